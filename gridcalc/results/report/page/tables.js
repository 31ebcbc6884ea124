// The counts by class and area, and the list of events.

const FIRST_ROWS = 12;
const GRADES = [1, 2, 3, 4, 5];
const OFFICIAL_GRADES = ["collapsed", "half_or_worse"];
const LOSSES = [...OFFICIAL_GRADES, "evacuees_official_formula", "deaths_official_formula"];
const fromHighest = data.classes.keys.map((_, index) => index).reverse();

// Each area as an object of its counts by column.
async function countRows({ columns, counts, levels, observed }) {
  const [values, onMap] = await Promise.all([counts, levels].map(unpack));
  const size = values.length / columns.length;
  return Array.from({ length: size }, (_, index) => {
    const row = Object.fromEntries(columns.map((column, i) => [column, values[i * size + index]]));
    row.peak = observed[index] ?? { level: onMap[index], basis: "estimated" };
    // Every quantity that the reader can choose has a total under its own name.
    if ("expected_people_class_0" in row) {
      Object.assign(row, { expected_people: row.people, expected_people_outside: row.people_outside });
    }
    if ("collapsed" in row) row.losses = row.half_or_worse_p95 ?? row.half_or_worse;
    return row;
  });
}

const inClass = (row, quantity, index) => row[`${quantity}_class_${data.classes.keys[index]}`];
const SEVERE = data.classes.keys.indexOf("6lower");
const atLeast = (row, quantity, least) =>
  fromHighest.filter((i) => i >= least).reduce((sum, i) => sum + inClass(row, quantity, i), 0);
const classHeading = (quantity, least) => say("at_least", { what: say(quantity), name: data.classes.names[least] });
const number = (value) => (value ? about(value) : make("span", { className: "zero" }, "0"));
const rangeText = (row, name) =>
  `${name}_p05` in row ? `${about(row[`${name}_p05`])}–${about(row[`${name}_p95`])}` : "";
const withRange = (row, name) =>
  make("span", null, number(row[name]), make("small", null, rangeText(row, name).replace(/.+/, " ($&)")));
const quantityName = (quantity) => say(quantity === "people" ? "median_people" : quantity);
const wasReadStrong = (row) => row.peak.basis === "observed" && row.peak.level >= data.classes.strong;
const tableRow = (tag, cells) => make("tr", null, ...cells.map((cell) => make(tag, null, cell)));

// A table that shows its first rows until asked for more. `cellsOf` is called only for those shown.
function longTable(title, headings, rows, cellsOf) {
  const body = make("tbody");
  const filter = make("input", { type: "search", placeholder: say("filter"), ariaLabel: say("filter") });
  const more = make("button");
  const fill = (most) => {
    const matching = rows.filter((row) => plain(row.label).includes(plain(filter.value.trim())));
    body.replaceChildren(...matching.slice(0, most).map((row) => tableRow("td", cellsOf(row))));
    more.hidden = matching.length <= most;
    more.textContent = say("show_all", { count: whole(matching.length) });
  };
  filter.hidden = rows.length <= FIRST_ROWS;
  filter.oninput = () => fill(FIRST_ROWS);
  more.onclick = () => fill(Infinity);
  fill(FIRST_ROWS);
  const table = make("table", null, make("thead", null, tableRow("th", headings)), body);
  const heading = make("div", { className: "heading" }, title, filter);
  return make("div", null, heading, make("div", { className: "scroll" }, table), more);
}

// Rows of a label, a count and a colour.
function bars(title, rows, total) {
  const most = Math.max(1, ...rows.map(([, count]) => count));
  const lines = rows.map(([label, count, background]) => {
    const bar = make("i", { style: { width: `${(100 * count) / most}%`, background } });
    return tableRow("td", [label, number(count), bar]);
  });
  if (total !== undefined) lines.push(tableRow("td", [say("total"), make("b", null, whole(total)), ""]));
  return [make("h3", null, title), make("table", { className: "bars" }, ...lines)];
}

function showTotals(total, quantity, scope) {
  byId("totals").hidden = quantity === "losses";
  if (quantity === "losses") return;
  const rows = fromHighest.map((i) => [classChip(i), inClass(total, quantity, i), data.classes.colours[i]]);
  if (total[`${quantity}_outside`]) rows.push([say("outside"), total[`${quantity}_outside`], "white"]);
  byId("classes").replaceChildren(...bars([quantityName(quantity), ...scope].join(" · "), rows, total[quantity]));
  const kinds = { damaged: "damaged", damaged_with_scatter: "damaged_scatter" };
  const charts = Object.entries(kinds)
    .filter(([prefix]) => quantity === "wooden_houses" && `${prefix}_d1_or_worse` in total)
    .flatMap(([prefix, title]) => {
      const row = (grade) => [say("or_worse", { grade }), total[`${prefix}_d${grade}_or_worse`], "#7d5a50"];
      return bars(say(title), GRADES.map(row));
    });
  byId("damage").replaceChildren(...charts);
}

// Areas where nothing was counted are left out, unless a station there read strong shaking.
function hardestFirst(kind, counts, quantity) {
  const measures = (row) =>
    quantity === "losses"
      ? [row.half_or_worse, row.losses]
      : (quantity === "expected_people" ? [SEVERE, data.classes.strong, 3, 1] : fromHighest).map((least) =>
          atLeast(row, quantity, least),
        );
  // The counts are of the map, which may not reach what was read.
  const first = (row) => (data.hasReadings && quantity !== "losses" ? [row.peak.level] : []);
  return counts
    .map((row, index) => ({ ...row, label: data.areas[kind][index] }))
    .filter((row) => row[quantity] > 0 || wasReadStrong(row))
    .map((row) => [row, [...first(row), ...measures(row), row.peak.level]])
    .sort(([, a], [, b]) => b.map((value, i) => value - a[i]).find((difference) => difference) ?? 0)
    .map(([row]) => row);
}

function areaTable(kind, counts, quantity) {
  const rows = hardestFirst(kind, counts, quantity);
  const columns =
    quantity === "losses"
      ? LOSSES.filter((name) => name in counts[0]).map((name) => [name, say(name)])
      : classColumns(rows, quantity);
  const title = make("h3", null, `${say(`by_${kind}`)} · ${quantityName(quantity)}`);
  const headings = [say("name"), say("peak_class"), ...columns.map(([, heading]) => heading)];
  const cellOf = (row, column) => (column === quantity ? whole(row[column]) : withRange(row, column));
  const cellsOf = (row) => [row.label, peakCell(row.peak), ...columns.map(([column]) => cellOf(row, column))];
  return Object.assign(longTable(title, headings, rows, cellsOf), { id: `by-${kind}` });
}

function classColumns(rows, quantity) {
  const hasAny = (column) => rows.some((row) => row[column]);
  const highest = fromHighest.find((i) => rows.some((row) => inClass(row, quantity, i))) ?? 0;
  const columns = fromHighest
    .filter((i) => i <= highest)
    .map((i) => [`${quantity}_class_${data.classes.keys[i]}`, classChip(i)]);
  if (hasAny(`${quantity}_outside`)) columns.push([`${quantity}_outside`, say("outside")]);
  columns.push([quantity, say("total")]);
  if (quantity === "wooden_houses") {
    columns.push(...GRADES.map((grade) => [`damaged_d${grade}_or_worse`, say("or_worse", { grade })]));
  }
  return columns;
}

function eventTable(onChoose) {
  const rows = data.entries.filter((entry) => entry.row);
  const layer = data.layers[data.measure];
  const peak = (value, entry) => (entry.peak ? peakCell(entry.peak) : valueText(layer, value));
  const keys = Object.keys(rows[0].numbers);
  const headings = [
    ...[say("event"), say("time"), "Mj", "Mw", say("depth"), say("type")],
    ...keys.map((key) => (!["people", "area_km2"].includes(key) ? say(key) : `${classHeading(key, data.classes.strong)} (${say("on_median")})`)),
  ];
  const cellsOf = (entry) => [
    entry.maps ? make("button", { onclick: () => onChoose(entry) }, entry.label) : entry.label,
    ...Object.values(entry.row),
    ...keys.map((key) => ({ peak, cells_set: whole })[key]?.(entry.numbers[key], entry) ?? number(entry.numbers[key])),
  ];
  return longTable(make("h2", null, say("events")), headings, rows, cellsOf);
}

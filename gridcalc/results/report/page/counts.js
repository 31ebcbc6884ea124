// The counts by class and by area.

const QUANTITIES = ["expected_people", "people", "losses", "saved", "wooden_houses", "other_houses", "area_km2"];
const GRADES = [1, 2, 3, 4, 5];
const OFFICIAL_GRADES = ["collapsed", "half_or_worse"];
const OF_PEOPLE = ["evacuees", "seriously_injured", "deaths"];
const LOSSES = [...OFFICIAL_GRADES, ...OF_PEOPLE.map((name) => `${name}_official_formula`)];
// What a retrofit saves of each of those.
const SAVINGS = [...OFFICIAL_GRADES, ...OF_PEOPLE].map((name) => `${name}_saved`);
// The quantities that have these columns, and not one for each class.
const LISTED = { losses: LOSSES, saved: SAVINGS };
const AREA_KINDS = { prefecture: placesOfKind("prefecture"), municipality: placesOfKind("town") };
const inFull = data.entries.filter((entry) => entry.tables && !entry.isEnvelope);
const isAllInFull = inFull.length === data.eventCount;
// A region's towns are listed even if nothing happens there.
const isOfRegion = (place) => data.hasRegion && place.middle && place.text;
const fromHighest = data.classes.keys.map((_, index) => index).reverse();

// Each area as an object of its counts by column. After the towns come the cities that are split into wards.
async function countRows(kind, { columns, steps, counts, levels, observed, cities }) {
  const [values, onMap] = await Promise.all([counts, levels].map(unpack));
  const size = values.length / columns.length;
  const rows = Array.from({ length: size }, (_, index) => {
    const row = Object.fromEntries(columns.map((column, i) => [column, values[i * size + index] / steps[i]]));
    row.place = AREA_KINDS[kind]?.[index];
    row.label = row.place?.name;
    if (onMap[index] < 0 && "chance_6upper" in row) row.chance_6upper = -1;
    row.peak = observed[index] ?? { level: onMap[index], basis: "estimated" };
    // Every quantity that the reader can choose has a total under its own name.
    if ("expected_people_class_0" in row) {
      Object.assign(row, { expected_people: row.people, expected_people_outside: row.people_outside });
    }
    if ("collapsed" in row) row.losses = Math.max(row.half_or_worse_p95 ?? 0, row.half_or_worse);
    if ("collapsed_saved" in row) row.saved = row.half_or_worse_saved;
    return row;
  });
  cities.forEach(({ code, label, wards }, i) => {
    const place = placesOfKind("city").find((city) => city.code === code) ?? rows[wards[0]].place;
    const peak = wards.map((ward) => rows[ward].peak).reduce((a, b) => (b.level > a.level ? b : a));
    Object.assign(rows[onMap.length + i], { place, label, peak, isRepeat: true });
  });
  return rows;
}

// By kind of area, an event's rows. The envelope gets each row's greatest chance, if all are at hand.
async function tablesOf(entry) {
  const read = async ([kind, table]) => [kind, await countRows(kind, table)];
  const tables = Object.fromEntries(await Promise.all(Object.entries(entry.tables ?? {}).map(read)));
  const each = entry.isEnvelope && isAllInFull ? await Promise.all(inFull.map(tablesOf)) : [];
  for (const kind of each[0] && "chance_6upper" in each[0].total[0] ? Object.keys(tables) : []) {
    tables[kind].forEach((row, i) => (row.chance_6upper = Math.max(...each.map((own) => own[kind][i].chance_6upper))));
  }
  return tables;
}

const inClass = (row, quantity, index) => row[`${quantity}_class_${data.classes.keys[index]}`];
const SEVERE = data.classes.keys.indexOf("6lower");
const atLeast = (row, quantity, least) =>
  fromHighest.filter((i) => i >= least).reduce((sum, i) => sum + inClass(row, quantity, i), 0);
const classHeading = (quantity, least) => say("at_least", { what: say(quantity), name: data.classes.names[least] });
const faint = (text) => make("span", { className: "zero" }, text);
const number = (value, text = about) => (value ? text(value) : faint("0"));
// An area that is off the map has no chance, which is kept as less than 0.
const percentCell = (chance) =>
  chance < 0 ? "" : chance < 0.01 ? faint("< 1 %") : chance > 0.99 ? "> 99 %" : `${Math.round(100 * chance)} %`;
const rangeText = (row, name) =>
  row[`${name}_p05`] >= 0 ? `${about(row[`${name}_p05`])}–${about(row[`${name}_p95`])}` : "";
const withRange = (row, name) =>
  make("span", null, number(row[name]), make("small", null, rangeText(row, name).replace(/.+/, " ($&)")));
const quantityName = (quantity) => say(quantity === "people" ? "median_people" : quantity);
const wasReadStrong = (row) => row.peak.basis === "observed" && row.peak.level >= data.classes.strong;
// A heading and a cell for the highest class, and likewise for the chance of 6-upper where that is known.
const shakingColumns = (example) => [
  [say("peak_class"), (row) => peakCell(row.peak)],
  ...("chance_6upper" in example ? [[say("chance_6upper"), (row) => percentCell(row.chance_6upper)]] : []),
];

// Buttons, of which the `chosen` one is pressed.
function choiceButtons(names, chosen, nameOf, onChoose) {
  const button = (name) => make("button", { ariaPressed: String(name === chosen), onclick: () => onChoose(name) }, nameOf(name));
  return names.length > 1 ? names.map(button) : [];
}

// Rows of a label, a count and a colour.
function bars(title, rows, total, text = about) {
  const most = Math.max(1, ...rows.map(([, count]) => count));
  const lines = rows.map(([label, count, background]) => {
    const bar = make("i", { style: { width: `${(100 * count) / most}%`, background } });
    return tableRow("td", [label, number(count, text), bar]);
  });
  if (total !== undefined) lines.push(tableRow("td", [say("total"), make("b", null, whole(total)), ""]));
  return [make("h3", null, title), make("table", { className: "bars" }, ...lines)];
}

function showTotals(total, quantity, scope) {
  byId("totals").hidden = quantity in LISTED;
  if (quantity in LISTED) return;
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

// Areas where nothing was counted are left out, unless a station there read strong shaking or they are the region's.
function hardestFirst(counts, quantity) {
  const measures = (row) =>
    quantity in LISTED
      ? [quantity === "losses" ? row.collapsed_rank : row.collapsed_saved, row[LISTED[quantity][1]], row[quantity]]
      : (quantity === "expected_people" ? [SEVERE, data.classes.strong, 3, 1] : fromHighest).map((least) =>
          atLeast(row, quantity, least),
        );
  // The counts are of the map, which may not reach what was read.
  const first = (row) => (data.hasReadings && !(quantity in LISTED) ? [row.peak.level] : []);
  return counts
    .filter((row) => row[quantity] > 0 || wasReadStrong(row) || isOfRegion(row.place))
    .map((row) => [row, [...first(row), ...measures(row), row.peak.level]])
    .sort(([, a], [, b]) => b.map((value, i) => value - a[i]).find((difference) => difference) ?? 0)
    .map(([row]) => row);
}

function areaTable(kind, counts, quantity, scope) {
  const rows = hardestFirst(counts, quantity);
  const counted = LISTED[quantity]?.filter((name) => name in counts[0]).map((name) => [name, say(name)]);
  const cellOf = (column) => (row) => (column === quantity ? whole(row[column]) : withRange(row, column));
  const columns = [
    [say("name"), (row) => mapLink(row.label, row.place)],
    ...shakingColumns(counts[0]),
    ...(counted ?? classColumns(rows, quantity)).map(([column, heading]) => [heading, cellOf(column)]),
  ];
  const title = make("h3", null, [say(`by_${kind}`), quantityName(quantity), ...scope].join(" · "));
  const cellsOf = (row) => columns.map(([, cell]) => cell(row));
  return longTable(`by-${kind}`, title, columns.map(([heading]) => heading), rows, cellsOf);
}

function classColumns(rows, quantity) {
  const hasAny = (column) => rows.some((row) => row[column]);
  const highest = fromHighest.find((i) => rows.some((row) => inClass(row, quantity, i))) ?? 0;
  const lowest = fromHighest.findLast((i) => rows.some((row) => inClass(row, quantity, i))) ?? 0;
  const columns = fromHighest
    .filter((i) => i <= highest && i >= lowest)
    .map((i) => [`${quantity}_class_${data.classes.keys[i]}`, classChip(i)]);
  if (hasAny(`${quantity}_outside`)) columns.push([`${quantity}_outside`, say("outside")]);
  columns.push([quantity, say("total")]);
  if (quantity === "wooden_houses") {
    columns.push(...GRADES.map((grade) => [`damaged_d${grade}_or_worse`, say("or_worse", { grade })]));
  }
  return columns;
}

function showCounts(tables, scope) {
  byId("affected").hidden = !tables.total;
  if (!tables.total) return;
  const [total] = tables.total;
  const offered = QUANTITIES.filter((name) => name in total);
  const quantity = offered.includes(state.get("quantity")) ? state.get("quantity") : offered[0];
  const choose = (name) => {
    remember("quantity", name);
    showCounts(tables, scope);
  };
  byId("quantities").replaceChildren(...choiceButtons(offered, quantity, quantityName, choose));
  showTotals(total, quantity, scope);
  const hasChance = "chance_6upper" in total;
  byId("chance-note").hidden = !hasChance;
  byId("chance-note").textContent = sentences([say("chance_note"), scope.length && say("greatest_chance")]);
  const chosen = Object.keys(AREA_KINDS).map((kind) => areaTable(kind, tables[kind], quantity, scope));
  const others = offered.filter((name) => name in LISTED && name !== quantity);
  const printed = others.map((name) => onPaper(areaTable("municipality", tables.municipality, name, scope)));
  byId("areas").replaceChildren(...chosen, ...printed);
}

// The counts by class and area, and the list of events.

const FIRST_ROWS = 12;
const GRADES = [1, 2, 3, 4, 5];
const fromHighest = data.classes.keys.map((_, index) => index).reverse();

// Each area as an object of its counts by column.
async function countRows({ columns, counts }) {
  const values = await unpack(counts);
  const size = values.length / columns.length;
  return Array.from({ length: size }, (_, row) =>
    Object.fromEntries(columns.map((column, i) => [column, values[i * size + row]])),
  );
}

const inClass = (row, quantity, index) => row[`${quantity}_class_${data.classes.keys[index]}`];
const number = (value) => (value ? whole(value) : make("span", { className: "zero" }, "0"));
const tableRow = (tag, cells) => make("tr", null, ...cells.map((cell) => make(tag, null, cell)));

// A table that shows its first rows until asked for more. `cellsOf` is called only for those shown.
function longTable(title, headings, rows, cellsOf) {
  const body = make("tbody");
  const filter = make("input", { type: "search", placeholder: say("filter"), ariaLabel: say("filter") });
  const more = make("button");
  const plain = (text) => text.normalize("NFKC").toLowerCase();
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

function showTotals(total, quantity) {
  const rows = fromHighest.map((i) => [classChip(i), inClass(total, quantity, i), data.classes.colours[i]]);
  if (total[`${quantity}_outside`]) rows.push([say("outside"), total[`${quantity}_outside`], "white"]);
  byId("classes").replaceChildren(...bars(say(quantity), rows, total[quantity]));
  const kinds = { damaged: "damaged", damaged_with_scatter: "damaged_scatter" };
  const charts = Object.entries(kinds)
    .filter(([prefix]) => `${prefix}_d1_or_worse` in total)
    .flatMap(([prefix, title]) => {
      const row = (grade) => [say("or_worse", { grade }), total[`${prefix}_d${grade}_or_worse`], "#7d5a50"];
      return bars(say(title), GRADES.map(row));
    });
  byId("damage").replaceChildren(...charts);
}

// The hardest hit first. Areas where nothing was counted are left out.
function areaTable(kind, counts, quantity) {
  const rows = counts
    .map((row, index) => ({ ...row, label: data.areas[kind][index] }))
    .filter((row) => row[quantity] > 0);
  const lead = (a, b) => fromHighest.map((i) => inClass(b, quantity, i) - inClass(a, quantity, i));
  rows.sort((a, b) => lead(a, b).find((difference) => difference) ?? 0);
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
  const title = make("h3", null, `${say(`by_${kind}`)} · ${say(quantity)}`);
  const headings = [say("name"), ...columns.map(([, heading]) => heading)];
  const cellsOf = (row) => [row.label, ...columns.map(([column]) => number(row[column]))];
  return Object.assign(longTable(title, headings, rows, cellsOf), { id: `by-${kind}` });
}

const strongHeading = (quantity) =>
  say("at_least", { what: say(quantity), name: data.classes.names[data.classes.strong] });

function eventTable(onChoose) {
  const rows = data.entries.filter((entry) => entry.row);
  const layer = data.layers[data.measure];
  const peak = (value) =>
    layer.kind === "intensity"
      ? make("span", null, `${value.toFixed(2)} `, classChip(colourIndex(layer, value)))
      : valueText(layer, value);
  const keys = Object.keys(rows[0].numbers);
  const headings = [
    ...[say("event"), say("time"), "Mj", "Mw", say("depth"), say("type")],
    ...keys.map((key) => (key === "peak" || key === "cells_set" ? say(key) : strongHeading(key))),
  ];
  const cellsOf = (entry) => [
    entry.maps ? make("button", { onclick: () => onChoose(entry) }, entry.label) : entry.label,
    ...Object.values(entry.row),
    ...keys.map((key) => (key === "peak" ? peak : number)(entry.numbers[key])),
  ];
  return longTable(make("h2", null, say("events")), headings, rows, cellsOf);
}

// Connects a loss map to its switch and its readout, and fills the long tables.

const compact = new Intl.NumberFormat(data.language, {
  notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3, useGrouping: true,
});
const rounded = new Intl.NumberFormat(data.language, { maximumSignificantDigits: 3 });

// As `Amounts` in amounts.py. English has no "249 thousand".
function amountText(name, value) {
  const format = data.language === "en" && value < 999_500 ? rounded : compact;
  return format.format(name === RATIO ? value * data.perRatio : value) + data.units[name];
}

function showSquare(point) {
  shown.place = point;
  const level = levelNow();
  const square = squareAt(level, point);
  if (square === undefined) return byId("readout").replaceChildren(`${say("no_buildings")} · ${positionText(point)}`);
  const text = (name) => amountText(name, level.values[name][square]);
  const others = data.order.filter((name) => name !== byId("layer").value);
  const town = data.towns.names[towns[level.cells[square]]];
  const place = level.side > 1 ? say("square_near", { km: level.side, town }) : `${say("mesh")} ${point.mesh} · ${town}`;
  byId("readout").replaceChildren(
    make("b", null, text(byId("layer").value)),
    ...others.map((name) => make("div", null, `${data.layers[name].title}: ${text(name)}`)),
    `${place} · ${positionText(point)}`,
  );
}

map.onPoint = showSquare;
map.drawCells = () => {
  const [level, name] = [levelNow(), byId("layer").value];
  drawSquares(level, name);
  if (shown.layer === level.legends[name]) return;
  showLegend((shown.layer = level.legends[name]));
  if (shown.place) showSquare(shown.place);
};

for (const [id, tables] of Object.entries(data.tables)) {
  for (const { title, headings, rows, note } of tables) {
    const labelled = rows.map((cells) => ({ label: cells[0], cells }));
    const table = longTable(make("h3", null, title), headings, labelled, (row) => row.cells);
    table.append(make("p", { className: "note" }, note));
    byId(id).append(table);
  }
}
byId("layer").append(...data.order.map((value) => make("option", { value }, data.layers[value].title)));
byId("layer").onchange = () => map.draw();
byId("no-script").remove();
showView(data.view);
document.body.ariaBusy = "false";

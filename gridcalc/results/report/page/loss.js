// Connects a loss map to its switch and its readout, and fills the long tables.

const compact = new Intl.NumberFormat(language, {
  notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3, useGrouping: true,
});
const rounded = new Intl.NumberFormat(language, { maximumSignificantDigits: 3 });

// As `Amounts` in amounts.py. English has no "249 thousand".
function amountText(name, value) {
  const format = language === "en" && value < 999_500 ? rounded : compact;
  return format.format(name === RATIO ? value * data.perRatio : value) + data.units[name];
}

function describeSquare(point) {
  const level = levelNow();
  const square = squareAt(level, point);
  if (square === undefined) return [`${say("no_buildings")} · ${positionText(point)}`];
  const text = (name) => amountText(name, level.values[name][square]);
  const others = data.order.filter((name) => name !== byId("layer").value);
  const town = townName(level.cells[square]);
  const km = level.side / 2 ** data.grid.mesh.halvings;
  const place = level.side > 1 ? say("square_near", { km, town }) : `${say("mesh")} ${point.mesh} · ${town}`;
  return [
    make("b", null, text(byId("layer").value)),
    ...others.map((name) => make("div", null, `${data.layers[name].title}: ${text(name)}`)),
    `${place} · ${positionText(point)}`,
  ];
}

// A name would hide a lone square.
map.labelLift = data.isSparse ? 18 : 0;
viewer.describe = describeSquare;
map.drawCells = () => {
  const [level, name] = [levelNow(), byId("layer").value];
  drawSquares(level, name);
  if (shown.layer === level.legends[name]) return;
  showLegend((shown.layer = level.legends[name]));
  showPoints();
};

for (const [id, tables] of Object.entries(data.tables)) {
  tables.forEach(({ title, headings, rows, places, note }, number) => {
    const named = rows.map(([label, ...cells], i) => ({ label, cells, at: places[i] }));
    const cellsOf = (row) => [mapLink(row.label, row.at), ...row.cells];
    const table = longTable(`${id}-${number}`, make("h3", null, title), headings, named, cellsOf);
    table.append(make("p", { className: "note" }, note));
    byId(id).append(table);
  });
}
offerLayers(data.order);
onLayerChosen(() => map.draw());
showView(data.view);
document.body.ariaBusy = "false";

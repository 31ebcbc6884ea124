// A hazard map's tables by area.

function commonest(sources) {
  const counts = new Map();
  for (const source of sources) if (source >= 0) counts.set(source, (counts.get(source) ?? 0) + 1);
  return [...counts].reduce((best, other) => (other[1] > best[1] ? other : best), [-1, 0])[0];
}

// Each place that has a name, with its cells and the source that leads in most of them.
function areasOf(placeOf, leaders) {
  const cells = new Map();
  leaders.forEach((_, cell) => cells.get(placeOf(cell))?.push(cell) ?? cells.set(placeOf(cell), [cell]));
  return [...cells]
    .filter(([place]) => place?.text)
    .map(([place, own]) => ({ place, label: place.name, cells: own, source: commonest(own.map((cell) => leaders[cell])) }));
}

// The spread of a layer in each area, the highest median first.
function spreadTable(kind, areas, layer, values) {
  const rows = areas.map((area) => {
    const sorted = Float64Array.from(area.cells, (cell) => values[cell]).sort();
    return { ...area, spread: [sorted[sorted.length >> 1], sorted[0], sorted.at(-1)] };
  });
  rows.sort((a, b) => b.spread[0] - a.spread[0] || b.spread[2] - a.spread[2]);
  const coloured = (value) => {
    const swatch = make("i", { className: "swatch", style: { background: layer.colours[colourIndex(layer, value)] } });
    return make("span", null, valueText(layer, value), swatch);
  };
  const cellsOf = (row) => [
    mapLink(row.label, row.place),
    ...row.spread.map(coloured),
    sources[row.source]?.label ?? "",
  ];
  const title = make("h3", null, `${say(`by_${kind}`)} · ${layer.title}`);
  const headings = ["name", "median", "lowest", "highest", "leading_source"].map((key) => say(key));
  return longTable(`by-${kind}`, title, headings, rows, cellsOf);
}

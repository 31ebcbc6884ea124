// Finding a place on a hazard map, and its tables by area.

const prefectures = await unpack(data.prefectures.codes);
const townPlaces = new Map(data.towns.labels.map(([town, , ...place]) => [data.towns.names[town], place]));

// The centre of a row from the equator and a column from 100°E, in cells of which `perKm` span a 1-km cell.
const centreAt = (row, column, perKm) => [100 + (column + 0.5) / (80 * perKm), (row + 0.5) / (120 * perKm)];

function centreOfCell(cell) {
  const { width, north_row, west_column, mesh } = data.grid;
  const [y, x] = [Math.floor(pixels[cell] / width), pixels[cell] % width];
  return centreAt(north_row - y, west_column + x, 2 ** mesh.halvings);
}

// Reverses `meshCode`, for 1 km or finer.
function centreOfCode(code) {
  const part = (from, length = 1) => Number(code.slice(from, from + length));
  let [row, column] = [80 * part(0, 2) + 10 * part(4) + part(6), 80 * part(2, 2) + 10 * part(5) + part(7)];
  for (const quarter of code.slice(8)) [row, column] = [2 * row + ((quarter - 1) >> 1), 2 * column + ((quarter - 1) & 1)];
  return centreAt(row, column, 2 ** (code.length - 8));
}

// The longitude and latitude of a mesh code, of two coordinates in either order, or of a town.
function placeNamed(typed) {
  const text = plain(typed).trim();
  const code = text.replaceAll("-", "");
  if (/^\d{4}[0-7]{2}\d\d[1-4]{0,3}$/.test(code)) return centreOfCode(code);
  const numbers = text.split(/[,、\s]+/).map(Number);
  if (numbers.length === 2 && numbers.every(Number.isFinite)) return numbers.sort((a, b) => b - a);
  const names = [...townPlaces.keys()].filter((name) => plain(name).includes(text));
  // "Tsu" is a town of its own, and part of many others.
  const isWhole = (name) => ` ${plain(name)} `.includes(` ${text} `);
  const isTown = (name) => plain(name).slice(name.indexOf(" ") + 1).startsWith(text);
  const best = names.find((name) => isWhole(name) && isTown(name)) ?? names.find(isWhole) ?? names.find(isTown);
  return townPlaces.get(best ?? names[0]);
}

function commonest(sources) {
  const counts = new Map();
  for (const source of sources) if (source >= 0) counts.set(source, (counts.get(source) ?? 0) + 1);
  return [...counts].reduce((best, other) => (other[1] > best[1] ? other : best), [-1, 0])[0];
}

// Each area that has a name, with its cells and the source that leads in most of them.
function areasOf(positions, nameOf, leaders) {
  const cells = new Map();
  positions.forEach((area, cell) => cells.get(area)?.push(cell) ?? cells.set(area, [cell]));
  return [...cells]
    .filter(([area]) => nameOf(area))
    .map(([area, own]) => ({ label: nameOf(area), cells: own, source: commonest(own.map((cell) => leaders[cell])) }));
}

// The spread of a layer in each area, the highest median first. `onTown` hears of a town that is picked.
function spreadTable(kind, areas, layer, values, onTown) {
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
    kind === "municipality" ? make("button", { onclick: () => onTown(row.label) }, row.label) : row.label,
    ...row.spread.map(coloured),
    data.sources[row.source]?.label ?? "",
  ];
  const title = make("h3", null, `${say(`by_${kind}`)} · ${layer.title}`);
  const headings = ["name", "median", "lowest", "highest", "leading_source"].map((key) => say(key));
  return Object.assign(longTable(title, headings, rows, cellsOf), { id: `by-${kind}` });
}

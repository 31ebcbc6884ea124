// Connects a hazard map to its switch, the cell that is held, and its tables.

const valuesOf = Object.fromEntries(
  await Promise.all(data.order.map(async (name) => [name, await mapValues(data, name)])),
);
const leading = await Promise.all(data.leading.map((rank) => Promise.all([rank.sources, rank.percents].map(unpack))));
const [[leaders]] = leading;
const sources = rowsOf(data.sources);
const prefectures = new Map(placesOfKind("prefecture").map((place) => [place.prefecture, place]));
const areas = {
  prefecture: areasOf((cell) => prefectures.get(places[townOfCell[cell]]?.prefecture), leaders),
  municipality: areasOf((cell) => places[townOfCell[cell]], leaders),
};
const highest = valuesOf[data.first].reduce((best, value, cell, all) => (value > all[best] ? cell : best), 0);
const textAt = (name, cell) => valueText(data.layers[name], valuesOf[name][cell]);

function showLeading(cell) {
  const named = leading.filter(([positions]) => positions[cell] >= 0);
  const rows = named.map(([positions, percents]) => {
    const { label, mw } = sources[positions[cell]];
    const name = make("span", null, label, " ", make("small", null, say("up_to", { mw })));
    return [name, `${percents[cell] || "< 1"} %`];
  });
  const rest = named.reduce((left, [, percents]) => left - percents[cell], 100);
  // Three roundings can leave 1 % where nothing is left.
  if (named.length === leading.length && rest > 1) rows.push([say("other_sources"), `${rest} %`]);
  if (!named.length) rows.push([say("no_source"), ""]);
  byId("leading").replaceChildren(...rows.map((cells) => tableRow("td", cells)));
}

// The middle of a town may be a mountain, and must not be taken for the whole.
function showTownRange(town) {
  const cells = areas.municipality.find((area) => area.label === town)?.cells ?? [];
  const chances = Float64Array.from(cells, (cell) => valuesOf[data.first][cell]).sort();
  const [least, most] = [chances[0], chances.at(-1)];
  const range = () => say("town_range", { town, least: chanceText(least), most: chanceText(most) });
  byId("town-range").textContent = least < most ? range() : "";
}

// While no cell is held, the panel is of the one with the highest chance.
function showCell(held) {
  const cell = held?.cell >= 0 ? held.cell : highest;
  const [lon, lat] = (map.marked = raster.centre(cell));
  const [{ mesh }, town] = [raster.locate(map.marked), townName(cell)];
  byId("place-name").textContent = town;
  byId("place-facts").textContent = `${say("mesh")} ${mesh} · ${positionText({ lon, lat })}`;
  showCurve(cell);
  const chips = data.chances.map(([key]) => classChip(data.classes.keys.indexOf(key)));
  const chances = data.chances.map(([, name]) => textAt(name, cell));
  byId("chances").replaceChildren(tableRow("th", chips), tableRow("td", chances));
  showTownRange(town);
  showLeading(cell);
  const pair = (name) => make("div", null, make("dt", null, data.layers[name].title), make("dd", null, textAt(name, cell)));
  const intensities = data.intensities.filter((name) => name in valuesOf);
  byId("place-intensities").hidden = !intensities.length;
  byId("intensities-title").textContent = `${town} · ${say("mesh")} ${mesh}`;
  byId("intensities").replaceChildren(...intensities.map(pair));
}

function show() {
  const name = offerLayers(data.order, data.first);
  showLayer(data.layers[name], valuesOf[name]);
  byId("legend").classList.toggle("named", data.layers[name].is_named);
  showView(data.view);
  const counted = data.layers[name].is_named ? data.first : name;
  const table = ([kind, own]) => spreadTable(kind, own, data.layers[counted], valuesOf[counted]);
  byId("areas").replaceChildren(...Object.entries(areas).map(table));
}

function sourceTable() {
  const rows = sources.map((source) => ({ ...source, cells: 0, percent: -1 }));
  for (const source of leaders) if (source >= 0) rows[source].cells++;
  for (const [positions, percents] of leading) {
    positions.forEach((source, cell) => {
      if (percents[cell] > rows[source]?.percent) Object.assign(rows[source], { cell, percent: percents[cell] });
    });
  }
  rows.sort((a, b) => b.cells - a.cells);
  const headings = ["name", "source_group", "largest_mw", "yearly_number", "cells_led"].map((key) => say(key));
  const rate = (row) => row.rate.toLocaleString("en", { maximumSignificantDigits: 2 });
  const cellsOf = (row) => [mapLink(row.label, raster.centre(row.cell)), row.group, row.mw, rate(row), whole(row.cells)];
  return longTable("sources", make("h2", null, say("leading_sources")), headings, rows, cellsOf);
}

viewer.onHold = showCell;
onLayerChosen(show);
byId("source-list").append(sourceTable());
show();
document.body.ariaBusy = "false";

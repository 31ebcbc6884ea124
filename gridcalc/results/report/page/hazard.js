// Connects a hazard map to its switch, its search, the cell that is picked, and its tables.

const valuesOf = Object.fromEntries(
  await Promise.all(data.order.map(async (name) => [name, await mapValues(data, name)])),
);
const leading = await Promise.all(data.leading.map((rank) => Promise.all([rank.sources, rank.percents].map(unpack))));
const [[leaders]] = leading;
const namedTown = (town) => townPlaces.has(data.towns.names[town]) && data.towns.names[town];
const areas = {
  prefecture: areasOf(prefectures, (code) => data.prefectures.names[code], leaders),
  municipality: areasOf(towns, namedTown, leaders),
};
const textAt = (name, cell) => valueText(data.layers[name], valuesOf[name][cell]);

function showLeading(cell) {
  const named = leading.filter(([sources]) => sources[cell] >= 0);
  const rows = named.map(([sources, percents]) => {
    const { label, mw } = data.sources[sources[cell]];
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

function pick({ cell, mesh }) {
  if (cell < 0) return;
  const [lon, lat] = (map.marked = centreOfCell(cell));
  const town = data.towns.names[towns[cell]];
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
  map.draw();
}

function find(text) {
  const place = text.trim() && placeNamed(text);
  const point = place && map.locate(place);
  const isMapped = point?.cell >= 0;
  byId("not-found").textContent = isMapped || !text.trim() ? "" : say("not_found", { text });
  if (!isMapped) return;
  map.centreOn(place);
  pick(point);
  showPoint(point);
}

function showTown(name) {
  find(name);
  byId("overview").scrollIntoView({ block: "center" });
}

function show() {
  const name = byId("layer").value;
  showLayer(data.layers[name], valuesOf[name]);
  byId("legend").classList.toggle("named", data.layers[name].is_named);
  showView(data.view);
  const counted = data.layers[name].is_named ? data.first : name;
  const table = ([kind, own]) => spreadTable(kind, own, data.layers[counted], valuesOf[counted], showTown);
  byId("areas").replaceChildren(...Object.entries(areas).map(table));
}

function sourceTable() {
  const rows = data.sources.map((source) => ({ ...source, cells: 0 }));
  for (const source of leaders) if (source >= 0) rows[source].cells++;
  rows.sort((a, b) => b.cells - a.cells);
  const headings = ["name", "source_group", "largest_mw", "yearly_number", "cells_led"].map((key) => say(key));
  const rate = (row) => row.rate.toLocaleString("en", { maximumSignificantDigits: 2 });
  const cellsOf = (row) => [row.label, row.group, row.mw, rate(row), whole(row.cells)];
  return longTable(make("h2", null, say("leading_sources")), headings, rows, cellsOf);
}

byId("layer").append(...data.order.map((value) => make("option", { value }, data.layers[value].title)));
byId("layer").value = data.first;
byId("layer").onchange = show;
byId("town-names").append(...[...townPlaces.keys()].map((value) => make("option", { value })));
byId("find").onchange = () => find(byId("find").value);
map.onPick = pick;
byId("sources").append(sourceTable());
byId("no-script").remove();
show();
// It opens on the cell with the highest chance.
const highest = valuesOf[data.first].reduce((best, value, cell, all) => (value > all[best] ? cell : best), 0);
pick(map.locate(centreOfCell(highest)));
document.body.ariaBusy = "false";

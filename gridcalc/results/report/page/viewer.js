// The map with its readout, held cell, legend and buttons, as every report has them.

const MOST_LEGEND_ROWS = 12;
const LEAST_PLACE_CELLS = 24; // across the view of a town or a point

const raster = new Raster(await unpack(data.grid.pixels));
// What is on the page now: the `layer`, its `values`, the `point` under the pointer and the one `held`.
const shown = { request: 0 };
// What a page may do in its own way.
const viewer = {
  // The lines that say what is at a point.
  describe: describeCell,
  // Further lines about a town or a prefecture.
  describePlace: () => [],
  // The position that the reader means by one nearby.
  snap: (position) => position,
  // Hears of the point that is held, or of none.
  onHold: () => {},
};
const map = new MeshMap(byId("map"), rememberView);
map.drawCells = () => raster.draw(map);

const positionText = ({ lon, lat }) => `${lat.toFixed(3)}°N ${lon.toFixed(3)}°E`;

function describeCell(point) {
  const { cell, mesh } = point;
  if (cell < 0) return [`${say("no_cell")} · ${positionText(point)}`];
  const coarse = shown.entry?.isCoarse ? ` · ${say("coarse")}` : "";
  return [
    make("b", null, valueText(shown.layer, shown.values[cell]) + coarse),
    [`${say("mesh")} ${mesh}`, townName(cell), positionText(point)].filter(Boolean).join(" · "),
  ];
}

function showPoints() {
  if (shown.point) byId("readout").replaceChildren(...viewer.describe(shown.point));
  const place = map.outlined;
  const ofPlace = place ? [make("section", null, make("b", null, place.name), ...viewer.describePlace(place))] : [];
  byId("held").hidden = !shown.held && !place;
  byId("held-text").replaceChildren(...ofPlace, ...(shown.held ? viewer.describe(shown.held) : []));
}

// Holds a position, a place, or both. With neither, it lets go.
function hold(position, place) {
  shown.held = position && raster.locate(position);
  Object.assign(map, { marked: position, outlined: place });
  remember("held", position?.map((degrees) => Number(degrees.toFixed(6))).join());
  remember("place", place && String(place.index));
  viewer.onHold(shown.held);
  map.draw();
  showPoints();
}

// Browsers limit how often the address may change, so this waits for the end of a drag.
function rememberView(isMoved) {
  clearTimeout(shown.timer);
  shown.timer = setTimeout(() => {
    remember("view", isMoved && [map.lon.toFixed(5), map.lat.toFixed(5), Math.round(map.scale)].join());
  }, 150);
}

// Brings the map to a position, or to a town, a city or a prefecture, and holds that.
function goTo(target) {
  const isPlace = !Array.isArray(target);
  const [west, south, east, north] = isPlace ? mainBox(target) : [...target, ...target];
  const side = Math.max(east - west, north - south);
  const margin = Math.max(side * (target.kind === "town" ? 0.4 : 0.1), (LEAST_PLACE_CELLS / ROWS_PER_DEGREE - side) / 2);
  map.show([west - margin, south - margin, east + margin, north + margin]);
  if (isPlace) hold(target.at, target);
  else hold(target);
  byId("overview").scrollIntoView({ block: "nearest" });
}

// A name that leads to the map, or plain text if its `target` is not there.
function mapLink(text, target, go = goTo) {
  if (!(Array.isArray(target) || target?.middle)) return text;
  return make("button", { title: say("show_on_map"), onclick: () => go(target) }, text);
}

// Colours the map, and shows its legend.
function showLayer(layer, values) {
  Object.assign(shown, { layer, values });
  showLegend(layer, raster.paint(layer, values), values.some((value) => isBlank(layer, value)));
}

// Only a layer of names needs the `counts` of its colours.
function showLegend(layer, counts, hasBlanks) {
  let order = layer.labels.map((_, index) => index).reverse();
  if (layer.is_named) order = order.filter((i) => counts[i]).sort((a, b) => counts[b] - counts[a]);
  const row = (i) => make("li", null, make("i", { style: { background: layer.colours[i] } }), layer.labels[i]);
  const rest = order.length > MOST_LEGEND_ROWS ? [make("li", null, "…")] : [];
  const blank = make("i", { style: { background: data.overlays.colours.land } });
  if (hasBlanks) rest.push(make("li", null, blank, layer.blank));
  byId("legend-title").textContent = layer.title;
  byId("legend").replaceChildren(...order.slice(0, MOST_LEGEND_ROWS).map(row), ...rest);
}

// Offers some layers, and returns the reader's own if it is among them, or else the `usual` one.
function offerLayers(names, usual = names[0]) {
  byId("layer").replaceChildren(...names.map((value) => make("option", { value }, data.layers[value].title)));
  return (byId("layer").value = names.includes(state.get("layer")) ? state.get("layer") : usual);
}

function onLayerChosen(show) {
  byId("layer").onchange = () => {
    remember("layer", byId("layer").value);
    show();
  };
}

// A place that the reader has zoomed to stays, so that maps can be compared there.
function showView(view) {
  const [isFirst, own] = [!map.view, rememberedNumbers("view", 3)];
  map.view = view;
  byId("zoom-whole").hidden = view === data.view;
  if (isFirst && own) map.lookAt(own);
  else map.refresh();
  const place = places[state.get("place")];
  if (isFirst) hold(rememberedNumbers("held", 2), place?.middle ? place : null);
  else showPoints();
}

listenTo(
  map,
  (position) => {
    shown.point = raster.locate(viewer.snap(position));
    byId("readout").replaceChildren(...viewer.describe(shown.point));
  },
  (position) => hold(viewer.snap(position)),
);
byId("zoom-in").onclick = () => map.move(1.6);
byId("zoom-out").onclick = () => map.move(1 / 1.6);
byId("zoom-reset").onclick = () => map.fit(map.view);
byId("zoom-whole").onclick = () => map.show(data.view);
byId("release").onclick = () => hold();
document.addEventListener("keydown", (event) => event.key === "Escape" && !event.isComposing && map.scale && hold());
byId("no-script").remove();

// The map with its readout, legend and buttons, as every report has them.

const MOST_LEGEND_ROWS = 12;

const [pixels, towns] = await Promise.all([data.grid.pixels, data.towns.positions].map(unpack));
// What is on the page now: the `layer`, its `values`, the whole `view` and the last `point`.
const shown = { request: 0 };
const map = new MeshMap(byId("map"), pixels, showPoint);

const positionText = ({ lon, lat }) => `${lat.toFixed(3)}°N ${lon.toFixed(3)}°E`;

function showPoint(point) {
  shown.point = point;
  const { cell, mesh } = point;
  if (cell < 0) return byId("readout").replaceChildren(`${say("no_cell")} · ${positionText(point)}`);
  const coarse = shown.entry?.isCoarse ? ` · ${say("coarse")}` : "";
  const town = data.towns.names[towns[cell]];
  byId("readout").replaceChildren(
    make("b", null, valueText(shown.layer, shown.values[cell]) + coarse),
    `${say("mesh")} ${mesh} · ${town} · ${positionText(point)}`,
  );
}

// Colours the map, and shows its legend.
function showLayer(layer, values) {
  Object.assign(shown, { layer, values });
  showLegend(layer, map.paint(layer, values), values.some((value) => isBlank(layer, value)));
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

// A place that the reader has zoomed to stays, so that maps can be compared there.
function showView(view) {
  shown.view = view;
  if (map.moved) map.draw();
  else map.fit(view);
  if (shown.point) showPoint(shown.point);
}

byId("zoom-in").onclick = () => map.move(1.6);
byId("zoom-out").onclick = () => map.move(1 / 1.6);
byId("zoom-reset").onclick = () => map.fit(shown.view);

// Connects the switches to the map, the tables and the figures.

const squares = await unpack(data.squares);
const isOn = (name) => byId(`show-${name}`).checked;

function showOverlayLegend() {
  const line = (border, label) => make("li", null, make("i", { style: { borderTop: border } }), label);
  const sign = (text, label) => make("li", null, make("i", null, text), label);
  const { slabs, colours } = data.overlays;
  const isFew = shown.sources.length <= MOST_STARS;
  const lines = [
    regionEdge.length && line(`2px solid ${INK}`, say("region_border")),
    line("1px solid #222b", say("town_border")),
    isFew && shown.sources.some((source) => source.faults.length) && line("2px dashed black", say("fault")),
    sign(isFew ? "☆" : "·", say("epicentre")),
    hasDots() && sign("○", say("facilities")),
    ...slabs.map((slab) => isOn("plates") && line(`1px solid ${slab.colour}`, slab.label)),
    isOn("plates") && line(`2px dashed ${colours.front}`, say("front")),
  ];
  byId("overlay-legend").replaceChildren(...lines.filter(Boolean));
}

const eventCautions = (entry) => [
  entry.uncoveredKm2 && say("uncovered_strong", { km2: about(entry.uncoveredKm2) }),
  entry.flags && say("extrapolated", { flags: entry.flags }),
];

function showHeadline(entry, layer, values) {
  const notes = [
    scopeOf(entry).length && layer.isGreatest && say("envelope_note"),
    entry.isCoarse && say("coarse_note"),
    entry.omitted && say("omitted_layers", { names: entry.omitted.map((name) => data.layers[name].title).join(say("comma")) }),
    ...eventCautions(entry),
  ];
  byId("event-name").textContent = entry.label;
  byId("event-facts").textContent = entry.facts;
  byId("event-note").textContent = notes.filter(Boolean).join("\n");
  const peak = values.reduce((a, b) => Math.max(a, b));
  const figures = [];
  if (layer.kind === "intensity") {
    figures.push([`${say("peak_class")} (${basisText(entry.peak)})`, classChip(entry.peak.level)]);
    if (entry.peak.basis === "observed") figures.push([say("peak_on_map"), classChip(entry.peak.mapLevel)]);
  } else if (!layer.is_named && !layer.names) figures.push([say("peak"), valueText(layer, peak)]);
  const pair = ([term, value]) => make("div", null, make("dt", null, term), make("dd", null, value));
  byId("headline").replaceChildren(...figures.map(pair));
}

// Which events a count is of, where the page shows counts of one and of all.
const scopeOf = (entry) => (entry.isEnvelope && data.eventCount > 1 ? [say("of_every_event")] : []);

// The main figures of the town or prefecture that is held.
function describePlace(place) {
  const row = Object.values(shown.tables).flat().find((other) => other.place === place);
  if (!row) return [];
  const losses = OFFICIAL_GRADES.filter((name) => name in row).map((name) => [say(name), () => withRange(row, name)]);
  return [...shakingColumns(row), ...losses].map(([heading, cellOf]) => make("div", null, `${heading} `, cellOf(row)));
}

function showFigures({ figures = {} }) {
  for (const kind of ["distance", "section"]) {
    byId(kind).hidden = !figures[kind];
    if (!figures[kind]) continue;
    byId(kind).querySelector("img").src = figures[kind].src;
    byId(kind).querySelector(".note").textContent = figures[kind].note;
  }
}

// The top of the page is of the `lead` event, where all events are chosen.
function showEvent(entry, lead, leadTables) {
  const isOfLead = lead !== entry;
  const scope = scopeOf(entry).length ? [say("envelope_scope"), isOfLead && say("top_scope", { name: lead.label })] : [];
  byId("affected-title").textContent = `${say("affected")} · ${entry.label}`;
  byId("affected-scope").textContent = sentences(scope);
  byId("answer-scope").textContent = isOfLead ? say("lead_scope") : "";
  showCounts(shown.tables, scopeOf(entry));
  showFigures(lead);
  const title = isOfLead && data.isLeadWorst ? say("lead_event", { name: lead.label }) : lead.label;
  const cautions = [scopeOf(lead).length && say("envelope_note"), ...(lead.cautions ?? []), ...eventCautions(lead)];
  byId("answer-caution").textContent = cautions.filter(Boolean).join("\n");
  const counted = isOfLead ? [say("of_one_event")] : scopeOf(entry);
  map.firstLabels = showAnswer(title, leadTables, lead.peak, counted, (town) => showTown(town, lead));
}

async function show() {
  const request = ++shown.request;
  document.body.ariaBusy = "true";
  const entry = data.entries[byId("event").value];
  const name = offerLayers(Object.keys(entry.maps));
  const lead = entry.isEnvelope ? data.entries[data.lead] : entry;
  const parts = [mapValues(entry, name, squares), tablesOf(entry), tablesOf(lead), shakenFacilities(entry)];
  const [values, tables, leadTables, shaken] = await Promise.all(parts);
  if (request !== shown.request) return;

  const isNewEvent = entry !== shown.entry;
  const sources = entry.isEnvelope ? data.entries.filter((other) => other.epicentre) : [entry];
  Object.assign(shown, { entry, tables, sources });
  showLayer(data.layers[name], values);
  showOverlayLegend();
  showHeadline(entry, data.layers[name], values);
  if (isNewEvent) {
    showEvent(entry, lead, leadTables);
    showFacilities(entry, shaken, scopeOf(entry));
  }
  showView(entry.view ?? data.view);
  document.body.ariaBusy = "false";
}

// An id can be any text, "all" too, so it gets a prefix.
const eventKey = (entry) => (entry.isEnvelope ? "all" : `id:${entry.id}`);

function chooseEvent(entry) {
  byId("event").value = data.entries.indexOf(entry);
  remember("event", eventKey(entry));
  return show();
}

function showTown(town, entry) {
  goTo(town);
  chooseEvent(entry);
}

function connectSwitch(name, isUsual) {
  const box = byId(`show-${name}`);
  box.checked = state.has(name) ? state.get(name) === "on" : isUsual;
  box.onchange = () => {
    remember(name, box.checked ? "on" : "off");
    showOverlayLegend();
    map.draw();
  };
}

map.drawOver = () => {
  if (isOn("plates")) drawPlates(map);
  if (hasDots()) drawFacilities();
  drawSources(map, shown.sources);
};
viewer.describePlace = describePlace;
connectSwitch("plates", false);
connectSwitch("facilities", true);
byId("show-facilities").parentElement.hidden = !facilities.length;
data.entries.forEach((entry, value) => {
  const label = entry.isCoarse ? `${entry.label} · ${say("coarse")}` : entry.label;
  if (entry.maps) byId("event").append(make("option", { value }, label));
});
const asked = data.entries.findIndex((entry) => entry.maps && eventKey(entry) === state.get("event"));
byId("event").value = asked < 0 ? data.first : asked;
byId("event").onchange = () => chooseEvent(data.entries[byId("event").value]);
onLayerChosen(show);
byId("event-list").append(
  eventTable(async (entry) => {
    await chooseEvent(entry);
    if (entry.view) map.fit(entry.view);
    byId("overview").scrollIntoView({ block: "nearest" });
  }),
);
await showComparison(showTown);
await show();

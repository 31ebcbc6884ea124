// Connects the switches to the map, the tables and the figures.

const QUANTITIES = ["expected_people", "people", "losses", "wooden_houses", "other_houses", "area_km2"];

const squares = await unpack(data.squares);

function showOverlayLegend() {
  const line = (border, label) => make("li", null, make("i", { style: { borderTop: border } }), label);
  byId("overlay-legend").replaceChildren(
    ...data.overlays.slabs.map((slab) => line(`1px solid ${slab.colour}`, slab.label)),
    line(`2px dashed ${data.overlays.colours.front}`, say("front")),
    ...(map.sources.some((source) => source.faults.length) ? [line("1px solid black", say("fault"))] : []),
    make("li", null, make("i", null, map.sources.length > MOST_STARS ? "·" : "☆"), say("epicentre")),
  );
}

const eventCautions = (entry) => [
  entry.uncoveredKm2 && say("uncovered_strong", { km2: about(entry.uncoveredKm2) }),
  entry.flags && say("extrapolated", { flags: entry.flags }),
];

function showHeadline(entry, layer, values) {
  const notes = [
    entry.isEnvelope && layer.isGreatest && say("envelope_note"),
    entry.isCoarse && say("coarse_note"),
    entry.omitted && say("omitted_layers", { names: entry.omitted.join(", ") }),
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
const scopeOf = (entry) => (entry.isEnvelope && data.entries.length > 2 ? [say("of_every_event")] : []);

function showCounts(tables, entry) {
  byId("affected").hidden = !tables.total;
  if (!tables.total) return;
  const [total] = tables.total;
  const offered = QUANTITIES.filter((name) => name in total);
  const quantity = offered.includes(shown.quantity) ? shown.quantity : offered[0];
  const choose = (name) => {
    shown.quantity = name;
    showCounts(tables, entry);
  };
  const button = (name) =>
    make("button", { ariaPressed: String(name === quantity), onclick: () => choose(name) }, quantityName(name));
  byId("quantities").replaceChildren(...(offered.length > 1 ? offered.map(button) : []));
  showTotals(total, quantity, scopeOf(entry));
  const kinds = Object.keys(data.areas);
  byId("areas").replaceChildren(...kinds.map((kind) => areaTable(kind, tables[kind], quantity)));
}

function showFigures({ figures = {} }) {
  for (const kind of ["distance", "section"]) {
    byId(kind).hidden = !figures[kind];
    if (figures[kind]) byId(kind).querySelector("img").src = figures[kind];
  }
}

async function tablesOf(entry) {
  const tables = {};
  for (const [kind, table] of Object.entries(entry.tables ?? {})) tables[kind] = await countRows(table);
  return tables;
}

async function show() {
  const request = ++shown.request;
  document.body.ariaBusy = "true";
  const entry = data.entries[byId("event").value];
  const names = Object.keys(entry.maps);
  const name = names.includes(byId("layer").value) ? byId("layer").value : names[0];
  byId("layer").replaceChildren(...names.map((value) => make("option", { value }, data.layers[value].title)));
  byId("layer").value = name;

  const values = await mapValues(entry, name, squares);
  const lead = entry.isEnvelope ? data.entries[data.lead] : entry;
  const [tables, leadTables] = await Promise.all([entry, lead].map(tablesOf));
  if (request !== shown.request) return;

  const layer = data.layers[name];
  const isNewEvent = entry !== shown.entry;
  shown.entry = entry;
  map.sources = entry.isEnvelope ? data.entries.filter((other) => other.epicentre) : [entry];
  showLayer(layer, values);
  showOverlayLegend();
  showHeadline(entry, layer, values);
  if (isNewEvent) {
    const isOfLead = lead !== entry;
    const scope = [scopeOf(entry).length && say("envelope_scope"), isOfLead && say("top_scope", { name: lead.label })];
    byId("affected-title").textContent = `${say("affected")} · ${entry.label}`;
    byId("affected-scope").textContent = scope.filter(Boolean).join(" ");
    byId("answer-scope").textContent = isOfLead ? say("lead_scope") : "";
    showCounts(tables, entry);
    showFigures(lead);
    const title = isOfLead && data.isLeadWorst ? say("lead_event", { name: lead.label }) : lead.label;
    const cautions = [lead.isEnvelope && say("envelope_note"), ...(lead.cautions ?? []), ...eventCautions(lead)];
    byId("answer-caution").textContent = cautions.filter(Boolean).join("\n");
    const counted = isOfLead ? [say("of_one_event")] : scopeOf(entry);
    map.putFirst(showAnswer(title, leadTables, lead.peak, counted, (name) => showTown(name, lead)));
  }
  showView(entry.view ?? data.entries[0].view);
  document.body.ariaBusy = "false";
}

function chooseEvent(entry) {
  byId("event").value = data.entries.indexOf(entry);
  byId("overview").scrollIntoView({ block: "center" });
  show();
}

function showTown(name, entry) {
  map.goTo(name);
  chooseEvent(entry);
}

data.entries.forEach((entry, value) => {
  const label = entry.isCoarse ? `${entry.label} · ${say("coarse")}` : entry.label;
  if (entry.maps) byId("event").append(make("option", { value }, label));
});
byId("event").value = data.first;
byId("event").onchange = byId("layer").onchange = show;
byId("events").append(eventTable(chooseEvent));
byId("no-script").remove();
await show();

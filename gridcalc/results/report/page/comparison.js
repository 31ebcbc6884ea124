// The events side by side for each town, with the worst for each by the rule of results/comparison.py.

// By figure: what ranks a row's events, and a cell.
const COMPARED = {
  ...Object.fromEntries(LOSSES.map((name) => [name, [(row) => row[name], (row) => number(row[name])]])),
  peak_class: [(row) => row.peak.level, (row) => peakCell(row.peak)],
  chance_6upper: [(row) => row.chance_6upper, (row) => percentCell(row.chance_6upper)],
};
const PRINTED = ["collapsed", "deaths_official_formula", "peak_class"];

// The number tells apart long names that are cut short.
const numbered = (entry) => `${inFull.indexOf(entry) + 1}. ${entry.label}`;

// One figure of every event. `onTown` hears of a town that is picked, and of its worst event.
function comparisonTable(name, rows, onTown) {
  const [valueOf, cellOf] = COMPARED[name];
  const greatest = (row) => Math.max(...row.each.map(valueOf));
  const cellsOf = (row) => [
    mapLink(row.label, row.place, (town) => onTown(town, row.worst ?? shown.entry)),
    ...row.each.map((own) => make(valueOf(own) > 0 && valueOf(own) === greatest(row) ? "b" : "span", null, cellOf(own))),
    row.worst ? make("div", { className: "clipped" }, numbered(row.worst)) : faint("–"),
  ];
  const headings = [say("name"), ...inFull.map(numbered), say("worst_event")];
  const title = make("h3", null, `${say("by_municipality")} · ${say(name)}`);
  return longTable("by-event", title, headings, [...rows].sort((a, b) => greatest(b) - greatest(a)), cellsOf);
}

// Each caution once, after the numbers of the events that it is about.
function comparedCautions() {
  const texts = new Set(inFull.flatMap((entry) => entry.cautions));
  const numbers = (text) => inFull.flatMap((entry, i) => (entry.cautions.includes(text) ? [i + 1] : []));
  return [...texts].map((text) => say("about_events", { numbers: numbers(text).join(say("comma")), text })).join("\n");
}

async function showComparison(onTown) {
  if (!data.worstEvents) return;
  const [worst, ...tables] = await Promise.all([unpack(data.worstEvents), ...inFull.map(tablesOf)]);
  const rows = AREA_KINDS.municipality
    .map((place, i) => ({ place, label: place.name, worst: inFull[worst[i]], each: tables.map((own) => own.municipality[i]) }))
    .filter((row) => row.worst || isOfRegion(row.place));
  const offered = Object.keys(COMPARED).filter((name) => name === "peak_class" || name in tables[0].total[0]);
  const notes = [
    say("comparison_note"),
    say(offered.includes("collapsed") ? "worst_by_houses" : "worst_by_shaking"),
    !isAllInFull && say("comparison_cut", { shown: inFull.length, count: whole(data.eventCount) }),
  ];
  const choose = (name) => {
    remember("compared", name);
    fill();
  };
  const fill = () => {
    const name = offered.includes(state.get("compared")) ? state.get("compared") : offered[0];
    const buttons = make("div", { className: "choices", role: "group" }, ...choiceButtons(offered, name, say, choose));
    byId("comparison").replaceChildren(
      make("div", { className: "heading" }, make("h2", null, say("comparison")), buttons),
      make("p", { className: "note scope" }, sentences(notes)),
      make("p", { className: "note scope caution" }, comparedCautions()),
      comparisonTable(name, rows, onTown),
      ...PRINTED.filter((own) => offered.includes(own) && own !== name).map((own) => onPaper(comparisonTable(own, rows, onTown))),
    );
  };
  byId("comparison").hidden = !rows.length;
  fill();
}

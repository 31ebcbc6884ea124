// The list of events.

// `onChoose` hears of an event that has a map.
function eventTable(onChoose) {
  const rows = data.entries.filter((entry) => entry.row);
  const layer = data.layers[data.measure];
  const peak = (value, entry) => (entry.peak ? peakCell(entry.peak) : valueText(layer, value));
  const keys = Object.keys(rows[0].numbers);
  const strong = (key) => `${classHeading(key, data.classes.strong)} (${say("on_median")})`;
  const headings = [
    ...[say("event"), say("time"), "Mj", "Mw", say("depth"), say("type")],
    ...keys.map((key) => (["people", "area_km2"].includes(key) ? strong(key) : say(key))),
  ];
  const cellsOf = (entry) => [
    mapLink(entry.label, entry.epicentre, entry.maps ? () => onChoose(entry) : goTo),
    ...Object.values(entry.row),
    ...keys.map((key) => ({ peak, cells_set: whole })[key]?.(entry.numbers[key], entry) ?? number(entry.numbers[key])),
  ];
  byId("converted").hidden = !rows.some((entry) => Object.values(entry.row).some((text) => text.endsWith("*")));
  return longTable("events", make("h2", null, say("events")), headings, rows, cellsOf);
}

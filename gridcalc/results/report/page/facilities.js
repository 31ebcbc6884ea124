// Facilities: dots on the map, a finder for the search box, and their list.

const SNAP_PIXELS = 6;
const MOST_AT_ONE_PLACE = 3;

async function readFacilities({ names, towns, perDegree, ...packed }) {
  const [lon, lat, town] = await Promise.all([packed.lon, packed.lat, packed.town].map(unpack));
  return names.map((name, i) => {
    const at = [lon[i] / perDegree, lat[i] / perDegree];
    return { name, at, town: towns[town[i]], label: `${name} ${towns[town[i]]}` };
  });
}

const facilities = data.facilities ? await readFacilities(data.facilities) : [];
const hasDots = () => facilities.length > 0 && byId("show-facilities").checked;

// The events whose greatest chances stand for an entry's.
const withChances = (entry) => (entry.isEnvelope && isAllInFull ? inFull : [entry]);
const chanceKeys = (entry) => data.classes.keys.filter((key) => key in withChances(entry)[0].facilities.thousandths);

// The facilities under an event, the most strongly shaken first. An event with no tables has none.
async function shakenFacilities(entry) {
  if (!entry.facilities) return [];
  const [levels, hundredths] = await Promise.all([entry.facilities.levels, entry.facilities.hundredths].map(unpack));
  const greatest = async (key) => {
    const each = await Promise.all(withChances(entry).map((own) => unpack(own.facilities.thousandths[key])));
    return each.reduce((most, own) => most.map((value, i) => Math.max(value, own[i])));
  };
  const chances = await Promise.all(chanceKeys(entry).map(greatest));
  return facilities
    .map((one, i) => ({ ...one, level: levels[i], value: hundredths[i] / 100, chances: chances.map((each) => each[i] / 1000) }))
    .sort((a, b) => b.value - a.value);
}

const facilityClass = ({ value, level }) => make("span", null, `${value.toFixed(2)} `, classChip(level));

function showFacilities(entry, rows, scope) {
  byId("facilities").hidden = !entry.facilities;
  if (!entry.facilities) return;
  const { counts } = entry.facilities;
  const { mapped, unmapped } = data.facilities;
  const inClasses = fromHighest.filter((i) => counts[i] || i >= data.classes.strong);
  const lines = inClasses.map((i) => [classChip(i), counts[i], data.classes.colours[i]]);
  const chanceOf = (key) => say(key === "7" ? "chance_of_7" : "chance_of", { name: data.classes.names[data.classes.keys.indexOf(key)] });
  const headings = [say("name"), say("town"), say("facility_class"), ...chanceKeys(entry).map(chanceOf)];
  const cellsOf = (row) => [mapLink(row.name, row.at), row.town, facilityClass(row), ...row.chances.map(percentCell)];
  const notes = [
    say("facility_note"),
    scope.length && chanceKeys(entry).length && say("greatest_chance"),
    unmapped && say("facilities_unmapped", { count: whole(unmapped) }),
    mapped > rows.length && say("facilities_cut", { shown: whole(rows.length), count: whole(mapped) }),
  ];
  byId("facilities").replaceChildren(
    make("h2", null, `${say("facilities")} · ${entry.label}`),
    make("div", { className: "totals" }, make("div", null, ...bars([say("facility_count"), ...scope].join(" · "), lines, mapped, whole))),
    make("p", { className: "note" }, sentences(notes)),
    longTable("by-facility", make("h3", null, say("facility_list")), headings, rows, cellsOf),
  );
}

function drawFacilities() {
  const radius = Math.min(Math.max(map.scale / 1200, facilities.length > 300 ? 1.2 : 3.5), 4.5);
  Object.assign(map.pen, { fillStyle: "white", strokeStyle: INK, lineWidth: radius / 3.5 }).setLineDash([]);
  for (const { at } of facilities) {
    const [x, y] = map.toScreen(at);
    if (x < 0 || x > map.width || y < 0 || y > map.height) continue;
    map.pen.beginPath();
    map.pen.arc(x, y, radius, 0, 2 * Math.PI);
    map.pen.fill();
    map.pen.stroke();
  }
}

// The place of the nearest dot, if the pointer is on one.
function snapToFacility(position) {
  let [best, least] = [position, SNAP_PIXELS / map.scale];
  for (const { at } of hasDots() ? facilities : []) {
    const apart = Math.hypot((at[0] - position[0]) * map.narrowing, at[1] - position[1]);
    if (apart < least) [best, least] = [at, apart];
  }
  return best;
}

function describeFacilities({ lon, lat }) {
  const names = facilities.filter(({ at }) => at[0] === lon && at[1] === lat).map((one) => one.name);
  const lines = names.length > MOST_AT_ONE_PLACE ? [...names.slice(0, MOST_AT_ONE_PLACE), "…"] : names;
  return lines.map((name) => make("div", null, make("strong", null, name)));
}

function findFacilities(text) {
  const key = plain(text);
  const found = facilities.filter((one) => (one.nameKey ??= plain(one.name)).includes(key));
  return found.map((one) => ({ label: `${one.name} · ${one.town}`, target: one.at, isExact: one.nameKey === key }));
}

if (facilities.length) {
  finders.push(findFacilities);
  viewer.snap = snapToFacility;
  viewer.describe = (point) => [...describeFacilities(point), ...describeCell(point)];
  byId("find").placeholder = say("find_hint_facilities");
}

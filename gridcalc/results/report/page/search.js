// The search box: for towns, mesh codes, coordinates, and whatever a page adds.

const MOST_CHOICES = 12;
// Each takes the typed text, and gives choices: a `label`, a `target` for `goTo`, and whether it `isExact`.
const finders = [findPosition, findPlaces];

// Reverses `meshCode`, for 1 km or finer.
function centreOfCode(code) {
  const part = (from, length = 1) => Number(code.slice(from, from + length));
  let [row, column] = [80 * part(0, 2) + 10 * part(4) + part(6), 80 * part(2, 2) + 10 * part(5) + part(7)];
  for (const quarter of code.slice(8)) [row, column] = [2 * row + ((quarter - 1) >> 1), 2 * column + ((quarter - 1) & 1)];
  const perKm = 2 ** (code.length - 8);
  return [100 + (column + 0.5) / (80 * perKm), (row + 0.5) / (120 * perKm)];
}

// A mesh code, or two coordinates in either order.
function findPosition(typed) {
  const text = typed.normalize("NFKC").trim();
  const code = text.replaceAll("-", "");
  const numbers = text.replace(/[°度NE]|北緯|東経/gi, " ").trim().split(/[,、\s]+/).map(Number);
  let target = numbers.length === 2 && numbers.every(Number.isFinite) && numbers.sort((a, b) => b - a);
  if (/^\d{4}[0-7]{2}\d\d[1-4]{0,3}$/.test(code)) target = centreOfCode(code);
  const point = target && raster.locate(target);
  if (!(point?.cell >= 0)) return [];
  return [{ label: `${say("mesh")} ${point.mesh} · ${townName(point.cell)}`, target, isExact: true }];
}

function findPlaces(text) {
  const named = placesNamed(text);
  const found = new Set([...named, ...placesLike(text)]);
  const choice = (place) => ({ label: place.name, target: place, isExact: named.includes(place) });
  return [...(found.size ? found : placesHolding(text))].map(choice);
}

function choicesFor(text) {
  const choices = plain(text) ? finders.flatMap((find) => find(text)) : [];
  return choices.sort((a, b) => b.isExact - a.isExact);
}

function offer(choices) {
  const item = (choice) => make("li", null, make("button", { onclick: () => choose(choice) }, choice.label));
  const more = choices.length - MOST_CHOICES;
  const rest = more > 0 ? [make("li", { className: "note" }, say("more_found", { count: whole(more) }))] : [];
  byId("choices").replaceChildren(...choices.slice(0, MOST_CHOICES).map(item), ...rest);
  byId("not-found").textContent = "";
}

function choose({ target }) {
  offer([]);
  goTo(target);
}

// Enter goes to the one place that is meant, and never guesses among several.
function find(text) {
  const choices = choicesFor(text);
  const exact = choices.filter((choice) => choice.isExact);
  const meant = exact.length ? exact : choices;
  if (meant.length === 1) return choose(meant[0]);
  offer(meant);
  if (!meant.length && text.trim()) byId("not-found").textContent = say("not_found", { text });
}

byId("find").oninput = () => offer(choicesFor(byId("find").value));
byId("search").onkeydown = (event) => {
  // These keys also convert and settle Japanese as it is typed.
  if (event.isComposing) return;
  if (event.key === "Enter" && event.target === byId("find")) find(byId("find").value);
  if (event.key === "Escape") offer([]);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const stops = [...byId("search").querySelectorAll("input, button")];
  stops[stops.indexOf(event.target) + step]?.focus();
};
document.addEventListener("click", (event) => byId("search").contains(event.target) || byId("choices").replaceChildren());

// Finds places by any usual spelling, by the rules and with the tables of inputs/regions/names.py.

const ENGLISH_KIND = new RegExp(data.places.spelling.englishKind, "g");

// As `_plain` there.
function plain(text) {
  const lower = text.normalize("NFKC").toLowerCase().replace(ENGLISH_KIND, "");
  const letters = lower.replace(/[āīūēō]/g, (long) => long.normalize("NFD")[0]).replace(/[\s,'-]/g, "");
  return Array.from(letters, (letter) => data.places.spelling.variants[letter] ?? letter).join("");
}

const findable = places.filter((place) => place.middle && place.text && place.kind !== "landmark");

// The ways to split a name into a prefecture's code, or 0, and the rest.
function readings(key) {
  const splits = [[0, key]];
  for (const { prefecture, spellings } of placesOfKind("prefecture")) {
    for (const name of spellings) {
      if (key.startsWith(name)) splits.push([prefecture, key.slice(name.length)]);
      if (key.endsWith(name)) splits.push([prefecture, key.slice(0, -name.length)]);
    }
  }
  const withoutCounty = splits.map(([prefecture, rest]) => [prefecture, rest.replace(/^.+?郡(?=.+[町村])/, "")]);
  return [...splits, ...withoutCounty].filter(([, rest]) => rest);
}

// The places that pass `fits` under the first reading that has any.
function fitting(key, fits) {
  for (const [prefecture, rest] of readings(key)) {
    const found = findable.filter((place) => [0, place.prefecture].includes(prefecture) && fits(place, rest));
    if (found.length) return found;
  }
  return [];
}

// As `has_check_digit` in model/mesh/town_codes.py.
function hasCheckDigit(code) {
  const weighted = [6, 5, 4, 3, 2].reduce((sum, weight, i) => sum + weight * code[i], 0);
  return /^\d{6}$/.test(code) && (11 - (weighted % 11)) % 10 === Number(code[5]);
}

// The places that a text names in full, or by their code. Whole names win over short ones.
function placesNamed(text) {
  const key = plain(text);
  // A sixth digit is a check, and a prefecture has two.
  const code = /^\d{1,2}$/.test(key) ? `${key}000` : hasCheckDigit(key) ? key.slice(0, 5) : key;
  const coded = findable.filter((place) => place.code && [key, code.padStart(5, "0")].includes(plain(place.code)));
  if (coded.length) return coded;
  // "Saga City" loses its kind in `plain`, and is no prefecture.
  const isCity = /[ -](city|shi)\b/i.test(text);
  const named = fitting(key, (place, rest) => place.spellings.includes(rest) && !(isCity && place.kind === "prefecture"));
  const whole = named.filter(({ spellings: [name] }) => key.endsWith(name));
  // 府中市 is not 府中町, but 中区 is any city's.
  return whole.length && !key.endsWith("区") ? whole : named;
}

// Those whose names hold the text, the ones that start with it first.
function placesLike(text) {
  const key = plain(text);
  const starting = fitting(key, (place, rest) => place.spellings.some((name) => name.startsWith(rest)));
  return [...new Set([...starting, ...fitting(key, (place, rest) => place.spellings.some((name) => name.includes(rest)))])];
}

// The smallest place that an address starts with, such as the city of a ward that the map lacks.
function placesHolding(text) {
  const starts = ({ kind, spellings: [name] }, rest) => kind !== "prefecture" && /.[市区町村]$/.test(name) && rest.startsWith(name);
  const found = fitting(plain(text), starts);
  return found.filter((place) => found.every((other) => other.spellings[0].length <= place.spellings[0].length));
}

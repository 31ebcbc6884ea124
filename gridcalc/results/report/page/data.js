// The page's data, and small helpers. Text reaches the page only through `make` and textContent.

// Reverses `worded` in languages.py.
const inLanguage = (_, value) => (value?.[`@${language}`] === undefined ? value : value[`@${language}`]);
const data = JSON.parse(document.getElementById("data").textContent, inLanguage);
data.words = Object.fromEntries(data.words);
const byId = (id) => document.getElementById(id);
const say = (key, values = {}) => data.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const whole = (number) => Math.round(number).toLocaleString("en");
// Those that are not false, as one paragraph.
const sentences = (each) => each.filter(Boolean).join(language === "ja" ? "" : " ");
// From a list for each column to an object for each row.
const rowsOf = (columns) =>
  Object.values(columns)[0].map((_, i) => Object.fromEntries(Object.entries(columns).map(([name, own]) => [name, own[i]])));
// No estimate deserves more than two digits. As `to_digits` in impact/estimates.py, it rounds once.
const about = (number) => whole(number < 100 ? number : Number(number.toPrecision(2)));

function make(tag, properties, ...children) {
  const { style, ...rest } = properties ?? {};
  const node = Object.assign(document.createElement(tag), rest);
  Object.assign(node.style, style);
  node.append(...children);
  return node;
}

// Reverses `pack` in packing.py.
async function unpack(text) {
  const deflated = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const reader = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(reader).arrayBuffer());
  const count = bytes.length / 4;
  const values = new Int32Array(count);
  for (let i = 0, value = 0; i < count; i++) {
    const step =
      bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24);
    values[i] = value = (value + ((step >>> 1) ^ -(step & 1))) | 0;
  }
  return values;
}

// A layer's value in real units for each cell.
async function mapValues(entry, name, squares) {
  const layer = data.layers[name];
  let values = await unpack(entry.maps[name]);
  if (entry.isCoarse) values = squares.map((square) => values[square]);
  if (layer.levels) return Float64Array.from(values, (level) => layer.levels[level]);
  if (layer.isFloat) return new Float32Array(values.map((bits) => bits << data.floatShift).buffer);
  return Float64Array.from(values, (steps) => steps / layer.perUnit);
}

function colourIndex(layer, value) {
  let index = 0;
  while (index < layer.limits.length && value >= layer.limits[index]) index++;
  return index;
}

const isBlank = (layer, value) => layer.blank && value < 0;
// Of a chance that is already rounded, perhaps to nothing or to certainty.
const chanceText = (chance) =>
  ({ 0: "< 0.01 %", 1: "> 99.9 %" })[chance] ?? `${(100 * chance).toFixed(chance < 0.01 ? 2 : 1)} %`;

function valueText(layer, value) {
  if (isBlank(layer, value)) return layer.blank;
  if (layer.names) return layer.names[value];
  if (layer.is_named) return layer.labels[value];
  if (layer.kind === "percent") return `${Number((100 * value).toPrecision(2))} %`;
  if (layer.kind === "chance") return chanceText(value);
  if (layer.kind === "intensity" || layer.kind === "reported") {
    // A hazard curve ends at 0.5 and at 7.
    const text = layer.kind === "intensity" ? value.toFixed(2) : ({ 0: "< 0.5", 7: "≥ 7.0" }[value] ?? value.toFixed(1));
    return `${text} (${say("class_of", { name: layer.labels[colourIndex(layer, value)] })})`;
  }
  return `${layer.isFloat ? Number(value.toPrecision(3)) : value} ${layer.unit}`.trim();
}

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

function inkOn(background) {
  const [red, green, blue] = channels(background);
  return 0.3 * red + 0.59 * green + 0.11 * blue < 120 ? "white" : "black";
}

function classChip(index) {
  const background = data.classes.colours[index];
  const color = inkOn(background);
  return make("span", { className: "chip", style: { background, color } }, data.classes.names[index]);
}

// Whether a highest class was observed, and where, or estimated.
const basisText = (peak) => (peak.station ? say("observed_at", { station: peak.station }) : say(peak.basis));

function peakCell(peak) {
  if (peak.level < 0) return "";
  const basis = make("small", { className: peak.basis, title: basisText(peak) }, ` ${say(peak.basis)}`);
  return make("span", null, peak.value ? `${peak.value} ` : "", classChip(peak.level), basis);
}

// The JIS X 0410 code of a row from the equator and a column from 100°E, as `Mesh.code_of` gives it.
function meshCode(row, column, halvings = data.grid.mesh.halvings) {
  // Each halving of the 1-km cell adds a digit, from 1 in the south-west to 4 in the north-east.
  if (halvings) return 10 * meshCode(row >> 1, column >> 1, halvings - 1) + 1 + 2 * (row & 1) + (column & 1);
  const first = Math.floor(row / 80) * 100 + Math.floor(column / 80);
  const second = Math.floor((row % 80) / 10) * 10 + Math.floor((column % 80) / 10);
  return first * 10000 + second * 100 + (row % 10) * 10 + (column % 10);
}

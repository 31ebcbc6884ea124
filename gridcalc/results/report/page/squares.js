// Draws a loss map in squares that grow as the map is zoomed out, so that none is too small to see.

const [LOSS, RATIO, VALUE] = data.order;
const LEAST_PIXELS = data.isSparse ? 9 : 3;

const squareKey = (row, column) => row * 2 ** 20 + column;

// The squares of one side, each with its row from the equator and its column from 100°E.
async function levelOf(packed) {
  const { side, legends } = packed;
  const [cells, lost, held] = await Promise.all([unpack(packed.cells), mapValues(packed, LOSS), mapValues(packed, VALUE)]);
  const [rows, columns] = [0, 1].map((axis) => cells.map((cell) => raster.rowAndColumn(cell)[axis] / side));
  const values = { [LOSS]: lost, [RATIO]: lost.map((loss, i) => loss / held[i] || 0), [VALUE]: held };
  return { side, legends, cells, rows, columns, values };
}

const levels = await Promise.all(data.levels.map(levelOf));
const levelNow = () => levels.find(({ side }) => (side * map.scale) / ROWS_PER_DEGREE >= LEAST_PIXELS) ?? levels.at(-1);

// Its position in the level, or undefined.
function squareAt(level, { lon, lat }) {
  level.positions ??= new Map(Array.from(level.rows, (row, i) => [squareKey(row, level.columns[i]), i]));
  const [row, column] = [lat * ROWS_PER_DEGREE, (lon - 100) * COLUMNS_PER_DEGREE].map((n) => Math.floor(n / level.side));
  return level.positions.get(squareKey(row, column));
}

function drawSquares(level, name) {
  const { pen, width, height } = map;
  const [left, bottom] = map.toScreen([100, 0]);
  const across = (level.side * map.scale * map.narrowing) / COLUMNS_PER_DEGREE;
  const down = (level.side * map.scale) / ROWS_PER_DEGREE;
  const legend = level.legends[name];
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
  level.values[name].forEach((value, i) => {
    const [x, y] = [left + level.columns[i] * across, bottom - (level.rows[i] + 1) * down];
    if (x < -across || x > width || y < -down || y > height) return;
    const box = snappedBox(map.ratio, [x, y], [x + across, y + down]);
    pen.fillStyle = legend.colours[colourIndex(legend, value)];
    pen.fillRect(...box);
    if (!data.isSparse) return;
    pen.strokeRect(...box);
    map.taken.push([x + across / 2, y + down / 2, across / 2, 0]);
  });
}

// The towns, cities and prefectures of towns.py, with their borders.

// Reverses `packed_outlines` in borders.py. Each ring has its `owner`, its `path` in degrees and its `box`.
async function ringsOf(packed) {
  const [owners, sizes, x, y] = await Promise.all([packed.owners, packed.sizes, packed.x, packed.y].map(unpack));
  let next = 0;
  return Array.from(sizes, (size, ring) => {
    const points = Array.from({ length: size }, () => [x[next] / packed.perDegree, y[next++] / packed.perDegree]);
    return { owner: owners[ring], path: pathOf(points), box: boxAround(points) };
  });
}

// Paths are in single precision, so they start from the middle of Japan.
const PATH_ORIGIN = [137, 36];

function pathOf(points) {
  const path = new Path2D();
  for (const [lon, lat] of points) path.lineTo(lon - PATH_ORIGIN[0], lat - PATH_ORIGIN[1]);
  return path;
}

// West, south, east and north.
function boxAround(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (const axis of [0, 1]) {
      box[axis] = Math.min(box[axis], point[axis]);
      box[axis + 2] = Math.max(box[axis + 2], point[axis]);
    }
  }
  return box;
}

const places = rowsOf(data.places.columns).map((place, index) => ({ ...place, index, rings: [] }));
const placesOfKind = (kind) => places.filter((place) => place.kind === kind);
const [townOfCell, borders] = await Promise.all([unpack(data.places.ofCells), ringsOf(data.places.borders)]);
const townName = (cell) => places[townOfCell[cell]]?.name ?? "";
for (const ring of borders) places[ring.owner].rings.push(ring);
for (const place of places) place.rings.push(...place.parts.flatMap((part) => places[part].rings));

const REMOTE_DEGREES = 0.15;

// The box of a place's land, without remote islands such as Tokyo's.
function mainBox({ rings, middle }) {
  if (!rings.length) return [...middle, ...middle];
  const size = ([west, south, east, north]) => (east - west) * (north - south);
  const isNear = (a, b) => [0, 1].every((i) => Math.max(a[i] - b[i + 2], b[i] - a[i + 2]) < REMOTE_DEGREES);
  let left = rings.map((ring) => ring.box).sort((a, b) => size(b) - size(a));
  let box = left[0];
  for (let near; (near = left.filter((other) => isNear(other, box))).length; ) {
    left = left.filter((other) => !isNear(other, box));
    box = boxAround([box, ...near].flatMap((each) => [each.slice(0, 2), each.slice(2)]));
  }
  return box;
}

// What is drawn on a map besides its cells and names: borders, slabs, sources, marks and the scale bar.

const INK = "#1c2733";
const MARK_COLOUR = "#14569c";
const KM_PER_DEGREE = 111.2;
const MOST_STARS = 30;
const BORDERS_SCALE = 130; // pixels per degree of latitude, from which towns have borders

const [coast, regionEdge] = await Promise.all([data.overlays.coast, data.overlays.region].map(ringsOf));
const asRings = (lines) => lines.map((points) => ({ path: pathOf(points), box: boxAround(points) }));

function drawLand(map) {
  const { pen, width, height } = map;
  pen.fillStyle = data.overlays.colours.sea;
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = data.overlays.colours.land;
  pen.fill(map.path(coast));
  // A region has its own edge, which may be the user's, so the bundled one stays under its cells.
  if (regionEdge.length) map.stroke(map.path(coast), "#8a949e", 0.7);
}

function drawBorders(map) {
  const isNear = map.scale > 4 * BORDERS_SCALE;
  const towns = map.path(map.scale > BORDERS_SCALE ? borders : []);
  // A dark line alone is lost on the dark colours of the highest classes.
  if (isNear) map.stroke(towns, "#fff9", map.scale > 2000 ? 2.4 : 1.8);
  map.stroke(towns, isNear ? "#222d" : "#2228", isNear ? 0.7 : 0.4);
  if (regionEdge.length) map.stroke(map.path(regionEdge), INK, isNear ? 1.4 : 0.8);
  else map.stroke(map.path(coast), "#3a3a3a", isNear ? 1.2 : map.scale > 100 ? 0.7 : 0.4);
}

function drawPlates(map) {
  const { slabs, fronts, colours } = data.overlays;
  const labelled = [];
  for (const { colour, contours } of slabs) {
    map.stroke(map.path(asRings(contours.map(([, line]) => line))), colour, 0.7);
    for (const [km, line] of contours) labelContour(map, km, line, colour, labelled);
  }
  map.stroke(map.path(asRings(fronts)), colours.front, 1.4, [6, 4]);
}

// Writes a contour's depth at its lowest point on the screen that is clear of other labels.
function labelContour(map, text, line, colour, labelled) {
  const isFree = ([x, y]) =>
    x > 70 && x < map.width - 20 && y > 20 && y < map.height - 60 &&
    labelled.every(([u, v]) => Math.hypot(x - u, y - v) > 28);
  const [place] = line.map((point) => map.toScreen(point)).filter(isFree).sort((a, b) => b[1] - a[1]);
  if (!place) return;
  labelled.push(place);
  map.write(text, place, colour);
}

// Each source has an `epicentre` and `faults`.
function drawSources(map, sources) {
  const few = sources.length <= MOST_STARS;
  for (const { epicentre, faults } of sources) {
    const [x, y] = map.toScreen(epicentre);
    map.pen.fillStyle = few ? "white" : "#0008";
    if (!few) {
      map.pen.fillRect(x - 1, y - 1, 2, 2);
      continue;
    }
    map.stroke(map.path(asRings(faults.map((edge) => [...edge, edge[0]]))), "black", 1.2, [7, 3]);
    const star = new Path2D();
    for (let tip = 0; tip < 10; tip++) {
      const [radius, angle] = [tip % 2 ? 4 : 10, (tip * Math.PI) / 5];
      star.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
    }
    star.closePath();
    map.pen.fill(star);
    map.stroke(star, "black", 1.2);
    map.taken.push([x, y, 8, 2]);
  }
}

function drawMarks(map) {
  const path = map.path(map.outlined?.rings ?? []);
  if (map.marked) {
    const [[x, y], radius] = [map.toScreen(map.marked), Math.max(7, (0.8 * map.scale) / ROWS_PER_DEGREE)];
    path.moveTo(x + Math.min(radius, 18), y);
    path.arc(x, y, Math.min(radius, 18), 0, 2 * Math.PI);
  }
  map.stroke(path, "white", 5);
  map.stroke(path, MARK_COLOUR, 2.5);
}

function drawScaleBar(map) {
  const kmPerPixel = (KM_PER_DEGREE * Math.cos((map.lat * Math.PI) / 180)) / (map.scale * map.narrowing);
  const km = [500, 200, 100, 50, 20, 10, 5, 2, 1, 0.5].find((length) => length / kmPerPixel <= 110) ?? 0.2;
  const [right, y, length] = [map.width - 16, map.height - 18, km / kmPerPixel];
  map.pen.fillStyle = "white";
  map.pen.fillRect(right - length - 1, y - 1, length + 2, 4);
  map.pen.fillStyle = INK;
  map.pen.fillRect(right - length, y, length, 2);
  map.write(`${km} km`, [right - length / 2, y - 9], INK);
}

// The names on a map: as many as fit with room between them, so that zooming in names more.

// A city is named while it is narrower than the first of these, and its wards once it is wider than the second.
const [CITY_PIXELS, WARDS_PIXELS] = [900, 200];
const FONT = '"Yu Gothic UI", "Hiragino Sans", Meiryo, "Noto Sans CJK JP", sans-serif';

for (const city of placesOfKind("city")) {
  const [west, south, east, north] = mainBox(city);
  city.span = Math.max(0.8 * (east - west), north - south);
  for (const ward of city.parts) places[ward].city = city;
}
const labelled = data.places.labelled.map((index) => places[index]);
const mainCities = labelled.slice(0, data.places.mainLabels);

// The towns in `map.firstLabels` come before all but the main cities.
function drawLabels(map) {
  const { pen, width, height, scale, taken } = map;
  const gap = scale > 500 ? 3 : 14; // pixels
  for (const place of new Set([...mainCities, ...map.firstLabels, ...labelled])) {
    if (place.span * scale > CITY_PIXELS || place.city?.span * scale < WARDS_PIXELS) continue;
    const [x, y] = map.toScreen(place.middle).map((pixels, axis) => pixels - axis * map.labelLift * (place.kind !== "landmark"));
    if (x < 0 || x > width || y < 10 || y > height - 10) continue;
    const isMain = place.kind === "city" || mainCities.includes(place);
    pen.font = `${isMain ? "bold 13px" : "11px"} ${FONT}`;
    const half = pen.measureText(place.text).width / 2;
    const room = map.firstLabels.includes(place) ? 2 : gap;
    const isFree = (y) =>
      taken.every(([u, v, other, apart = room]) => Math.abs(x - u) > half + other + apart || Math.abs(y - v) > 11 + apart);
    // A main city's name gives way rather than go, and so does that of a town that is larger than its name.
    const free = (isMain || scale > 500 ? [0, 9, -9, 16, -16] : [0]).map((shift) => y + shift).find(isFree);
    if (x < half || x > width - half || free === undefined) continue;
    taken.push([x, free, half]);
    map.write(place.text, [x, free], place.kind === "landmark" ? "#5a6773" : INK, pen.font);
  }
}

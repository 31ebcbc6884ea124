// A canvas that pans and zooms, in an equirectangular projection.

const LEAST_SCALE = 12; // pixels per degree of latitude
const MOST_SCALE = 48000;

class MeshMap {
  // A page sets `drawCells`, and may set `drawOver`, which draws between the borders and the names.
  // A ring is drawn at the position `marked`, and a line round the place `outlined`.
  // `onMove` hears when the view is the reader's own, or is so no longer.
  constructor(canvas, onMove) {
    Object.assign(this, { canvas, onMove, firstLabels: [], labelLift: 0, leastRatio: 1, pen: canvas.getContext("2d") });
    new ResizeObserver(() => this.refresh()).observe(canvas);
  }

  // Draws it again, perhaps at another size.
  refresh() {
    if (this.moved) this.draw();
    else if (this.view) this.fit(this.view);
  }

  measure() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    Object.assign(this, { width, height, ratio: Math.max(devicePixelRatio, this.leastRatio) });
  }

  // Shows a box until the reader moves the map.
  fit(view) {
    this.view = view;
    this.show(view, false);
  }

  show([west, south, east, north], moved = true) {
    this.measure();
    const lat = (south + north) / 2;
    const across = this.width / ((east - west) * Math.cos((lat * Math.PI) / 180));
    this.lookAt([(west + east) / 2, lat, Math.min(across, this.height / (north - south))], moved);
  }

  lookAt([lon, lat, scale], moved = true) {
    this.place(lon, lat, scale);
    this.narrowing = Math.cos((this.lat * Math.PI) / 180);
    if (moved || this.moved) this.onMove(moved);
    this.moved = moved;
    this.draw();
  }

  place(lon, lat, scale) {
    const within = (value, least, most) => Math.min(Math.max(value, least), most);
    Object.assign(this, { lon: within(lon, 115, 160), lat: within(lat, 15, 52), scale: within(scale, LEAST_SCALE, MOST_SCALE) });
  }

  // Zooms by `factor`, and carries the place that is at `from` on the screen to `to`.
  move(factor, from = [this.width / 2, this.height / 2], to = from) {
    const [lon, lat] = this.toEarth(from);
    this.place(this.lon, this.lat, this.scale * factor);
    const [nowLon, nowLat] = this.toEarth(to);
    this.place(this.lon + lon - nowLon, this.lat + lat - nowLat, this.scale);
    this.onMove((this.moved = true));
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  toScreen([lon, lat]) {
    return [this.width / 2 + (lon - this.lon) * this.scale * this.narrowing, this.height / 2 - (lat - this.lat) * this.scale];
  }

  toEarth([x, y]) {
    return [this.lon + (x - this.width / 2) / (this.scale * this.narrowing), this.lat - (y - this.height / 2) / this.scale];
  }

  draw() {
    this.measure();
    Object.assign(this.canvas, { width: this.width * this.ratio, height: this.height * this.ratio });
    this.pen.scale(this.ratio, this.ratio);
    // Where no name may stand: each thing's middle, half its width, and any gap of its own.
    this.taken = [];
    drawLand(this);
    this.drawCells();
    drawBorders(this);
    this.drawOver?.();
    drawMarks(this);
    drawLabels(this);
    drawScaleBar(this);
  }

  // Those of the rings that are in sight, on the screen.
  path(rings) {
    const [[west, north], [east, south]] = [this.toEarth([0, 0]), this.toEarth([this.width, this.height])];
    const onScreen = new DOMMatrix([this.scale * this.narrowing, 0, 0, -this.scale, ...this.toScreen(PATH_ORIGIN)]);
    const all = new Path2D();
    for (const { path, box } of rings) {
      if (box[0] < east && box[2] > west && box[1] < north && box[3] > south) all.addPath(path, onScreen);
    }
    return all;
  }

  stroke(path, strokeStyle, lineWidth, dash = []) {
    Object.assign(this.pen, { strokeStyle, lineWidth, lineJoin: "round" }).setLineDash(dash);
    this.pen.stroke(path);
  }

  // Text with a halo, around a position on the screen.
  write(text, position, fillStyle, font = `11px ${FONT}`) {
    const halo = { strokeStyle: "#ffffffe6", lineWidth: 3, lineJoin: "round" };
    Object.assign(this.pen, halo, { font, fillStyle, textAlign: "center", textBaseline: "middle" }).setLineDash([]);
    this.pen.strokeText(text, ...position);
    this.pen.fillText(text, ...position);
  }
}

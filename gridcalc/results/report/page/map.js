// A canvas of mesh cells that pans and zooms, in an equirectangular projection.

const [ROWS_PER_DEGREE, COLUMNS_PER_DEGREE] = data.cellsPerDegree;
const KM_PER_DEGREE = 111.2;
const LEAST_SCALE = 12; // pixels per degree of latitude
const MOST_SCALE = 12000;
const MOST_STARS = 30;
const TOWN_SCALE = 900;
const LABEL_GAP = 22; // pixels
const LEAST_DRAG = 5; // pixels

class MeshMap {
  // `pixels` places each cell in the grid. `onPoint` hears what is under the pointer.
  // If they are set, `onPick` hears of a click, and a ring is drawn at the place `marked`.
  constructor(canvas, pixels, onPoint) {
    Object.assign(this, { canvas, pixels, onPoint, sources: [], pointers: new Map() });
    const { width, height } = data.grid;
    this.cells = new Int32Array(width * height).fill(-1);
    pixels.forEach((pixel, cell) => (this.cells[pixel] = cell));
    this.putFirst([]);
    this.raster = make("canvas", { width, height });
    this.listen();
    new ResizeObserver(() => this.view && (this.moved ? this.draw() : this.fit(this.view))).observe(canvas);
  }

  // Colours the cells, and returns how many have each colour.
  paint(layer, values) {
    const image = new ImageData(data.grid.width, data.grid.height);
    const palette = layer.colours.map((colour) => [...channels(colour), 255]);
    const counts = palette.map(() => 0);
    this.pixels.forEach((pixel, cell) => {
      if (isBlank(layer, values[cell])) return;
      const index = layer.is_named ? values[cell] : colourIndex(layer, values[cell]);
      image.data.set(palette[index], 4 * pixel);
      counts[index]++;
    });
    this.raster.getContext("2d").putImageData(image, 0, 0);
    return counts;
  }

  // The towns of these names are labelled before any other.
  putFirst(names) {
    const all = data.towns.labels.map(([town, text, ...place]) => ({ name: data.towns.names[town], text, place }));
    const first = names.flatMap((name) => all.filter((town) => town.name === name));
    for (const town of all) town.gap = first.includes(town) ? 2 : LABEL_GAP;
    this.towns = [...new Set([...first, ...all])];
  }

  goTo(name) {
    const town = this.towns.find((other) => other.name === name);
    if (town) this.centreOn(town.place);
  }

  centreOn([lon, lat]) {
    Object.assign(this, { lon, lat, scale: TOWN_SCALE, moved: true });
  }

  fit(view) {
    const [west, south, east, north] = view;
    Object.assign(this, { view, moved: false, lon: (west + east) / 2, lat: (south + north) / 2 });
    this.narrowing = Math.cos((this.lat * Math.PI) / 180);
    const across = this.canvas.clientWidth / ((east - west) * this.narrowing);
    this.scale = Math.min(across, this.canvas.clientHeight / (north - south), MOST_SCALE);
    this.draw();
  }

  toScreen([lon, lat]) {
    return [
      this.canvas.clientWidth / 2 + (lon - this.lon) * this.scale * this.narrowing,
      this.canvas.clientHeight / 2 - (lat - this.lat) * this.scale,
    ];
  }

  toEarth([x, y]) {
    return [
      this.lon + (x - this.canvas.clientWidth / 2) / (this.scale * this.narrowing),
      this.lat - (y - this.canvas.clientHeight / 2) / this.scale,
    ];
  }

  // Zooms by `factor`, and carries the place that is at `from` on the screen to `to`.
  move(factor, from = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2], to = from) {
    const [lon, lat] = this.toEarth(from);
    this.scale = Math.min(Math.max(this.scale * factor, LEAST_SCALE), MOST_SCALE);
    const [nowLon, nowLat] = this.toEarth(to);
    this.lon = Math.min(Math.max(this.lon + lon - nowLon, 115), 160);
    this.lat = Math.min(Math.max(this.lat + lat - nowLat, 15), 52);
    this.moved = true;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  point(position) {
    this.onPoint(this.locate(this.toEarth(position)));
  }

  // A place with its mesh code, and its cell or -1.
  locate([lon, lat]) {
    const row = Math.floor(lat * ROWS_PER_DEGREE);
    const column = Math.floor((lon - 100) * COLUMNS_PER_DEGREE);
    const [x, y] = [column - data.grid.west_column, data.grid.north_row - row];
    const inside = x >= 0 && x < data.grid.width && y >= 0 && y < data.grid.height;
    const cell = inside ? this.cells[y * data.grid.width + x] : -1;
    return { lon, lat, cell, mesh: meshCode(row, column) };
  }

  listen() {
    const { canvas, pointers } = this;
    const at = (event) => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
    canvas.onpointerdown = (event) => {
      if (!this.view) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, at(event));
      this.pressed = pointers.size === 1 && at(event);
      this.point(at(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onclick = (event) => this.pressed && this.onPick?.(this.locate(this.toEarth(at(event))));
    canvas.onpointermove = (event) => {
      if (!this.view) return;
      const [before, now] = [pointers.get(event.pointerId), at(event)];
      if (before) {
        if (this.pressed && apart(this.pressed, now) > LEAST_DRAG) this.pressed = false;
        const other = [...pointers.values()].find((position) => position !== before);
        if (other) this.move(apart(now, other) / apart(before, other), other);
        else this.move(1, before, now);
        pointers.set(event.pointerId, now);
      }
      this.point(now);
    };
    canvas.ondblclick = (event) => this.move(2, at(event));
    const onWheel = (event) => {
      event.preventDefault();
      this.move(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.onkeydown = (event) => {
      if (event.key === "Enter") this.onPick?.(this.locate([this.lon, this.lat]));
      const shift = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
      const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
      if (event.ctrlKey || event.metaKey || !(factor || shift[event.key])) return;
      event.preventDefault();
      if (factor) this.move(factor);
      else this.move(1, [0, 0], shift[event.key]);
      this.point([canvas.clientWidth / 2, canvas.clientHeight / 2]);
    };
  }

  draw() {
    const { canvas } = this;
    const { outlines, slabs, fronts, colours } = data.overlays;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = (this.pen = canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = colours.sea;
    pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    const coast = this.path(outlines);
    pen.fillStyle = colours.land;
    pen.fill(coast);
    this.drawCells();
    this.stroke(coast, "#3a3a3a", this.scale > 100 ? 0.7 : 0.4);
    Object.assign(pen, { font: "11px sans-serif", textAlign: "center", textBaseline: "middle" });
    const labelled = [];
    for (const { colour, contours } of slabs) {
      this.stroke(this.path(contours.map(([, line]) => line)), colour, 0.7);
      for (const [km, line] of contours) this.label(km, line, colour, labelled);
    }
    this.stroke(this.path(fronts), colours.front, 1.4, [6, 4]);
    this.drawSources();
    this.drawTowns();
    if (this.marked) this.drawMark();
    this.drawScaleBar();
  }

  drawCells() {
    const { pen } = this;
    const { north_row, west_column, width, height } = data.grid;
    const corner = [100 + west_column / COLUMNS_PER_DEGREE, (north_row + 1) / ROWS_PER_DEGREE];
    const across = (width / COLUMNS_PER_DEGREE) * this.scale * this.narrowing;
    // Blending would show colours that are in no legend.
    pen.imageSmoothingEnabled = false;
    pen.drawImage(this.raster, ...this.toScreen(corner), across, (height / ROWS_PER_DEGREE) * this.scale);
  }

  path(lines, closed = false) {
    const path = new Path2D();
    const [left, top] = this.toScreen([0, 0]);
    const across = this.scale * this.narrowing;
    for (const line of lines) {
      line.forEach(([lon, lat], i) => path[i ? "lineTo" : "moveTo"](left + lon * across, top - lat * this.scale));
      if (closed) path.closePath();
    }
    return path;
  }

  stroke(path, strokeStyle, lineWidth, dash = []) {
    Object.assign(this.pen, { strokeStyle, lineWidth, lineJoin: "round" }).setLineDash(dash);
    this.pen.stroke(path);
  }

  // Writes a contour's depth at its lowest point on the screen that is clear of other labels.
  label(text, line, colour, labelled) {
    const { clientWidth, clientHeight } = this.canvas;
    const isFree = ([x, y]) =>
      x > 70 && x < clientWidth - 20 && y > 20 && y < clientHeight - 60 &&
      labelled.every(([u, v]) => Math.hypot(x - u, y - v) > 28);
    const [place] = line.map((point) => this.toScreen(point)).filter(isFree).sort((a, b) => b[1] - a[1]);
    if (!place) return;
    labelled.push(place);
    Object.assign(this.pen, { strokeStyle: data.overlays.colours.sea, lineWidth: 4, fillStyle: colour });
    this.pen.strokeText(text, ...place);
    this.pen.fillText(text, ...place);
  }

  drawSources() {
    const few = this.sources.length <= MOST_STARS;
    for (const { epicentre, faults } of this.sources) {
      const [x, y] = this.toScreen(epicentre);
      this.pen.fillStyle = few ? "white" : "#0008";
      if (!few) {
        this.pen.fillRect(x - 1, y - 1, 2, 2);
        continue;
      }
      this.stroke(this.path(faults, true), "black", 1.2);
      const star = new Path2D();
      for (let tip = 0; tip < 10; tip++) {
        const [radius, angle] = [tip % 2 ? 4 : 10, (tip * Math.PI) / 5];
        star.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
      }
      star.closePath();
      this.pen.fill(star);
      this.stroke(star, "black", 1.2);
    }
  }

  // As many as fit with room between them, so that zooming in names more.
  drawTowns() {
    const { pen } = this;
    const { clientWidth, clientHeight } = this.canvas;
    const taken = [];
    Object.assign(pen, { fillStyle: "#1c2733", strokeStyle: "#ffffffd9", lineWidth: 3 }).setLineDash([]);
    for (const { text, place, gap } of this.towns) {
      const [x, y] = this.toScreen(place);
      if (x < 0 || x > clientWidth || y < 20 || y > clientHeight) continue;
      const half = pen.measureText(text).width / 2;
      const isNear = ([u, v, other]) => Math.abs(x - u) < half + other + gap && Math.abs(y - v) < 12 + gap;
      if (x < half || x > clientWidth - half || taken.some(isNear)) continue;
      taken.push([x, y, half]);
      pen.strokeRect(x - 1, y - 1, 2, 2);
      pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      pen.strokeText(text, x, y - 9);
      pen.fillText(text, x, y - 9);
    }
  }

  drawMark() {
    const ring = new Path2D();
    ring.arc(...this.toScreen(this.marked), Math.max(7, (0.8 * this.scale) / ROWS_PER_DEGREE), 0, 2 * Math.PI);
    this.stroke(ring, "white", 5);
    this.stroke(ring, "#14569c", 2.5);
  }

  drawScaleBar() {
    const kmPerPixel = (KM_PER_DEGREE * Math.cos((this.lat * Math.PI) / 180)) / (this.scale * this.narrowing);
    const km = [500, 200, 100, 50, 20, 10, 5, 2, 1].find((length) => length / kmPerPixel <= 110) ?? 0.5;
    const [right, y, length] = [this.canvas.clientWidth - 16, this.canvas.clientHeight - 18, km / kmPerPixel];
    this.pen.fillStyle = "#1c2733";
    this.pen.fillRect(right - length, y, length, 2);
    this.pen.fillText(`${km} km`, right - length / 2, y - 8);
  }
}

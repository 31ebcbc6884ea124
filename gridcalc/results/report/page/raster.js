// The cells as pictures. They are kept in blocks, since Tokyo's grid at 250 m has 40 million pixels of sea.

const [ROWS_PER_DEGREE, COLUMNS_PER_DEGREE] = data.cellsPerDegree;
const BLOCK = 128; // cells a side

// Blending at a fraction of a pixel would show seams, and colours that are in no legend.
function snappedBox(ratio, [left, top], [right, bottom]) {
  const snapped = (position) => Math.round(position * ratio) / ratio;
  return [snapped(left), snapped(top), snapped(right) - snapped(left), snapped(bottom) - snapped(top)];
}

class Raster {
  // `pixels` places each cell in the grid. Rows count from the equator, and columns from 100°E.
  constructor(pixels) {
    Object.assign(this, { pixels, blocks: new Map() });
    for (let cell = 0; cell < pixels.length; cell++) {
      const [row, column] = this.rowAndColumn(cell);
      const key = Raster.key(row, column);
      if (!this.blocks.has(key)) {
        const corner = { row: row - (row % BLOCK), column: column - (column % BLOCK) };
        this.blocks.set(key, { ...corner, cells: new Int32Array(BLOCK * BLOCK).fill(-1) });
      }
      this.blocks.get(key).cells[Raster.offset(row, column)] = cell;
    }
  }

  static key = (row, column) => Math.floor(row / BLOCK) * 2 ** 12 + Math.floor(column / BLOCK);
  static offset = (row, column) => (BLOCK - 1 - (row % BLOCK)) * BLOCK + (column % BLOCK);
  static corner = (row, column) => [100 + column / COLUMNS_PER_DEGREE, row / ROWS_PER_DEGREE];

  rowAndColumn(cell) {
    const { width, north_row, west_column } = data.grid;
    return [north_row - Math.floor(this.pixels[cell] / width), west_column + (this.pixels[cell] % width)];
  }

  centre(cell) {
    return Raster.corner(...this.rowAndColumn(cell).map((n) => n + 0.5));
  }

  // A place with its mesh code, and its cell or -1. One on a line belongs to the north or east, as in `Mesh`.
  locate([lon, lat]) {
    const [row, column] = [lat * ROWS_PER_DEGREE, (lon - 100) * COLUMNS_PER_DEGREE].map((n) => Math.floor(n + 1e-9));
    const cell = this.blocks.get(Raster.key(row, column))?.cells[Raster.offset(row, column)] ?? -1;
    return { lon, lat, cell, mesh: meshCode(row, column) };
  }

  // Colours the cells, and returns how many have each colour.
  paint(layer, values) {
    const palette = new Uint32Array(Uint8Array.from(layer.colours.flatMap((colour) => [...channels(colour), 255])).buffer);
    const counts = layer.colours.map(() => 0);
    for (const block of this.blocks.values()) {
      const image = new ImageData(BLOCK, BLOCK);
      const colours = new Uint32Array(image.data.buffer);
      block.cells.forEach((cell, offset) => {
        if (cell < 0 || isBlank(layer, values[cell])) return;
        const index = layer.is_named ? values[cell] : colourIndex(layer, values[cell]);
        colours[offset] = palette[index];
        counts[index]++;
      });
      block.picture ??= make("canvas", { width: BLOCK, height: BLOCK });
      block.picture.getContext("2d").putImageData(image, 0, 0);
    }
    return counts;
  }

  draw(map) {
    map.pen.imageSmoothingEnabled = false;
    for (const { row, column, picture } of this.blocks.values()) {
      const corners = [Raster.corner(row + BLOCK, column), Raster.corner(row, column + BLOCK)];
      if (picture) map.pen.drawImage(picture, ...snappedBox(map.ratio, ...corners.map((c) => map.toScreen(c))));
    }
  }
}

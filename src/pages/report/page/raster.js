// The cells of the floor.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGIT_VALUES = new Map(Array.from(DIGITS, (digit, value) => [digit, value]));

const bitOf = (packed, i) => (DIGIT_VALUES.get(packed[Math.floor(i / 6)]) >> i % 6) & 1;

// The raster's index of each cell on the floor, and the reverse mapping.
const FLOOR = [];
for (let cell = 0; cell < data.cells.columns * data.cells.rows; cell++) {
  if (bitOf(data.cells.floor, cell)) FLOOR.push(cell);
}
const FLOOR_INDEX = new Map(FLOOR.map((cell, i) => [cell, i]));

function floorCellAt(point) {
  const { corner, side, columns } = data.cells;
  const [column, row] = minus(point, corner).map((metres) => Math.floor(metres / side));
  return column >= 0 && column < columns ? FLOOR_INDEX.get(row * columns + column) : undefined;
}

// An image with one pixel for each cell. Cells beside the floor copy a neighbour, so that the
// colour reaches the walls.
function paintFloor(cells, colourOf) {
  const { columns, rows } = data.cells;
  const image = new ImageData(columns, rows);
  const colours = new Uint32Array(Uint8ClampedArray.from(cells.flatMap(colourOf)).buffer);
  const pixels = new Uint32Array(image.data.buffer);
  for (const step of [columns + 1, columns - 1, -columns + 1, -columns - 1, columns, -columns, 1, -1, 0]) {
    for (let i = 0; i < FLOOR.length; i++) pixels[FLOOR[i] + step] = colours[i];
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

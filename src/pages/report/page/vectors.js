// Points are [x, y]; rings and routes are flat lists of coordinates.

const TURN = 2 * Math.PI;

const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const along = (a, v, share) => [a[0] + v[0] * share, a[1] + v[1] * share];
const cross = (u, v) => u[0] * v[1] - u[1] * v[0];
const dot = (u, v) => u[0] * v[0] + u[1] * v[1];
const norm = (v) => Math.sqrt(dot(v, v));
const angleOf = (v) => Math.atan2(v[1], v[0]);
const direction = (angle) => [Math.cos(angle), Math.sin(angle)];
const turnFrom = (from, to) => (((to - from) % TURN) + TURN) % TURN;
const pointsOf = (flat) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
const edgesOf = (ring) => pointsOf(ring).map((point, i, all) => [point, all[(i + 1) % all.length]]);

// Binary search for the first of `count` indices at which `isBefore` fails, or else the last index.
function firstPast(count, isBefore) {
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

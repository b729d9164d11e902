// How much of the floor is guarded and seen, and how often, with some of the robots switched on.

// An interval of this many ticks means that the cell is never seen.
const NEVER = 4095;

// For each robot and floor cell, the ends of the intervals in which the robot does not see the
// cell.
const UNSEEN = data.cells.unseen.map((cells) => cells.split(" ").map((digits) => {
  const ticks = [];
  for (let i = 0; i < digits.length; i += 2) {
    ticks.push(64 * DIGIT_VALUES.get(digits[i]) + DIGIT_VALUES.get(digits[i + 1]));
  }
  return ticks;
}));

function commonIntervals(a, b) {
  const common = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const [from, to] = [Math.max(a[i], b[j]), Math.min(a[i + 1], b[j + 1])];
    if (from < to) common.push(from, to);
    if (a[i + 1] < b[j + 1]) i += 2;
    else j += 2;
  }
  return common;
}

function longestUnseen(fleet, cell) {
  const ends = fleet.reduce((common, robot) => commonIntervals(common, UNSEEN[robot][cell]), [0, NEVER]);
  // A paced lap repeats, so its last interval continues into its first.
  const wraps = data.speed && ends.length > 2 && ends[0] === 0 && ends.at(-1) === NEVER - 1;
  const across = wraps ? ends[1] + ends.at(-1) - ends.at(-2) : 0;
  return ends.reduce((longest, end, i) => (i % 2 ? Math.max(longest, end - ends[i - 1]) : longest), across);
}

// `guarded` is null for a subset of a large fleet that was not checked.
function floorCoverage(fleet) {
  const packed = data.cells.guarded[fleet.reduce((mask, robot) => mask | (1 << robot), 0)];
  const isKnown = packed !== undefined || fleet.length < 2;
  const cells = FLOOR.map((_, i) => {
    const ticks = longestUnseen(fleet, i);
    const isGuarded = packed === undefined ? ticks < NEVER : bitOf(packed, i) === 1;
    return { ticks, inTarget: bitOf(data.cells.target, i) === 1, isGuarded };
  });
  const share = (among, test) => among.filter(test).length / Math.max(1, among.length);
  return {
    cells,
    guarded: isKnown ? share(cells.filter((cell) => cell.inTarget), (cell) => cell.isGuarded) : null,
    seen: share(cells, (cell) => cell.ticks < NEVER),
    mostTicks: cells.reduce((most, { ticks }) => (ticks < NEVER ? Math.max(most, ticks) : most), 0),
  };
}

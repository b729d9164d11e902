// Sight from one point: what it sees of each route, and the viewpoints that guard it.

// Coordinates were rounded, so a ray or a route that only touches needs some tolerance.
const ANGLE_TOLERANCE = 1e-5;
const WALL_TOLERANCE = 1e-6 * Math.hypot(...data.size);
// Directions are divided into this many sectors to find hidden walls quickly.
const SECTORS = 4096;

const WALLS = data.free.flatMap(edgesOf);

function encloses(edges, [x, y]) {
  let crossings = 0;
  for (const { 0: a, 1: b } of edges) {
    if (a[1] > y !== b[1] > y && a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0]) > x) crossings++;
  }
  return crossings % 2 === 1;
}

// How far a ray from the eye runs to the line through a and b, which are relative to the eye.
function reach({ a, b }, ray) {
  return cross(a, b) / (cross(ray, b) - cross(ray, a));
}

// The walls that face the eye, relative to it, without most of those that others hide. For that,
// each sector of directions keeps an upper bound on the distance to a wall that spans it.
function wallsInSight(eye) {
  const sectorOf = (angle) => Math.floor(((angle + Math.PI) / TURN) * SECTORS);
  const horizon = new Float64Array(SECTORS).fill(Infinity);
  const facing = [];
  for (const edge of WALLS) {
    const a = minus(edge[0], eye), b = minus(edge[1], eye);
    if (cross(a, b) <= 0) continue;
    const from = angleOf(a), to = angleOf(b), wraps = from - to > Math.PI / 2;
    const first = sectorOf(from), last = sectorOf(to) + (wraps ? SECTORS : 0);
    const far = Math.max(norm(a), norm(b));
    for (let i = first + 1; i < last; i++) horizon[i % SECTORS] = Math.min(horizon[i % SECTORS], far);
    facing.push({ a, b, from, to, wraps, first, last, near: far - norm(minus(b, a)) });
  }
  return facing.filter((wall) => {
    for (let i = wall.first; i <= wall.last; i++) if (wall.near <= horizon[i % SECTORS]) return true;
    return false;
  });
}

// The visibility polygon as wedges, anticlockwise. Between two neighbouring directions in which
// walls end, one wall is the nearest throughout.
function wedgesAround(eye) {
  const walls = wallsInSight(eye);
  const angles = Float64Array.from([-Math.PI, Math.PI, ...walls.flatMap((wall) => [wall.from, wall.to])])
    .sort().filter((angle, i, all) => angle !== all[i - 1]);
  const place = (angle) => firstPast(angles.length, (i) => angles[i] < angle);
  const slices = Array.from(angles.subarray(1), (to, i) => ({
    from: angles[i], to, ray: direction((angles[i] + to) / 2), distance: Infinity, wall: null,
  }));
  for (const wall of walls) {
    const end = place(wall.to) + (wall.wraps ? slices.length : 0);
    for (let i = place(wall.from); i < end; i++) {
      const slice = slices[i % slices.length];
      const distance = reach(wall, slice.ray);
      if (distance > 0 && distance < slice.distance) {
        slice.distance = distance;
        slice.wall = wall;
      }
    }
  }
  const wedges = [];
  for (const slice of slices.filter((slice) => slice.wall)) {
    if (wedges.at(-1)?.wall === slice.wall) wedges.at(-1).to = slice.to;
    else wedges.push(slice);
  }
  return wedges.map(({ from, to, wall }) => ({
    wall,
    to,
    corners: [from, to].map(direction).map((ray) => along([0, 0], ray, reach(wall, ray))),
    right: direction(from - ANGLE_TOLERANCE),
    left: direction(to + ANGLE_TOLERANCE),
    face: along([0, 0], minus(wall.b, wall.a), 1 / norm(minus(wall.b, wall.a))),
  }));
}

// The part of a leg, relative to the eye, that lies in a wedge and within range.
function clip(start, vector, { right, left, face, wall }) {
  let [from, to] = [0, 1];
  const keep = (height, climb) => {
    if (climb > 0) from = Math.max(from, -height / climb);
    else if (climb < 0) to = Math.min(to, -height / climb);
    else if (height < 0) to = -1;
    return from <= to;
  };
  const inWedge = keep(cross(right, start), cross(right, vector))
    && keep(cross(start, left), cross(vector, left))
    && keep(cross(face, start) - cross(face, wall.a) + WALL_TOLERANCE, cross(face, vector));
  if (!inWedge) return null;
  if (data.range) {
    const square = dot(vector, vector) || 1;
    const nearest = -dot(start, vector) / square;
    const half = Math.sqrt((data.range ** 2 - norm(along(start, vector, nearest)) ** 2) / square);
    if (Number.isNaN(half) || !keep(half - nearest, 1) || !keep(half + nearest, -1)) return null;
  }
  return [along(start, vector, from), along(start, vector, to)];
}

// The wedges whose directions a leg from a to b may pass through.
function wedgesFacing(wedges, a, b) {
  const indexOf = (angle) => firstPast(wedges.length, (i) => wedges[i].to < angle);
  const [from, to] = [Math.min(angleOf(a), angleOf(b)), Math.max(angleOf(a), angleOf(b))];
  if (to - from >= Math.PI) return wedges;
  return wedges.slice(indexOf(from - ANGLE_TOLERANCE), indexOf(to + ANGLE_TOLERANCE) + 1);
}

// What the eye sees of a route: pieces, each with the arc of directions that it fills.
function piecesSeen(eye, wedges, flat) {
  const points = pointsOf(flat).map((point) => minus(point, eye));
  const pieces = [];
  for (let i = Math.min(1, points.length - 1); i >= 0 && i < points.length; i++) {
    const start = points[Math.max(0, i - 1)];
    const vector = minus(points[i], start);
    for (const wedge of wedgesFacing(wedges, start, points[i])) {
      const ends = clip(start, vector, wedge);
      if (!ends) continue;
      const [a, b] = cross(...ends) >= 0 ? ends : ends.reverse();
      pieces.push({ a, b, from: angleOf(a), width: Math.abs(Math.atan2(cross(a, b), dot(a, b))) });
    }
  }
  return pieces;
}

function mergedArcs(pieces, robot) {
  const arcs = [];
  for (const { from, width } of [...pieces].sort((p, q) => p.from - q.from)) {
    const last = arcs.at(-1);
    if (last && from <= last.from + last.width) last.width = Math.max(last.width, from + width - last.from);
    else arcs.push({ robot, pieces, from, width });
  }
  return arcs;
}

// The nearest point of an arc's robot in the direction `angle`.
function viewpoint({ robot, pieces }, angle) {
  const ray = direction(angle);
  const holds = (piece) => turnFrom(piece.from - ANGLE_TOLERANCE, angle) <= piece.width + 2 * ANGLE_TOLERANCE;
  const hit = ({ a, b }) => {
    const share = cross(a, ray) / cross(ray, minus(b, a));
    return along(a, minus(b, a), Math.min(1, Math.max(0, share || 0)));
  };
  return { robot, at: nearestOf(pieces.filter(holds).map(hit)) };
}

function nearestOf(points) {
  return points.reduce((best, point) => (norm(point) < norm(best) ? point : best), [Infinity, 0]);
}

const spread = (viewpoints) => viewpoints.reduce((sum, { at }) => sum + norm(at), 0);
const tightest = (choices) => choices.reduce((best, one) => (!best || spread(one) < spread(best) ? one : best), null);

// Viewpoints of two robots on opposite sides of the eye, near to it.
function oppositePair(arcs) {
  const choices = [];
  for (const a of arcs) {
    for (const b of arcs.filter((b) => b.robot !== a.robot)) {
      // If two arcs overlap, one begins within the other.
      const offset = turnFrom(a.from, b.from + Math.PI);
      if (offset > a.width) continue;
      const width = Math.min(a.width - offset, b.width);
      for (const angle of [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => b.from + share * width)) {
        choices.push([viewpoint(a, angle + Math.PI), viewpoint(b, angle)]);
      }
    }
  }
  return tightest(choices);
}

// With no opposite pair, any direction stands for its whole arc.
function triangle(arcs) {
  const middle = (arc) => arc.from + arc.width / 2;
  const follows = (a, b) => a.robot !== b.robot && Math.sin(middle(b) - middle(a)) > 0;
  for (const a of arcs) {
    for (const b of arcs.filter((b) => follows(a, b))) {
      const c = arcs.find((c) => follows(b, c) && follows(c, a));
      if (c) return [a, b, c].map((arc) => viewpoint(arc, middle(arc)));
    }
  }
  return null;
}

function nearestViewpoint(pieces) {
  return nearestOf(pieces.map(({ a, b }) => {
    const vector = minus(b, a);
    return along(a, vector, Math.min(1, Math.max(0, -dot(a, vector) / dot(vector, vector) || 0)));
  }));
}

// Which robots of `fleet`, a list of indices, see and guard a point. Results are relative to the
// point.
function examine(eye, fleet) {
  if (!encloses(WALLS, eye)) return { eye, free: false };
  const wedges = wedgesAround(eye);
  const views = fleet.map((robot) => ({ robot, pieces: piecesSeen(eye, wedges, data.robots[robot].points) }));
  const inSight = views.filter(({ pieces }) => pieces.length > 0);
  const arcs = inSight.flatMap(({ robot, pieces }) => mergedArcs(pieces, robot));
  const allSee = fleet.length > 0 && inSight.length === fleet.length;
  const guards = (allSee && (oppositePair(arcs) ?? triangle(arcs))) || [];
  const viewpoints = inSight.map(({ robot, pieces }) =>
    guards.find((guard) => guard.robot === robot) ?? { robot, at: nearestViewpoint(pieces) });
  const guarded = allSee && (fleet.length === 1 || guards.length > 0);
  return { eye, free: true, wedges, inSight, guards, viewpoints, guarded };
}

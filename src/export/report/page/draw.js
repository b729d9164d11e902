// Drawing the map, the routes and what guards the chosen point.

const INK = "#18212e";
const WALL = "#394454";
const LEFT_OUT = "#aab3c0";
const KEEP_OUT = "#f3d774";
const UNGUARDED = [255, 183, 170];
const UNSEEN_COLOUR = [225, 29, 46];
const HEAT = [[255, 255, 245], [226, 240, 200], [160, 212, 205], [143, 160, 214], [116, 78, 160]];
// Each route is shifted by its own multiple of this many pixels, so that none hides another.
const LANE = [2.3, 1.9];
const LONGEST_SCALE_BAR = 140;

function pathOf(lines, closed) {
  const path = new Path2D();
  for (const points of lines) {
    points.forEach((point, i) => (i ? path.lineTo(...point) : path.moveTo(...point)));
    if (closed) path.closePath();
  }
  return path;
}

const REGIONS = Object.fromEntries(
  ["free", "leftOut", "barred"].map((name) => [name, pathOf(data[name].map(pointsOf), true)]));
const ROUTES = data.robots.map((robot) => pathOf([pointsOf(robot.points)], false));

function heatColour(share) {
  const place = Math.min(share, 0.9999) * (HEAT.length - 1);
  const [low, high] = HEAT.slice(Math.floor(place));
  return low.map((value, i) => value + (high[i] - value) * (place % 1));
}

function floorImage(floor, showsHeat) {
  return paintFloor(floor.cells, ({ ticks, inTarget, isGuarded }) => {
    if (ticks === NEVER) return [...UNSEEN_COLOUR, 255];
    if (showsHeat) return [...heatColour(ticks / Math.max(1, floor.mostTicks)), 255];
    return [...UNGUARDED, inTarget && !isGuarded ? 255 : 0];
  });
}

// Where a robot is when its clock shows `time`. A route repeats, and a track ends.
function positionAt({ points, clock }, time) {
  const now = data.driven ? time : time % (clock.at(-1) || 1);
  const next = clock.findIndex((passes) => passes > now);
  const point = (i) => [points[2 * i], points[2 * i + 1]];
  if (next <= 0) return point(next === 0 ? 0 : clock.length - 1);
  const share = (now - clock[next - 1]) / (clock[next] - clock[next - 1]);
  return along(point(next - 1), minus(point(next), point(next - 1)), share);
}

function convexHull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const half = (run) => run.reduce((hull, point) => {
    while (hull.length > 1 && cross(minus(hull.at(-1), hull.at(-2)), minus(point, hull.at(-2))) <= 0) hull.pop();
    return [...hull, point];
  }, []).slice(0, -1);
  return [...half(sorted), ...half(sorted.reverse())];
}

class Painter {
  constructor(view) {
    Object.assign(this, { view, backdrop: document.createElement("canvas"), causes: [], pen: null });
  }

  // From here on, coordinates are metres from `origin`, and all is moved by `shift` pixels.
  inMetres(origin = [0, 0], shift = [0, 0]) {
    const [x, y] = along(this.view.toPixel(origin), shift, 1);
    this.inPixels();
    this.pen.transform(this.view.scale, 0, 0, -this.view.scale, x, y);
  }

  inPixels() {
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  }

  fill(path, colour) {
    this.pen.fillStyle = colour;
    this.pen.fill(path, "evenodd");
  }

  stroke(path, colour, pixels) {
    const lineWidth = (pixels * devicePixelRatio) / this.pen.getTransform().a;
    Object.assign(this.pen, { strokeStyle: colour, lineWidth, lineJoin: "round", lineCap: "round" });
    this.pen.stroke(path);
  }

  disc(point, radius, colour, rim = "#fff") {
    const path = new Path2D();
    path.arc(...this.view.toPixel(point), radius, 0, TURN);
    this.inPixels();
    this.fill(path, colour);
    this.stroke(path, rim, 1.5);
  }

  text(text, pixel, textAlign) {
    Object.assign(this.pen, { font: "600 12px system-ui, sans-serif", fillStyle: "#fff", textAlign });
    this.pen.fillText(text, pixel[0], pixel[1] + 4);
  }

  // Playback moves only the robots, so all that lies under them is kept from frame to frame.
  paint(state, clock) {
    const { canvas, middle, centre, zoom } = this.view;
    if (middle.includes(0)) return;
    const causes = [...middle, ...centre, zoom, devicePixelRatio, state.image, state.examined];
    if (causes.some((cause, i) => cause !== this.causes[i])) {
      this.causes = causes;
      const [width, height] = middle.map((half) => Math.round(2 * half * devicePixelRatio));
      for (const layer of [canvas, this.backdrop]) Object.assign(layer, { width, height });
      this.pen = this.backdrop.getContext("2d");
      this.still(state);
    }
    this.pen = canvas.getContext("2d");
    this.pen.resetTransform();
    this.pen.drawImage(this.backdrop, 0, 0);
    this.robots(state.fleet, clock);
    this.scaleBar();
  }

  still({ fleet, image, examined }) {
    this.pen.fillStyle = WALL;
    this.pen.fillRect(0, 0, this.backdrop.width, this.backdrop.height);
    this.site(image);
    if (examined?.free) this.sight(examined);
    this.routes(fleet, examined?.free);
    if (data.largestGap && fleet.length === data.robots.length) {
      this.disc(data.largestGap, 10, "#0000", `rgb(${UNSEEN_COLOUR})`);
    }
    if (examined?.free) this.guards(examined);
    if (examined) this.disc(examined.eye, 5, INK);
  }

  site(image) {
    this.inMetres();
    this.fill(REGIONS.free, "#fff");
    this.pen.save();
    this.pen.clip(REGIONS.free, "evenodd");
    this.pen.imageSmoothingEnabled = false;
    this.pen.drawImage(image, 0, 0, image.width * data.cells.side, image.height * data.cells.side);
    this.pen.restore();
    this.fill(REGIONS.leftOut, LEFT_OUT);
    this.fill(REGIONS.barred, KEEP_OUT);
  }

  sight({ eye, wedges }) {
    this.inMetres(eye);
    this.pen.save();
    if (data.range) {
      this.pen.beginPath();
      this.pen.arc(0, 0, data.range, 0, TURN);
      this.pen.clip();
    }
    this.fill(pathOf([wedges.flatMap((wedge) => wedge.corners)], true), "#ffd60040");
    this.pen.restore();
  }

  routes(fleet, areFaint) {
    this.pen.globalAlpha = areFaint ? 0.35 : 1;
    fleet.forEach((robot, lane) => {
      const offset = (lane - (fleet.length - 1) / 2) * Math.min(1, 4 / fleet.length);
      this.inMetres([0, 0], along([0, 0], LANE, offset));
      this.stroke(ROUTES[robot], data.robots[robot].colour, fleet.length > 4 ? 1.4 : 2.2);
    });
    this.pen.globalAlpha = 1;
  }

  robots(fleet, clock) {
    for (const index of fleet.filter((index) => data.robots[index].clock.length > 0)) {
      const robot = data.robots[index];
      const at = positionAt(robot, clock);
      const hasStopped = data.driven && clock > robot.clock.at(-1) + 1;
      this.disc(at, Math.max(9, data.radius * this.view.scale), hasStopped ? LEFT_OUT : robot.colour);
      this.text(index + 1, this.view.toPixel(at), "center");
    }
  }

  guards({ eye, seers, viewpoints, guards, guarded }) {
    this.inMetres(eye);
    if (guarded) this.fill(pathOf([convexHull(viewpoints.map(({ at }) => at))], true), "#18212e26");
    for (const { robot, pieces } of seers) {
      this.stroke(pathOf(pieces.map(({ a, b }) => [a, b]), false), data.robots[robot].colour, 3);
    }
    this.stroke(pathOf(viewpoints.map(({ at }) => [[0, 0], at]), false), "#18212e80", 1);
    this.stroke(pathOf([guards.map(({ at }) => at)], true), INK, 2);
    for (const { robot, at } of viewpoints) this.disc(along(eye, at, 1), 5, data.robots[robot].colour, INK);
  }

  scaleBar() {
    const most = LONGEST_SCALE_BAR / this.view.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
    const [end, y] = [20 + length * this.view.scale, 2 * this.view.middle[1] - 22];
    this.inPixels();
    this.pen.fillStyle = "#18212ec0";
    this.pen.fillRect(10, y - 13, end + 54, 26);
    this.stroke(pathOf([[[20, y - 4], [20, y + 4], [end, y + 4], [end, y - 4]]], false), "#fff", 1.5);
    this.text(`${Number(length.toPrecision(1))} m`, [end + 8, y], "left");
  }
}

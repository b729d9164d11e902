// Drawing the map and the robots.

const INK = "#18212e";
const WALL = "#394454";
const UNKNOWN = "#b4bcc8";
const OUTDOORS = "#e6f0e2";
const LEFT_OUT = "#f3c3ad";
const STOPPED = "#aab3c0";
const KEEP_OUT = "#f3d774";
const UNSEEN_COLOUR = [225, 29, 46];
const HEAT = [[255, 255, 245], [226, 240, 200], [160, 212, 205], [143, 160, 214], [116, 78, 160]];
const FONT = "600 12px system-ui, sans-serif";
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
  ["free", "walls", "outdoors", "leftOut", "barred"].map((name) => [name, pathOf((data[name] ?? []).map(pointsOf), true)]));

function heatColour(share) {
  const place = Math.min(share, 0.9999) * (HEAT.length - 1);
  const [low, high] = HEAT.slice(Math.floor(place));
  return low.map((value, i) => value + (high[i] - value) * (place % 1));
}

// How many of its points a robot has passed by `time`.
const pointsBy = ({ clock }, time) => firstPast(clock.length + 1, (i) => clock[i] <= time);

// Where a robot is when its clock shows `time`. A route repeats, and a track ends.
function positionAt({ points, clock }, time) {
  const now = data.driven ? time : time % (clock.at(-1) || 1);
  const next = pointsBy({ clock }, now);
  const point = (i) => [points[2 * i], points[2 * i + 1]];
  if (next === 0 || next === clock.length) return point(Math.max(0, next - 1));
  const share = (now - clock[next - 1]) / (clock[next] - clock[next - 1]);
  return along(point(next - 1), minus(point(next), point(next - 1)), share);
}

// Each page's subclass adds `still`, which draws the background, and `moving`, which draws each
// frame.
class Painter {
  constructor(view) {
    Object.assign(this, { view, backdrop: document.createElement("canvas"), drawnWith: [], context: null });
  }

  // Makes coordinates metres from `origin`, and shifts all that is drawn by `shift` pixels.
  inMetres(origin = [0, 0], shift = [0, 0]) {
    const [x, y] = along(this.view.toPixel(origin), shift, 1);
    this.inPixels();
    this.context.transform(this.view.scale, 0, 0, -this.view.scale, x, y);
  }

  inPixels() {
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  }

  fill(path, colour) {
    this.context.fillStyle = colour;
    this.context.fill(path, "evenodd");
  }

  stroke(path, colour, pixels) {
    const lineWidth = (pixels * devicePixelRatio) / this.context.getTransform().a;
    Object.assign(this.context, { strokeStyle: colour, lineWidth, lineJoin: "round", lineCap: "round" });
    this.context.stroke(path);
  }

  disc(point, radius, colour, rim = "#fff") {
    const path = new Path2D();
    path.arc(...this.view.toPixel(point), radius, 0, TURN);
    this.inPixels();
    this.fill(path, colour);
    this.stroke(path, rim, 1.5);
  }

  text(text, pixel, textAlign) {
    Object.assign(this.context, { font: FONT, fillStyle: "#fff", textAlign });
    this.context.fillText(text, pixel[0], pixel[1] + 4);
  }

  // Playback moves only the robots, so the background is cached from frame to frame.
  paint(state, clock) {
    const { canvas, middle, centre, zoom } = this.view;
    if (middle.includes(0)) return;
    const drawnWith = [...middle, ...centre, zoom, devicePixelRatio, state.image, state.examined];
    if (drawnWith.some((value, i) => value !== this.drawnWith[i])) {
      this.drawnWith = drawnWith;
      const [width, height] = middle.map((half) => Math.round(2 * half * devicePixelRatio));
      for (const layer of [canvas, this.backdrop]) Object.assign(layer, { width, height });
      this.context = this.backdrop.getContext("2d");
      this.still(state);
      this.checkpoints();
    }
    this.context = canvas.getContext("2d");
    this.context.resetTransform();
    this.context.drawImage(this.backdrop, 0, 0);
    this.moving(state, clock);
    this.scaleBar();
  }

  site(image) {
    // A map without unknown cells lists no walls, since all that is not free is a wall.
    this.context.fillStyle = data.walls ? UNKNOWN : WALL;
    this.context.fillRect(0, 0, this.backdrop.width, this.backdrop.height);
    this.inMetres();
    this.fill(REGIONS.free, "#fff");
    this.context.save();
    this.context.clip(REGIONS.free, "evenodd");
    this.context.imageSmoothingEnabled = false;
    this.context.drawImage(image, ...data.cells.corner, image.width * data.cells.side, image.height * data.cells.side);
    this.context.restore();
    this.fill(REGIONS.outdoors, OUTDOORS);
    this.fill(REGIONS.leftOut, LEFT_OUT);
    this.fill(REGIONS.barred, KEEP_OUT);
    this.fill(REGIONS.walls, WALL);
  }

  checkpoints() {
    for (const { name, at } of data.checkpointMarkers) {
      const [x, y] = this.view.toPixel(at);
      this.disc(at, 5, "#fff", INK);
      this.context.font = FONT;
      this.context.fillStyle = "#18212ec0";
      const width = this.context.measureText(name).width + 8;
      const left = x + 8 + width > 2 * this.view.middle[0] ? x - 8 - width : x + 8;
      this.context.fillRect(left, y - 9, width, 18);
      this.text(name, [left + 4, y], "left");
    }
  }

  robots(fleet, clock) {
    for (const index of fleet.filter((index) => data.robots[index].clock.length > 0)) {
      const robot = data.robots[index];
      const at = positionAt(robot, clock);
      const isOut = robot.absences?.some(([from, to]) => from < clock && clock < to);
      const hasStopped = isOut || (data.driven && clock > robot.clock.at(-1) + 1);
      this.disc(at, Math.max(9, data.radius * this.view.scale), hasStopped ? STOPPED : robot.colour);
      this.text(index + 1, this.view.toPixel(at), "center");
    }
  }

  scaleBar() {
    const most = LONGEST_SCALE_BAR / this.view.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
    const [end, y] = [20 + length * this.view.scale, 2 * this.view.middle[1] - 22];
    this.inPixels();
    this.context.fillStyle = "#18212ec0";
    this.context.fillRect(10, y - 13, end + 54, 26);
    this.stroke(pathOf([[[20, y - 4], [20, y + 4], [end, y + 4], [end, y - 4]]], false), "#fff", 1.5);
    this.text(`${Number(length.toPrecision(1))} m`, [end + 8, y], "left");
  }
}

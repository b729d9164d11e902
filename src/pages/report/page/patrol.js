// The page of a recorded patrol. Names and sentences reach it as text nodes only.

// The length of the trail behind each robot, in seconds.
const TRAIL = 40;
// A reading of the planner's clock above this many seconds is a date. A lower one is simulated
// time.
const FIRST_DATE = 1e9;
const OBSTACLE = "#f09600a0";
const MISSED = `rgb(${UNSEEN_COLOUR})`;

const { waits } = data.cells;
const longestInTime = waits.reduce((most, wait) => (wait > data.overdueAfter ? most : Math.max(most, wait)), 1);
const waitColour = (wait) => [...(wait > longestInTime ? UNSEEN_COLOUR : heatColour(wait / longestInTime)), 255];
const state = { image: paintFloor(waits, waitColour), examined: null };

const latest = (list, time) => list.findLast(([since]) => since <= time) ?? list[0];

function moment(time, withDay) {
  const reading = time + latest(data.offsets, time)[1];
  if (reading < FIRST_DATE) return `${duration(time)} in`;
  return new Date(1000 * reading).toLocaleString([], { dateStyle: withDay ? "medium" : undefined, timeStyle: "medium" });
}

class PatrolPainter extends Painter {
  still({ image, examined }) {
    this.site(image);
    if (examined) this.disc(examined, 5, INK);
  }

  moving(_, time) {
    this.inMetres();
    for (const [centre, radius] of latest(data.conditions, time)?.[2] ?? []) {
      const path = new Path2D();
      path.arc(...centre, radius, 0, TURN);
      this.fill(path, OBSTACLE);
    }
    for (const robot of data.robots) {
      const [first, last] = [time - TRAIL, time].map((then) => pointsBy(robot, then));
      const passed = pointsOf(robot.points.slice(2 * first, 2 * last));
      const trail = [positionAt(robot, time - TRAIL), ...passed, positionAt(robot, time)];
      this.stroke(pathOf([trail], false), robot.colour, 2.2);
    }
    for (const { at } of data.misses.filter(({ from, to }) => from <= time && time <= to)) {
      this.disc(at, 9, MISSED);
      this.text("!", this.view.toPixel(at), "center");
    }
    this.robots([...data.robots.keys()], time);
  }
}

const view = new View(byId("map"), () => player.redraw(), pick);
const painter = new PatrolPainter(view);
const player = new Player(() => data.end, (time) => {
  const [, causes] = latest(data.conditions, time) ?? [];
  byId("moment").textContent = `At ${moment(time, true)}`;
  Object.assign(byId("state"), { textContent: causes || "No fault is known.", className: causes ? "bad" : "" });
  painter.paint(state, time);
});

function pick(point) {
  const [place, wait] = [placeOf(point), waits[floorCellAt(point)]];
  state.examined = point;
  byId("point").textContent = wait === undefined ? `(${place}) is not on the floor.`
    : `(${place}) was unseen for up to ${duration(wait)} at a time.`;
  player.redraw();
}

// An entry of a list. A click on it moves the playback to its time.
const entry = (time, ...children) => element("button", { onclick: () => player.seek(time) }, ...children);
const aside = (text) => element("span", { className: "quiet" }, text);

fillSharedParts([[MISSED, "overdue", true], [OBSTACLE, "in the way", true]]);
const isDated = data.offsets.some(([, offset]) => offset >= FIRST_DATE);
byId("period").textContent = isDated ? `${moment(0, true)} to ${moment(data.end, true)}` : "In simulated time";
byId("verdict").append(data.misses.length ? line("Some of the floor went unseen for too long.", "bad")
  : line("No part of the floor went unseen for too long.", "good"));
byId("heat-most").textContent = duration(longestInTime);
byId("missed").hidden = data.misses.length === 0;
byId("misses").append(...data.misses.map(({ from, to, what, why }) =>
  entry((from + to) / 2, line(what, "bad"), aside(`From ${moment(from, true)}: `), why)));
byId("robots").append(...data.robots.map(({ name, colour, length, onPatrol }, index) => {
  const cells = [[swatch(colour), `${index + 1} ${name}`], [length], [onPatrol]];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, ...cell)));
}));
byId("checkpoints").hidden = data.checkpoints.length === 0;
byId("checkpoints").append(...data.checkpoints.map(({ name, counts, longest, visits, misses }) => {
  const summary = `${name}: ${counts[0]} visits, ${counts[1]} misses, ${duration(longest)} between visits at most`;
  const items = [...visits, ...misses.map(([time, why]) => [time, line(why, "bad")])].sort(([a], [b]) => a - b);
  const list = element("div", { className: "list" }, ...items.map(([time, what]) => entry(time, aside(`${moment(time)} `), what)));
  return element("details", {}, element("summary", { className: counts[1] ? "bad" : "" }, summary), list);
}));
if (data.earlierEvents) byId("events").append(line(`${data.earlierEvents} earlier ones are in the log.`));
byId("events").append(...data.events.map(([time, text]) => entry(time, aside(`${moment(time)} `), text)));
byId("rate").append(element("option", { value: 1000 }, "1000×"));
player.redraw();

// The map of a recorded patrol. Times are seconds from the start of the report's period.

// The length of the trail behind each robot, in seconds.
const TRAIL = 40;
// The pixels along the longer side of the map on paper.
const PRINTED_SIZE = 760;
const OBSTACLE = "#f09600a0";
const MISSED = `rgb(${UNSEEN_COLOUR})`;
// An outage makes all of the floor late, so what waited longest is a darker red.
const LATE = [[250, 140, 140], [190, 15, 30]];
const COSTLY = "#5c0910";
const HARMLESS = "#566173";

const { summary } = data;
const { waits } = data.cells;
// A point may wait longer than any disc round it. It is red only if it was part of a miss.
const longestInTime = Math.max(1, Math.min(summary.longest_wait, summary.overdue_after));
function lateColour(wait) {
  const share = Math.min(1, Math.max(0, wait - longestInTime) / Math.max(1, summary.longest_wait - longestInTime));
  return LATE[0].map((value, i) => value + (LATE[1][i] - value) * share);
}
const cellColour = (wait, i) => [...(bitOf(data.cells.overdue, i) ? lateColour(wait) : heatColour(wait / longestInTime)), 255];
const state = { image: paintFloor(waits, cellColour), examined: null };

const latest = (list, time) => list.findLast(([since]) => since <= time);
const incidentColour = (incident) => (incident.cost_a_miss ? COSTLY : HARMLESS);
// Robots have numbers, so incidents have letters: A to Z, then AA and so on.
const letterOf = (index) => (index < 26 ? "" : letterOf(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

// What holds for the whole period.
class PeriodPainter extends Painter {
  still({ image, examined }) {
    this.site(image);
    this.inPixels();
    for (const { name, at } of summary.areas.filter(({ at }) => at)) {
      this.label(name, at, "#ffffffd0", INK);
    }
    summary.incidents.forEach((incident, index) => {
      if (incident.at) this.label(letterOf(index), incident.at, incidentColour(incident), "#fff");
    });
    if (examined) this.disc(examined, 5, INK);
  }

  label(text, at, background, colour) {
    const [x, y] = this.view.toPixel(at);
    Object.assign(this.context, { font: FONT, fillStyle: background, textAlign: "center" });
    const width = this.context.measureText(text).width + 10;
    this.context.fillRect(x - width / 2, y - 9, width, 18);
    this.context.fillStyle = colour;
    this.context.fillText(text, x, y + 4);
  }

  moving() {}
}

class PlaybackPainter extends PeriodPainter {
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

// The map on paper is whole and of a fixed size, whatever the screen shows.
function paintForPrint(canvas, screenView) {
  const middle = along([0, 0], data.size, PRINTED_SIZE / 2 / Math.max(...data.size));
  const fields = { canvas, middle, zoom: 1, centre: along([0, 0], data.size, 0.5) };
  const paperView = Object.create(screenView, Object.getOwnPropertyDescriptors(fields));
  new PeriodPainter(paperView).paint({ image: state.image }, 0);
}

// Text, playback and the buttons that both pages have.

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const line = (text, className = "") => element("p", { className }, text);
const swatch = (colour) => element("span", { className: "swatch", style: `background: ${colour}` });
const placeOf = (point) => along(data.origin, point, 1).map((value) => value.toFixed(2)).join(", ");

function duration(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes === 0 ? `${whole} s` : `${minutes} min ${whole % 60} s`;
}

// Calls `draw` with a time from 0 to `length()` whenever the time or anything else has changed.
class Player {
  constructor(length, draw) {
    Object.assign(this, { length, draw, time: 0, playing: false, drawnAt: 0, isDue: false });
    byId("play").onclick = () => this.toggle();
    byId("time").oninput = (event) => this.seek(event.target.valueAsNumber);
  }

  redraw() {
    if (!this.isDue) requestAnimationFrame((now) => this.frame(now));
    this.isDue = true;
  }

  seek(time) {
    this.time = time;
    this.redraw();
  }

  toggle() {
    Object.assign(this, { playing: !this.playing, drawnAt: performance.now() });
    byId("play").textContent = this.playing ? "Pause" : "Play";
    this.redraw();
  }

  frame(now) {
    this.isDue = false;
    if (this.playing) {
      const time = this.time + (Math.max(0, now - this.drawnAt) / 1000) * Number(byId("rate").value);
      this.seek(time > this.length() ? 0 : time);
    }
    this.drawnAt = now;
    Object.assign(byId("time"), { max: this.length(), value: this.time });
    byId("clock").textContent = `${duration(this.time)} of ${duration(this.length())}`;
    this.draw(this.time);
  }
}

// `legend` has the page's own entries, each with a colour, a label and whether it is used.
function fillSharedParts(legend) {
  byId("title").textContent = data.title;
  byId("facts").append(...data.facts.flatMap(([term, fact]) => [element("dt", {}, term), element("dd", {}, fact)]));
  const regions = [
    [WALL, "wall", true],
    [UNKNOWN, "unknown", data.walls],
    [OUTDOORS, "outdoors", data.outdoors.length],
    [LEFT_OUT, "left out, and never patrolled", data.leftOut.length],
    [KEEP_OUT, "keep-out", data.barred.length],
  ];
  const used = [...regions, ...legend].filter(([, , isUsed]) => isUsed);
  byId("legend").append(...used.map(([colour, label]) => element("span", {}, swatch(colour), label)));
  byId("ramp").style.background = `linear-gradient(to right, ${HEAT.map((colour) => `rgb(${colour})`)})`;
  byId("zoom-in").onclick = () => view.zoomBy(ZOOM_STEP);
  byId("zoom-out").onclick = () => view.zoomBy(1 / ZOOM_STEP);
  byId("fit").onclick = () => view.fit();
}

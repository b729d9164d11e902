// The text of a recorded patrol's page. Names and sentences reach it as text nodes only.

function moment(time, options = { dateStyle: "medium", timeStyle: "medium" }) {
  if (!summary.wall_clock) return `second ${Math.round(summary.from + time)}`;
  return new Date(1000 * (summary.from + time)).toLocaleString([], options);
}

const view = new View(byId("map"), () => player.redraw(), pick);
const painter = new PlaybackPainter(view);
const stateLine = element("p", { id: "state" });
const player = new Player(() => data.end, (time) => {
  const [, causes] = latest(data.conditions, time) ?? [];
  stateLine.textContent = `At ${moment(time)}: ${causes || "no fault is known"}.`;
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
const entry = (time, ...children) => element("button", { onclick: () => player.seek(Math.max(0, time)) }, ...children);
const span = (className, ...children) => element("span", { className }, ...children);
const timed = (time, text) => entry(time, span("quiet", `${moment(time)} `), text);
const row = (className, ...cells) => element("tr", { className }, ...cells.map((cell) => element("td", {}, ...[cell].flat())));
const counted = (count, one, many) => `${count} ${count === 1 ? one : many}`;

function fillVerdict() {
  const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  byId("period").textContent = `From ${moment(0)} to ${moment(data.end)}, ${summary.wall_clock ? zone : "in simulated time"}`;
  const times = summary.promise.map(([name, time]) => span("", name, element("strong", {}, time)));
  const costly = summary.incidents.filter((incident) => incident.cost_a_miss).length;
  const all = summary.incidents.length + summary.laterIncidents;
  const notes = [all ? `${counted(all, "incident", "incidents")}, of which ${costly || "none"} cost a miss.` : "No incidents."];
  if (summary.never_patrolled_area > 0) notes.push(`${summary.never_patrolled_area.toFixed(1)} m² are never patrolled.`);
  byId("verdict").className = summary.green ? "good" : "bad";
  byId("verdict").append(element("h2", {}, summary.verdict), element("div", { id: "times" }, ...times), line(notes.join(" ")));
}

function incidentEntry(incident, index) {
  const from = incident.from - summary.from;
  const letter = element("span", { className: "letter", style: `background: ${incidentColour(incident)}` }, letterOf(index));
  const details = incident.details.length ? [span("quiet", `Also: ${incident.details.join("; ")}.`)] : [];
  return entry(from + (incident.to - incident.from) / 2, letter, span("",
    element("strong", {}, incident.title),
    span("", `From ${moment(from)}, ${incident.times > 1 ? "" : "for "}${incident.length}.`),
    span(incident.cost_a_miss ? "bad" : "", incident.cost),
    ...details));
}

function checkpointEntry({ name, visits, misses, longest_wait, overdue }, index) {
  const history = data.histories[index];
  const counts = `${counted(visits, "visit", "visits")}, ${counted(misses, "miss", "misses")}`;
  const title = `${name}: ${counts}, ${duration(longest_wait)} between visits at most`;
  const items = [...history.visits, ...history.misses].sort(([a], [b]) => a - b);
  const list = element("div", { className: "list" }, ...items.map(([time, what]) => timed(time, what)));
  return element("details", {}, element("summary", { className: overdue ? "bad" : "" }, title), list);
}

fillSharedParts([[OBSTACLE, "in the way, in playback", data.conditions.some(([, , discs]) => discs.length)]]);
fillVerdict();
byId("causes").hidden = summary.incidents.length === 0;
byId("incidents").append(...summary.incidents.map(incidentEntry));
if (summary.laterIncidents) byId("incidents").append(line(`${summary.laterIncidents} more are listed by report --json.`));
byId("heat-most").textContent = duration(Math.ceil(longestInTime));
byId("late").hidden = summary.misses === 0;
byId("late-ramp").style.background = `linear-gradient(to right, ${LATE.map((colour) => `rgb(${colour})`)})`;
byId("late-most").textContent = duration(Math.ceil(summary.longest_wait));
byId("named").hidden = summary.areas.length === 0;
byId("areas").append(...summary.areas.map(({ name, wait, verdict, isMissed }) => row(isMissed ? "bad" : "", name, wait ?? "", verdict)));
byId("checkpoints").hidden = summary.checkpoints.length === 0;
byId("checkpoints").append(...summary.checkpoints.map(checkpointEntry));
byId("fleet").hidden = data.robots.length === 0;
byId("robots").append(...data.robots.map(({ name, colour, length, onPatrol }, index) =>
  row("", [swatch(colour), `${index + 1} ${name}`], length, onPatrol)));
if (data.earlierEvents) byId("events").append(line(`${data.earlierEvents} earlier ones are in the log.`));
byId("events").append(...data.events.map(([time, text]) => timed(time, text)));
byId("rate").append(element("option", { value: 1000 }, "1000×"));
document.querySelector("main").append(stateLine);
paintForPrint(byId("printed-map"), view);
player.redraw();

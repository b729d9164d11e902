// The page of a plan: its state, its controls and its text. Names reach it as text nodes only.

const TARGET = data.target.flatMap(edgesOf);
const state = { fleet: [], floor: null, image: null, examined: null };
const view = new View(byId("map"), () => player.redraw(), pick);
const painter = new PlanPainter(view);
const player = new Player(() => longestLap(), (time) => painter.paint(state, time * clockRate()));

const percent = (share) => `${Math.floor(share * 1000) / 10}%`;

// What a robot's clock gains in a second. The clock of a route counts metres.
function clockRate() {
  const speed = byId("speed").valueAsNumber;
  return data.driven ? 1 : speed > 0 ? speed : Number(byId("speed").defaultValue);
}

const lapOf = (robot) => (robot.clock.at(-1) ?? 0) / clockRate();
const ticksToText = (ticks) => duration((ticks * data.cells.tick) / clockRate());
const longestLap = () => Math.max(0, ...data.robots.map(lapOf));

function pick(point) {
  state.examined = examine(point, state.fleet);
  describePoint();
  player.redraw();
}

function verdictOnPoint({ guarded, guards, inSight, eye }) {
  const names = guards.map(({ robot }) => robot).sort((a, b) => a - b).map((robot) => data.robots[robot].name);
  if (guards.length === 2) return line(`Guarded: it lies on the segment between ${names.join(" and ")}.`, "good");
  if (guards.length === 3) return line(`Guarded: it lies in the triangle of ${names.join(", ")}.`, "good");
  if (guarded) return line("Guarded: for one robot, that means seen.", "good");
  const reason = inSight.length > 0 && inSight.length === state.fleet.length ? "it is seen from one side only"
    : inSight.length > 0 ? "not every robot sees it" : "no robot sees it";
  if (encloses(TARGET, eye)) return line(`Not guarded: ${reason}.`, "bad");
  return line(`Not guarded: ${reason}. It lies outside the target, so it need not be.`);
}

function describePoint() {
  const { examined } = state;
  const place = examined && placeOf(examined.eye);
  byId("point-heading").textContent = examined ? `The point (${place})` : "Who sees a point?";
  if (!examined?.free) {
    const text = examined ? "It lies in a wall or outside the site." : "Click the map. Drag to pan, and scroll to zoom.";
    byId("point").replaceChildren(line(text));
    return;
  }
  const robots = state.fleet.map((robot) => {
    const { name, colour } = data.robots[robot];
    const from = examined.viewpoints.find((viewpoint) => viewpoint.robot === robot);
    const sight = from ? `sees it from ${norm(from.at).toFixed(1)} m` : "does not see it";
    return element("div", {}, swatch(colour), `${name} ${sight}`);
  });
  const ticks = state.floor.cells[floorCellAt(examined.eye)]?.ticks ?? NEVER;
  const unseen = ticks < NEVER ? [line(`Unseen for up to ${ticksToText(ticks)} at a time.`)] : [];
  byId("point").replaceChildren(verdictOnPoint(examined), ...robots, ...unseen);
}

function describeFleet() {
  const { fleet, floor } = state;
  const isWhole = fleet.length === data.robots.length;
  const guarded = isWhole ? data.guarded : floor.guarded === null ? null : percent(floor.guarded);
  const shares = [data.promised === "guarded" && guarded && `${guarded} of the target is guarded`, `${percent(floor.seen)} of the floor is seen`];
  const who = isWhole ? "With all robots" : `With ${fleet.length} of ${data.robots.length} robots`;
  const target = data.promised === "guarded" ? ` The target is ${Math.floor(100 * data.targetShare + 1e-6)}% of the floor.` : "";
  const rest = guarded ? "" : " Click a point to learn whether it is guarded.";
  byId("remains").textContent = `${who}, ${shares.filter(Boolean).join(" and ")}.${target}${rest}`;
  byId("heat-key").hidden = !byId("heat").checked;
  byId("heat-most").textContent = ticksToText(floor.mostTicks);
  document.querySelectorAll(".lap").forEach((cell, index) => {
    const robot = data.robots[index];
    cell.textContent = duration(lapOf(robot) - (robot.clock[0] ?? 0));
  });
}

function update() {
  const switches = [...document.querySelectorAll("#robots input")];
  state.fleet = switches.flatMap((box, robot) => (box.checked ? [robot] : []));
  state.floor = floorCoverage(state.fleet);
  state.image = floorImage(state.floor, byId("heat").checked);
  state.examined &&= examine(state.examined.eye, state.fleet);
  describeFleet();
  describePoint();
  player.redraw();
}

function describeTime({ asked, kept, isTooLong, remark }) {
  const figure = (label, value, className) => element("div", { className }, element("span", { className: "quiet" }, label), element("strong", {}, value));
  const figures = [...(asked ? [figure("Asked for", asked, "")] : []), figure("Kept", kept ?? "no time", isTooLong ? "bad" : "good")];
  byId("kept").append(element("div", { className: "figures" }, ...figures), line(`${remark[0].toUpperCase()}${remark.slice(1)}.`));
}

function fillPage() {
  if (data.time) describeTime(data.time);
  const subject = data.driven ? "The driven tracks" : "The routes";
  byId("verdict").append(
    data.faults.length ? line(`${subject} break the promise:`, "bad") : line(`${subject} keep the promise.`, "good"),
    ...data.faults.map((fault) => line(fault, "bad")),
    ...(data.shortfall ? [line(`But ${data.shortfall}: see the notes.`, "warning")] : []));
  if (data.longestWait) byId("kept").append(line(`Longest wait with all on patrol: ${data.longestWait}.`));
  byId("notes").append(...data.warnings.map((warning) => line(`Warning: ${warning}.`, "warning")));
  byId("notes").hidden = data.warnings.length === 0;
  byId("robots").append(...data.robots.map(({ name, colour, length, seen }) => {
    const box = element("input", { type: "checkbox", checked: true, style: `accent-color: ${colour}`, onchange: update });
    const cells = [[{}, element("label", {}, box, name)], [{}, length], [{ className: "lap" }], [{}, seen]];
    return element("tr", {}, ...cells.map((cell) => element("td", ...cell)));
  }));
  fillSharedParts([[`rgb(${UNGUARDED})`, "seen, not guarded", true], [`rgb(${UNSEEN_COLOUR})`, "never seen", true]]);
  if (data.speed) [byId("speed").defaultValue, byId("heat").checked] = [data.speed, true];
  byId("speed-field").hidden = data.driven;
  if (data.driven) byId("lap-heading").textContent = "Time";
}

byId("heat").onchange = byId("speed").oninput = update;
fillPage();
update();

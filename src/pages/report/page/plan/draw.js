// Drawing a plan: the routes, and what guards the chosen point.

const UNGUARDED = [255, 183, 170];
// Each route is shifted by its own multiple of this many pixels, so that none hides another.
const STRIPE = { x: 2.3, y: 1.9 };
const ROUTES = data.robots.map((robot) => pathOf([pointsOf(robot.points)], false));

function floorImage(floor, showsHeat) {
  return paintFloor(floor.cells, ({ ticks, inTarget, isGuarded }) => {
    if (ticks === NEVER) return [...UNSEEN_COLOUR, 255];
    if (showsHeat) return [...heatColour(ticks / Math.max(1, floor.mostTicks)), 255];
    return [...UNGUARDED, inTarget && !isGuarded ? 255 : 0];
  });
}

function convexHull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const half = (run) => run.reduce((hull, point) => {
    while (hull.length > 1 && cross(minus(hull.at(-1), hull.at(-2)), minus(point, hull.at(-2))) <= 0) hull.pop();
    return [...hull, point];
  }, []).slice(0, -1);
  return [...half(sorted), ...half(sorted.reverse())];
}

class PlanPainter extends Painter {
  still({ fleet, image, examined }) {
    this.site(image);
    if (examined?.free) this.sight(examined);
    this.routes(fleet, examined?.free);
    if (data.largestGap && fleet.length === data.robots.length) {
      this.disc(data.largestGap, 10, "#0000", `rgb(${UNSEEN_COLOUR})`);
    }
    if (examined?.free) this.guards(examined);
    if (examined) this.disc(examined.eye, 5, INK);
  }

  moving({ fleet }, clock) {
    this.robots(fleet, clock);
  }

  sight({ eye, wedges }) {
    this.inMetres(eye);
    this.context.save();
    if (data.range) {
      this.context.beginPath();
      this.context.arc(0, 0, data.range, 0, TURN);
      this.context.clip();
    }
    this.fill(pathOf([wedges.flatMap((wedge) => wedge.corners)], true), "#ffd60040");
    this.context.restore();
  }

  routes(fleet, areFaint) {
    this.context.globalAlpha = areFaint ? 0.35 : 1;
    fleet.forEach((robot, stripe) => {
      const offset = (stripe - (fleet.length - 1) / 2) * Math.min(1, 4 / fleet.length);
      this.inMetres([0, 0], [STRIPE.x * offset, STRIPE.y * offset]);
      this.stroke(ROUTES[robot], data.robots[robot].colour, fleet.length > 4 ? 1.4 : 2.2);
    });
    this.context.globalAlpha = 1;
  }

  guards({ eye, inSight, viewpoints, guards, guarded }) {
    this.inMetres(eye);
    if (guarded) this.fill(pathOf([convexHull(viewpoints.map(({ at }) => at))], true), "#18212e26");
    for (const { robot, pieces } of inSight) {
      this.stroke(pathOf(pieces.map(({ a, b }) => [a, b]), false), data.robots[robot].colour, 3);
    }
    this.stroke(pathOf(viewpoints.map(({ at }) => [[0, 0], at]), false), "#18212e80", 1);
    this.stroke(pathOf([guards.map(({ at }) => at)], true), INK, 2);
    for (const { robot, at } of viewpoints) this.disc(along(eye, at, 1), 5, data.robots[robot].colour, INK);
  }
}

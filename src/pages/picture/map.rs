//! The map with its routes, as SVG elements.

use super::{TEXT_COLOUR, View, heat, shorten, stripes};
use crate::geometry::{Point, Polygon, Vector, left_normal};
use crate::pages::describe::{colour, escape};
use crate::store::Scene;

pub const WALL: &str = "#394454";
pub const UNKNOWN: &str = "#b4bcc8";
pub const OUTDOORS: &str = "#e6f0e2";
pub const LEFT_OUT: &str = "url(#left-out)";
pub const KEEP_OUT: &str = "url(#keep-out)";
pub const GAP: &str = "#e11d2e";
const STOPPED_ROBOT: &str = "#7f1d1d";
const LONGEST_WAIT: &str = "#4c1d95";
const BADGE_RADIUS: f64 = 11.0;
/// All stripes together take about this many pixels.
const STRIPES_WIDTH: f64 = 8.0;
const ARROW_SPACING: f64 = 260.0;
const LONGEST_LABEL: usize = 24;

/// `walls` are drawn on a background of unknown cells. Without them, all that is not free is wall.
pub fn draw(scene: &Scene<'_>, walls: Option<&[Polygon]>, view: &View) -> String {
    let (corner, size) = (view.top_left, view.size());
    let panel = format!(
        r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" rx="6""#,
        corner.x, corner.y, size.x, size.y
    );
    let site = scene.site;
    let background = if walls.is_some() { UNKNOWN } else { WALL };
    [
        hatch("left-out", "#fde9df", "#e58f6c"),
        hatch("keep-out", "#fff3c4", "#e3bd3c"),
        format!("<clipPath id=\"panel\"><rect {panel}/></clipPath>\n"),
        format!("<rect {panel} fill=\"{background}\"/>\n<g clip-path=\"url(#panel)\">\n"),
        region(std::slice::from_ref(site.free()), "#fff", view),
        heat::draw(scene, view),
        region(&scene.outdoors(), OUTDOORS, view),
        region(site.left_out_indoors(), LEFT_OUT, view),
        region(site.barred(), KEEP_OUT, view),
        region(walls.unwrap_or_default(), WALL, view),
        gaps(scene, view),
        routes(scene, view),
        worst_disc(scene, view),
        checkpoints(scene, view),
        stopped_robots(scene, view),
        "</g>\n".into(),
    ]
    .concat()
}

fn hatch(name: &str, background: &str, stripe: &str) -> String {
    format!(
        "<pattern id=\"{name}\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\" \
         patternTransform=\"rotate(45)\"><rect width=\"6\" height=\"6\" fill=\"{background}\"/>\
         <rect width=\"1.5\" height=\"6\" fill=\"{stripe}\"/></pattern>\n"
    )
}

fn path_data(points: impl IntoIterator<Item = Point>) -> String {
    let pair = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
    let mut pairs = Vec::from_iter(points.into_iter().map(pair));
    pairs.dedup();
    format!("M{}", pairs.join(" "))
}

fn region(parts: &[Polygon], fill: &str, view: &View) -> String {
    if parts.is_empty() {
        return String::new();
    }
    let ring = |ring: &[Point]| path_data(ring.iter().map(|&point| view.place(point))) + "z";
    let rings: String = parts.iter().flat_map(Polygon::rings).map(ring).collect();
    format!("<path fill=\"{fill}\" fill-rule=\"evenodd\" d=\"{rings}\"/>\n")
}

fn gaps(scene: &Scene<'_>, view: &View) -> String {
    let mut elements = String::new();
    for (rank, gap) in scene.coverage.gaps.iter().enumerate() {
        // Dots of this size just merge into an area.
        let dot = (1.5 * (gap.area / gap.samples.len() as f64).sqrt() * view.scale).max(3.0);
        let dot_at = |&sample: &Point| path_data([view.place(sample)]) + "h.1";
        let dots: String = gap.samples.iter().map(dot_at).collect();
        elements += &format!(
            "<path stroke=\"{GAP}\" stroke-opacity=\".55\" stroke-width=\"{dot:.1}\" \
             stroke-linecap=\"round\" d=\"{dots}\"/>\n"
        );
        // The summary names the largest, which may be a single dot.
        if rank == 0 {
            let at = view.place(gap.at);
            elements += &format!(
                "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"10\" fill=\"none\" stroke=\"{GAP}\" \
                 stroke-width=\"1.5\"/>\n",
                at.x, at.y
            );
        }
    }
    elements
}

fn routes(scene: &Scene<'_>, view: &View) -> String {
    let count = scene.patrols.len() as f64;
    let pitch = (STRIPES_WIDTH / count).clamp(1.2, 3.2);
    let (mut lines, mut arrows, mut badges) = (String::new(), String::new(), String::new());
    let mut taken: Vec<Point> = vec![];
    for (robot, patrol) in scene.patrols.iter().enumerate() {
        let line = Vec::from_iter(patrol.polyline().into_iter().map(|it| view.place(it)));
        let stripe = stripes::shifted(&line, (robot as f64 - (count - 1.0) / 2.0) * pitch);
        let Some(&start) = stripe.first() else {
            continue;
        };
        let colour = colour(robot);
        lines += &format!(
            "<path class=\"route\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{:.1}\" \
             stroke-linejoin=\"round\" stroke-linecap=\"round\" d=\"{}\"/>\n",
            0.9 * pitch,
            path_data(stripe.iter().copied())
        );
        let first = ARROW_SPACING * (robot as f64 + 0.5) / count;
        let mut heads = String::new();
        for (at, direction) in stripes::spaced_points(&stripe, first, ARROW_SPACING) {
            let (ahead, aside) = (direction * 5.5, left_normal(direction) * 4.5);
            heads += &(path_data([at + ahead, at - ahead + aside, at - ahead - aside]) + "z");
        }
        arrows += &format!("<path fill=\"{colour}\" d=\"{heads}\"/>\n");
        let place = badge_place(start, &stripe, &taken);
        badges += &badge(robot, place);
        taken.push(place);
    }
    lines + &arrows + &badges
}

/// The route's start, or the first place after it that no other badge has taken.
fn badge_place(start: Point, stripe: &[Point], taken: &[Point]) -> Point {
    let is_free = |at: &Point| taken.iter().all(|it| (it - at).norm() > 2.0 * BADGE_RADIUS);
    let along = stripes::spaced_points(stripe, 0.0, BADGE_RADIUS / 2.0);
    let along = along.into_iter().map(|(at, _)| at);
    let beside = (0..).map(|step| Point::new(start.x + f64::from(step) * BADGE_RADIUS, start.y));
    along.chain(beside).find(is_free).unwrap_or(start)
}

fn worst_disc(scene: &Scene<'_>, view: &View) -> String {
    let centre = scene.pacing.map(|pacing| pacing.worst_disc.centre);
    centre.map_or(String::new(), |it| longest_wait_marker(view.place(it)))
}

/// The place that waits longest: a diamond, which no other marker is.
pub fn longest_wait_marker(at: Point) -> String {
    let corners = [Vector::x(), Vector::y(), -Vector::x(), -Vector::y()];
    format!(
        "<path class=\"longest-wait\" fill=\"{LONGEST_WAIT}\" stroke=\"#fff\" stroke-width=\"1.5\" \
         d=\"{}z\"/>\n",
        path_data(corners.map(|corner| at + corner * BADGE_RADIUS))
    )
}

fn checkpoints(scene: &Scene<'_>, view: &View) -> String {
    let mut elements = String::new();
    for checkpoint in scene.checkpoints {
        let at = view.place(checkpoint.at);
        let facing = checkpoint.yaw.map(|yaw| Vector::new(yaw.cos(), -yaw.sin()));
        // The name goes on the side that has more room.
        let (x, side) = match at.x < view.top_left.x + view.size().x / 2.0 {
            true => (at.x + 10.0, "start"),
            false => (at.x - 10.0, "end"),
        };
        elements += &checkpoint_marker(at, facing);
        elements += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{side}\" font-size=\"13\" stroke=\"#fff\" \
             stroke-width=\"3\" paint-order=\"stroke\">{}</text>\n",
            at.y - 7.0,
            escape(&shorten(&checkpoint.name, LONGEST_LABEL))
        );
    }
    elements
}

/// A checkpoint: a ring, with a stroke in the direction that the robot is `facing`.
pub fn checkpoint_marker(at: Point, facing: Option<Vector>) -> String {
    format!(
        "<g class=\"checkpoint\" stroke=\"{TEXT_COLOUR}\" stroke-width=\"2.5\"><path d=\"{}\"/>\
         <circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"5\" fill=\"#fff\"/></g>\n",
        path_data([at, at + facing.unwrap_or_default() * 15.0]),
        at.x,
        at.y
    )
}

fn stopped_robots(scene: &Scene<'_>, view: &View) -> String {
    let discs = scene.site.options().obstacles.iter();
    discs
        .map(|disc| stopped_robot(view.place(disc.centre), disc.radius * view.scale))
        .collect()
}

/// A stopped robot: a crossed-out disc, no smaller than a badge.
pub fn stopped_robot(at: Point, radius: f64) -> String {
    let (x, y, radius) = (at.x, at.y, radius.max(BADGE_RADIUS));
    let arm = 0.4 * radius;
    format!(
        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{STOPPED_ROBOT}\"/>\
         <path d=\"{}{}\" stroke=\"#fff\" stroke-width=\"2.5\"/>\n",
        path_data([-arm, arm].map(|by| Point::new(x + by, y + by))),
        path_data([-arm, arm].map(|by| Point::new(x + by, y - by))),
    )
}

/// A disc with the robot's number, in its colour.
pub fn badge(robot: usize, at: Point) -> String {
    format!(
        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{BADGE_RADIUS}\" fill=\"{}\" stroke=\"#fff\" \
         stroke-width=\"1.5\"/><text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"13\" fill=\"#fff\" \
         stroke=\"#fff\" stroke-width=\".6\" text-anchor=\"middle\">{}</text>\n",
        colour(robot),
        at.y + 4.5,
        robot + 1,
        x = at.x,
        y = at.y,
    )
}

//! The patrol as RViz markers.

use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::fleet::routes::ActivePlan;
use crate::fleet::{Fleet, Health, Pose, duration};
use crate::geometry::{Point, Polygon};
use crate::pages;
use crate::ros::common::convert;

type Colour = [u8; 3];

const ALARM: Colour = [220, 30, 30];
const CAUTION: Colour = [240, 150, 0];
const MUTED: Colour = [130, 130, 130];
const WALL: Colour = [40, 40, 40];

// Sizes, in metres.
const LINE_WIDTH: f64 = 0.04;
const DOT_SIZE: f64 = 0.08;
const TEXT_HEIGHT: f64 = 0.35;
/// A point robot is drawn this wide.
const LEAST_BODY: f64 = 0.2;
/// Each route lies this far above the one before, or they would flicker where they overlap.
const LAYER_HEIGHT: f64 = 0.005;

/// Of overdue patches, which come largest first.
const MOST_LABELS: usize = 20;

/// Everything, after a marker that clears what was shown before.
pub fn markers(fleet: &Fleet, header: &Header) -> MarkerArray {
    let clear = Marker {
        header: header.clone(),
        action: Marker::DELETEALL as i32,
        ..Marker::default()
    };
    let mut canvas = Canvas {
        header,
        markers: vec![clear],
    };
    if let Some(handout) = fleet.routes().handout() {
        canvas.site(handout);
    }
    canvas.faults(fleet);
    canvas.checkpoints(fleet);
    for (robot, _) in fleet.members() {
        canvas.robot(fleet, robot);
    }
    MarkerArray {
        markers: canvas.markers,
    }
}

struct Canvas<'a> {
    header: &'a Header,
    markers: Vec<Marker>,
}

impl Canvas<'_> {
    fn site(&mut self, handout: &ActivePlan) {
        let site = &handout.layout.site;
        self.outlines("walls", std::slice::from_ref(site.free()), WALL);
        self.outlines("left_out", site.left_out(), MUTED);
        self.outlines("barred", site.barred(), CAUTION);
        let gaps = &handout.draft.plan.coverage.gaps;
        if !gaps.is_empty() {
            let samples = gaps.iter().flat_map(|gap| gap.samples.iter().copied());
            let marker = self.add("gaps", 0, Marker::POINTS as i32, DOT_SIZE, ALARM);
            marker.points = samples.map(convert::point).collect();
        }
    }

    fn faults(&mut self, fleet: &Fleet) {
        self.outlines("cut_off", fleet.routes().cut_off(), ALARM);
        for (id, disc) in fleet.blockages().enumerate() {
            let marker = self.add(
                "blockages",
                id,
                Marker::CYLINDER as i32,
                2.0 * disc.radius,
                CAUTION,
            );
            marker.scale.z = LINE_WIDTH;
            place(marker, disc.centre, 0.0);
        }
        for (id, patch) in fleet.watch().overdue().iter().enumerate().take(MOST_LABELS) {
            let label = self.add(
                "overdue",
                id,
                Marker::TEXT_VIEW_FACING as i32,
                TEXT_HEIGHT,
                ALARM,
            );
            label.text = format!("unseen\n{}", duration(patch.age));
            place(label, patch.at, TEXT_HEIGHT);
        }
    }

    fn checkpoints(&mut self, fleet: &Fleet) {
        for (id, (checkpoint, _, age)) in fleet.visits().enumerate() {
            let colour = if age > fleet.watch().overdue_after() {
                ALARM
            } else {
                MUTED
            };
            let label = self.add(
                "checkpoints",
                id,
                Marker::TEXT_VIEW_FACING as i32,
                TEXT_HEIGHT,
                colour,
            );
            label.text = convert::text(&checkpoint.name);
            place(label, checkpoint.at, TEXT_HEIGHT);
        }
    }

    fn outlines(&mut self, name: &str, parts: &[Polygon], colour: Colour) {
        if !parts.is_empty() {
            let ends = parts
                .iter()
                .flat_map(Polygon::edges)
                .flat_map(|edge| [edge.from, edge.to]);
            let marker = self.add(name, 0, Marker::LINE_LIST as i32, LINE_WIDTH, colour);
            marker.points = ends.map(convert::point).collect();
        }
    }

    fn robot(&mut self, fleet: &Fleet, index: usize) {
        let own_colour = colour_of(index);
        if let Some(route) = fleet.routes().route(index) {
            let lap = route.points.iter().chain(route.points.first()).copied();
            let marker = self.add(
                "routes",
                index,
                Marker::LINE_STRIP as i32,
                LINE_WIDTH,
                own_colour,
            );
            marker.points = lap.map(convert::point).collect();
            marker.pose.position.z = LAYER_HEIGHT * (index + 1) as f64;
        }
        let robot = &fleet.robots()[index];
        let Some(at) = robot.position() else {
            return;
        };
        let state = fleet.health(index);
        let colour = match state {
            Health::Expected | Health::Live => own_colour,
            Health::Stuck | Health::Returning => CAUTION,
            Health::Failed => ALARM,
            Health::OffDuty | Health::Charging | Health::Joining => MUTED,
        };
        let radius = fleet
            .routes()
            .handout()
            .map_or(0.0, |handout| handout.clear.robot_radius());
        let body = (2.0 * radius).max(LEAST_BODY);
        place(
            self.add("robots", index, Marker::CYLINDER as i32, body, colour),
            at,
            body / 2.0,
        );
        let label = self.add(
            "states",
            index,
            Marker::TEXT_VIEW_FACING as i32,
            TEXT_HEIGHT,
            colour,
        );
        label.text = format!("{}\n{state}", robot.name);
        place(label, Point::new(at.x, at.y + body + TEXT_HEIGHT), body);
    }

    fn add(&mut self, name: &str, id: usize, kind: i32, size: f64, colour: Colour) -> &mut Marker {
        let [r, g, b] = colour.map(|part| f32::from(part) / 255.0);
        self.markers.push_mut(Marker {
            header: self.header.clone(),
            ns: name.to_owned(),
            id: id as i32,
            type_: kind,
            pose: convert::pose(&Pose::identity()),
            scale: Vector3 {
                x: size,
                y: size,
                z: size,
            },
            color: ColorRGBA { r, g, b, a: 1.0 },
            ..Marker::default()
        })
    }
}

/// The colour that the robot has in pictures.
fn colour_of(robot: usize) -> Colour {
    let code = u32::from_str_radix(pages::colour(robot).trim_start_matches('#'), 16);
    let [_, red, green, blue] = code.unwrap_or_default().to_be_bytes();
    [red, green, blue]
}

fn place(marker: &mut Marker, at: Point, height: f64) {
    marker.pose.position = convert::point(at);
    marker.pose.position.z = height;
}

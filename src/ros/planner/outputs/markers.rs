//! The patrol as RViz markers.

use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::fleet::routes::ActivePlan;
use crate::fleet::{FleetView, Health, RobotView, duration};
use crate::geometry::{Point, Polygon, Pose};
use crate::pages;
use crate::ros::common::convert;

type Colour = [u8; 3];

const ALARM: Colour = [220, 30, 30];
const CAUTION: Colour = [240, 150, 0];
const MUTED: Colour = [130, 130, 130];
const WALL: Colour = [40, 40, 40];

// These sizes are in metres.
const LINE_WIDTH: f64 = 0.04;
const DOT_SIZE: f64 = 0.08;
const TEXT_HEIGHT: f64 = 0.35;
/// A point robot is drawn this wide.
const LEAST_BODY: f64 = 0.2;
/// Each route lies this far above the one before, or they would flicker where they overlap.
const LAYER_HEIGHT: f64 = 0.005;

/// Only this many of the largest overdue patches get a label.
const MOST_LABELS: usize = 20;

/// All markers, after a marker that clears what was shown before.
pub fn markers(fleet: FleetView, header: &Header) -> MarkerArray {
    let clear = Marker {
        header: header.clone(),
        action: Marker::DELETEALL as i32,
        ..Marker::default()
    };
    let mut canvas = Canvas {
        header,
        markers: vec![clear],
    };
    if let Some(active) = fleet.plan() {
        canvas.site(active);
    }
    canvas.faults(fleet);
    canvas.checkpoints(fleet);
    for robot in fleet.members() {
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
    fn site(&mut self, active: &ActivePlan) {
        let site = &active.prepared.site;
        self.outlines("walls", std::slice::from_ref(site.free()), WALL);
        self.outlines("left_out", site.left_out(), MUTED);
        self.outlines("barred", site.barred(), CAUTION);
        let gaps = &active.staged.plan.coverage.gaps;
        if !gaps.is_empty() {
            let samples = gaps.iter().flat_map(|gap| gap.samples.iter().copied());
            let marker = self.add("gaps", 0, Marker::POINTS as i32, DOT_SIZE, ALARM);
            marker.points = samples.map(convert::point).collect();
        }
    }

    fn faults(&mut self, fleet: FleetView) {
        self.outlines("cut_off", fleet.cut_off(), ALARM);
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
        for (id, patch) in fleet
            .coverage()
            .overdue()
            .iter()
            .enumerate()
            .take(MOST_LABELS)
        {
            let label = self.add_text("overdue", id, ALARM);
            label.text = format!("unseen\n{}", duration(patch.age));
            place(label, patch.at, TEXT_HEIGHT);
        }
    }

    fn checkpoints(&mut self, fleet: FleetView) {
        for (id, view) in fleet.checkpoints().enumerate() {
            let colour = if view.is_overdue { ALARM } else { MUTED };
            let label = self.add_text("checkpoints", id, colour);
            label.text = convert::text(&view.checkpoint.name);
            place(label, view.checkpoint.at, TEXT_HEIGHT);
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

    fn robot(&mut self, fleet: FleetView, robot: RobotView) {
        let (index, own_colour) = (robot.index, colour_of(robot.index));
        if let Some(route) = robot.route() {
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
        let Some(at) = robot.motion.position() else {
            return;
        };
        let state = robot.state.health();
        let colour = match state {
            Health::Expected | Health::Live => own_colour,
            Health::Stuck | Health::Returning => CAUTION,
            Health::Failed => ALARM,
            Health::OffDuty | Health::Charging | Health::Joining => MUTED,
        };
        let radius = fleet
            .plan()
            .map_or(0.0, |active| active.clear.robot_radius());
        let body = (2.0 * radius).max(LEAST_BODY);
        place(
            self.add("robots", index, Marker::CYLINDER as i32, body, colour),
            at,
            body / 2.0,
        );
        let label = self.add_text("states", index, colour);
        label.text = format!("{}\n{state}", robot.state.name);
        place(label, Point::new(at.x, at.y + body + TEXT_HEIGHT), body);
    }

    fn add_text(&mut self, name: &str, id: usize, colour: Colour) -> &mut Marker {
        self.add(
            name,
            id,
            Marker::TEXT_VIEW_FACING as i32,
            TEXT_HEIGHT,
            colour,
        )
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

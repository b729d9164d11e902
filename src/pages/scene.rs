//! Routes on their site, with all that a picture or a summary says about them.

use crate::coverage::{Coverage, HiddenDisc, Motion, Promise, Visit, visits};
use crate::geometry::{Bounds, Point, Polygon, Route};
use crate::limits::LEAST_HIDDEN;
use crate::planner::{Objective, Pacing};
use crate::site::{Checkpoint, Site, area, inner_point, rounded_percent};

/// The first four stay apart for the colour-blind. None is the red of a gap.
const COLOURS: [&str; crate::limits::MAX_ROBOTS] = [
    "#1668dc", "#f08a00", "#00a37a", "#b03fc4", "#22b8e0", "#8a5a2b", "#f06eaa", "#8fa800",
    "#35308f", "#c9a400", "#00626b", "#8c1d52", "#9b8cf2", "#2f7a1f", "#d98f6b", "#6b7785",
];
/// The rim around the site in a picture, as a share of its diagonal.
const RIM: f64 = 0.015;

/// A route visits a checkpoint if it has a point within this many metres, which leaves other tools
/// room to round. For a track it is Nav2's usual tolerance for a goal.
const NEAR_CHECKPOINT: [f64; 2] = [1e-3, 0.25];

/// What one robot drives: a closed route, or a track that it has driven.
#[derive(Debug, Clone, PartialEq)]
pub struct Patrol {
    pub name: String,
    pub points: Vec<Point>,
    /// For a track, when it was at each point, in seconds. A track does not close.
    pub times: Option<Vec<f64>>,
}

impl Patrol {
    /// The routes of robots that go by their numbers.
    pub fn numbered(routes: &[Route]) -> Vec<Self> {
        let patrol = |(index, route): (usize, &Route)| Self {
            name: Self::default_name(index),
            points: route.points.clone(),
            times: None,
        };
        routes.iter().enumerate().map(patrol).collect()
    }

    /// Where `patrols` visit `checkpoints`.
    pub fn visits(
        patrols: &[Self],
        pacing: Option<&Pacing>,
        checkpoints: &[Checkpoint],
    ) -> Vec<Visit> {
        let routes: Vec<_> = patrols.iter().map(Self::route).collect();
        let are_tracks = patrols.iter().any(|patrol| patrol.times.is_some());
        let timetables = pacing.map_or(&[][..], |pacing| &pacing.timetables);
        visits(
            &routes,
            timetables,
            checkpoints,
            NEAR_CHECKPOINT[usize::from(are_tracks)],
        )
    }

    pub fn default_name(index: usize) -> String {
        format!("robot {}", index + 1)
    }

    /// The points in driving order. A route ends where it began.
    pub fn polyline(&self) -> Vec<Point> {
        let closing = self.points.first().filter(|_| self.times.is_none());
        self.points.iter().chain(closing).copied().collect()
    }

    pub fn length(&self) -> f64 {
        let legs = self.polyline();
        legs.windows(2)
            .fold(0.0, |sum, ends| sum + (ends[1] - ends[0]).norm())
    }

    /// A route over the same ground: for a track, there and back.
    pub fn route(&self) -> Route {
        let back = self.points.iter().rev().filter(|_| self.times.is_some());
        Route::new(self.points.iter().chain(back).copied().collect())
    }
}

#[derive(Debug, Clone)]
pub struct Scene<'a> {
    pub title: String,
    pub site: &'a Site,
    pub patrols: &'a [Patrol],
    pub sensor_range: Option<f64>,
    pub coverage: &'a Coverage,
    pub objective: Objective,
    /// Zero if none is known.
    pub lower_bound: f64,
    /// Timetables that can be kept, with their true revisit time.
    pub pacing: Option<&'a Pacing>,
    pub checkpoints: &'a [Checkpoint],
    /// The widest disc that may be hidden, if that is promised.
    pub hidden: Option<f64>,
}

impl Scene<'_> {
    /// The fleet and its sensors, as a phrase.
    pub fn fleet(&self) -> String {
        let robots = match self.patrols.len() {
            1 => "1 robot".into(),
            count => format!("{count} robots"),
        };
        let range = match self.sensor_range {
            Some(range) => format!("sensor range {range} m"),
            None => "unlimited sensor range".into(),
        };
        format!("{robots} of radius {} m, {range}", self.site.robot_radius())
    }

    /// How far from the optimum the routes can be, as a phrase, if a bound is known.
    pub fn optimality(&self) -> Option<String> {
        let cost = self.objective.cost(self.patrols.iter().map(Patrol::length));
        // Rounded up, since it is a guarantee; the allowance is for the rounding of the lengths.
        let excess = ((cost / self.lower_bound - 1.0) * 1000.0 - 1e-3).ceil() / 10.0;
        let verdict = match excess {
            _ if self.lower_bound <= 0.0 || !self.coverage.holds() => return None,
            ..=0.0 => "optimal".into(),
            _ => format!("at most {excess:.1}% above the optimum"),
        };
        let bound = metres(self.lower_bound);
        Some(format!(
            "{verdict} (lower bound {bound}, {})",
            self.objective
        ))
    }

    /// The longest and the total length, as a phrase.
    pub fn lengths(&self) -> String {
        let cost = |objective: Objective| {
            metres(objective.cost(self.patrols.iter().map(Patrol::length)) + 0.0)
        };
        format!(
            "longest {}, total {}",
            cost(Objective::MinMax),
            cost(Objective::MinSum)
        )
    }

    /// How much of the floor a wall gap leaves to guard, as a phrase.
    pub fn target(&self) -> Option<String> {
        let gap = Some(self.site.options().wall_gap).filter(|&gap| gap > 0.0)?;
        let floor: f64 = self.site.floor().iter().map(Polygon::area).sum();
        let share = 100.0 * self.site.target_area() / floor;
        Some(format!(
            "{share:.0}% of the floor, with a wall gap of {gap} m"
        ))
    }

    /// What the promise asks for the target, as one word.
    pub fn promised(&self) -> &'static str {
        match self.coverage.promise {
            Promise::Opposite => "guarded",
            Promise::Seen => "seen",
        }
    }

    /// Where the robots are when, if timetables or the times of tracks tell.
    pub fn motion(&self) -> Option<Motion> {
        if let Some(pacing) = self.pacing {
            let routes: Vec<_> = self.patrols.iter().map(Patrol::route).collect();
            return Some(Motion::paced(&routes, &pacing.timetables));
        }
        let track = |patrol: &Patrol| {
            let times = patrol.times.as_ref()?.iter().copied();
            Some(times.zip(patrol.points.iter().copied()).collect())
        };
        let tracks: Option<Vec<_>> = self.patrols.iter().map(track).collect();
        tracks.map(Motion::driven)
    }

    /// The revisit time of timetables or of tracks, in seconds.
    pub fn revisit_time(&self) -> Option<f64> {
        let measure = || Some(self.motion()?.revisit(self.site, self.sensor_range));
        self.pacing.map(|pacing| pacing.revisit).or_else(measure)
    }

    /// The same, as a phrase.
    pub fn revisit(&self) -> Option<String> {
        let wait = match self.revisit_time()? {
            f64::INFINITY => "over 1% of the floor is never seen".into(),
            wait => format!("99% of the floor goes unseen for at most {}", seconds(wait)),
        };
        Some(match self.pacing {
            Some(Pacing {
                speed, lap_time, ..
            }) => {
                format!("{wait}; a lap takes {} at {speed} m/s", seconds(*lap_time))
            }
            None => wait,
        })
    }

    pub fn visits(&self) -> Vec<Visit> {
        Patrol::visits(self.patrols, self.pacing, self.checkpoints)
    }

    /// How many checkpoints are visited and by whom, as a phrase, if there are any.
    pub fn visited(&self) -> Option<String> {
        let (visits, count) = (self.visits(), self.checkpoints.len());
        let is_visited = |&index: &usize| visits.iter().any(|visit| visit.checkpoint == index);
        let mut phrase = format!(
            "{} of {count} visited",
            (0..count).filter(is_visited).count()
        );
        for (own, joint) in visits
            .chunk_by(|a, b| a.route == b.route)
            .zip(std::iter::once(':').chain(std::iter::repeat(',')))
        {
            phrase += &format!(
                "{joint} {} by {}",
                own.len(),
                self.patrols[own[0].route].name
            );
        }
        (count > 0).then_some(phrase)
    }

    /// What is guarded and where the largest gap is, as a phrase.
    pub fn guarded(&self) -> String {
        let coverage = self.coverage;
        if self.site.target_parts().is_empty() {
            return "nothing to guard".into();
        }
        let detail = match coverage.gaps.first() {
            Some(gap) => format!(
                "largest gap {:.3} m² at ({:.2}, {:.2})",
                gap.area, gap.at.x, gap.at.y
            ),
            None if coverage.proven => "proven for every point".into(),
            None if coverage.guarded == 1.0 => "no gap found".into(),
            None => "not measured".into(),
        };
        let area = self.site.target_area();
        format!("{} of {area:.1} m²; {detail}", percent(coverage.guarded))
    }

    /// How wide a disc can be hidden from a robot, and where, as a phrase.
    pub fn widest_hidden(&self) -> String {
        let Some(HiddenDisc { at, width, route }) = self.coverage.widest_hidden else {
            return match self.coverage.seen.iter().any(|&seen| seen > 0.0) {
                true if self.coverage.proven => "nothing".into(),
                true => format!("no disc of {LEAST_HIDDEN} m, from any robot"),
                false => "not measured".into(),
            };
        };
        format!(
            "no disc over {:.2} m, from any robot; the widest is from {} at ({:.2}, {:.2})",
            // Rounded up, since it is a guarantee.
            (100.0 * width).ceil() / 100.0,
            self.patrols[route].name,
            at.x,
            at.y
        )
    }

    /// What is left out and where, as a phrase.
    pub fn left_out(&self) -> Option<String> {
        let (parts, indoors) = (self.site.left_out(), self.site.left_out_indoors());
        let outdoors = match parts.len() - indoors.len() {
            0 => String::new(),
            _ if indoors.is_empty() => ", all of it outdoors".into(),
            _ => format!("; {:.1} m² of it is outdoors", area(parts) - area(indoors)),
        };
        let largest = indoors.first().or(parts.first())?;
        let at = inner_point(largest).unwrap_or(largest.outline[0]);
        let which = match parts.len() {
            1 => String::new(),
            count if indoors.is_empty() || indoors.len() == count => {
                format!(
                    " in {count} areas; the largest, of {:.1} m², is",
                    largest.area()
                )
            }
            count => format!(
                " in {count} areas; the largest indoors, of {:.1} m², is",
                largest.area()
            ),
        };
        let area = self.left_out_area();
        Some(format!(
            "{area:.1} m² out of reach{which} around ({:.2}, {:.2}){outdoors}",
            at.x, at.y
        ))
    }

    /// In square metres.
    pub fn left_out_area(&self) -> f64 {
        area(self.site.left_out())
    }

    /// What is left out as the outdoors of a drawing.
    pub fn outdoors(&self) -> Vec<Polygon> {
        let indoors = self.site.left_out_indoors();
        let parts = self.site.left_out().iter();
        parts
            .filter(|part| !indoors.contains(part))
            .cloned()
            .collect()
    }

    /// What the keep-out areas take, as a phrase, if there are any.
    pub fn barred(&self) -> Option<String> {
        let area = self.site.barred_area()?;
        Some(format!("{area:.1} m² of the free space is barred"))
    }

    /// The share that is left out, as a phrase, if there is a warning of it.
    pub fn shortfall(&self) -> Option<String> {
        let share = rounded_percent(self.site.shortfall()?);
        Some(format!("{share} of the free space is left out"))
    }

    /// What a picture shows: the floor and all that is left out indoors.
    pub fn frame(&self) -> Bounds {
        let parts = self
            .site
            .left_out_indoors()
            .iter()
            .chain([self.site.free()]);
        let bounds = Bounds::of(parts.flat_map(|part: &Polygon| part.outline.iter().copied()));
        bounds.grown(RIM * bounds.diagonal())
    }
}

/// The colour of a robot in every picture, as `#rrggbb`.
pub fn colour(robot: usize) -> &'static str {
    COLOURS[robot % COLOURS.len()]
}

/// A share in per cent, rounded down so that only the whole reads as 100.
pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e4 + 1e-6).floor() / 100.0)
}

pub fn metres(length: f64) -> String {
    let decimals = if length < 10.0 { 2 } else { 1 };
    format!("{length:.decimals$} m")
}

/// A time, rounded up since it is a guarantee.
pub fn seconds(time: f64) -> String {
    format!("{:.1} s", (time * 10.0 - 1e-6).ceil().max(0.0) / 10.0)
}

/// `text` as the content of an XML or HTML element or attribute.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            // XML has no way to write these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

//! What a picture or a summary says about a scene: phrases, colours and the area that is shown.

use crate::coverage::{HiddenDisc, LEAST_SEEN, Promise};
use crate::geometry::{Bounds, Polygon};
use crate::limits::LEAST_HIDDEN;
use crate::planner::{Objective, Pacing};
use crate::site::{Disc, area, inner_point, rounded_percent};
use crate::store::{Patrol, Scene};

/// The robots' colours. Colour-blind people can tell the first four apart, and none is the red that
/// marks a gap.
const COLOURS: [&str; crate::limits::MAX_ROBOTS] = [
    "#1668dc", "#f08a00", "#00a37a", "#b03fc4", "#22b8e0", "#8a5a2b", "#f06eaa", "#8fa800",
    "#35308f", "#c9a400", "#00626b", "#8c1d52", "#9b8cf2", "#2f7a1f", "#d98f6b", "#6b7785",
];
/// The border around the site in a picture, as a share of its diagonal.
const BORDER: f64 = 0.015;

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
        // The excess is rounded up, since it is a guarantee. The 1e-3 allows for the rounding of
        // the lengths.
        let excess = ((cost / self.lower_bound - 1.0) * 1000.0 - 1e-3).ceil() / 10.0;
        let quality = match excess {
            _ if self.lower_bound <= 0.0 || !self.coverage.holds() => return None,
            ..=0.0 => "optimal".into(),
            _ => format!("at most {excess:.1}% above the optimum"),
        };
        let bound = metres(self.lower_bound);
        Some(format!(
            "{quality} (lower bound {bound}, {})",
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
        let gap = Some(self.site.wall_gap()).filter(|&gap| gap > 0.0)?;
        let share = whole_percent(self.site.target_share());
        Some(format!("{share} of the floor, with a wall gap of {gap} m"))
    }

    /// How much of the floor is seen from opposite sides, and how much by every robot, as a phrase.
    pub fn floor(&self) -> String {
        let least_seen = self.coverage.seen.iter().copied().reduce(f64::min);
        let least_seen = least_seen.unwrap_or(0.0);
        let seen = percent(least_seen);
        let Some(share) = self.coverage.opposite_share(self.site) else {
            return format!("every robot sees at least {seen} of the floor");
        };
        let rest = match share {
            1.0 => String::new(),
            _ if least_seen >= LEAST_SEEN => ", and every robot sees the rest".into(),
            _ => format!(", and one robot sees only {seen}"),
        };
        let share = whole_percent(share);
        format!("opposite sides hold on {share} of the floor{rest}")
    }

    /// What the promise asks for the target, as one word.
    pub fn promised(&self) -> &'static str {
        match self.coverage.promise {
            Promise::Opposite => "guarded",
            Promise::Seen => "seen",
        }
    }

    /// The longest wait and its place, as a phrase, if there are timetables.
    pub fn longest_wait(&self) -> Option<String> {
        let pacing = self.pacing?;
        let Disc { centre, radius } = pacing.worst_disc;
        let (width, at) = (2.0 * radius, format!("({:.2}, {:.2})", centre.x, centre.y));
        Some(match pacing.longest_wait {
            f64::INFINITY => format!("a disc of {width} m at {at} may never be seen"),
            wait => format!(
                "{} at {} m/s, for any disc of {width} m; the worst is at {at}",
                seconds(wait),
                pacing.speed
            ),
        })
    }

    /// The revisit time, as a phrase.
    pub fn revisit(&self) -> Option<String> {
        let wait = match self.revisit_time()? {
            f64::INFINITY => "over 1% of the floor is never seen".into(),
            wait => format!("99% of the floor is seen at least every {}", seconds(wait)),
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

    /// How many checkpoints are visited and by whom, as a phrase, if there are any.
    pub fn visited(&self) -> Option<String> {
        let (visits, count) = (self.visits(), self.checkpoints.len());
        let is_visited = |&index: &usize| visits.iter().any(|visit| visit.checkpoint == index);
        let mut phrase = format!(
            "{} of {count} visited",
            (0..count).filter(is_visited).count()
        );
        for (own, separator) in visits
            .chunk_by(|a, b| a.route == b.route)
            .zip(std::iter::once(':').chain(std::iter::repeat(',')))
        {
            phrase += &format!(
                "{separator} {} by {}",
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
        let share = percent(coverage.guarded);
        format!("{share} of the target's {area:.1} m²; {detail}")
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
            // The width is rounded up, since it is a guarantee.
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
        let among = match indoors.is_empty() || indoors.len() == parts.len() {
            true => "",
            false => " indoors",
        };
        let size = largest.area();
        let which = match parts.len() {
            1 => String::new(),
            count => format!(" in {count} areas; the largest{among}, of {size:.1} m², is"),
        };
        let area = self.left_out_area();
        Some(format!(
            "{area:.1} m² out of reach{which} around ({:.2}, {:.2}){outdoors}",
            at.x, at.y
        ))
    }

    /// The parts of a drawing that are left out because they are outdoors.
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
        Some(format!(
            "{area:.1} m² of the free space is in keep-out areas"
        ))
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
        bounds.grown(BORDER * bounds.diagonal())
    }
}

/// The colour of a robot in every picture, as `#rrggbb`.
pub fn colour(robot: usize) -> &'static str {
    COLOURS[robot % COLOURS.len()]
}

/// A share in per cent, rounded down so that only a share of 1 reads as 100%.
pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e4 + 1e-6).floor() / 100.0)
}

/// Like [`percent`], with no decimals.
fn whole_percent(share: f64) -> String {
    format!("{}%", (share * 100.0 + 1e-6).floor())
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

//! Warns of free space that is left out: how much, where and why. Each piece of advice is tried
//! first.

use std::slice;
use std::sync::LazyLock;

use super::passages::Passages;
use super::rooms::{Room, rooms};
use super::unwalled::{ROOM_SAMPLES, is_mostly_unwalled};
use super::{named_place, square_metres, start_flag};
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Mesh, Point, Polygon, Segment, Vector, overlay, scan};
use crate::site::Site;
use crate::site::free_space::FreeSpace;
use crate::site::input::Cell;
use crate::site::parts::{area, inner_point};

/// A left-out room of this many square metres gets a warning.
const LEAST_AREA: f64 = 4.0;
/// Left-out space that adds up to this share of the floor gets a warning.
const LEAST_SHARE: f64 = 0.1;
/// The warning names at most this many rooms.
const MOST_NAMED: usize = 3;
/// The advised slack is the largest that opens this share of what the least slack would open.
const NEARLY_ALL: f64 = 0.9;
/// A passage must measure this share more than is needed, for the error of [`super::passages`].
const SPARE_WIDTH: f64 = 0.005;
/// The left-out space is sampled at this many points, to measure how much of it a flag adds.
const SAMPLES: usize = 5000;
const BESIDE_UNKNOWN: &str = " beside unknown cells";

/// The share of the free space indoors that is left out and the warning, if one is due.
pub fn warning(site: &Site) -> Option<(f64, String)> {
    let (floor, pieces) = (area(site.floor()), site.left_out_indoors());
    let (lost, least) = (area(pieces), LEAST_AREA.min(LEAST_SHARE * floor));
    // Slivers leave about as much unknown as free, so half of the share may hide all of it.
    if pieces.first()?.area() < least && lost < LEAST_SHARE * floor / 2.0 {
        return None;
    }
    // The passages take time to find, and only a room or clutter needs them.
    let passages =
        LazyLock::new(|| Passages::new(site.space().0, site.anchor, 2.0 * site.depths().target));
    let ((rooms, cavities), cleaned) = rayon::join(
        || rooms(site, |at| passages.as_ref()?.to(at)),
        || cleaned_floor(site).unwrap_or_default(),
    );
    let in_rooms: f64 = rooms.iter().map(|room| room.area).sum();
    let has_rooms =
        in_rooms >= LEAST_SHARE * floor || rooms.first().is_some_and(|it| it.area >= LEAST_AREA);
    let by_cleaning = area(&cleaned) - floor;
    let mut clauses = vec![];
    let mut slack = None;
    if has_rooms {
        slack = opening_slack(site, &rooms);
        let named = rooms.iter().take(MOST_NAMED).enumerate();
        let named = named.filter(|(rank, room)| *rank == 0 || room.area >= least);
        clauses.extend(named.map(|(_, room)| describe(site, room)));
        let others = rooms.iter().skip(MOST_NAMED).filter(|it| it.area >= least);
        clauses.extend(match others.count() {
            0 => None,
            1 => Some("1 more room is cut off".into()),
            count => Some(format!("{count} more rooms are cut off")),
        });
    } else {
        let speckled = match by_cleaning {
            gain if gain < least => None,
            gain if gain < LEAST_SHARE * floor => speckled_room(pieces, &cleaned),
            _ => inner_point(&pieces[0]),
        };
        if speckled.is_none() {
            slack = Some(site.depths().least_slack);
        }
        let (cause, at) = match speckled {
            Some(at) => ("unknown specks and slivers", at),
            None => (
                "clutter and narrow gaps",
                clutter(site, &cavities, LEAST_SHARE * floor)?,
            ),
        };
        clauses.push(format!(
            "{cause} leave the robots no room, as around {}",
            named_place(site, at)
        ));
    }
    let causes = clauses.len();
    let helps = |gain: f64| gain >= least / 2.0;
    if helps(by_cleaning) {
        let gain = square_metres(by_cleaning);
        clauses.push(format!("`--clean` (clean_map) would take in {gain}"));
    }
    if let Some(slack) = slack.filter(|slack| site.depths().body + slack < site.depths().target) {
        let depth = site.depths().body + slack;
        let gain = passages
            .as_ref()
            .map_or(0.0, |it| opened(pieces, it, depth));
        let advice = format!("`--slack {slack}` would take in {}", square_metres(gain));
        clauses.extend(helps(gain).then_some(advice));
    }
    let passage = rooms.first().and_then(|room| room.passage);
    let is_unscanned = passage.is_some_and(|it| narrowed_by(site, it) == BESIDE_UNKNOWN);
    if is_unscanned && clauses.len() == causes {
        clauses.push("scan those cells again, or paint them free".into());
    }
    // A large room may be the building that the user meant.
    let is_large = |room: &&Room<'_>| {
        room.area
            >= floor
                * if room.passage.is_some() {
                    1.0
                } else {
                    LEAST_SHARE
                }
    };
    if let Some(room) = rooms.first().filter(is_large) {
        let (flag, area) = (start_flag(room.at), square_metres(room.area));
        clauses.push(format!("`{flag}` patrols the {area} instead"));
    }
    let share = lost / (lost + floor);
    let warning = format!(
        "{} of the free space is left out, {} of {}: {}",
        rounded_percent(share),
        square_metres(lost),
        square_metres(lost + floor),
        clauses.join("; ")
    );
    Some((share, warning))
}

/// A share in whole per cent, or in tenths of one where that would read as none or all.
pub fn rounded_percent(share: f64) -> String {
    let decimals = usize::from(!(0.01..0.99).contains(&share));
    format!("{:.decimals$}%", 100.0 * share)
}

fn describe(site: &Site, room: &Room<'_>) -> String {
    let cause = match room.passage {
        Some(passage) => format!(
            "cut off by a passage of {:.2} m at {}{}, where the robots need {:.2} m",
            passage.length(),
            named_place(site, passage.at(0.5)),
            narrowed_by(site, passage),
            2.0 * site.depths().target
        ),
        None if site.space().0.distance(room.at) == 0.0 => "cut off by a narrow passage".into(),
        None if site.free().distance(room.at) == 0.0 => "cut off by a keep-out area".into(),
        None => match room.barrier(site) {
            Some((line, true)) => format!(
                "walled off, most thinly at {} (erase any door that is drawn or scanned shut)",
                named_place(site, line.at(0.5))
            ),
            Some((line, false)) => format!(
                "cut off by {:.2} m of unknown cells at {} (scan there again, or paint it free)",
                line.length(),
                named_place(site, line.at(0.5))
            ),
            None => "not joined to the rest".into(),
        },
    };
    let (area, at) = (square_metres(room.area), named_place(site, room.at));
    format!("{area} around {at} is {cause}")
}

/// What lies at the ends of `passage`, as a phrase, unless that is walls.
fn narrowed_by(site: &Site, passage: Segment) -> &'static str {
    let ends = [passage.from, passage.to];
    let is_barred = |end: &Point| site.barred().iter().any(|part| part.distance(*end) < 1e-4);
    let is_unknown = |end: &Point| {
        site.free_space.grid.as_ref().is_some_and(|grid| {
            let diagonals = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(Vector::from);
            let cells = diagonals.map(|way| grid.cell_at(end + way * grid.resolution / 4.0));
            cells.contains(&Some(Cell::Unknown)) && !cells.iter().flatten().any(|it| it.is_wall())
        })
    };
    if ends.iter().any(is_barred) {
        " beside a keep-out area"
    } else if ends.iter().any(is_unknown) {
        BESIDE_UNKNOWN
    } else {
        ""
    }
}

/// The largest slack, in whole centimetres, that opens nearly all of `rooms` that any slack would.
fn opening_slack(site: &Site, rooms: &[Room<'_>]) -> Option<f64> {
    let (body, least) = (site.depths().body, site.depths().least_slack);
    let slack_for = |room: &Room<'_>| {
        let depth = room.passage?.length() / 2.0 * (1.0 - SPARE_WIDTH);
        let slack = ((depth - body) * 100.0).floor() / 100.0;
        (slack >= least && body + slack < site.depths().target).then_some((slack, room.area))
    };
    let mut openings: Vec<_> = rooms.iter().filter_map(slack_for).collect();
    openings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut wanted = NEARLY_ALL * openings.iter().map(|(_, area)| area).sum::<f64>();
    openings.into_iter().find_map(|(slack, area)| {
        wanted -= area;
        (wanted <= 0.0).then_some(slack)
    })
}

/// The area of `pieces` that a disc of radius `depth` gets to.
fn opened(pieces: &[Polygon], passages: &Passages, depth: f64) -> f64 {
    let samples = scan::spread(pieces, SAMPLES, 1.0);
    let is_reached = |&&at: &&Point| passages.to(at).is_some_and(|it| it.length() > 2.0 * depth);
    area(pieces) * samples.iter().filter(is_reached).count() as f64 / SAMPLES as f64
}

/// The floor that cleaning would give, if the map has something to clean.
fn cleaned_floor(site: &Site) -> Option<Vec<Polygon>> {
    let grid = site.free_space.grid.as_ref()?;
    (!site.options().clean_map && grid.cells.contains(&Cell::Unknown)).then_some(())?;
    let cleaned = Some(grid.cleaned()).filter(|cleaned| cleaned != grid)?;
    let free_space = FreeSpace::of_grid(cleaned, &site.map, site.options()).ok()?;
    let depth = site.depths().target;
    let target = free_space.choose(depth, site.options().start)?.part;
    Some(overlay::offset(&[target], depth, ARC_STEP))
}

/// A point of one of `pieces` of which the floor `cleaned` adds at least [`LEAST_AREA`].
fn speckled_room(pieces: &[Polygon], cleaned: &[Polygon]) -> Option<Point> {
    let floor = Mesh::new(cleaned.first()?).ok()?;
    let mut large = pieces.iter().take_while(|it| it.area() >= LEAST_AREA);
    large.find_map(|piece| {
        let mut samples = scan::spread(slice::from_ref(piece), SAMPLES, 1.0);
        samples.retain(|&sample| floor.locate(sample).is_some());
        let gain = piece.area() * samples.len() as f64 / SAMPLES as f64;
        (gain >= LEAST_AREA).then(|| samples[samples.len() / 2])
    })
}

/// A point of the left-out space among furniture, if there are `least` square metres of that.
fn clutter(site: &Site, cavities: &[Room<'_>], least: f64) -> Option<Point> {
    let cluttered = |piece: &Polygon| {
        let is_cavity = cavities.iter().any(|it| piece.distance(it.at) == 0.0);
        let at = inner_point(piece).filter(|&at| site.free_mesh().locate(at).is_some())?;
        let samples = scan::spread(slice::from_ref(piece), ROOM_SAMPLES, 1.0);
        (!is_cavity && !is_mostly_unwalled(site, &samples)).then_some((at, piece.area()))
    };
    let pieces = Some(site.left_out_indoors()).filter(|pieces| area(pieces) >= least)?;
    let (places, areas): (Vec<_>, Vec<_>) = pieces.iter().filter_map(cluttered).unzip();
    (areas.iter().sum::<f64>() >= least).then_some(*places.first()?)
}

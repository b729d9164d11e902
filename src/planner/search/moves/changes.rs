//! The first step of every move: a change to the tours that ignores the witnesses.
//!
//! Each function returns None if it finds nothing to do, and the working copy must then be undone.

use rand::Rng;

use super::working_copy::{State, Step, WorkingCopy};
use crate::planner::Random;
use crate::planner::graph::roadmap::Node;
use crate::planner::search::tours::{FAR, PerRobot};

/// The most strings of stops that [`ruin`] removes besides its first. Each has at most
/// [`LONGEST_STRING`] stops.
const MOST_STRINGS: usize = 4;
const LONGEST_STRING: f64 = 12.0;
/// The most stops that are relocated at once.
const LONGEST_PIECE: usize = 60;
/// How much worse than the best a place to reconnect may be and still be chosen, in units.
const NOISE: f64 = 2.0;

/// A random step that is not frozen, as robot and position, if a few tries find one.
pub fn random_step(copy: &WorkingCopy, random: &mut Random) -> Option<(usize, usize)> {
    let total: usize = copy.tours.iter().map(Vec::len).sum();
    (0..8).find_map(|_| {
        let mut position = random.random_range(..total);
        let mut robot = 0;
        while position >= copy.tours[robot].len() {
            position -= copy.tours[robot].len();
            robot += 1;
        }
        is_open(&copy.tours[robot][position]).then_some((robot, position))
    })
}

fn is_open(step: &Step) -> bool {
    step.state != State::Frozen
}

/// The steps before the first that is frozen.
fn open_steps(steps: &[Step]) -> &[Step] {
    &steps[..steps.iter().take_while(|step| is_open(step)).count()]
}

/// A random count from 1 to `most`. Small counts are more likely.
fn random_count(most: f64, random: &mut Random) -> usize {
    (most + 1.0).powf(random.random()) as usize
}

/// Removes strings of consecutive stops from the tours around one place, as in ruin-and-recreate
/// search.
pub fn ruin(copy: &mut WorkingCopy, random: &mut Random) -> Option<()> {
    let (first, position) = random_step(copy, random)?;
    let row = copy.paths.row(copy.tours[first][position].from);
    let robots = copy.robots();
    let strings = 1 + random.random_range(..=robots.min(MOST_STRINGS));
    let stride = random.random_range(..robots.max(2) - 1);
    for string in 0..strings {
        let robot = match string {
            0 => first,
            _ if string < robots => (first + 1 + (stride + string) % (robots - 1)) % robots,
            _ => random.random_range(..robots),
        };
        let tour = &mut copy.tours[robot];
        let counted = (0..tour.len()).filter(|&i| matches!(tour[i].state, State::Counted(_)));
        let Some(nearest) = counted.min_by_key(|&i| row.quanta(tour[i].from)) else {
            continue;
        };
        if row.quanta(tour[nearest].from) == FAR {
            continue;
        }
        let stops = random_count(LONGEST_STRING, random).min(tour.len() - 1);
        tour.rotate_left(nearest);
        let open_before = tour.iter().rev().take_while(|step| is_open(step)).count();
        tour.rotate_right((1 + random.random_range(..stops.max(1))).min(open_before));
        let steps = open_steps(&tour[..=stops]).len();
        let from = copy.paths.row(tour[0].from);
        if let Some(steps) = (2..=steps).rfind(|&steps| from.quanta(tour[steps - 1].to) < FAR) {
            copy.reroute(robot, 0..steps, &[])?;
        }
    }
    Some(())
}

/// The candidate whose score, with some noise, is least; and that score.
fn least<T>(
    candidates: impl Iterator<Item = (T, f64)>,
    noise: f64,
    random: &mut Random,
) -> Option<(T, f64)> {
    let (mut best, mut threshold) = (None, f64::INFINITY);
    for (candidate, score) in candidates {
        if score < threshold {
            let noisy = score + noise * random.random::<f64>();
            if noisy < threshold {
                (best, threshold) = (Some((candidate, score)), noisy);
            }
        }
    }
    best
}

/// For each of `steps` that is not frozen, the length that it adds to replace the step by a detour
/// through `ends[0]` and `ends[1]`.
fn splices<'a>(
    copy: &'a WorkingCopy,
    ends: [Node; 2],
    steps: &'a [Step],
) -> impl Iterator<Item = (usize, f64)> + 'a {
    let [entry, exit] = ends.map(|end| copy.paths.row(end));
    let open = steps.iter().enumerate().filter(|(_, step)| is_open(step));
    open.filter_map(move |(position, step)| {
        let (there, back) = (entry.quanta(step.from), exit.quanta(step.to));
        let added = || f64::from(there + back) * copy.paths.quantum - step.length;
        (there.max(back) < FAR).then(|| (position, added()))
    })
}

/// Succeeds if the lengths cost at most `limit` after these changes.
fn affordable(copy: &WorkingCopy, changes: &[(usize, f64)], limit: f64) -> Option<()> {
    let mut lengths: PerRobot = copy.totals.lengths;
    for &(robot, change) in changes {
        lengths[robot] += change;
    }
    (copy.cost.of_lengths(&lengths) <= limit).then_some(())
}

fn reverse(steps: &mut [Step]) {
    steps.reverse();
    for step in steps {
        *step = step.reversed();
    }
}

/// Drives a stretch of one tour the other way round: 2-opt.
pub fn reverse_stretch(copy: &mut WorkingCopy, limit: f64, random: &mut Random) -> Option<()> {
    let (robot, position) = random_step(copy, random)?;
    copy.tours[robot].rotate_left(position);
    let tour = &copy.tours[robot];
    let (first, others) = (tour[0], tour.get(2..tour.len() - 1)?);
    let splices = splices(copy, [first.from, first.to], others);
    let (offset, added) = least(splices, NOISE * copy.cost.unit, random)?;
    affordable(copy, &[(robot, added - first.length)], limit)?;
    let (end, second) = (offset + 2, others[offset]);
    copy.release(robot, first);
    copy.release(robot, second);
    reverse(&mut copy.tours[robot][1..end]);
    copy.tours[robot][0] = copy.new_link(robot, first.from, second.from)?;
    copy.tours[robot][end] = copy.new_link(robot, first.to, second.to)?;
    Some(())
}

/// Moves a stretch elsewhere in its tour (Or-opt), or into the tour of another robot.
pub fn relocate(
    copy: &mut WorkingCopy,
    to_another: bool,
    limit: f64,
    random: &mut Random,
) -> Option<()> {
    let (giver, position) = random_step(copy, random)?;
    let taker = match to_another {
        true => another(copy, giver, random)?,
        false => giver,
    };
    copy.tours[giver].rotate_left(position);
    let tour = &copy.tours[giver];
    let stops = random_count(tour.len().checked_sub(2)?.min(LONGEST_PIECE) as f64, random)
        .min(tour.len() - 2);
    let (entry, exit) = (tour[0], tour[stops]);
    let mut piece = tour.get(1..stops)?.to_vec();
    if !is_open(&exit) || (to_another && !piece.iter().all(is_open)) {
        return None;
    }
    let mut ends = [entry.to, exit.from];
    let hosts = if to_another {
        &copy.tours[taker][..]
    } else {
        &tour[stops + 1..]
    };
    let ahead = splices(copy, ends, hosts).map(|(host, added)| ((host, false), added));
    let backward =
        splices(copy, [ends[1], ends[0]], hosts).map(|(host, added)| ((host, true), added));
    let ((mut host, turned), added) = least(ahead.chain(backward), NOISE * copy.cost.unit, random)?;
    let inner: f64 = piece.iter().map(|step| step.length).sum();
    let saved = entry.length + inner + exit.length - copy.paths.distance(entry.from, exit.to);
    affordable(copy, &[(giver, -saved), (taker, added + inner)], limit)?;

    copy.release(giver, entry);
    copy.release(giver, exit);
    let shortcut = copy.new_link(giver, entry.from, exit.to)?;
    copy.tours[giver].splice(..=stops, [shortcut]);
    if to_another {
        piece
            .iter()
            .for_each(|&step| copy.hand_over(step, giver, taker));
    } else {
        host += 1;
    }
    if turned {
        reverse(&mut piece);
        ends.reverse();
    }
    let replaced = copy.tours[taker][host];
    copy.release(taker, replaced);
    piece.insert(0, copy.new_link(taker, ends[0], replaced.from)?.reversed());
    piece.push(copy.new_link(taker, ends[1], replaced.to)?);
    copy.tours[taker].splice(host..=host, piece);
    Some(())
}

fn another(copy: &WorkingCopy, robot: usize, random: &mut Random) -> Option<usize> {
    let robots = copy.robots();
    (robots > 1).then(|| (robot + random.random_range(1..robots)) % robots)
}

/// Two robots swap the stretches between two places where their tours come close.
pub fn exchange(copy: &mut WorkingCopy, limit: f64, random: &mut Random) -> Option<()> {
    let (one, position) = random_step(copy, random)?;
    let other = another(copy, one, random)?;
    copy.tours[one].rotate_left(position);
    if random.random() {
        reverse(&mut copy.tours[other]);
    }
    // Crossing over at two steps joins the start of each to the end of the other.
    let first = copy.tours[one][0];
    let crossings = splices(copy, [first.to, first.from], &copy.tours[other]);
    let (start, added) = least(crossings, NOISE * copy.cost.unit, random)?;
    let added = added - first.length;
    affordable(copy, &[(one, added / 2.0), (other, added / 2.0)], limit)?;
    copy.tours[other].rotate_left(start);

    let [ours, theirs] = [one, other].map(|robot| open_steps(&copy.tours[robot]));
    let length = |steps: &[Step]| steps.iter().map(|step| step.length).sum::<f64>();
    let first_end = random_count(0.6 * ours.len() as f64, random);
    let mut best: Option<([usize; 2], f64)> = None;
    for our_end in first_end..ours.len().min(first_end + 4) {
        let crossings = splices(copy, [ours[our_end].to, ours[our_end].from], &theirs[1..]);
        let Some((offset, _)) = least(crossings, 0.0, random) else {
            continue;
        };
        let [our_part, their_part] = [&ours[..=our_end], &theirs[..=offset + 1]];
        let mut lengths = copy.totals.lengths;
        for (robot, old, new) in [(one, our_part, their_part), (other, their_part, our_part)] {
            let (old_last, new_last) = (old[old.len() - 1], new[new.len() - 1]);
            let joints = copy.paths.distance(old[0].from, new[0].to)
                + copy.paths.distance(old_last.to, new_last.from);
            lengths[robot] += joints + length(&new[1..new.len() - 1]) - length(old);
        }
        let cost = copy.cost.of_lengths(&lengths);
        if cost <= best.map_or(limit, |(_, cost)| cost) {
            best = Some(([our_end, offset + 1], cost));
        }
    }
    let ([our_end, their_end], _) = best?;
    let [our_part, their_part] = [ours[..=our_end].to_vec(), theirs[..=their_end].to_vec()];
    for (robot, giver, old, new) in [
        (one, other, &our_part, &their_part),
        (other, one, &their_part, &our_part),
    ] {
        let (old_last, new_last) = (old[old.len() - 1], new[new.len() - 1]);
        copy.release(robot, old[0]);
        copy.release(robot, old_last);
        let mut steps = vec![copy.new_link(robot, old[0].from, new[0].to)?];
        for &step in &new[1..new.len() - 1] {
            copy.hand_over(step, giver, robot);
            steps.push(step);
        }
        steps.push(copy.new_link(robot, old_last.to, new_last.from)?.reversed());
        copy.tours[robot].splice(..old.len(), steps);
    }
    Some(())
}

//! The first half of every move: a change to the tours that pays no heed to witnesses.
//!
//! Each returns None if it finds nothing to do, and the draft must then be undone.

use rand::Rng;

use super::Dice;
use super::cost::PerRobot;
use super::draft::{Draft, State, Step};
use super::table::FAR;
use crate::planner::roadmap::Node;

/// The most strings of stops that a ruin takes besides its first, and the most stops in one.
const MOST_STRINGS: usize = 4;
const LONGEST_STRING: f64 = 12.0;
/// The most stops that are relocated at once.
const LONGEST_PIECE: usize = 60;
/// How much worse than the best a place for a new joint may be and still get chosen, in units.
const NOISE: f64 = 2.0;

/// A step that is not frozen, as robot and position, if a few throws find one.
pub fn random_step(draft: &Draft, dice: &mut Dice) -> Option<(usize, usize)> {
    let total: usize = draft.tours.iter().map(Vec::len).sum();
    (0..8).find_map(|_| {
        let mut position = dice.random_range(..total);
        let robot = draft
            .tours
            .iter()
            .position(|tour| match position.checked_sub(tour.len()) {
                Some(rest) => {
                    position = rest;
                    false
                }
                None => true,
            })?;
        is_open(&draft.tours[robot][position]).then_some((robot, position))
    })
}

fn is_open(step: &Step) -> bool {
    step.state != State::Frozen
}

/// A count from 1 to `most`, small ones likelier.
fn some_count(most: f64, dice: &mut Dice) -> usize {
    (most + 1.0).powf(dice.random()) as usize
}

/// Takes strings of stops out of the tours around one place.
pub fn ruin(draft: &mut Draft, dice: &mut Dice) -> Option<()> {
    let (first, position) = random_step(draft, dice)?;
    let row = draft.table.row(draft.tours[first][position].from);
    let robots = draft.robots();
    let strings = 1 + dice.random_range(..=robots.min(MOST_STRINGS));
    let stride = dice.random_range(..robots.max(2) - 1);
    for string in 0..strings {
        let robot = match string {
            0 => first,
            _ if string < robots => (first + 1 + (stride + string) % (robots - 1)) % robots,
            _ => dice.random_range(..robots),
        };
        let tour = &mut draft.tours[robot];
        let counted = (0..tour.len()).filter(|&i| matches!(tour[i].state, State::Counted(_)));
        let Some(nearest) = counted.min_by_key(|&i| row.quanta(tour[i].from)) else {
            continue;
        };
        if row.quanta(tour[nearest].from) == FAR {
            continue;
        }
        let stops = some_count(LONGEST_STRING, dice).min(tour.len() - 1);
        tour.rotate_left(nearest);
        let open_before = tour.iter().rev().take_while(|step| is_open(step)).count();
        tour.rotate_right((1 + dice.random_range(..stops.max(1))).min(open_before));
        let steps = tour
            .iter()
            .take(stops + 1)
            .take_while(|step| is_open(step))
            .count();
        let from = draft.table.row(tour[0].from);
        if let Some(steps) = (2..=steps).rfind(|&steps| from.quanta(tour[steps - 1].to) < FAR) {
            draft.reroute(robot, 0..steps, &[])?;
        }
    }
    Some(())
}

/// The candidate whose score, with some noise, is least; and that score.
fn least<T>(
    candidates: impl Iterator<Item = (T, f64)>,
    noise: f64,
    dice: &mut Dice,
) -> Option<(T, f64)> {
    let (mut best, mut bar) = (None, f64::INFINITY);
    for (candidate, score) in candidates {
        if score < bar {
            let noisy = score + noise * dice.random::<f64>();
            if noisy < bar {
                (best, bar) = (Some((candidate, score)), noisy);
            }
        }
    }
    best
}

/// For each open step of `steps`, what it adds to put a way from `ends[0]` to `ends[1]` in its place.
fn splices<'a>(
    draft: &'a Draft,
    ends: [Node; 2],
    steps: &'a [Step],
) -> impl Iterator<Item = (usize, f64)> + 'a {
    let [entry, exit] = ends.map(|end| draft.table.row(end));
    let open = steps.iter().enumerate().filter(|(_, step)| is_open(step));
    open.filter_map(move |(position, step)| {
        let (there, back) = (entry.quanta(step.from), exit.quanta(step.to));
        (there.max(back) < FAR).then(|| {
            (
                position,
                f64::from(there + back) * draft.table.quantum - step.length,
            )
        })
    })
}

fn noise(draft: &Draft) -> f64 {
    NOISE * draft.cost.prices.unit
}

/// Whether the lengths still cost no more than `limit` after these changes.
fn affordable(draft: &Draft, changes: &[(usize, f64)], limit: f64) -> Option<()> {
    let mut lengths: PerRobot = draft.account.lengths;
    for &(robot, change) in changes {
        lengths[robot] += change;
    }
    (draft.cost.of_lengths(&lengths) <= limit).then_some(())
}

fn reverse(steps: &mut [Step]) {
    steps.reverse();
    for step in steps {
        *step = step.reversed();
    }
}

/// Drives a stretch of one tour the other way round: 2-opt.
pub fn turn_round(draft: &mut Draft, limit: f64, dice: &mut Dice) -> Option<()> {
    let (robot, position) = random_step(draft, dice)?;
    draft.tours[robot].rotate_left(position);
    let tour = &draft.tours[robot];
    let (first, others) = (tour[0], tour.get(2..tour.len() - 1)?);
    let (offset, added) = least(
        splices(draft, [first.from, first.to], others),
        noise(draft),
        dice,
    )?;
    affordable(draft, &[(robot, added - first.length)], limit)?;
    let (end, second) = (offset + 2, others[offset]);
    draft.release(robot, first);
    draft.release(robot, second);
    reverse(&mut draft.tours[robot][1..end]);
    draft.tours[robot][0] = draft.sketch(robot, first.from, second.from)?;
    draft.tours[robot][end] = draft.sketch(robot, first.to, second.to)?;
    Some(())
}

/// Moves a stretch elsewhere in its tour (Or-opt), or into the tour of another robot.
pub fn relocate(draft: &mut Draft, to_another: bool, limit: f64, dice: &mut Dice) -> Option<()> {
    let (giver, position) = random_step(draft, dice)?;
    let taker = if to_another {
        another(draft, giver, dice)?
    } else {
        giver
    };
    draft.tours[giver].rotate_left(position);
    let tour = &draft.tours[giver];
    let stops =
        some_count(tour.len().checked_sub(2)?.min(LONGEST_PIECE) as f64, dice).min(tour.len() - 2);
    let (entry, exit) = (tour[0], tour[stops]);
    let mut piece = tour.get(1..stops)?.to_vec();
    if !is_open(&exit) || (to_another && !piece.iter().all(is_open)) {
        return None;
    }
    let mut ends = [entry.to, exit.from];
    let hosts = if to_another {
        &draft.tours[taker][..]
    } else {
        &tour[stops + 1..]
    };
    let ahead = splices(draft, ends, hosts).map(|(host, added)| ((host, false), added));
    let backward =
        splices(draft, [ends[1], ends[0]], hosts).map(|(host, added)| ((host, true), added));
    let ((mut host, turned), added) = least(ahead.chain(backward), noise(draft), dice)?;
    let inner: f64 = piece.iter().map(|step| step.length).sum();
    let saved = entry.length + inner + exit.length - draft.table.distance(entry.from, exit.to);
    affordable(draft, &[(giver, -saved), (taker, added + inner)], limit)?;

    draft.release(giver, entry);
    draft.release(giver, exit);
    let shortcut = draft.sketch(giver, entry.from, exit.to)?;
    draft.tours[giver].splice(..=stops, [shortcut]);
    if to_another {
        piece
            .iter()
            .for_each(|&step| draft.hand_over(step, giver, taker));
    } else {
        host += 1;
    }
    if turned {
        reverse(&mut piece);
        ends.reverse();
    }
    let replaced = draft.tours[taker][host];
    draft.release(taker, replaced);
    piece.insert(0, draft.sketch(taker, ends[0], replaced.from)?.reversed());
    piece.push(draft.sketch(taker, ends[1], replaced.to)?);
    draft.tours[taker].splice(host..=host, piece);
    Some(())
}

fn another(draft: &Draft, robot: usize, dice: &mut Dice) -> Option<usize> {
    let robots = draft.robots();
    (robots > 1).then(|| (robot + dice.random_range(1..robots)) % robots)
}

/// Two robots swap the stretches between two places where their tours come close.
pub fn exchange(draft: &mut Draft, limit: f64, dice: &mut Dice) -> Option<()> {
    let (one, position) = random_step(draft, dice)?;
    let other = another(draft, one, dice)?;
    draft.tours[one].rotate_left(position);
    if dice.random() {
        reverse(&mut draft.tours[other]);
    }
    // Crossing over at two steps joins the start of each to the end of the other.
    let crossing = |draft: &Draft, step: Step, steps: &[Step], noise: f64, dice: &mut Dice| {
        least(splices(draft, [step.to, step.from], steps), noise, dice)
            .map(|(at, added)| (at, added - step.length))
    };
    let (start, added) = crossing(
        draft,
        draft.tours[one][0],
        &draft.tours[other],
        noise(draft),
        dice,
    )?;
    affordable(draft, &[(one, added / 2.0), (other, added / 2.0)], limit)?;
    draft.tours[other].rotate_left(start);

    let [ours, theirs] = [one, other].map(|robot| {
        let tour = &draft.tours[robot];
        &tour[..tour.iter().take_while(|step| is_open(step)).count()]
    });
    let length = |steps: &[Step]| steps.iter().map(|step| step.length).sum::<f64>();
    let first_end = some_count(0.6 * ours.len() as f64, dice);
    let mut best: Option<([usize; 2], f64)> = None;
    for our_end in first_end..ours.len().min(first_end + 4) {
        let Some((offset, _)) = crossing(draft, ours[our_end], &theirs[1..], 0.0, dice) else {
            continue;
        };
        let [our_part, their_part] = [&ours[..=our_end], &theirs[..=offset + 1]];
        let mut lengths = draft.account.lengths;
        for (robot, old, new) in [(one, our_part, their_part), (other, their_part, our_part)] {
            let (old_last, new_last) = (old[old.len() - 1], new[new.len() - 1]);
            let joints = draft.table.distance(old[0].from, new[0].to)
                + draft.table.distance(old_last.to, new_last.from);
            lengths[robot] += joints + length(&new[1..new.len() - 1]) - length(old);
        }
        let cost = draft.cost.of_lengths(&lengths);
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
        draft.release(robot, old[0]);
        draft.release(robot, old_last);
        let mut steps = vec![draft.sketch(robot, old[0].from, new[0].to)?];
        for &step in &new[1..new.len() - 1] {
            draft.hand_over(step, giver, robot);
            steps.push(step);
        }
        steps.push(draft.sketch(robot, old_last.to, new_last.from)?.reversed());
        draft.tours[robot].splice(..old.len(), steps);
    }
    Some(())
}

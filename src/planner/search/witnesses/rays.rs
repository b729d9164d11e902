//! The fan of rays that stands for all that a witness sees.
//!
//! A witness has 32 lines through it, so 64 rays, each cut off by the walls and the range. A leg
//! that crosses a ray is seen in that direction. The rays can miss a leg that is seen, but never
//! report one that is not.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use crate::geometry::{
    Mesh, Point, Segment, Vector, Wedge, cross, cycle, left_normal, pseudo_angle,
};

/// Bit i stands for ray i. Rays are numbered anticlockwise, and ray i + 32 is opposite ray i.
pub type Mask = u64;

const LINES: usize = 32;
const WIDTH: usize = 16;
/// How much denser the lines lie near line 0. Chords along a wall matter most.
const CROWDING: f64 = 0.7;
/// How far a line is turned into the window that it grazes, in radians. It is well over the
/// rounding of single precision.
const GRAZE: f64 = 2e-5;
/// How far a ray goes into its wall, as a share of its length, so that it meets a leg on the wall.
const OVERRUN: f64 = 1e-5;

/// Sixteen lines: their directions, and how far they reach ahead and behind.
#[repr(align(64))]
struct Lines {
    x: [f32; WIDTH],
    y: [f32; WIDTH],
    ahead: [f32; WIDTH],
    behind: [f32; WIDTH],
}

impl Lines {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> [f32x16<S>; 4] {
        [
            f32x16::load_array_ref(simd, &self.x),
            f32x16::load_array_ref(simd, &self.y),
            f32x16::load_array_ref(simd, &self.ahead),
            f32x16::load_array_ref(simd, &self.behind),
        ]
    }
}

/// The 64 rays of one witness, laid out for vector instructions.
pub struct Rays {
    lines: [Lines; LINES / WIDTH],
    pub origin: Point,
    is_a_stop: bool,
    /// The widest vector instructions of this machine. All levels give the same result.
    level: Level,
}

/// Where a witness is, and how its rays are laid out.
pub struct RayOptions {
    pub origin: Point,
    /// The unit direction of line 0.
    pub along: Vector,
    /// Whether the lines lie denser near line 0.
    pub crowded: bool,
    /// Whether a stop lies exactly on the witness.
    pub is_a_stop: bool,
    pub range: f64,
    /// No line is aimed at a window shorter than this.
    pub least_window: f64,
}

/// Each line's default direction, and the pseudo-angle at which its sector of the circle ends.
type Layout = [(Vector, f64); LINES];

static LAYOUTS: LazyLock<[Layout; 2]> = LazyLock::new(|| {
    [0.0, CROWDING].map(|crowding| {
        let direction = |line: f64| {
            let even = line * PI / LINES as f64;
            let angle = even - crowding * (2.0 * even).sin() / 2.0;
            Vector::new(angle.cos(), angle.sin())
        };
        std::array::from_fn(|i| (direction(i as f64), pseudo_angle(direction(i as f64 + 0.5))))
    })
});

impl Rays {
    pub fn new(mesh: &Mesh, options: &RayOptions) -> Self {
        let mut wedges = vec![];
        mesh.visibility_polygon(options.origin, options.range, &mut wedges);
        let bearing = |point: Point| pseudo_angle(point - options.origin);
        let mut wedges: Vec<_> = wedges
            .into_iter()
            .map(|w| (bearing(w.cone.right), w))
            .collect();
        wedges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let length = |direction: Vector| {
            let after = wedges.partition_point(|(start, _)| *start <= pseudo_angle(direction));
            let Some((_, wedge)) = wedges.get(after.wrapping_sub(1)).or(wedges.last()) else {
                return 0.0;
            };
            let [right, left] = [wedge.cone.right, wedge.cone.left].map(|p| p - options.origin);
            let within = cross(right, direction) >= 0.0 && cross(direction, left) >= 0.0;
            let reach = wedge.reach(options.origin, direction) * (1.0 + OVERRUN);
            if within && reach.is_finite() {
                reach.min(options.range) as f32
            } else {
                0.0
            }
        };
        let directions = aim_lines(options, &wedges);
        let lines = std::array::from_fn(|group| {
            let slots = |of: &dyn Fn(Vector) -> f32| {
                std::array::from_fn(|slot| of(directions[group * WIDTH + slot]))
            };
            Lines {
                x: slots(&|direction| direction.x as f32),
                y: slots(&|direction| direction.y as f32),
                ahead: slots(&length),
                behind: slots(&|direction| length(-direction)),
            }
        });
        Self {
            lines,
            origin: options.origin,
            is_a_stop: options.is_a_stop,
            level: Level::new(),
        }
    }

    /// The rays that a path crosses. A path that turns exactly on the witness crosses them all.
    #[inline]
    pub fn crossed_by_path(&self, path: &[Point]) -> Mask {
        dispatch!(self.level, simd => self.crossed(simd, path))
    }

    /// Like [`crossed_by_path`](Self::crossed_by_path), for a loop that has already chosen the
    /// vector instructions.
    #[inline(always)]
    pub fn crossed<S: Simd>(&self, simd: S, path: &[Point]) -> Mask {
        if self.is_a_stop
            && path
                .iter()
                .any(|it| it.x == self.origin.x && it.y == self.origin.y)
        {
            return Mask::MAX;
        }
        let mut mask = 0;
        for leg in path.windows(2) {
            let (a, b) = (leg[0] - self.origin, leg[1] - self.origin);
            // Negating both ends swaps their roles below, without a branch.
            let sign = 1f64.copysign(cross(a, b));
            let (area, a, b) = (
                cross(a, b).abs() as f32,
                (a * sign).cast::<f32>(),
                (b * sign).cast::<f32>(),
            );
            for (group, lines) in self.lines.iter().enumerate() {
                let [x, y, ahead, behind] = lines.load(simd);
                // A line passes between the ends if these agree in sign, and meets the leg at the
                // distance of the area over their sum.
                let (past_a, before_b) = (y * a.x - x * a.y, x * b.y - y * b.x);
                let (between, sum) = ((past_a * before_b).simd_ge(0.0), past_a + before_b);
                let ahead = between & (sum * ahead).simd_gt(area);
                let behind = between & (sum * behind).simd_lt(-area);
                mask |= (ahead.to_bitmask() | behind.to_bitmask() << LINES) << (group * WIDTH);
            }
        }
        mask
    }

    /// The rays that pass within `distance` of `point`, if they are extended by `overrun` past
    /// their ends.
    pub fn near(&self, point: Point, distance: f64, overrun: f64) -> Mask {
        let offset = (point - self.origin).cast();
        dispatch!(self.level, simd => self.passing(simd, offset, distance as f32, overrun as f32))
    }

    #[inline(always)]
    fn passing<S: Simd>(
        &self,
        simd: S,
        offset: nalgebra::Vector2<f32>,
        distance: f32,
        overrun: f32,
    ) -> Mask {
        let mut mask = 0;
        for (group, lines) in self.lines.iter().enumerate() {
            let [x, y, ahead, behind] = lines.load(simd);
            let along = x * offset.x + y * offset.y;
            let beside = (x * offset.y - y * offset.x).abs().simd_lt(distance);
            let ahead = beside & along.simd_gt(-distance) & (along - ahead).simd_lt(overrun);
            let behind = beside & along.simd_lt(distance) & (along + behind).simd_gt(-overrun);
            mask |= (ahead.to_bitmask() | behind.to_bitmask() << LINES) << (group * WIDTH);
        }
        mask
    }

    /// The unit direction of the line of a ray.
    pub fn direction(&self, ray: u32) -> Vector {
        let line = ray as usize % LINES;
        let lines = &self.lines[line / WIDTH];
        Vector::new(lines.x[line % WIDTH].into(), lines.y[line % WIDTH].into())
    }

    /// Each line, from end to end.
    pub fn segments(&self) -> impl Iterator<Item = Segment> + '_ {
        (0..LINES).map(|line| {
            let lines = &self.lines[line / WIDTH];
            let step = |lengths: [f32; WIDTH]| {
                self.direction(line as u32) * f64::from(lengths[line % WIDTH])
            };
            Segment::new(
                self.origin - step(lines.behind),
                self.origin + step(lines.ahead),
            )
        })
    }
}

/// Turns each line but the first, within its sector, to graze the longest window there. A route can
/// touch the visibility polygon most cheaply at such an edge.
fn aim_lines(options: &RayOptions, wedges: &[(f64, Wedge)]) -> [Vector; LINES] {
    let layout = &LAYOUTS[usize::from(options.crowded)];
    let across = left_normal(options.along);
    let mut lines = layout.map(|(local, _)| (options.least_window, local));
    let mut aim_at = |towards: Vector, window: f64| {
        if window.abs() > options.least_window {
            let grazing = towards + left_normal(towards) * GRAZE.copysign(window);
            let local = Vector::new(grazing.dot(&options.along), grazing.dot(&across));
            let local = if local.y < 0.0 { -local } else { local };
            let share = layout.partition_point(|&(_, end)| end < pseudo_angle(local));
            let line = &mut lines[share.clamp(1, LINES - 1)];
            // A wall that line 0 already follows needs no second line.
            if window.abs() > line.0 && local.y > 3.0 * GRAZE * local.norm() {
                *line = (window.abs(), local);
            }
        }
    };
    for ((_, wedge), (_, next)) in cycle(wedges) {
        if wedge.wall.to == next.wall.from && wedge.cone.left == next.cone.right {
            continue;
        }
        let [end, start] =
            [wedge.cone.left, next.cone.right].map(|p| (p - options.origin).normalize());
        let before = wedge.reach(options.origin, end).min(options.range);
        let after = next.reach(options.origin, start).min(options.range);
        if (end - start).norm() < GRAZE {
            aim_at(end, after - before);
        } else {
            // The witness is on a wall, and sees nothing in between.
            aim_at(end, -before);
            aim_at(start, after);
        }
    }
    lines[0].1 = Vector::new(1.0, GRAZE);
    lines.map(|(_, local)| options.along * local.x + across * local.y)
}

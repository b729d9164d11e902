//! The part of the free space that one robot is not yet known to see.
//!
//! It is kept as convex pieces in each triangle of the mesh. Each viewpoint takes its cones of
//! sight away from them, so what is left holds all that is truly hidden.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use crate::geometry::{
    Cone, Convex, HalfPlane, Mesh, Point, Segment, TriangleId, Vector, left_normal, tolerance,
};

/// The sides of the polygon that stands for the disc of a sensor's range. It lies within the disc.
const RANGE_SIDES: u32 = 24;

/// A piece of shadow.
#[derive(Debug, Clone)]
pub struct Piece {
    pub shape: Convex,
    /// No hidden disc with its centre in the piece has a greater radius.
    pub bound: f64,
}

/// What is known of one triangle.
#[derive(Debug, Clone, Default)]
struct Patch {
    dark: Vec<Piece>,
    /// Parts that are seen, unless it all is.
    lit: Vec<Convex>,
}

pub struct Shadows<'a> {
    mesh: &'a Mesh,
    range: f64,
    /// The distance at which points coincide.
    epsilon: f64,
    patches: Vec<Patch>,
    /// For each triangle, whether all of it is seen.
    is_lit: Vec<bool>,
    /// For each triangle, the last search for what is nearest that reached it.
    reached: Vec<u32>,
    searches: u32,
}

impl<'a> Shadows<'a> {
    /// All is dark but for the triangles that are `lit`.
    pub fn new(mesh: &'a Mesh, range: f64, lit: impl Fn(TriangleId) -> bool) -> Self {
        let count = mesh.triangle_count();
        let (mut patches, mut is_lit) = (vec![Patch::default(); count], vec![true; count]);
        for triangle in mesh.triangles().filter(|&triangle| !lit(triangle)) {
            let shape = Convex(triangle.edges().map(|edge| mesh.point(edge)).to_vec());
            patches[triangle.index()].dark.push(Piece {
                shape,
                bound: f64::INFINITY,
            });
            is_lit[triangle.index()] = false;
        }
        Self {
            mesh,
            range,
            epsilon: tolerance::COINCIDENT * mesh.bounds().diagonal(),
            patches,
            is_lit,
            reached: vec![0; count],
            searches: 0,
        }
    }

    pub fn pieces(&mut self, triangle: TriangleId) -> &mut Vec<Piece> {
        &mut self.patches[triangle.index()].dark
    }

    /// Whether `point` of `triangle` is known to be seen.
    pub fn is_seen(&self, triangle: TriangleId, point: Point) -> bool {
        let patch = &self.patches[triangle.index()];
        self.is_lit[triangle.index()] || patch.lit.iter().any(|part| part.holds(point))
    }

    /// Takes away what `eye` sees. Its full range counts in the unit direction `towards`.
    pub fn light_from(&mut self, eye: Point, towards: Vector) {
        let step = TAU / f64::from(RANGE_SIDES);
        let inner = self.range * (step / 2.0).cos();
        let side = |number: u32| {
            let (sine, cosine) = (step * (f64::from(number) + 0.5)).sin_cos();
            let outward = towards * cosine + left_normal(towards) * sine;
            HalfPlane {
                through: eye + outward * inner,
                normal: -outward,
            }
        };
        let rim: Vec<_> = (0..RANGE_SIDES)
            .filter(|_| inner.is_finite())
            .map(side)
            .collect();
        let mut sides = vec![];
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            if !self.is_lit[triangle.index()] {
                sides.clear();
                if let Some(Cone { right, left }) = cone {
                    sides.extend([right - eye, eye - left].map(|along| HalfPlane {
                        through: eye,
                        normal: left_normal(along).normalize(),
                    }));
                }
                sides.extend(&rim);
                let patch = &mut self.patches[triangle.index()];
                if patch.light(&sides, self.epsilon) && patch.dark.is_empty() {
                    *patch = Patch::default();
                    self.is_lit[triangle.index()] = true;
                }
            }
            ControlFlow::Continue(())
        });
    }

    /// Counts one point as seen.
    pub fn light_point(&mut self, point: Point) {
        if let Some(triangle) = self.mesh.locate(point) {
            self.patches[triangle.index()].lit.push(Convex(vec![point]));
        }
    }

    /// The wall or the seen part that is nearest to `point` of the triangle `home`, and how near.
    /// No hidden disc reaches into it.
    pub fn nearest_limit(&mut self, home: TriangleId, point: Point) -> (Convex, f64) {
        self.searches += 1;
        self.reached[home.index()] = self.searches;
        let (mut part, mut side, mut least) = (None, Segment::new(point, point), f64::INFINITY);
        let (mut queue, mut next) = (vec![home], 0);
        while let Some(&triangle) = queue.get(next) {
            next += 1;
            for lit in &self.patches[triangle.index()].lit {
                let distance = lit.distance(point);
                if distance < least {
                    (part, least) = (Some(lit), distance);
                }
            }
            for edge in triangle.edges() {
                let (segment, beyond) = (self.mesh.segment(edge), self.mesh.twin(edge).triangle());
                let distance = segment.distance(point);
                if distance >= least {
                    continue;
                } else if self.mesh.is_wall(edge) || self.is_lit[beyond.index()] {
                    (part, side, least) = (None, segment, distance);
                } else if self.reached[beyond.index()] != self.searches {
                    self.reached[beyond.index()] = self.searches;
                    queue.push(beyond);
                }
            }
        }
        let side = || Convex(vec![side.from, side.to]);
        (part.cloned().unwrap_or_else(side), least)
    }
}

impl Patch {
    /// Takes away what lies in all `sides`. False if that is nothing.
    fn light(&mut self, sides: &[HalfPlane], epsilon: f64) -> bool {
        let before = self.lit.len();
        'pieces: for index in (0..self.dark.len()).rev() {
            let Piece { shape, bound } = &self.dark[index];
            if sides.iter().any(|side| shape.depths(side)[1] <= epsilon) {
                continue;
            }
            let (bound, count) = (*bound, self.dark.len());
            let mut inside: Option<Convex> = None;
            for side in sides {
                let shape = inside.as_ref().unwrap_or(&self.dark[index].shape);
                let [least, most] = shape.depths(side);
                if most <= epsilon {
                    self.dark.truncate(count);
                    continue 'pieces;
                } else if least < -epsilon {
                    let [within, shape] = shape.split(side);
                    self.dark.push(Piece { shape, bound });
                    inside = Some(within);
                }
            }
            let whole = self.dark.swap_remove(index).shape;
            self.lit.push(inside.unwrap_or(whole));
        }
        self.lit.len() > before
    }
}

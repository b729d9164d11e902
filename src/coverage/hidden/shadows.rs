//! The part of the free space that one robot is not yet known to see.
//!
//! It is kept as convex pieces in each triangle of the mesh. Each viewpoint subtracts its cones of
//! sight from them, so what is left contains all that is truly hidden.

use std::f64::consts::TAU;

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

/// The unseen and the seen parts of one triangle.
#[derive(Debug, Clone, Default)]
struct TriangleParts {
    unseen: Vec<Piece>,
    /// The parts that are seen. The list is emptied once the whole triangle is seen.
    seen: Vec<Convex>,
}

/// The seen and unseen parts of the free space, triangle by triangle.
pub struct Shadows<'a> {
    mesh: &'a Mesh,
    range: f64,
    /// The distance at which points coincide.
    epsilon: f64,
    triangles: Vec<TriangleParts>,
    /// For each triangle, whether all of it is seen.
    is_all_seen: Vec<bool>,
    /// For each triangle, the number of the last call of `nearest_limit` that reached it.
    reached: Vec<u32>,
    searches: u32,
}

impl<'a> Shadows<'a> {
    /// At first all is shadow, except the triangles for which `seen` is true.
    pub fn new(mesh: &'a Mesh, range: f64, seen: impl Fn(TriangleId) -> bool) -> Self {
        let count = mesh.triangle_count();
        let (mut triangles, mut is_all_seen) =
            (vec![TriangleParts::default(); count], vec![true; count]);
        for triangle in mesh.triangles().filter(|&triangle| !seen(triangle)) {
            let shape = Convex(triangle.edges().map(|edge| mesh.point(edge)).to_vec());
            triangles[triangle.index()].unseen.push(Piece {
                shape,
                bound: f64::INFINITY,
            });
            is_all_seen[triangle.index()] = false;
        }
        Self {
            mesh,
            range,
            epsilon: tolerance::COINCIDENT * mesh.bounds().diagonal(),
            triangles,
            is_all_seen,
            reached: vec![0; count],
            searches: 0,
        }
    }

    pub fn pieces(&mut self, triangle: TriangleId) -> &mut Vec<Piece> {
        &mut self.triangles[triangle.index()].unseen
    }

    /// Whether `point` of `triangle` is known to be seen.
    pub fn is_seen(&self, triangle: TriangleId, point: Point) -> bool {
        let own = &self.triangles[triangle.index()];
        self.is_all_seen[triangle.index()] || own.seen.iter().any(|part| part.holds(point))
    }

    /// Subtracts what `eye` sees. The polygon that stands for its range has a vertex, and so the
    /// full range, in the unit direction `towards`.
    pub fn subtract_view(&mut self, eye: Point, towards: Vector) {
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
            if !self.is_all_seen[triangle.index()] {
                sides.clear();
                if let Some(Cone { right, left }) = cone {
                    sides.extend([right - eye, eye - left].map(|along| HalfPlane {
                        through: eye,
                        normal: left_normal(along).normalize(),
                    }));
                }
                sides.extend(&rim);
                let own = &mut self.triangles[triangle.index()];
                if own.mark_seen(&sides, self.epsilon) && own.unseen.is_empty() {
                    *own = TriangleParts::default();
                    self.is_all_seen[triangle.index()] = true;
                }
            }
            true
        });
    }

    /// Counts one point as seen.
    pub fn mark_point_seen(&mut self, point: Point) {
        if let Some(triangle) = self.mesh.locate(point) {
            self.triangles[triangle.index()]
                .seen
                .push(Convex(vec![point]));
        }
    }

    /// The wall or the seen part that is nearest to `point` of the triangle `container`, and how
    /// near. No hidden disc reaches into it.
    pub fn nearest_limit(&mut self, container: TriangleId, point: Point) -> (Convex, f64) {
        self.searches += 1;
        self.reached[container.index()] = self.searches;
        let (mut part, mut side, mut least) = (None, Segment::new(point, point), f64::INFINITY);
        let (mut queue, mut next) = (vec![container], 0);
        while let Some(&triangle) = queue.get(next) {
            next += 1;
            for seen in &self.triangles[triangle.index()].seen {
                let distance = seen.distance(point);
                if distance < least {
                    (part, least) = (Some(seen), distance);
                }
            }
            for edge in triangle.edges() {
                let (segment, beyond) = (self.mesh.segment(edge), self.mesh.twin(edge).triangle());
                let distance = segment.distance(point);
                if distance >= least {
                    continue;
                } else if self.mesh.is_wall(edge) || self.is_all_seen[beyond.index()] {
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

impl TriangleParts {
    /// Marks as seen what lies in all `sides`. Returns false if nothing changed.
    fn mark_seen(&mut self, sides: &[HalfPlane], epsilon: f64) -> bool {
        let before = self.seen.len();
        'pieces: for index in (0..self.unseen.len()).rev() {
            let Piece { shape, bound } = &self.unseen[index];
            if sides.iter().any(|side| shape.depths(side)[1] <= epsilon) {
                continue;
            }
            let (bound, count) = (*bound, self.unseen.len());
            let mut inside: Option<Convex> = None;
            for side in sides {
                let shape = inside.as_ref().unwrap_or(&self.unseen[index].shape);
                let [least, most] = shape.depths(side);
                if most <= epsilon {
                    self.unseen.truncate(count);
                    continue 'pieces;
                } else if least < -epsilon {
                    let [within, shape] = shape.split(side);
                    self.unseen.push(Piece { shape, bound });
                    inside = Some(within);
                }
            }
            let whole = self.unseen.swap_remove(index).shape;
            self.seen.push(inside.unwrap_or(whole));
        }
        self.seen.len() > before
    }
}

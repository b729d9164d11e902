//! A constrained Delaunay triangulation of a polygon and its surroundings.
//!
//! The triangles outside the polygon are kept, out to a surrounding frame, so that a walk through
//! the mesh can find any point and follow a segment that passes through a wall.

mod medial_axis;
mod paths;
mod sight;
mod trace;

pub use medial_axis::MedialAxis;
pub use paths::{Bend, Paths};
pub use sight::{Cone, Wedge};
pub use trace::Piece;

use rustc_hash::FxHashMap;
use spade::{ConstrainedDelaunayTriangulation, Triangulation};

use super::{Bounds, Corner, Point, Polygon, Segment, bits, orient};
use crate::{Error, Result};

/// The least number of cells along each side of the grid of hints. With that many, most walks in a
/// small mesh end in the triangle where they begin.
const LEAST_HINT_SIDE: usize = 64;

/// A vertex of a mesh. Rings that touch share it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(u32);

/// A triangle of a mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TriangleId(u32);

/// A side of a triangle, directed so that the triangle lies on its left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct EdgeId(u32);

impl VertexId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl TriangleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The triangle's sides, anticlockwise.
    pub fn edges(self) -> [EdgeId; 3] {
        [0, 1, 2].map(|side| EdgeId(4 * self.0 + side))
    }
}

// Each triangle has four edge numbers, the last unused, so that `/ 4` and `% 4` are cheap.
impl EdgeId {
    #[inline]
    pub fn triangle(self) -> TriangleId {
        TriangleId(self.0 / 4)
    }

    #[inline]
    fn side(self) -> usize {
        self.0 as usize % 4
    }

    /// The next side of the same triangle.
    #[inline]
    pub fn next(self) -> Self {
        Self(if self.side() == 2 {
            self.0 - 2
        } else {
            self.0 + 1
        })
    }

    #[inline]
    pub fn previous(self) -> Self {
        Self(if self.side() == 0 {
            self.0 + 2
        } else {
            self.0 - 1
        })
    }
}

#[derive(Debug, Clone)]
struct Triangle {
    /// The point at which each side begins.
    points: [Point; 3],
    vertices: [VertexId; 3],
    /// Each side as the neighbouring triangle has it. On the frame, a side is its own twin.
    twins: [EdgeId; 3],
    walls: [bool; 3],
    inside: bool,
}

/// The triangulation of one valid polygon.
#[derive(Debug)]
pub struct Mesh {
    triangles: Vec<Triangle>,
    vertex_count: usize,
    bounds: Bounds,
    /// For each cell of a grid over `bounds`, a triangle to start a walk from.
    hints: Vec<TriangleId>,
    hint_side: usize,
}

impl Mesh {
    /// Fails if edges of `polygon` cross. Rings may touch.
    pub fn new(polygon: &Polygon) -> Result<Self> {
        Self::of_parts(std::slice::from_ref(polygon))
    }

    /// One mesh for several polygons that do not overlap. Fails if `parts` is empty.
    pub fn of_parts(parts: &[Polygon]) -> Result<Self> {
        Self::with_points(parts, &[])
    }

    /// Like [`of_parts`](Self::of_parts), with `points` inside the polygons as further vertices.
    pub fn with_points(parts: &[Polygon], points: &[Point]) -> Result<Self> {
        let bounds = Bounds::of(parts.iter().flat_map(|part| part.outline.iter().copied()));
        let cdt = triangulate(parts, points, bounds.grown(bounds.diagonal() / 2.0))?;
        let mut mesh = Self {
            triangles: flatten(&cdt),
            vertex_count: cdt.num_vertices(),
            bounds,
            hints: vec![],
            hint_side: (cdt.num_vertices().isqrt() * 2).max(LEAST_HINT_SIDE),
        };
        mesh.mark_inside();
        mesh.build_hints();
        Ok(mesh)
    }

    /// The box around the polygon.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// One more than the greatest [`VertexId::index`].
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// One more than the greatest [`TriangleId::index`].
    pub fn triangle_count(&self) -> usize {
        self.triangles.len()
    }

    /// The triangles inside the polygon.
    pub fn triangles(&self) -> impl Iterator<Item = TriangleId> + '_ {
        let all = (0..self.triangles.len() as u32).map(TriangleId);
        all.filter(|&triangle| self.is_inside(triangle))
    }

    #[inline]
    pub fn is_inside(&self, triangle: TriangleId) -> bool {
        self.triangles[triangle.index()].inside
    }

    #[inline]
    fn triangle_of(&self, edge: EdgeId) -> &Triangle {
        &self.triangles[edge.triangle().index()]
    }

    /// The point at which `edge` begins.
    #[inline]
    pub fn point(&self, edge: EdgeId) -> Point {
        self.triangle_of(edge).points[edge.side()]
    }

    /// The vertex at which `edge` begins.
    #[inline]
    pub fn vertex(&self, edge: EdgeId) -> VertexId {
        self.triangle_of(edge).vertices[edge.side()]
    }

    #[inline]
    pub fn segment(&self, edge: EdgeId) -> Segment {
        Segment::new(self.point(edge), self.point(edge.next()))
    }

    /// The same side, as the neighbouring triangle has it.
    #[inline]
    pub fn twin(&self, edge: EdgeId) -> EdgeId {
        self.triangle_of(edge).twins[edge.side()]
    }

    /// Whether `edge` lies on the polygon's boundary.
    #[inline]
    pub fn is_wall(&self, edge: EdgeId) -> bool {
        self.triangle_of(edge).walls[edge.side()]
    }

    /// The boundary, with the inside on its left.
    pub fn walls(&self) -> impl Iterator<Item = EdgeId> + '_ {
        let edges = self.triangles().flat_map(TriangleId::edges);
        edges.filter(|&edge| self.is_wall(edge))
    }

    /// The wall that follows `wall` along the boundary, on the same side of the free space.
    pub fn next_wall(&self, wall: EdgeId) -> EdgeId {
        let mut edge = wall.next();
        while !self.is_wall(edge) {
            edge = self.twin(edge).next();
        }
        edge
    }

    /// Every angle between two walls. Where rings touch, one vertex has several.
    pub fn corners(&self) -> impl Iterator<Item = (VertexId, Corner)> + '_ {
        self.walls().map(|wall| {
            let onward = self.next_wall(wall);
            let corner = Corner {
                before: self.point(wall),
                at: self.point(onward),
                after: self.point(onward.next()),
            };
            (self.vertex(onward), corner)
        })
    }

    /// A triangle of the polygon that holds `point`, on its boundary or within.
    pub fn locate(&self, point: Point) -> Option<TriangleId> {
        let near = self
            .bounds
            .contains(point)
            .then(|| self.triangle_near(point))?;
        if self.is_inside(near) {
            return Some(near);
        }
        let mut found = None;
        self.for_each_containing(point, |triangle| found = Some(triangle));
        found
    }

    /// Visits every triangle of the polygon that holds `point`: several on an edge or a vertex.
    pub fn for_each_containing(&self, point: Point, mut visit: impl FnMut(TriangleId)) {
        if !self.bounds.contains(point) {
            return;
        }
        let mut visit_if_inside = |edge: EdgeId| {
            if self.is_inside(edge.triangle()) {
                visit(edge.triangle());
            }
        };
        let edges = self.triangle_near(point).edges();
        if let Some(&first) = edges.iter().find(|&&edge| self.point(edge) == point) {
            let around = |&edge: &EdgeId| Some(self.twin(edge).next()).filter(|&e| e != first);
            return std::iter::successors(Some(first), around).for_each(visit_if_inside);
        }
        visit_if_inside(edges[0]);
        for edge in edges {
            if self.side_of(edge, point) == 0.0 {
                visit_if_inside(self.twin(edge));
            }
        }
    }

    /// Positive if `point` is on the triangle's side of `edge`. The sign is exact.
    #[inline]
    pub fn side_of(&self, edge: EdgeId, point: Point) -> f64 {
        orient(self.point(edge), self.point(edge.next()), point)
    }

    /// A triangle, inside or not, that holds the point of the bounds that is nearest to `point`.
    pub fn triangle_near(&self, point: Point) -> TriangleId {
        let point = point.sup(&self.bounds.low).inf(&self.bounds.high);
        let share = (point - self.bounds.low).component_div(&self.bounds.size());
        let cell = share.map(|x| ((x * self.hint_side as f64) as usize).min(self.hint_side - 1));
        self.walk_to(point, self.hints[cell.y * self.hint_side + cell.x])
    }

    fn walk_to(&self, point: Point, mut triangle: TriangleId) -> TriangleId {
        // The first side is random, since a walk with a fixed order can loop in a constrained mesh.
        let mut random = 1u32;
        loop {
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let first = triangle.edges()[(random >> 16) as usize % 3];
            let [a, b, c] = self.triangles[triangle.index()].points;
            let is_beyond = [
                orient(a, b, point) < 0.0,
                orient(b, c, point) < 0.0,
                orient(c, a, point) < 0.0,
            ];
            if is_beyond == [false; 3] {
                return triangle;
            }
            let mut exit = first;
            while !is_beyond[exit.side()] {
                exit = exit.next();
            }
            triangle = self.twin(exit).triangle();
        }
    }

    fn build_hints(&mut self) {
        let side = self.hint_side;
        let cell = self.bounds.size() / side as f64;
        for index in 0..side * side {
            let (row, column) = (index / side, index % side);
            let offset = super::Vector::new(column as f64 + 0.5, row as f64 + 0.5);
            let neighbour = match (row, column) {
                (0, 0) => TriangleId(0),
                (_, 0) => self.hints[index - side],
                _ => self.hints[index - 1],
            };
            let centre = self.bounds.low + offset.component_mul(&cell);
            self.hints.push(self.walk_to(centre, neighbour));
        }
    }

    /// Marks the triangles inside the polygon by a flood fill from the frame. Crossing a wall swaps
    /// outside and inside.
    fn mark_inside(&mut self) {
        let mut reached = vec![false; self.triangles.len()];
        let all = (0..self.triangles.len() as u32).flat_map(|t| TriangleId(t).edges());
        let on_frame = all.filter(|&edge| self.twin(edge) == edge);
        let mut stack: Vec<_> = on_frame.map(|edge| (edge.triangle(), false)).collect();
        while let Some((triangle, inside)) = stack.pop() {
            if !std::mem::replace(&mut reached[triangle.index()], true) {
                self.triangles[triangle.index()].inside = inside;
                let beyond = |edge| (self.twin(edge).triangle(), inside != self.is_wall(edge));
                stack.extend(triangle.edges().map(beyond));
            }
        }
    }
}

type Cdt = ConstrainedDelaunayTriangulation<spade::Point2<f64>>;

fn triangulate(parts: &[Polygon], points: &[Point], frame: Bounds) -> Result<Cdt> {
    let mut vertices = vec![];
    let mut indices = FxHashMap::default();
    let mut index_of = |point: Point| {
        let point = spade::mitigate_underflow(spade::Point2::new(point.x, point.y));
        *indices
            .entry(bits(Point::new(point.x, point.y)))
            .or_insert_with(|| {
                vertices.push(point);
                vertices.len() - 1
            })
    };
    let ends = |edge: Segment| [index_of(edge.from), index_of(edge.to)];
    let edges: Vec<_> = parts
        .iter()
        .flat_map(Polygon::edges)
        .map(ends)
        .filter(|[a, b]| a != b)
        .collect();
    for &point in points {
        index_of(point);
    }
    for x in [frame.low.x, frame.high.x] {
        for y in [frame.low.y, frame.high.y] {
            index_of(Point::new(x, y));
        }
    }
    let mut crossing = None;
    let cdt = Cdt::try_bulk_load_cdt(vertices.clone(), edges, |[a, _]| crossing = Some(a))
        .map_err(|cause| Error::BadInput(format!("the outline cannot be triangulated: {cause}")))?;
    match crossing.map(|index| vertices[index]) {
        Some(spade::Point2 { x, y }) => Err(Error::BadInput(format!(
            "the outline crosses itself on an edge that ends at ({x}, {y})"
        ))),
        None if cdt.num_inner_faces() == 0 => {
            Err(Error::BadInput("the outline encloses no area".into()))
        }
        None => Ok(cdt),
    }
}

fn flatten(cdt: &Cdt) -> Vec<Triangle> {
    let mut ids = vec![None; cdt.num_directed_edges()];
    for (index, face) in cdt.inner_faces().enumerate() {
        for (edge, id) in face
            .adjacent_edges()
            .iter()
            .zip(TriangleId(index as u32).edges())
        {
            ids[edge.fix().index()] = Some(id);
        }
    }
    let triangles = cdt.inner_faces().map(|face| {
        let edges = face.adjacent_edges();
        Triangle {
            points: edges.map(|e| Point::new(e.from().position().x, e.from().position().y)),
            vertices: edges.map(|e| VertexId(e.from().fix().index() as u32)),
            twins: edges.map(|e| {
                let twin = ids[e.rev().fix().index()].or(ids[e.fix().index()]);
                twin.expect("every side of an inner face has an id")
            }),
            walls: edges.map(|e| cdt.is_constraint_edge(e.as_undirected().fix())),
            inside: false,
        }
    });
    triangles.collect()
}

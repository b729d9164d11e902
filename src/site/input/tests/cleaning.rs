use proptest::prelude::*;

use super::Cell::{Faint, Free, Occupied, Unknown};
use super::*;
use crate::geometry::Point;
use crate::geometry::tests::sites::config;
use crate::site::cell_outlines::outlines;
use crate::site::tests::maps::{RESOLUTION, scanned_flat};

#[test]
fn specks_and_slivers_go_and_what_may_be_an_obstacle_stays() {
    let flat = scanned_flat(0.9);
    for gone in [
        [3.0, 3.0, 3.45, 3.45],
        [2.0, 3.0, 6.0, 3.15],
        [7.0, 4.1, 7.1, 4.2],
    ] {
        assert_eq!(
            flat.clone().boxed(Unknown, gone).cleaned(),
            flat,
            "{gone:?}"
        );
    }
    let middle = Point::new(3.2, 3.2);
    let in_a_box = flat.clone().boxed(Occupied, [2.95, 2.95, 3.45, 3.4]);
    for kept in [
        flat.clone().boxed(Unknown, [2.9, 2.9, 3.5, 3.5]),
        flat.clone().boxed(Faint, [3.2, 2.0, 3.25, 5.0]),
        in_a_box.boxed(Unknown, [3.0, 3.0, 3.4, 3.4]),
    ] {
        assert_ne!(
            kept.cleaned()
                .cell_at(middle + crate::geometry::Vector::repeat(0.01)),
            Some(Free)
        );
    }
}

fn are_joined(grid: &Grid, places: [Point; 2]) -> bool {
    let parts = outlines(grid, |cell| cell == Free).unwrap();
    parts
        .iter()
        .any(|part| places.iter().all(|&at| part.distance(at) == 0.0))
}

proptest! {
    #![proptest_config(config(150))]

    /// A wall at any angle, dotted or with a long stretch unseen, between two speckled rooms.
    #[test]
    fn no_wall_is_freed_or_opened(
        angle in 0.0..std::f64::consts::PI,
        cells_thick in 1.5..5.0,
        unseen in 0.0..2.0,
        dots in prop::collection::vec(prop::bool::weighted(0.7), 64),
        is_dotted in any::<bool>(),
        specks in prop::collection::vec((0..100_usize, 0..100_usize, any::<bool>()), 0..300),
    ) {
        let centre = Point::new(2.5, 2.5);
        let turn = nalgebra::Rotation2::new(angle);
        let local = |at: Point| turn * (at - centre);
        let is_wall = |at: Point| local(at).x.abs() < cells_thick * RESOLUTION / 2.0;
        let is_seen = |at: Point| {
            let piece = ((local(at).y + 4.0) / 0.125) as usize;
            match is_dotted {
                true => dots[piece % 64] || piece.is_multiple_of(3),
                false => local(at).y.abs() > unseen / 2.0,
            }
        };
        let mut grid = Grid::blank(5.0, 5.0, Free);
        for (x, y, is_unknown) in specks {
            std::sync::Arc::make_mut(&mut grid.cells)[100 * y + x] =
                if is_unknown { Unknown } else { Occupied };
        }
        let sides = [-1.0, 1.0].map(|x| centre + turn.inverse() * crate::geometry::Vector::new(x, 0.0));
        let grid = grid
            .painted(Free, |at| sides.iter().any(|side| (side - at).norm() < 0.2))
            .painted(Unknown, is_wall)
            .painted(Occupied, |at| is_wall(at) && is_seen(at));
        let cleaned = grid.cleaned();
        let mut changes = grid.cells.iter().zip(cleaned.cells.iter()).filter(|(old, new)| old != new);
        prop_assert!(changes.all(|change| change == (&Unknown, &Free)));
        prop_assert!(!are_joined(&cleaned, sides));
        // The wall is what parts them.
        prop_assert!(are_joined(&cleaned.painted(Free, is_wall), sides));
    }
}

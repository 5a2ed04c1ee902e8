//! Draws notes to an eighth of a row, so that they glide and do not step.

use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::symbols::pixel::QUADRANTS;

use crate::tui::theme::Ink;
use crate::tui::view::Painter;
use crate::tui::view::meters::EIGHTHS;

/// Steps to a row.
pub const STEPS: i32 = 8;

/// A cell has one ink: that of the last note in it.
pub struct Lanes {
    area: Rect,
    /// For the left and the right half of each cell, a bit for each eighth that is covered, from the bottom up.
    cells: Vec<([u8; 2], Ink)>,
}

/// The nearest block, and whether it is to be reversed. Unicode's blocks all stand on the foot of the cell, so one that
/// hangs from its top is the rest of the cell with the colours exchanged.
fn nearest_block(covered: u8) -> (char, bool) {
    let lowest = |count: usize| ((1u16 << count) - 1) as u8;
    let blocks = (1..=8).map(|count| (lowest(count), count, false));
    let hanging = (1..8).map(|count| (!lowest(count), count, true));
    match blocks.chain(hanging).min_by_key(|(bits, ..)| (bits ^ covered).count_ones()) {
        Some((_, 4, true)) => ('▀', false),
        Some((_, count, is_reversed)) => (EIGHTHS[count], is_reversed),
        None => (' ', false),
    }
}

/// For a cell whose halves differ.
fn nearest_quadrants([left, right]: [u8; 2]) -> char {
    let quarters = [left >> 4, right >> 4, left & 15, right & 15];
    // One eighth stands for each quarter, so that a note of half a row is always in exactly one.
    let is_covered = |bits: u8| bits & 0b0100 != 0;
    QUADRANTS[quarters.iter().enumerate().map(|(place, &bits)| usize::from(is_covered(bits)) << place).sum::<usize>()]
}

impl Lanes {
    pub fn new(area: Rect) -> Self {
        Self { area, cells: vec![([0; 2], Ink::Text); area.area() as usize] }
    }

    /// Covers the half columns `across`, between two heights that are counted in steps from the bottom.
    pub fn fill(&mut self, across: std::ops::Range<i32>, from: i32, to: i32, ink: Ink) {
        let (width, height) = (i32::from(self.area.width), i32::from(self.area.height));
        let (from, to) = (from.max(0), to.min(STEPS * height));
        for up in (from / STEPS..height).take_while(|up| from < to && up * STEPS < to) {
            let below = |step: i32| (1u16 << (step - up * STEPS).clamp(0, STEPS)) - 1;
            for half in across.start.max(0)..across.end.min(2 * width) {
                let cell = &mut self.cells[((height - 1 - up) * width + half / 2) as usize];
                cell.0[half as usize % 2] |= (below(to) & !below(from)) as u8;
                cell.1 = ink;
            }
        }
    }

    pub fn show(&self, painter: &mut Painter) {
        for (position, &(halves, ink)) in self.area.positions().zip(&self.cells).filter(|(_, cell)| cell.0 != [0; 2]) {
            let is_fine = halves[0] == halves[1] && painter.theme.unicode;
            let (symbol, is_reversed) =
                if is_fine { nearest_block(halves[0]) } else { (nearest_quadrants(halves), false) };
            if symbol != ' ' {
                let reversal = if is_reversed { Modifier::REVERSED } else { Modifier::empty() };
                painter.buffer[position].reset();
                painter.put(position.x, position.y, symbol, painter.theme.style(ink).add_modifier(reversal));
            }
        }
    }
}

#[test]
fn an_edge_is_drawn_at_its_own_eighth_whichever_end_of_the_note_it_is() {
    let blocks = [0b0000_0111, 0b1111_1111, 0b1110_0000, 0b1111_0000].map(nearest_block);
    assert_eq!(blocks, [('▃', false), ('█', false), ('▅', true), ('▀', false)]);
    assert_eq!([[0, 0b0011_1100], [0, 0b1111_0000], [255, 15]].map(nearest_quadrants), ['▗', '▝', '▙']);
}

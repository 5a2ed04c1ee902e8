//! Drawing at a finer grain than cells: blocks of two by two, and braille dots of two by four.

use ratatui::layout::Rect;
use ratatui::symbols::braille::BRAILLE;
use ratatui::symbols::pixel::QUADRANTS;

use super::Painter;
use crate::tui::theme::Ink;

#[derive(Clone, Copy, PartialEq)]
pub enum Resolution {
    Blocks,
    Dots,
}

/// A cell has one ink: that of the last pixel set in it.
pub struct Pixels {
    area: Rect,
    resolution: Resolution,
    cells: Vec<(u8, Ink)>,
}

impl Pixels {
    pub fn new(area: Rect, resolution: Resolution) -> Self {
        Self { area, resolution, cells: vec![(0, Ink::Text); area.area() as usize] }
    }

    fn rows_in_cell(&self) -> i32 {
        if self.resolution == Resolution::Blocks { 2 } else { 4 }
    }

    pub fn width(&self) -> i32 {
        2 * i32::from(self.area.width)
    }

    pub fn height(&self) -> i32 {
        self.rows_in_cell() * i32::from(self.area.height)
    }

    /// Sets the pixels of column `x` between two heights, counted from the bottom.
    pub fn column(&mut self, x: i32, from: i32, to: i32, ink: Ink) {
        if !(0..self.width()).contains(&x) {
            return;
        }
        let height = self.height();
        let rows = self.rows_in_cell();
        for y in from.min(to).max(0)..=from.max(to).min(height - 1) {
            let down = height - 1 - y;
            let (across, within) = ((x % 2) as usize, (down % rows) as usize);
            let cell = &mut self.cells[(down / rows * i32::from(self.area.width) + x / 2) as usize];
            *cell = (cell.0 | 1 << (2 * within + across), ink);
        }
    }

    /// A line through `values`, which run from 0 at the bottom to 1 at the top and are spread over the width.
    pub fn curve(&mut self, values: &[f32], ink: Ink) {
        let width = self.width() as usize;
        let top = (self.height() - 1) as f32;
        let mut last = None;
        for x in (0..width).filter(|_| !values.is_empty()) {
            let first = x * values.len() / width;
            for value in &values[first..((x + 1) * values.len() / width).max(first + 1)] {
                let y = (value.clamp(0.0, 1.0) * top).round() as i32;
                self.column(x as i32, last.replace(y).map_or(y, |last: i32| last + (y - last).signum()), y, ink);
            }
        }
    }

    /// A straight line between two points.
    pub fn line(&mut self, from: (i32, i32), to: (i32, i32), ink: Ink) {
        let (left, right) = if from.0 <= to.0 { (from, to) } else { (to, from) };
        let width = right.0 - left.0;
        // The height at a column's edge, in half columns from the left.
        let edge = |halves: i32| {
            left.1 + ((right.1 - left.1) as f32 * halves.clamp(0, 2 * width) as f32 / (2 * width) as f32).round() as i32
        };
        for step in 0..=width {
            let (start, end) = if width == 0 { (left.1, right.1) } else { (edge(2 * step - 1), edge(2 * step + 1)) };
            self.column(left.0 + step, start, end, ink);
        }
    }

    pub fn show(&self, painter: &mut Painter) {
        for (position, &(bits, ink)) in self.area.positions().zip(&self.cells).filter(|(_, (bits, _))| *bits != 0) {
            let symbol = match self.resolution {
                Resolution::Blocks => QUADRANTS[usize::from(bits & 15)],
                Resolution::Dots => BRAILLE[usize::from(bits)],
            };
            painter.buffer[position].reset();
            painter.put(position.x, position.y, symbol, painter.theme.style(ink));
        }
    }
}

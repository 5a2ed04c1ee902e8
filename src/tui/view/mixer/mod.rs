//! The Mixer page: the table of strips, and under it whatever there is room for.

mod cells;
mod describe;
mod key_ranges;
pub mod opened;
mod table;

use ratatui::layout::{Margin, Rect};

use super::{Painter, about, meters, take_bottom, take_right, take_top};
use crate::tui::theme::Ink;

/// The height of the output's meters.
const LEAST_BELOW: u16 = 5;

pub fn draw(painter: &mut Painter, mut area: Rect, side_width: u16) {
    let foot = take_bottom(&mut area, 1);
    painter.label(foot.inner(Margin::new(2, 0)), &about::selected_row(painter), Ink::Muted);

    let strips = painter.ui.navigation.mixer.listed_strips(painter.snapshot);
    let wanted = table::height(strips.len(), area.height);
    let height = if wanted + LEAST_BELOW > area.height { area.height } else { wanted };
    table::draw(painter, take_top(&mut area, height), &strips);
    if area.is_empty() {
        return;
    }
    let side = meters::output(painter, take_right(&mut area, side_width));
    meters::scope(painter, side);
    key_ranges::draw(painter, &mut area);
    meters::spectrum(painter, area);
}

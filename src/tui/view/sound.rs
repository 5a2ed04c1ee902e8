//! The Sound page: a slider for every parameter of the instruments.

use ratatui::layout::Rect;

use super::{Painter, list, meters, slider, take_bottom};
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

const COLUMN: u16 = 48;

pub fn draw(painter: &mut Painter, main: Rect, side: Rect) {
    sliders(painter, main);
    meters::analysers(painter, side);
}

/// The page's sliders, and under them a line about the selected one.
pub fn sliders(painter: &mut Painter, mut area: Rect) {
    let param = painter.selected.and_then(Row::param);
    let height = if area.width >= 90 { 1 } else { 2 };
    let about = take_bottom(&mut area, height);
    let inside = painter.panel(area, param.map_or("", |param| param.id()));
    list::draw(painter, inside, COLUMN, |painter, line, row| {
        if let Row::Param(param) = row {
            slider::draw(painter, line, param, param.spec().label, 15);
        }
    });
    if let Some(param) = param {
        let bound = painter.snapshot.shelf.bindings.iter().find(|(does, _)| does.eq_ignore_ascii_case(param.id()));
        let bound = bound.map(|(_, control)| format!(" ({control})")).unwrap_or_default();
        painter.paragraph(
            about.inner(ratatui::layout::Margin::new(2, 0)),
            &format!("{}{bound}", param.spec().help),
            Ink::Muted,
        );
    }
}

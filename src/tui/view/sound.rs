//! The Sound page: a slider for every parameter of the instruments.

use ratatui::layout::{Margin, Rect};

use super::{Painter, about, effects, graphs, list, meters, mixer, slider, take_bottom, take_top};
use crate::control::command::Command;
use crate::settings::{EFFECTS_ORDER, EffectKind, INSERTS, Param};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

/// A column of sliders is narrower where the page has no scopes.
const COLUMNS: [u16; 2] = [48, 38];
pub const LABEL_WIDTH: u16 = 15;

pub fn draw(painter: &mut Painter, main: Rect, mut side: Rect) {
    sliders(painter, main);
    if side.is_empty() {
        return;
    }
    let half = side.height.div_ceil(2);
    graphs::response(painter, take_top(&mut side, half));
    meters::scope(painter, side);
}

/// The page's sliders, and under them a line about the selected one.
pub fn sliders(painter: &mut Painter, mut area: Rect) {
    let param = match painter.selected {
        Some(Row::Insert(strip, _)) => Some(INSERTS.of(strip)),
        row => row.and_then(Row::param),
    };
    let height = if area.width >= 90 || area.height < 8 { 1 } else { 2 };
    let foot = take_bottom(&mut area, height);
    let inside = painter.panel(area, &param.map(Param::id).unwrap_or_default());
    let has_whole_width = area.width == painter.buffer.area.width;
    if has_whole_width {
        meters::in_border(painter, Rect { y: area.y, height: 1, ..inside });
    }
    list::draw(painter, inside, COLUMNS[usize::from(has_whole_width)], |painter, line, row| match row {
        Row::Param(param) if effects::is_to_add(painter, param) => effects::to_add(painter, line, param),
        Row::Param(param) => slider::draw(painter, line, param, param.spec().label, LABEL_WIDTH),
        Row::Place(effect) => {
            let position = painter.snapshot.settings.effects(EFFECTS_ORDER).position(effect).unwrap_or(0);
            let line = slider::name(painter, line, row, "place", LABEL_WIDTH);
            let line = painter.button(
                line,
                "‹ ",
                painter.theme.style(Ink::Muted),
                Hit::Command(Command::Move(effect as usize, -1)),
            );
            let line = painter.label(line, &format!("{} of {}", position + 1, EffectKind::ALL.len()), Ink::Cool);
            painter.button(
                line,
                " ›",
                painter.theme.style(Ink::Muted),
                Hit::Command(Command::Move(effect as usize, 1)),
            );
        }
        Row::Insert(strip, effect) => mixer::opened::insert(painter, line, strip, effect),
        Row::RemoveZone(_) => _ = slider::name(painter, line, row, "× remove this zone", line.width),
        Row::ShowAll => {
            let text =
                if painter.ui.navigation.shows_all { "only what is in use" } else { "other instruments and parts" };
            let line = slider::name(painter, line, row, text, 29);
            painter.label(line, &painter.ui.keys.keymap.key_for("show-all"), Ink::Muted);
        }
        _ => {}
    });
    painter.paragraph(foot.inner(Margin::new(2, 0)), &about::selected_row(painter), Ink::Muted);
}

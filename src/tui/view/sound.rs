//! The Sound page: a slider for every parameter of the instruments.

use ratatui::layout::Rect;

use super::{Painter, graphs, list, meters, slider, take_bottom, take_top};
use crate::control::command::Command;
use crate::settings::{EFFECTS_ORDER, EffectKind, Param};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

const COLUMN: u16 = 48;

pub fn draw(painter: &mut Painter, main: Rect, mut side: Rect) {
    sliders(painter, main);
    let half = side.height.div_ceil(2);
    graphs::response(painter, take_top(&mut side, half));
    meters::scope(painter, side);
}

/// The page's sliders, and under them a line about the selected one.
pub fn sliders(painter: &mut Painter, mut area: Rect) {
    let param = painter.selected.and_then(Row::param);
    let height = if area.width >= 90 || area.height < 8 { 1 } else { 2 };
    let about = take_bottom(&mut area, height);
    let inside = painter.panel(area, &param.map(Param::id).unwrap_or_default());
    list::draw(painter, inside, COLUMN, |painter, line, row| match row {
        Row::Param(param) => slider::draw(painter, line, param, param.spec().label, 15),
        Row::Place(effect) => {
            let place = painter.snapshot.settings.effects(EFFECTS_ORDER).position(effect).unwrap_or(0);
            let line = slider::name(painter, line, row, "place", 15);
            let line = painter.button(
                line,
                "‹ ",
                painter.theme.style(Ink::Muted),
                Hit::Command(Command::Move(effect as usize, -1)),
            );
            let line = painter.label(line, &format!("{} of {}", place + 1, EffectKind::ALL.len()), Ink::Cool);
            painter.button(
                line,
                " ›",
                painter.theme.style(Ink::Muted),
                Hit::Command(Command::Move(effect as usize, 1)),
            );
        }
        Row::ShowAll => {
            let text = if painter.ui.navigation.shows_all {
                "only what is in use"
            } else {
                "other instruments, zones and parts"
            };
            let line = slider::name(painter, line, row, text, 37);
            painter.label(line, &painter.ui.keys.keymap.key_for("show-all"), Ink::Muted);
        }
        _ => {}
    });
    let help = match (painter.selected, param) {
        (_, Some(param)) => {
            let bound = painter.snapshot.bindings.iter().find(|binding| binding.does.eq_ignore_ascii_case(&param.id()));
            format!(
                "{}{}",
                param.spec().help,
                bound.map(|binding| format!(" ({})", binding.control)).unwrap_or_default()
            )
        }
        (Some(Row::Timeline), _) => "Scrub with the arrows, or drag across the plot. The wheel zooms".into(),
        (Some(Row::Place(_)), _) => "Where it stands in the chain".into(),
        (Some(Row::Column(_)), _) => "The arrows try the log's other columns".into(),
        _ => String::new(),
    };
    painter.paragraph(about.inner(ratatui::layout::Margin::new(2, 0)), &help, Ink::Muted);
}

//! One strip's own sliders, under a line with the way back and the strip's meter.

use ratatui::layout::Rect;

use super::{cells, describe};
use crate::control::command::Command;
use crate::effects;
use crate::settings::{EffectKind, INSERTS, StripId};
use crate::tui::action::UiAction;
use crate::tui::mixer::{actions, strips};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, meters, slider, sound, take_left, take_right, take_top};

pub fn draw(painter: &mut Painter, mut main: Rect, side: Rect, strip: StripId) {
    title(painter, take_top(&mut main, 1), strip);
    sound::sliders(painter, main);
    // The snapshot's response curves are of the shared values, which this strip may not be using.
    meters::analysers(painter, side);
}

fn title(painter: &mut Painter, mut line: Rect, strip: StripId) {
    let theme = painter.theme;
    let back = format!(" ‹ {} back ", painter.ui.keys.keymap.key_for("close"));
    line = painter.button(line, &back, theme.style(Ink::Accent), Hit::UiAction(UiAction::Mixer));
    line = painter.text(line, &format!(" {} ", strip.name()), theme.badge(Ink::Cool));
    take_right(&mut line, 1);
    let meter_width = (line.width / 2).min(32);
    let meter = take_right(&mut line, meter_width);
    if strips::lacks_output(strip, painter.snapshot) {
        painter.text_right(meter, " no such output ", theme.badge(Ink::Danger));
    } else {
        cells::meter(painter, meter, strip);
    }
    take_right(&mut line, 1);
    painter.label(line, &format!(" {}", describe::source(strip, painter.snapshot)), Ink::Text);
}

/// An insert with its switch and the buttons that move and remove it, or an effect that can be added.
pub fn insert(painter: &mut Painter, line: Rect, strip: StripId, effect: EffectKind) {
    let snapshot = painter.snapshot;
    let row = Row::Insert(strip, effect);
    let Some(position) = snapshot.settings.effects(INSERTS.of(strip)).position(effect) else {
        let rest = slider::name(painter, line, row, &format!("+ {}", effect.name()), sound::LABEL_WIDTH);
        if painter.selected == Some(row) {
            painter.label(rest, &format!("{} adds it", painter.ui.keys.keymap.key_for("choose")), Ink::Muted);
        }
        return;
    };
    let mut line = slider::name(painter, line, row, &format!("{} {}", position + 1, effect.name()), sound::LABEL_WIDTH);
    let switch = effects::switch(effect).of(strip);
    let (text, style) = if snapshot.settings.is_on(switch) {
        ("● on", painter.theme.bold(Ink::Good))
    } else {
        ("○ bypassed", painter.theme.style(Ink::Muted))
    };
    painter.button(take_left(&mut line, 11), text, style, Hit::Command(Command::Toggle(switch)));
    let buttons = [
        (" ‹ ", actions::move_insert(strip, effect, -1, snapshot)),
        (" › ", actions::move_insert(strip, effect, 1, snapshot)),
        (" × remove", actions::remove_insert(strip, effect, snapshot)),
    ];
    for (text, command) in buttons {
        line = match command {
            Some(command) => painter.button(line, text, painter.theme.style(Ink::Muted), Hit::Command(command)),
            None => painter.label(line, "   ", Ink::Muted),
        };
    }
}

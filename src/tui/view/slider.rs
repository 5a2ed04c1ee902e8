//! One parameter on one row.

use ratatui::layout::Rect;

use super::{Painter, own_values, take_left, take_right, width_of};
use crate::control::command::Command;
use crate::params::{Kind, Param, Value};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::picker::{self, Subject};
use crate::tui::theme::Ink;

const VALUE_WIDTH: u16 = 10;

/// Draws the selection mark and the name of a row, in `width` columns. Returns the rest of the line.
pub fn name(painter: &mut Painter, mut line: Rect, row: Row, text: &str, width: u16) -> Rect {
    let selected = painter.selected == Some(row);
    let theme = painter.theme;
    painter.clickable(line, Hit::Row(row));
    let style = if selected { theme.bold(Ink::Accent) } else { theme.style(Ink::Text) };
    line = painter.text(line, if selected { "▸" } else { " " }, style);
    painter.text(take_left(&mut line, width), text, style);
    line
}

pub fn draw(painter: &mut Painter, line: Rect, param: Param, label: &str, label_width: u16) {
    let spec = param.spec();
    let row = Row::Param(param);
    let theme = painter.theme;
    let value = &painter.snapshot.settings.get(param);
    let number = painter.snapshot.settings.number(param);
    let mut line = name(painter, line, row, label, label_width);
    own_values::tag(painter, &mut line, param);
    let ink = if painter.selected == Some(row) { Ink::Accent } else { Ink::Cool };
    match spec.kind {
        Kind::Switch => {
            let (text, style) =
                if number == 0.0 { ("○ off", theme.style(Ink::Muted)) } else { ("● on", theme.bold(Ink::Good)) };
            painter.button(line, text, style, Hit::Command(Command::Toggle(param)));
        }
        Kind::Choice(names) if names.iter().map(|name| width_of(name) + 1).sum::<u16>() <= line.width + 1 => {
            for (index, name) in names.iter().enumerate() {
                let style = if index as f32 == number { theme.bold(ink).underlined() } else { theme.style(Ink::Muted) };
                line =
                    painter.button(line, name, style, Hit::Command(Command::Set(param, Value::Number(index as f32))));
                take_left(&mut line, 1);
            }
        }
        Kind::Choice(_) | Kind::Source(_) | Kind::Order => {
            line = painter.button(line, "‹ ", theme.style(Ink::Muted), Hit::Command(Command::Nudge(param, -1)));
            let hit = if picker::is_long(param) { Hit::Pick(Subject::Param(param)) } else { Hit::Row(row) };
            line = painter.button(line, &spec.show(value), theme.bold(ink), hit);
            painter.button(line, " ›", theme.style(Ink::Muted), Hit::Command(Command::Nudge(param, 1)));
        }
        Kind::Text(_) | Kind::Inserts => {
            painter.text(
                line,
                &spec.show(value),
                if number == 0.0 { theme.style(Ink::Muted) } else { theme.bold(ink) },
            );
        }
        Kind::Linear | Kind::Logarithmic | Kind::Whole => {
            let width = if line.width < 18 { VALUE_WIDTH - 1 } else { VALUE_WIDTH + 1 };
            let style = theme.style(if number == param.default_number() { Ink::Muted } else { Ink::Text });
            painter.text_right(take_right(&mut line, width), &spec.show(value), style);
            let origin = if spec.min == -spec.max { 0.5 } else { 0.0 };
            track(painter, line, origin, spec.position(number), ink);
            painter.clickable(line, Hit::Slider(row));
        }
    }
}

/// A knob at `position`, on a track that is filled from `origin` to there.
pub fn track(painter: &mut Painter, line: Rect, origin: f32, position: f32, ink: Ink) {
    let cell = |share: f32| (share.clamp(0.0, 1.0) * f32::from(line.width.saturating_sub(1))).round() as u16;
    let (origin, knob) = (cell(origin), cell(position));
    for index in (0..line.width).filter(|_| line.height > 0) {
        let filled = (origin.min(knob)..=origin.max(knob)).contains(&index);
        let (symbol, ink) = if index == knob {
            ('●', ink)
        } else if filled {
            ('━', ink)
        } else {
            ('─', Ink::Faint)
        };
        painter.put(line.x + index, line.y, symbol, painter.theme.style(ink));
    }
}

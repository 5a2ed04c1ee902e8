//! The prompt, and above it what its words find.

use ratatui::layout::Rect;
use ratatui::widgets::{Clear, Widget};

use super::{Painter, footer, take_bottom, take_left, take_right, take_top, width_of};
use crate::tui::action::UiAction;
use crate::tui::found::{Choice, Found};
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

const MOST_SHOWN: usize = 8;

/// Draws upward from the last row of `screen`.
pub fn draw(painter: &mut Painter, mut screen: Rect) {
    let prompt = &painter.ui.prompt;
    let theme = painter.theme;
    let Some((before, after)) = prompt.text() else { return };
    let mut line = painter.text(take_bottom(&mut screen, 1), ":", theme.bold(Ink::Accent));
    if width_of(before) + width_of(after) + 24 < line.width {
        let buttons = painter.hint(take_right(&mut line, 22), "enter", "do", Hit::UiAction(UiAction::Choose));
        painter.hint(buttons, "esc", "close", Hit::UiAction(UiAction::Close));
    }
    let mut shown = before;
    while width_of(shown) + 2 > line.width && !shown.is_empty() {
        shown = &shown[shown.chars().next().map_or(0, char::len_utf8)..];
    }
    let line = painter.label(line, shown, Ink::Text);
    let mut rest = after.chars();
    let line = painter.text(line, &rest.next().unwrap_or(' ').to_string(), theme.badge(Ink::Text));
    let line = painter.label(line, rest.as_str(), Ink::Text);
    if before.is_empty() && after.is_empty() {
        painter.label(line, " a command, or a word to find", Ink::Dim);
    } else if !prompt.choices().is_empty() {
        footer::lines(painter, screen, &prompt.choices().join("  "), Ink::Cool);
    } else if !prompt.found.is_empty() {
        matches(painter, take_bottom(&mut screen, prompt.found.len().min(MOST_SHOWN) as u16 + 2));
    }
}

fn matches(painter: &mut Painter, area: Rect) {
    let prompt = &painter.ui.prompt;
    Clear.render(area, &mut painter.buffer);
    painter.clickable(area, Hit::UiAction(UiAction::Nothing));
    let mut inside = painter.panel(area, &format!("{} found  ↓ select", prompt.found.len()));
    let first = (prompt.selected.unwrap_or(0) + 1).saturating_sub(inside.height.into());
    for (index, found) in prompt.found.iter().enumerate().skip(first).take(inside.height.into()) {
        let line = take_top(&mut inside, 1);
        painter.clickable(line, Hit::Line(index));
        one_match(painter, line, found, prompt.selected == Some(index));
    }
}

/// Its name, its value or its kind, what it does, and its key.
fn one_match(painter: &mut Painter, mut line: Rect, found: &Found, is_selected: bool) {
    let theme = painter.theme;
    let style = if is_selected { theme.bold(Ink::Accent) } else { theme.style(Ink::Text) };
    line = painter.text(line, if is_selected { "▸" } else { " " }, style);
    line = painter.text_right(line, &format!(" {} ", found.key), theme.style(Ink::Accent));
    if found.detail.is_empty() && found.group == "key" {
        painter.text(line, &found.name, style);
        return;
    }
    painter.text(take_left(&mut line, 21), &found.name, style);
    take_left(&mut line, 1);
    let state = take_left(&mut line, 11);
    match found.choice {
        Choice::Edit(param) => {
            painter.text(state, &param.spec().show(&painter.snapshot.settings.get(param)), theme.bold(Ink::Cool))
        }
        _ => painter.label(state, found.group, Ink::Muted),
    };
    painter.label(line, &format!(" {}", found.detail), Ink::Muted);
}

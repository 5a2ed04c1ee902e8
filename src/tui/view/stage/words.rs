//! The upper part of the Stage page: the title, the notes or the lyrics, and the set.

use ratatui::layout::Rect;

use crate::control::command::Command;
use crate::control::snapshot::SetListView;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, take_left, take_top, width_of, wrap};

/// The present entry's notes, a row at a time. Only a line that is too long is wrapped.
pub fn rows(painter: &Painter, width: u16) -> Vec<String> {
    let entry = painter.snapshot.set_list.as_ref().and_then(|list| list.present());
    let fitted = |line: &str| if width_of(line) <= width { vec![line.into()] } else { wrap(line, width) };
    entry.iter().flat_map(|entry| entry.notes.lines()).flat_map(fitted).collect()
}

/// They are centred as a block, so that a chord chart keeps its columns.
pub fn notes(painter: &mut Painter, mut area: Rect, rows: &[String]) {
    let margin = area.width.saturating_sub(rows.iter().map(|row| width_of(row)).max().unwrap_or(0)) / 2;
    take_left(&mut area, margin);
    let shown = usize::from(area.height);
    for (index, row) in rows.iter().enumerate().take(shown) {
        let more = if index + 1 == shown && rows.len() > shown { "  …" } else { "" };
        painter.text(take_top(&mut area, 1), &format!("{row}{more}"), painter.theme.bold(Ink::Text));
    }
}

/// The entries around the present one.
pub fn set(painter: &mut Painter, area: Rect, list: &SetListView) {
    let theme = painter.theme;
    let mut inside = painter.panel(area, &list.title);
    let shown = usize::from(inside.height);
    let present = list.current.unwrap_or(list.next);
    let first = present.saturating_sub(shown / 4).min(list.entries.len().saturating_sub(shown));
    for (number, entry) in list.entries.iter().enumerate().skip(first).take(shown) {
        let style = match number {
            _ if Some(number) == list.current => theme.badge(Ink::Accent),
            _ if entry.fault.is_some() => theme.style(Ink::Danger),
            _ if number == list.next => theme.bold(Ink::Cool),
            _ if number < present => theme.style(Ink::Muted),
            _ => theme.style(Ink::Text),
        };
        let mark = if entry.fault.is_some() { "!" } else { " " };
        let indent = if entry.keeps_song { "  " } else { "" };
        let text = format!("{:>2}{mark}{indent}{} ", number + 1, entry.title);
        painter.button(take_top(&mut inside, 1), &text, style, Hit::Command(Command::Entry(number)));
    }
}

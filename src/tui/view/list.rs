//! A page's rows under their headings, in as many columns as fit, scrolled to keep the selection in view.

use ratatui::layout::Rect;

use super::{Painter, own_values, row, take_left};
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

enum ListLine {
    Blank,
    Heading(&'static str),
    Row(Row),
}

/// `area` is the inside of a panel, on whose right border the scroll bar goes.
pub fn draw(painter: &mut Painter, area: Rect, column_width: u16, mut draw_row: impl FnMut(&mut Painter, Rect, Row)) {
    let columns = usize::from((area.width / column_width).max(1));
    let height = usize::from(area.height.max(1));
    let mut lines = Vec::new();
    for (heading, rows) in
        painter.ui.navigation.groups(painter.snapshot).into_iter().filter(|(heading, _)| !heading.is_empty())
    {
        // Side by side, a group that can start at the top of a column and be whole there does so.
        let room = height - lines.len() % height;
        let gap = if room == height {
            0
        } else if columns > 1 && (room < 4 || rows.len() + 2 > room && rows.len() < 12) {
            room
        } else {
            1
        };
        lines.extend((0..if columns == 1 { usize::from(!lines.is_empty()) } else { gap }).map(|_| ListLine::Blank));
        lines.extend([ListLine::Heading(heading)].into_iter().chain(rows.into_iter().map(ListLine::Row)));
    }
    let cursor =
        lines.iter().position(|line| matches!(line, ListLine::Row(row) if Some(*row) == painter.selected)).unwrap_or(0);
    let heading_before =
        |end: usize| lines.iter().take(end).rposition(|line| matches!(line, ListLine::Heading(_))).unwrap_or(0);
    let shown = columns * height;
    let scroll = painter.ui.navigation.scroll().unwrap_or(heading_before(cursor));
    // The last group can come to the top too, with nothing under it.
    let last = if lines.len() > shown { (lines.len() - shown).max(heading_before(lines.len())) } else { 0 };
    let first = if columns == 1 {
        scroll.min(cursor.saturating_sub(1)).max((cursor + 3).min(lines.len()).saturating_sub(shown)).min(last)
    } else {
        (scroll / height).min(cursor / height).max((cursor / height + 1).saturating_sub(columns)) * height
    };
    painter.placement.scroll = Some((first, shown));
    let mut rest = area;
    for (number, column) in lines[first.min(lines.len())..].chunks(height).take(columns).enumerate() {
        let mut place =
            take_left(&mut rest, if number + 1 == columns { area.width } else { area.width / columns as u16 });
        place.width = place.width.saturating_sub(if number + 1 == columns { 1 } else { 2 });
        for (index, line) in (0..).zip(column) {
            match line {
                ListLine::Blank => {}
                ListLine::Heading(heading) => draw_heading(painter, row(place, index), heading),
                ListLine::Row(item) => draw_row(painter, row(place, index), *item),
            }
        }
    }
    if lines.len() > shown {
        let thumb = first * height / lines.len()..((first + shown) * height).div_ceil(lines.len()).min(height);
        for y in thumb {
            painter.put(area.right(), area.y + y as u16, '┃', painter.theme.style(Ink::Muted));
        }
    }
}

fn draw_heading(painter: &mut Painter, line: Rect, heading: &str) {
    let rest = painter.text(line, &format!(" {}  ", heading.to_uppercase()), painter.theme.bold(Ink::Cool));
    if let Some(note) = own_values::heading_note(painter, heading, rest.width) {
        painter.label(rest, &note, Ink::Muted);
    }
}

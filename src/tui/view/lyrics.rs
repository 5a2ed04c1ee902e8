//! The line that is being sung, lit as far as the song has got, and the next.

use ratatui::layout::Rect;

use super::painter::{width_of, wrap};
use super::{Painter, big_text, take_bottom, take_left, take_top};
use crate::tui::theme::Ink;

fn letters(text: &str) -> usize {
    text.chars().filter(|c| !c.is_whitespace()).count()
}

/// A long line is wrapped, and scrolls as it is sung. The next is shown if it fits whole.
pub fn plain(painter: &mut Painter, mut area: Rect, [sung, coming, next]: &[String; 3]) {
    let theme = painter.theme;
    let mut lit = letters(sung);
    let rows = wrap(format!("{sung}{coming}").trim(), area.width);
    for (index, row) in rows.iter().enumerate() {
        let marks = row.char_indices().filter(|(_, c)| !c.is_whitespace());
        let (over, rest) = row.split_at(marks.map(|(at, _)| at).nth(lit).unwrap_or(row.len()));
        lit -= letters(over);
        if rest.is_empty() && rows.len() - index > area.height.into() {
            continue;
        }
        let mut line = take_top(&mut area, 1);
        take_left(&mut line, area.width.saturating_sub(width_of(row)) / 2);
        line = painter.text(line, over, theme.bold(Ink::Accent));
        painter.text(line, rest, theme.bold(Ink::Text));
    }
    following(painter, area, next);
}

fn following(painter: &mut Painter, mut area: Rect, next: &str) {
    let rows = wrap(next.trim(), area.width);
    if rows.len() <= area.height.into() {
        for row in rows {
            painter.text_centred(take_top(&mut area, 1), &row, painter.theme.style(Ink::Muted));
        }
    }
}

/// In letters of blocks, if they fit.
pub fn large(painter: &mut Painter, area: Rect, lines @ [sung, coming, next]: &[String; 3]) {
    let mut above = area;
    let lit = letters(sung);
    let below = take_bottom(&mut above, if area.height > 12 { 2 } else { 1 });
    let ink = |nth| if nth < lit { Ink::Accent } else { Ink::Text };
    if big_text::draw_if_it_fits(painter, above, &format!("{sung}{coming}"), ink) {
        return following(painter, below, next);
    }
    let mut middle = area;
    take_top(&mut middle, area.height.saturating_sub(3) / 2);
    plain(painter, middle, lines);
}

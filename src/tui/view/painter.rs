//! Text, panels and what can be clicked. Every piece of the screen draws through this.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::widgets::Block;
use unicode_width::UnicodeWidthStr;

use super::area::{take_left, take_right, take_top};
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::spectrogram::Spectrogram;
use crate::tui::theme::{Ink, Theme};
use crate::tui::ui::{Placement, Ui};

pub struct Painter<'a> {
    pub buffer: Buffer,
    pub placement: Placement,
    pub ui: &'a Ui,
    pub spectrogram: &'a Spectrogram,
    pub snapshot: &'a Snapshot,
    pub theme: Theme,
    pub selected: Option<Row>,
}

pub fn width_of(text: &str) -> u16 {
    text.width().min(9999) as u16
}

/// `text` in lines no wider than `width`, broken at spaces where there are any.
pub fn wrap(text: &str, width: u16) -> Vec<String> {
    let options = textwrap::Options::new(width.max(1).into()).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(String::from).collect()
}

impl Painter<'_> {
    /// Writes from the left of a row, with an ellipsis if it does not fit. Returns what is left of the row.
    pub fn text(&mut self, mut area: Rect, text: &str, style: Style) -> Rect {
        let text = printable(text);
        let used = take_left(&mut area, width_of(&text));
        if !used.is_empty() {
            self.buffer.set_stringn(used.x, used.y, &text, used.width.into(), style);
            if used.width < width_of(&text) {
                self.put(used.right() - 1, used.y, '…', style);
            }
        }
        area
    }

    /// Writes against the right of a row. Returns what is left of the row.
    pub fn text_right(&mut self, mut area: Rect, text: &str, style: Style) -> Rect {
        self.text(take_right(&mut area, width_of(text)), text, style);
        area
    }

    pub fn text_centred(&mut self, mut area: Rect, text: &str, style: Style) {
        let margin = area.width.saturating_sub(width_of(text)) / 2;
        take_left(&mut area, margin);
        self.text(area, text, style);
    }

    pub fn label(&mut self, area: Rect, text: &str, ink: Ink) -> Rect {
        self.text(area, text, self.theme.style(ink))
    }

    /// Text that can be clicked.
    pub fn button(&mut self, area: Rect, text: &str, style: Style, hit: Hit) -> Rect {
        self.clickable(Rect { width: width_of(text).min(area.width), ..area }, hit);
        self.text(area, text, style)
    }

    /// The key for an action, and a word for it, which can be clicked. Returns what is left of the row.
    pub fn hint(&mut self, area: Rect, key: &str, what: &str, hit: Hit) -> Rect {
        self.clickable(Rect { width: (width_of(key) + width_of(what) + 3).min(area.width), ..area }, hit);
        let area = self.label(area, &format!(" {key}"), Ink::Accent);
        self.label(area, &format!(" {what} "), Ink::Muted)
    }

    pub fn put(&mut self, x: u16, y: u16, symbol: char, style: Style) {
        if let Some(cell) = self.buffer.cell_mut((x, y)) {
            cell.set_char(symbol).set_style(style);
        }
    }

    pub fn part_colour(&self, nth: usize) -> usize {
        self.placement.part_colours.colour(nth)
    }

    /// Says what the mouse finds in `area`, unless something drawn later covers it.
    pub fn clickable(&mut self, area: Rect, hit: Hit) {
        self.placement.hits.push((area, hit));
    }

    /// Draws a titled border, and returns its inside.
    pub fn panel(&mut self, area: Rect, title: &str) -> Rect {
        // ratatui's `Block` would style every cell inside it too, which is a tenth of the time that a frame takes.
        let inside = Block::bordered().inner(area);
        let style = self.theme.style(Ink::Faint);
        if area.width >= 2 && area.height >= 2 {
            let (right, bottom) = (area.right() - 1, area.bottom() - 1);
            for x in area.x + 1..right {
                self.put(x, area.y, '─', style);
                self.put(x, bottom, '─', style);
            }
            for y in area.y + 1..bottom {
                self.put(area.x, y, '│', style);
                self.put(right, y, '│', style);
            }
            for (x, y, corner) in
                [(area.x, area.y, '╭'), (right, area.y, '╮'), (area.x, bottom, '╰'), (right, bottom, '╯')]
            {
                self.put(x, y, corner, style);
            }
        }
        if !title.is_empty() && area.height > 0 {
            let top = Rect { x: inside.x + 1, y: area.y, width: inside.width.saturating_sub(2), height: 1 };
            self.text(
                top,
                &format!(" {title} "),
                self.theme.style(Ink::Muted).remove_modifier(ratatui::style::Modifier::DIM),
            );
        }
        inside
    }

    /// As `panel`, with a column of padding on each side.
    pub fn padded_panel(&mut self, area: Rect, title: &str) -> Rect {
        self.panel(area, title).inner(ratatui::layout::Margin::new(1, 0))
    }

    /// Wrapped text. Returns the area below it.
    pub fn paragraph(&mut self, mut area: Rect, text: &str, ink: Ink) -> Rect {
        for line in wrap(text, area.width.max(1)) {
            self.label(take_top(&mut area, 1), &line, ink);
        }
        area
    }
}

//! From a snapshot to a picture.

mod devices;
mod drive;
mod effects;
mod footer;
mod graphs;
mod header;
mod help;
mod keys;
mod library;
mod list;
mod meters;
mod pixels;
mod play;
mod roll;
mod slider;
mod sound;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use super::mouse::Hit;
use super::pages::{Page, Row};
use super::theme::{Ink, Theme, to_ascii};
use super::ui::Ui;
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;

const SMALLEST: (u16, u16) = (60, 18);

/// Every piece of the screen draws through this.
struct Painter<'a> {
    buffer: Buffer,
    ui: &'a mut Ui,
    snapshot: &'a Snapshot,
    theme: Theme,
    selected: Option<Row>,
}

pub fn paint(ui: &mut Ui, snapshot: &Snapshot, area: Rect) -> Buffer {
    ui.hits.clear();
    let mut painter =
        Painter { buffer: Buffer::empty(area), theme: ui.theme, selected: ui.selected(snapshot), ui, snapshot };
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        painter.text(row(area, 0), "barcarolle is playing on.", painter.theme.bold(Ink::Accent));
        painter.text(row(area, 1), "Make this 80x24 or more.", painter.theme.style(Ink::Text));
        footer::message(&mut painter, area);
    } else {
        stage(&mut painter, area);
    }
    if !painter.theme.unicode {
        for cell in painter.buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
            cell.set_char(cell.symbol().chars().next().map_or(' ', to_ascii));
        }
    }
    painter.buffer
}

fn stage(painter: &mut Painter, area: Rect) {
    let [top, body, bottom] =
        Layout::vertical([Constraint::Length(2), Constraint::Fill(1), Constraint::Length(2)]).areas(area);
    let side_width = (area.width * 24 / 100).clamp(26, 44);
    let [main, side] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(side_width)]).areas(body);
    header::draw(painter, top);
    let side = meters::output(painter, side);
    match painter.ui.page {
        Page::Play => play::draw(painter, main, side),
        Page::Sound => sound::draw(painter, main, side),
        Page::Effects => effects::draw(painter, main, side),
        Page::Drive => drive::draw(painter, main, side),
        Page::Library => library::draw(painter, main, side),
        Page::Devices => devices::draw(painter, main, side),
    }
    if painter.ui.help.is_some() {
        help::draw(painter, body);
    }
    footer::draw(painter, row(bottom, 0));
    footer::message(painter, area);
}

/// One row of an area, or an empty area if it has no such row.
fn row(area: Rect, index: u16) -> Rect {
    Rect { y: area.y.saturating_add(index), height: 1, ..area }.intersection(area)
}

/// Takes `width` columns off the left of an area, and returns them.
fn take_left(area: &mut Rect, width: u16) -> Rect {
    let taken = Rect { width: width.min(area.width), ..*area };
    (area.x, area.width) = (taken.right(), area.width - taken.width);
    taken
}

fn take_right(area: &mut Rect, width: u16) -> Rect {
    let left = take_left(area, area.width.saturating_sub(width));
    std::mem::replace(area, left)
}

fn take_top(area: &mut Rect, height: u16) -> Rect {
    let taken = Rect { height: height.min(area.height), ..*area };
    (area.y, area.height) = (taken.bottom(), area.height - taken.height);
    taken
}

fn take_bottom(area: &mut Rect, height: u16) -> Rect {
    let top = take_top(area, area.height.saturating_sub(height));
    std::mem::replace(area, top)
}

fn width_of(text: &str) -> u16 {
    text.width().min(9999) as u16
}

/// `text` in lines no wider than `width`, broken at spaces where there are any.
fn wrap(text: &str, width: u16) -> Vec<String> {
    textwrap::wrap(text, usize::from(width.max(1))).into_iter().map(String::from).collect()
}

impl Painter<'_> {
    /// Writes from the left of a row, with an ellipsis if it does not fit. Returns what is left of the row.
    fn text(&mut self, mut area: Rect, text: &str, style: Style) -> Rect {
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
    fn text_right(&mut self, mut area: Rect, text: &str, style: Style) -> Rect {
        self.text(take_right(&mut area, width_of(text)), text, style);
        area
    }

    fn text_centred(&mut self, mut area: Rect, text: &str, style: Style) {
        let margin = area.width.saturating_sub(width_of(text)) / 2;
        take_left(&mut area, margin);
        self.text(area, text, style);
    }

    fn label(&mut self, area: Rect, text: &str, ink: Ink) -> Rect {
        self.text(area, text, self.theme.style(ink))
    }

    /// Text that can be clicked.
    fn button(&mut self, area: Rect, text: &str, style: Style, hit: Hit) -> Rect {
        self.on(Rect { width: width_of(text).min(area.width), ..area }, hit);
        self.text(area, text, style)
    }

    fn put(&mut self, x: u16, y: u16, symbol: char, style: Style) {
        if let Some(cell) = self.buffer.cell_mut((x, y)) {
            cell.set_char(symbol).set_style(style);
        }
    }

    fn on(&mut self, area: Rect, hit: Hit) {
        self.ui.hits.push((area, hit));
    }

    /// Draws a titled border, and returns its inside.
    fn panel(&mut self, area: Rect, title: &str) -> Rect {
        let block = Block::bordered().border_type(BorderType::Rounded).border_style(self.theme.style(Ink::Faint));
        let inside = block.inner(area);
        Clear.render(area, &mut self.buffer);
        block.render(area, &mut self.buffer);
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

    /// As `panel`, with a column of air on each side.
    fn padded_panel(&mut self, area: Rect, title: &str) -> Rect {
        self.panel(area, title).inner(ratatui::layout::Margin::new(1, 0))
    }

    /// Wrapped text. Returns the area below it.
    fn paragraph(&mut self, mut area: Rect, text: &str, ink: Ink) -> Rect {
        for line in wrap(text, area.width.max(1)) {
            self.label(take_top(&mut area, 1), &line, ink);
        }
        area
    }
}

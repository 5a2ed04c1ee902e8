//! From a snapshot to a picture.

mod about;
mod area;
mod big_text;
mod chart;
mod devices;
mod drive;
mod effects;
mod enlarged;
mod footer;
mod graphs;
mod header;
mod help;
mod hints;
mod keys;
mod library;
mod link;
mod list;
mod lyrics;
mod meters;
mod mixer;
mod own_values;
mod painter;
mod picker;
mod pixels;
mod placeholders;
mod play;
mod prompt;
mod roll;
mod slider;
mod sound;
mod stage;
mod telemetry;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use super::pages::Page;
use super::spectrogram::Spectrogram;
use super::theme::{Ink, to_ascii};
use super::ui::{Placement, Ui};
use crate::control::snapshot::Snapshot;
use area::{row, take_bottom, take_left, take_right, take_top};
use painter::{Painter, width_of, wrap};

const SMALLEST: (u16, u16) = (60, 18);
const ROOM_FOR_SCOPES: u16 = 110;

pub fn paint(ui: &Ui, spectrogram: &Spectrogram, snapshot: &Snapshot, area: Rect) -> (Buffer, Placement) {
    let mut painter = Painter {
        buffer: Buffer::empty(area),
        theme: ui.theme,
        selected: ui.navigation.selected(snapshot),
        ui,
        spectrogram,
        snapshot,
        placement: Placement {
            revision: ui.revision,
            part_colours: ui.part_colours.updated(snapshot.song.as_ref(), ui.theme.part_colours()),
            ..Placement::default()
        },
    };
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        painter.text(row(area, 0), "barcarolle is playing on.", painter.theme.bold(Ink::Accent));
        painter.text(row(area, 1), "Make this 80x24 or more.", painter.theme.style(Ink::Text));
        footer::message(&mut painter, area);
    } else {
        draw_screen(&mut painter, area);
    }
    if !painter.theme.unicode {
        for cell in painter.buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
            cell.set_char(cell.symbol().chars().next().map_or(' ', to_ascii));
        }
    }
    (painter.buffer, painter.placement)
}

fn draw_screen(painter: &mut Painter, area: Rect) {
    let [top, body, bottom] =
        Layout::vertical([Constraint::Length(2), Constraint::Fill(1), Constraint::Length(2)]).areas(area);
    header::draw(painter, top);
    match painter.ui.enlarged.view() {
        _ if painter.ui.navigation.help().is_some() => help::draw(painter, body),
        Some(view) => enlarged::draw(painter, body, view),
        None => draw_page(painter, body),
    }
    footer::draw(painter, row(bottom, 0));
    match &painter.ui.picker {
        Some(list) => picker::draw(painter, area, body, list),
        None => footer::message(painter, area),
    }
}

fn draw_page(painter: &mut Painter, body: Rect) {
    let page = painter.ui.navigation.page();
    // Where room is short, the sliders have it all.
    let is_all_sliders = matches!(page, Page::Sound | Page::Effects) && body.width < ROOM_FOR_SCOPES;
    let side_width = if is_all_sliders { 0 } else { (body.width * 24 / 100).clamp(26, 44) };
    let [main, side] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(side_width)]).areas(body);
    let opened = painter.ui.navigation.opened_strip();
    let has_whole_body = is_all_sliders || page == Page::Stage || page == Page::Mixer && opened.is_none();
    let side = if has_whole_body { side } else { meters::output(painter, side) };
    match page {
        Page::Play => play::draw(painter, main, side),
        Page::Sound => sound::draw(painter, main, side),
        Page::Effects => effects::draw(painter, main, side),
        Page::Drive => drive::draw(painter, main, side),
        Page::Library => library::draw(painter, main, side),
        Page::Devices => devices::draw(painter, main, side),
        Page::Stage => stage::draw(painter, body),
        Page::Mixer => match opened {
            Some(strip) => mixer::opened::draw(painter, main, side, strip),
            None => mixer::draw(painter, body, side_width),
        },
    }
}

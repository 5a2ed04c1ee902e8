//! The table of strips: its columns, its headings, and a strip to a line.

use ratatui::layout::{Margin, Rect};

use super::{cells, describe};
use crate::settings::{MASTER_LEVEL, StripId};
use crate::tui::mixer::{Control, strips};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, meters, row, take_left, take_right, take_top, width_of};

/// The borders and the headings.
const FRAME_HEIGHT: u16 = 3;
/// Strips are parted by blank lines only if this much is left for what goes under the table.
const SPARE_HEIGHT: u16 = 10;

/// Lines to a strip. With two or more, the meter has a line of its own under the fader.
fn pitch(strips: usize, room: u16) -> u16 {
    let lines = strips as u16 + 1;
    if 3 * lines + FRAME_HEIGHT <= room {
        3
    } else if 2 * lines + FRAME_HEIGHT <= room {
        2
    } else {
        1
    }
}

/// The height that so many strips and the master would like, out of `room`.
pub fn height(strips: usize, room: u16) -> u16 {
    let is_airy = pitch(strips, room.saturating_sub(SPARE_HEIGHT)) == 3;
    let pitch = if is_airy { 3 } else { pitch(strips, room).min(2) };
    (strips as u16 + 1) * pitch + FRAME_HEIGHT
}

/// A line cut into the name and then each of `Control::ALL`.
fn columns(mut line: Rect) -> (Rect, [Rect; Control::ALL.len()]) {
    // An odd width gives the pan's track a middle.
    let with_track = (line.width / 12) | 1;
    let knob = if with_track >= cells::LEAST_KNOB_TRACK { with_track } else { 4 };
    let pan = knob.max(5);
    let [switch, output] = [2, 7];
    let shared = line.width.saturating_sub(2 * switch + pan + 3 * knob + output);
    let name = take_left(&mut line, (shared * 36 / 100).clamp(10, 28));
    let inserts = (shared * 22 / 100).min(32);
    let level = shared.saturating_sub(name.width + inserts);
    let widths = [level, switch, switch, pan, knob, knob, knob, inserts, output];
    (name, widths.map(|width| take_left(&mut line, width)))
}

pub fn draw(painter: &mut Painter, area: Rect, strips: &[StripId]) {
    let title = painter.selected.and_then(Row::param).map(|param| param.id()).unwrap_or_default();
    let mut inside = painter.panel(area, &title);
    let borders = area.inner(Margin::new(2, 0));
    let mut top = row(borders, 0);
    take_left(&mut top, width_of(&title) + 2);
    key_legend(painter, top);
    buttons(painter, row(borders, area.height.saturating_sub(1)));
    headings(painter, take_top(&mut inside, 1));

    let pitch = pitch(strips.len(), area.height);
    // `None` is the master.
    let lines: Vec<Option<StripId>> = strips.iter().copied().map(Some).chain([None]).collect();
    let cursor = match painter.selected {
        Some(Row::Strip(strip, _)) => strips.iter().position(|&other| other == strip).unwrap_or(0),
        _ => strips.len(),
    };
    let shown = usize::from(inside.height / pitch).max(1);
    let first = cursor.saturating_sub(shown / 2).min(lines.len().saturating_sub(shown));
    if lines.len() > shown {
        for y in first * shown / lines.len()..((first + shown) * shown).div_ceil(lines.len()) {
            painter.put(inside.right(), inside.y + y as u16, '┃', painter.theme.style(Ink::Muted));
        }
    }
    for line in lines.into_iter().skip(first).take(shown) {
        let mut place = take_top(&mut inside, pitch);
        if pitch == 3 {
            take_top(&mut place, 1);
        }
        match line {
            Some(strip) => draw_strip(painter, place, strip),
            None => draw_master(painter, place),
        }
    }
}

/// The footer has no room for these at 80 columns.
fn key_legend(painter: &mut Painter, mut border: Rect) {
    let keymap = &painter.ui.keys.keymap;
    let both = format!("{} {}", keymap.key_for("previous-group"), keymap.key_for("next-group"));
    let legend = [
        (both.replace("shift+up shift+down", "shift+↑↓"), "column"),
        (keymap.key_for("mute"), "mute"),
        (keymap.key_for("solo"), "solo"),
    ];
    let width = legend.iter().map(|(key, what)| width_of(key) + width_of(what) + 3).sum();
    if width <= border.width {
        let mut line = take_right(&mut border, width);
        for (key, what) in legend {
            line = painter.label(line, &format!(" {key}"), Ink::Accent);
            line = painter.label(line, &format!(" {what} "), Ink::Muted);
        }
    }
}

fn buttons(painter: &mut Painter, mut border: Rect) {
    let navigation = &painter.ui.navigation;
    for button in navigation.rows(painter.snapshot) {
        let text = match button {
            Row::AddZone => "+ add a zone",
            Row::ShowAll if navigation.mixer.shows_all => "hide the unused strips",
            Row::ShowAll => "show the unused strips",
            _ => continue,
        };
        let (mark, style) = cells::mark(painter, painter.selected == Some(button));
        border = painter.button(border, &format!("{mark}{text} "), style, Hit::Row(button));
        take_left(&mut border, 2);
    }
}

fn headings(painter: &mut Painter, line: Rect) {
    let (_, places) = columns(line);
    for (control, mut place) in Control::ALL.into_iter().zip(places) {
        let is_wide = place.width >= cells::LEAST_KNOB_TRACK;
        let heading = match control {
            Control::Level => "level, dB",
            Control::Mute => "M",
            Control::Solo => "S",
            Control::Pan => "pan",
            Control::ReverbSend if is_wide => "reverb",
            Control::ChorusSend if is_wide => "chorus",
            Control::DelaySend if is_wide => "delay",
            Control::ReverbSend => "rev",
            Control::ChorusSend => "cho",
            Control::DelaySend => "dly",
            Control::Inserts if place.width > 8 => "inserts",
            Control::Inserts => "ins",
            Control::Output => "out",
        };
        let is_selected = control == painter.ui.navigation.mixer.control;
        let style =
            if is_selected { painter.theme.bold(Ink::Accent).underlined() } else { painter.theme.style(Ink::Muted) };
        match control {
            Control::Inserts => {
                take_left(&mut place, 2);
                painter.text(place, heading, style);
            }
            Control::Level | Control::Output => {
                take_right(&mut place, 1);
                painter.text_right(place, heading, style);
            }
            _ if is_wide => {
                take_left(&mut place, 2);
                painter.text_centred(place, heading, style);
            }
            _ => _ = painter.text_right(place, heading, style),
        }
    }
}

/// `place` is one line high, or two.
fn draw_strip(painter: &mut Painter, place: Rect, strip: StripId) {
    let snapshot = painter.snapshot;
    let (name, controls) = columns(place);
    let is_selected = matches!(painter.selected, Some(Row::Strip(selected, _)) if selected == strip);
    painter.clickable(place, Hit::Row(Row::Strip(strip, Control::Level)));
    cells::name(painter, name, strip.name(), &describe::source(strip, snapshot), is_selected);
    for (control, mut cell) in Control::ALL.into_iter().zip(controls) {
        painter.clickable(cell, Hit::Row(Row::Strip(strip, control)));
        if control == Control::Level {
            let meter = take_meter(&mut cell);
            cells::meter(painter, meter, strip);
            let is_heard = strips::has_source(strip, snapshot) && strips::silence(strip, &snapshot.settings).is_none();
            cells::fader(painter, cell, Row::Strip(strip, control), if is_heard { Ink::Cool } else { Ink::Dim });
        } else {
            cells::control(painter, cell, strip, control);
        }
    }
}

fn draw_master(painter: &mut Painter, place: Rect) {
    let levels = &painter.snapshot.levels;
    let master = Row::Param(MASTER_LEVEL);
    let (name, [mut level, .., mut output]) = columns(place);
    painter.clickable(place, Hit::Row(master));
    cells::name(painter, name, "master", "", painter.selected == Some(master));
    let meter = take_meter(&mut level);
    meters::peak(painter, meter, levels.meters[0].peak_db.max(levels.meters[1].peak_db));
    cells::fader(painter, level, master, Ink::Cool);
    if levels.clip {
        take_right(&mut output, 1);
        painter.text_right(row(output, 0), " CLIP ", painter.theme.badge(Ink::Danger));
    }
}

/// Takes the meter's place from the level's column, and leaves the fader's. The meter goes under the fader where there
/// are two lines, and else before it.
fn take_meter(level: &mut Rect) -> Rect {
    let track_width = level.width.saturating_sub(cells::FADER_VALUE_WIDTH);
    if level.height > 1 {
        let meter = Rect { width: track_width, ..row(*level, 1) };
        level.height = 1;
        return meter;
    }
    let meter = take_left(level, track_width * 45 / 100);
    take_left(level, 1);
    meter
}

//! The top two rows of every page: the transport, the recording light and the tabs.

use ratatui::layout::Rect;

use super::{Painter, row, take_right, width_of};
use crate::control::command::{Command, Deck, TransportAction};
use crate::control::snapshot::Playhead;
use crate::formats::files;
use crate::params::notation::clock;
use crate::params::{SONG_SPEED, SONG_TRANSPOSE};
use crate::tui::mouse::Hit;
use crate::tui::pages::Page;
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, area: Rect) {
    transport(painter, row(area, 0));
    tabs(painter, row(area, 1));
}

fn transport(painter: &mut Painter, mut line: Rect) {
    let (snapshot, theme) = (painter.snapshot, painter.theme);
    let (light, style) = match &snapshot.take {
        Some(take) if take.trouble.is_some() => {
            (format!(" ● REC {} DISK ", clock(take.seconds)), theme.badge(Ink::Warning))
        }
        Some(take) => (format!(" ● REC {} ", clock(take.seconds)), theme.badge(Ink::Danger)),
        None => (format!(" ○ rec {} ", painter.ui.keys.keymap.key_for("record")), theme.style(Ink::Muted)),
    };
    painter.button(take_right(&mut line, width_of(&light)), &light, style, Hit::Command(Command::ToggleRecording));

    let entries = snapshot.set_list.as_ref().map_or(&[][..], |list| &list.entries[list.current..]);
    let mut title = "";
    if let Some(song) = &snapshot.song {
        let (settings, playhead, (bar, beat)) = (&snapshot.settings, song.playhead, song.bar_and_beat);
        let shift = settings.number(SONG_TRANSPOSE);
        let shift = if shift == 0.0 { String::new() } else { format!(" {shift:+}") };
        let details = format!("  bar {:<5} {:.0}%{shift} ", format!("{bar}.{beat}"), settings.number(SONG_SPEED));
        line = painter.text_right(line, if !song.is_recording() { &details } else { " " }, theme.style(Ink::Muted));
        line = time(painter, line, playhead);
        title = &song.title;
    }
    if let (None, Some(drive)) = (&snapshot.song, &snapshot.drive) {
        line = time(painter, Rect { width: line.width.saturating_sub(1), ..line }, drive.playhead);
        title = &drive.title;
    }
    // An entry that has no title of its own is named after its file.
    let is_file_name =
        |entry: &&String| snapshot.song.as_ref().is_some_and(|song| files::stem(song.name.as_ref()) == **entry);
    let title = entries.first().filter(|entry| !is_file_name(entry)).map_or(title, String::as_str);
    let name = " barcarolle ";
    if line.width >= width_of(name) + width_of(title).min(26) + 2 {
        line = painter.text(line, name, theme.bold(Ink::Accent));
    }
    painter.text(line, &format!(" {title}"), theme.bold(Ink::Text));
}

/// Writes against the right of the line, and returns what is left of it.
fn time(painter: &mut Painter, mut line: Rect, playhead: Playhead) -> Rect {
    let theme = painter.theme;
    line = painter.text_right(line, &format!("/{}", clock(playhead.length_s)), theme.style(Ink::Muted));
    line = painter.text_right(line, &clock(playhead.seconds), theme.bold(Ink::Text));
    let (sign, ink) = if playhead.playing { ("  ▶ ", Ink::Good) } else { ("  ‖ ", Ink::Warning) };
    painter.button(
        take_right(&mut line, 4),
        sign,
        theme.bold(ink),
        Hit::Command(Command::Transport(Deck::Both, TransportAction::Toggle)),
    );
    line
}

fn tabs(painter: &mut Painter, mut line: Rect) {
    let (snapshot, theme) = (painter.snapshot, painter.theme);
    line = painter.label(line, " ", Ink::Text);
    for page in Page::ALL {
        let style =
            if page == painter.ui.navigation.page() { theme.badge(Ink::Accent) } else { theme.style(Ink::Muted) };
        line = painter.button(line, &format!(" {page:?} "), style, Hit::Page(page));
    }
    take_right(&mut line, 1);
    if let Some(list) = &snapshot.set_list {
        line = painter.text_right(
            line,
            &format!("  {}/{}", list.current + 1, list.entries.len()),
            theme.bold(Ink::Accent),
        );
    }
    let name = if snapshot.preset.is_empty() { "default sound" } else { &snapshot.preset };
    line = painter.text_right(line, if snapshot.edited { "*" } else { "" }, theme.style(Ink::Warning));
    line = painter.text_right(line, &format!(" {name}"), theme.style(Ink::Cool));
    let next = snapshot.set_list.as_ref().and_then(|list| list.entries.get(list.current + 1));
    if let Some(next) = next.filter(|_| line.width >= 16) {
        painter.text_right(line, &format!("  next: {next}  "), theme.style(Ink::Muted));
    }
}

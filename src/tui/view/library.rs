//! The Library page: the open set list, songs, drives and presets.

use ratatui::layout::Rect;

use super::keys::is_black;
use super::{Painter, list, meters, slider, take_bottom, take_left};
use crate::formats::Kind;
use crate::formats::files;
use crate::formats::text::from_home;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, mut main: Rect, side: Rect) {
    let snapshot = painter.snapshot;
    let height = if main.width >= 90 { 1 } else { 2 };
    let about = take_bottom(&mut main, height).inner(ratatui::layout::Margin::new(2, 0));
    painter.paragraph(about, &hint(painter), Ink::Muted);
    let inside = painter.panel(main, snapshot.set_list.as_ref().map_or("library", |list| &list.title));
    list::draw(painter, inside, u16::MAX, |painter, line, row| {
        let (title, detail, current) = match (row, &snapshot.set_list) {
            (Row::Entry(index), Some(list)) => (
                format!(
                    "{}. {}{}",
                    index + 1,
                    list.entries[index].title,
                    if list.entries[index].advance { " ↓" } else { "" }
                ),
                if index == list.next { "next" } else { &list.entries[index].notes },
                Some(index) == list.current,
            ),
            (Row::File(index), _) => {
                let entry = &snapshot.catalog.library[index];
                let playing = snapshot.song.as_ref().is_some_and(|song| {
                    matches!(entry.kind, Kind::Song | Kind::Audio) && entry.name.ends_with(&song.name)
                });
                (
                    entry.title.clone(),
                    entry.detail.as_str(),
                    playing || entry.kind == Kind::Preset && entry.title == snapshot.preset,
                )
            }
            _ => return,
        };
        let is_preset = matches!(row, Row::File(index) if snapshot.catalog.library[index].kind == Kind::Preset);
        let mut line = slider::name(
            painter,
            line,
            row,
            &title,
            if is_preset && line.width < 80 { 18 } else { (line.width * 55 / 100).min(38) },
        );
        painter.label(take_left(&mut line, 2), if current { "●" } else { "" }, Ink::Good);
        painter.label(line, detail, Ink::Muted);
    });
    meters::analysers(painter, side);
}

/// The whole of what the selected row has no room for; or else how to begin.
fn hint(painter: &Painter) -> String {
    let selected =
        if let Some(Row::File(index)) = painter.selected { painter.snapshot.catalog.library.get(index) } else { None };
    if let (Some(Row::Entry(number)), Some(list)) = (painter.selected, &painter.snapshot.set_list) {
        let add = painter.ui.keys.keymap.key_for("add-entry");
        let notes = Some(list.entries[number].notes.clone()).filter(|notes| !notes.is_empty());
        return notes.unwrap_or(format!("{add} adds the present sound and song; :entry update stores them here"));
    }
    match selected {
        Some(entry) if entry.kind == Kind::Preset => entry.detail.clone(),
        Some(entry) if entry.kind == Kind::Audio => {
            format!("In {}", from_home(&files::folder_of(entry.name.as_ref()).to_string_lossy()))
        }
        _ => {
            let whites = (0..12).zip(painter.ui.keys.keymap.map.rows[0].chars()).filter(|&(key, _)| !is_black(key));
            let whites: Vec<String> = whites.map(|(_, c)| c.into()).collect();
            format!("The keys are live: play along {}. Add your own songs with :add FOLDER", whites.join(" "))
        }
    }
}

//! The Library page: the open set list, folders, songs, drives and presets.

use ratatui::layout::Rect;

use super::keys::is_black;
use super::{Painter, list, meters, row, slider, take_bottom, take_left, take_right, take_top};
use crate::control::snapshot::{LibraryEntry, Snapshot};
use crate::formats::Kind;
use crate::formats::text::{count, from_home};
use crate::params::notation::clock;
use crate::tui::action::UiAction;
use crate::tui::browser::Query;
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, mut main: Rect, side: Rect) {
    let snapshot = painter.snapshot;
    let browser = &painter.ui.navigation.browser;
    let height = if main.width >= 90 { 1 } else { 2 };
    let about = take_bottom(&mut main, height).inner(ratatui::layout::Margin::new(2, 0));
    painter.paragraph(about, &hint(painter), Ink::Muted);
    let title = match (&browser.query.folder, &snapshot.set_list) {
        (folder, _) if !folder.is_empty() => folder,
        (_, Some(list)) if browser.is_at_top() => &list.title,
        _ => "library",
    };
    let mut inside = painter.panel(main, title);
    if browser.is_typing || !browser.query.search.is_empty() {
        search(painter, take_top(&mut inside, 1));
    } else {
        let corner = take_right(&mut Rect { y: main.y, height: 1, ..inside }, 11);
        painter.button(corner, " / search ", painter.theme.style(Ink::Muted), Hit::UiAction(UiAction::Find));
    }
    if painter.selected.is_none() {
        painter.text_centred(
            row(inside, inside.height / 2),
            "nothing matches; esc clears the search",
            painter.theme.style(Ink::Muted),
        );
    }
    list::draw(painter, inside, u16::MAX, |painter, line, row| listed(painter, line, row, &browser.query));
    meters::analysers(painter, side);
}

fn search(painter: &mut Painter, mut line: Rect) {
    let navigation = &painter.ui.navigation;
    let theme = painter.theme;
    line = painter.text_right(
        line,
        &format!("{} found  ", navigation.rows(painter.snapshot).len()),
        theme.style(Ink::Muted),
    );
    line = painter.text(line, &format!(" / {}", navigation.browser.query.search), theme.bold(Ink::Accent));
    painter.text(line, if navigation.browser.is_typing { " " } else { "" }, theme.badge(Ink::Text));
}

fn is_loaded(painter: &Painter, entry: &LibraryEntry) -> bool {
    match entry.kind {
        Kind::Song | Kind::Audio => {
            painter.snapshot.song.as_ref().is_some_and(|song| std::path::Path::new(&entry.name).ends_with(&song.name))
        }
        kind => kind == Kind::Preset && entry.title == painter.snapshot.preset,
    }
}

fn fault_of(snapshot: &Snapshot, row: Row) -> Option<&str> {
    let Row::Entry(number) = row else { return None };
    snapshot.set_list.as_ref()?.entries.get(number)?.fault.as_deref()
}

fn listed(painter: &mut Painter, mut line: Rect, row: Row, query: &Query) {
    let snapshot = painter.snapshot;
    let mut width = (line.width * 50 / 100).min(44);
    let (title, detail, is_current) = match (row, &snapshot.set_list) {
        (Row::Entry(index), Some(list)) => {
            let entry = &list.entries[index];
            let indent = if entry.keeps_song { "  " } else { "" };
            let title = format!("{}. {indent}{}{}", index + 1, entry.title, if entry.advance { " ↓" } else { "" });
            (title, if index == list.next { "next".into() } else { entry.notes.clone() }, Some(index) == list.current)
        }
        (Row::Presets, _) => {
            let presets = snapshot.catalog.library.iter().filter(|entry| entry.kind == Kind::Preset).count();
            (format!("{}…", count(presets, "preset")), painter.ui.keys.keymap.key_for("presets"), false)
        }
        (Row::Up, _) => ("← back".into(), String::new(), false),
        (Row::Folder { file, files }, _) => (
            format!("{}/", query.subfolder(&snapshot.catalog.library[file]).unwrap_or_default()),
            count(files, "file"),
            false,
        ),
        (Row::File(index), _) => {
            let entry = &snapshot.catalog.library[index];
            let length = entry.seconds.map(|seconds| format!(" {}", clock(seconds.into()))).unwrap_or_default();
            line = painter.text_right(line, &length, painter.theme.style(Ink::Muted));
            let folder = if query.search.is_empty() || entry.folder.is_empty() {
                String::new()
            } else {
                format!("{}/ ", entry.folder)
            };
            let detail = format!("{folder}{}", entry.detail);
            width = match entry.kind {
                Kind::Preset if line.width < 80 => 18,
                _ if detail.is_empty() => width.max(super::width_of(&entry.title)).min(line.width.saturating_sub(3)),
                _ => width,
            };
            (entry.title.clone(), detail, is_loaded(painter, entry))
        }
        _ => return,
    };
    line = slider::name(painter, line, row, &title, width);
    if let Some(fault) = fault_of(snapshot, row) {
        painter.text(take_left(&mut line, 2), if is_current { "●" } else { "!" }, painter.theme.bold(Ink::Danger));
        // The end of it has the file's name and what is wrong.
        painter.label(line, fault.rsplit('/').next().unwrap_or(fault), Ink::Danger);
        return;
    }
    painter.label(take_left(&mut line, 2), if is_current { "●" } else { "" }, Ink::Good);
    painter.label(line, &detail, Ink::Muted);
}

/// The whole of what the selected row has no room for; or else how to begin.
fn hint(painter: &Painter) -> String {
    let snapshot = painter.snapshot;
    if let Some(fault) = painter.selected.and_then(|row| fault_of(snapshot, row)) {
        return from_home(fault);
    }
    match (painter.selected, &snapshot.set_list) {
        (Some(Row::Entry(number)), Some(list)) if !list.entries[number].notes.is_empty() => {
            list.entries[number].notes.clone()
        }
        (Some(Row::Entry(_)), _) => {
            format!(
                "{} adds the present sound and song; :entry update stores them here",
                painter.ui.keys.keymap.key_for("add-entry")
            )
        }
        (Some(Row::File(index)), _) if snapshot.catalog.library[index].kind == Kind::Preset => {
            snapshot.catalog.library[index].detail.clone()
        }
        (Some(Row::File(index)), _) if snapshot.catalog.library[index].name.contains('/') => {
            from_home(&snapshot.catalog.library[index].name).to_string()
        }
        _ => {
            let whites = (0..12).zip(painter.ui.keys.keymap.map.rows[0].chars()).filter(|&(key, _)| !is_black(key));
            let whites: Vec<String> = whites.map(|(_, c)| c.into()).collect();
            let key = painter.ui.keys.keymap.key_for("sounds");
            format!("Play on {}; {key} changes the sound. Add your own songs with :add FOLDER", whites.join(" "))
        }
    }
}

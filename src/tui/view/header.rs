//! The top two rows of every page: the transport, the recording light and the tabs.

use ratatui::layout::Rect;

use super::{Painter, row, stage, take_left, take_right, width_of};
use crate::control::command::{Command, Deck, TransportAction};
use crate::control::snapshot::{Playhead, Snapshot};
use crate::engine::looper::LooperAction;
use crate::formats::files;
use crate::params::notation::clock;
use crate::settings::is_any_soloed;
use crate::settings::{KEYS_INSTRUMENT, METRONOME_ON, SONG_TRANSPOSE};
use crate::tui::action::UiAction;
use crate::tui::mouse::Hit;
use crate::tui::pages::Page;
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, area: Rect) {
    transport(painter, row(area, 0));
    tabs(painter, row(area, 1));
}

fn transport(painter: &mut Painter, mut line: Rect) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    let (light, style) = match &snapshot.take {
        Some(take) if take.trouble.is_some() => {
            (format!(" ● REC {} DISK ", clock(take.seconds)), theme.badge(Ink::Warning))
        }
        Some(take) if take.holes.is_some() => {
            (format!(" ● REC {} HOLE ", clock(take.seconds)), theme.badge(Ink::Warning))
        }
        Some(take) => (format!(" ● REC {} ", clock(take.seconds)), theme.badge(Ink::Danger)),
        None if snapshot.stranded_take.is_some() => (" ○ DISK ".into(), theme.badge(Ink::Warning)),
        None => (format!(" ○ rec {} ", painter.ui.keys.keymap.key_for("record")), theme.style(Ink::Muted)),
    };
    painter.button(take_right(&mut line, width_of(&light)), &light, style, Hit::Command(Command::ToggleRecording));

    let mut title = "";
    let shift = snapshot.settings.number(SONG_TRANSPOSE);
    let shift = if shift == 0.0 || snapshot.song.is_none() { String::new() } else { format!("{shift:+} ") };
    line = painter.text_right(line, &format!(" {shift}"), theme.style(Ink::Muted));
    line = tempo(painter, line);
    if let Some(song) = &snapshot.song {
        if song.has_bars {
            let (bar, beat) = song.bar_and_beat;
            line = painter.text_right(line, &format!("  bar {:<4}", format!("{bar}.{beat}")), theme.style(Ink::Muted));
        }
        line = time(painter, line, song.playhead);
        title = &song.title;
    } else if let Some(drive) = &snapshot.drive {
        line = time(painter, line, drive.playhead);
        title = &drive.title;
    }
    let title = entry_title(snapshot).unwrap_or(title);
    let name = " barcarolle ";
    if let Some((word, ink)) = stage::looper_word(snapshot.looper.state) {
        line = painter.label(line, " ", Ink::Text);
        line = painter.button(
            line,
            &format!(" {word} "),
            theme.badge(ink),
            Hit::Command(Command::Looper(LooperAction::Step)),
        );
    } else if line.width >= width_of(name) + width_of(title).min(26) + 2 {
        line = painter.text(line, name, theme.bold(Ink::Accent));
    }
    painter.text(line, &format!(" {title}"), theme.bold(Ink::Text));
}

/// The present entry's title. One that is only its song's file name gives way to the song's own.
pub fn entry_title(snapshot: &Snapshot) -> Option<&str> {
    let title = &snapshot.set_list.as_ref()?.present()?.title;
    Some(
        snapshot
            .song
            .as_ref()
            .filter(|song| files::stem(song.name.as_ref()) == *title)
            .map_or(title, |song| &song.title),
    )
}

/// It is lit while the click is on. Returns what is left of the line.
fn tempo(painter: &mut Painter, mut line: Rect) -> Rect {
    let tempo = painter.snapshot.tempo;
    let is_clicking = painter.snapshot.settings.is_on(METRONOME_ON);
    let text = format!(" {:.0} {}", tempo.bpm, if tempo.is_external { "ext" } else { "bpm" });
    let style = if is_clicking { painter.theme.bold(Ink::Cool) } else { painter.theme.style(Ink::Muted) };
    let text = if is_clicking { format!(" ●{text}") } else { format!(" {text}") };
    painter.button(take_right(&mut line, width_of(&text)), &text, style, Hit::Command(Command::Toggle(METRONOME_ON)));
    line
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

/// In a narrow window neighbours share the space between them, which leaves room for the preset and the next entry.
/// Returns what is left of the line.
fn page_names(painter: &mut Painter, mut line: Rect) -> Rect {
    let shared_width = u16::from(line.width < 100);
    take_left(&mut line, 1);
    let mut shown = (Rect::default(), String::new());
    for page in Page::ALL {
        let name = format!(" {page:?} ");
        // A forgotten solo silences the other strips, whichever page is shown.
        let warns = page == Page::Mixer && is_any_soloed(|param| painter.snapshot.settings.number(param));
        let style = match warns {
            true if painter.theme.has_colour() => painter.theme.badge(Ink::Danger),
            // Filled, it would look like the page that is shown.
            true => painter.theme.bold(Ink::Danger).underlined(),
            false => painter.theme.style(Ink::Muted),
        };
        painter.button(line, &name, style, Hit::Page(page));
        if page == painter.ui.navigation.page() {
            shown = (line, name.clone());
        }
        take_left(&mut line, width_of(&name) - shared_width);
    }
    // It is drawn last, since it fills the spaces on both sides.
    let (place, name) = shown;
    painter.text(place, &name, painter.theme.badge(Ink::Accent));
    take_left(&mut line, shared_width);
    line
}

fn tabs(painter: &mut Painter, mut line: Rect) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    line = page_names(painter, line);
    take_right(&mut line, 1);
    let list = snapshot.set_list.as_ref();
    let is_stage = painter.ui.navigation.page() == Page::Stage;
    if let Some(list) = list {
        let ink = if list.present().is_some_and(|entry| entry.fault.is_some()) { Ink::Danger } else { Ink::Accent };
        let number = list.current.map_or("-".into(), |current| (current + 1).to_string());
        line = painter.text_right(line, if list.is_saved { "" } else { "*" }, theme.style(Ink::Warning));
        line = painter.text_right(line, &format!(" {number}/{}", list.entries.len()), theme.bold(ink));
    }
    let instrument = KEYS_INSTRUMENT.spec().show(&snapshot.settings.get(KEYS_INSTRUMENT));
    let name = if snapshot.preset.is_empty() { &instrument } else { &snapshot.preset };
    let next = list
        .and_then(|list| list.entries.get(list.next))
        .filter(|_| !is_stage)
        .map(|next| format!(" next: {}{}", if next.fault.is_some() { "! " } else { "" }, next.title));
    // If only one fits, the next entry is shown, since the Play page names the instrument too.
    if next.as_ref().is_none_or(|next| line.width > width_of(next).min(20) + width_of(name) + 3) {
        line = painter.text_right(line, if snapshot.edited { "*" } else { "" }, theme.style(Ink::Warning));
        let name = format!(" {name}");
        painter.button(
            take_right(&mut line, width_of(&name)),
            &name,
            theme.style(Ink::Cool),
            Hit::UiAction(UiAction::Sounds),
        );
        let key = format!(" {}", painter.ui.keys.keymap.key_for("sounds"));
        if line.width >= width_of(&key) + next.as_deref().map_or(0, |next| width_of(next) + 1) {
            painter.button(
                take_right(&mut line, width_of(&key)),
                &key,
                theme.style(Ink::Accent),
                Hit::UiAction(UiAction::Sounds),
            );
            take_right(&mut line, 1);
        }
    }
    painter.text_right(line, &next.unwrap_or_default(), theme.style(Ink::Muted));
}

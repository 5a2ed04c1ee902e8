//! The Stage page: what a player has to see from two metres away.

mod panels;
mod words;

pub use panels::looper_word;

use std::cmp::Ordering;

use ratatui::layout::Rect;

use super::{Painter, big_text, header, row, take_bottom, take_left, take_right, take_top, width_of};
use crate::control::command::Command;
use crate::control::snapshot::EntryView;
use crate::tui::mouse::Hit;
use crate::tui::pages;
use crate::tui::theme::Ink;

/// With this many rows there is room for more in large letters.
const TALL: u16 = 36;

pub fn draw(painter: &mut Painter, mut area: Rect) {
    let snapshot = painter.snapshot;
    let is_tall = area.height >= TALL;
    // The set gives way to a chart that is too wide to stand beside it, and the panels to a long one.
    let set_width = (area.width / 4).clamp(22, 36);
    let sung = snapshot.song.as_ref().and_then(|song| song.lyrics.as_ref().filter(|_| song.playhead.playing));
    let typed = words::rows(painter, u16::MAX);
    let is_wide = typed.len() > 1 && typed.iter().any(|row| width_of(row) + set_width + 2 > area.width);
    let set = snapshot.set_list.as_ref().filter(|_| !is_wide && (sung.is_none() || is_tall));
    let notes = words::rows(painter, area.width.saturating_sub(2 + set.map_or(0, |_| set_width)));
    let (mut lower, upper) = if is_tall { (8, 8) } else { (5, 4) };
    let wanted = notes.len() as u16 + if is_tall { 7 } else { 3 };
    if wanted + lower + upper > area.height {
        lower = 0;
    }
    let mut lower = take_bottom(&mut area, lower);
    let mut upper = take_bottom(&mut area, upper);
    let third = upper.width / 3;
    panels::levels(painter, take_right(&mut upper, third.min(44)));
    let half = upper.width / 2;
    panels::tempo(painter, take_left(&mut upper, half));
    panels::looper(painter, upper);
    let half = lower.width / 2;
    panels::keys(painter, take_left(&mut lower, half));
    panels::knobs(painter, lower);

    if let Some(list) = set {
        words::set(painter, take_right(&mut area, set_width), list);
    }
    next(painter, take_bottom(&mut area, if is_tall { 6 } else { 1 }));
    sections(painter, &mut area);
    if let Some(fault) = snapshot.set_list.as_ref().and_then(|list| list.present()?.fault.as_ref()) {
        let cause = fault.rsplit('/').next().unwrap_or(fault);
        painter.text_centred(take_bottom(&mut area, 1), cause, painter.theme.bold(Ink::Danger));
    }
    // The header has the title, so the words can have its place.
    if let Some(lines) = sung {
        words::notes(painter, take_top(&mut area, if is_tall { notes.len().min(4) as u16 } else { 0 }), &notes);
        return super::lyrics::large(painter, area, lines);
    }
    if let Some(lines) = snapshot.song.as_ref().and_then(|song| song.lyrics.as_ref()).filter(|_| notes.is_empty()) {
        super::lyrics::plain(painter, take_bottom(&mut area, 2), lines);
    }
    let spare = u16::from(is_tall);
    let height = (notes.len() as u16 + spare).min(area.height.saturating_sub(1));
    words::notes(painter, take_bottom(&mut area, height), &notes);
    let playing =
        snapshot.song.as_ref().map(|song| &*song.title).or(snapshot.drive.as_ref().map(|drive| &*drive.title));
    let sound = Some(&*snapshot.preset)
        .filter(|name| !name.is_empty())
        .or(pages::zones(snapshot).next().map(|(_, kind)| kind.name()));
    let title = header::entry_title(snapshot).or(playing).or(sound).unwrap_or_default();
    // A composer or a subtitle would make the letters small.
    big_text::draw(
        painter,
        area,
        title.split(['(', ':', ';']).next().filter(|_| width_of(title) > 30).unwrap_or(title),
        Ink::Accent,
    );
}

/// The song and its sections in a row at the top of `area`, if it has any. The present one is lit.
fn sections(painter: &mut Painter, area: &mut Rect) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    let Some(list) = snapshot.set_list.as_ref().filter(|list| list.sections().len() > 1) else { return };
    let mut line = take_top(area, 1);
    let name = snapshot.song.as_ref().map(|song| format!("{}  ", song.title)).unwrap_or_default();
    let labels = |has_times: bool| -> Vec<(usize, String)> {
        let label = |number: usize| match &list.entries[number] {
            EntryView { title, at: Some(at), .. } if has_times && at != title => format!(" {title}, {at} "),
            entry => format!(" {} ", entry.title),
        };
        list.sections().map(|number| (number, label(number))).collect()
    };
    let width = |labels: &[(usize, String)]| {
        labels.iter().fold(width_of(&name), |sum, (_, label)| sum.saturating_add(width_of(label) + 1))
    };
    let mut labels = Some(labels(true)).filter(|labels| width(labels) <= line.width).unwrap_or_else(|| labels(false));
    // Those that are over give way to those to come.
    while width(&labels) > line.width && labels.first().is_some_and(|(number, _)| Some(*number) < list.current) {
        labels.remove(0);
    }
    let margin = line.width.saturating_sub(width(&labels)) / 2;
    take_left(&mut line, margin);
    line = painter.text(line, &name, theme.bold(Ink::Text));
    for (number, label) in labels {
        let style = match Some(number).cmp(&list.current) {
            Ordering::Less => theme.style(Ink::Muted),
            Ordering::Equal => theme.badge(Ink::Accent),
            Ordering::Greater => theme.style(Ink::Cool),
        };
        line = painter.button(line, &label, style, Hit::Command(Command::Entry(number)));
        take_left(&mut line, 1);
    }
}

fn next(painter: &mut Painter, mut area: Rect) {
    let Some(list) = &painter.snapshot.set_list else { return };
    let Some(next) = list.entries.get(list.next) else {
        return painter.text_centred(row(area, area.height / 2), "the end of the set", painter.theme.style(Ink::Muted));
    };
    painter.clickable(area, Hit::Command(Command::Step(1)));
    let (word, ink) = match list.present() {
        _ if next.fault.is_some() => (" NEXT, CANNOT BE READ ", Ink::Danger),
        _ if next.at.is_some() => (" THEN ", Ink::Cool),
        Some(entry) if entry.advance && !next.keeps_song => (" THEN ", Ink::Cool),
        _ => (" NEXT ", Ink::Cool),
    };
    if area.height > 1 {
        painter.text_centred(row(take_top(&mut area, 2), 0), word, painter.theme.badge(ink));
        return big_text::draw(painter, area, &next.title, ink);
    }
    let margin = area.width.saturating_sub(width_of(word) + 1 + width_of(&next.title)) / 2;
    take_left(&mut area, margin);
    area = painter.text(area, word, painter.theme.badge(ink));
    painter.text(area, &format!(" {}", next.title), painter.theme.bold(ink));
}

//! The Play page.

use ratatui::layout::Rect;

use super::{Painter, meters, roll, row, slider, take_bottom, take_left, take_right, take_top, width_of};
use crate::control::command::{Command, Deck};
use crate::control::snapshot::{PartView, Playhead};
use crate::params::notation::clock;
use crate::settings::{MUTE, PART_MUTE, PART_SOLO, Param, SOLO, StripId};
use crate::tui::mouse::Hit;
use crate::tui::pages::{Row, quick, zones};
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, mut main: Rect, mut side: Rect) {
    let quick = quick(painter.snapshot);
    let across = if main.width >= 120 { 4 } else { 2 };
    let mut strip = take_bottom(&mut main, 1 + quick.len().div_ceil(across) as u16);
    roll::draw(painter, main);
    let snapshot = painter.snapshot;
    let playhead = snapshot
        .song
        .as_ref()
        .map(|song| song.playhead)
        .or(snapshot.drive.as_ref().map(|drive| drive.playhead))
        .unwrap_or_default();
    timeline(painter, take_top(&mut strip, 1), playhead);
    for (index, params) in (0..).zip(quick.chunks(across)) {
        let mut line = row(strip, index);
        for &param in params {
            let mut place = take_left(&mut line, strip.width / across as u16);
            take_right(&mut place, 1);
            let label = match param.spec().label {
                "level" => format!("{} level", param.group()),
                label => label.into(),
            };
            slider::draw(painter, place, param, &label, 11);
        }
    }

    parts(painter, &mut side);
    meters::analysers(painter, side);
}

/// Takes what it needs from the top of `side`. The song's parts scroll, and the player's own stay in view.
fn parts(painter: &mut Painter, side: &mut Rect) {
    let own: Vec<Row> = zones(painter.snapshot).map(|(number, _)| Row::Zone(number)).collect();
    let rows: Vec<Row> =
        painter.snapshot.song.iter().flat_map(|song| &song.parts).map(|part| Row::Part(part.channel)).collect();
    let wanted = (rows.len() + own.len() + 2) as u16;
    let mut inside =
        painter.panel(take_top(side, if wanted + 3 > side.height { side.height } else { wanted }), "parts");
    let hidden = wanted.saturating_sub(inside.height + 2);
    if hidden > 0 {
        painter.text_right(
            Rect { y: inside.bottom(), height: 1, ..inside },
            &format!(" {hidden} more "),
            painter.theme.style(Ink::Muted),
        );
    }
    let cursor = rows.iter().position(|&row| painter.selected == Some(row)).unwrap_or(0);
    let shown = rows.len().saturating_sub(hidden.into());
    let listed = rows.into_iter().enumerate().skip((cursor + 1).saturating_sub(shown)).take(shown);
    for (nth, row) in listed {
        part(painter, take_top(&mut inside, 1), Some(nth), row);
    }
    for row in own {
        part(painter, take_top(&mut inside, 1), None, row);
    }
}

fn timeline(painter: &mut Painter, line: Rect, playhead: Playhead) {
    let mut line = slider::name(
        painter,
        line,
        Row::Timeline,
        &clock(playhead.seconds),
        if playhead.length_s < 3600.0 { 6 } else { 8 },
    );
    line = painter.text_right(line, &format!(" {} ", clock(playhead.length_s)), painter.theme.style(Ink::Muted));
    let share = |seconds: f64| (seconds / playhead.length_s.max(1e-9)) as f32;
    slider::track(
        painter,
        line,
        0.0,
        share(playhead.seconds),
        if painter.selected == Some(Row::Timeline) { Ink::Accent } else { Ink::Cool },
    );
    painter.clickable(line, Hit::Time(Deck::Both, 0.0, playhead.length_s));
    if let Some((from_s, to_s)) = playhead.repeat {
        for (seconds, mark) in
            [(Some(from_s), 'A'), (to_s, 'B')].into_iter().filter_map(|(seconds, mark)| Some((seconds?, mark)))
        {
            painter.put(
                line.x + (share(seconds) * f32::from(line.width.saturating_sub(1))).round() as u16,
                line.y,
                mark,
                painter.theme.badge(Ink::Good),
            );
        }
    }
}

/// Where there is no room, `electric-guitar` becomes `e.guitar`.
fn shortened(part: &PartView, width: u16) -> String {
    match part.name.split_once('-').filter(|_| part.name == part.instrument.name() && width_of(&part.name) > width) {
        Some((first, last)) => format!("{first:.1}.{last}"),
        None => part.name.clone(),
    }
}

/// A name, a meter that can be dragged as a fader, the level, and the mute and solo buttons.
fn part(painter: &mut Painter, line: Rect, nth: Option<usize>, this: Row) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    let zone = if let Row::Zone(number) = this { number } else { 0 };
    let view = snapshot.song.as_ref().and_then(|song| song.parts.get(nth?));
    // The longest name has its room, as far as that leaves some for the meters.
    let longest = snapshot.song.iter().flat_map(|song| &song.parts).map(|part| width_of(&part.name)).max().unwrap_or(0);
    let width = (longest + 4).min(line.width.saturating_sub(12)).max(10);
    let name = view.map_or(format!("   {}", StripId::zone(zone).name()), |view| {
        format!("{:>2} {}", view.channel + 1, shortened(view, width - 4))
    });
    let mut line = slider::name(painter, line, this, &name, width);
    take_left(&mut line, 1);
    let own = |of_part: Param, of_zone: Param| {
        view.map_or(of_zone.of_zone(zone), |view| of_part.of_part(view.channel.into()))
    };
    for (param, letter, ink) in [(own(PART_SOLO, SOLO), "S", Ink::Warning), (own(PART_MUTE, MUTE), "M", Ink::Danger)] {
        let style = if snapshot.settings.is_on(param) { theme.badge(ink) } else { theme.style(Ink::Dim) };
        painter.button(take_right(&mut line, 2), letter, style, Hit::Command(Command::Toggle(param)));
    }
    take_right(&mut line, 1);
    let Some(level) = this.param() else { return };
    let (db, ink) = view.map_or((snapshot.strips_db[zone], Ink::Live), |view| {
        (view.db, Ink::Part(painter.part_colour(nth.unwrap_or(0))))
    });
    let number = snapshot.settings.number(level);
    if line.width >= 12 || painter.selected == Some(this) || number != 0.0 {
        line = painter.text_right(
            line,
            &format!("{:>+4.0}", number).replace("+0", " 0"),
            theme.style(if number == 0.0 { Ink::Muted } else { Ink::Text }),
        );
    }
    let lit = meters::cells(db, line.width);
    for cell in 0..line.width {
        let (symbol, ink) = if cell < lit { ('▆', ink) } else { ('▁', Ink::Faint) };
        painter.put(line.x + cell, line.y, symbol, theme.style(ink));
    }
    painter.clickable(line, Hit::Slider(this));
}

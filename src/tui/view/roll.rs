//! Notes falling onto the keyboard.

use ratatui::layout::Rect;

use super::keys::{self, Spread};
use super::pixels::{Grain, Pixels};
use super::placeholders::{waveform, welcome};
use super::{Painter, drive, row, take_bottom, take_left, take_top, width_of};
use crate::control::snapshot::{ROLL_S, Snapshot, SongView};
use crate::params::{
    self, InstrumentKind, KEYS_INSTRUMENT, KEYS_LAYER, KEYS_LOWER, KEYS_SPLIT, KEYS_TRANSPOSE, Param, SONG_TRANSPOSE,
    Settings,
};
use crate::tui::theme::Ink;

/// In half rows a second. All notes move on the same beat, so there are no more frames than this.
const PACE: f64 = 12.0;
/// On a slow link they move this many times a second, in longer strides.
const LOW_BANDWIDTH_STEPS: f64 = 3.0;

pub fn is_heard(settings: &Settings, channel: u8) -> bool {
    let soloing = (0..params::PARTS).any(|other| settings.is_on(params::part(other).solo));
    !settings.is_on(params::part(channel.into()).mute)
        && (!soloing || settings.is_on(params::part(channel.into()).solo))
}

pub fn draw(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let mut inside = painter.panel(area, &live_sound(snapshot));
    let (song, shift) = (snapshot.song.as_ref(), snapshot.settings.number(SONG_TRANSPOSE) as i8);
    let shifted = |key: u8| key.saturating_add_signed(shift).min(127);
    let hands = (painter.ui.keys.keyboard.lowest_c, painter.ui.keys.keyboard.lowest_c + 28);
    let compass = song
        .filter(|song| !song.is_recording())
        .map_or((hands.0.min(36), hands.1.max(96)), |song| (shifted(song.compass.0), shifted(song.compass.1)));
    let spread = Spread::new(compass, inside.width);
    let height = if inside.height >= 24 {
        4
    } else if inside.height >= 12 {
        3
    } else {
        2
    };
    let keyboard = take_bottom(&mut inside, height);
    keys::draw(painter, keyboard, &spread, |key| {
        let written = key.checked_add_signed(-shift).filter(|&key| key < 128);
        let mut parts = song.iter().flat_map(|song| song.parts.iter().enumerate());
        let plays = |part: &crate::control::snapshot::PartView| {
            part.instrument != InstrumentKind::Drums
                && is_heard(&snapshot.settings, part.channel)
                && written.is_some_and(|key| part.held_keys.has(key))
        };
        snapshot
            .live
            .held_keys
            .has(key)
            .then_some(Ink::Live)
            .or(parts.find(|(_, part)| plays(part)).map(|(nth, _)| Ink::Part(nth)))
    });
    if snapshot.settings.is_on(KEYS_LOWER) {
        let edge = u16::try_from(spread.key(snapshot.settings.number(KEYS_SPLIT) as u8).start / 2)
            .ok()
            .filter(|&x| x < inside.width);
        if let Some(x) = edge {
            (keyboard.top()..keyboard.bottom())
                .for_each(|y| painter.put(inside.x + x, y, '▎', painter.theme.bold(Ink::Live)));
        }
    }
    match (song, &snapshot.drive) {
        (Some(song), _) if song.is_recording() => waveform(painter, inside, song),
        (Some(song), _) => {
            let mut inside = inside;
            if let Some(lines) = &song.lyrics {
                lyrics(painter, take_top(&mut inside, 2), lines);
            }
            notes(painter, inside, song, &spread, shifted);
        }
        (None, Some(drive)) => drive::plots(painter, inside, drive),
        (None, None) => welcome(painter, inside),
    }
}

/// What the keys play, and anything that would make them quieter or higher than expected.
fn live_sound(Snapshot { settings, live, .. }: &Snapshot) -> String {
    let shown = |param: Param| param.spec().show(settings.get(param));
    let mut words = format!("keys: {}", shown(KEYS_INSTRUMENT));
    if settings.is_on(KEYS_LAYER) {
        words += &format!(" + {}", shown(KEYS_LAYER));
    }
    if settings.is_on(KEYS_LOWER) {
        words += &format!(", {} below {}", shown(KEYS_LOWER), shown(KEYS_SPLIT));
    }
    if settings.is_on(KEYS_TRANSPOSE) {
        words += &format!(", {}", shown(KEYS_TRANSPOSE));
    }
    if live.fader_db != 0.0 {
        words += &format!(", MIDI volume {:+} dB", live.fader_db);
    }
    words
}

fn notes(painter: &mut Painter, area: Rect, song: &SongView, spread: &Spread, shifted: impl Fn(u8) -> u8) {
    for x in (0..128)
        .step_by(12)
        .filter_map(|key| u16::try_from(spread.key(key).start.div_euclid(2)).ok())
        .filter(|&x| x < area.width)
    {
        (area.top()..area.bottom()).for_each(|y| painter.put(area.x + x, y, '┊', painter.theme.style(Ink::Faint)));
    }
    let mut pixels = Pixels::new(area, Grain::Blocks);
    let pace = PACE.max(f64::from(pixels.height()) / ROLL_S);
    let stride = if painter.theme.low_bandwidth { (pace / LOW_BANDWIDTH_STEPS).round() } else { 1.0 };
    let now = ((song.playhead.seconds * pace / stride).floor() * stride) as i32;
    let height = |seconds: f32| (f64::from(seconds) * pace).floor() as i32 - now;
    for &(seconds, bar) in &song.bars {
        if let Some(up) = u16::try_from(height(seconds) / 2).ok().filter(|&up| up < area.height) {
            painter.label(row(area, area.height - 1 - up), &bar.to_string(), Ink::Dim);
        }
    }
    for span in &song.roll {
        let Some(nth) = song.parts.iter().position(|part| part.channel == span.channel) else { continue };
        let (from, is_drum) = (height(span.start_s), song.parts[nth].instrument == InstrumentKind::Drums);
        // A pixel short, so that a repeated note shows as two.
        let to = if is_drum { from } else { (height(span.end_s) - 2).max(from) };
        let sounding = f64::from(span.start_s) <= song.playhead.seconds;
        let ink = if !is_heard(&painter.snapshot.settings, span.channel) {
            Ink::Faint
        } else if sounding {
            Ink::Sounding(nth)
        } else {
            Ink::Part(nth)
        };
        spread.lane(if is_drum { span.key } else { shifted(span.key) }).for_each(|x| pixels.column(x, from, to, ink));
    }
    pixels.show(painter);
}

fn lyrics(painter: &mut Painter, area: Rect, [sung, coming, next]: &[String; 3]) {
    let mut line = row(area, 0);
    take_left(&mut line, area.width.saturating_sub(width_of(sung) + width_of(coming)) / 2);
    line = painter.text(line, sung, painter.theme.bold(Ink::Accent));
    painter.label(line, coming, Ink::Text);
    painter.text_centred(row(area, 1), next.trim(), painter.theme.style(Ink::Muted));
}

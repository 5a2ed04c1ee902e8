//! What lies above the keyboard when there are no notes to fall.

use ratatui::layout::Rect;

use super::pixels::{Pixels, Resolution};
use super::{Painter, keys, row, take_top};
use crate::control::command::Deck;
use crate::control::snapshot::SongView;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

pub fn waveform(painter: &mut Painter, area: Rect, song: &SongView) {
    let mut pixels = Pixels::new(area, Resolution::Blocks);
    let width = pixels.width();
    let half = pixels.height() / 2;
    let peaks = song.waveform.as_deref().unwrap_or_default();
    for x in 0..width {
        let peak = peaks.get(x as usize * peaks.len() / width as usize).copied().unwrap_or(0);
        let reach = i32::from(peak) * half * 2 / 3 / 255;
        let is_past = f64::from(x) < f64::from(width) * song.playhead.seconds / song.playhead.length_s;
        pixels.column(x, half - reach, half + reach, if is_past { Ink::Accent } else { Ink::Cool });
    }
    pixels.show(painter);
    painter.clickable(area, Hit::Time(Deck::Song, 0.0, song.playhead.length_s));
}

/// Shows how to play the computer keyboard, while there is no song.
pub fn welcome(painter: &mut Painter, mut area: Rect) {
    let margin = area.height.saturating_sub(8) / 2;
    take_top(&mut area, margin);
    painter.text_centred(take_top(&mut area, 2), "The keys are live", painter.theme.bold(Ink::Text));
    for (index, line) in keys::chart(&painter.ui.keys.keymap).iter().enumerate() {
        let style = if index % 2 == 0 { painter.theme.style(Ink::Muted) } else { painter.theme.bold(Ink::Accent) };
        painter.text_centred(take_top(&mut area, 1), &format!("{line:<43}"), style);
    }
    let key = |action| painter.ui.keys.keymap.key_for(action);
    let controls = format!(
        "{} {} octave   {} {} velocity   {} sustain",
        key("octave-down"),
        key("octave-up"),
        key("softer"),
        key("louder"),
        key("pedal")
    );
    painter.text_centred(row(area, 1), &controls, painter.theme.style(Ink::Muted));
}

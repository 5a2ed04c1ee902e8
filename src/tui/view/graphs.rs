//! The response of whatever is selected, and the spectrogram.

use ratatui::layout::{Position, Rect};
use ratatui::style::Color;

use super::pixels::{Pixels, Resolution};
use super::{Painter, meters};
use crate::control::snapshot::{COMB_HARMONICS, EQ_RANGE_DB};
use crate::tui::theme::{Ink, Theme};

const SHADES: [&str; 5] = [" ", "·", "░", "▒", "█"];

/// The spectrum stands in where the selection has no response to show.
pub fn response(painter: &mut Painter, area: Rect) {
    let curves = &painter.snapshot.curves;
    let group = painter.selected.and_then(|row| row.group(painter.snapshot)).unwrap_or_default();
    let eq_title = format!("EQ, ±{EQ_RANGE_DB} dB");
    let (title, curve) = match group {
        "violin" => ("violin body", &curves.violin),
        "comb" => ("comb on A3", &curves.comb),
        "bongo" => ("bongo body", &curves.bongo),
        "vocoder" => ("vocoder frame", &curves.vocoder),
        "eq" => (eq_title.as_str(), &curves.eq),
        "reverb" => ("room", &curves.room),
        _ => return meters::spectrum(painter, area),
    };
    if area.height < 3 {
        return;
    }
    let inside = painter.panel(area, title);
    let mut pixels = Pixels::new(inside, Resolution::Dots);
    if group == "eq" {
        for x in (0..pixels.width()).step_by(4) {
            pixels.column(x, pixels.height() / 2, pixels.height() / 2, Ink::Faint);
        }
    }
    pixels.curve(&curve.iter().map(|&level| f32::from(level) / 255.0).collect::<Vec<_>>(), Ink::Accent);
    pixels.show(painter);
    let foot = Rect { y: inside.bottom(), height: 1, ..inside };
    match group {
        "reverb" => _ = painter.text_right(foot, &format!("{:.1} s", curves.room_s), painter.theme.style(Ink::Dim)),
        "comb" => _ = painter.text_right(foot, &format!("{COMB_HARMONICS} harmonics"), painter.theme.style(Ink::Dim)),
        _ => meters::frequency_marks(painter, area),
    }
}

/// The latest spectrum is at the top, and sinks as it ages.
pub fn spectrogram(painter: &mut Painter, area: Rect) {
    if area.height < 3 {
        return;
    }
    let inside = painter.panel(area, "spectrogram");
    if meters::draw_low_bandwidth_note(painter, inside) {
        return;
    }
    meters::frequency_marks(painter, area);
    let palette = HeatPalette::new(painter.theme);
    for x in inside.left()..inside.right() {
        let bands = meters::bands((x - inside.x).into(), inside.width.into());
        for y in inside.top()..inside.bottom() {
            let spectra = [0, 1].map(|age| painter.spectrogram.slow(usize::from(2 * (y - inside.y) + age)));
            let strengths =
                spectra.map(|spectrum| spectrum.map_or(0.0, |spectrum| meters::strength(spectrum, bands.clone())));
            palette.put(painter, Position::new(x, y), strengths);
        }
    }
}

/// A spectrogram's colours. They are looked up once, since it has thousands of cells.
pub struct HeatPalette([Color; 256]);

impl HeatPalette {
    pub fn new(theme: Theme) -> Self {
        Self(std::array::from_fn(|heat| theme.colour(Ink::Heat(heat as u8))))
    }

    /// Draws one cell, from the strengths of its upper and its lower half.
    pub fn put(&self, painter: &mut Painter, position: Position, strengths: [f32; 2]) {
        let colour = |strength: f32| (strength > 0.08).then(|| self.0[usize::from((255.0 * strength) as u8)]);
        let (symbol, ink, paper) = match (colour(strengths[0]), colour(strengths[1])) {
            (None, None) => return,
            (upper, lower) if !painter.theme.has_colour() || !painter.theme.unicode => {
                (SHADES[(4.99 * strengths[0].max(strengths[1])) as usize], upper.or(lower), None)
            }
            (upper, lower) if upper == lower => ("█", upper, None),
            (None, lower) => ("▄", lower, None),
            (upper, lower) => ("▀", upper, lower),
        };
        if let Some(cell) = painter.buffer.cell_mut(position) {
            cell.set_symbol(symbol).set_fg(ink.unwrap_or_default()).set_bg(paper.unwrap_or_default());
        }
    }
}

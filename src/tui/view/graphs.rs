//! The response of whatever is selected, and the spectrogram.

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::pixels::{Pixels, Resolution};
use super::{Painter, meters};
use crate::control::snapshot::{COMB_HARMONICS, EQ_RANGE_DB};
use crate::tui::theme::Ink;

const SHADES: [char; 5] = [' ', '·', '░', '▒', '█'];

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
        (0..pixels.width())
            .step_by(4)
            .for_each(|x| pixels.column(x, pixels.height() / 2, pixels.height() / 2, Ink::Faint));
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
    for position in inside.positions() {
        let strength = |age: u16| {
            let spectrum = painter.spectrogram.slow(usize::from(2 * (position.y - inside.y) + age));
            spectrum
                .map_or(0.0, |spectrum| meters::strength(spectrum, (position.x - inside.x).into(), inside.width.into()))
        };
        let strengths = [0, 1].map(strength);
        heat(painter, position, strengths);
    }
}

/// One cell of a spectrogram, from the strengths of its upper and its lower half.
pub fn heat(painter: &mut Painter, position: Position, strengths: [f32; 2]) {
    let theme = painter.theme;
    let [upper, lower] =
        strengths.map(|strength| (strength > 0.08).then(|| theme.colour(Ink::Heat((255.0 * strength) as u8))));
    let (symbol, style) = match (upper, lower) {
        (None, None) => return,
        _ if !theme.has_colour() || !theme.unicode => (
            SHADES[(4.99 * strengths[0].max(strengths[1])) as usize],
            Style::new().fg(upper.or(lower).unwrap_or_default()),
        ),
        (Some(upper), Some(lower)) if upper == lower => ('█', Style::new().fg(upper)),
        (Some(upper), lower) => ('▀', Style::new().fg(upper).bg(lower.unwrap_or_default())),
        (None, Some(lower)) => ('▄', Style::new().fg(lower)),
    };
    painter.put(position.x, position.y, symbol, style);
}

//! The output's meters, spectrum and scope.

use std::ops::Range;

use ratatui::layout::Rect;

use super::pixels::{Pixels, Resolution};
use super::{Painter, row, take_left, take_right, take_top, width_of};
use crate::control::snapshot::{Meter, SPECTRUM_BANDS, SPECTRUM_FLOOR_DB, SPECTRUM_HZ};
use crate::tui::theme::{Ink, Theme};

const RANGE_DB: f32 = 60.0;
pub const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const LEFT_EIGHTHS: [char; 9] = [' ', '▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'];
/// The stretch of levels that a spectrum shows.
pub const SHOWN_DB: (f32, f32) = (-78.0, -18.0);

/// How many of `width` cells a level lights.
pub fn cells(db: f32, width: u16) -> u16 {
    ((1.0 + db / RANGE_DB).clamp(0.0, 1.0) * f32::from(width)).round() as u16
}

/// Draws the stereo meters at the top of the side column, and returns the rest of it.
pub fn output(painter: &mut Painter, mut side: Rect) -> Rect {
    let levels = &painter.snapshot.levels;
    let theme = painter.theme;
    let area = take_top(&mut side, 5);
    let inside = painter.padded_panel(area, "out");
    let (light, style) =
        if levels.clip { (" CLIP ", theme.badge(Ink::Danger)) } else { (" clip ", theme.style(Ink::Dim)) };
    painter.text_right(Rect { y: area.y, height: 1, ..inside }, light, style);
    let mut track = inside;
    for (index, (name, meter)) in (0..).zip(["L", "R"].into_iter().zip(levels.meters)) {
        track = row(inside, index);
        painter.label(take_left(&mut track, 2), name, Ink::Muted);
        let reading =
            if meter.hold_db > -RANGE_DB { format!("{:.0}", meter.hold_db.round() + 0.0) } else { "-".into() };
        painter.text_right(take_right(&mut track, 4), &reading, theme.style(Ink::Text));
        bar(painter, track, meter);
    }
    for (db, mark) in [(-48.0, "-48"), (-24.0, "-24"), (-12.0, "-12"), (0.0, "0")]
        .into_iter()
        .filter(|&(db, _)| db != -12.0 || track.width >= 22)
    {
        let x = (track.x + cells(db, track.width)).saturating_sub(width_of(mark) / 2 + 1);
        painter.label(Rect { x, width: 3, ..row(inside, 2) }, mark, Ink::Dim);
    }
    side
}

fn ink_at(cell: u16, width: u16) -> Ink {
    match cell {
        _ if cell > cells(-3.0, width) => Ink::Danger,
        _ if cell > cells(-12.0, width) => Ink::Warning,
        _ => Ink::Good,
    }
}

/// How many eighths of the cell with this number a level fills. Whole cells alone would make a meter jerk.
fn eighths(db: f32, cell: u16, width: u16, theme: Theme) -> usize {
    let filled = if theme.low_bandwidth { 8 * cells(db, width) } else { cells(db, 8 * width) };
    filled.saturating_sub(8 * (cell - 1)).min(8).into()
}

/// RMS is the tall bar, the peak the low one beyond it, and the held peak a tick.
pub fn bar(painter: &mut Painter, track: Rect, meter: Meter) {
    let theme = painter.theme;
    for cell in 1..=track.width {
        let [rms, peak] = [meter.rms_db, meter.peak_db].map(|db| eighths(db, cell, track.width, theme));
        let (symbol, ink) = match (rms * 7).max(peak * 3).div_ceil(8) {
            0 if cell == cells(meter.hold_db, track.width) => ('▕', ink_at(cell, track.width)),
            0 => ('▁', Ink::Faint),
            height => (EIGHTHS[height], ink_at(cell, track.width)),
        };
        painter.put(track.x + cell - 1, track.y, symbol, theme.style(ink));
    }
}

/// A strip's meter. Its segments stand clear of the lines above and below, so that a stack of meters does not merge.
pub fn peak(painter: &mut Painter, track: Rect, peak_db: f32) {
    let lit = cells(peak_db, track.width);
    for (cell, position) in (1..).zip(track.positions()) {
        let (symbol, ink) = if cell <= lit { ('■', ink_at(cell, track.width)) } else { ('·', Ink::Faint) };
        painter.put(position.x, position.y, symbol, painter.theme.style(ink));
    }
}

/// The output's two peaks at the right of a panel's top `border`, for a page that has no room for the meters.
pub fn in_border(painter: &mut Painter, mut border: Rect) {
    let theme = painter.theme;
    let width = (border.width / 4).min(24);
    if theme.low_bandwidth || !theme.unicode {
        return;
    }
    let mut place = take_right(&mut border, 2 * width + 11);
    for (name, meter) in [" out L ", " R "].into_iter().zip(painter.snapshot.levels.meters) {
        place = painter.label(place, name, Ink::Muted);
        for (cell, position) in (1..).zip(take_left(&mut place, width).positions()) {
            let (symbol, ink) = match eighths(meter.peak_db, cell, width, theme) {
                0 => ('·', Ink::Faint),
                filled => (LEFT_EIGHTHS[filled], ink_at(cell, width)),
            };
            painter.put(position.x, position.y, symbol, theme.style(ink));
        }
    }
    painter.label(place, " ", Ink::Muted);
}

/// The bands in one of `count` equal shares of the spectrum.
pub fn bands(index: usize, count: usize) -> Range<usize> {
    let first = index * SPECTRUM_BANDS / count;
    first..((index + 1) * SPECTRUM_BANDS / count).max(first + 1)
}

/// The strongest of some bands, from 0 to 1 of the levels shown.
pub fn strength(spectrum: &[u8], bands: Range<usize>) -> f32 {
    let byte = spectrum.get(bands).and_then(|bands| bands.iter().max()).copied().unwrap_or(0);
    ((SPECTRUM_FLOOR_DB * (1.0 - f32::from(byte) / 255.0) - SHOWN_DB.0) / (SHOWN_DB.1 - SHOWN_DB.0)).clamp(0.0, 1.0)
}

/// On a slow link, says why a panel is empty.
pub fn draw_low_bandwidth_note(painter: &mut Painter, inside: Rect) -> bool {
    if painter.theme.low_bandwidth {
        painter.text_centred(row(inside, inside.height / 2), "off: low bandwidth", painter.theme.style(Ink::Dim));
    }
    painter.theme.low_bandwidth
}

pub fn spectrum(painter: &mut Painter, area: Rect) {
    if area.height < 3 {
        return;
    }
    let inside = painter.panel(area, "spectrum");
    if draw_low_bandwidth_note(painter, inside) {
        return;
    }
    frequency_marks(painter, area);
    for column in 0..inside.width {
        let eighths = (strength(&painter.snapshot.levels.spectrum, bands(column.into(), inside.width.into()))
            * f32::from(8 * inside.height)) as u16;
        for level in 0..eighths.div_ceil(8) {
            let ink = if level * 3 >= inside.height * 2 { Ink::Sounding(0) } else { Ink::Cool };
            painter.put(
                inside.x + column,
                inside.bottom() - 1 - level,
                EIGHTHS[usize::from((eighths - 8 * level).min(8))],
                painter.theme.style(ink),
            );
        }
    }
}

/// Writes Hz along the bottom border of a panel that spans the spectrum's range.
pub fn frequency_marks(painter: &mut Painter, panel: Rect) {
    for (hz, mark) in [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")] {
        let share = (hz / SPECTRUM_HZ.0).ln() / (SPECTRUM_HZ.1 / SPECTRUM_HZ.0).ln();
        let x = panel.x + (share * f32::from(panel.width.saturating_sub(2))) as u16;
        painter.label(Rect { x, y: panel.bottom() - 1, width: 3, height: 1 }, mark, Ink::Dim);
    }
}

pub fn scope(painter: &mut Painter, area: Rect) {
    if area.height < 3 {
        return;
    }
    let inside = painter.panel(area, "scope");
    if draw_low_bandwidth_note(painter, inside) {
        return;
    }
    let mut pixels = Pixels::new(inside, Resolution::Dots);
    let wave: Vec<f32> = painter.snapshot.levels.scope.iter().map(|&point| 0.5 + f32::from(point) / 255.0).collect();
    if wave.is_empty() {
        pixels.curve(&[0.5], Ink::Faint);
    } else {
        pixels.curve(&wave, Ink::Good);
    }
    pixels.show(painter);
}

/// The spectrum, and under it the scope if there is room.
pub fn analysers(painter: &mut Painter, mut area: Rect) {
    let height = if area.height >= 12 { area.height.div_ceil(2) } else { area.height };
    spectrum(painter, take_top(&mut area, height));
    scope(painter, area);
}

//! A plot or the spectrogram, over the whole of the page.

use ratatui::layout::Rect;

use super::{Painter, chart, graphs, meters, row, slider, take_bottom, take_left, take_top, width_of};
use crate::control::snapshot::{Axis, SPECTRUM_HZ};
use crate::tui::enlarged::View;
use crate::tui::pages::Row;
use crate::tui::spectrogram::STEP;
use crate::tui::theme::Ink;

pub fn draw(painter: &mut Painter, mut area: Rect, view: View) {
    // The selected slider still works, and stays in view.
    let param = painter.selected.and_then(Row::param);
    let mut foot = take_bottom(&mut area, param.is_some().into());
    if let Some(param) = param {
        slider::draw(painter, take_left(&mut foot, area.width.min(79)), param, &param.id(), 26);
        if foot.width > 20 {
            painter.label(foot, &format!("   {}", param.spec().help), Ink::Muted);
        }
    }
    let figure = painter.ui.enlarged.figure(painter.snapshot);
    let title = if view == View::Spectrogram { "spectrogram" } else { figure.map_or("", |figure| &figure.title) };
    let mut inside = painter.panel(area, title);
    let mut border = Rect { y: area.y, height: 1, ..area.inner(ratatui::layout::Margin::new(2, 0)) };
    take_left(&mut border, width_of(title) + 2);
    if painter.ui.enlarged.is_frozen() {
        painter.text_right(border, " FROZEN ", painter.theme.badge(Ink::Cool));
    } else {
        meters::in_border(painter, border);
    }
    inside.width = inside.width.saturating_sub(1);
    match (view, figure) {
        (View::Spectrogram, _) => spectrogram(painter, inside),
        (View::Plot, Some(figure)) => {
            for (left, each) in (1..=figure.charts.len() as u16).rev().zip(&figure.charts) {
                // The first of two is the larger.
                let height = if left == 1 { inside.height } else { inside.height * 58 / 100 };
                chart::draw(painter, take_top(&mut inside, height), each);
            }
        }
        (View::Plot, None) => {
            painter.text_centred(row(inside, inside.height / 2), "…", painter.theme.style(Ink::Muted))
        }
    }
}

/// It is written from left to right over what was there, so that a frame changes only a column or two.
fn spectrogram(painter: &mut Painter, mut area: Rect) {
    let theme = painter.theme;
    let history = painter.spectrogram;
    let (low_db, high_db) = meters::SHOWN_DB;
    let palette = graphs::HeatPalette::new(theme);
    let mut line = chart::heading(painter, take_top(&mut area, 1), "Hz", "the output");
    line = painter.label(line, &format!("    {low_db} dB "), Ink::Muted);
    for (position, step) in take_left(&mut line, 10).positions().zip(1u8..) {
        palette.put(painter, position, [f32::from(step) / 10.0; 2]);
    }
    painter.label(line, &format!(" {high_db} dB"), Ink::Muted);
    let columns = usize::from(area.width.saturating_sub(7)).max(1);
    let x = Axis::linear("s", 0.0, columns as f32 * STEP.as_secs_f32());
    let inside = chart::axes(painter, area, &x, &Axis::logarithmic("Hz", SPECTRUM_HZ.0, SPECTRUM_HZ.1));
    let age = |column: usize| (history.count + columns - 1 - column) % columns;
    // `None` is the sweep's own column.
    let spectra: Vec<Option<&[u8]>> = (0..columns)
        .map(|column| {
            (age(column) + 1 < columns).then(|| history.spectra.get(age(column)).map_or(&[][..], |spectrum| spectrum))
        })
        .collect();
    for line in inside.rows() {
        let [upper, lower] = [1, 2].map(|half| {
            meters::bands(usize::from(2 * (inside.bottom() - line.y) - half), 2 * usize::from(inside.height))
        });
        for (position, spectrum) in line.positions().zip(&spectra) {
            let Some(spectrum) = spectrum else {
                painter.put(position.x, position.y, '│', theme.style(Ink::Dim));
                continue;
            };
            let strengths = [meters::strength(spectrum, upper.clone()), meters::strength(spectrum, lower.clone())];
            palette.put(painter, position, strengths);
        }
    }
}

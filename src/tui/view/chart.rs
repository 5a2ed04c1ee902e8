//! A chart with its axes, its legend and its marks.

use ratatui::layout::Rect;

use super::pixels::{Pixels, Resolution};
use super::{Painter, row, take_bottom, take_left, take_top, width_of};
use crate::control::snapshot::{Axis, Chart, FULL_SCALE};
use crate::tui::theme::Ink;

const INKS: [Ink; 8] =
    [Ink::Accent, Ink::Cool, Ink::Good, Ink::Part(1), Ink::Part(4), Ink::Part(8), Ink::Part(9), Ink::Part(10)];
const LABEL_WIDTH: u16 = 6;

/// At most `most` round values on the axis.
fn ticks(axis: &Axis, most: u16) -> Vec<f32> {
    let multiples = |digits: &'static [f32]| {
        (-4..6).flat_map(move |power| digits.iter().map(move |digit| digit * 10f32.powi(power)))
    };
    let is_inside = |value: &f32| (-1e-4..=1.0001).contains(&axis.share(*value));
    let mut choices: Box<dyn Iterator<Item = Vec<f32>>> = if axis.is_logarithmic {
        Box::new(
            [&[1.0, 2.0, 5.0][..], &[1.0, 3.0], &[1.0]]
                .into_iter()
                .map(|digits| multiples(digits).filter(is_inside).collect()),
        )
    } else {
        let steps = multiples(&[1.0, 2.0, 5.0]).filter(|step| (axis.to - axis.from) / step < 100.0);
        Box::new(steps.map(|step| {
            ((axis.from / step) as i32 - 1..=(axis.to / step) as i32 + 1)
                .map(|n| n as f32 * step)
                .filter(is_inside)
                .collect()
        }))
    };
    choices.find(|ticks| ticks.len() <= most.max(2).into()).unwrap_or_default()
}

fn label(value: f32) -> String {
    let (value, suffix) = if value.abs() >= 1000.0 { (value / 1000.0, "k") } else { (value, "") };
    format!("{}{suffix}", (value * 1e4).round() / 1e4 + 0.0)
}

/// Draws the two axes along the left and the foot of `area`, and returns what they enclose.
pub fn axes(painter: &mut Painter, mut area: Rect, x: &Axis, y: &Axis) -> Rect {
    let mut foot = take_bottom(&mut area, 1);
    let theme = painter.theme;
    let labels = take_left(&mut area, LABEL_WIDTH);
    let edge = take_left(&mut area, 1);
    if area.is_empty() {
        return area;
    }
    for position in edge.positions() {
        painter.put(position.x, position.y, '│', theme.style(Ink::Faint));
    }
    for value in ticks(y, area.height.div_ceil(2) + 1) {
        let line =
            row(labels, area.height - 1 - ((y.share(value) * f32::from(area.height)) as u16).min(area.height - 1));
        painter.text_right(line, &label(value), theme.style(Ink::Muted));
        painter.put(edge.x, line.y, '┤', theme.style(Ink::Faint));
    }
    take_left(&mut foot, LABEL_WIDTH);
    painter.label(foot, &format!("└{}", "─".repeat(area.width.into())), Ink::Faint);
    let free = painter.text_right(foot, &format!(" {}", x.unit), theme.bold(Ink::Muted));
    for value in ticks(x, area.width / 8) {
        let text = label(value);
        let middle = area.x + (x.share(value) * f32::from(area.width)) as u16;
        let place = Rect { x: middle.saturating_sub(width_of(&text) / 2), width: width_of(&text), ..foot };
        if place.right() <= free.right() {
            painter.label(place, &text, Ink::Muted);
        }
    }
    area
}

/// The unit of y above its axis, and the title. Returns the rest of the line.
pub fn heading(painter: &mut Painter, mut line: Rect, unit: &str, title: &str) -> Rect {
    painter.text_right(take_left(&mut line, LABEL_WIDTH), unit, painter.theme.bold(Ink::Muted));
    painter.text(line, &format!("  {title}"), painter.theme.bold(Ink::Text))
}

pub fn draw(painter: &mut Painter, mut area: Rect, chart: &Chart) {
    let mut line = heading(painter, take_top(&mut area, 1), &chart.y.unit, &chart.title);
    let traces = || chart.traces.iter().zip(INKS.into_iter().cycle());
    for (trace, ink) in traces().filter(|(trace, _)| !trace.name.is_empty()) {
        line = painter.label(line, &format!("  {} {}", if trace.is_stems { '┃' } else { '━' }, trace.name), ink);
    }
    let inside = axes(painter, area, &chart.x, &chart.y);
    let mut pixels = Pixels::new(inside, Resolution::Dots);
    let (width, height) = (pixels.width(), pixels.height());
    let scaled = |place: u16, size: i32| (i32::from(place) * size / i32::from(FULL_SCALE)).min(size - 1);
    let column = |place: u16| inside.x + (scaled(place, width).max(0) / 2) as u16;
    for &(place, _) in &chart.marks {
        for y in inside.top()..inside.bottom() {
            painter.put(column(place), y, '┊', painter.theme.style(Ink::Dim));
        }
    }
    for (trace, ink) in traces().collect::<Vec<_>>().into_iter().rev() {
        let points: Vec<(i32, i32)> =
            trace.points.iter().map(|&(x, y)| (scaled(x, width), scaled(y, height))).collect();
        if trace.is_stems {
            for &(x, y) in &points {
                pixels.column(x, 0, y, ink);
            }
        } else {
            // What is below the chart is not drawn along its foot.
            let pairs = points.windows(2).zip(trace.points.windows(2)).filter(|(_, exact)| exact[0].1 + exact[1].1 > 0);
            for (pair, _) in pairs {
                pixels.line(pair[0], pair[1], ink);
            }
        }
    }
    pixels.show(painter);
    let mut free = inside.x;
    for (place, name) in &chart.marks {
        let x = column(*place).min(inside.right().saturating_sub(width_of(name)));
        let line = row(inside, u16::from(x < free));
        painter.text(
            Rect { x, width: width_of(name), ..line }.intersection(inside),
            name,
            painter.theme.bold(Ink::Text),
        );
        free = if x < free { 0 } else { x + width_of(name) + 1 };
    }
}

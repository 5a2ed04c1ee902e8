//! The Drive page: the drive plotted under a playhead, gauges for the present moment, and the car's sliders.

use ratatui::layout::Rect;

use super::pixels::{Pixels, Resolution};
use super::{Painter, meters, row, slider, sound, take_bottom, take_left, take_top, telemetry};
use crate::control::command::Deck;
use crate::control::snapshot::{DriveView, Plot};
use crate::formats::drive::Role;
use crate::params::notation::clock;
use crate::settings::{CAR_BRAKE, CAR_MANUAL, CAR_RATE, CAR_REVERSE};
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

const SIGNALS: [(&str, Ink); 3] = [("rpm", Ink::Accent), ("km/h", Ink::Cool), ("steer", Ink::Part(1))];
const LABEL_WIDTH: u16 = 6;

pub fn draw(painter: &mut Painter, mut main: Rect, mut side: Rect) {
    let height = main.height * 60 / 100;
    let top = take_top(&mut main, height);
    let snapshot = painter.snapshot;
    match (&snapshot.drive, &snapshot.telemetry) {
        (Some(drive), _) => log(painter, top, drive),
        (None, Some(live)) if !snapshot.settings.is_on(CAR_MANUAL) => telemetry::waiting(painter, top, live),
        (None, _) => by_hand(painter, top),
    }
    sound::sliders(painter, main);
    gauges(painter, take_top(&mut side, 6));
    if let Some(live) = &snapshot.telemetry {
        telemetry::panel(painter, &mut side, live);
    }
    if let Some(drive) = snapshot.drive.as_ref().filter(|drive| drive.columns > 0) {
        let inside = painter.panel(take_top(&mut side, 2 + 2 * 3), "columns");
        for (index, role) in (0..).zip(Role::PICKED) {
            column(painter, Rect { height: 2, ..row(inside, 2 * index) }.intersection(inside), drive, role)
        }
    }
    meters::analysers(painter, side);
}

fn log(painter: &mut Painter, area: Rect, drive: &DriveView) {
    let settings = &painter.snapshot.settings;
    let theme = painter.theme;
    let (from_s, to_s) = drive.window;
    let direction = if settings.is_on(CAR_REVERSE) { "  reverse" } else { "" };
    let time = drive.playhead.seconds;
    let pace =
        format!("{}.{:.0}  {}x{direction}", clock(time), (time.fract() * 10.0).floor(), settings.number(CAR_RATE));
    let position = match painter.snapshot.telemetry.as_ref().filter(|_| drive.columns == 0) {
        Some(live) if time >= drive.playhead.length_s => telemetry::summary(live),
        Some(live) => format!("{pace}  {} behind", clock((live.history_s - time).max(0.0))),
        None => pace,
    };
    let mut inside = painter.panel(area, &format!("{}  {position}", drive.title));
    let mut axis = take_bottom(&mut inside, 1);
    axis = slider::name(painter, axis, Row::Timeline, "scrub", LABEL_WIDTH - 1);
    plots(painter, inside, drive);
    painter.clickable(axis, Hit::Time(Deck::Drive, from_s, to_s));
    let x_of = |seconds: f64| column_of(seconds, drive, axis);
    let stamp = |seconds: f64| {
        if to_s - from_s < 20.0 {
            format!("{}.{:.0}", clock(seconds), (seconds.fract() * 10.0).floor())
        } else {
            clock(seconds)
        }
    };
    let border = Rect { y: area.bottom() - 1, height: 1, ..axis };
    painter.label(border, &stamp(from_s), Ink::Muted);
    painter.text_right(border, &stamp(to_s), theme.style(Ink::Muted));
    for x in axis.left()..axis.right() {
        painter.put(x, axis.y, '─', theme.style(Ink::Faint));
    }
    for x in drive.beeps.iter().filter_map(|&seconds| x_of(seconds)) {
        painter.put(x, axis.y, '◆', theme.style(Ink::Part(1)));
    }
    let marks = drive.playhead.repeat.into_iter().flat_map(|(start_s, end_s)| [(Some(start_s), 'A'), (end_s, 'B')]);
    for (x, mark) in marks.filter_map(|(seconds, mark)| Some((x_of(seconds?)?, mark))) {
        painter.put(x, axis.y, mark, theme.badge(Ink::Good));
    }
    if let Some(x) = x_of(time) {
        painter.put(x, axis.y, '▲', theme.bold(Ink::Accent));
    }
}

/// The column of `area` that a moment falls in, if it is in view.
fn column_of(seconds: f64, drive: &DriveView, area: Rect) -> Option<u16> {
    let (from_s, to_s) = drive.window;
    (from_s..=to_s).contains(&seconds).then(|| {
        area.x + ((seconds - from_s) / (to_s - from_s) * f64::from(area.width.saturating_sub(1))).round() as u16
    })
}

pub fn plots(painter: &mut Painter, mut inside: Rect, drive: &DriveView) {
    let mut labels = take_left(&mut inside, LABEL_WIDTH);
    painter.clickable(inside, Hit::Time(Deck::Drive, drive.window.0, drive.window.1));

    let whole = inside;
    let mut left = drive.plots.iter().flatten().count() as u16;
    for (plot, (name, ink)) in
        drive.plots.iter().zip(SIGNALS).filter_map(|(plot, signal)| Some((plot.as_ref()?, signal)))
    {
        let height = inside.height.div_ceil(left);
        let label = take_top(&mut labels, height);
        painter.text(row(label, 0), &format!(" {name}"), painter.theme.bold(ink));
        painter.label(
            row(label, 1),
            &format!(" {}{:.0}", if plot.range.0 < 0.0 { "±" } else { "" }, plot.range.1),
            Ink::Muted,
        );
        let area = take_top(&mut inside, height);
        let smoothed = drive.smoothed.as_ref().filter(|_| name == SIGNALS[0].0);
        trace(painter, area, plot, if smoothed.is_some() { Ink::Dim } else { ink });
        if let Some(smoothed) = smoothed {
            trace(painter, area, smoothed, ink);
        }
        left -= 1;
    }
    if let Some(x) = column_of(drive.playhead.seconds, drive, whole) {
        for y in whole.top()..whole.bottom() {
            painter.put(x, y, '│', painter.theme.bold(Ink::Text));
        }
    }
}

fn trace(painter: &mut Painter, area: Rect, plot: &Plot, ink: Ink) {
    let mut pixels = Pixels::new(area, Resolution::Dots);
    let width = pixels.width() as usize;
    let top = pixels.height() - 1;
    for x in 0..width {
        let first = x * plot.columns.len() / width;
        let columns = plot.columns.iter().take(((x + 1) * plot.columns.len() / width).max(first + 1)).skip(first);
        let (least, most) =
            columns.fold(Plot::BLANK, |(least, most), column| (column.0.min(least), column.1.max(most)));
        if least <= most {
            pixels.column(x as i32, (i32::from(least) * top + 127) / 255, (i32::from(most) * top + 127) / 255, ink);
        }
    }
    pixels.show(painter);
}

fn by_hand(painter: &mut Painter, area: Rect) {
    let mut inside = painter.padded_panel(area, "by hand");
    let theme = painter.theme;
    let margin = inside.height.saturating_sub(8) / 2;
    take_top(&mut inside, margin);
    let running = painter.snapshot.settings.is_on(CAR_MANUAL);
    let headline = if running {
        format!("{:.0} km/h", painter.snapshot.car.speed_kmh)
    } else {
        "No log is loaded, so you drive".into()
    };
    painter.text_centred(take_top(&mut inside, 2), &headline, theme.bold(Ink::Text));
    let key = |action| painter.ui.keys.keymap.key_for(action);
    let lines = [
        format!("{} throttle    {} brake", key("foot 1"), key("foot -1")),
        format!("{}  {} steer", key("nudge car.steering -5"), key("nudge car.steering 5")),
        String::new(),
        "Or :load a log. The Library has a simulated one.".into(),
        "Or follow a racing game with :telemetry 20777".into(),
    ];
    for (index, line) in (0..).zip(lines) {
        painter.text_centred(row(inside, index), &line, theme.style(if index < 2 { Ink::Accent } else { Ink::Muted }))
    }
}

fn gauges(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let inside = painter.padded_panel(area, "now");
    let car = snapshot.car;
    let by_hand = snapshot.settings.is_on(CAR_MANUAL);
    let full = |index: usize, usual: f32| {
        snapshot
            .drive
            .as_ref()
            .and_then(|drive| drive.plots[index].as_ref())
            .filter(|_| !by_hand)
            .map_or(usual, |plot| plot.range.1)
    };
    let braking = by_hand && snapshot.settings.is_on(CAR_BRAKE);
    let pedal = if braking {
        ("brake", snapshot.settings.number(CAR_BRAKE), Ink::Danger)
    } else {
        ("load", 100.0 * car.load, Ink::Good)
    };
    let readings = [
        (SIGNALS[0], car.rpm, 0.0, car.rpm.abs() / full(0, 12_000.0)),
        (SIGNALS[1], car.speed_kmh, 0.0, car.speed_kmh.abs() / full(1, 200.0)),
        (SIGNALS[2], car.steering_deg, 0.5, 0.5 + 0.5 * car.steering_deg / full(2, 90.0)),
        ((pedal.0, pedal.2), pedal.1, 0.0, pedal.1 / 100.0),
    ];
    for (index, ((name, ink), value, origin, position)) in (0..).zip(readings) {
        let mut line = row(inside, index);
        painter.label(take_left(&mut line, 6), name, Ink::Muted);
        line = painter.text_right(line, &format!("{:>6.0}", value.round() + 0.0), painter.theme.bold(Ink::Text));
        slider::track(painter, line, origin, position, ink);
    }
}

/// Two rows: the role and its column, and under them the unit and any doubt.
fn column(painter: &mut Painter, area: Rect, drive: &DriveView, role: Role) {
    let taken = drive.taken.iter().find(|taken| taken.role == role);
    let line = slider::name(painter, row(area, 0), Row::Column(role), role.name(), 9);
    painter.label(
        line,
        taken.map_or("none", |taken| &taken.column),
        if taken.is_some() { Ink::Cool } else { Ink::Muted },
    );
    let (about, ink) = match taken {
        Some(taken) if taken.guessed => (format!("a guess: #{}, {}", taken.number, taken.unit), Ink::Warning),
        Some(taken) => {
            (format!("#{}, {}{}", taken.number, taken.unit, if taken.assumed { " assumed" } else { "" }), Ink::Muted)
        }
        None => (if role == Role::Steering { "no beeps" } else { "derived" }.into(), Ink::Muted),
    };
    painter.label(row(area, 1), &format!("   {about}"), ink);
}

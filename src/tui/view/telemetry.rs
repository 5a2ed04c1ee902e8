//! The Drive page's words about live telemetry: what is coming in, or how to make something come.

use ratatui::layout::Rect;

use super::painter::wrap;
use super::{Painter, take_left, take_top};
use crate::control::command::{Command, TelemetryAction};
use crate::control::snapshot::TelemetryView;
use crate::devices::telemetry::Reception;
use crate::formats::telemetry::Source;
use crate::formats::text::from_home;
use crate::params::notation::clock;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

/// Where each game is told to send.
const GAMES: [(&str, &str); 6] = [
    ("Forza", "Settings, HUD, Data Out"),
    ("F1", "Settings, Telemetry, UDP"),
    ("BeamNG", "Options, Other, Protocols, OutGauge"),
    ("LFS", "OutGauge in cfg.txt"),
    ("DiRT", "hardware_settings_config.xml, extradata=3"),
    ("PCARS", "System, UDP, protocol Project CARS 1"),
];

fn state(live: &TelemetryView) -> (&'static str, Ink) {
    match live.report.reception {
        Reception::Waiting if live.report.dropped > 0 && live.report.trouble.is_some() => {
            ("unknown format", Ink::Danger)
        }
        Reception::Waiting => ("waiting", Ink::Warning),
        Reception::Menu => ("in a menu", Ink::Muted),
        Reception::Driving if live.is_heard => ("live", Ink::Good),
        Reception::Driving => ("not heard", Ink::Warning),
    }
}

fn rate(live: &TelemetryView) -> Option<String> {
    let what = if matches!(live.source, Source::Udp(_)) { "packets" } else { "rows" };
    (live.report.rate > 0.0).then(|| format!("{:.0} {what}/s", live.report.rate))
}

/// For the title of the plots.
pub fn summary(live: &TelemetryView) -> String {
    rate(live).map_or(state(live).0.into(), |rate| format!("{}  {rate}", state(live).0))
}

/// In place of the plots, until the first reading.
pub fn waiting(painter: &mut Painter, area: Rect, live: &TelemetryView) {
    let mut inside = painter.padded_panel(area, "telemetry");
    let theme = painter.theme;
    let (top, left) = (inside.height.saturating_sub(10) / 2, inside.width.saturating_sub(50) / 2);
    take_top(&mut inside, top);
    take_left(&mut inside, left);
    let Source::Udp(address) = live.source else {
        let headline = from_home(&format!("Waiting for rows in {}", live.source));
        for line in &wrap(&headline, inside.width) {
            painter.text(take_top(&mut inside, 1), line, theme.bold(Ink::Text));
        }
        take_top(&mut inside, 1);
        inside = painter.paragraph(inside, "Write a header, and then a row for each reading:", Ink::Muted);
        for line in ["  rpm,speed (km/h),throttle", "  3200,54,80"] {
            painter.label(take_top(&mut inside, 1), line, Ink::Accent);
        }
        take_top(&mut inside, 1);
        painter.paragraph(inside, live.report.trouble.as_deref().unwrap_or_default(), Ink::Warning);
        return;
    };
    painter.text(take_top(&mut inside, 1), &format!("Listening on {address}"), theme.bold(Ink::Text));
    if let Some(trouble) = &live.report.trouble {
        take_top(&mut inside, 1);
        painter.paragraph(inside, trouble, Ink::Warning);
        return;
    }
    let advice = match &live.report.game {
        Some(game) => format!("{game} is sending. Start to drive."),
        None => "Have the game send there:".into(),
    };
    painter.label(take_top(&mut inside, 1), &advice, Ink::Muted);
    let spare = inside.height.saturating_sub(GAMES.len() as u16 + 1).min(2) / 2;
    take_top(&mut inside, spare);
    for (game, place) in GAMES {
        let mut line = take_top(&mut inside, 1);
        painter.label(take_left(&mut line, 8), game, Ink::Accent);
        painter.label(line, place, Ink::Text);
    }
    take_top(&mut inside, spare);
    if address.ip().is_loopback() {
        painter.label(
            take_top(&mut inside, 1),
            &format!("From another machine: :telemetry 0.0.0.0:{}", address.port()),
            Ink::Muted,
        );
    }
}

/// Takes what it needs from the top of `side`.
pub fn panel(painter: &mut Painter, side: &mut Rect, live: &TelemetryView) {
    let mut inside = painter.padded_panel(take_top(side, 6), "telemetry");
    let (word, ink) = state(live);
    let (source, game) = match &live.source {
        Source::Udp(address) => (address.to_string(), live.report.game.as_deref()),
        Source::Rows(path) => (path.file_name().unwrap_or_default().to_string_lossy().into(), None),
    };
    let line = painter.text(take_top(&mut inside, 1), &format!("● {word}"), painter.theme.bold(ink));
    let pace = if live.report.rate > 0.0 { format!("{:.0}/s", live.report.rate) } else { String::new() };
    painter.text_right(line, &pace, painter.theme.bold(Ink::Text));
    painter.label(take_top(&mut inside, 1), game.filter(|_| live.report.rate > 0.0).unwrap_or(&source), Ink::Cool);
    let (about, ink) = match live.report.dropped {
        0 => (format!("{} kept", clock(live.history_s)), Ink::Muted),
        dropped => (format!("{dropped} dropped"), Ink::Warning),
    };
    painter.label(take_top(&mut inside, 1), &about, ink);
    let (text, action) = match live.is_heard {
        true => (":telemetry save", TelemetryAction::Save(None)),
        false => (":telemetry live", TelemetryAction::Live),
    };
    if live.history_s > 0.0 || !live.is_heard {
        painter.button(
            take_top(&mut inside, 1),
            text,
            painter.theme.style(Ink::Accent),
            Hit::Command(Command::Telemetry(action)),
        );
    }
}

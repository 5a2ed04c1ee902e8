//! What the screen says of a link to another machine.

use ratatui::layout::Rect;

use super::Painter;
use crate::control::snapshot::{LinkSound, LinkView};
use crate::formats::text::count;
use crate::tui::theme::Ink;

/// Against the right of the footer. Returns what is left of the row.
pub fn summary(painter: &mut Painter, mut line: Rect, link: &LinkView, roomy: bool) -> Rect {
    let theme = painter.theme;
    let output = &painter.snapshot.output;
    let drops = |gaps: u32| {
        Some(gaps + output.dropouts)
            .filter(|&drops| drops > 0)
            .map(|drops| format!(" {} ", count(drops as usize, "drop")))
    };
    let (state, style, drops) = match &link.sound {
        _ if link.lost.is_some() => (" NO LINK ".into(), theme.badge(Ink::Danger), None),
        LinkSound::Playing { delay_ms, gaps, .. } => {
            (format!("heard {delay_ms} ms "), theme.style(Ink::Good), drops(*gaps))
        }
        LinkSound::TooSlow => (" slow link ".into(), theme.badge(Ink::Warning), None),
        LinkSound::Off if output.device.is_some() && output.trouble.is_none() => {
            (format!("link {} ms ", link.round_trip_ms), theme.style(Ink::Muted), drops(0))
        }
        LinkSound::Off | LinkSound::Failed(_) => (" no sound ".into(), theme.badge(Ink::Warning), None),
    };
    if roomy {
        line = painter.text_right(line, &format!(" dsp {:>2.0}% ", 100.0 * output.load), theme.style(Ink::Muted));
    }
    line = painter.text_right(line, &drops.unwrap_or_default(), theme.style(Ink::Warning));
    line = painter.text_right(line, &state, style);
    let name: String =
        link.host.rsplit('@').next().unwrap_or_default().chars().take(if roomy { 24 } else { 9 }).collect();
    painter.text_right(line, &format!(" {name} "), theme.bold(Ink::Cool))
}

/// For the Devices page, whose lists are those of the other machine.
pub fn description(link: &LinkView) -> (String, Ink) {
    let sound = match &link.sound {
        LinkSound::Playing { device, delay_ms, .. } => format!("; heard here on {device}, {delay_ms} ms after a key"),
        _ => String::new(),
    };
    (format!("these are the devices of {}, {} ms there and back{sound}", link.host, link.round_trip_ms), Ink::Cool)
}

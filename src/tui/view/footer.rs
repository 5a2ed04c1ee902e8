//! The bottom two rows of every page: the state of the instrument, and the prompt, a notice or hints.

use ratatui::layout::Rect;
use ratatui::widgets::{Clear, Widget};

use super::{Painter, effects, hints, link, prompt, take_bottom, take_right, take_top, width_of, wrap};
use crate::formats::text::{count, from_home};
use crate::params::notation::key_name;
use crate::tui::action::UiAction;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

const MOST_NOTICE_LINES: usize = 8;

pub fn draw(painter: &mut Painter, line: Rect) {
    let roomy = line.width >= 118;
    let line = match &painter.snapshot.link {
        Some(link) => link::summary(painter, line, link, roomy),
        None => audio(painter, line, roomy),
    };
    let keyboard = &painter.ui.keys.keyboard;
    if keyboard.sustain && !keyboard.releases {
        let text = format!("SUSTAIN IS LATCHED: {} lifts it", painter.ui.keys.keymap.key_for("pedal"));
        let text = format!("{text:^0$}", line.width.into());
        painter.button(line, &text, painter.theme.badge(Ink::Live), Hit::UiAction(UiAction::Pedal));
        return;
    }
    let line = keys(painter, line, roomy);
    effects::switches(painter, line);
}

fn audio(painter: &mut Painter, mut line: Rect, roomy: bool) -> Rect {
    let output = &painter.snapshot.output;
    let theme = painter.theme;
    let drops = format!(" {} ", count(output.dropouts as usize, if roomy { "dropout" } else { "drop" }));
    if output.dropouts > 0 || roomy {
        line =
            painter.text_right(line, &drops, theme.style(if output.dropouts > 0 { Ink::Warning } else { Ink::Muted }));
    }
    let load = format!(" {} {:>2.0}% ", if painter.snapshot.shedding { "THIN" } else { "dsp" }, 100.0 * output.load);
    line = painter.text_right(line, &load, theme.style(if output.load > 0.6 { Ink::Danger } else { Ink::Muted }));
    match &output.device {
        Some(_) if output.trouble.is_some() => painter.text_right(line, " no sound ", theme.badge(Ink::Warning)),
        Some(device) => {
            let khz = output.rate as f32 / 1000.0;
            let ms = 1000.0 * output.buffer as f32 / output.device_rate.max(1) as f32;
            let host = if roomy { format!("{}  ", device.host.name()) } else { String::new() };
            painter.text_right(line, &format!(" {host}{khz}k {ms:.1}ms"), theme.style(Ink::Muted))
        }
        None => painter.text_right(
            line,
            if roomy { " no sound device: own clock " } else { " no sound device " },
            theme.badge(Ink::Warning),
        ),
    }
}

/// Writes against the right of the line, and returns what is left of it.
fn keys(painter: &mut Painter, mut line: Rect, roomy: bool) -> Rect {
    let keyboard = &painter.ui.keys.keyboard;
    let theme = painter.theme;
    let mode = match (keyboard.releases, roomy) {
        (true, true) => "press+release",
        (true, false) => "held",
        (false, true) => "timed notes",
        (false, false) => "timed",
    };
    let sustain = painter.snapshot.live.sustain || keyboard.sustain;
    let start = if roomy { "   keys " } else { " " };
    let lowest = key_name(keyboard.lowest_c);
    let velocity = keyboard.velocity();
    line = painter.text_right(line, &format!(" v{velocity} {mode} "), theme.style(Ink::Text));
    line = painter.text_right(line, &lowest, theme.style(Ink::Text));
    line = painter.text_right(line, start, theme.style(Ink::Muted));
    if sustain {
        let word = if roomy { " SUSTAIN " } else { "SUS" };
        painter.button(
            take_right(&mut line, width_of(word)),
            word,
            theme.badge(Ink::Live),
            Hit::UiAction(UiAction::Pedal),
        );
    }
    line
}

/// Draws upward from the last row of `screen`, over the page if it needs more than one.
pub fn message(painter: &mut Painter, mut screen: Rect) {
    let snapshot = painter.snapshot;
    if painter.ui.prompt.text().is_some() {
        return prompt::draw(painter, screen);
    }
    match painter.ui.messages.current(snapshot) {
        Some(notice) => {
            lines(painter, screen, &notice.text, [Ink::Text, Ink::Warning, Ink::Danger][notice.severity as usize])
        }
        None => hints::draw(painter, take_bottom(&mut screen, 1)),
    }
}

pub fn lines(painter: &mut Painter, mut screen: Rect, text: &str, ink: Ink) {
    let mut lines = wrap(&from_home(text), screen.width.saturating_sub(2));
    if lines.len() > MOST_NOTICE_LINES {
        lines.truncate(MOST_NOTICE_LINES);
        lines[MOST_NOTICE_LINES - 1] += " …";
    }
    let mut area = take_bottom(&mut screen, lines.len() as u16);
    Clear.render(area, &mut painter.buffer);
    for line in lines {
        painter.label(take_top(&mut area, 1), &format!(" {line}"), ink);
    }
}

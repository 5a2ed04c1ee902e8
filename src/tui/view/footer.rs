//! The bottom two rows of every page: the state of the instrument, and the prompt, a notice or hints.

use ratatui::layout::Rect;
use ratatui::widgets::{Clear, Widget};

use super::{Painter, effects, link, take_bottom, take_top, width_of, wrap};
use crate::formats::text::{count, from_home};
use crate::params::notation::key_name;
use crate::settings::INSERTS;
use crate::tui::action::UiAction;
use crate::tui::mixer::Control;
use crate::tui::mouse::Hit;
use crate::tui::pages::{Page, Row};
use crate::tui::theme::Ink;

const MOST_NOTICE_LINES: usize = 8;

pub fn draw(painter: &mut Painter, line: Rect) {
    let roomy = line.width >= 118;
    let between = if line.width >= 140 { "" } else { " " };
    let line = match &painter.snapshot.link {
        Some(link) => link::summary(painter, line, link, roomy),
        None => audio(painter, line, roomy),
    };
    let line = painter.label(line, " ", Ink::Text);
    let line = effects::switches(painter, line, &effects::shown(&painter.snapshot.settings, false), false, between);
    keys(painter, line, roomy);
}

fn audio(painter: &mut Painter, mut line: Rect, roomy: bool) -> Rect {
    let output = &painter.snapshot.output;
    let theme = painter.theme;
    let drops = format!(" {} ", count(output.dropouts as usize, if roomy { "dropout" } else { "drop" }));
    if output.device.is_some() || roomy {
        line =
            painter.text_right(line, &drops, theme.style(if output.dropouts > 0 { Ink::Warning } else { Ink::Muted }));
    }
    let load = format!(" {} {:>2.0}% ", if painter.snapshot.shedding { "THIN" } else { "dsp" }, 100.0 * output.load);
    line = painter.text_right(line, &load, theme.style(if output.load > 0.6 { Ink::Danger } else { Ink::Muted }));
    match &output.device {
        Some(_) if output.trouble.is_some() => painter.text_right(line, " no sound ", theme.badge(Ink::Warning)),
        Some(device) => {
            let (khz, ms) =
                (output.rate as f32 / 1000.0, 1000.0 * output.buffer as f32 / output.device_rate.max(1) as f32);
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

fn keys(painter: &mut Painter, mut line: Rect, roomy: bool) {
    let keyboard = &painter.ui.keys.keyboard;
    let theme = painter.theme;
    let mode = match (keyboard.releases, roomy) {
        (true, true) => "press+release",
        (true, false) => "held",
        (false, true) => "timed notes",
        (false, false) => "timed",
    };
    let sustain = painter.snapshot.live.sustain || keyboard.sustain;
    let state = format!("{} v{} {mode} ", key_name(keyboard.lowest_c), keyboard.velocity());
    line = painter.label(line, if roomy { "   keys " } else { "  " }, Ink::Muted);
    line = painter.label(line, &state, Ink::Text);
    if sustain {
        painter.text(line, if roomy { " SUSTAIN " } else { "SUS" }, theme.badge(Ink::Live));
    }
}

/// Draws upward from the last row of `screen`, over the page if it needs more than one.
pub fn message(painter: &mut Painter, mut screen: Rect) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    if let Some((before, after)) = painter.ui.prompt.text() {
        let choices = painter.ui.prompt.choices().join("  ");
        let line = painter.text(take_bottom(&mut screen, 1), ":", theme.bold(Ink::Accent));
        let mut shown = before;
        while width_of(shown) + 2 > line.width && !shown.is_empty() {
            shown = &shown[shown.chars().next().map_or(0, char::len_utf8)..];
        }
        let line = painter.label(line, shown, Ink::Text);
        let mut after = after.chars();
        let line = painter.text(line, &after.next().unwrap_or(' ').to_string(), theme.badge(Ink::Text));
        painter.label(line, after.as_str(), Ink::Text);
        if !choices.is_empty() {
            lines(painter, screen, &choices, Ink::Cool);
        }
        return;
    }
    match painter.ui.messages.current(snapshot) {
        Some(notice) => {
            lines(painter, screen, &notice.text, [Ink::Text, Ink::Warning, Ink::Danger][notice.severity as usize])
        }
        None => hints(painter, take_bottom(&mut screen, 1)),
    }
}

fn lines(painter: &mut Painter, mut screen: Rect, text: &str, ink: Ink) {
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

fn hints(painter: &mut Painter, mut line: Rect) {
    let key = |action| painter.ui.keys.keymap.key_for(action);
    let arrows = |a, b| format!("{}{}", key(a), key(b)).replace("leftright", "←→").replace("updown", "↑↓");
    let (across, upright) = (arrows("less", "more"), arrows("up", "down"));
    let heads = [
        painter.snapshot.song.as_ref().map(|song| song.playhead),
        painter.snapshot.drive.as_ref().map(|drive| drive.playhead),
    ];
    let playing = heads.into_iter().flatten().map(|head| head.playing).max();
    let play = playing.map(|playing| (key("play toggle"), if playing { "pause" } else { "play" }));
    let mut hints = match (painter.ui.navigation.page(), painter.selected) {
        _ if painter.ui.enlarged.view().is_some() => {
            vec![(key("choose"), "freeze"), (key("close"), "close"), (across, "adjust"), (upright, "select")]
        }
        (Page::Library, _) if painter.ui.navigation.browser.is_typing => {
            painter.label(line, " type to search   ↑↓ select   enter open   esc clear", Ink::Muted);
            return;
        }
        (_, Some(Row::Part(_) | Row::Zone(_))) => {
            vec![(across, "level"), (key("choose"), "mute"), (key("solo"), "solo")]
        }
        (_, Some(Row::Strip(_, Control::Inserts))) => {
            vec![(key("choose"), "edit"), (key("default"), "remove all"), (upright, "select")]
        }
        (_, Some(Row::Strip(_, control))) => {
            let is_switch = matches!(control, Control::Mute | Control::Solo);
            vec![
                (across, "adjust"),
                (key("choose"), if is_switch { "switch" } else { "open" }),
                (upright, "select"),
                (key("default"), "reset"),
                (key("learn-this"), "learn"),
            ]
        }
        (_, Some(Row::Insert(strip, effect)))
            if painter.snapshot.settings.effects(INSERTS.of(strip)).contains(effect) =>
        {
            vec![(key("choose"), "bypass"), (across, "move"), (key("default"), "remove"), (key("learn-this"), "learn")]
        }
        (_, Some(Row::Insert(..) | Row::AddZone)) => vec![(key("choose"), "add"), (upright, "select")],
        (_, Some(Row::RemoveZone(_))) => vec![(key("choose"), "remove"), (upright, "select")],
        (_, Some(Row::Entry(_))) => vec![
            (key("choose"), "go"),
            (across, "move"),
            (key("default"), "remove"),
            (key("rename-entry"), "rename"),
            (key("edit-notes"), "notes"),
            (key("save-as"), "save"),
        ],
        (Page::Stage, _) => vec![
            (key("next"), "next"),
            (key("looper"), "looper"),
            (key("previous"), "back"),
            (key("tap"), "tap"),
            (key("add-entry"), "add entry"),
        ],
        (_, Some(Row::Binding(_))) => {
            vec![(upright, "select"), (key("default"), "forget"), (key("choose"), "learn another")]
        }
        (Page::Drive, Some(Row::Timeline)) => {
            vec![(across, "scrub"), (upright, "select"), (key("loop"), "loop"), (key("learn-this"), "learn")]
        }
        (Page::Play, Some(Row::Timeline)) => {
            vec![
                (across, "seek"),
                (key("toggle practice.hand"), "hand"),
                (key("loop-bars"), "bars"),
                (key("toggle practice.wait"), "wait"),
                (upright, "select"),
                (key("plot"), "plot"),
            ]
        }
        (_, Some(Row::Param(_) | Row::Buffer | Row::Place(_) | Row::Column(_))) => {
            vec![
                (across, "adjust"),
                (key("plot"), "plot"),
                (upright, "select"),
                (key("next-group"), "group"),
                (key("learn-this"), "learn"),
            ]
        }
        _ => vec![(upright, "select"), (key("choose"), "open"), (key("next-group"), "group")],
    };
    let play_index = match painter.selected {
        _ if painter.ui.enlarged.view().is_some() => 2,
        Some(Row::Timeline) => 0,
        Some(Row::Insert(..)) => hints.len(),
        _ => 2,
    };
    hints.splice(play_index..play_index, play);
    let always =
        [(key("next-page"), "page"), (key("prompt"), "command"), (key("help"), "help"), (key("leave"), "quit")];
    let width =
        |hints: &[(String, &str)]| hints.iter().map(|(key, what)| width_of(key) + width_of(what) + 3).sum::<u16>();
    hints.push((key("panic"), "panic"));
    while width(&hints) + width(&always) > line.width && hints.pop().is_some() {}
    painter.on(line, Hit::UiAction(UiAction::Help));
    for (key, what) in hints.into_iter().chain(always) {
        line = painter.label(line, &format!(" {key}"), Ink::Accent);
        line = painter.label(line, &format!(" {what} "), Ink::Muted);
    }
}

//! Says which of an instrument's sliders are shared, and which are a strip's own.

use ratatui::layout::Rect;

use super::{Painter, take_right, width_of};
use crate::settings::{Param, StripId};
use crate::tui::mixer::strips;
use crate::tui::pages::Page;
use crate::tui::theme::Ink;

/// Such as `keys, keys2 and song`.
fn listed(strips: &[StripId]) -> String {
    let names: Vec<&str> = strips.iter().map(|strip| strip.name()).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// Takes a tag's place from the right of a slider's line: `own` or `shared` on a strip's slider, and on a shared one
/// the strips that it does not reach.
pub fn tag(painter: &mut Painter, line: &mut Rect, param: Param) {
    let (text, ink) = match strips::overriding(param, painter.snapshot)[..] {
        [] if !param.inherits() => return,
        [] if painter.snapshot.settings.is_changed(param) => (" own   ".into(), Ink::Good),
        [] => (" shared".into(), Ink::Dim),
        [strip] => (format!(" not {}", strip.name()), Ink::Warning),
        [strip, ref others @ ..] => (format!(" not {}+{}", strip.name(), others.len()), Ink::Warning),
    };
    painter.label(take_right(line, width_of(&text)), &text, ink);
}

/// What goes beside an instrument's heading on the Sound page, when several strips play it.
pub fn heading_note(painter: &Painter, group: &str, width: u16) -> Option<String> {
    if painter.ui.navigation.page() != Page::Sound {
        return None;
    }
    let players = strips::playing(group, painter.snapshot);
    if players.len() < 2 {
        return None;
    }
    let who = listed(&players);
    let key = painter.ui.keys.keymap.key_for("mixer");
    let wordings = [
        format!("shared by {who}; to edit one alone, open it in the Mixer ({key})"),
        format!("shared by {who}; {key} edits one"),
        format!("shared by {}; {key} edits one", players.len()),
    ];
    wordings.into_iter().find(|text| width_of(text) <= width)
}

/// What to say of a slider before its help.
pub fn remark(painter: &Painter, param: Param) -> Option<String> {
    let settings = &painter.snapshot.settings;
    let keymap = &painter.ui.keys.keymap;
    if param.inherits() && settings.is_changed(param) {
        let shared = param.spec().show(&settings.get(param.shared()));
        return Some(format!("The shared value is {shared}, and {} goes back to it", keymap.key_for("default")));
    }
    let overriding = strips::overriding(param, painter.snapshot);
    let has = if overriding.len() == 1 { "has its own value" } else { "have their own values" };
    (!overriding.is_empty()).then(|| format!("{} {has}, in the Mixer", listed(&overriding)))
}

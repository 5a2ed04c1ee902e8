//! The last row of the screen: the keys that matter most for the selected row. Each can be clicked.

use ratatui::layout::Rect;

use super::{Painter, width_of};
use crate::settings::INSERTS;
use crate::tui::action::Action;
use crate::tui::mixer::Control;
use crate::tui::mouse::Hit;
use crate::tui::pages::{Page, Row};
use crate::tui::theme::Ink;
use crate::tui::{picker, rows};

/// An action, and a word for it. `more` and `down` stand for both of their arrows.
type Hint = (&'static str, &'static str);

const SELECT: Hint = ("down", "select");
const ADJUST: Hint = ("more", "adjust");
const LEARN: Hint = ("learn-this", "learn");
const GROUP: Hint = ("next-group", "group");
const PLOT: Hint = ("plot", "plot");
const ALWAYS: [Hint; 4] = [("next-page", "page"), ("prompt", "find"), ("help", "help"), ("leave", "quit")];

/// The most useful first.
fn for_selection(painter: &Painter) -> Vec<Hint> {
    let snapshot = painter.snapshot;
    let navigation = &painter.ui.navigation;
    let heads = [snapshot.song.as_ref().map(|song| song.playhead), snapshot.drive.as_ref().map(|drive| drive.playhead)];
    let playing = heads.into_iter().flatten().map(|head| head.playing).max();
    let play = playing.map(|playing| ("play toggle", if playing { "pause" } else { "play" }));
    let is_inserted = |strip, effect| snapshot.settings.effects(INSERTS.of(strip)).contains(effect);
    let mut hints = match (navigation.page(), painter.selected) {
        _ if navigation.help().is_some() => vec![("down", "scroll"), ("close", "close")],
        _ if painter.ui.enlarged.view().is_some() => vec![("choose", "freeze"), ("close", "close"), ADJUST, SELECT],
        (_, Some(Row::Part(_) | Row::Zone(_))) => vec![("more", "level"), ("choose", "mute"), ("solo", "solo")],
        (_, Some(Row::Strip(_, Control::Inserts))) => vec![("choose", "edit"), ("default", "remove all"), SELECT],
        (_, Some(Row::Strip(_, control))) => {
            let is_switch = matches!(control, Control::Mute | Control::Solo);
            vec![ADJUST, ("choose", if is_switch { "switch" } else { "open" }), SELECT, ("default", "reset"), LEARN]
        }
        (_, Some(Row::Insert(strip, effect))) if is_inserted(strip, effect) => {
            return vec![("choose", "bypass"), ("more", "move"), ("default", "remove"), LEARN];
        }
        (_, Some(Row::Insert(..) | Row::AddZone)) => vec![("choose", "add"), SELECT],
        (_, Some(Row::RemoveZone(_))) => vec![("choose", "remove"), SELECT],
        (_, Some(Row::Entry(_))) => vec![
            ("choose", "go"),
            ("more", "move"),
            ("default", "remove"),
            ("rename-entry", "rename"),
            ("edit-notes", "notes"),
            ("save-as", "save"),
        ],
        (Page::Stage, _) => vec![
            ("next", "next"),
            ("looper", "looper"),
            ("previous", "back"),
            ("tap", "tap"),
            ("add-entry", "add entry"),
            ("edit-notes", "notes"),
        ],
        (_, Some(Row::Binding(_))) => vec![SELECT, ("default", "forget"), ("choose", "learn another")],
        (Page::Drive, Some(Row::Timeline)) => vec![("more", "scrub"), SELECT, ("loop", "loop"), LEARN],
        (Page::Play, Some(Row::Timeline)) => {
            let is_practising = snapshot.settings.is_on(crate::settings::PRACTICE_HAND);
            let practice =
                if is_practising { ("toggle practice.wait", "wait") } else { ("toggle practice.hand", "practise") };
            vec![practice, ("more", "seek"), ("loop-bars", "bars"), SELECT, PLOT]
        }
        (_, row) if rows::take_name(row, snapshot).is_some() => {
            return vec![("choose", "play"), ("rename-entry", "rename"), ("default", "trash"), SELECT];
        }
        (_, Some(Row::Param(param))) if super::effects::is_to_add(painter, param) => {
            vec![("choose", "add"), SELECT, GROUP]
        }
        (_, Some(Row::Param(param))) if picker::is_long(param) => vec![("choose", "choose"), SELECT, GROUP, LEARN],
        (_, Some(Row::Param(_) | Row::Buffer | Row::Place(_) | Row::Column(_))) => {
            vec![ADJUST, SELECT, PLOT, GROUP, LEARN]
        }
        _ => vec![SELECT, ("choose", "open"), GROUP],
    };
    let is_timeline = painter.selected == Some(Row::Timeline) && painter.ui.enlarged.view().is_none();
    let place = if is_timeline { 0 } else { 2 };
    hints.splice(place..place, play);
    hints
}

pub fn draw(painter: &mut Painter, mut line: Rect) {
    let navigation = &painter.ui.navigation;
    if navigation.page() == Page::Library && navigation.browser.is_typing {
        painter.label(line, " type to search   ↑↓ select   enter open   esc clear", Ink::Muted);
        return;
    }
    let keymap = &painter.ui.keys.keymap;
    let spelt = |(name, what): Hint| {
        let action = Action::parse(name).ok()?;
        let other = match name {
            "more" => keymap.key_for("less"),
            "down" => keymap.key_for("up"),
            _ => String::new(),
        };
        let key = format!("{other}{}", keymap.key_of(&action)).replace("leftright", "←→").replace("updown", "↑↓");
        Some((key, what, Hit::for_action(&action)))
    };
    let mut hints: Vec<_> = for_selection(painter).into_iter().chain([("panic", "panic")]).filter_map(spelt).collect();
    let mut always: Vec<_> = ALWAYS.into_iter().filter_map(spelt).collect();
    let width = |hints: &[(String, &str, Hit)]| {
        hints.iter().map(|(key, what, _)| width_of(key) + width_of(what) + 3).sum::<u16>()
    };
    // What can be done to a take is said nowhere else.
    if rows::take_name(painter.selected, painter.snapshot).is_some() && width(&hints[..3]) + width(&always) > line.width
    {
        always.pop();
    }
    while width(&hints) + width(&always) > line.width && hints.pop().is_some() {}
    for (key, what, hit) in hints.into_iter().chain(always) {
        line = painter.hint(line, &key, what, hit);
    }
}

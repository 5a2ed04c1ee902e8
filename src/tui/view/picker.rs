//! The list that a sound or a long choice is picked from. It lies over the page.

use ratatui::layout::{Margin, Rect};
use ratatui::widgets::{Clear, Widget};

use super::{Painter, meters, take_bottom, take_left, take_top};
use crate::control::snapshot::Severity;
use crate::settings::{KEYS_LAYER, KEYS_LOWER, KEYS_SPLIT};
use crate::tui::action::UiAction;
use crate::tui::found::Found;
use crate::tui::mouse::Hit;
use crate::tui::picker::{Picker, SOUND, Subject};
use crate::tui::theme::Ink;

const NAME_WIDTH: u16 = 19;

enum PickerLine<'a> {
    Blank,
    Heading(&'static str),
    /// With its number, and whether it was in force.
    Item(usize, &'a Found, bool),
}

pub fn draw(painter: &mut Painter, mut screen: Rect, body: Rect, picker: &Picker) {
    let theme = painter.theme;
    painter.clickable(screen, Hit::UiAction(UiAction::Close));
    painter.clickable(body, Hit::UiAction(UiAction::Nothing));
    Clear.render(body, &mut painter.buffer);
    let mut inside = painter.panel(body, "");
    let border = Rect { y: body.y, height: 1, ..inside };
    tabs(painter, border.inner(Margin::new(1, 0)), picker);
    if body.width >= 110 {
        meters::in_border(painter, border);
    }
    let mut line = take_top(&mut inside, 1);
    line = painter.text_right(line, &remark(painter, picker), theme.style(Ink::Muted));
    line = painter.text(line, &format!(" > {}", picker.filter), theme.bold(Ink::Accent));
    line = painter.text(line, " ", theme.badge(Ink::Text));
    painter.label(line, if picker.filter.is_empty() { " type to filter" } else { "" }, Ink::Dim);
    take_top(&mut inside, 1);
    list(painter, inside, picker);

    let mut foot = take_bottom(&mut screen, 1);
    if let Some(error) = painter.snapshot.notice.as_ref().filter(|notice| notice.severity == Severity::Error) {
        painter.label(foot, &format!(" {}", error.text), Ink::Danger);
        return;
    }
    let nothing = Hit::UiAction(UiAction::Nothing);
    foot = painter.hint(foot, "↑↓", if picker.tries() { "try" } else { "select" }, nothing.clone());
    foot = painter.hint(foot, "enter", "keep", Hit::UiAction(UiAction::Choose));
    foot = painter.hint(foot, "esc", "go back", Hit::UiAction(UiAction::Close));
    if picker.tries() {
        foot = painter.hint(foot, "←→", "family", nothing);
    }
    if let Some(next) = picker.neighbour(1) {
        let name = SOUND.iter().find(|(_, subject)| *subject == next).map_or("", |(name, _)| name);
        painter.hint(foot, "tab", name, Hit::Pick(next));
    }
}

fn tabs(painter: &mut Painter, mut line: Rect, picker: &Picker) {
    let theme = painter.theme;
    if let (None, Subject::Param(param)) = (picker.neighbour(0), picker.subject) {
        painter.text(line, &format!(" {} ", param.id()), theme.badge(Ink::Cool));
        return;
    }
    for (name, subject) in SOUND {
        let style = if subject == picker.subject { theme.badge(Ink::Cool) } else { theme.style(Ink::Muted) };
        line = painter.button(line, &format!(" {name} "), style, Hit::Pick(subject));
    }
}

fn remark(painter: &Painter, picker: &Picker) -> String {
    let split = KEYS_SPLIT.spec().show(&painter.snapshot.settings.get(KEYS_SPLIT));
    match picker.subject {
        Subject::Param(param) if param == KEYS_LOWER => format!("what the keys below {split} play "),
        Subject::Param(param) if param == KEYS_LAYER => "a second instrument on the same keys ".into(),
        _ if picker.tries() => "a MIDI keyboard plays the selected one ".into(),
        _ => String::new(),
    }
}

/// Under their families and in columns, until there is a filter; presets in one column, beside their descriptions.
fn list(painter: &mut Painter, mut area: Rect, picker: &Picker) {
    let theme = painter.theme;
    let is_grouped = picker.filter.trim().is_empty();
    let has_columns = is_grouped && picker.subject != Subject::Presets;
    let columns = if has_columns { (area.width / NAME_WIDTH).max(1) } else { 1 };
    // Short columns across a wide window, with room for the headings.
    let enough = (picker.lines().count() * 3 / 2 / usize::from(columns)).max(16);
    let height = usize::from(area.height).min(enough).max(1);
    let mut lines = Vec::new();
    let mut group = "";
    for (number, (found, is_present)) in picker.lines().enumerate() {
        if is_grouped && std::mem::replace(&mut group, found.group) != found.group {
            // A heading is not left alone at the foot of a column.
            let room = height - lines.len() % height;
            let gap = if room == height {
                0
            } else if room < 4 {
                room
            } else {
                1
            };
            lines.extend((0..gap).map(|_| PickerLine::Blank).chain([PickerLine::Heading(group)]));
        }
        lines.push(PickerLine::Item(number, found, is_present));
    }
    if lines.is_empty() {
        return painter.text_centred(take_top(&mut area, 1), "nothing matches", theme.style(Ink::Muted));
    }
    let cursor = lines
        .iter()
        .position(|line| matches!(line, PickerLine::Item(number, ..) if *number == picker.cursor))
        .unwrap_or(0);
    // By whole screenfuls, so that a line stays under the pointer that has selected it.
    let shown = usize::from(columns) * height;
    let first = cursor / shown * shown;
    if lines.len() > shown {
        let text = format!(" {} of {} ", first / shown + 1, lines.len().div_ceil(shown));
        painter.text_right(Rect { y: area.bottom(), height: 1, ..area }, &text, theme.style(Ink::Muted));
    }
    let width = area.width / columns;
    for column in lines[first..].chunks(height).take(columns.into()) {
        let mut place = take_left(&mut area, width);
        for item in column {
            let mut line = take_top(&mut place, 1);
            match *item {
                PickerLine::Blank => {}
                PickerLine::Heading(name) => {
                    _ = painter.text(line, &format!(" {}", name.to_uppercase()), theme.bold(Ink::Cool))
                }
                PickerLine::Item(number, found, is_present) => {
                    painter.clickable(line, Hit::Line(number));
                    let (mark, style) = match (number == picker.cursor, is_present) {
                        (true, _) => ("▸", theme.bold(Ink::Accent)),
                        (_, true) => ("●", theme.style(Ink::Good)),
                        _ => (" ", theme.style(Ink::Text)),
                    };
                    painter.text(take_left(&mut line, NAME_WIDTH), &format!("{mark}{}", found.name), style);
                    if !has_columns {
                        let detail = if found.detail.is_empty() { found.group } else { &found.detail };
                        painter.label(line, &format!(" {detail}"), Ink::Muted);
                    }
                }
            }
        }
    }
}

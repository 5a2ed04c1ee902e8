//! The help, made from the key map and the list of commands.

use ratatui::layout::Rect;

use super::{Painter, keys, row, take_left, width_of, wrap};
use crate::control::command::COMMANDS;
use crate::tui::action::UiAction;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

const COLUMN: u16 = 62;
const KEYS: u16 = 27;

pub fn draw(painter: &mut Painter, area: Rect) {
    painter.on(area, Hit::UiAction(UiAction::Close));
    let mut inside = painter.padded_panel(area, "help  ↑↓ scroll  esc close");
    let heading = |text: &str| (text.to_owned(), String::new(), Ink::Cool);
    let mut lines = vec![heading("Notes")];
    lines.extend(keys::chart(&painter.ui.keys.keymap).map(|line| (line, String::new(), Ink::Text)));
    lines.extend([heading(""), heading("Keys")]);
    lines.extend(painter.ui.keys.keymap.help().into_iter().map(|(keys, help)| (keys, help.to_owned(), Ink::Accent)));
    let mut commands = vec![heading("Commands, after : or `barcarolle ctl`")];
    commands.extend(
        COMMANDS.iter().map(|(name, arguments, help)| (format!("{name} {arguments}"), help.to_string(), Ink::Accent)),
    );

    let columns = if inside.width >= 2 * COLUMN {
        vec![lines, commands]
    } else {
        vec![[lines, vec![heading("")], commands].concat()]
    };
    let width = inside.width / columns.len() as u16;
    let fold = |(keys, help, ink): (String, String, Ink)| {
        let mut helps = wrap(&help, width.saturating_sub(KEYS + 1)).into_iter();
        // A command that is wider than its column has a line to itself.
        let beside = if width_of(&keys) < KEYS || help.is_empty() { helps.next() } else { None };
        let first = (keys, beside.unwrap_or_default(), ink);
        std::iter::once(first).chain(helps.map(|help| (String::new(), help, ink))).collect::<Vec<_>>()
    };
    let columns: Vec<Vec<_>> = columns.into_iter().map(|lines| lines.into_iter().flat_map(fold).collect()).collect();
    let longest = columns.iter().map(Vec::len).max().unwrap_or(0);
    let first = painter.ui.navigation.help().unwrap_or(0).min(longest.saturating_sub(inside.height.into()));
    painter.placement.help_scroll = Some(first);
    for lines in &columns {
        let column = take_left(&mut inside, width);
        for (index, (keys, help, ink)) in (0..column.height).zip(&lines[first.min(lines.len())..]) {
            let mut line = row(column, index);
            painter.label(take_left(&mut line, (width_of(keys) + 1).max(KEYS)), keys, *ink);
            painter.label(line, help, Ink::Text);
        }
    }
}

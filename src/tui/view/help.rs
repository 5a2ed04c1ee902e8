//! The help: what a newcomer needs, and after that the key map and the list of commands. A key's line can be clicked.

use ratatui::layout::Rect;

use super::{Painter, keys, row, take_left, width_of, wrap};
use crate::control::command::COMMANDS;
use crate::tui::action::{Action, UiAction};
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

const COLUMN: u16 = 62;
const KEYS: u16 = 27;

/// What a newcomer needs first.
const FIRST: [(&str, &str); 10] = [
    ("sounds", "choose an instrument; there, tab for a split"),
    ("find", "find a song, a take or a drive, and play it"),
    ("play toggle", "play or pause"),
    ("toggle reverb.on", "reverb"),
    ("record", "record, and again to stop"),
    ("toggle practice.hand", "practise a hand of the song"),
    ("next-page", "the next page; there, arrows move the sliders"),
    ("prompt", "find any command or setting, by any word"),
    ("panic", "silence every note"),
    ("leave", "twice: quit"),
];

/// Keys or a heading, the help beside them, their ink, and what a click does.
type HelpLine = (String, String, Ink, Option<Hit>);

pub fn draw(painter: &mut Painter, area: Rect) {
    painter.clickable(area, Hit::UiAction(UiAction::Close));
    let mut inside = painter.padded_panel(area, "help  ↑↓ all keys and commands  / search  esc close");
    let keymap = &painter.ui.keys.keymap;
    let heading = |text: &str| (text.to_owned(), String::new(), Ink::Cool, None);
    let first = |(name, help): (&str, &str)| {
        let action = Action::parse(name).ok()?;
        Some((keymap.key_of(&action), help.to_owned(), Ink::Accent, Some(Hit::for_action(&action))))
    };
    let mut lines: Vec<HelpLine> = vec![heading("To begin")];
    lines.extend(FIRST.into_iter().filter_map(first));
    lines.extend([heading(""), heading("Notes")]);
    lines.extend(keys::chart(keymap).map(|line| (line, String::new(), Ink::Text, None)));
    lines.extend([heading(""), heading("Keys")]);
    lines.extend(
        keymap
            .help()
            .into_iter()
            .map(|(keys, help, action)| (keys, help.to_owned(), Ink::Accent, Some(Hit::for_action(action)))),
    );
    let mut commands = vec![heading("Commands, after : or `barcarolle ctl`")];
    commands.extend(
        COMMANDS
            .iter()
            .map(|(name, arguments, help)| (format!("{name} {arguments}"), help.to_string(), Ink::Accent, None)),
    );

    let columns = if inside.width >= 2 * COLUMN {
        vec![lines, commands]
    } else {
        vec![[lines, vec![heading("")], commands].concat()]
    };
    let width = inside.width / columns.len() as u16;
    let fold = |(keys, help, ink, hit): HelpLine| {
        let mut helps = wrap(&help, width.saturating_sub(KEYS + 1)).into_iter();
        // A command that is wider than its column has a line to itself.
        let beside = if width_of(&keys) < KEYS || help.is_empty() { helps.next() } else { None };
        let first = (keys, beside.unwrap_or_default(), ink, hit);
        std::iter::once(first).chain(helps.map(|help| (String::new(), help, ink, None))).collect::<Vec<_>>()
    };
    let columns: Vec<Vec<_>> = columns.into_iter().map(|lines| lines.into_iter().flat_map(fold).collect()).collect();
    let longest = columns.iter().map(Vec::len).max().unwrap_or(0);
    let first = painter.ui.navigation.help().unwrap_or(0).min(longest.saturating_sub(inside.height.into()));
    painter.placement.help_scroll = Some(first);
    for lines in &columns {
        let column = take_left(&mut inside, width);
        for (index, (keys, help, ink, hit)) in (0..column.height).zip(&lines[first.min(lines.len())..]) {
            let mut line = row(column, index);
            if let Some(hit) = hit {
                painter.clickable(line, hit.clone());
            }
            painter.label(take_left(&mut line, (width_of(keys) + 1).max(KEYS)), keys, *ink);
            painter.label(line, help, Ink::Text);
        }
    }
}

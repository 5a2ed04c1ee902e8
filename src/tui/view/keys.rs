//! The piano keyboard on the screen, and where each key lies across it.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};

use super::Painter;
use crate::instruments::Keys;
use crate::params::notation::key_name;
use crate::tui::keymap::Keymap;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

/// For each pitch class, the white key that it is or lies just above.
const WHITE_BELOW: [i32; 12] = [0, 0, 1, 1, 2, 3, 3, 4, 4, 5, 5, 6];
const PIANO: (u8, u8) = (21, 108);

pub fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

fn white(key: u8) -> i32 {
    7 * i32::from(key / 12) + WHITE_BELOW[usize::from(key % 12)]
}

/// Places keys in half cells.
pub struct Spread {
    first_white: i32,
    /// Cells to a white key.
    cells: i32,
}

impl Spread {
    /// As large as it can be with `compass` in view, and on the piano's own keys as far as that allows.
    pub fn new(compass: (u8, u8), width: u16) -> Self {
        let (low, high) = (white(compass.0), white(compass.1) + i32::from(is_black(compass.1)));
        let cells = (i32::from(width) / (high - low + 1).max(22)).clamp(1, 4);
        let count = i32::from(width) / cells;
        let whole = white(PIANO.1) - white(PIANO.0) + 1;
        let centred = (low + high + 1 - count) / 2;
        let on_piano = if count >= whole {
            white(PIANO.0) - (count - whole) / 2
        } else {
            centred.clamp(white(PIANO.0), white(PIANO.1) + 1 - count)
        };
        Self { first_white: if on_piano <= low && on_piano + count > high { on_piano } else { centred }, cells }
    }

    /// As `new`, unless a key that the player holds would then be out of view.
    pub fn showing(compass: (u8, u8), held: Keys, width: u16) -> Self {
        let shows = |spread: &Self| {
            held.iter().all(|key| spread.key(key).start >= 0 && spread.key(key).end <= 2 * i32::from(width))
        };
        let hands = (held.iter().min().unwrap_or(compass.0), held.iter().max().unwrap_or(compass.1));
        let both = (compass.0.min(hands.0), compass.1.max(hands.1));
        [compass, both]
            .map(|compass| Self::new(compass, width))
            .into_iter()
            .find(shows)
            .unwrap_or(Self::new(hands, width))
    }

    pub fn key(&self, key: u8) -> Range<i32> {
        let start = 2 * self.cells * (white(key) - self.first_white);
        let size = 2 * self.cells;
        match (is_black(key), self.cells) {
            (false, _) => start..start + size,
            (true, 1 | 2) => start + size / 2..start + size,
            (true, cells) => start + size - cells / 2 - cells % 2..start + size + cells / 2 + cells % 2,
        }
    }

    /// Where a key's falling notes go, clear of their neighbours'. Only whole cells can be filled by eighths.
    pub fn lane(&self, key: u8) -> Range<i32> {
        let Range { start, end } = self.key(key);
        match self.cells {
            _ if is_black(key) => start..end,
            1 => start..end,
            2 | 3 => start..end - 2,
            _ => start + 2..end - 2,
        }
    }
}

/// The last row of `area` is the fronts of the white keys. `pressed` gives the ink of a key that is down.
pub fn draw(painter: &mut Painter, area: Rect, spread: &Spread, pressed: impl Fn(u8) -> Option<Ink>) {
    let theme = painter.theme;
    let halves = 2 * usize::from(area.width);
    let (mut fronts, mut backs) = (vec![None; halves], vec![None; halves]);
    for black in [false, true] {
        for key in (0..128).filter(|&key| is_black(key) == black) {
            for half in spread.key(key).filter_map(|half| usize::try_from(half).ok()).filter(|&half| half < halves) {
                backs[half] = Some(key);
                fronts[half] = fronts[half].or(Some(key));
            }
        }
    }
    let ink = |key: u8| pressed(key).unwrap_or(if is_black(key) { Ink::Ebony } else { Ink::Ivory });
    for position in area.positions() {
        let half = 2 * usize::from(position.x - area.x);
        let is_front = position.y + 1 == area.bottom();
        let [Some(left), Some(right)] = [half, half + 1].map(|half| if is_front { fronts[half] } else { backs[half] })
        else {
            continue;
        };
        let edge = spread.key(left).start == half as i32 && !is_black(left) && (is_front || matches!(left % 12, 0 | 5));
        let (symbol, style) = if theme.has_colour() && theme.unicode {
            let on = |paper: Ink, ink: Ink| Style::new().bg(theme.colour(paper)).fg(theme.colour(ink));
            if left != right {
                ('▐', on(ink(left), ink(right)))
            } else {
                (if edge { '▏' } else { ' ' }, on(ink(left), Ink::Faint))
            }
        } else {
            let down = pressed(right).or(pressed(left));
            let symbol = match (down, is_black(left), is_black(right)) {
                (Some(_), ..) => '▒',
                (_, true, true) => '█',
                (_, false, true) => '▐',
                (_, true, false) if theme.unicode => '▌',
                _ => {
                    if edge {
                        '▏'
                    } else {
                        ' '
                    }
                }
            };
            (
                symbol,
                theme.style(down.unwrap_or(Ink::Text)).add_modifier(if down.is_some() && !theme.has_colour() {
                    Modifier::BOLD
                } else {
                    Modifier::REVERSED
                }),
            )
        };
        painter.put(position.x, position.y, symbol, style);
        painter.clickable(Rect::new(position.x, position.y, 1, 1), Hit::Key(if is_black(left) { left } else { right }));
    }
    for key in (0..128).step_by(12) {
        if let Some(x) =
            u16::try_from(spread.key(key).start / 2).ok().filter(|&x| spread.key(key).start >= 0 && x + 3 <= area.width)
        {
            painter.label(Rect::new(area.x + x, area.bottom(), 3, 1), &key_name(key), Ink::Muted);
        }
    }
}

/// The note keys as they lie under the hands: black keys above white ones, the upper octave first.
pub fn chart(keymap: &Keymap) -> [String; 4] {
    let map = &keymap.map;
    let line = |row: &str, black: bool| {
        let mut line = vec![' '; 44];
        for (key, c) in (0..).zip(row.chars()).filter(|&(key, c)| is_black(key) == black && keymap.is_note(c)) {
            line[4 * white(key) as usize + if black { 3 } else { 1 }] = c;
        }
        line.into_iter().collect::<String>().trim_end().to_owned()
    };
    [
        line(map.rows[1], true),
        line(map.rows[1], false),
        format!("    {}", line(map.rows[0], true)),
        format!("    {}", line(map.rows[0], false)),
    ]
}

//! Colours by role, for what the terminal can show. The background is always the terminal's own.

use ratatui::style::{Color, Modifier, Style};

use crate::formats::config::{AutoSwitch, Background, Colours, Screen};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Text,
    Muted,
    /// Scales, and switches that are off: only just legible.
    Dim,
    /// Borders, and the empty part of a slider.
    Faint,
    Accent,
    Cool,
    Good,
    Warning,
    Danger,
    Ivory,
    Ebony,
    /// The live player's notes.
    Live,
    /// The nth part's, and its notes while they sound.
    Part(usize),
    Sounding(usize),
    /// From 0 (nothing) to 255.
    Heat(u8),
}

/// Of the 256 colours: on a dark background, while sounding there, and on a light one.
const PARTS: [(u8, u8, u8); 16] = [
    (74, 153, 25),
    (168, 218, 125),
    (179, 223, 136),
    (72, 158, 29),
    (104, 189, 55),
    (173, 216, 166),
    (143, 193, 64),
    (139, 225, 96),
    (37, 123, 30),
    (184, 229, 100),
    (164, 213, 163),
    (70, 156, 34),
    (33, 111, 27),
    (131, 181, 88),
    (247, 255, 240),
    (93, 141, 93),
];
/// Of the sixteen. The lighter ones cannot be read on white.
const PARTS_OF_SIXTEEN: [Color; 11] = {
    use Color::*;
    [Blue, Magenta, Green, Red, Cyan, LightBlue, LightMagenta, Yellow, LightGreen, LightCyan, LightYellow]
};
const READABLE_ON_WHITE: usize = 7;
const HEAT_ON_DARK: [u8; 10] = [17, 18, 54, 90, 126, 162, 167, 209, 215, 229];
const HEAT_ON_LIGHT: [u8; 10] = [230, 223, 216, 210, 168, 162, 126, 90, 54, 17];
const HEAT_OF_SIXTEEN: [Color; 5] = [Color::Blue, Color::Magenta, Color::Red, Color::Yellow, Color::LightYellow];

#[derive(Clone, Copy)]
pub struct Theme {
    pub colours: Colours,
    pub light: bool,
    pub unicode: bool,
    /// Leaves out what moves most and says least.
    pub low_bandwidth: bool,
}

impl Theme {
    pub fn detect(screen: &Screen) -> Self {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let term = variable("TERM").unwrap_or_default();
        let rich = ["COLORTERM", "XTERM_VERSION"].into_iter().any(|name| variable(name).is_some())
            || ["256", "direct", "kitty", "alacritty", "foot", "ghostty", "wezterm"]
                .iter()
                .any(|part| term.contains(part));
        let colours = match screen.colours {
            Colours::Auto if variable("NO_COLOR").is_some() || term == "dumb" || term.starts_with("vt") => {
                Colours::None
            }
            Colours::Auto if rich => Colours::Many,
            Colours::Auto => Colours::Sixteen,
            chosen => chosen,
        };
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable).unwrap_or_default().to_lowercase();
        // The Linux console speaks UTF-8, but its font has no quadrants or braille.
        let capable = locale.contains("utf") && term != "linux" && !screen.low_bandwidth;
        let pale = variable("COLORFGBG").is_some_and(|pair| pair.ends_with(";15") || pair.ends_with(";7"));
        Self {
            colours,
            light: screen.background == Background::Light || screen.background == Background::Auto && pale,
            unicode: screen.unicode == AutoSwitch::True || screen.unicode == AutoSwitch::Auto && capable,
            low_bandwidth: screen.low_bandwidth,
        }
    }

    pub fn has_colour(&self) -> bool {
        self.colours != Colours::None
    }

    /// How many parts can be told apart.
    pub fn part_colours(&self) -> usize {
        match self.colours {
            Colours::Sixteen if self.light => READABLE_ON_WHITE,
            Colours::Sixteen => PARTS_OF_SIXTEEN.len(),
            _ => PARTS.len(),
        }
    }

    pub fn colour(&self, ink: Ink) -> Color {
        let (dark, light, sixteen) = match ink {
            Ink::Text => return Color::Reset,
            Ink::Muted => (246, 241, Color::Reset),
            Ink::Dim => (242, 245, Color::DarkGray),
            Ink::Faint => (239, 250, Color::DarkGray),
            Ink::Accent => (215, 130, Color::Yellow),
            Ink::Cool => (74, 25, Color::Cyan),
            Ink::Good => (78, 28, Color::Green),
            Ink::Warning => (221, 136, Color::Yellow),
            Ink::Danger => (203, 160, Color::Red),
            Ink::Ivory => (253, 254, Color::Gray),
            Ink::Ebony => (234, 236, Color::Black),
            Ink::Live => (203, 160, Color::LightRed),
            Ink::Part(nth) | Ink::Sounding(nth) if self.colours == Colours::Sixteen => {
                return PARTS_OF_SIXTEEN[nth % self.part_colours()];
            }
            Ink::Part(nth) => (PARTS[nth % PARTS.len()].0, PARTS[nth % PARTS.len()].2, Color::Reset),
            Ink::Sounding(nth) => (PARTS[nth % PARTS.len()].1, PARTS[nth % PARTS.len()].0, Color::Reset),
            Ink::Heat(heat) => {
                let step = |steps: usize| usize::from(heat) * steps / 256;
                (HEAT_ON_DARK[step(10)], HEAT_ON_LIGHT[step(10)], HEAT_OF_SIXTEEN[step(5)])
            }
        };
        match self.colours {
            Colours::None => Color::Reset,
            // Yellow and cyan cannot be read on white.
            Colours::Sixteen => match sixteen {
                Color::Yellow | Color::LightYellow if self.light => Color::Magenta,
                Color::Cyan | Color::LightCyan if self.light => Color::Blue,
                colour => colour,
            },
            Colours::Many | Colours::Auto => Color::Indexed(if self.light { light } else { dark }),
        }
    }

    pub fn style(&self, ink: Ink) -> Style {
        let dim = !self.has_colour() && matches!(ink, Ink::Dim | Ink::Faint);
        Style::new().fg(self.colour(ink)).add_modifier(if dim { Modifier::DIM } else { Modifier::empty() })
    }

    pub fn bold(&self, ink: Ink) -> Style {
        self.style(ink).add_modifier(Modifier::BOLD)
    }

    /// Filled with the ink: for what has to be seen from across a stage, with or without colour.
    pub fn badge(&self, ink: Ink) -> Style {
        self.bold(ink).add_modifier(Modifier::REVERSED)
    }
}

/// What stands in for a character where there is only ASCII.
pub fn to_ascii(c: char) -> char {
    match c {
        '─' | '–' | '╌' => '-',
        '━' | '▄' | '▃' | '▅' => '=',
        '│' | '┃' | '▏' | '▕' | '▎' | '‖' => '|',
        '╭' | '└' | '┴' | '┬' | '╮' | '╰' | '╯' | '├' | '┤' | '±' => '+',
        '▁' | '▂' => '_',
        '·' | '┊' | '░' | '…' | '○' => '.',
        '▶' | '▸' | '›' | '→' => '>',
        '◀' | '‹' | '←' => '<',
        '↑' | '▲' => '^',
        '↓' | '▼' => 'v',
        '●' | '◆' => 'o',
        '▒' => ':',
        '°' => '\'',
        '×' => 'x',
        '\u{2580}'..='\u{259f}' | '■' => '#',
        '\u{2800}' => ' ',
        '\u{2801}'..='\u{28ff}' => '*',
        _ => '?',
    }
}

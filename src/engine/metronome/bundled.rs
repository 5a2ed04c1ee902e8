//! The bundled drum patterns.

use super::pattern::{Pattern, PatternStroke};
use crate::engine::tempo::Metre;
use crate::settings::BundledPattern;

const KICK: u8 = 36;
const RIM: u8 = 37;
const SNARE: u8 = 38;
const CLAP: u8 = 39;
const HAT: u8 = 42;
const PEDAL_HAT: u8 = 44;
const OPEN_HAT: u8 = 46;
const RIDE: u8 = 51;

/// A drum's steps. `X` is an accent, `x` a plain stroke, `o` a soft one and `.` a rest. A space ends a beat, and `|` a bar.
type Row = (u8, &'static str);

fn rows(pattern: BundledPattern) -> &'static [Row] {
    use BundledPattern::*;
    match pattern {
        Click | File => &[],
        Rock => {
            &[(HAT, "xo xo xo xo|xo xo xo xo"), (SNARE, ".. X. .. X.|.. X. .. X."), (KICK, "X. .. Xx ..|X. .x X. ..")]
        }
        Pop => &[(HAT, "x.o. x.o. x.o. x.o."), (SNARE, ".... X... .... X..."), (KICK, "X... ..x. x... ....")],
        Ballad => &[(HAT, "xo xo xo xo"), (RIM, ".. x. .. x."), (KICK, "x. .o x. ..")],
        Funk => &[
            (HAT, "xooo xooo xooo xo.o"),
            (OPEN_HAT, ".... .... .... ..o."),
            (SNARE, ".... X..o .o.. X..."),
            (KICK, "X..x .... ..x. .x.."),
        ],
        Disco => &[
            (HAT, "x. x. x. x."),
            (OPEN_HAT, ".o .o .o .o"),
            (SNARE, ".. X. .. X."),
            (CLAP, ".. o. .. o."),
            (KICK, "X. X. X. X."),
        ],
        Reggae => &[(HAT, "o.o x.o o.o x.o"), (RIM, "... ... X.. ..."), (KICK, "... ... X.. ...")],
        Bossa => {
            &[(HAT, "xo xo xo xo|xo xo xo xo"), (RIM, "x. .x .. x.|.. x. .x .."), (KICK, "x. .o x. .o|x. .o x. .o")]
        }
        Shuffle => &[(HAT, "x.o x.o x.o x.o"), (SNARE, "... X.. ... X.."), (KICK, "X.. ..o X.. ...")],
        Swing => &[(RIDE, "x.. X.o x.. X.o"), (PEDAL_HAT, "... x.. ... x.."), (KICK, "o.. ... o.. ...")],
        Waltz => &[(HAT, "x x x"), (SNARE, ". o o"), (KICK, "X . .")],
        March => &[(SNARE, "X.oo x.x.|X.oo x..."), (KICK, "X... x...|X... x...")],
        SixEight => &[(HAT, "xoo xoo"), (SNARE, "... X.."), (KICK, "X.o ...")],
        FiveFour => &[
            (RIDE, "X.. x.o x.. X.o x.."),
            (PEDAL_HAT, "... x.. ... ... x.."),
            (SNARE, "... ... ..o ... ..."),
            (KICK, "x.. ... ... x.. ..."),
        ],
        SevenEight => &[(HAT, "x o x o x o o"), (SNARE, ". . X . . . x"), (KICK, "X . . . X . .")],
    }
}

fn velocity(step: char) -> Option<u8> {
    match step {
        'X' => Some(112),
        'x' => Some(92),
        'o' => Some(62),
        _ => None,
    }
}

pub fn bundled_pattern(pattern: BundledPattern) -> Pattern {
    let mut strokes = Vec::new();
    for &(key, row) in rows(pattern) {
        for (beat, steps) in row.split([' ', '|']).enumerate() {
            let beats = |step: usize| beat as f64 + step as f64 / steps.len() as f64;
            let stroke = |(step, sign)| Some(PatternStroke { beats: beats(step), key, velocity: velocity(sign)? });
            strokes.extend(steps.chars().enumerate().filter_map(stroke));
        }
    }
    strokes.sort_by(|a, b| a.beats.total_cmp(&b.beats));
    let row = rows(pattern).first().map_or("", |(_, row)| row);
    let bars = row.split('|').count() as u32;
    let beat_quarters = if pattern == BundledPattern::SevenEight { 0.5 } else { 1.0 };
    let metre = Metre { beats_in_bar: row.split([' ', '|']).count() as u32 / bars, beat_quarters };
    Pattern { strokes, metre, bars, kit: 0 }
}

#[test]
fn the_rows_of_a_pattern_are_equally_long() {
    use crate::settings::Choice;
    let shape = |(_, row): &Row| row.replace(['X', 'x', 'o'], ".");
    for &pattern in BundledPattern::ALL {
        assert!(rows(pattern).windows(2).all(|pair| shape(&pair[0]) == shape(&pair[1])), "{pattern:?}");
    }
}

#[test]
fn a_bar_line_in_a_row_makes_a_pattern_of_two_bars() {
    assert_eq!([BundledPattern::Waltz, BundledPattern::Bossa].map(|name| bundled_pattern(name).bars), [1, 2]);
}

//! Where the notes lie on each keyboard layout. A terminal reports characters, not places, so each needs its own map.

use crate::formats::config::Layout;

pub struct Map {
    /// A chromatic scale from C, zigzagging along the bottom two rows of keys, and another an octave up on the top two.
    pub rows: [&'static str; 2],
    /// Octave down and up, softer and louder, and sustain.
    pub controls: &'static str,
    /// Pairs of a key that is not a letter, and what Shift makes of it.
    shifts: &'static str,
}

const US_SHIFTS: &str = "2@3#5%6^7&9(0),<.>;:/?'\"-_=+[{]}1!\\|";

pub fn map(layout: Layout) -> Map {
    let (rows, controls, shifts) = match layout {
        Layout::Qwerty => (["zsxdcvgbhnjm,l.;/", "q2w3er5t6y7ui9o0p"], "-=[]a", US_SHIFTS),
        Layout::Qwertz => (["ysxdcvgbhnjm,l.ö-", "q2w3er5t6z7ui9o0p"], "ü+ä#a", "2\"3§5%6&7/9)0=,;.:-_+*#'1!ß?"),
        // Here `:` and `!` are on the bottom row, and are needed for the prompt and for panic.
        Layout::Azerty => (["wsxdcvgbhnj,;l", "aéz\"er(t-yèuiçoàp"], ")=ù*q", "é2\"3(5-6è7ç9à0,?;.)°=+ù%*µ"),
        Layout::Dvorak => ([";oqejkixdbhmwnvsz", "'2,3.p5y6f7gc9r0l"], "[]/=a", US_SHIFTS),
        Layout::Colemak => (["zrxscvdbhknm,i.o/", "q2w3fp5g6j7lu9y0;"], "-=[]a", US_SHIFTS),
    };
    Map { rows, controls, shifts }
}

impl Map {
    fn pairs(&self) -> impl Iterator<Item = (char, char)> {
        self.shifts.chars().step_by(2).zip(self.shifts.chars().skip(1).step_by(2))
    }

    pub fn shifted(&self, plain: char) -> Option<char> {
        self.pairs().find(|pair| pair.0 == plain).map(|pair| pair.1)
    }

    /// Shift may go down between a key's press and its release.
    pub fn unshifted(&self, shifted: char) -> Option<char> {
        self.pairs().find(|pair| pair.1 == shifted).map(|pair| pair.0)
    }
}

//! Text in letters of blocks, as large as will fit.

use font8x8::{BASIC_FONTS, GREEK_FONTS, LATIN_FONTS, UnicodeFonts};
use ratatui::layout::Rect;

use super::pixels::{Pixels, Resolution};
use super::{Painter, row};
use crate::tui::theme::Ink;

const GLYPH: i32 = 8;
/// The width and height of a letter's dot in half cells, the largest first. A cell is twice as high as it is wide.
const SCALES: [(i32, i32); 7] = [(8, 4), (6, 3), (4, 2), (3, 2), (2, 2), (2, 1), (1, 1)];

/// A line's columns of dots, each with its top dot in the lowest bit, and its ink.
type DotColumns = Vec<(u8, Ink)>;

/// `None` if the font lacks one of the letters.
fn columns(word: &str, inks: &mut impl Iterator<Item = Ink>) -> Option<DotColumns> {
    let mut line = DotColumns::new();
    for letter in word.chars().map(|letter| if letter == '’' { '\'' } else { letter }) {
        let rows = BASIC_FONTS.get(letter).or(LATIN_FONTS.get(letter)).or(GREEK_FONTS.get(letter))?;
        let glyph =
            (0..GLYPH).map(|x| (0..).zip(rows).fold(0, |column, (y, row): (u8, u8)| column | (row >> x & 1) << y));
        let ink = inks.next()?;
        line.extend(glyph.filter(|&column| column != 0).chain([0]).map(|column| (column, ink)));
    }
    Some(line)
}

fn wrapped(words: &[DotColumns], width: usize) -> Vec<DotColumns> {
    let mut lines: Vec<DotColumns> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + 3 + word.len() <= width) {
            Some(line) => line.extend([(0, Ink::Text); 3].iter().chain(word)),
            None => lines.push(word.clone()),
        }
    }
    lines
}

/// It is centred in `area`. What the font cannot spell, or the area cannot hold, is written in plain letters.
pub fn draw(painter: &mut Painter, area: Rect, text: &str, ink: Ink) {
    if !draw_if_it_fits(painter, area, text, |_| ink) {
        painter.text_centred(row(area, area.height.saturating_sub(1) / 2), text, painter.theme.bold(ink));
    }
}

/// `ink` is given each letter's number, not counting spaces.
pub fn draw_if_it_fits(painter: &mut Painter, area: Rect, text: &str, ink: impl Fn(usize) -> Ink) -> bool {
    let mut inks = (0..).map(ink);
    let mut pixels = Pixels::new(area, Resolution::Blocks);
    let (width, height) = (pixels.width(), pixels.height());
    let words: Option<Vec<DotColumns>> = text.split_whitespace().map(|word| columns(word, &mut inks)).collect();
    let fit = |(across, down): (i32, i32)| {
        let lines = wrapped(words.as_ref()?, (width / across) as usize + 1);
        let fits = lines.len() as i32 * GLYPH * down <= height
            && lines.iter().all(|line| (line.len() as i32 - 1) * across <= width);
        fits.then_some((lines, across, down))
    };
    // ASCII has no parts of cells.
    let is_drawable = |&(across, down): &(i32, i32)| painter.theme.unicode || across % 2 + down % 2 == 0;
    let Some((lines, across, down)) = SCALES.into_iter().filter(is_drawable).find_map(fit) else {
        return false;
    };
    let top = height - (height - lines.len() as i32 * GLYPH * down) / 4 * 2;
    for (number, line) in (0..).zip(&lines) {
        let left = (width - (line.len() as i32 - 1) * across) / 4 * 2;
        for (x, y) in (0..line.len() as i32 * across).flat_map(|x| (0..GLYPH).map(move |y| (x, y))) {
            let (column, ink) = line[(x / across) as usize];
            if column >> y & 1 == 1 {
                let above = top - (number * GLYPH + y) * down;
                pixels.column(left + x, above - down, above - 1, ink);
            }
        }
    }
    pixels.show(painter);
    true
}

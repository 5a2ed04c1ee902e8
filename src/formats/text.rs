//! Text as people save it, and as a terminal may safely show it.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding of text that starts with `sample`: by its byte-order mark, or else by what its bytes look like.
pub fn encoding_of(sample: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(sample) {
        return encoding;
    }
    let head = &sample[..sample.len().min(512)];
    let zeros = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 4 && even <= odd / 8 => return UTF_16LE,
        (even, odd) if even > head.len() / 4 && odd <= even / 8 => return UTF_16BE,
        _ => {}
    }
    // A long sample may be cut in the middle of a character.
    if str::from_utf8(sample).err().is_none_or(|error| error.error_len().is_none() && sample.len() > 1024) {
        return UTF_8;
    }
    // A stray byte does not make the rest of a file something else. Other encodings seldom pass for UTF-8 by chance.
    let (whole, stray) = sample.utf8_chunks().fold((0, 0), |(whole, stray), chunk| {
        (whole + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), stray + chunk.invalid().len())
    });
    if whole >= 3 * stray {
        return UTF_8;
    }
    // A few lone accents are too little to go on, and are nearly always Western.
    if !sample.windows(2).any(|pair| pair.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(1 << 16)], sample.len() < 1024);
    detector.guess(None, Utf8Detection::Deny)
}

/// The text in `bytes`, whatever its encoding, with every line ending in `\n`.
pub fn decode(bytes: &[u8]) -> String {
    encoding_of(bytes).decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// `text` without anything that a terminal would act on: escape sequences, control characters, and the marks that
/// reorder a line. Tabs and line ends become spaces.
pub fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_char =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
    if !text.contains(unsafe_char) {
        return text.into();
    }
    let mut clean = String::new();
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\u{1b}' if chars.next_if_eq(&'[').is_some() => drop(chars.find(|c| ('@'..='~').contains(c))),
            '\t' | '\n' | '\r' => clean.push(' '),
            c if unsafe_char(c) => {}
            c => clean.push(c),
        }
    }
    clean.into()
}

/// The same, but it keeps its lines and columns, less the indent that they all have and the blank lines at each end.
pub fn printable_lines(text: &str) -> String {
    let expanded = |line: &str| {
        let pad =
            |done: String, piece| format!("{done}{}{}", " ".repeat(8 - done.chars().count() % 8), printable(piece));
        let mut pieces = line.trim_end().split('\t');
        let first = printable(pieces.next().unwrap_or_default()).into_owned();
        pieces.take(100).fold(first, pad)
    };
    let lines: Vec<String> = text.lines().map(expanded).collect();
    let indent = |line: &String| line.find(|c| c != ' ');
    let shared = lines.iter().filter_map(indent).min().unwrap_or(0);
    lines
        .iter()
        .map(|line| line.get(shared..).unwrap_or_default())
        .collect::<Vec<_>>()
        .join("\n")
        .trim_matches('\n')
        .into()
}

/// `text` with `~` for the home folder at the start of any path in it, which then seldom has to be broken.
pub fn from_home(text: &str) -> String {
    let Some(home) = std::env::home_dir().filter(|home| home.parent().is_some()) else { return text.into() };
    let text = format!(" {text}").replace(&format!(" {}/", super::file_names::to_text(&home)), " ~/");
    text.replace(&format!(" {}\\", home.display()), " ~\\").split_off(1)
}

/// For searching: in lower case, with the Latin letters' accents taken off and spaces for underscores.
pub fn folded(text: &str) -> String {
    const ACCENTED: [&str; 14] = [
        "aàáâãäåą",
        "cçćč",
        "dď",
        "eèéêëęě",
        "iìíîï",
        "lł",
        "nñńň",
        "oòóôõöøő",
        "rř",
        "sśš",
        "uùúûüůű",
        "yýÿ",
        "zźżž",
        " _",
    ];
    let plain = |c: char| {
        ACCENTED
            .iter()
            .filter(|_| c == '_' || !c.is_ascii())
            .find(|forms| forms.contains(c))
            .and_then(|forms| forms.chars().next())
            .unwrap_or(c)
    };
    text.to_lowercase().chars().filter(|c| !('\u{300}'..'\u{370}').contains(c)).map(plain).collect()
}

/// "1 note", "2 notes".
pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_reads_alike() {
        let text = "name = \"Café\"\r\nx = 1\r\n";
        let utf16 =
            |bytes: fn(u16) -> [u8; 2], bom: &str| format!("{bom}{text}").encode_utf16().flat_map(bytes).collect();
        let forms: [Vec<u8>; 7] = [
            text.into(),
            format!("\u{feff}{text}").into(),
            WINDOWS_1252.encode(text).0.into(),
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, "\u{feff}"),
            utf16(u16::to_le_bytes, ""),
            utf16(u16::to_be_bytes, ""),
        ];
        for form in forms {
            assert_eq!(decode(&form), "name = \"Café\"\nx = 1\n");
        }
        assert_eq!(
            decode(&encoding_rs::SHIFT_JIS.encode("桜、桜、弥生の空は、見渡す限り。霞か雲か、匂いぞ出ずる。").0),
            "桜、桜、弥生の空は、見渡す限り。霞か雲か、匂いぞ出ずる。"
        );
    }

    #[test]
    fn a_stray_byte_costs_one_character() {
        assert_eq!(decode(&["Bôdô-Giçrôvö ".as_bytes(), b"\xff"].concat()), "Bôdô-Giçrôvö \u{fffd}");
    }

    #[test]
    fn nothing_that_a_terminal_acts_on_survives() {
        assert_eq!(printable("\x1b[2JCafé\t\x1b[31mau\x07\u{9b} \u{202e}lait\x1b"), "Café au lait");
    }
}

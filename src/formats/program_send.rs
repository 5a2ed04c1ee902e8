//! A program change for another instrument, as `send` and an entry of a set list write it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::midi_codec::ShortMessage;
use super::text::printable;
use crate::engine::midi::cc;

const WORDS: [&str; 3] = ["program", "channel", "bank"];
const USAGE: &str = "write it as `PORT program N [channel C] [bank MSB[:LSB]]`";

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ProgramSend {
    /// Part of a port's name, or the path of a device.
    pub port: String,
    /// Both are counted from 0, and written from 1.
    pub channel: u8,
    pub program: u8,
    pub bank: Option<(u8, Option<u8>)>,
}

fn number(word: &str, what: &str, range: RangeInclusive<u8>) -> Result<u8> {
    let number = word.parse().ok().filter(|number| range.contains(number));
    number.with_context(|| format!("a {what} is a number from {} to {}, not `{word}`", range.start(), range.end()))
}

impl FromStr for ProgramSend {
    type Err = anyhow::Error;

    /// It is read from the end, so that a port's name may have any word in it.
    fn from_str(text: &str) -> Result<Self> {
        let text = printable(text);
        let mut rest = text.trim();
        let mut program = None;
        let mut channel = 1;
        let mut bank = None;
        while let Some((before, value)) = rest.rsplit_once(' ')
            && let (before, word) = before.trim_end().rsplit_once(' ').unwrap_or(("", before.trim_end()))
            && let Some(&word) = WORDS.iter().find(|known| known.eq_ignore_ascii_case(word))
        {
            match (word, value.split_once(':')) {
                ("program", _) => program = Some(number(value, word, 1..=128)?),
                ("channel", _) => channel = number(value, word, 1..=16)?,
                (_, Some((high, low))) => {
                    bank = Some((number(high, word, 0..=127)?, Some(number(low, word, 0..=127)?)))
                }
                (_, None) => bank = Some((number(value, word, 0..=127)?, None)),
            }
            rest = before.trim_end();
        }
        let Some(program) = program else { bail!(USAGE) };
        let port = rest.trim_matches(['"', '\'']);
        ensure!(!port.is_empty(), USAGE);
        Ok(Self { port: port.into(), channel: channel - 1, program: program - 1, bank })
    }
}

impl fmt::Display for ProgramSend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} program {} channel {}", self.port, self.program + 1, self.channel + 1)?;
        match self.bank {
            Some((high, Some(low))) => write!(formatter, " bank {high}:{low}"),
            Some((high, None)) => write!(formatter, " bank {high}"),
            None => Ok(()),
        }
    }
}

impl ProgramSend {
    pub fn messages(&self) -> Vec<ShortMessage> {
        let (high, low) = self.bank.unzip();
        let bank = [(cc::BANK, high), (cc::BANK_FINE, low.flatten())];
        let control = |(number, value): (u8, Option<u8>)| {
            Some(ShortMessage::new(&[0xB0 | self.channel & 15, number, value? & 127]))
        };
        bank.into_iter()
            .filter_map(control)
            .chain([ShortMessage::new(&[0xC0 | self.channel & 15, self.program & 127])])
            .collect()
    }
}

#[test]
fn the_words_come_in_any_order_after_a_name_that_may_have_them_too() {
    let send: ProgramSend = "Bank Box MIDI 1 bank 87:64  Channel 3 program 128".parse().unwrap();
    assert_eq!(send.to_string(), "Bank Box MIDI 1 program 128 channel 3 bank 87:64");
    let bytes: Vec<u8> = send.messages().iter().flat_map(|message| message.bytes().to_vec()).collect();
    assert_eq!(bytes, [0xB2, 0, 87, 0xB2, 32, 64, 0xC2, 127]);
    for wrong in ["Nord", "program 3", "Nord program 0", "Nord program 1 channel 17", "Nord bank 3"] {
        assert!(wrong.parse::<ProgramSend>().is_err(), "{wrong}");
    }
}

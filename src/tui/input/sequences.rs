//! Makes inputs of the bytes that a Unix terminal sends.
//!
//! crossterm's reader spins for ever on a terminal that has hung up, and keeps the terminal's answers to itself. So
//! termina's parser is used instead.

use std::time::{Duration, Instant};

use termina::escape::csi::{Csi, Device, Keyboard};
use termina::escape::osc::{ColorOrQuery, Osc};
use termina::{Event, Parser};

use super::Input;
use crate::tui::key::Key;

const ESCAPE: u8 = 0x1b;
const PASTE: &[u8] = b"\x1b[200~";
/// A lone escape byte is the Escape key if nothing follows within this.
const ESCAPE_WAIT: Duration = Duration::from_millis(30);
/// Alt with some keys looks like the start of a sequence. One that has not ended by now is dropped.
const SEQUENCE_WAIT: Duration = Duration::from_millis(500);
const PASTE_WAIT: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct InputDecoder {
    parser: Parser,
    /// The bytes since the last event, and when they began.
    pending: Vec<u8>,
    since: Option<Instant>,
}

impl InputDecoder {
    /// How long to wait for more bytes, before `feed` is called with none.
    pub fn patience(&self) -> Duration {
        if self.pending == [ESCAPE] { ESCAPE_WAIT } else { Duration::MAX }
    }

    pub fn feed(&mut self, bytes: &[u8], now: Instant) -> Vec<Input> {
        let mut inputs = Vec::new();
        let pasting = self.pending.starts_with(PASTE);
        let waited = self.since.map_or(Duration::ZERO, |since| now - since);
        if self.pending == [ESCAPE] && bytes.is_empty() && waited >= ESCAPE_WAIT {
            self.parser.parse(&[], false);
            self.collect(&mut inputs);
        } else if waited > if pasting { PASTE_WAIT } else { SEQUENCE_WAIT } {
            *self = Self::default();
        }
        for &byte in bytes {
            // An escape starts afresh, unless it is pasted or ends a string.
            if byte == ESCAPE && !self.pending.starts_with(PASTE) && !self.pending.starts_with(b"\x1b]") {
                self.parser.parse(&[], false);
                self.collect(&mut inputs);
                *self = Self::default();
            }
            self.pending.push(byte);
            self.since = self.since.filter(|_| !pasting).or(Some(now));
            self.parser.parse(&[byte], true);
            self.collect(&mut inputs);
        }
        inputs
    }

    fn collect(&mut self, inputs: &mut Vec<Input>) {
        let Some(event) = self.parser.pop() else { return };
        let bytes = std::mem::take(&mut self.pending);
        self.since = None;
        inputs.extend(match event {
            Event::Key(key) => Some(Input::Key(Key::new(key, &bytes))),
            Event::Mouse(mouse) => Some(Input::Mouse(mouse)),
            Event::Paste(text) => Some(Input::Paste(text)),
            Event::FocusOut => Some(Input::FocusLost),
            Event::Csi(Csi::Device(Device::DeviceAttributes(()))) => Some(Input::Answer),
            // Some terminals speak the protocol but grant only its first flag. The parser misreads two digits.
            Event::Csi(Csi::Keyboard(Keyboard::ReportFlags(_))) => {
                let digits = String::from_utf8_lossy(&bytes).replace(|c: char| !c.is_ascii_digit(), "");
                Some(Input::Releases(digits.parse::<u8>().is_ok_and(|flags| flags & 0b1010 == 0b1010)))
            }
            Event::Osc(Osc::ChangeDynamicColors(_, colours)) => match colours[..] {
                [ColorOrQuery::Color(rgb)] => Some(Input::Background {
                    light: u32::from(rgb.red) + 2 * u32::from(rgb.green) + u32::from(rgb.blue) > 512,
                }),
                _ => None,
            },
            _ => None,
        });
    }
}

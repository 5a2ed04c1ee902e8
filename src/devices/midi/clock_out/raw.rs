//! Clock for a raw device, a serial port or a FIFO.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

use super::ports::ClockPorts;
use crate::devices::midi::raw;
use crate::engine::midi::ClockMessage;
use crate::formats::midi_codec::encode_clock;

#[derive(Default)]
pub struct RawPorts {
    /// By path.
    files: BTreeMap<String, File>,
}

impl ClockPorts for RawPorts {
    fn connect(&mut self, wanted: &[String]) -> Vec<String> {
        let mut before = std::mem::take(&mut self.files);
        for path in wanted.iter().filter(|name| Path::new(name).is_absolute()) {
            let file = before.remove(path).or_else(|| raw::open_for_writing(path.as_ref()).ok());
            if let Some(file) = file {
                self.files.insert(path.clone(), file);
            }
        }
        self.files.keys().cloned().collect()
    }

    fn stop_others(&mut self, wanted: &[String]) {
        for (path, file) in &mut self.files {
            if !wanted.contains(path) {
                let _ = encode_clock(ClockMessage::Stop, |bytes| file.write(bytes));
            }
        }
    }

    /// A reader that is not keeping up misses ticks, and one that has gone is waited for.
    fn send(&mut self, message: ClockMessage) {
        self.files.retain(|_, file| {
            encode_clock(message, |bytes| file.write(bytes))
                .err()
                .is_none_or(|error| error.kind() == ErrorKind::WouldBlock)
        });
    }
}

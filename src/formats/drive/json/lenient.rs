//! A reader that filters a file's bytes before the JSON parser sees them.

use std::io::{self, Read};

use crate::formats::drive::table::LONGEST_LINE;

/// Turns the `NaN` that Python writes into a blank string, and refuses a string that would take much memory.
pub struct Lenient<R> {
    inner: R,
    /// How long the string is so far, inside one.
    string_len: Option<usize>,
    is_escaped: bool,
    is_in_nan: bool,
}

impl<R> Lenient<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, string_len: None, is_escaped: false, is_in_nan: false }
    }
}

impl<R: Read> Read for Lenient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        for byte in &mut buffer[..count] {
            match (self.string_len, *byte) {
                (Some(LONGEST_LINE), _) => return Err(io::Error::other("a string of more than a megabyte")),
                (Some(_), b'"') if !self.is_escaped => self.string_len = None,
                (Some(len), _) => {
                    self.string_len = Some(len + 1);
                    self.is_escaped = *byte == b'\\' && !self.is_escaped;
                }
                (None, b'"') => self.string_len = Some(0),
                (None, b'N') => {
                    *byte = b'"';
                    self.is_in_nan = !self.is_in_nan;
                }
                (None, b'a') if self.is_in_nan => *byte = b' ',
                (None, _) => {}
            }
        }
        Ok(count)
    }
}

//! Opens a log of any format as lines of cells, with their layout.

use std::io::{BufReader, Cursor, Read};

use anyhow::{Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::layout::Layout;
use super::records::Converted;
use super::{gpx, json, loggers, table};
use crate::formats::text;

/// The layout is judged on this much.
const SAMPLE_BYTES: u64 = 512 << 10;

/// A log as lines of text. Whatever its encoding, digits and separators are ASCII in `sample` and `rest`.
pub struct OpenedLog<'a> {
    pub layout: Layout,
    pub sample: Vec<u8>,
    /// What follows the sample.
    pub rest: Box<dyn Read + 'a>,
    /// The encoding of the columns' names.
    pub encoding: &'static Encoding,
    pub warnings: Vec<String>,
}

fn take_sample(file: &mut dyn Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(SAMPLE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn as_utf8<'a>(head: Vec<u8>, rest: impl Read + 'a, encoding: &'static Encoding) -> impl Read + 'a {
    DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(Cursor::new(head).chain(rest))
}

pub fn whole_lines(sample: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut lines = Vec::new();
    table::each_line(sample, |line, ended| {
        if ended || (sample.len() as u64) < SAMPLE_BYTES - 3 {
            lines.push(line.to_vec());
        }
        Ok(())
    })?;
    Ok(lines)
}

fn with_lines<T>(sample: &[u8], judge: impl FnOnce(&[&[u8]]) -> Result<T>) -> Result<T> {
    judge(&whole_lines(sample)?.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

impl<'a> OpenedLog<'a> {
    pub fn open(file: impl Read + 'a) -> Result<Self> {
        let mut rest: Box<dyn Read + 'a> = Box::new(file);
        let mut sample = take_sample(&mut rest)?;
        let mut encoding = text::encoding_of(&sample);
        if encoding == UTF_16LE || encoding == UTF_16BE {
            rest = Box::new(as_utf8(sample, rest, encoding));
            sample = take_sample(&mut rest)?;
            encoding = UTF_8;
        } else if sample.starts_with("\u{feff}".as_bytes()) {
            sample.drain(..3);
        }
        let sentences = memchr::memmem::find_iter(&sample, b"\n$G").count();
        ensure!(
            sentences < 2 || 2 * sentences < memchr::memchr_iter(b'\n', &sample).count(),
            "it is a satellite receiver's NMEA sentences, which are not read; convert it to GPX, as gpsbabel does"
        );
        if gpx::is_xml(&sample) {
            let mut log = Self::from_records(gpx::convert(BufReader::new(as_utf8(sample, rest, encoding)))?)?;
            loggers::apply_gpx(&mut log.layout.columns);
            Ok(log)
        } else if let Some(framing) = json::framing(&sample) {
            Self::from_records(json::convert(as_utf8(sample, rest, encoding), framing)?)
        } else {
            let layout = with_lines(&sample, |lines| Layout::detect(lines, encoding))?;
            Ok(Self { layout, sample, rest, encoding, warnings: Vec::new() })
        }
    }

    fn from_records(Converted { names, mut rows, preamble, warnings }: Converted) -> Result<Self> {
        let sample = take_sample(&mut rows)?;
        let layout = with_lines(&sample, |lines| match &names {
            Some(names) => Ok(Layout::with_names(names, lines, &preamble)),
            None => Layout::detect(lines, UTF_8),
        })?;
        Ok(Self { layout, sample, rest: rows, encoding: UTF_8, warnings })
    }
}

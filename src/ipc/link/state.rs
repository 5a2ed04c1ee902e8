//! Snapshots over a link: lines of JSON with only the fields that have changed, compressed as one stream.

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Result, ensure};
use flate2::Compression;
use flate2::write::{DeflateDecoder, DeflateEncoder};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::control::snapshot::{Catalog, Figure, Snapshot};
use crate::formats::text::printable;

/// A Library of 100,000 files fits.
const LONGEST_LINE: usize = 64 << 20;

#[derive(Serialize, Deserialize)]
enum Update {
    Catalog(Arc<Catalog>),
    Figure(Option<Arc<Figure>>),
    Fields(Map<String, Value>),
    Entries(String, Vec<String>),
}

pub struct StateEncoder {
    stream: DeflateEncoder<Vec<u8>>,
    sent: Option<Arc<Snapshot>>,
    fields: Map<String, Value>,
}

impl Default for StateEncoder {
    fn default() -> Self {
        Self { stream: DeflateEncoder::new(Vec::new(), Compression::new(4)), sent: None, fields: Map::new() }
    }
}

impl StateEncoder {
    fn write(&mut self, update: &Update) -> io::Result<()> {
        self.stream.write_all(&serde_json::to_vec(update)?)?;
        self.stream.write_all(b"\n")
    }

    fn take(&mut self) -> io::Result<Vec<u8>> {
        self.stream.flush()?;
        Ok(std::mem::take(self.stream.get_mut()))
    }

    /// Nothing, if it is the one that was sent last.
    pub fn snapshot(&mut self, snapshot: Arc<Snapshot>) -> io::Result<Vec<u8>> {
        let sent = self.sent.replace(snapshot.clone());
        if sent.as_ref().is_some_and(|sent| Arc::ptr_eq(sent, &snapshot)) {
            return Ok(Vec::new());
        }
        if sent.as_ref().is_none_or(|sent| sent.catalog != snapshot.catalog) {
            self.write(&Update::Catalog(snapshot.catalog.clone()))?;
        }
        if sent.and_then(|sent| sent.figure.as_ref().map(Arc::as_ptr)) != snapshot.figure.as_ref().map(Arc::as_ptr) {
            self.write(&Update::Figure(snapshot.figure.clone()))?;
        }
        // By way of text, so that an f32 keeps its short form and is not widened to an f64's digits.
        let fields: Map<String, Value> = serde_json::from_slice(&serde_json::to_vec(&snapshot)?)?;
        let old = std::mem::replace(&mut self.fields, fields.clone());
        self.write(&Update::Fields(fields.into_iter().filter(|(name, value)| old.get(name) != Some(value)).collect()))?;
        self.take()
    }

    pub fn entries(&mut self, folder: String, entries: Vec<String>) -> io::Result<Vec<u8>> {
        self.write(&Update::Entries(folder, entries))?;
        self.take()
    }
}

pub enum Decoded {
    Snapshot(Box<Snapshot>),
    /// A folder, and what is in it.
    Entries(String, Vec<String>),
}

pub struct StateDecoder {
    stream: DeflateDecoder<Vec<u8>>,
    /// How much of the stream's output is known to hold no line's end.
    searched: usize,
    fields: Map<String, Value>,
    catalog: Arc<Catalog>,
    figure: Option<Arc<Figure>>,
}

impl Default for StateDecoder {
    fn default() -> Self {
        Self {
            stream: DeflateDecoder::new(Vec::new()),
            searched: 0,
            fields: Map::new(),
            catalog: Arc::default(),
            figure: None,
        }
    }
}

/// Takes out of every string all that a terminal would act on.
fn clean(value: &mut Value) {
    match value {
        Value::String(text) => *text = printable(text).into(),
        Value::Array(items) => {
            for item in items {
                clean(item);
            }
        }
        Value::Object(fields) => {
            for field in fields.values_mut() {
                clean(field);
            }
        }
        _ => {}
    }
}

impl StateDecoder {
    pub fn feed(&mut self, bytes: &[u8]) -> Result<Vec<Decoded>> {
        self.stream.write_all(bytes)?;
        self.stream.flush()?;
        let text = self.stream.get_mut();
        ensure!(text.len() < LONGEST_LINE, "it sends a line that never ends");
        let end = memchr::memrchr(b'\n', &text[self.searched..]).map_or(0, |at| self.searched + at + 1);
        let lines: Vec<u8> = text.drain(..end).collect();
        self.searched = text.len();
        let mut decoded = Vec::new();
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            let mut update = serde_json::from_slice(line)?;
            clean(&mut update);
            match serde_json::from_value(update)? {
                Update::Catalog(catalog) => self.catalog = catalog,
                Update::Figure(figure) => self.figure = figure,
                Update::Entries(folder, entries) => decoded.push(Decoded::Entries(folder, entries)),
                Update::Fields(fields) => {
                    self.fields.extend(fields);
                    ensure!(self.fields.len() < 200, "it sends fields that no snapshot has");
                    let catalog = self.catalog.clone();
                    let figure = self.figure.clone();
                    decoded.push(Decoded::Snapshot(Box::new(Snapshot {
                        catalog,
                        figure,
                        ..Snapshot::deserialize(&self.fields)?
                    })));
                }
            }
        }
        Ok(decoded)
    }
}

#[test]
fn only_what_changes_is_sent_and_no_escape_arrives() {
    let mut encoder = StateEncoder::default();
    let mut decoder = StateDecoder::default();
    let mut cross = |snapshot: &Snapshot| {
        let bytes = encoder.snapshot(Arc::new(snapshot.clone())).unwrap();
        let mut decoded: Vec<Decoded> = bytes.chunks(7).flat_map(|piece| decoder.feed(piece).unwrap()).collect();
        let Some(Decoded::Snapshot(snapshot)) = decoded.pop() else { panic!() };
        (*snapshot, bytes.len())
    };
    let mut snapshot =
        Snapshot { preset: "harp".into(), settings: crate::tests::settings("reverb.t60=3.3"), ..Snapshot::default() };
    snapshot.live.held_keys.set(100, true);
    assert_eq!(cross(&snapshot).0, snapshot);
    snapshot.voices = 3;
    let (arrived, bytes) = cross(&snapshot);
    assert!(arrived == snapshot && bytes < 40, "{bytes}");
    snapshot.preset = "\x1b[2Ja\x07\u{9b}b".into();
    assert_eq!(cross(&snapshot).0.preset, "ab");
}

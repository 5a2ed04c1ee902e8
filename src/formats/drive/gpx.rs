//! GPX: each point of a track is a row, with its position and whatever elements it holds.

use std::io::BufRead;

use anyhow::{Result, bail, ensure};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::records::{Converted, MOST_DEPTH, Record, Records, cell};
use super::table::LONGEST_LINE;

/// A recorded track comes first. Some loggers write their points as a route, or as waypoints.
const POINTS: [&str; 3] = ["trkpt", "rtept", "wpt"];

pub fn is_xml(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let starts = [&b"<?xml"[..], b"<gpx", b"<kml", b"<!--", b"<!doctype", b"<html"];
    starts.iter().any(|start| head.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)))
}

fn position(point: &BytesStart) -> Record {
    let attributes = point.attributes().flatten();
    attributes.map(|attribute| (cell(attribute.key.local_name().as_ref()), cell(&attribute.value))).take(8).collect()
}

pub fn convert(file: impl BufRead) -> Result<Converted> {
    let mut reader = Reader::from_reader(file.take(0));
    let mut buffer = Vec::new();
    let mut kinds: [Records; 3] = Default::default();
    let mut warnings = Vec::new();
    let mut open = Vec::<String>::new();
    let mut point = None::<Record>;
    let mut points = 0;
    loop {
        buffer.clear();
        // This bounds the memory that one piece of text can take.
        reader.get_mut().set_limit(16 * LONGEST_LINE as u64);
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element)) => {
                let name = cell(element.local_name().as_ref());
                ensure!(
                    !open.is_empty() || name == "gpx",
                    "it is XML that starts with <{name}>, and only GPX is read; export it as GPX or CSV"
                );
                ensure!(open.len() < MOST_DEPTH, "its elements lie more than {MOST_DEPTH} deep, which is the limit");
                if POINTS.contains(&name.as_str()) {
                    point = Some(position(&element));
                    points += 1;
                }
                open.push(name);
            }
            Ok(Event::Empty(element)) => points += usize::from(POINTS.contains(&element.local_name().as_ref())),
            Ok(Event::Text(text)) if !text.trim().is_empty() => {
                if let Some((point, name)) = point.as_mut().filter(|point| point.len() < 200).zip(open.last()) {
                    point.push((name.clone(), cell(&text)));
                }
            }
            Ok(Event::End(_)) => {
                let name = open.pop().unwrap_or_default();
                if let Some(kind) = POINTS.iter().position(|kind| *kind == name)
                    && let Some(point) = point.take().filter(|point| point.iter().any(|(name, _)| name == "time"))
                {
                    kinds[kind].add(&point)?;
                }
            }
            Ok(Event::Eof) if open.is_empty() => break,
            Ok(Event::Eof) | Err(_) => {
                warnings.push(format!(
                    "it is damaged or cut short at byte {}; the points before that were read",
                    reader.buffer_position()
                ));
                break;
            }
            Ok(_) => {}
        }
    }
    let Some(records) = kinds.into_iter().find(|records| records.count > 1) else {
        ensure!(points < 2, "its points have no times, so it is a planned route; export a track that was recorded");
        bail!(
            "it has no track{}; export a recorded track as GPX",
            if warnings.is_empty() { "" } else { " before the place where it is damaged" }
        );
    };
    Ok(Converted {
        names: Some(records.names.clone()),
        rows: Box::new(records.into_rows()?),
        preamble: Vec::new(),
        warnings,
    })
}

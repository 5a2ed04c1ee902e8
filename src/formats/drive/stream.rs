//! Rows that arrive one by one. The first of them are read as a log, which shows where each signal is in the rest.

use super::header::Splitter;
use super::layout::{Layout, MOST_COLUMNS, is_comment};
use super::reading::{self, Columns};
use super::table::LongFormat;
use super::{AssignedColumn, Choices, Role, cells, json, roles};
use crate::formats::text;
use crate::instruments::car::drive::Reading;

/// The columns are judged again as rows come, until there is this much.
const MOST_SAMPLE_BYTES: usize = 128 << 10;

/// Nothing is reported as `trouble` until so many lines have come, since the first may be a preamble.
const PATIENCE: usize = 12;

/// Where the signals are.
struct Plan {
    layout: Layout,
    long: Option<LongFormat>,
    taken: Vec<AssignedColumn>,
}

pub struct RowStream {
    choices: Choices,
    sample: Vec<u8>,
    /// How many lines have been taken into the sample.
    lines: usize,
    /// The length of the sample at which it is next judged.
    judged_at: usize,
    plan: Option<Plan>,
    /// The latest RPM, speed, steering and throttle.
    latest: [Option<f32>; 4],
    /// The greatest throttle so far, as it was written.
    most_throttle: f32,
    /// An RPM that has never been above 0 is taken to be missing.
    has_turned: bool,
    /// Why the rows cannot be read, if they cannot.
    pub trouble: Option<String>,
}

fn is_header(line: &[u8]) -> bool {
    let names_motion =
        |&separator: &u8| Splitter { separator, encoding: encoding_rs::UTF_8 }.names_motion(line, 1..=MOST_COLUMNS);
    !matches!(line.first(), Some(b'{' | b'['))
        && cells::SEPARATORS.iter().all(|&separator| !cells::split(line, separator).any(cells::is_value))
        && cells::SEPARATORS.iter().any(names_motion)
}

impl RowStream {
    pub fn new(choices: &Choices) -> Self {
        // A row's time is the moment at which it arrives.
        let mut choices = choices.clone();
        choices.row_ms = Some(10.0);
        Self {
            choices,
            sample: Vec::new(),
            lines: 0,
            judged_at: 0,
            plan: None,
            latest: [None; 4],
            most_throttle: 0.0,
            has_turned: false,
            trouble: None,
        }
    }

    fn judge(&mut self) {
        self.judged_at = self.sample.len() * 5 / 4;
        match reading::read(&self.sample[..], &self.choices) {
            Ok(Columns { layout, long, signals, .. }) if signals[..2].iter().any(Option::is_some) => {
                let taken: Vec<_> = signals.into_iter().flatten().map(|(_, taken)| taken).collect();
                for (role, latest) in roles::SIGNALS.into_iter().zip(&mut self.latest) {
                    if taken.iter().all(|taken| taken.role != role) {
                        *latest = None;
                    }
                }
                self.plan = Some(Plan { layout, long, taken });
                self.trouble = None;
            }
            Err(error) if self.plan.is_none() && error.is::<roles::BadValues>() => {
                self.forget_rows();
                self.trouble = (self.lines >= PATIENCE).then(|| format!("{error:#}"));
            }
            _ if self.plan.is_some() || self.lines < PATIENCE => {}
            Ok(_) => {
                self.trouble =
                    Some("no column looks like RPM or speed; start with a header such as time,rpm,speed".into())
            }
            Err(error) => self.trouble = Some(format!("{error:#}")),
        }
    }

    /// Keeps the header and the latest row, so that absurd rows do not outvote the good ones that follow.
    fn forget_rows(&mut self) {
        let is_row = |line: &[u8]| {
            line.starts_with(b"{")
                || cells::SEPARATORS.iter().any(|&separator| {
                    cells::split(line, separator).any(|cell| cells::is_value(cell) || cell.eq_ignore_ascii_case(b"nan"))
                })
        };
        let mut lines = self.sample.split_inclusive(|&byte| byte == b'\n');
        let latest = lines.next_back();
        self.sample = lines
            .filter(|line| !is_row(line.trim_ascii()))
            .take(4 * PATIENCE)
            .chain(latest)
            .flatten()
            .copied()
            .collect();
        self.judged_at = 0;
    }

    /// Takes a line into the sample, if that still has room.
    fn learn(&mut self, line: &[u8]) {
        let is_full = self.sample.len() >= MOST_SAMPLE_BYTES;
        // Another program has taken over, with columns of its own.
        let has_changed =
            self.plan.is_some() && is_header(line) && self.sample.split(|&byte| byte == b'\n').all(|old| old != line);
        if has_changed || is_full && self.plan.is_none() {
            *self = Self { trouble: self.trouble.take(), ..Self::new(&self.choices) };
        } else if is_full {
            return;
        }
        self.lines += 1;
        self.sample.extend(line.iter().chain(b"\n"));
        if self.sample.len() >= self.judged_at || self.plan.is_none() && self.sample.len() < 2048 {
            self.judge();
        }
    }

    /// Whether a line should have said something: it is no header or comment, and the columns are not still being
    /// learnt.
    pub fn expects_reading(&self, line: &[u8]) -> bool {
        (self.plan.is_some() || self.trouble.is_some()) && !is_comment(line) && !is_header(line)
    }

    /// The latest value of every signal, if this line updates any.
    pub fn push(&mut self, line: &[u8]) -> Option<Reading> {
        self.learn(line);
        let Plan { layout, long, taken } = self.plan.as_ref().filter(|_| !is_comment(line))?;
        let record = if line.starts_with(b"{") || line.starts_with(b"[") { json::record_of(line) } else { None };
        let row: Vec<&[u8]> = match &record {
            Some(record) if line.starts_with(b"[") => record.iter().map(|(_, value)| value.as_bytes()).collect(),
            Some(record) => {
                let value = |name: &str| record.iter().find(|(other, _)| other == name).map_or("", |(_, value)| value);
                layout.columns.iter().map(|column| value(&column.name).as_bytes()).collect()
            }
            None => cells::split(line, layout.separator).collect(),
        };
        let mut is_news = false;
        for taken in taken {
            let column = match long {
                Some(long) if row.get(long.name).is_some_and(|name| text::decode(name) == taken.column) => long.value,
                Some(_) => continue,
                None => taken.number - 1,
            };
            let Some(written) = row.get(column).and_then(|cell| cells::number(cell, layout.decimal_comma)) else {
                continue;
            };
            let mut value = (written * taken.factor) as f32;
            if taken.role == Role::Throttle && taken.assumed && written <= 255.0 {
                // The first rows, at rest, do not show its scale.
                self.most_throttle = self.most_throttle.max(written as f32);
                let full_scale = match self.most_throttle {
                    ..=1.0 => 1.0,
                    ..=130.0 => 100.0,
                    _ => 255.0,
                };
                value = written as f32 / full_scale;
            }
            // Loggers write -1 for a reading that they missed.
            let is_missing = written == -1.0
                && matches!(taken.role, Role::Rpm | Role::Speed)
                && self.latest[taken.role as usize - 1].is_none_or(|last| last > 5.0);
            if !is_missing && roles::is_possible(taken.role, written as f32, value) {
                self.latest[taken.role as usize - 1] = Some(value);
                is_news = true;
            }
        }
        let [rpm, speed_kmh, steering_deg, throttle] = self.latest;
        self.has_turned |= rpm > Some(0.0);
        let rpm = rpm.filter(|_| self.has_turned || speed_kmh.is_none());
        (is_news && rpm.or(speed_kmh).is_some()).then_some(Reading {
            rpm,
            speed_kmh,
            steering_deg,
            throttle,
            gear: None,
        })
    }
}

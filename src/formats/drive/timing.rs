//! Finds a log's time column, and makes an orderly clock of it.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::layout::{Layout, Row};
use super::naming::{Column, Role};
use super::units::{self, Quantity, Unit};
use super::{AssignedColumn, cells};
use crate::formats::text::count;
use crate::instruments::car::drive::TICK_S;
use crate::params::notation::clock;

/// The tick of a row that is left out, because its time is missing or out of order.
pub const NO_TICK: u32 = u32::MAX;
const DAY_S: f64 = 86_400.0;
const MOST_SECONDS: f64 = 100.0 * 3600.0;
/// A longer gap is another outing in the same file, and is closed up.
const LONGEST_GAP_S: f64 = 30.0 * 60.0;
/// Unix time in seconds, from 2008 to 2039.
const UNIX_SECONDS: Range<f64> = 1.2e9..2.2e9;
const NOTABLE_GAP_S: f64 = 10.0;

pub fn read(cell: &[u8], decimal_comma: bool) -> Option<f64> {
    cells::number(cell, decimal_comma).or_else(|| cells::clock(cell))
}

fn is_clock(column: usize, rows: &[Row]) -> bool {
    rows.iter()
        .filter_map(|row| row.get(column))
        .find(|cell| cells::is_value(cell))
        .is_some_and(|cell| cells::number(cell, true).is_none())
}

/// Whether it goes up by one after every few rows, as whole seconds do.
fn is_coarse_clock(times: &[f64]) -> bool {
    let runs: Vec<&[f64]> = times.chunk_by(|a, b| a == b).collect();
    let lengths = runs.iter().skip(1).rev().skip(1).map(|run| run.len());
    let (shortest, longest) = (lengths.clone().min().unwrap_or(0), lengths.max().unwrap_or(0));
    runs.len() >= 20 && longest <= 2 * shortest + 1 && runs.windows(2).all(|pair| pair[1][0] - pair[0][0] == 1.0)
}

/// The column that tells the time best, and whether that is a guess.
pub fn find(layout: &Layout, rows: &[Row]) -> Option<(usize, bool)> {
    let judge = |column: &Column| {
        let suits = column.suits(Role::Time);
        let is_clock = is_clock(column.index, rows);
        let is_candidate = suits > 0 || is_clock || column.index == 0 && !column.is_something_else();
        // A car counts the minutes since it was serviced, or since its faults were cleared.
        if !is_candidate || column.has_word("clear* codes dtc* mil service*") {
            return None;
        }
        let times: Vec<f64> =
            rows.iter().filter_map(|row| read(row.get(column.index)?, layout.decimal_comma)).collect();
        let steps = |test: fn(f64) -> bool| times.windows(2).filter(|pair| test(pair[1] - pair[0])).count();
        let (rises, falls) = (steps(|step| step > 0.0), steps(|step| step < 0.0));
        let is_guess = suits == 0 && !is_clock;
        // A satellite clock reads 0 until the first fix.
        let is_set_late = times.starts_with(&[0.0; 2]) && times.last() > Some(&UNIX_SECONDS.start);
        // A guessed column counts only if it never falls. One that always rises by 1 is a row number.
        let doubtful = is_guess
            && (falls > 0 || 2 * rises < times.len() && !is_coarse_clock(&times) || steps(|step| step != 1.0) == 0);
        (rises > 2 * falls && 10 * falls <= rises + 10 && !doubtful).then(|| {
            let fineness = 30.0 * rises as f64 / rows.len() as f64;
            (
                f64::from(suits.max(if is_clock { 25 } else { 0 })) + fineness
                    - 2.0 * falls.min(5) as f64
                    - if is_set_late { 20.0 } else { 0.0 }
                    - 1e-3 * column.index as f64,
                column.index,
                is_guess,
            )
        })
    };
    layout
        .columns
        .iter()
        .filter_map(judge)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, column, is_guess)| (column, is_guess))
}

fn usual_step(times: &[f64]) -> f64 {
    let mut steps: Vec<f64> =
        times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0).take(2000).collect();
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied().unwrap_or(0.0)
}

/// The unit of a column of numbers that does not name one, and a warning if that is a guess.
fn infer_unit(column: &Column, times: &mut [f64]) -> (Unit, Option<String>) {
    let first = times.iter().copied().find(|time| !time.is_nan()).unwrap_or(0.0);
    let step = usual_step(times);
    let seconds = |name, factor| Unit { name, quantity: Quantity::Time, factor };
    // GPS loggers write 12:34:56.7 as 123456.7, which leaps by 40 at each minute.
    let leaps = times
        .windows(2)
        .any(|pair| pair[0] % 100.0 >= 58.0 && pair[1] % 100.0 < 2.0 && (pair[1] - pair[0]).abs() >= 40.0);
    if leaps && step < 4.0 && times.iter().all(|time| time.is_nan() || time % 100.0 < 60.0) {
        for time in times {
            *time = (*time / 1e4).floor() * 3600.0 + (*time / 100.0 % 100.0).floor() * 60.0 + *time % 100.0;
        }
        return (seconds("hhmmss", 1.0), None);
    }
    // Seconds that step by whole numbers step evenly. A burst of rows and then a wait is milliseconds.
    let waits = times.windows(2).filter(|pair| pair[1] - pair[0] >= 10.0).count();
    // A millisecond counter that has run for three weeks looks like Unix seconds too. It is told apart by having
    // thousands of rows that step by 10 or more.
    let is_named_unix = column.has_word("epoch* unix* posix*");
    if UNIX_SECONDS.contains(&times[times.len() / 2]) && (is_named_unix || step < 10.0 || times.len() < 2000) {
        let warning = (!is_named_unix && step >= 4.0).then(|| {
            format!("the time column has no unit, and steps by {step}; taken as Unix seconds (or say --columns time=auto:ms)")
        });
        return (seconds("s", 1.0), warning);
    }
    let name = match first {
        1e17.. => "ns",
        1e14.. => "µs",
        1e11.. => "ms",
        20_000.0..80_000.0 if step < 2e-4 => return (seconds("days", DAY_S), None),
        _ if step < 1.0 || step < 4.0 && (waits < 5 || 10 * waits < times.len()) => "s",
        _ if step < 3500.0 => "ms",
        _ => "µs",
    };
    let is_guess = first < 1e11 && name != "s";
    let warning = is_guess.then(|| {
        format!("the time column has no unit, and steps by {step}; taken as {name} (or say --columns time=auto:s)")
    });
    (units::parse(name).unwrap_or(seconds("s", 1.0)), warning)
}

/// How the time column is read: in the unit that is `chosen`, written, or else likeliest. It may rewrite `times`.
pub fn assign(
    (index, guessed): (usize, bool),
    layout: &Layout,
    rows: &[Row],
    times: &mut [f64],
    chosen: Option<Unit>,
    warnings: &mut Vec<String>,
) -> AssignedColumn {
    let column = &layout.columns[index];
    // Unix time in milliseconds is often labelled as plain Unix time.
    let written = column.unit.or_else(|| layout.stated.unit(Role::Time, column));
    let written = written.filter(|unit| unit.quantity == Quantity::Time && times[0] * unit.factor < 1e11);
    let clock = is_clock(index, rows).then_some(Unit { name: "h:m:s", quantity: Quantity::Time, factor: 1.0 });
    let known = clock.or(chosen).or(written);
    let (unit, warning) = match known {
        Some(unit) => (unit, None),
        None => infer_unit(column, times),
    };
    warnings.extend(warning);
    if guessed {
        warnings.push(format!("column `{}` is a guess for the time: it only rises", column.name));
    }
    AssignedColumn { assumed: known.is_none(), guessed, ..AssignedColumn::new(Role::Time, column, unit) }
}

/// Ticks from the first row, never going back. A row with no time of its own has [`NO_TICK`].
/// With `spread`, rows that share a time are spread out up to the next, as a coarse clock's should be.
pub fn to_ticks(mut times: Vec<f64>, factor: f64, spread: bool, warnings: &mut Vec<String>) -> Result<Vec<u32>> {
    for time in &mut times {
        *time *= factor;
    }
    let step_s = usual_step(&times);
    let [far_s, outing_s] = [NOTABLE_GAP_S, LONGEST_GAP_S].map(|least_s| least_s.max(20.0 * step_s));
    let mut offset = None;
    let mut last = 0.0;
    let mut strays = 0;
    let mut restarts = 0;
    let mut longest_gap_s = 0.0;
    let mut longest_gap_at_s = 0.0;
    let mut ticks = vec![NO_TICK; times.len()];
    for (index, &time) in times.iter().enumerate().filter(|(_, time)| !time.is_nan()) {
        let next = times[index + 1..].iter().take(50).copied().find(|next| !next.is_nan());
        // A first row whose clock had not been set yet.
        if offset.is_none() && next.is_some_and(|next| next - time > outing_s) {
            strays += 1;
            continue;
        }
        let offset = offset.get_or_insert(-time);
        let gap = time + *offset - last;
        let comes_back = next.is_some_and(|next| (0.0..far_s).contains(&(next + *offset - last)));
        if comes_back && !(0.0..far_s).contains(&gap) || (-2.0 * step_s..0.0).contains(&gap) && gap < -1e-9 {
            strays += 1;
            continue;
        } else if (0.0..outing_s.min(0.5 * DAY_S)).contains(&(gap + DAY_S)) {
            *offset += DAY_S;
        } else if !(-1e-9..=outing_s).contains(&gap) {
            *offset = last + step_s - time;
            restarts += 1;
        } else if gap > far_s.max(longest_gap_s) {
            longest_gap_s = gap;
            longest_gap_at_s = last;
        }
        last = (time + *offset).max(last);
        ensure!(
            last <= MOST_SECONDS,
            "it runs past 100 hours, which is the limit; if its time is not in seconds, say so, as in --columns time=auto:ms"
        );
        ticks[index] = (last / TICK_S).round() as u32;
    }
    if strays > 0 {
        warnings.push(format!("skipped {} whose time is out of order", count(strays, "row")));
    }
    if restarts > 0 {
        warnings.push(format!(
            "its clock starts again or leaps {}; the pieces are joined end to end",
            count(restarts, "time")
        ));
    }
    if longest_gap_s > 0.0 {
        warnings.push(format!(
            "it has a gap of {longest_gap_s:.0} s at {}, which is bridged by a straight line",
            clock(longest_gap_at_s)
        ));
    }
    if spread {
        spread_out(&mut ticks, (step_s / TICK_S) as u32);
    }
    Ok(ticks)
}

fn spread_out(ticks: &mut [u32], step: u32) {
    let mut start = 0;
    while let Some(&tick) = ticks.get(start) {
        let len = ticks[start..].iter().take_while(|&&other| other == tick).count();
        if let Some(&next) = ticks.get(start + len).filter(|&&next| tick != NO_TICK && next != NO_TICK) {
            let span = u64::from((next - tick).min(step));
            for n in 1..len {
                ticks[start + n] = tick + (span * n as u64 / len as u64) as u32;
            }
        }
        start += len;
    }
}

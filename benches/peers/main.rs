//! Barcarolle beside its peers, in turn and in one run: `make bench`. docs/performance.md explains each row.

#![allow(clippy::unwrap_used, reason = "a benchmark that cannot run should stop")]
#![cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the rows that need servers are for Linux"))]

mod callbacks;
mod kernels;
#[cfg(target_os = "linux")]
mod link;
#[cfg(target_os = "linux")]
mod live;
#[cfg(target_os = "linux")]
mod motion;
#[cfg(target_os = "linux")]
mod renders;
#[cfg(target_os = "linux")]
mod soak;
#[cfg(target_os = "linux")]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/product/support/mod.rs"]
mod support;

type Row = (&'static str, fn());

const ENGINE_ROWS: &[Row] = &[
    ("convolution", kernels::convolution),
    ("bank", kernels::bank),
    ("callback", callbacks::worst_case),
    ("tail", callbacks::dying_tail),
];
#[cfg(not(target_os = "linux"))]
const PROGRAM_ROWS: &[Row] = &[];
#[cfg(target_os = "linux")]
const PROGRAM_ROWS: &[Row] = &[
    ("render", renders::beside_fluidsynth),
    ("start", renders::start),
    ("scaling", renders::scaling),
    ("latency", live::latency),
    ("idle", live::idle_beside_fluidsynth),
    ("screen", live::start_and_idle),
    ("frames", motion::frames),
    ("track", motion::long_tracks),
    ("ssh", link::latency),
    ("jitter", link::jitter),
    ("soak", soak::run),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("Vector path: {}", barcarolle::bench::name(barcarolle::bench::best()));
    for &(name, run) in ENGINE_ROWS.iter().chain(PROGRAM_ROWS) {
        // The long ones have to be asked for.
        if wanted.iter().any(|word| word == name) || wanted.is_empty() && !["jitter", "soak"].contains(&name) {
            run();
        }
    }
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// The median of each of the figures that a round gives.
fn medians<const N: usize>(rounds: usize, mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let all: Vec<[f64; N]> = (0..rounds).map(|_| round()).collect();
    std::array::from_fn(|n| quantile(all.iter().map(|figures| figures[n]).collect(), 0.5))
}

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = std::time::Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// `field` is VmRSS for what is resident now, or VmHWM for the most that has been.
fn memory_mb(pid: u32, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn report(what: &str, ours: f64, peer: &str, theirs: f64, unit: &str) {
    println!("{what:<44} {ours:>8.3} {unit:<3} {peer:>22} {theirs:>8.3} {unit:<3} {:>6.2}x", ours / theirs);
}

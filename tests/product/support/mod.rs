mod game;
mod home;
#[cfg(target_os = "linux")]
pub mod jack_probe;
mod network;
mod servers;
pub mod sound;
mod terminals;

pub use game::{forza_packet, while_sending};
pub use home::{BINARY, Home, Process};
pub use network::{Conditions, RemoteBox};
pub use servers::Sshd;
pub use sound::{Wav, assert_pitch};
pub use terminals::{Pty, Tmux};

use std::time::{Duration, Instant};

/// A note that neither wavers nor dies.
pub const STEADY: &str = "--set keys.instrument=violin --set violin.vibrato=0 --set violin.noise=0";

/// Runs a command for at most so many seconds. A Mac has no `timeout`.
const WITHIN: &str = if cfg!(target_os = "linux") { "timeout" } else { "perl -e 'alarm shift; exec @ARGV'" };
const TIMEOUT: Duration = Duration::from_secs(40);

pub fn sleep(seconds: f32) {
    std::thread::sleep(Duration::from_secs_f32(seconds));
}

/// False if `happened` never held.
pub fn eventually(mut happened: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < TIMEOUT {
        if happened() {
            return true;
        }
        sleep(0.04);
    }
    false
}

/// Runs `work`, and fails unless each of the counts comes back to what it was.
#[track_caller]
pub fn assert_no_leak<const N: usize>(count: impl Fn() -> [usize; N], work: impl FnOnce()) {
    sleep(1.0);
    let before = count();
    work();
    let is_flat = || count().iter().zip(before).all(|(&now, before)| now <= before);
    assert!(eventually(is_flat), "{before:?} became {:?}", count());
    println!("{before:?} before, and {:?} after", count());
}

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

use std::io::Read;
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

/// What comes from a FIFO, until it is closed or the time is up. Opening it may wait too, so that is left to `open`.
pub fn bytes_from(open: impl FnOnce() -> std::fs::File + Send + 'static) -> impl Iterator<Item = u8> {
    let (sender, bytes) = std::sync::mpsc::channel();
    std::thread::spawn(move || std::io::BufReader::new(open()).bytes().try_for_each(|byte| sender.send(byte.unwrap())));
    let deadline = Instant::now() + 2 * TIMEOUT;
    std::iter::from_fn(move || bytes.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok())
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

mod home;
mod servers;
mod sound;
mod terminals;

pub use home::{BINARY, Home, Process};
pub use servers::Sshd;
pub use sound::assert_pitch;
pub use terminals::{Pty, Tmux};

use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(40);

pub fn sleep(seconds: f32) {
    std::thread::sleep(Duration::from_secs_f32(seconds));
}

/// False if `happened` never held.
pub fn eventually(mut happened: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if happened() {
            return true;
        }
        sleep(0.04);
    }
    false
}

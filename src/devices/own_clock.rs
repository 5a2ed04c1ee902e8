//! Renders in the device's place, from the moment that it last called, so that a take has no hole.

use std::time::Duration;

use super::pace::Pace;
use crate::dsp::peak;

/// A longer gap is a laptop's sleep, and is not made up for.
const MOST_CATCHING_UP: Duration = Duration::from_secs(4);
/// Waking up is most of what an idle instance costs. So the stand-in clock naps while a device plays, and after a long
/// silence, when the first note lands in a take up to a nap early.
const WAITING_NAP: Duration = Duration::from_millis(150);
const SILENT_NAP: Duration = Duration::from_millis(40);
const LONG_SILENCE: Duration = Duration::from_millis(1500);

/// Returns once the output has been dropped.
pub fn stand_in(pace: &std::sync::Weak<Pace>) {
    let (mut rendered_to, mut sounded, mut frames) = (Duration::ZERO, Duration::ZERO, [[0.0; 2]; 512]);
    while let Some(pace) = pace.upgrade() {
        let period = Duration::from_secs_f64(frames.len() as f64 / f64::from(pace.rate));
        rendered_to = rendered_to.max(pace.last_call()).max(pace.now().saturating_sub(MOST_CATCHING_UP));
        while pace.overdue().is_some() && rendered_to < pace.now() {
            pace.render(&mut frames);
            rendered_to += period;
            sounded = if peak(frames.as_flattened()) > 0.0 { rendered_to } else { sounded };
        }
        let nap = match pace.overdue() {
            None => WAITING_NAP,
            Some(_) if rendered_to > sounded + LONG_SILENCE => SILENT_NAP,
            Some(_) => rendered_to.saturating_sub(pace.now()),
        };
        drop(pace);
        std::thread::sleep(nap);
    }
}

//! The engine's own clock. It renders whenever no device does, from the device's last call, so that a take has no hole.

use std::time::Duration;

use super::interface::{Backend, DEFAULT_RATE, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream};
use crate::devices::callback::{InputCallback, OutputCallback, Renderer};
use crate::devices::trouble::{Cause, Trouble};
use crate::dsp::peak;
use crate::formats::config::Host;
use crate::threads::{Stop, Worker};

/// A longer gap is a laptop's sleep, and is not made up for.
const MOST_CATCHING_UP: Duration = Duration::from_secs(4);
/// Waking up is most of what an idle instance costs, so the clock sleeps longer while a device plays, and in silence.
const STANDBY_SLEEP: Duration = Duration::from_millis(150);
const SILENT_SLEEP: Duration = Duration::from_millis(40);
const LONG_SILENCE: Duration = Duration::from_millis(1500);
const PERIOD: usize = 512;
/// While somebody plays from another machine and hears the sound there.
const LOW_LATENCY_PERIOD: usize = 128;

pub struct Clock;

fn device() -> DeviceInfo {
    DeviceInfo { host: Host::None, id: "none".into(), name: "the engine's own clock".into() }
}

impl Backend for Clock {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble> {
        Ok(if direction == Direction::Output { vec![device()] } else { Vec::new() })
    }

    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble> {
        let granted = Granted::stereo(device(), request.rate.unwrap_or(DEFAULT_RATE), request.period, 0);
        let start = |callback: OutputCallback| {
            let worker = Worker::spawn("own clock", Duration::ZERO, move |stop| run(callback.renderer(), stop))?;
            Ok(Box::new(ClockStream { _worker: worker }) as _)
        };
        Ok(Opened { granted, start: Box::new(start) })
    }

    fn open_input(&self, _: &Request) -> Result<Opened<InputCallback>, Trouble> {
        Err(Trouble::new(Cause::NoDevice, "the engine's own clock has no input"))
    }
}

struct ClockStream {
    _worker: Worker,
}

impl Stream for ClockStream {
    fn check(&mut self, _: &mut Granted) -> Health {
        Health::Fine
    }
}

fn run(renderer: &Renderer, stop: &Stop) {
    let mut rendered_to = Duration::ZERO;
    let mut sounded = Duration::ZERO;
    let mut frames = [[0.0; 2]; PERIOD];
    let watchdog = &renderer.watchdog;
    loop {
        let is_low_latency = renderer.low_latency.is_wanted();
        let frames = &mut frames[..if is_low_latency { LOW_LATENCY_PERIOD } else { PERIOD }];
        let period = Duration::from_secs_f64(frames.len() as f64 / f64::from(renderer.rate));
        rendered_to = rendered_to.max(watchdog.last_call());
        while watchdog.overdue().is_some() && rendered_to < watchdog.now() && !stop.is_set() {
            let Some(mut engine) = renderer.borrow(Renderer::OWN_CLOCK) else { break };
            // For each period, since the machine may go to sleep in the middle of this loop.
            rendered_to = rendered_to.max(watchdog.now().saturating_sub(MOST_CATCHING_UP));
            engine.render(&mut [frames]);
            rendered_to += period;
            sounded = if peak(frames.as_flattened()) > 0.0 { rendered_to } else { sounded };
        }
        let sleep = match watchdog.overdue() {
            None => STANDBY_SLEEP,
            Some(_) if !is_low_latency && rendered_to > sounded + LONG_SILENCE => SILENT_SLEEP,
            Some(_) => rendered_to.saturating_sub(watchdog.now()).max(Duration::from_millis(1)),
        };
        if !stop.sleep(sleep) {
            return;
        }
    }
}

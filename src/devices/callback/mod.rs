//! What a backend calls on its audio thread. It is the same for every host.

mod frame_clock;
mod input;
mod low_latency;
mod output;
mod player;
mod renderer;
mod watchdog;

pub use frame_clock::FrameClock;
pub use input::{Counters, InputCallback};
pub use low_latency::{LowLatency, LowLatencyRequest};
pub use output::{CHUNK, FADE, OutputCallback, Period, StreamFormat, StreamMonitor};
pub use player::Player;
pub use renderer::Renderer;

//! What a backend calls on its audio thread. It is the same for every host.

mod frame_clock;
mod input;
mod low_latency;
mod output;
mod player;
mod renderer;
mod watchdog;

pub use frame_clock::FrameClock;
pub use input::{InputCallback, InputCounters};
pub use low_latency::{LowLatency, LowLatencyRequest};
#[cfg(target_os = "linux")]
pub use output::{CHUNK, Period};
pub use output::{FADE, OutputCallback, StreamFormat, StreamMonitor};
pub use player::Player;
pub use renderer::Renderer;

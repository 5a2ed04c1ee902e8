//! The state of the output, for the screen and `status`.

use serde::{Deserialize, Serialize};

use crate::devices::backend::DeviceInfo;
use crate::devices::channels::OutputSet;
use crate::devices::realtime::Priority;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// `None` while no device plays.
    pub device: Option<DeviceInfo>,
    /// Why there is no sound, and what to do about it. `None` if there is sound, or none was wanted.
    pub trouble: Option<String>,
    pub rate: u32,
    pub device_rate: u32,
    /// Frames a period, as granted.
    pub buffer: u32,
    /// From the callback to the device's converter, as granted.
    pub latency_ms: Option<f32>,
    #[serde(default)]
    pub priority: Priority,
    /// How many of the outputs that are wanted reach the device. 0 while no device plays.
    #[serde(default)]
    pub channels: usize,
    /// The outputs that are wanted and do not reach it, since it has too few channels or their JACK ports are linked to
    /// nothing. None is missing while no device plays.
    #[serde(default)]
    pub missing_outputs: OutputSet,
    pub dropouts: u32,
    pub load: f32,
}

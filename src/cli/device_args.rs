//! The flags that choose the sound output and the MIDI ports.

use std::path::PathBuf;

use super::sound;
use crate::formats::config::{BUFFERS, Config, Host};

#[derive(clap::Args)]
#[command(next_help_heading = "Devices")]
pub struct DeviceArgs {
    /// The sound system [default: auto]
    #[arg(long)]
    host: Option<Host>,
    /// An output device, by any part of its name (`barcarolle devices` lists them), or any name that `aplay -D` takes
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Smaller answers sooner; larger is safer [default: 256]
    #[arg(long, value_name = "FRAMES", value_parser = sound::within(BUFFERS))]
    buffer: Option<u32>,
    /// Sample rate [default: the device's]
    #[arg(long, value_name = "HZ", value_parser = sound::within(crate::engine::RATES))]
    rate: Option<u32>,
    /// Connect only the MIDI ports with this in their name, or `none`; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    midi: Vec<String>,
    /// Leave the MIDI ports with this in their name alone; may be repeated
    #[arg(long, value_name = "NAME")]
    midi_exclude: Vec<String>,
    /// Read the MIDI ports with this in their name as MPE, though they have not announced it; may be repeated
    #[arg(long, value_name = "NAME")]
    mpe: Vec<String>,
    /// Read MIDI bytes from a raw device, a serial port or a FIFO; may be repeated
    #[arg(long, value_name = "PATH", value_hint = clap::ValueHint::FilePath)]
    midi_raw: Vec<PathBuf>,
}

impl DeviceArgs {
    pub fn apply(&self, config: &mut Config) {
        let audio = &mut config.audio;
        // A device in the config file belongs to the host there.
        audio.device =
            self.device.clone().or(audio.device.take().filter(|_| self.host.is_none_or(|host| host == audio.host)));
        audio.host = self.host.unwrap_or(audio.host);
        audio.buffer = self.buffer.or(audio.buffer);
        audio.rate = self.rate.or(audio.rate);
        if !self.midi.is_empty() {
            config.midi.ports = self.midi.clone();
        }
        config.midi.exclude.extend(self.midi_exclude.iter().cloned());
        config.midi.mpe.extend(self.mpe.iter().cloned());
        config.midi.raw.retain(|path| !self.midi_raw.contains(path));
        config.midi.raw.extend(self.midi_raw.iter().cloned());
    }

    /// Whether they say where the sound is to go.
    pub fn name_an_output(&self) -> bool {
        self.host.is_some() || self.device.is_some()
    }

    pub fn are_given(&self) -> bool {
        let has_midi = [&self.midi, &self.midi_exclude, &self.mpe].iter().any(|names| !names.is_empty());
        self.name_an_output() || self.buffer.or(self.rate).is_some() || has_midi || !self.midi_raw.is_empty()
    }
}

//! The flags of an instance, with a screen or without.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::CommandFactory;

use super::sound::{self, Chosen, SoundArgs};
use super::{SocketArgs, usage};
use crate::control::Setup;
use crate::control::command::COMMANDS;
use crate::formats::audio::Bits;
use crate::formats::config::{BUFFERS, Host};
use crate::formats::telemetry::Source;
use crate::formats::{self, Kind};
use crate::params::suggest;

#[derive(clap::Args)]
pub struct InstanceArgs {
    /// Songs, takes, a drive log, a folder, a preset or a set list. `barcarolle`, `prelude`, `mary` and `simulated-drive` are bundled
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Record from the start. A file that exists is never replaced: the take gets the next free name [default: the date and time]
    #[arg(long, value_name = "OUT.wav")]
    record: Option<Option<PathBuf>>,
    /// Sample width of takes [default: 24]
    #[arg(long)]
    bits: Option<Bits>,
    /// Start the song here
    #[arg(long, value_name = "S", value_parser = sound::seconds)]
    from: Option<f64>,
    #[command(flatten)]
    pub socket: SocketArgs,
    #[command(flatten)]
    sound: SoundArgs,
    #[command(flatten)]
    devices: DeviceArgs,
    #[command(flatten)]
    columns: sound::ColumnArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Devices")]
struct DeviceArgs {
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
    /// Put an audio input (`default`, or any part of its name) or a looped recording through the effects
    #[arg(long, value_name = "DEVICE|FILE")]
    input: Option<String>,
    /// Follow a drive as it happens: a game's UDP packets, on loopback unless an address is given; or rows of text from a FIFO or a growing file
    #[arg(long, value_name = "[ADDRESS:]PORT|FILE", value_parser = |text: &str| Source::parse(text, Path::new("")))]
    telemetry: Option<Source>,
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

impl InstanceArgs {
    pub fn setup(&self) -> Result<Setup> {
        let kinds = self.files.iter().map(|path| identify(path)).collect::<Result<Vec<_>>>()?;
        let preset =
            self.files.iter().zip(kinds).rfind(|(_, kind)| *kind == Kind::Preset).map(|(path, _)| path.as_path());
        let Chosen { mut config, sound, flags } = self.sound.resolve(preset)?;
        let (devices, audio) = (&self.devices, &mut config.audio);
        // A device in the config file belongs to the host there.
        audio.device = devices
            .device
            .clone()
            .or(audio.device.take().filter(|_| devices.host.is_none_or(|host| host == audio.host)));
        (audio.host, audio.buffer, audio.rate) =
            (devices.host.unwrap_or(audio.host), devices.buffer.or(audio.buffer), devices.rate.or(audio.rate));
        if !devices.midi.is_empty() {
            config.midi.ports = devices.midi.clone();
        }
        config.midi.exclude.extend(devices.midi_exclude.iter().cloned());
        config.midi.mpe.extend(devices.mpe.iter().cloned());
        config.midi.raw.retain(|path| !devices.midi_raw.contains(path));
        config.midi.raw.extend(devices.midi_raw.iter().cloned());
        config.bits = self.bits.unwrap_or(config.bits);
        Ok(Setup {
            config,
            sound,
            flags,
            files: self.files.clone(),
            record: self.record.clone().map(|path| path.map(std::path::absolute).transpose()).transpose()?,
            from_s: self.from,
            columns: self.columns.choices(),
            input: devices.input.clone(),
            telemetry: devices.telemetry.clone(),
        })
    }
}

/// A word that names no file may have been meant for a subcommand, or for `ctl`.
fn identify(path: &Path) -> Result<Kind> {
    formats::identify(path).map_err(|error| {
        let (cli, word) = (super::Cli::command(), path.to_string_lossy());
        let subcommands = || cli.get_subcommands().map(clap::Command::get_name);
        if path.exists() || word.contains(['.', '/']) {
            error
        } else if subcommands().any(|name| name == word) {
            usage(format!("`{word}` has to come first, before any flag or file"))
        } else if COMMANDS.iter().any(|(name, ..)| *name == word) {
            usage(format!("`{word}` is a command for a running instance: `barcarolle ctl {word}`"))
        } else if let Some(hint) = suggest(&word, subcommands())
            .filter(|_| error.downcast_ref::<formats::NotFound>().is_some_and(|missing| missing.hint.is_none()))
        {
            anyhow!("{error}{hint}")
        } else {
            error
        }
    })
}

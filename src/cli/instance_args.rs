//! The flags of an instance, with a screen or without.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::CommandFactory;

use super::device_args::DeviceArgs;
use super::sound::{self, Chosen, SoundArgs};
use super::{SocketArgs, usage};
use crate::control::Setup;
use crate::control::command::COMMANDS;
use crate::formats::audio::Bits;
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
    /// With --record, also a WAV for each strip and return, in this folder
    #[arg(long, value_name = "DIR", requires = "record")]
    stems: Option<PathBuf>,
    /// Sample width of takes [default: 24]
    #[arg(long)]
    bits: Option<Bits>,
    /// Start the song here
    #[arg(long, value_name = "S", value_parser = sound::seconds)]
    from: Option<f64>,
    /// Wait for `play`, also when going on after a crash
    #[arg(long)]
    paused: bool,
    #[command(flatten)]
    pub socket: SocketArgs,
    #[command(flatten)]
    sound: SoundArgs,
    #[command(flatten)]
    devices: DeviceArgs,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    columns: sound::ColumnArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Devices")]
struct InputArgs {
    /// Put an audio input (`default`, or any part of its name) or a looped recording through the effects
    #[arg(long, value_name = "DEVICE|FILE")]
    input: Option<String>,
    /// Follow a drive as it happens: a game's UDP packets, on loopback unless an address is given; or rows of text from a FIFO or a growing file
    #[arg(long, value_name = "[ADDRESS:]PORT|FILE", value_parser = |text: &str| Source::parse(text, Path::new("")))]
    telemetry: Option<Source>,
}

impl InstanceArgs {
    pub fn setup(&self) -> Result<Setup> {
        let kinds = self.files.iter().map(|path| identify(path)).collect::<Result<Vec<_>>>()?;
        let preset =
            self.files.iter().zip(kinds).rfind(|(_, kind)| *kind == Kind::Preset).map(|(path, _)| path.as_path());
        let Chosen { mut config, sound, flags } = self.sound.resolve(preset)?;
        self.devices.apply(&mut config);
        config.bits = self.bits.unwrap_or(config.bits);
        config.is_paused |= self.paused;
        Ok(Setup {
            config,
            sound,
            flags,
            files: self.files.clone(),
            record: self.record.clone().map(|path| path.map(std::path::absolute).transpose()).transpose()?,
            stems: self.stems.as_ref().map(std::path::absolute).transpose()?,
            from_s: self.from,
            columns: self.columns.choices(),
            input: self.inputs.input.clone(),
            telemetry: self.inputs.telemetry.clone(),
            is_unattended: false,
        })
    }
}

/// A word that names no file may have been meant for a subcommand, or for `ctl`.
fn identify(path: &Path) -> Result<Kind> {
    formats::identify(path).map_err(|error| {
        let cli = super::Cli::command();
        let word = path.to_string_lossy();
        let subcommands = || cli.get_subcommands().map(clap::Command::get_name);
        if path.exists() || word.contains(['.', '/', '\\']) {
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

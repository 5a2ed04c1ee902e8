//! The flags that choose a sound, and the order in which settings apply: built in, config file, preset, flags.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::usage;
use crate::control::Sound;
use crate::formats::config::Config;
use crate::formats::drive::{Choices, parse_row_ms};
use crate::formats::preset::Preset;
use crate::formats::toml_reader::anchor;
use crate::params::{Param, Value};

#[derive(clap::Args)]
#[command(next_help_heading = "Sound")]
pub struct SoundArgs {
    /// Start from this preset (`barcarolle presets` lists them)
    #[arg(long, value_name = "NAME|FILE")]
    pub preset: Option<String>,
    /// Set a parameter (`barcarolle params` lists them); may be repeated
    #[arg(long, value_name = "ID=VALUE")]
    pub set: Vec<String>,
    /// Read this in place of your own config.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

pub struct Chosen {
    pub config: Config,
    pub sound: Sound,
    pub flags: Vec<(Param, Value)>,
}

impl SoundArgs {
    /// `preset_file` is a preset that was given among the files.
    pub fn resolve(&self, preset_file: Option<&Path>) -> Result<Chosen> {
        let flags = self.set.iter().map(|flag| parse_set(flag).with_context(|| format!("--set {flag}")).map_err(usage));
        let flags: Vec<_> = flags.collect::<Result<_>>()?;
        let config = Config::load(self.config.as_deref())?;
        let preset =
            match (self.preset.clone().or(preset_file.map(crate::formats::file_names::to_text)), &config.preset) {
                (Some(name), _) => Some(Preset::find(&name)?),
                (None, Some(name)) => Some(Preset::find(name).with_context(|| config.path.display().to_string())?),
                (None, None) => None,
            };
        Ok(Chosen { sound: Sound::new(&config.values, preset, &flags), config, flags })
    }
}

fn parse_set(flag: &str) -> Result<(Param, Value)> {
    let (id, value) = flag.split_once('=').context("write it as ID=VALUE")?;
    let param = Param::find(id)?;
    Ok((param, anchor(param.parse(value)?, Path::new(""))))
}

/// Seconds, or minutes and seconds as `1:30`.
pub fn seconds(text: &str) -> Result<f64, String> {
    crate::params::notation::parse_clock(text)
        .ok_or("give seconds, such as 12.5, or minutes and seconds, such as 1:30".into())
}

pub fn within(range: std::ops::RangeInclusive<u32>) -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(i64::from(*range.start())..=i64::from(*range.end()))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Drive logs")]
pub struct ColumnArgs {
    /// Columns for time, rpm, speed, steering and throttle: each a number from 1, a name or `none`, then :UNIT if need be
    #[arg(long, value_name = "rpm=10,speed=9,steering=NAME")]
    columns: Option<Choices>,
    /// Milliseconds between rows, for a log with no time column [default: 4]
    #[arg(long, value_name = "MS", value_parser = parse_row_ms)]
    row_ms: Option<f64>,
}

impl ColumnArgs {
    pub fn choices(&self) -> Choices {
        let mut choices = self.columns.clone().unwrap_or_default();
        choices.row_ms = self.row_ms.or(choices.row_ms);
        choices
    }
}

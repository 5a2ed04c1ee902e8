//! `barcarolle [FILE...]` and `serve`: an instance, with a screen or without.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use clap::CommandFactory;

use super::signals::Signals;
use super::sound::{self, Chosen, SoundArgs};
use super::{SocketArgs, attach, tell, usage};
use crate::control::command::COMMANDS;
use crate::control::snapshot::Tone;
use crate::control::socket::Server;
use crate::control::{Console, Running, Setup, crash};
use crate::formats::audio::Bits;
use crate::formats::config::{BUFFERS, Colours, Config, Guess, Hangup, Host, Layout};
use crate::formats::{self, Kind};
use crate::params::suggest;
use crate::tui::keymap::Keymap;
use crate::tui::{self, Ending, Terminal};

#[derive(clap::Args)]
pub struct Args {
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
    socket: SocketArgs,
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

#[derive(clap::Args)]
#[command(next_help_heading = "Screen")]
pub struct ScreenArgs {
    /// The computer keyboard's layout [default: qwerty]
    #[arg(long)]
    layout: Option<Layout>,
    /// How many colours to use [default: auto]
    #[arg(long, alias = "colors")]
    colours: Option<Colours>,
    /// Draw with ASCII alone
    #[arg(long)]
    ascii: bool,
    /// Fewer and plainer frames, for a slow link
    #[arg(long)]
    low_bandwidth: bool,
}

impl ScreenArgs {
    pub fn apply(&self, config: &mut Config) {
        let screen = &mut config.screen;
        (screen.layout, screen.colours) =
            (self.layout.unwrap_or(screen.layout), self.colours.unwrap_or(screen.colours));
        screen.unicode = if self.ascii { Guess::False } else { screen.unicode };
        screen.low_bandwidth |= self.low_bandwidth;
    }
}

impl Args {
    fn setup(&self) -> Result<Setup> {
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
        } else if let Some(hint) = suggest(&word, subcommands()).filter(|_| !error.to_string().ends_with('?')) {
            anyhow!("{error}{hint}")
        } else {
            error
        }
    })
}

/// An instance that is playing. The fields drop in order: the take is finished before the socket goes.
struct Instance {
    running: Running,
    server: Option<Server>,
    signals: Signals,
}

impl Instance {
    /// Without a `screen`, the socket is the only way in, and has to work.
    fn start(setup: Setup, socket: &SocketArgs, screen: bool) -> Result<Self> {
        let server = match Server::bind(socket.path.as_deref()) {
            Err(error) if !screen || socket.path.is_some() => return Err(error),
            server => server,
        };
        let signals = Signals::catch()?;
        crash::watch();
        let running = Running::start(setup)?;
        match &server {
            Ok(server) => {
                server.serve(running.handle.clone())?;
                if server.taken.is_some() {
                    running.handle.announce(already_running(&server.path), Tone::Warning);
                }
            }
            Err(error) => running
                .handle
                .announce(format!("`ctl` and `attach` cannot reach this instance: {error:#}"), Tone::Warning),
        }
        Ok(Self { running, server: server.ok(), signals })
    }

    fn must_stop(&self) -> bool {
        self.signals.stop() || crash::first().is_some() || self.running.handle.is_quitting()
    }

    fn play_unseen(&self) {
        while !self.must_stop() {
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    fn finish(self) -> Result<()> {
        let take = self.running.finish().transpose();
        take.iter().flatten().filter(|said| !said.is_empty()).for_each(tell);
        match crash::first() {
            Some(crash) => bail!("stopped by a bug: {crash}"),
            None => take.map(drop),
        }
    }
}

pub fn serve(args: Args) -> Result<()> {
    let instance = Instance::start(args.setup()?, &args.socket, false)?;
    let output = instance.running.handle.seat().snapshot().output.clone();
    let sound = output
        .device
        .map_or("with no sound device".into(), |device| format!("through {}: {}", device.host.name(), device.name));
    let sound = output.trouble.map_or(sound.clone(), |trouble| format!("{sound}: {trouble}"));
    instance.server.iter().for_each(|server| tell(format_args!("serving on {}, {sound}", server.path.display())));
    instance.play_unseen();
    instance.finish()
}

pub fn run(args: Args, screen: ScreenArgs) -> Result<()> {
    let mut setup = args.setup()?;
    screen.apply(&mut setup.config);
    let (keymap, screen) = (Keymap::new(&setup.config)?, setup.config.screen.clone());
    Terminal::check()?;
    if screen.hangup == Hangup::Continue || screen.hangup == Hangup::Auto && tui::is_over_ssh() {
        return attach::launch(&screen, keymap, &args.socket);
    }
    let instance = Instance::start(setup, &args.socket, true)?;
    let stop =
        || instance.must_stop().then_some(Ending::Stopped).or(instance.signals.hung_up().then_some(Ending::HungUp));
    if tui::run(Arc::new(instance.running.handle.seat()), &screen, keymap, stop)? == Ending::Detached {
        let flag = instance.server.as_ref().map(|server| attach::socket_flag(&server.path)).unwrap_or_default();
        tell(format_args!(
            "playing on, even if this terminal closes. `barcarolle attach{flag}` picks it up, and Ctrl+C here ends it"
        ));
        instance.play_unseen();
    }
    instance.finish()
}

fn already_running(own_socket: &Path) -> String {
    format!(
        "another instance is already running: `barcarolle attach` picks it up. This one is at --socket {}",
        own_socket.display()
    )
}

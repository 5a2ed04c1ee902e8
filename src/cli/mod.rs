//! The command line: parsing, dispatch to the subcommands, and the exit status.

mod analyze;
mod attach;
mod background;
mod completions;
mod ctl;
mod device_args;
mod inspect;
mod instance_args;
mod listen;
mod lists;
mod man;
mod play;
mod remote;
mod render;
mod screen_args;
mod serve;
mod signals;
mod sound;

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::formats::text::printable;

const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (", env!("BARCAROLLE_COMMIT"), ")");

/// A live-performance instrument for the terminal. With no command, it opens its screen and plays what it is given.
#[derive(Parser)]
#[command(name = "barcarolle", version = VERSION, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    instance: instance_args::InstanceArgs,
    #[command(flatten)]
    screen: screen_args::ScreenArgs,
}

#[derive(Subcommand)]
enum Command {
    /// An instance with no screen, for `attach`, `ctl` and MIDI controllers
    Serve(Box<serve::Args>),
    /// The screen, on a running instance here or over SSH
    Attach(attach::Args),
    /// Send a command to a running instance
    Ctl(ctl::Args),
    /// A running instance's sound, as WAV on standard output
    Listen(listen::Args),
    /// Turn a song, a drive or an audio file into a WAV or FLAC file
    Render(render::Args),
    /// Show what files hold, and how they will be played
    Inspect(inspect::Args),
    /// Make an instrument from recordings
    #[command(subcommand)]
    Analyze(analyze::What),
    /// List the sound devices and MIDI ports
    Devices,
    /// List the parameters
    Params(lists::Format),
    /// List the presets
    Presets,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(clap::Args)]
struct SocketArgs {
    /// The instance's socket [default: $XDG_RUNTIME_DIR/barcarolle/socket, or else beside the log]
    #[arg(long = "socket", id = "socket", value_name = "PATH")]
    path: Option<std::path::PathBuf>,
}

/// An error in what was typed, and not in a file or a device.
#[derive(Debug)]
struct Usage(String);

impl Display for Usage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Usage {}

fn usage(error: impl Display) -> anyhow::Error {
    Usage(format!("{error:#}")).into()
}

/// Prints a line. A reader that has gone away, as `head` does, is no error.
fn say(line: impl Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Prints a line on standard error, without panicking if that is gone.
fn tell(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "barcarolle: {}", printable(&format!("{line:#}")));
}

fn warn(file: &std::path::Path, warnings: &[String]) {
    for warning in warnings {
        tell(format_args!("{}: warning: {warning}", file.display()));
    }
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        None if std::env::var_os(serve::SERVE_VARIABLE).is_some() => {
            serve::run(serve::Args { instance: cli.instance, unattended: false })
        }
        None => play::run(cli.instance, cli.screen),
        Some(Command::Serve(args)) => serve::run(*args),
        Some(Command::Attach(args)) => attach::run(args),
        Some(Command::Ctl(args)) => ctl::run(args),
        Some(Command::Listen(args)) => listen::run(args),
        Some(Command::Devices) => lists::devices(),
        Some(Command::Render(args)) => render::run(args),
        Some(Command::Inspect(args)) => inspect::run(args),
        Some(Command::Analyze(what)) => analyze::run(what),
        Some(Command::Params(format)) => lists::params(format),
        Some(Command::Presets) => lists::presets(),
        Some(Command::Completions { shell }) => completions::run(shell),
        Some(Command::Man) => man::run(),
    }
}

/// Exits with 0, with 1 for a file or device at fault, or with 2 for wrong usage.
pub fn main() -> ExitCode {
    crate::platform::process::ask_for_fine_timers();
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell(&error);
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

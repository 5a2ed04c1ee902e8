//! `attach`, `ctl` and `listen`: reaching an instance through its socket.

use std::fs::File;
use std::io::{BufRead, IsTerminal, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::signals::Signals;
use super::stage::ScreenArgs;
use super::{say, tell, usage};
use crate::control::command::Command;
use crate::control::crash;
use crate::control::socket::{self, Client};
use crate::formats::audio::{Bits, Quantizer};
use crate::formats::config::{Config, Screen};
use crate::formats::{files, places};
use crate::tui::keymap::Keymap;
use crate::tui::{self, Ending, Terminal};

/// Set for a process that is to serve, although its arguments are those of the stage that started it.
pub const BACKSTAGE: &str = "BARCAROLLE_BACKSTAGE";

#[derive(clap::Args)]
pub struct Socket {
    /// The instance's socket [default: $XDG_RUNTIME_DIR/barcarolle/socket]
    #[arg(long = "socket", id = "socket", value_name = "PATH")]
    pub path: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct AttachArgs {
    #[command(flatten)]
    socket: Socket,
    /// Read this in place of ~/.config/barcarolle/config.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    screen: ScreenArgs,
}

#[derive(clap::Args)]
#[command(after_help = command_list())]
pub struct CtlArgs {
    /// A command; or `-`, to read one a line from standard input
    #[arg(required = true, allow_negative_numbers = true)]
    words: Vec<String>,
    #[command(flatten)]
    socket: Socket,
}

#[derive(clap::Args)]
pub struct ListenArgs {
    /// Sample width [default: 24]
    #[arg(long)]
    bits: Option<Bits>,
    #[command(flatten)]
    socket: Socket,
}

fn command_list() -> String {
    let line =
        |(name, arguments, help): &(&str, &str, &str)| format!("  {:<26}  {help}\n", format!("{name} {arguments}"));
    format!("Commands:\n{}", crate::control::command::COMMANDS.iter().map(line).collect::<String>())
}

pub fn already_running(own_socket: &Path) -> String {
    format!(
        "another instance is already running: `barcarolle attach` picks it up. This one is at --socket {}",
        own_socket.display()
    )
}

pub fn attach(args: AttachArgs) -> Result<()> {
    let mut config = Config::load(args.config.as_deref())?;
    args.screen.apply(&mut config);
    let (keymap, client) = (Keymap::new(&config)?, Client::connect(args.socket.path.as_deref())?);
    show(client, &config.screen, keymap).map(drop)
}

/// Also says whether a signal ended it.
fn show(client: Client, screen: &Screen, keymap: Keymap) -> Result<(Ending, bool)> {
    Terminal::check()?;
    let signals = Signals::catch()?;
    crash::watch();
    let stop = || {
        (signals.stop() || crash::first().is_some())
            .then_some(Ending::Stopped)
            .or(signals.hung_up().then_some(Ending::HungUp))
    };
    let ending = tui::run(client.attach()?, screen, keymap, stop)?;
    if let Some(crash) = crash::first() {
        bail!("the screen was stopped by a bug, and the instance plays on: {crash}");
    }
    if ending == Ending::Detached {
        tell("playing on. `barcarolle attach` picks it up, and `barcarolle ctl quit` ends it");
    }
    Ok((ending, signals.stop()))
}

/// Starts the instance in a process of its own, which no hang-up reaches, and attaches to it.
pub fn launch(screen: &Screen, keymap: Keymap, socket: &Socket) -> Result<()> {
    let log_path = places::log_file();
    files::make_folder(files::folder_of(&log_path))?;
    let log =
        files::about(&log_path, || File::options().create(true).append(true).open(&log_path).map_err(files::explain))?;
    let logged = log.metadata()?.len() as usize;
    let mut backstage = process::Command::new(std::env::current_exe()?);
    backstage
        .args(std::env::args_os().skip(1))
        .env(BACKSTAGE, "1")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(log)
        .process_group(0);
    let mut child = backstage.spawn().context("cannot start the instance")?;
    let (mut client, path) = loop {
        if child.try_wait()?.is_some() {
            break (None, None);
        }
        if let Some((client, path)) = socket::find_own(socket.path.as_deref(), child.id()) {
            break (Some(client), Some(path));
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    match client.take().map(|client| show(client, screen, keymap)).transpose()? {
        Some((Ending::Detached | Ending::HungUp, _)) => return Ok(()),
        Some((Ending::Stopped, true)) => {
            drop(Client::connect(path.as_deref()).and_then(|mut client| client.ask(&Command::Quit)))
        }
        _ => {}
    }
    // Its last words are ours: where the take is, or why it could not start.
    let succeeded = child.wait()?.success();
    let log = String::from_utf8_lossy(std::fs::read(&log_path)?.get(logged..).unwrap_or_default()).into_owned();
    let last =
        log.lines().filter_map(|line| line.strip_prefix("barcarolle: ")).rfind(|line| !line.starts_with("serving on"));
    ensure!(
        succeeded,
        "{}",
        last.map_or_else(|| format!("the instance has died; see {}", log_path.display()), String::from)
    );
    last.into_iter().for_each(tell);
    Ok(())
}

pub fn ctl(args: CtlArgs) -> Result<()> {
    let single = (args.words != ["-"]).then(|| args.words.join(" ").parse().map_err(usage)).transpose()?;
    let mut client = Client::connect(args.socket.path.as_deref())?;
    if let Some(command) = single {
        return ask(&mut client, &command);
    }
    let mut failure = None;
    for (number, line) in (1..).zip(std::io::stdin().lock().split(b'\n')) {
        let line = String::from_utf8_lossy(&line?).trim_start_matches('\u{feff}').trim().to_owned();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        // One bad line does not cost the rest of a script, which may be about to end a note.
        if let Err(error) = line.parse().map_err(usage).and_then(|command| ask(&mut client, &command)) {
            ensure!(!client.is_gone(), "line {number}: {error:#}");
            tell(format_args!("line {number}: {error:#}"));
            failure = Some(if error.is::<super::Usage>() {
                usage("not every line was a command")
            } else {
                anyhow!("not every command succeeded")
            });
        }
    }
    failure.map_or(Ok(()), Err)
}

/// Standard output gets only what was asked for, and the names of files that were made.
fn ask(client: &mut Client, command: &Command) -> Result<()> {
    let answer = client.ask(command)?;
    match command {
        Command::Get(_) | Command::Status => say(answer),
        Command::Record(_)
        | Command::StopRecording
        | Command::ToggleRecording
        | Command::Keep(_)
        | Command::Save(_) => say(answer),
        _ if answer.contains("warning: ") => tell(answer),
        _ => {}
    }
    Ok(())
}

pub fn listen(args: ListenArgs) -> Result<()> {
    if std::io::stdout().is_terminal() {
        return Err(usage("`listen` writes a WAV stream; send it on, as in `barcarolle listen | play -`"));
    }
    let ((rate, reels), bits) =
        (Client::connect(args.socket.path.as_deref())?.listen()?, args.bits.unwrap_or_default());
    let (mut quantizer, mut bytes, mut out) =
        (Quantizer::new(bits), bits.spec(rate).into_header_for_infinite_file(), std::io::stdout().lock());
    for reel in reels {
        quantizer.append(&reel, &mut bytes);
        // The listener has had enough.
        if out.write_all(&bytes).and_then(|()| out.flush()).is_err() {
            break;
        }
        bytes.clear();
    }
    Ok(())
}

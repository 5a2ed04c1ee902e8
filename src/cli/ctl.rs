//! `ctl`: commands to a running instance.

use std::io::BufRead;

use anyhow::{Result, anyhow, ensure};

use super::{SocketArgs, say, tell, usage};
use crate::control::command::{Command, TelemetryAction};
use crate::control::snapshot::Severity;
use crate::ipc::Client;

#[derive(clap::Args)]
#[command(after_help = command_list())]
pub struct Args {
    /// A command; or `-`, to read one a line from standard input
    #[arg(required = true, allow_negative_numbers = true)]
    words: Vec<String>,
    #[command(flatten)]
    socket: SocketArgs,
}

fn command_list() -> String {
    let line =
        |(name, arguments, help): &(&str, &str, &str)| format!("  {:<26}  {help}\n", format!("{name} {arguments}"));
    format!("Commands:\n{}", crate::control::command::COMMANDS.iter().map(line).collect::<String>())
}

pub fn run(args: Args) -> Result<()> {
    if args.words == ["help"] {
        say(command_list().trim_end());
        return Ok(());
    }
    let single = if args.words == ["-"] { None } else { Some(args.words.join(" ").parse().map_err(usage)?) };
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
    let notice = client.ask(command)?;
    let is_warning = notice.as_ref().is_some_and(|notice| notice.severity == Severity::Warning);
    let answer = notice.map(|notice| notice.text).unwrap_or_default();
    match command {
        Command::Get(_) | Command::Status => say(answer),
        Command::Record(_)
        | Command::RecordStems(_)
        | Command::StopRecording
        | Command::ToggleRecording
        | Command::Rescue(_)
        | Command::Keep(_)
        | Command::SaveLoop(_)
        | Command::Telemetry(TelemetryAction::Save(_))
        | Command::SaveSetList(_)
        | Command::Save(_) => say(answer),
        Command::Learn(Some(does)) => tell(format_args!("move a MIDI control for {does}")),
        Command::AddEntry(_) | Command::LearnRange | Command::Quit if !answer.is_empty() => tell(answer),
        _ if is_warning => tell(answer),
        _ => {}
    }
    Ok(())
}

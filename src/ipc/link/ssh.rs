//! Runs the user's own `ssh`, and brings it as far as a link to an instance.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{GREETING, RelayRequest};
use crate::formats::files;
use crate::formats::text::printable;
use crate::ipc::{HELLO, LINK, Reply, VERSION};
use crate::platform::socket::{self, Stream};
use crate::threads::spawn;

/// All that the box's shell ever sees. Without a login, its path may lack the folders that programs are installed in.
const REMOTE_COMMAND: &str =
    r#"sh -c 'PATH="$PATH:$HOME/.local/bin:$HOME/.cargo/bin:/usr/local/bin"; exec barcarolle attach --relay'"#;
const OPTIONS: [&str; 5] = ["-T", "-o", "RemoteCommand=none", "-o", "ClearAllForwardings=yes"];
/// While the screen is up, `ssh` cannot ask anything.
const QUIET_OPTIONS: [&str; 4] = ["-o", "BatchMode=yes", "-o", "ConnectTimeout=5"];
/// `ssh` runs this in place of a prompt. It notes that it was asked, and ends `ssh`: merely failing would have `ssh`
/// try an empty password, which a server may count as a failed login.
const ASKPASS_SCRIPT: &str = "#!/bin/sh\n: >\"$0.asked\"\nkill \"$PPID\"\n";
/// `ssh` prints this when a jump host's `ssh` has ended. The real reason is in an earlier line, from that other `ssh`.
const NO_PEER: &str = "UNKNOWN port 65535";
const MOST_BANNER_BYTES: u64 = 1 << 20;
const STEP: Duration = Duration::from_millis(200);
/// A login that takes longer may be waiting for the user to act on what `ssh` has said.
const SLOW_LOGIN: Duration = Duration::from_secs(3);
const TIMEOUT: Duration = Duration::from_secs(20);
/// After a link has dropped, a service manager may be about to start the instance again.
const RESTARTING: Duration = Duration::from_secs(5);

/// `ssh` wants a password or a passphrase, and may not ask.
#[derive(Debug)]
pub struct NeedsPrompt;

impl std::fmt::Display for NeedsPrompt {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("the login has to be given again")
    }
}

impl std::error::Error for NeedsPrompt {}

/// `ssh` passes a host's name on to the shell of a ProxyCommand, so it may hold nothing that a shell acts on.
pub fn check_host(host: &str) -> Result<String> {
    let is_plain = host.chars().all(|c| c.is_alphanumeric() || "._-@:/%+[]".contains(c));
    let has_option = host.split(['@', '/']).any(|part| part.starts_with('-'));
    ensure!(
        !host.is_empty() && is_plain && !has_option,
        "give a name, an address or USER@HOST; other settings go in ~/.ssh/config"
    );
    Ok(host.into())
}

/// With no terminal at the far end, `ssh` marks its packets as bulk traffic, which a router may queue behind the rest.
/// This is the class that it would give to an interactive session, by its own default or by the user's config.
///
/// A process attaches to one host. It is asked once, while the user is at the terminal, since a config can run commands.
fn interactive_class(host: &str) -> Option<&'static str> {
    static CLASS: OnceLock<Option<String>> = OnceLock::new();
    let ask = || {
        let output = Command::new("ssh").arg("-G").args(OPTIONS).args(["--", host, REMOTE_COMMAND]).output().ok()?;
        let settings = String::from_utf8_lossy(&output.stdout);
        let classes = settings.lines().find_map(|line| line.strip_prefix("ipqos "))?;
        classes.split(' ').next().map(String::from)
    };
    CLASS.get_or_init(ask).as_deref()
}

/// Keeps the `ssh` of a jump host from prompting over the screen. It gets none of our options, but has our environment.
/// Where there is no shell to run it, the prompt just fails.
struct PromptGuard(tempfile::TempDir);

impl PromptGuard {
    fn new() -> io::Result<Self> {
        let guard = Self(tempfile::Builder::new().prefix("barcarolle").tempdir()?);
        crate::platform::files::write_shell_script(&guard.script(), ASKPASS_SCRIPT)?;
        Ok(guard)
    }

    fn script(&self) -> PathBuf {
        self.0.path().join("askpass")
    }

    fn has_stopped_a_prompt(&self) -> bool {
        self.script().with_extension("asked").exists()
    }
}

/// Dropping it ends `ssh`.
pub struct Connection {
    pub stream: BufReader<Stream>,
    /// The instance's sample rate.
    pub rate: u32,
    child: Child,
    /// The lines of its standard error.
    said: mpsc::Receiver<String>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Who is there when a connection is made.
pub enum PromptMode<'a> {
    /// The user, at the terminal, who can be told things.
    Terminal(&'a dyn Fn(&str)),
    /// The screen. The function says whether to give up.
    Screen(&'a dyn Fn() -> bool),
}

impl Connection {
    /// `socket` is a path on the box. It travels inside the stream, where no shell reads it.
    pub fn open(host: &str, socket: Option<&Path>, prompt_mode: &PromptMode) -> Result<Self> {
        let is_again = matches!(prompt_mode, PromptMode::Screen(_));
        let guard = if is_again { PromptGuard::new().ok() } else { None };
        let mut connection = Self::start(host, is_again, guard.as_ref())?;
        if let Err(error) = connection.await_greeting(prompt_mode) {
            return Err(if guard.is_some_and(|guard| guard.has_stopped_a_prompt()) {
                NeedsPrompt.into()
            } else {
                error
            });
        }
        socket::set_read_timeout(connection.stream.get_ref(), Some(TIMEOUT));
        let request = RelayRequest {
            socket: socket.map(Path::to_owned),
            patience: if is_again { RESTARTING } else { Duration::ZERO },
        };
        if let Reply::Error(why) = connection.ask(&serde_json::to_string(&request)?)? {
            bail!("no instance could be started: {why}");
        }
        let version =
            if let Reply::Hello(version) = connection.ask(&format!("{HELLO} {VERSION}"))? { version } else { 1 };
        ensure!(version <= VERSION, "its barcarolle is a newer release; install the same one here");
        match connection.ask(LINK)? {
            Reply::Rate(rate) if crate::engine::RATES.contains(&rate) => connection.rate = rate,
            _ => bail!("its instance is an older release; end it there with `barcarolle ctl quit`, and attach again"),
        }
        Ok(connection)
    }

    fn start(host: &str, is_quiet: bool, guard: Option<&PromptGuard>) -> Result<Self> {
        let (ours, stdin, stdout) = socket::for_child()?;
        let mut command = Command::new("ssh");
        command.args(OPTIONS);
        if let Some(class) = interactive_class(host) {
            command.args(["-o", &format!("IPQoS={class}")]);
        }
        if is_quiet {
            let askpass = guard.map_or("false".into(), PromptGuard::script);
            command.args(QUIET_OPTIONS).env("SSH_ASKPASS_REQUIRE", "force").env("SSH_ASKPASS", askpass);
        }
        command.args(["--", host, REMOTE_COMMAND]).stderr(Stdio::piped());
        let started = command.stdin(stdin).stdout(stdout).spawn();
        let mut child = started.map_err(files::explain).context("cannot run `ssh`")?;
        let errors = child.stderr.take();
        let (say, said) = mpsc::sync_channel(200);
        let connection = Self { stream: BufReader::new(ours), rate: 0, child, said };
        let mut errors = BufReader::new(errors.context("`ssh` has no standard error")?);
        spawn("ssh errors", move || {
            let mut line = Vec::new();
            while (&mut errors).take(1000).read_until(b'\n', &mut line).is_ok_and(|len| len > 0) {
                let text = printable(String::from_utf8_lossy(&std::mem::take(&mut line)).trim()).into_owned();
                if !text.is_empty() {
                    let _ = say.try_send(text);
                }
            }
        })?;
        Ok(connection)
    }

    /// Reads past whatever a login script prints.
    fn await_greeting(&mut self, prompt_mode: &PromptMode) -> Result<()> {
        let start = Instant::now();
        let mut line = Vec::new();
        let mut stderr_lines = Vec::new();
        socket::set_read_timeout(self.stream.get_ref(), Some(STEP));
        let mut stream = (&mut self.stream).take(MOST_BANNER_BYTES);
        loop {
            match stream.read_until(b'\n', &mut line) {
                Ok(0) => break,
                Ok(_) if std::mem::take(&mut line).trim_ascii_end().ends_with(GREETING.as_bytes()) => return Ok(()),
                Err(error) if !matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) => break,
                _ => {}
            }
            match prompt_mode {
                PromptMode::Terminal(tell) if start.elapsed() > SLOW_LOGIN => {
                    let mut latest = None;
                    for line in self.said.try_iter() {
                        tell(&line);
                        latest = Some(line);
                    }
                    stderr_lines.extend(latest);
                }
                PromptMode::Screen(gives_up) if gives_up() || start.elapsed() > TIMEOUT => bail!("it does not answer"),
                _ => {}
            }
        }
        ensure!(stream.limit() > 0, "its login script prints without end");
        stderr_lines.extend(std::iter::from_fn(|| self.said.recv_timeout(STEP).ok()).take(200));
        let code = self.await_exit_code();
        let is_reason = |line: &&String| !line.contains(NO_PEER) && !line.starts_with("kex_exchange_identification");
        let reason = stderr_lines.iter().rfind(is_reason).or(stderr_lines.last());
        Err(explain(code, reason.map_or("", String::as_str), prompt_mode))
    }

    /// `None` if `ssh` is still running after a second, or was ended by a signal.
    fn await_exit_code(&mut self) -> Option<i32> {
        for _ in 0..50 {
            std::thread::sleep(STEP / 10);
            if let Ok(Some(status)) = self.child.try_wait() {
                return status.code();
            }
        }
        None
    }

    fn ask(&mut self, line: &str) -> Result<Reply> {
        let mut answer = String::new();
        let asked = self.stream.get_mut().write_all(format!("{line}\n").as_bytes());
        asked.and_then(|()| (&mut self.stream).take(8192).read_line(&mut answer)).ok().context("it does not answer")?;
        serde_json::from_str(&answer)
            .ok()
            .context("the connection was closed, or something else on the box has written into it")
    }
}

/// Why `ssh` ended before the relay began. `reason` is the most telling line of its standard error.
fn explain(code: Option<i32>, reason: &str, prompt_mode: &PromptMode) -> anyhow::Error {
    match code {
        Some(126 | 127) => anyhow!("barcarolle is not installed there, or not on the PATH of `ssh HOST COMMAND`"),
        Some(2) if reason.contains("--help") => {
            anyhow!("its barcarolle is an older release; install this one there")
        }
        _ if reason.contains("Permission denied") && matches!(prompt_mode, PromptMode::Screen(_)) => NeedsPrompt.into(),
        _ if reason.is_empty() => anyhow!("the connection was closed before barcarolle could start"),
        _ => anyhow!("{}", reason.trim_start_matches("ssh: ")),
    }
}

#[test]
fn a_host_is_never_an_option_or_anything_for_a_shell() {
    assert!(
        ["box", "pi@10.0.0.7", "ssh://pi@box.local:2222", "fe80::1%eth0"].iter().all(|host| check_host(host).is_ok())
    );
    let bad = ["", "-oProxyCommand=x", "pi@-v", "a;b", "$(x)", "`x`", "a b", "a\nb", "a'b", "a|b"];
    assert!(bad.iter().all(|host| check_host(host).is_err()));
}

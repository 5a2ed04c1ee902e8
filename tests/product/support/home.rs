//! An empty home, and the processes that run in it.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{LazyLock, OnceLock};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{WITHIN, eventually};

pub const BINARY: &str = env!("CARGO_BIN_EXE_barcarolle");

/// The variables by which the programs that scripts/setup has unpacked are found, a line each.
static TOOL_PATHS: LazyLock<String> = LazyLock::new(|| {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/with-tools"));
    let output = command.args(["env", "-u", "PWD"]).env_clear().env("PATH", std::env::var_os("PATH").unwrap()).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
});

/// Ended when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    /// How many threads it has, and how many open descriptors.
    #[cfg(target_os = "linux")]
    pub fn resources(&self) -> [usize; 2] {
        ["task", "fd"].map(|folder| std::fs::read_dir(format!("/proc/{}/{folder}", self.0.id())).unwrap().count())
    }

    pub fn ended(&mut self) -> ExitStatus {
        assert!(eventually(|| self.0.try_wait().unwrap().is_some()), "the process never ended");
        self.0.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // SIGTERM comes before SIGKILL, so that a JACK server gives back its shared memory.
        if let Ok(None) = self.0.try_wait() {
            for signal in [Signal::CONT, Signal::TERM] {
                self.signal(signal);
            }
            if !eventually(|| self.0.try_wait().is_ok_and(|status| status.is_some())) {
                let _ = self.0.kill();
                let _ = self.0.wait();
            }
        }
    }
}

/// Off Linux the program is told to keep all its files here, and Linux's other places are links to it.
const ONE_FOLDER: Option<&str> = if cfg!(target_os = "linux") { None } else { Some(".local/share/barcarolle") };

pub struct Home {
    folder: tempfile::TempDir,
    /// How the shell runs the binary under test.
    program: String,
    /// A lock that one home has at a time.
    turn: OnceLock<File>,
}

impl Home {
    pub fn new() -> Self {
        Self::for_program(format!("'{BINARY}'"))
    }

    pub fn for_program(program: String) -> Self {
        let folder = tempfile::Builder::new().prefix("b").tempdir_in("/tmp").unwrap();
        let home = Self { folder, program, turn: OnceLock::new() };
        std::fs::create_dir(home.path("run")).unwrap();
        if let Some(folder) = ONE_FOLDER {
            home.tool(&format!("mkdir -p {folder} .config .local/state"));
            home.tool(&format!("for parent in .config .local/state run; do ln -s ~/{folder} $parent; done"));
        }
        home
    }

    /// Waits until every other home that has called this is dropped.
    pub fn take_turn(&self) {
        self.turn.get_or_init(|| {
            let file = File::open(BINARY).unwrap();
            file.lock().unwrap();
            file
        });
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into()
    }

    /// The whole environment, so that nothing finds a server or a file of the person who runs the tests.
    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let root = self.folder.path().to_str().unwrap();
        let own = [
            ("HOME", root.into()),
            ("XDG_RUNTIME_DIR", format!("{root}/run")),
            ("PULSE_SERVER", format!("unix:{root}/run/pulse/native")),
            ("JACK_DEFAULT_SERVER", root.replace("/tmp/", "")),
            ("JACK_NO_AUDIO_RESERVATION", "1".into()),
            ("JACK_NO_START_SERVER", "1".into()),
            ("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={root}/run/bus")),
            ("DBUS_SYSTEM_BUS_ADDRESS", format!("unix:path={root}/run/system_bus")),
            ("LANG", "C.UTF-8".into()),
            ("TERM", "xterm-256color".into()),
        ];
        TOOL_PATHS
            .lines()
            .filter_map(|line| line.split_once('='))
            .map(|(name, value)| (name, value.into()))
            .chain(own)
            .chain(ONE_FOLDER.map(|folder| ("BARCAROLLE_HOME", format!("{root}/{folder}"))))
            .collect()
    }

    /// A shell command line, in which `barcarolle` is the binary under test.
    pub fn script(&self, line: &str) -> String {
        line.replacen("barcarolle", &self.program, 1)
    }

    pub fn shell(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", line]).env_clear().envs(self.variables()).current_dir(self.path("")).stdin(Stdio::null());
        command
    }

    /// Starts a program, with what it says going to the file `said`.
    pub fn start(&self, line: &str) -> Process {
        let said = File::options().create(true).append(true).open(self.path("said")).unwrap();
        let mut command = self.shell(&format!("exec {line}"));
        Process(command.stdout(said.try_clone().unwrap()).stderr(said).spawn().unwrap())
    }

    /// Runs a program that has to succeed, and returns its output.
    pub fn tool(&self, line: &str) -> String {
        let output = self.shell(line).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).trim().into()
    }

    pub fn run(&self, arguments: &str) -> String {
        self.tool(&format!("{} {arguments}", self.program))
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(arguments)).unwrap()
    }

    /// Runs the binary, which has to exit with `code` and say each of `words`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, code: i32, words: &[&str]) {
        let output = self.shell(&format!("{WITHIN} 120 {} {arguments}", self.program)).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{arguments}: {said}");
        assert!(words.iter().all(|word| said.contains(word)), "{arguments}: {said}");
    }

    /// Runs the binary, which has to succeed and warn with each of `words`.
    #[track_caller]
    pub fn warns(&self, arguments: &str, words: &[&str]) {
        self.refuses(arguments, 0, words);
    }

    pub fn serve(&self, arguments: &str) -> Process {
        let instance = self.start(&format!("{} serve {arguments}", self.program));
        self.until(|_| true);
        instance
    }

    /// Runs commands, with `;` between them.
    pub fn ctl(&self, commands: &str) -> String {
        commands.split(';').map(|command| self.run(&format!("ctl {command}"))).collect()
    }

    /// Runs a command over and over, faster than `ctl` could be started.
    pub fn repeat(&self, commands: &str, times: usize, pause_s: f32) {
        let mut socket = BufReader::new(UnixStream::connect(self.path("run/barcarolle/socket")).unwrap());
        for command in commands.split(';').cycle().take(times) {
            let mut answer = String::new();
            writeln!(socket.get_mut(), "{command}").unwrap();
            socket.read_line(&mut answer).unwrap();
            assert!(answer.starts_with("{\"ok\""), "{command}: {answer}");
            super::sleep(pause_s);
        }
    }

    pub fn status(&self) -> Option<Value> {
        serde_json::from_slice(&self.shell(&self.script("barcarolle ctl status")).output().unwrap().stdout).ok()
    }

    /// Waits for a status of which `wanted` holds.
    #[track_caller]
    pub fn until(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        let mut status = None;
        let came = eventually(|| {
            status = self.status();
            status.as_ref().is_some_and(&wanted)
        });
        assert!(came, "the status stayed {status:?}\n{}", self.read("said"));
        status.unwrap()
    }

    /// Waits until the text under `key` in the status holds `words`.
    #[track_caller]
    pub fn until_says(&self, key: &str, words: &str) -> Value {
        self.until(|status| status[key].to_string().contains(words))
    }

    #[track_caller]
    pub fn until_playing_through(&self, device: &str) -> Value {
        self.until(|status| status["device"] == device && status["sound_trouble"].is_null())
    }

    #[track_caller]
    pub fn until_voices(&self, voices: usize) {
        self.until(|status| status["voices"] == voices);
    }

    #[track_caller]
    pub fn until_past(&self, seconds: f64) {
        self.until(|status| status["position"].as_f64().unwrap() > seconds);
    }

    #[track_caller]
    pub fn position_s(&self) -> f64 {
        self.until(|_| true)["position"].as_f64().unwrap()
    }

    /// Waits until the song has played on for `seconds`.
    #[track_caller]
    pub fn play_on(&self, seconds: f64) {
        self.until_past(self.position_s() + seconds);
    }

    #[track_caller]
    pub fn until_value(&self, id: &str, value: &str) {
        let get = || self.ctl(&format!("get {id}"));
        assert!(eventually(|| get() == value), "{id} stayed {}, not {value}", get());
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        // An instance that has outlived its terminal is not our child process, so it is ended through its socket.
        if self.path("run/barcarolle/socket").exists() {
            let _ = self.shell(&self.script("barcarolle ctl quit")).output();
        }
        // A JACK server that crashes as it ends keeps one of the machine's eight places for servers. The next one of
        // the same name takes that place, and gives it back.
        let is_left = "test -S /dev/shm/jack_${JACK_DEFAULT_SERVER}_$(id -u)_0";
        let _ = self.shell(&format!("{is_left} && timeout 2 jackd -n $JACK_DEFAULT_SERVER -r -d dummy")).output();
    }
}

//! An instance in a process of its own, which no hang-up reaches.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::serve::SERVE_VARIABLE;
use crate::formats::{directories, files};
use crate::ipc::{self, Client};
use crate::platform::process::spawn_detached;

pub struct BackgroundInstance {
    /// `None` if it ended before it answered.
    pub client: Option<Client>,
    child: Child,
    /// How long the log was before it started.
    logged: usize,
}

impl BackgroundInstance {
    /// `arguments` are the instance's command line. If `socket` is given, they have to include `--socket` with it.
    pub fn start(arguments: impl Iterator<Item = OsString>, socket: Option<&Path>) -> Result<Self> {
        let log_path = directories::log_file();
        files::make_folder(files::folder_of(&log_path))?;
        let log = files::with_path(&log_path, || {
            File::options().create(true).append(true).open(&log_path).map_err(files::explain)
        })?;
        let logged = log.metadata()?.len() as usize;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(arguments).env(SERVE_VARIABLE, "1").stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        let mut instance =
            Self { client: None, child: spawn_detached(&mut command).context("cannot start the instance")?, logged };
        while instance.client.is_none() && instance.child.try_wait()?.is_none() {
            std::thread::sleep(Duration::from_millis(10));
            instance.client = ipc::find_own(socket, instance.child.id());
        }
        Ok(instance)
    }

    /// Waits for the instance to end, and returns the last line that it logged. That says where the take is, or why it
    /// could not start.
    pub fn wait(&mut self) -> Result<Option<String>> {
        let succeeded = self.child.wait()?.success();
        let log_path = directories::log_file();
        // The screen empties a log that has grown too long.
        let log = std::fs::read(&log_path)?;
        let log = String::from_utf8_lossy(log.get(self.logged..).unwrap_or(&log));
        let last = log.lines().filter_map(|line| line.strip_prefix("barcarolle: ")).next_back().map(String::from);
        ensure!(succeeded, "{}", last.unwrap_or_else(|| format!("the instance has died; see {}", log_path.display())));
        Ok(last)
    }
}

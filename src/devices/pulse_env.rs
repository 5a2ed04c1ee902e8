//! Helps cpal's PulseAudio client find what libpulse would.
//!
//! It looks for the cookie only under the home folder, and without one sends a greeting that the server refuses,
//! although any cookie would do for the server's own user. It also misreads two variables. All three are mended by
//! way of the environment, which is the only way in that it has.

use std::env::var_os;
use std::ffi::OsString;
use std::path::PathBuf;

use crate::formats::{files, places};

const COOKIE_BYTES: usize = 256;

fn cookie() -> Option<PathBuf> {
    let existing =
        |folder: Option<PathBuf>, name: &str| folder.map(|folder| folder.join(name)).filter(|path| path.is_file());
    let found = (var_os("PULSE_COOKIE").map(PathBuf::from).filter(|path| path.is_file()))
        .or(existing(var_os("XDG_CONFIG_HOME").map(PathBuf::from), "pulse/cookie"))
        .or(existing(std::env::home_dir(), ".config/pulse/cookie"))
        .or(existing(std::env::home_dir(), ".pulse-cookie"));
    found.or_else(|| {
        let blank = places::socket().with_file_name("blank-cookie");
        (blank.is_file()
            || files::make_folder(files::folder_of(&blank))
                .and_then(|()| files::write(&blank, &[0; COOKIE_BYTES]))
                .is_ok())
        .then_some(blank)
    })
}

fn server() -> Option<OsString> {
    let path = var_os("PULSE_SERVER")
        .map(PathBuf::from)
        .or(var_os("PULSE_RUNTIME_PATH").map(|folder| PathBuf::from(folder).join("native")))?;
    path.is_absolute().then(|| format!("unix:{}", path.display()).into())
}

/// Call it before any thread is started.
#[allow(unsafe_code)]
pub fn prepare() {
    for (name, value) in [("PULSE_COOKIE", cookie().map(OsString::from)), ("PULSE_SERVER", server())] {
        if let Some(value) = value {
            // SAFETY: no other thread has been started yet, so none can be reading the environment.
            unsafe { std::env::set_var(name, value) };
        }
    }
}

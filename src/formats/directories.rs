//! Where our own files live: in the XDG places on Linux, their like elsewhere, or all in `BARCAROLLE_HOME`.

use std::path::PathBuf;

use directories::ProjectDirs;

fn own_home() -> Option<PathBuf> {
    std::path::absolute(std::env::var_os("BARCAROLLE_HOME")?).ok()
}

fn project_folder(pick: impl Fn(&ProjectDirs) -> &std::path::Path) -> PathBuf {
    // With no home at all, the working folder is the one place that is surely the user's.
    let usual =
        || ProjectDirs::from("", "", "barcarolle").map_or_else(|| "barcarolle".into(), |dirs| pick(&dirs).into());
    own_home().unwrap_or_else(usual)
}

pub fn config_file() -> PathBuf {
    project_folder(ProjectDirs::config_dir).join("config.toml")
}

pub fn bindings_file() -> PathBuf {
    project_folder(ProjectDirs::config_dir).join("bindings.toml")
}

/// Without a runtime folder, as under sudo or cron, it goes beside the log.
pub fn socket() -> PathBuf {
    project_folder(|dirs| dirs.runtime_dir().or(dirs.state_dir()).unwrap_or(dirs.data_local_dir())).join("socket")
}

/// Where an instance serves if it was started with no runtime folder, as by a system service.
pub fn socket_without_login() -> PathBuf {
    log_file().with_file_name("socket")
}

pub fn checkpoint() -> PathBuf {
    log_file().with_file_name("checkpoint.json")
}

pub fn upbeats() -> PathBuf {
    project_folder(ProjectDirs::data_dir).join("upbeats.json")
}

pub fn presets() -> PathBuf {
    project_folder(ProjectDirs::config_dir).join("presets")
}

pub fn set_lists() -> PathBuf {
    project_folder(ProjectDirs::config_dir).join("sets")
}

pub fn recordings() -> PathBuf {
    let music = crate::platform::files::music_folder().filter(|_| own_home().is_none());
    music.unwrap_or_else(|| project_folder(ProjectDirs::data_local_dir).join("recordings"))
}

pub fn songs() -> PathBuf {
    project_folder(ProjectDirs::data_dir).join("songs")
}

pub fn log_file() -> PathBuf {
    project_folder(|dirs| dirs.state_dir().unwrap_or(dirs.data_local_dir())).join("barcarolle.log")
}

/// Presets as they were before another sound was saved over them, and set lists that were changed and not saved.
pub fn replaced() -> PathBuf {
    project_folder(ProjectDirs::data_dir).join("replaced")
}

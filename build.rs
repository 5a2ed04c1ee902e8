//! Gives `--version` the commit that the program is built from.

use std::path::Path;
use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The commit, and whether the files differ from it. `cargo package` records them in this file.
fn from_package() -> Option<(String, bool)> {
    let record = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let commit = record.split('"').skip_while(|&word| word != "sha1").nth(2)?;
    Some((commit.to_owned(), record.contains("\"dirty\": true")))
}

fn from_checkout() -> Option<(String, bool)> {
    // A copy that lies inside some other repository must not take that one's commit.
    if !Path::new(".git").exists() {
        return None;
    }
    // A test build is not made again after every commit, so it may name the commit before, as modified.
    if std::env::var("PROFILE").is_ok_and(|profile| profile == "release")
        && let Some(log) = git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists())
    {
        println!("cargo::rerun-if-changed={log}");
    }
    Some((git(&["rev-parse", "HEAD"])?, !git(&["status", "--porcelain", "--untracked-files=no"])?.is_empty()))
}

fn main() {
    println!("cargo::rerun-if-changed=src");
    let source = match from_package().or_else(from_checkout) {
        Some((commit, false)) => format!("{commit:.7}"),
        Some((commit, true)) => format!("{commit:.7}, modified"),
        None => "commit unknown".into(),
    };
    println!("cargo::rustc-env=BARCAROLLE_COMMIT={source}");
}

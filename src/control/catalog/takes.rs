//! Renames takes, and moves them to the trash, with the files that belong to them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::formats::file_names::on_disk;
use crate::formats::files;

/// What follows a take's name in the names of its files.
const ENDINGS: [&str; 5] = [".wav", "-markers.txt", "-holes.txt", ".mid", "-all.mid"];

fn bare(name: &str) -> Result<&str> {
    let name = name.trim().trim_matches('"');
    let name = name.strip_suffix(ENDINGS[0]).unwrap_or(name);
    let is_plain =
        !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\']) && !name.contains(char::is_control);
    ensure!(is_plain, "`{name}` will not do as a take's name, which may not have a folder in it or start with a dot");
    files::check_name(format!("{name}{}", ENDINGS[0]).as_ref())?;
    Ok(name)
}

/// Each file with its ending, the WAV first. `running` is the take that is being recorded.
fn files_of(folder: &Path, name: &str, running: Option<&Path>) -> Result<Vec<(PathBuf, &'static str)>> {
    let inside = Path::new(name).strip_prefix(folder).ok().and_then(Path::to_str);
    let name = bare(inside.unwrap_or(name))?;
    let named = |ending: &str| on_disk(&folder.join(format!("{name}{ending}"))).into_owned();
    let wav = [ENDINGS[0], ".WAV"].map(named).into_iter().find(|path| path.is_file());
    let wav = wav.with_context(|| format!("there is no take `{name}` in {}", folder.display()))?;
    let is_running = running.is_some_and(|running| running.canonicalize().ok() == wav.canonicalize().ok());
    ensure!(!is_running, "{name} is being recorded; `record stop` comes first");
    let others = ENDINGS[1..].iter().map(|&ending| (named(ending), ending)).filter(|(path, _)| path.is_file());
    Ok([(wav, ENDINGS[0])].into_iter().chain(others).collect())
}

/// `names` is `OLD to NEW`. No file is replaced.
pub fn rename(folder: &Path, names: &str, running: Option<&Path>) -> Result<String> {
    let splits: Vec<_> =
        names.match_indices(" to ").map(|(at, word)| (&names[..at], &names[at + word.len()..])).collect();
    let longest = splits.iter().rfind(|(name, _)| files_of(folder, name, None).is_ok());
    let &(name, new_name) = longest.or(splits.first()).context("write it as `rename TAKE to NAME`")?;
    let old = files_of(folder, name, running)?;
    let new_name = bare(new_name)?;
    let target = |ending| folder.join(format!("{new_name}{ending}"));
    for (_, ending) in &old {
        ensure!(
            target(ending).symlink_metadata().is_err(),
            "{} is there already; choose another name",
            target(ending).display()
        );
    }
    for (path, ending) in &old {
        files::with_path(&target(ending), || std::fs::rename(path, target(ending)).map_err(files::explain))?;
    }
    Ok(format!("{} is now {new_name}", files::stem(&old[0].0)))
}

pub fn trash(folder: &Path, name: &str, running: Option<&Path>) -> Result<String> {
    let paths = files_of(folder, name, running)?.into_iter().map(|(path, _)| path);
    trash::delete_all(paths)
        .map_err(|error| match error {
            #[cfg(all(unix, not(target_os = "macos")))]
            trash::Error::FileSystem { path, source } => files::explain(source).context(path.display().to_string()),
            error => anyhow!("{error}"),
        })
        .with_context(|| format!("{name} cannot be moved to the trash, and stays"))?;
    Ok(format!("{name} is in the trash"))
}

#[test]
fn a_renamed_take_takes_its_lists_and_its_midi_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let endings = [".wav", "-markers.txt", "-holes.txt", ".mid", "-all.mid"];
    for ending in endings {
        std::fs::write(folder.path().join(format!("old{ending}")), ending).unwrap();
    }
    assert_eq!(rename(folder.path(), "old to new", None).unwrap(), "old is now new");
    for ending in endings {
        assert_eq!(std::fs::read_to_string(folder.path().join(format!("new{ending}"))).unwrap(), ending);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), endings.len());
}

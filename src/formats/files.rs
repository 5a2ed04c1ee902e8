//! Reading within a limit, and writing so that a file is either whole or not there.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::NamedTempFile;

use super::file_names::{from_other_system, on_disk, to_text};

/// An I/O error in plain words, without the system's error number.
pub fn explain(error: io::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::NotFound => anyhow!("no such file or folder"),
        _ => anyhow!(
            "{}",
            error.to_string().split(" (os error").next().unwrap_or_default().trim_end_matches('.').to_lowercase()
        ),
    }
}

/// Refuses a path that this system cannot store.
pub fn check_name(path: &Path) -> Result<()> {
    crate::platform::files::refusal(path).map_or(Ok(()), |why| Err(anyhow!(why)))
}

/// Opens a file that has something in it. A pipe or a device could keep us waiting for ever, and is refused.
pub fn open(path: &Path, most_bytes: u64) -> Result<File> {
    check_name(path)?;
    let path = &on_disk(path);
    let metadata = fs::metadata(path).map_err(explain)?;
    ensure!(!metadata.is_dir(), "it is a folder, not a file");
    ensure!(metadata.is_file(), "it is a device or a pipe, not a file");
    ensure!(metadata.len() > 0, "the file is empty");
    ensure!(
        metadata.len() <= most_bytes,
        "it is {} MiB, and the limit is {} MiB",
        metadata.len().div_ceil(1 << 20),
        most_bytes >> 20
    );
    File::open(path).map_err(explain)
}

pub fn read(path: &Path, most_bytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path, most_bytes)?.read_to_end(&mut bytes).map_err(explain)?;
    Ok(bytes)
}

/// The first `len` bytes, or all of a shorter file.
pub fn head(path: &Path, len: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path, u64::MAX)?.take(len as u64).read_to_end(&mut bytes).map_err(explain)?;
    Ok(bytes)
}

/// Runs `work`, and puts the file's name before any error.
pub fn with_path<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    work().with_context(|| to_text(path))
}

/// The path that `written` stands for in a file in `folder`: `~` is the home folder.
pub fn resolve(written: &str, folder: &Path) -> PathBuf {
    let below_home = written.strip_prefix('~').and_then(|rest| rest.strip_prefix(std::path::is_separator));
    let path = match below_home.or((written == "~").then_some("")).zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => folder.join(written),
    };
    from_other_system(written, folder).filter(|_| !path.exists()).unwrap_or(path)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn stem(path: &Path) -> String {
    super::text::printable(&to_text(path.file_stem().unwrap_or_default().as_ref())).into()
}

/// A file being written beside its final name, which it takes only when it is complete. Dropping it leaves nothing.
pub struct AtomicFile {
    file: NamedTempFile,
    target: PathBuf,
}

impl AtomicFile {
    pub fn new(path: &Path) -> Result<Self> {
        check_name(path)?;
        // Through any link, so that the link survives.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let old = fs::metadata(&target).ok();
        ensure!(old.as_ref().is_none_or(fs::Metadata::is_file), "it is there already, and is not an ordinary file");
        ensure!(old.as_ref().is_none_or(|old| !old.permissions().readonly()), "it is read-only");
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let file = tempfile::Builder::new().prefix(".barcarolle-").suffix(".part").make_in(folder_of(&target), create);
        let file = file.map_err(explain).context("cannot write in its folder")?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions()).map_err(explain)?;
        }
        Ok(Self { file, target })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn commit(self) -> Result<()> {
        self.file().sync_all().map_err(explain)?;
        // On Windows, tempfile's own `persist` refuses to replace a file that is open.
        fs::rename(self.file.into_temp_path(), &self.target).map_err(explain)
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    with_path(path, || {
        let draft = AtomicFile::new(path)?;
        draft.file().write_all(bytes).map_err(explain)?;
        draft.commit()
    })
}

/// Creates `path`, or if that is taken the first free one of `name-2`, `name-3` and so on.
pub fn create_unused(path: &Path) -> Result<(File, PathBuf)> {
    with_path(path, || {
        check_name(path)?;
        ensure!(!path.is_dir(), "it is a folder; give the name of a file");
        for number in 1.. {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{number}"));
            if let Some(extension) = path.extension() {
                name.push(".");
                name.push(extension);
            }
            let candidate = if number == 1 { path.into() } else { path.with_file_name(name) };
            match File::create_new(&candidate) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                // On some of Windows' file systems, a deleted file keeps its name for as long as it is open.
                Err(error) if cfg!(windows) && number == 1 && error.kind() == ErrorKind::PermissionDenied => {}
                result => return Ok((result.map_err(explain)?, candidate)),
            }
        }
        Err(anyhow!("every name is taken"))
    })
}

/// Has `fill` write a file under a name from [`create_unused`]. If that fails, nothing is left.
pub fn write_unused(path: &Path, fill: impl FnOnce(&File) -> Result<()>) -> Result<PathBuf> {
    let (_, path) = create_unused(path)?;
    let written = with_path(&path, || {
        let draft = AtomicFile::new(&path)?;
        fill(draft.file())?;
        draft.commit()
    });
    if let Err(error) = written {
        let _ = fs::remove_file(&path);
        return Err(error);
    }
    Ok(path)
}

pub fn make_folder(folder: &Path) -> Result<()> {
    with_path(folder, || check_name(folder).and_then(|()| fs::create_dir_all(folder).map_err(explain)))
}

/// Refuses an output that is one of `inputs`, or that would replace a file which `is_ours` does not know by its head.
pub fn check_output(output: &Path, inputs: &[PathBuf], what: &str, is_ours: impl Fn(&[u8]) -> bool) -> Result<()> {
    let Ok(target) = fs::canonicalize(output) else { return Ok(()) };
    with_path(output, || {
        let is_input = inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target));
        ensure!(!is_input, "it is also the input; choose another name for the output");
        let foreign = head(&target, 256).is_ok_and(|head| !is_ours(&head));
        ensure!(!foreign, "it exists and is not {what}, so it will not be replaced; choose another name");
        Ok(())
    })
}

/// The entries of a folder as they would be typed after it, with a slash after each folder. Hidden ones are left out.
pub fn entries(folder: &str) -> Vec<String> {
    let entries = on_disk(&resolve(folder, ".".as_ref())).read_dir().into_iter().flatten().flatten().take(2000);
    let typed_form = |entry: fs::DirEntry| {
        let slash = if entry.path().is_dir() { "/" } else { "" };
        format!("{folder}{}{slash}", super::text::printable(&to_text(entry.file_name().as_ref())))
    };
    let mut paths: Vec<String> =
        entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')).map(typed_form).collect();
    paths.sort();
    paths
}

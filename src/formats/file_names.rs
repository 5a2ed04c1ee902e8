//! Paths as text, which is all that set lists, checkpoints and the screen hold.
//!
//! The text has forward slashes on every system. A name that is not UTF-8, as old archives and memory cards have them,
//! is written as Latin-1 reads it, and the file is found again by looking through its folder.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use encoding_rs::WINDOWS_1252;

/// A path as text that [`on_disk`] leads back from.
pub fn to_text(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    // In a path that starts this way Windows takes only backslashes.
    if cfg!(windows) && !text.starts_with(r"\\?\") { text.replace('\\', "/") } else { text }
}

/// Whether it starts with a drive letter, or with the name of a machine.
pub fn is_windows_absolute(written: &str) -> bool {
    matches!(written.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', b':', b'\\' | b'/', ..] | [b'\\', b'\\', ..])
}

/// The file that a path from another kind of system stands for, in a file that has been brought to `folder`. Of an
/// absolute path, the longest end that is found there counts.
pub fn from_other_system(written: &str, folder: &Path) -> Option<PathBuf> {
    let is_absolute = if cfg!(windows) { written.starts_with('/') } else { is_windows_absolute(written) };
    if folder.as_os_str().is_empty() || !is_absolute && !written.contains('\\') {
        return None;
    }
    let names: Vec<&str> = written.split(['/', '\\']).filter(|name| !name.is_empty()).collect();
    let starts = 0..if is_absolute { names.len() } else { 1 };
    starts.map(|start| folder.join(names[start..].join("/"))).find(|path| path.exists())
}

/// The path itself, unless there is nothing there and it is the text of another path.
pub fn on_disk(path: &Path) -> Cow<'_, Path> {
    if path.as_os_str().is_ascii() || path.exists() {
        return path.into();
    }
    let mut found = PathBuf::new();
    for name in path {
        let is_text_of = |other: &PathBuf| name == &*to_text(other) || name == &*other.to_string_lossy();
        let stored = if name.is_ascii() || found.join(name).exists() {
            None
        } else {
            let entries = Path::new(".").join(&found).read_dir().into_iter().flatten().flatten();
            entries.map(|entry| PathBuf::from(entry.file_name())).find(is_text_of)
        };
        found.push(stored.unwrap_or(name.into()));
    }
    found.into()
}

#[cfg(target_os = "linux")]
#[test]
fn a_latin_1_name_is_readable_as_text_and_leads_back_to_its_own_file() {
    use std::os::unix::ffi::OsStrExt;
    let root = tempfile::tempdir().unwrap();
    let path = |bytes: &[u8]| root.path().join(std::ffi::OsStr::from_bytes(bytes));
    std::fs::create_dir(path(b"Espa\xf1a")).unwrap();
    for stored in [path(b"Espa\xf1a/caf\xe9.mid"), path(b"Espa\xf1a/caf\xe8.mid"), path("été.mid".as_bytes())] {
        std::fs::write(&stored, "").unwrap();
        assert_eq!(on_disk(to_text(&stored).as_ref()), stored);
    }
    assert!(to_text(&path(b"Espa\xf1a/caf\xe9.mid")).ends_with("España/café.mid"));
    // Earlier releases wrote a replacement character for each such byte.
    assert_eq!(on_disk(&root.path().join("Espa\u{fffd}a/new.toml")), path(b"Espa\xf1a/new.toml"));
}

#[test]
fn a_path_from_another_system_is_found_beside_the_file_that_has_it() {
    let root = tempfile::tempdir().unwrap();
    let song = root.path().join("My songs").join("a.mid");
    std::fs::create_dir(root.path().join("My songs")).unwrap();
    std::fs::write(&song, "").unwrap();
    let foreign = if cfg!(windows) { "/home/me/gig/My songs/a.mid" } else { r"C:\Users\me\gig\My songs\a.mid" };
    for written in [r"My songs\a.mid", "My songs/a.mid", foreign] {
        assert_eq!(super::files::resolve(written, root.path()), song, "{written}");
    }
    assert!(to_text(&song).ends_with("/My songs/a.mid"));
    assert!(!super::files::resolve(&foreign.replace("a.mid", "b.mid"), root.path()).exists());
}

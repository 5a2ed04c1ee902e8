//! Files, their names, and the standard streams.

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle, RawHandle};
use std::path::{Component, Path, PathBuf, Prefix};

use same_file::Handle;
use windows_sys::Win32::Storage::FileSystem::{FILE_STANDARD_INFO, FileStandardInfo, GetFileInformationByHandleEx};
use windows_sys::Win32::System::Console::{STD_ERROR_HANDLE, SetStdHandle};

pub const NULL_DEVICE: &str = "NUL";
const FORBIDDEN_SIGNS: [char; 7] = ['<', '>', ':', '"', '|', '?', '*'];

/// Where takes go, on a system that would hide them in the program's data folder.
pub fn music_folder() -> Option<PathBuf> {
    Some(directories::UserDirs::new()?.audio_dir()?.join("Barcarolle"))
}

/// A folder that anyone can write in, and that outlasts a restart.
pub fn lasting_temporary_folder() -> PathBuf {
    std::env::temp_dir()
}

/// These name a device in every folder, and with any extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let number = stem.strip_prefix("COM").or(stem.strip_prefix("LPT")).and_then(|rest| rest.parse::<char>().ok());
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str()) || number.is_some_and(char::is_numeric)
}

/// Why no file can have this path. Windows would write to a device, or to a hidden stream of another file.
pub fn refusal(path: &Path) -> Option<String> {
    path.components().find_map(|component| {
        let name = match component {
            Component::Normal(name) => name.to_string_lossy(),
            // A device's name becomes this when it is made absolute.
            Component::Prefix(prefix) => match prefix.kind() {
                Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':') => name.to_string_lossy(),
                _ => return None,
            },
            _ => return None,
        };
        if is_device(&name) {
            Some(format!("Windows keeps the name `{name}` for a device; choose another"))
        } else if name.ends_with(['.', ' ']) {
            Some("on Windows a name cannot end in a dot or a space".into())
        } else {
            let sign = name.chars().find(|sign| FORBIDDEN_SIGNS.contains(sign))?;
            Some(format!("on Windows a name cannot have `{sign}` in it"))
        }
    })
}

pub fn is_fifo(_: &Metadata) -> bool {
    false
}

#[allow(unsafe_code)]
pub fn is_deleted(file: &File) -> bool {
    let mut about = FILE_STANDARD_INFO::default();
    let size = size_of_val(&about) as u32;
    // SAFETY: the handle is open, and the call fills in a structure of the class and size that it is told.
    let is_known =
        unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileStandardInfo, (&raw mut about).cast(), size) };
    is_known != 0 && (about.DeletePending || about.NumberOfLinks == 0)
}

/// Whether the path leads to the file that is open.
pub fn is_at(file: &File, path: &Path) -> bool {
    Handle::from_path(path)
        .is_ok_and(|named| file.try_clone().and_then(Handle::from_file).is_ok_and(|own| own == named))
}

pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn write_shell_script(_: &Path, _: &str) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Standard output, with no buffer.
pub fn raw_stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// Standard error, while it goes to a file.
pub struct DivertedStderr(RawHandle);

#[allow(unsafe_code)]
impl DivertedStderr {
    pub fn to(log: File) -> io::Result<Self> {
        let real = io::stderr().as_raw_handle();
        // SAFETY: the log's handle is never closed, so it is valid for whatever thread is writing to it.
        match unsafe { SetStdHandle(STD_ERROR_HANDLE, log.into_raw_handle()) } {
            0 => Err(io::Error::last_os_error()),
            _ => Ok(Self(real)),
        }
    }

    pub fn restore(self) {
        // SAFETY: it is the handle that the process was started with, which nothing closes.
        unsafe { SetStdHandle(STD_ERROR_HANDLE, self.0) };
    }
}

#[test]
fn names_that_windows_cannot_store_are_refused_with_the_reason() {
    let why = |path: &str| refusal(path.as_ref()).unwrap_or_default();
    for path in [r"C:\My songs\..\console.wav", r"\\box\share\a.b.mid", r"\\?\C:\com10.wav", "c:take.wav", "./null"] {
        assert_eq!(why(path), "", "{path}");
    }
    for path in ["con", r"C:\takes\Aux.wav", r"\\.\nul", "lpt1/a.wav", "COM3 .tar.gz"] {
        assert!(why(path).contains("for a device"), "{path}");
    }
    assert!(why("take 12:30.wav").contains("`:`") && why("why?/a.wav").contains("`?`") && why("a.").contains("dot"));
}

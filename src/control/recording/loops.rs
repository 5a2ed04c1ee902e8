//! The looper's loop as a file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::take::Format;
use crate::dsp::peak;
use crate::engine::looper::{self, Loop};
use crate::formats::audio::{self, Writer};
use crate::formats::files;

/// A loop that is given no name has this and the date.
pub const PREFIX: &str = "loop";
/// -0.1 dBFS.
const CEILING: f32 = 0.989;

/// The layers have not been through the limiter, so a loop that would clip is turned down as a whole.
pub(super) fn write(path: &Path, looped: &Loop, format: Format) -> Result<PathBuf> {
    audio::check_name(path)?;
    let mut frames = looped.frames();
    let gain = (CEILING / peak(frames.as_flattened())).min(1.0);
    for sample in frames.as_flattened_mut() {
        *sample *= gain;
    }
    files::write_unused(path, |file| {
        let mut writer = Writer::for_take(file, format.rate, format.bits)?;
        frames.chunks(1 << 14).try_for_each(|chunk| writer.write(chunk))?;
        writer.finish()
    })
}

pub(super) fn read(path: &Path, rate: u32) -> Result<Loop> {
    let frames = audio::read_stereo(path, looper::LONGEST_S.into(), rate)?;
    files::with_path(path, || Loop::new(&frames, rate as f32))
}

/// The newest in the folder that has no name of its own.
pub(super) fn latest(folder: &Path) -> Result<PathBuf> {
    let is_loop = |path: &PathBuf| {
        files::stem(path).starts_with(&format!("{PREFIX}-")) && path.extension().is_some_and(|ending| ending == "wav")
    };
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(is_loop);
    let latest = paths.max_by_key(|path| (path.metadata().and_then(|about| about.modified()).ok(), path.clone()));
    latest.with_context(|| format!("{} holds no saved loop; name one, as in `looper load FILE`", folder.display()))
}

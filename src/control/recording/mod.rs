//! Starting and ending takes, `keep`, and saving the loop or a live drive.

pub mod output_tap;
mod take;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

use anyhow::{Result, anyhow, ensure};
use parking_lot::Mutex;

use super::snapshot::{Notice, TakeView};
use crate::devices::telemetry::History;
use crate::dsp::{Frame, peak};
use crate::engine::looper::Loop;
use crate::engine::midi::Event;
use crate::engine::song::Timed;
use crate::formats::audio::{self, MOST_WAV_BYTES, Writer};
use crate::formats::config::Config;
use crate::formats::{files, song};
use crate::params::notation::clock;
use crate::threads::spawn;
use output_tap::OutputTap;
use take::{Format, Take};

/// -0.1 dBFS.
const LOOP_CEILING: f32 = 0.989;

#[derive(Default)]
struct State {
    take: Option<Take>,
    /// Files that are being completed.
    closing: Vec<JoinHandle<()>>,
}

/// Shared, so that the main thread can finish a take even if the control thread has panicked.
#[derive(Clone)]
pub struct Recorder {
    state: Arc<Mutex<State>>,
    tap: OutputTap,
    folder: PathBuf,
    format: Format,
}

impl Recorder {
    pub fn new(tap: OutputTap, rate: u32, config: &Config) -> Self {
        let format = Format { rate, bits: config.bits, most_bytes: (config.split_mib << 20).min(MOST_WAV_BYTES) };
        Self { state: Arc::default(), tap, folder: config.recordings.clone(), format }
    }

    /// The given file; or a name from the date and time, in the given folder or the usual one.
    fn name(&self, given: Option<PathBuf>, prefix: &str, ending: &str) -> PathBuf {
        let dated = || format!("{prefix}-{}.{ending}", jiff::Zoned::now().strftime("%Y-%m-%d-%H%M%S"));
        match given {
            Some(folder) if folder.is_dir() => folder.join(dated()),
            Some(path) if path.extension().is_none() => path.with_extension(ending),
            Some(path) => path,
            None => self.folder.join(dated()),
        }
    }

    pub fn view(&self) -> Option<TakeView> {
        self.state.lock().take.as_ref().map(Take::view)
    }

    pub fn has_failed(&self) -> bool {
        self.state.lock().take.as_ref().is_some_and(Take::has_failed)
    }

    /// `opened` is told the name that the file got, or why there is none.
    pub fn start(&self, given: Option<PathBuf>, opened: impl FnOnce(Result<PathBuf>) + Send + 'static) {
        let mut state = self.state.lock();
        match state.take.as_ref().filter(|take| !take.has_failed()) {
            Some(take) => {
                opened(Err(anyhow!("already recording to {}; `record stop` ends that take", take.view().path)))
            }
            None => {
                state.take = Take::start(
                    &self.tap,
                    self.name(given.clone(), "take", "wav"),
                    given.is_none(),
                    self.format,
                    opened,
                )
                .ok()
            }
        }
    }

    /// Ends the take now, and calls `done` once it is safe on the disk; with nothing to say, if it never began.
    pub fn stop(&self, done: impl FnOnce(Result<Option<Notice>>) + Send + 'static) {
        let Some(take) = self.state.lock().take.take() else { return done(Err(anyhow!("nothing is being recorded"))) };
        let wait = take.end();
        let describe = |take: TakeView| {
            let saved = format!("saved {} ({})", take.path, clock(take.seconds));
            take.holes
                .or(take.trouble)
                .map_or(Notice::info(&saved), |trouble| Notice::warning(format!("{saved}; warning: {trouble}")))
        };
        self.in_background(move || done(wait().map(|take| take.map(describe))));
    }

    /// Saves the recent past as WAV, and `performance` beside it as MIDI.
    pub fn keep(
        &self,
        given: Option<PathBuf>,
        performance: impl FnOnce() -> Vec<Timed> + Send + 'static,
        done: impl FnOnce(Result<Option<Notice>>) + Send + 'static,
    ) {
        let (past, format, make_folder) = (self.tap.past(), self.format, given.is_none());
        let path = self.name(given, "kept", "wav");
        let path =
            if path.extension().is_some_and(|ending| ending == "mid") { path.with_extension("wav") } else { path };
        self.in_background(move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            done(folder.and_then(|()| keep(&path, &past, &performance(), format)).map(|text| Some(Notice::info(text))));
        });
    }

    /// Saves one time round the loop.
    pub fn save_loop(
        &self,
        given: Option<PathBuf>,
        looped: Loop,
        done: impl FnOnce(Result<Option<Notice>>) + Send + 'static,
    ) {
        let format = self.format;
        self.save(given, ("loop", "wav"), move |path| save_loop(path, &looped, format), done);
    }

    pub fn save_drive(
        &self,
        given: Option<PathBuf>,
        history: History,
        done: impl FnOnce(Result<Option<Notice>>) + Send + 'static,
    ) {
        let write = move |path: &Path| {
            files::write_unused(path, |file| history.write_csv(BufWriter::new(file)).map_err(files::explain))
        };
        self.save(given, ("drive", "csv"), write, done);
    }

    /// `write` returns the name that the file got.
    fn save(
        &self,
        given: Option<PathBuf>,
        (prefix, ending): (&str, &str),
        write: impl FnOnce(&Path) -> Result<PathBuf> + Send + 'static,
        done: impl FnOnce(Result<Option<Notice>>) + Send + 'static,
    ) {
        let (make_folder, path) = (given.is_none(), self.name(given, prefix, ending));
        self.in_background(move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            done(
                folder.and_then(|()| write(&path)).map(|path| Some(Notice::info(format!("saved {}", path.display())))),
            );
        });
    }

    fn in_background(&self, work: impl FnOnce() + Send + 'static) {
        let mut state = self.state.lock();
        state.closing.retain(|thread| !thread.is_finished());
        state.closing.extend(spawn("saving", work));
    }

    /// Ends any take, and waits until every file is complete.
    pub fn finish(&self) -> Result<Option<Notice>> {
        let (sender, outcome) = std::sync::mpsc::channel();
        if self.view().is_some() {
            self.stop(move |result| drop(sender.send(result)));
        }
        let closing = std::mem::take(&mut self.state.lock().closing);
        closing.into_iter().for_each(|thread| drop(thread.join()));
        outcome.try_recv().unwrap_or(Ok(None))
    }
}

/// The layers have not been through the limiter, so a loop that would clip is turned down as a whole.
fn save_loop(path: &Path, looped: &Loop, format: Format) -> Result<PathBuf> {
    audio::check_name(path)?;
    let mut frames: Vec<Frame> = looped.frames().collect();
    let gain = (LOOP_CEILING / peak(frames.as_flattened())).min(1.0);
    frames.as_flattened_mut().iter_mut().for_each(|sample| *sample *= gain);
    files::write_unused(path, |file| {
        let mut writer = Writer::for_take(file, format.rate, format.bits)?;
        frames.chunks(1 << 14).try_for_each(|chunk| writer.write(chunk))?;
        writer.finish()
    })
}

fn keep(path: &Path, past: &[Arc<[Frame]>], performance: &[Timed], format: Format) -> Result<String> {
    let played = performance.iter().any(|event| matches!(event.message.event, Event::NoteOn { .. }));
    ensure!(played || past.iter().any(|chunk| peak(chunk.as_flattened()) > 0.0), "nothing has been played yet");
    audio::check_name(path)?;
    let wav = files::write_unused(path, |file| {
        let mut writer = Writer::for_take(file, format.rate, format.bits)?;
        past.iter().try_for_each(|chunk| writer.write(chunk))?;
        writer.finish()
    });
    // The MIDI file is small, and worth a try even where the WAV did not fit.
    let beside = wav.as_deref().unwrap_or(path).with_extension("mid");
    let midi = played
        .then(|| files::write_unused(&beside, |mut file| Ok(file.write_all(&song::write(performance)?)?)))
        .transpose();
    let (wav, midi) = (wav?, midi?);
    Ok(format!("kept {}{}", wav.display(), midi.map(|midi| format!(" and {}", midi.display())).unwrap_or_default()))
}

//! Starting and ending takes and their stems, `keep`, and saving the loop or a live drive.

mod kept;
pub mod loops;
pub mod output_tap;
pub mod stem_feed;
mod take;

use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use parking_lot::Mutex;

use super::snapshot::{Notice, TakeView};
use crate::devices::telemetry::History;
use crate::engine::Sender;
use crate::engine::looper::Loop;
use crate::engine::song::Timed;
use crate::formats::audio::MOST_WAV_BYTES;
use crate::formats::config::Config;
use crate::formats::files;
use crate::threads::spawn;
use output_tap::OutputTap;
pub use take::stems::folder::{make_writable, wavs_in};
use take::stems::{StemSource, Stems};
use take::{EndedTake, Format, Take, TakeOutput, WAY_OUT, Writing};

/// How often a take that has ended is asked whether it is on the disk.
const POLL: Duration = Duration::from_millis(5);

#[derive(Default)]
struct RecorderState {
    take: Option<Take>,
    /// The present entry of the set list, which a new take gets a marker for.
    entry: Option<String>,
    /// Connected ahead of the take that will use it.
    stem_source: Option<StemSource>,
    /// Takes that have ended with some of their sound in memory, since the disk has no room for it.
    stranded: Vec<EndedTake>,
    /// Files that are being completed.
    closing: Vec<JoinHandle<()>>,
}

/// Shared, so that the main thread can finish a take even if the control thread has panicked.
#[derive(Clone)]
pub struct Recorder {
    state: Arc<Mutex<RecorderState>>,
    tap: OutputTap,
    engine: Sender,
    /// The engine's, in frames.
    latency: usize,
    folder: PathBuf,
    format: Format,
}

/// Waits until the sound is on the disk, or the disk has refused it. Returns why it has.
fn await_disk(writing: &Writing) -> Option<String> {
    while !writing.is_finished() {
        if let Some(why) = writing.output.refusal() {
            return Some(why);
        }
        std::thread::sleep(POLL);
    }
    None
}

/// Waits until the stems have a folder, or it is clear that they get none.
fn describe_start(take: &Path, stems: &Stems) -> Result<Notice> {
    let (take, wanted) = (take.display(), stems.wanted.display());
    let folder = stems.await_folder().map_err(|error| anyhow!("no stems: {error:#}; the take goes on in {take}"))?;
    let started = format!("recording to {take}, with stems in {}", folder.display());
    Ok(if folder == stems.wanted {
        Notice::info(started)
    } else {
        Notice::warning(format!("{started}, since {wanted} holds WAV files already"))
    })
}

fn describe_stranded(take: &TakeOutput, why: &str) -> String {
    format!("{}: {why}, so the end of the take waits in memory: {WAY_OUT}", take.path().display())
}

impl Recorder {
    pub fn new(tap: OutputTap, engine: Sender, latency: usize, rate: u32, config: &Config) -> Self {
        let format = Format { rate, bits: config.bits, most_bytes: (config.split_mib << 20).min(MOST_WAV_BYTES) };
        Self { state: Arc::default(), tap, engine, latency, folder: config.recordings.clone(), format }
    }

    /// The given file; or a name from the date and time, in the given folder or the usual one.
    fn name(&self, given: Option<PathBuf>, prefix: &str, ending: &str) -> PathBuf {
        let dated = || format!("{prefix}-{}.{ending}", jiff::ZonedDateTime::now().strftime("%Y-%m-%d-%H%M%S"));
        match given {
            Some(folder) if folder.is_dir() => folder.join(dated()),
            Some(path) if path.extension().is_none() => path.with_extension(ending),
            Some(path) => path,
            None => self.folder.join(dated()),
        }
    }

    /// Whether a take that is given this name will get another, since there is such a file already.
    pub fn is_taken(&self, given: &Path) -> bool {
        self.name(Some(given.into()), "take", "wav").is_file()
    }

    pub fn view(&self) -> Option<TakeView> {
        self.state.lock().take.as_ref().map(Take::view)
    }

    pub fn take_path(&self) -> Option<PathBuf> {
        self.state.lock().take.as_ref().map(Take::path)
    }

    /// The folder that the stems are in.
    pub fn stems_folder(&self) -> Option<PathBuf> {
        self.state.lock().take.as_ref()?.stems()?.folder().map(Path::to_owned)
    }

    /// The folder that was asked for, which has the other inside it if they differ.
    pub fn wanted_stems_folder(&self) -> Option<PathBuf> {
        Some(self.state.lock().take.as_ref()?.stems()?.wanted.clone())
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
            None => self.begin(&mut state, given, None, opened),
        }
    }

    fn begin(
        &self,
        state: &mut RecorderState,
        given: Option<PathBuf>,
        stems: Option<PathBuf>,
        opened: impl FnOnce(Result<PathBuf>) + Send + 'static,
    ) {
        // A take that has failed may still have the engine's tap for stems.
        state.take = None;
        let stems = stems.map(|folder| (self.connect_stems(), folder));
        let make_folder = given.is_none();
        let path = self.name(given, "take", "wav");
        state.take = Take::start(&self.tap, path, make_folder, self.format, stems, opened).ok();
        if let (Some(take), Some(entry)) = (&state.take, &state.entry) {
            take.mark_start(entry.clone());
        }
    }

    pub fn follow_entry(&self, entry: Option<String>) {
        self.state.lock().entry = entry;
    }

    /// Puts a marker at this moment of the take. With no text it is numbered.
    pub fn mark(&self, text: Option<String>) -> Result<String> {
        Ok(self.state.lock().take.as_ref().context("nothing is being recorded")?.mark(text))
    }

    fn connect_stems(&self) -> StemSource {
        StemSource::connect(self.engine.clone(), self.latency, self.format.rate)
    }

    /// For a take that is to have stems from the engine's first block. Call it before the engine is told to play: it
    /// takes only so many commands in a block.
    pub fn prepare_stems(&self) {
        self.state.lock().stem_source = Some(self.connect_stems());
    }

    /// Adds stems to the take; or if there is none, starts one with them. If the folder cannot
    /// be written, `done` is told so, and the take goes on.
    pub fn start_stems(&self, folder: PathBuf, done: impl FnOnce(Result<Option<Notice>>) + Send + 'static) {
        let (sender, opened) = mpsc::channel();
        let mut state = self.state.lock();
        let RecorderState { take, stem_source, .. } = &mut *state;
        let connect = || stem_source.take().unwrap_or_else(|| self.connect_stems());
        match take.as_mut().filter(|take| !take.has_failed()) {
            Some(take) => drop(sender.send(take.add_stems(folder, connect).map(|()| take.path()))),
            None => self.begin(&mut state, None, Some(folder), move |path| drop(sender.send(path))),
        }
        let stems = state.take.as_ref().and_then(Take::latest_stems);
        drop(state);
        self.in_background(move || {
            let describe = || {
                let take = opened.recv().context("the recorder did not start")??;
                describe_start(&take, &*stems.context("the stems did not start")?)
            };
            done(describe().map(Some));
        });
    }

    /// Ends the take now, and calls `done` once it is safe on the disk; with nothing to say, if it never began. If the
    /// disk refuses it, `done` is told so, and the take waits.
    pub fn stop(&self, done: impl FnOnce(Result<Option<Notice>>) + Send + 'static) {
        let Some(take) = self.state.lock().take.take() else { return done(Err(anyhow!("nothing is being recorded"))) };
        let take = take.end();
        let state = self.state.clone();
        self.in_background(move || {
            // Each is waited for, so that `rescue` finds all that the disk refuses.
            let refused = |writing: &Writing| Some(describe_stranded(&writing.output, &await_disk(writing)?));
            let refusals: Vec<String> = take.writings().filter_map(refused).collect();
            let Some(refusal) = refusals.into_iter().next() else { return done(take.outcome()) };
            state.lock().stranded.push(take);
            done(Err(anyhow!(refusal)));
        });
    }

    /// What to say of a take that has ended and waits for room.
    pub fn stranded(&self) -> Option<String> {
        let state = self.state.lock();
        let mut outputs = state.stranded.iter().flat_map(EndedTake::writings).map(|writing| &writing.output);
        outputs.find_map(|output| Some(describe_stranded(output, &output.refusal()?)))
    }

    /// The job that says what became of a stranded take, once that has found room.
    pub fn report_if_written(&self) -> Option<impl FnOnce() -> Result<Option<Notice>> + Send + use<>> {
        let take = self.state.lock().stranded.extract_if(.., |take| take.is_written()).next()?;
        Some(move || take.outcome())
    }

    /// The job that sends what waits in memory, and all that follows it, to new files in another folder.
    pub fn rescue(&self, folder: PathBuf) -> Result<impl FnOnce() -> Result<Option<Notice>> + Send + use<>> {
        let state = self.state.lock();
        let stranded = state.stranded.iter().flat_map(EndedTake::writings).map(|writing| writing.output.clone());
        let outputs = stranded.chain(state.take.iter().flat_map(Take::outputs));
        let refused: Vec<TakeOutput> = outputs.filter(|output| output.refusal().is_some()).collect();
        ensure!(!refused.is_empty(), "no take is waiting for room on the disk");
        Ok(move || {
            let moved = refused.iter().map(|output| Ok(output.move_to(&folder)?.display().to_string()));
            Ok(Some(Notice::info(format!("the take goes on in {}", moved.collect::<Result<Vec<_>>>()?.join(" and ")))))
        })
    }

    /// Saves the recent past as WAV, and `performance` beside it as MIDI.
    pub fn keep(
        &self,
        given: Option<PathBuf>,
        performance: impl FnOnce() -> Vec<Timed> + Send + 'static,
        done: impl FnOnce(Result<Option<Notice>>) + Send + 'static,
    ) {
        let (past, first_frame) = self.tap.past();
        let format = self.format;
        let make_folder = given.is_none();
        let start_s = (first_frame as f64 - self.latency as f64) / f64::from(format.rate);
        let path = self.name(given, "kept", "wav");
        let path =
            if path.extension().is_some_and(|ending| ending == "mid") { path.with_extension("wav") } else { path };
        self.in_background(move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            let kept = folder.and_then(|()| kept::write(&path, &past, start_s, &performance(), format));
            done(kept.map(|text| Some(Notice::info(text))));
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
        self.save(given, (loops::PREFIX, "wav"), move |path| loops::write(path, &looped, format), done);
    }

    /// The job that reads a loop: the given one, or else the last that was saved without a name.
    pub fn read_loop(&self, given: Option<PathBuf>) -> impl FnOnce() -> Result<(PathBuf, Loop)> + Send + use<> {
        let folder = self.folder.clone();
        let rate = self.format.rate;
        move || {
            let path = given.map_or_else(|| loops::latest(&folder), Ok)?;
            loops::read(&path, rate).map(|looped| (path, looped))
        }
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
        let make_folder = given.is_none();
        let path = self.name(given, prefix, ending);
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

    /// Ends any take, and waits until every file is complete. A take that its disk has no room for goes wherever
    /// there is some.
    pub fn finish(&self) -> Vec<Result<Notice>> {
        let running = self.state.lock().take.take().map(Take::end);
        let closing = std::mem::take(&mut self.state.lock().closing);
        for thread in closing {
            let _ = thread.join();
        }
        let stranded = std::mem::take(&mut self.state.lock().stranded);
        let finish = |take: EndedTake| {
            let usual = [
                Some(self.folder.clone()),
                std::env::home_dir(),
                Some(crate::platform::files::lasting_temporary_folder()),
            ];
            for writing in take.writings() {
                let mut folders = usual.iter().flatten().cloned().chain([std::env::temp_dir()]);
                while await_disk(writing).is_some() {
                    if !folders.any(|folder| writing.output.move_to(&folder).is_ok()) {
                        writing.output.give_up();
                        break;
                    }
                }
            }
            take.outcome().transpose()
        };
        stranded.into_iter().chain(running).filter_map(finish).collect()
    }
}

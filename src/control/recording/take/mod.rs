//! One recording, written by a thread of its own so that a slow disk cannot cause a dropout.
//!
//! The header is brought up to date four times a second and the file is synced twice, so whatever ends the program
//! leaves a file that opens. While the disk is full or stalled the sound waits in memory, and goes on where it left
//! off, or in another folder. That holds after the take has ended, too.

mod holes;
mod markers;
mod part;
pub mod stems;
mod writer;
mod writing;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use super::output_tap::{OutputTap, Subscription};
use crate::control::snapshot::{Notice, TakeView};
use crate::formats::audio::{self, Bits, Marker};
use crate::formats::files;
use crate::formats::text::{count, printable};
use crate::params::notation::clock;
use crate::platform::process::uptime;
use crate::threads::spawn;
use holes::Holes;
use part::Part;
use stems::{EndedStems, Splitter, StemSource, Stems};
pub use writing::{TakeOutput, Writing};

const LONGEST_BACKLOG: Duration = Duration::from_secs(300);
pub const WAY_OUT: &str = "make room, or name another place with `rescue FOLDER`";

#[derive(Clone, Copy)]
pub struct Format {
    pub rate: u32,
    pub bits: Bits,
    pub most_bytes: u64,
}

struct Progress {
    /// The name that was asked for, and the files that the take has filled or is filling.
    wanted: PathBuf,
    files: Vec<PathBuf>,
    /// Where it goes within another folder that is found for it, so that stems stay together and apart from the take.
    subfolder: PathBuf,
    frames: u64,
    missing: u64,
    holes: Holes,
    markers: Vec<Marker>,
    written: Instant,
    /// Why the disk takes nothing at present.
    refusal: Option<String>,
    /// A file on another disk, for the writer to go on in.
    refuge: Option<Part>,
    /// The program is ending, so a disk that refuses is no longer waited for.
    gives_up: bool,
}

impl Progress {
    fn new(wanted: PathBuf) -> Self {
        Self {
            wanted,
            files: Vec::new(),
            subfolder: PathBuf::new(),
            frames: 0,
            missing: 0,
            holes: Holes::default(),
            markers: Vec::new(),
            written: Instant::now(),
            refusal: None,
            refuge: None,
            gives_up: false,
        }
    }

    fn first(&self) -> &Path {
        self.files.first().unwrap_or(&self.wanted)
    }

    fn latest(&self) -> &Path {
        self.files.last().unwrap_or(&self.wanted)
    }

    fn next_name(&self, folder: &Path) -> PathBuf {
        let mut name = self.first().file_stem().unwrap_or_default().to_owned();
        name.push(if self.files.is_empty() { ".wav".into() } else { format!("-part{}.wav", self.files.len() + 1) });
        folder.join(name)
    }

    /// The take's files, in words. A part that is in another folder is named.
    fn describe_files(&self) -> String {
        let (first, latest) = (self.first(), self.latest());
        let others = match self.files.len().saturating_sub(1) {
            0 => String::new(),
            parts if first.parent() == latest.parent() => format!(" and {} after it", count(parts, "part")),
            1 => format!(", with the rest in {}", latest.display()),
            parts => format!(" and {} after it, which end in {}", count(parts, "part"), latest.display()),
        };
        printable(&format!("{}{others}", first.display())).into()
    }

    /// Lists the holes in a file beside the take, and returns the words that name it.
    fn write_holes(&self) -> Option<String> {
        let take = self.files.first()?;
        let name = take.with_file_name(format!("{}-holes.txt", take.file_stem()?.to_string_lossy()));
        let path = files::write_unused(&name, |mut file| Ok(file.write_all(self.holes.list().as_bytes())?)).ok()?;
        Some(format!("; {} has the list", printable(&path.file_name()?.to_string_lossy())))
    }

    fn loss(&self, rate: u32) -> Option<String> {
        (self.missing > 0).then(|| format!("{:.1} s could not be saved", self.missing as f64 / f64::from(rate)))
    }
}

pub struct Take {
    subscription: Subscription,
    mix: Writing,
    stems: Option<Arc<Stems>>,
}

/// A take that has ended, and may not be on the disk yet.
pub struct EndedTake {
    mix: Writing,
    stems: Option<EndedStems>,
}

impl EndedTake {
    /// The take's own, and then its stems'.
    pub fn writings(&self) -> impl Iterator<Item = &Writing> {
        [&self.mix].into_iter().chain(self.stems.iter().flat_map(|stems| &stems.writings))
    }

    pub fn is_written(&self) -> bool {
        self.writings().all(Writing::is_finished)
    }

    /// Waits for the disk, and says how the take ended; with nothing to say, if it never began.
    pub fn outcome(self) -> Result<Option<Notice>> {
        let (stems, stem_troubles) = self.stems.map(EndedStems::outcome).unwrap_or_default();
        let take = self.mix.outcome().map_err(|error| match &stems {
            Some(stems) => {
                anyhow!("{error:#}; {}", [vec![format!("saved {stems}")], stem_troubles.clone()].concat().join("; "))
            }
            None => error,
        });
        let Some(take) = take? else { return Ok(None) };
        let stems = stems.map(|stems| format!(" and {stems}")).unwrap_or_default();
        let saved = format!("saved {} ({}){stems}", take.path, clock(take.seconds));
        let troubles: Vec<String> = take.holes.or(take.trouble).into_iter().chain(stem_troubles).collect();
        Ok(Some(if troubles.is_empty() {
            Notice::info(saved)
        } else {
            Notice::warning(format!("{saved}; warning: {}", troubles.join("; ")))
        }))
    }
}

impl Take {
    /// Records from this moment; or with `stems`, from the engine's next block, so that they lack none of it. `opened`
    /// is told the name that the file got, or why there is none.
    pub fn start(
        tap: &OutputTap,
        path: PathBuf,
        make_folder: bool,
        format: Format,
        stems: Option<(StemSource, PathBuf)>,
        opened: impl FnOnce(Result<PathBuf>) + Send + 'static,
    ) -> Result<Self> {
        let splitter = stems.map(|(source, folder)| Splitter::new(source, folder, path.clone(), format));
        let stems = splitter.as_ref().map(Splitter::stems);
        let (subscription, chunks) =
            tap.subscribe_with(LONGEST_BACKLOG, splitter.map(|splitter| Box::new(splitter) as _));
        let output = TakeOutput::new(path.clone(), format);
        let shared = output.progress.clone();
        let thread = spawn("take", move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            match audio::check_name(&path).and(folder).and_then(|()| Part::create(&path, format, &shared)) {
                Ok(part) => {
                    shared.lock().files.push(part.path.clone());
                    opened(Ok(part.path.clone()));
                    writer::write(Some(part), &chunks, format, &shared)
                }
                Err(error) => {
                    opened(Err(error));
                    Ok(())
                }
            }
        })?;
        Ok(Self { subscription, mix: Writing { output, thread }, stems })
    }

    /// They are as long as the take, and silent up to this moment.
    pub fn add_stems(&mut self, folder: PathBuf, connect: impl FnOnce() -> StemSource) -> Result<()> {
        if let Some(stems) = self.stems() {
            let folder = stems.folder().unwrap_or(&stems.wanted).display();
            bail!("already recording stems to {folder}; `record stop` ends that take");
        }
        // Stems that found no folder may still have the engine's tap.
        self.subscription.set_follower(None);
        let splitter = Splitter::new(connect(), folder, self.path(), self.mix.output.format);
        self.stems = Some(splitter.stems());
        self.subscription.set_follower(Some(Box::new(splitter)));
        Ok(())
    }

    pub fn mark_start(&self, text: String) {
        self.mix.output.progress.lock().markers.push(Marker { frame: 0, text });
    }

    /// Puts a marker at this moment, and returns its text.
    pub fn mark(&self, text: Option<String>) -> String {
        let frame = self.subscription.position();
        let markers = &mut self.mix.output.progress.lock().markers;
        let text = text.unwrap_or_else(|| format!("marker {}", markers.len() + 1));
        markers.push(Marker { frame, text: text.clone() });
        text
    }

    pub fn stems(&self) -> Option<&Arc<Stems>> {
        self.stems.as_ref().filter(|stems| !stems.has_no_folder())
    }

    /// The last that were asked for, even if they found no folder.
    pub fn latest_stems(&self) -> Option<Arc<Stems>> {
        self.stems.clone()
    }

    pub fn path(&self) -> PathBuf {
        self.mix.output.path()
    }

    /// The take's own, and then its stems'.
    pub fn outputs(&self) -> impl Iterator<Item = TakeOutput> {
        [self.mix.output.clone()].into_iter().chain(self.stems().into_iter().flat_map(|stems| stems.outputs()))
    }

    /// Whether the writer has stopped by itself, which it does only when it cannot go on.
    pub fn has_failed(&self) -> bool {
        self.mix.is_finished()
    }

    pub fn view(&self) -> TakeView {
        let trouble = self.mix.output.trouble().or_else(|| self.stems()?.trouble());
        let progress = self.mix.output.progress.lock();
        TakeView {
            path: printable(&progress.latest().to_string_lossy()).into(),
            seconds: progress.frames as f64 / f64::from(self.mix.output.format.rate),
            trouble,
            holes: progress.holes.summary(),
        }
    }

    /// Ends the take at this moment.
    pub fn end(self) -> EndedTake {
        let missing = self.subscription.end();
        let mut progress = self.mix.output.progress.lock();
        progress.missing += missing;
        // If the end was played and found no room, it is counted as that.
        if missing == 0 {
            progress.holes.end(uptime());
        }
        drop(progress);
        let ended = EndedTake { mix: self.mix, stems: self.stems.map(Stems::end) };
        for writing in ended.writings() {
            // Room may have been made since the last try. If not, the next one says so again.
            writing.output.progress.lock().refusal = None;
        }
        ended
    }
}

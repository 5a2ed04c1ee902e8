//! Chooses which pages of a recording are to be in memory, and reads them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::dsp::{Frame, peak};
use crate::engine::paged_audio::{MOST_PAIRS, PAGE, PagedAudio, SLOTS};
use crate::formats::audio::{SILENT, StereoReader};
use crate::formats::files;

/// Pages kept at each place that the playhead may jump to: enough to play on from while more is read.
const AT_A_JUMP: usize = 5;
/// Pages kept ahead of the playhead, which is 17 s at 48 kHz. That leaves slots for four such places, and for the
/// pages that have just been played.
const AHEAD: usize = 100;
const _: () = assert!(AHEAD + 4 * AT_A_JUMP < SLOTS);
/// A larger file is believed about its length, which is checked only while it plays.
const QUICK_BYTES: u64 = 2 << 20;

/// Where the playhead may jump to, in frames.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    /// The target of the last seek.
    pub seek: usize,
    /// A loop's start, and its end once that is marked.
    pub repeat: Option<(usize, Option<usize>)>,
}

impl Hints {
    pub const LOOP_ALL: Self = Self { seek: 0, repeat: Some((0, Some(usize::MAX))) };

    /// The pages to keep of a recording of `len` frames, the most urgent first. A page may be named more than once.
    fn pages(self, playhead: usize, len: usize) -> impl Iterator<Item = usize> {
        let count = len.div_ceil(PAGE);
        let from = move |frame: usize| frame / PAGE..count;
        let (loop_start, loop_end) = self.repeat.unwrap_or((0, None));
        let loop_end = loop_end.map(|end| end.min(len));
        // One page more holds what fades out after the turn.
        let last = loop_end.map(|end| end / PAGE + 1).filter(|&last| playhead / PAGE <= last);
        let up_to_turn = move |frame| from(frame).take_while(move |&page| last.is_none_or(|last| page <= last));
        let ahead = up_to_turn(playhead).chain(up_to_turn(loop_start).filter(move |_| last.is_some()));
        let jumps = [self.seek, loop_start, loop_end.unwrap_or(0), 0];
        (from(self.seek).take(2))
            .chain(ahead.clone().take(AT_A_JUMP))
            .chain(jumps.into_iter().flat_map(move |frame| from(frame).take(AT_A_JUMP)))
            .chain(ahead.take(AHEAD))
    }
}

pub struct Pager {
    path: PathBuf,
    /// `None` after a failure, until the file has been opened again.
    reader: Option<StereoReader>,
    recording: Arc<PagedAudio>,
    /// For each slot, the last turn on which its page was wanted.
    last_wanted: [u64; SLOTS],
    turn: u64,
    /// The page that was last read or tried, and its frames.
    page: usize,
    frames: Vec<Frame>,
}

impl Pager {
    /// Opens a file for an engine at `rate`, and reads enough of it to start. It has channels 3-4 too, if the file has.
    pub fn open(path: &Path, rate: u32) -> Result<Self> {
        Self::open_pairs(path, rate, MOST_PAIRS)
    }

    /// As `open`, for channels 1-2 alone.
    pub fn open_stereo(path: &Path, rate: u32) -> Result<Self> {
        Self::open_pairs(path, rate, 1)
    }

    fn open_pairs(path: &Path, rate: u32, most_pairs: usize) -> Result<Self> {
        files::with_path(path, || {
            let mut reader = StereoReader::open_pairs(path, rate, most_pairs)?;
            let pairs = reader.pairs();
            let bytes = path.metadata().map_or(0, |about| about.len());
            let frames = match reader.stated_frames() {
                Some(frames) if bytes > QUICK_BYTES => frames,
                _ => reader.count_frames()?,
            };
            let mut pager = Self {
                path: path.into(),
                reader: Some(reader),
                recording: Arc::new(PagedAudio::new(frames as usize, rate, pairs)),
                last_wanted: [0; SLOTS],
                turn: 0,
                page: 0,
                frames: vec![[0.0; 2]; pairs * PAGE],
            };
            for _ in 0..2 {
                pager.read_next(Hints::default())?;
            }
            ensure!(pager.recording.frames() > 0, "it holds no sound");
            if let Some(reader) = &pager.reader {
                reader.decoder().check_numbers()?;
            }
            Ok(pager)
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn recording(&self) -> &Arc<PagedAudio> {
        &self.recording
    }

    /// What has been found wrong with the file so far.
    pub fn warning(&self) -> Option<&'static str> {
        self.reader.as_ref()?.decoder().warning()
    }

    /// Says which of the file's channels are left out, if any are.
    pub fn unplayed_warning(&self) -> Option<String> {
        self.reader.as_ref()?.unplayed_warning()
    }

    /// Reads on until there is a sound.
    pub fn is_silent(&mut self) -> Result<bool> {
        for page in 0..self.recording.frames().div_ceil(PAGE) {
            self.decode(page)?;
            if peak(self.frames.as_flattened()) > SILENT {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads the most urgent page that is not in memory. False if there is none.
    pub fn read_next(&mut self, hints: Hints) -> Result<bool> {
        self.turn += 1;
        let mut missing = None;
        for page in hints.pages(self.recording.playhead(), self.recording.frames()) {
            match self.recording.slot_of(page) {
                Some(slot) => self.last_wanted[slot] = self.turn,
                None => missing = missing.or(Some(page)),
            }
        }
        let Some(page) = missing else { return Ok(false) };
        self.decode(page)?;
        let slot = (0..SLOTS).min_by_key(|&slot| self.last_wanted[slot]).unwrap_or(0);
        self.recording.write(slot, page, &self.frames);
        self.last_wanted[slot] = self.turn;
        Ok(true)
    }

    fn decode(&mut self, page: usize) -> Result<()> {
        self.page = page;
        let mut reader = match self.reader.take() {
            Some(reader) => reader,
            // A file that cannot be opened again is on a disk that has gone, and may come back.
            None => StereoReader::open_pairs(&self.path, self.recording.rate(), self.recording.pairs())
                .map_err(std::io::Error::other)?,
        };
        ensure!(reader.pairs() == self.recording.pairs(), "it has been replaced by a file with fewer channels");
        reader.seek((page * PAGE) as u64)?;
        let len = reader.read(&mut self.frames)?;
        if len < PAGE {
            self.recording.shorten_to(page * PAGE + len);
        }
        self.reader = Some(reader);
        Ok(())
    }

    /// For a file that cannot be decoded beyond the page that has just failed.
    pub fn end_at_failed_page(&self) {
        self.recording.shorten_to(self.page * PAGE);
    }
}

#[test]
fn the_pages_kept_follow_the_loop_and_always_fit_the_slots() {
    let pages =
        |hints: Hints, playhead| hints.pages(playhead * PAGE, 1000 * PAGE).collect::<std::collections::BTreeSet<_>>();
    let looped = Hints { seek: 900 * PAGE, repeat: Some((100 * PAGE, Some(500 * PAGE))) };
    let wanted = [0..5, 100..188, 490..505, 900..905].into_iter().flatten().collect();
    assert_eq!(pages(looped, 490), wanted);
    assert!((0..1000).all(|playhead| pages(looped, playhead).len() < SLOTS));
    assert_eq!(pages(Hints::default(), 990), (0..5).chain(990..1000).collect());
    assert_eq!(pages(Hints::LOOP_ALL, 990), (0..90).chain(990..1000).collect());
}

//! The song's transport.

mod roll;
mod view;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::content::LoadedSong;
use super::playhead::Tracker;
use crate::control::command::{BarAction, TransportAction};
use crate::control::snapshot::{Playhead, SongView};
use crate::control::streaming::{Hints, TrackStream};
use crate::engine::song::{Beat, Song, TrackTempo};
use crate::engine::{EngineCommand, EngineHandle, Repeat, Status};
use crate::formats::file_names;
use crate::formats::set_list::Moment;
use crate::settings::{SONG_UPBEAT, Settings};
use roll::Roll;

const WAITS_WITHIN_S: f64 = 0.004;
/// A shorter wait for the disk is only a seek.
const STALLED: Duration = Duration::from_millis(300);

pub struct SongDeck {
    pub song: Arc<Song>,
    /// What it was loaded by.
    pub name: PathBuf,
    tracker: Tracker,
    roll: Roll,
    /// For a recording.
    stream: Option<TrackStream>,
    /// As its file has it, without the bars that the settings give.
    written: Arc<Song>,
    /// The settings that its bars were made for.
    bars: (Option<TrackTempo>, f32),
    remembered_upbeat: f32,
    /// The loop that `song.repeat` has asked for.
    own_loop: Option<(f64, f64)>,
    waiting_since: Option<Instant>,
    /// Whether the user has been told that the recording is damaged.
    has_warned: bool,
}

impl SongDeck {
    /// Puts a song in the engine, paused at its start.
    pub fn load(LoadedSong { name, song, pager, upbeat }: LoadedSong, engine: &mut EngineHandle) -> Result<Self> {
        let has_warned = pager.as_ref().is_some_and(|pager| pager.warning().is_some());
        let stream = pager.map(|pager| TrackStream::start(pager, Hints::default())).transpose()?;
        engine.send(EngineCommand::Repeat(None));
        let command = engine.send(EngineCommand::Song(Some(song.clone()), song.cue(0.0)));
        Ok(Self {
            tracker: Tracker::new(song.length_s(), command),
            has_warned,
            written: song.clone(),
            roll: Roll::new(&song),
            song,
            name,
            stream,
            bars: (None, 0.0),
            remembered_upbeat: upbeat.unwrap_or(0.0),
            own_loop: None,
            waiting_since: None,
        })
    }

    /// Gives the song the bars that the settings say it has.
    pub fn follow_bars(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        let is_recording = self.song.recording.is_some();
        let bars = if is_recording {
            (TrackTempo::from_settings(settings), 0.0)
        } else {
            (None, settings.number(SONG_UPBEAT))
        };
        // A compressed file may turn out to be longer than it said.
        let is_outgrown =
            is_recording && self.song.beats.last().is_some_and(|last| last.seconds < self.song.length_s());
        if std::mem::replace(&mut self.bars, bars) != bars || is_outgrown {
            let rebarred = self.written.beats_for(settings).map(|beats| Song { beats, ..Song::clone(&self.written) });
            self.song = rebarred.map_or_else(|| self.written.clone(), Arc::new);
            engine.send(EngineCommand::Retime(Some(self.song.clone())));
        }
        self.tracker.last_bar_end_s = self.song.last_bar_end_s();
    }

    pub fn take_new_upbeat(&mut self, settings: &Settings) -> Option<f32> {
        let beats = Some(settings.number(SONG_UPBEAT)).filter(|_| self.song.recording.is_none())?;
        (std::mem::replace(&mut self.remembered_upbeat, beats) != beats).then_some(beats)
    }

    /// A song that `repeats` loops between its marks, and a recording as a whole, with no gap. A loop of the user's
    /// own comes first.
    pub fn follow_repeat(&mut self, repeats: bool, engine: &mut EngineHandle) {
        let whole = self.song.recording.as_ref().map(|_| (0.0, self.song.length_s()));
        let wanted = self.song.marked_loop.or(whole).filter(|_| repeats);
        let as_shown = |stretch: Option<(f64, f64)>| stretch.map(|(start_s, end_s)| (start_s, Some(end_s)));
        let shown = &mut self.tracker.playhead.repeat;
        if *shown != as_shown(wanted) && (shown.is_none() || *shown == as_shown(self.own_loop)) {
            *shown = as_shown(wanted);
            self.own_loop = wanted;
            engine.send(EngineCommand::Repeat(
                wanted.map(|(start_s, end_s)| Repeat { start: self.song.cue(start_s), end_s }),
            ));
        }
    }

    pub fn eject(self, engine: &mut EngineHandle) {
        engine.send(EngineCommand::Song(None, self.song.cue(0.0)));
    }

    pub fn playhead(&self) -> Playhead {
        self.tracker.playhead
    }

    /// True if the song has just run out.
    pub fn follow(&mut self, status: &Status) -> bool {
        self.tracker.playhead.length_s = self.song.length_s();
        self.waiting_since = status.is_waiting_for_disk.then(|| self.waiting_since.unwrap_or_else(Instant::now));
        self.tracker.follow(status.commands, status.playing, status.seconds) && status.finished
    }

    pub fn trouble(&self) -> Option<String> {
        self.waiting_since.filter(|since| since.elapsed() > STALLED)?;
        let why = self.stream.as_ref()?.disk_error().unwrap_or("the disk has stalled".into());
        Some(format!("{} cannot be read: {why}; it goes on from here when it can", self.song.title))
    }

    pub fn take_warning(&mut self) -> Option<String> {
        let warning = self.stream.as_ref().filter(|_| !self.has_warned)?.warning()?;
        self.has_warned = true;
        Some(format!("warning: {}: {warning}", self.song.title))
    }

    pub fn dispatch(&mut self, action: TransportAction, engine: &mut EngineHandle) -> Result<String> {
        // A mark starts a loop of the user's, and does not end the one that `song.repeat` has set.
        if action == TransportAction::Mark
            && let Some((start_s, end_s)) = self.own_loop.take()
        {
            self.tracker.playhead.repeat.take_if(|shown| *shown == (start_s, Some(end_s)));
        }
        let (change, remark) = self.tracker.plan(action, false)?;
        if let Some(stream) = &self.stream {
            stream.read_ahead(change.seek_s, self.playhead().repeat);
        }
        let pause = (change.playing == Some(false)).then_some(EngineCommand::Pause);
        let repeat = change.repeat.map(|repeat| {
            EngineCommand::Repeat(repeat.map(|(start_s, end_s)| Repeat { start: self.song.cue(start_s), end_s }))
        });
        let seek = change.seek_s.map(|seconds| EngineCommand::Seek(self.song.cue(seconds)));
        for command in
            [pause, repeat, seek, (change.playing == Some(true)).then_some(EngineCommand::Play)].into_iter().flatten()
        {
            self.tracker.await_command(engine.send(command));
        }
        Ok(remark)
    }

    /// `None` if the song has no such place.
    pub fn seconds_at(&self, moment: Moment) -> Option<f64> {
        match moment {
            Moment::Bar(bar) => (bar <= self.song.bars()).then(|| self.song.bar_start(bar)),
            Moment::Seconds(seconds) => (seconds < self.song.length_s()).then_some(seconds),
        }
    }

    /// Turns an action that is given in bars into one in seconds.
    pub fn in_seconds(&self, action: BarAction) -> Result<TransportAction> {
        let song = &self.song;
        let count = self.song.bars();
        let hint = if song.recording.is_some() { ", or its tempo, as in `set song.bpm 120`" } else { "" };
        ensure!(count > 0, "this song has no bars, so give a time, as in `seek 1:30`{hint}");
        let first = song.beats.first().map_or(1, |beat| beat.bar.min(1));
        let start = |bar: u32| {
            ensure!(bar >= first, "there is no bar 0: the song has no upbeat, and bars count from 1");
            ensure!(bar <= count, "there is no bar {bar}: the song ends in bar {count}");
            Ok(song.bar_start(bar))
        };
        Ok(match action {
            BarAction::SeekTo(bar) => TransportAction::SeekTo(start(bar)?),
            BarAction::SeekBy(by) => {
                let bar = self.beat().map_or(1, |beat| beat.bar);
                TransportAction::SeekTo(start(bar.saturating_add_signed(by).clamp(first, count))?)
            }
            BarAction::Loop(first, last) => {
                TransportAction::Loop(Some((start(first)?, start(last).map(|_| song.bar_start(last + 1))?)))
            }
        })
    }

    /// A song that waits stops just short of a note, and that counts as the note's own beat.
    pub fn beat(&self) -> Option<Beat> {
        self.song.beat_at(self.playhead().seconds + WAITS_WITHIN_S)
    }

    /// The last `unheard_s` of what the engine has played are still on their way to the ear.
    pub fn view(&self, status: &Status, unheard_s: f64, settings: &Settings) -> SongView {
        let song = &self.song;
        let playhead = self.tracker.earlier_by(unheard_s * status.song_speed);
        let beat = song.beat_at(playhead.seconds + WAITS_WITHIN_S);
        SongView {
            title: song.title.clone(),
            name: file_names::to_text(&self.name),
            playhead,
            bar_and_beat: beat.map_or((1, 1), |beat| (beat.bar, beat.beat)),
            has_bars: song.recording.is_none() || self.bars.0.is_some(),
            last_bar: song.bars(),
            compass: self.roll.compass,
            roll: self.roll.notes(song, playhead),
            bars: roll::bar_lines(song, playhead),
            parts: view::parts(song, status, settings),
            lyrics: view::lyrics(song, playhead.seconds),
            waveform: self.stream.as_ref().map(TrackStream::waveform),
            has_cue: self.has_cue(),
            trouble: self.trouble(),
        }
    }

    /// Whether it is a recording with channels 3 and 4.
    pub fn has_cue(&self) -> bool {
        self.song.recording.as_ref().is_some_and(|recording| recording.pairs() > 1)
    }
}

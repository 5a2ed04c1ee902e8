//! A song as plain data: everything in seconds, in order.

use std::cell::Cell;
use std::sync::Arc;

use super::channel::{Channel, InSong};
use super::midi::{CHANNELS, Event, Message};
use super::paged_audio::PagedAudio;
use crate::instruments::{Keys, Phrase};
use crate::settings::{METRONOME_BEATS, PART_SOLO, PARTS, SONG_BPM, SONG_DOWNBEAT, SONG_UPBEAT, Settings};

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Hand {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timed {
    pub seconds: f64,
    /// Each of a song's ports has sixteen parts of its own.
    pub port: u8,
    pub track: u16,
    pub message: Message,
    /// For a note of the keyboard part.
    pub hand: Option<Hand>,
    /// For a note.
    pub phrase: Option<Phrase>,
}

impl Timed {
    /// On the first port.
    pub fn new(seconds: f64, message: Message) -> Self {
        Self { seconds, port: 0, track: 0, message, hand: None, phrase: None }
    }

    /// When the song is played so many times as fast.
    pub(super) fn in_song(&self, speed: f32) -> InSong {
        InSong { seconds: self.seconds as f32, phrase: self.phrase.map(|phrase| phrase.at_speed(speed)) }
    }

    /// The parts that it is for.
    pub fn parts(self) -> impl Iterator<Item = usize> {
        self.message.each_channel().map(move |channel| usize::from(self.port) * CHANNELS + channel)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    pub seconds: f64,
    /// Quarter notes since the start.
    pub quarters: f64,
    /// Both count from 1. What comes before the first downbeat is bar 0.
    pub bar: u32,
    pub beat: u8,
}

/// The tempo that the user has given a track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrackTempo {
    bpm: f64,
    downbeat_s: f64,
    beats_in_bar: i64,
}

impl TrackTempo {
    pub fn from_settings(settings: &Settings) -> Option<Self> {
        // By way of its digits, so that 120.1 is not taken for the nearest `f32`.
        let exact = |param| settings.number(param).to_string().parse().unwrap_or_default();
        let beats_in_bar = settings.number(METRONOME_BEATS) as i64;
        settings.is_on(SONG_BPM).then(|| Self { bpm: exact(SONG_BPM), downbeat_s: exact(SONG_DOWNBEAT), beats_in_bar })
    }

    /// From a bar line that is not after the track's start, to one that is past `length_s`.
    pub fn beats(self, length_s: f64) -> Vec<Beat> {
        let beat_s = 60.0 / self.bpm;
        let count = self.beats_in_bar;
        let bar_at = |seconds: f64| ((seconds - self.downbeat_s) / beat_s / count as f64).floor() as i64;
        let beat = |number: i64| Beat {
            seconds: self.downbeat_s + number as f64 * beat_s,
            quarters: number as f64,
            bar: (number.div_euclid(count) + 1).max(0) as u32,
            beat: number.rem_euclid(count) as u8 + 1,
        };
        (bar_at(0.0) * count..=(bar_at(length_s) + 1) * count).map(beat).collect()
    }
}

/// A moment of a song in musical time, at the written tempo.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Both are counted from the start.
    pub beats: f64,
    pub quarters: f64,
    pub beat_s: f64,
    pub quarter_s: f64,
    /// The beat on which its bar starts.
    pub downbeat: i64,
    pub bar: u32,
    pub beats_in_bar: u32,
}

/// A note from key down to key up.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Span {
    pub start_s: f32,
    pub end_s: f32,
    pub channel: u8,
    pub key: u8,
    pub hand: Option<Hand>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Syllable {
    pub seconds: f64,
    pub text: String,
    pub starts_line: bool,
}

/// A channel that has notes, as it stands at its first.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// Those of a second port follow the first's, from 16.
    pub channel: u8,
    /// Its track's, or empty.
    pub name: String,
    pub program: u8,
    pub drums: bool,
    pub notes: usize,
    /// It is the keyboard part, or some of it.
    pub has_hands: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Song {
    pub title: String,
    /// Of its events. [`Song::length_s`] holds for a recording too.
    pub seconds: f64,
    pub events: Vec<Timed>,
    pub spans: Vec<Span>,
    pub beats: Vec<Beat>,
    pub lyrics: Vec<Syllable>,
    /// The stretch that the file marks as the one to repeat.
    pub marked_loop: Option<(f64, f64)>,
    pub parts: Vec<Part>,
    /// What keeps its loudest passages clear of the limiter. It is never above 0.
    pub level_db: f32,
    pub warnings: Vec<String>,
    /// For a take or a backing track, which has no events.
    pub recording: Option<Arc<PagedAudio>>,
}

/// A place in a song, with all that is needed to start there. Built on the control thread.
pub struct Cue {
    pub seconds: f64,
    pub(super) next_event: usize,
    pub(super) channels: Vec<Channel>,
    /// The notes that sound there.
    pub(super) notes: Vec<Timed>,
    pub(super) level_db: f32,
}

impl Song {
    pub fn length_s(&self) -> f64 {
        self.recording.as_ref().map_or(self.seconds, |recording| recording.seconds())
    }

    /// Runs the song silently up to `seconds`.
    pub fn cue(&self, seconds: f64) -> Box<Cue> {
        let seconds = seconds.clamp(0.0, self.length_s());
        let next_event = self.events.partition_point(|event| event.seconds < seconds);
        let mut channels = fresh_channels(&self.events[..next_event]);
        for event in &self.events[..next_event] {
            for channel in event.parts() {
                channels[channel].apply(event.message.event, event.in_song(1.0));
            }
        }
        let mut unfound: Vec<Keys> = channels.iter().map(|channel| channel.keys.held()).collect();
        let mut notes = Vec::new();
        for event in self.events[..next_event].iter().rev() {
            if let (Event::NoteOn { key, .. }, Some(part)) = (event.message.event, event.parts().next())
                && unfound[part].has(key)
            {
                unfound[part].set(key, false);
                notes.push(*event);
            }
        }
        Box::new(Cue { seconds, next_event, channels, notes, level_db: self.level_db })
    }

    pub fn beat_at(&self, seconds: f64) -> Option<Beat> {
        self.beats.get(self.beats.partition_point(|beat| beat.seconds <= seconds + 1e-6).checked_sub(1)?).copied()
    }

    /// Counts the beats for which `is_past` is true. `guess` holds the last answer, which saves the search while it is
    /// still right.
    pub fn count_beats(&self, is_past: impl Fn(&Beat) -> bool, guess: &Cell<usize>) -> usize {
        let is_right = self.beats.get(guess.get().wrapping_sub(1)).is_some_and(&is_past)
            && !self.beats.get(guess.get()).is_some_and(&is_past);
        if !is_right {
            guess.set(self.beats.partition_point(is_past));
        }
        guess.get()
    }

    /// The last of so many beats and the one after it, with its number; or else the two nearest.
    fn beats_around(&self, count: usize) -> Option<(usize, &[Beat; 2])> {
        let number = count.saturating_sub(1).min(self.beats.len().checked_sub(2)?);
        let pair @ [from, to] = self.beats[number..].first_chunk()?;
        (to.seconds > from.seconds && to.quarters > from.quarters).then_some((number, pair))
    }

    /// `None` for a song that has no beats.
    pub fn place(&self, seconds: f64, guess: &Cell<usize>) -> Option<Place> {
        let (number, [from, to]) = self.beats_around(self.count_beats(|beat| beat.seconds <= seconds, guess))?;
        let beat_s = to.seconds - from.seconds;
        let quarters = to.quarters - from.quarters;
        let share = (seconds - from.seconds) / beat_s;
        let rest_of_bar = self.beats[number + 1..].iter().take_while(|beat| beat.beat > from.beat);
        Some(Place {
            beats: number as f64 + share,
            quarters: from.quarters + share * quarters,
            beat_s,
            quarter_s: beat_s / quarters,
            downbeat: number as i64 + 1 - i64::from(from.beat),
            bar: from.bar,
            beats_in_bar: rest_of_bar.last().unwrap_or(from).beat.into(),
        })
    }

    /// 0 for a song that has no beats.
    pub fn bars(&self) -> u32 {
        let last =
            if self.recording.is_some() { self.beat_at(self.length_s() - 1e-3) } else { self.beats.last().copied() };
        last.map_or(0, |beat| beat.bar)
    }

    /// When a bar starts. Those past the last start at its end, which for a recording is the recording's.
    pub fn bar_start(&self, bar: u32) -> f64 {
        let first = self.beats.get(self.beats.partition_point(|beat| beat.bar < bar));
        first.map_or(self.last_bar_end_s(), |beat| beat.seconds.clamp(0.0, self.length_s()))
    }

    /// A file may end with its last note, and so before its last bar line.
    pub fn last_bar_end_s(&self) -> f64 {
        let last_two = self.beats.last_chunk().filter(|_| self.recording.is_none());
        last_two.map_or(0.0, |[before, last]| 2.0 * last.seconds - before.seconds).max(self.length_s())
    }

    /// A warning, if the parts that are soloed are all ones that it lacks.
    pub fn stray_solo(&self, settings: &Settings) -> Option<String> {
        let is_soloed = |part: usize| settings.is_on(PART_SOLO.of_part(part));
        let first = (0..PARTS).find(|&part| is_soloed(part))?;
        let is_silent = !self.parts.is_empty() && !self.parts.iter().any(|part| is_soloed(part.channel.into()));
        is_silent.then(|| format!("it has no part {}, so that solo silences it", first + 1))
    }

    /// The beats as the settings have them: those of a track's tempo, or with the upbeat that is given. `None` if they
    /// are the song's own.
    pub fn beats_for(&self, settings: &Settings) -> Option<Vec<Beat>> {
        match self.recording {
            Some(_) => TrackTempo::from_settings(settings).map(|tempo| tempo.beats(self.length_s())),
            None if settings.is_on(SONG_UPBEAT) => super::upbeat::given(self, settings.number(SONG_UPBEAT).into()),
            None => None,
        }
    }

    pub fn seconds_at(&self, quarters: f64) -> Option<f64> {
        let (_, [from, to]) = self.beats_around(self.beats.partition_point(|beat| beat.quarters <= quarters))?;
        Some(from.seconds + (quarters - from.quarters) / (to.quarters - from.quarters) * (to.seconds - from.seconds))
    }

    pub fn notes(&self) -> usize {
        self.parts.iter().map(|part| part.notes).sum()
    }
}

/// As many as the ports of `events` have.
pub(super) fn fresh_channels(events: &[Timed]) -> Vec<Channel> {
    let ports = events.iter().map(|event| usize::from(event.port) + 1).max().unwrap_or(0);
    (0..ports * CHANNELS).map(Channel::new).collect()
}

/// The channels that `events` play notes on.
pub fn parts(events: &[Timed]) -> Vec<Part> {
    let mut channels = fresh_channels(events);
    let mut parts: Vec<Option<Part>> = vec![None; channels.len()];
    for event @ Timed { message, .. } in events {
        for number in event.parts() {
            let channel = &mut channels[number];
            channel.apply(message.event, InSong::default());
            if let Event::NoteOn { .. } = message.event {
                let first = Part {
                    channel: number as u8,
                    name: String::new(),
                    program: channel.program,
                    drums: channel.drums,
                    notes: 0,
                    has_hands: false,
                };
                parts[number].get_or_insert(first).notes += 1;
            }
        }
    }
    parts.into_iter().flatten().collect()
}

//! The one tempo. It comes from MIDI clock if that is chosen, or else from the song, or else from the metronome's
//! slider; and the song, the click, the delay, the looper and the clock that we send all follow it.

mod clock_sender;
mod follower;

use super::midi::ClockMessage;
use super::router::SourceId;
use super::song::Place;
use crate::dsp::BLOCK;
use crate::settings::*;
use clock_sender::ClockSender;
use follower::Follower;

/// The time in which the beat closes on a MIDI clock's. An error of more than `FARTHEST_SLEW` beats is jumped.
const SLEW_S: f64 = 0.25;
const FARTHEST_SLEW: f64 = 0.2;
/// The most that a song is hurried or held back to bring its beats onto a MIDI clock's.
const MOST_CATCHING_UP: f64 = 0.08;
/// A beat that a jump has only just passed still sounds, unless another did within this many beats.
const JUST_PASSED: f64 = 0.05;

/// Musical time at the start of a block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pulse {
    /// Quarter notes a minute.
    pub bpm: f32,
    pub quarters: f64,
    /// A beat is what the click marks, which in 6/8 is a dotted quarter.
    pub beats: f64,
    pub beat_frames: f64,
    pub beats_in_bar: u32,
    /// A beat on which a bar starts, and that bar's number from 0.
    downbeat: i64,
    bar: i64,
    /// Whether there is a click, a song, a clock or an arpeggio to be in time with.
    pub is_running: bool,
    /// Whether it follows MIDI clock.
    pub is_external: bool,
}

impl Pulse {
    /// Counted from 0.
    pub fn beat_in_bar(&self) -> u32 {
        self.index_in_bar(self.beats.floor() as i64)
    }

    /// The beat on which the present bar started.
    pub fn bar_start(&self) -> f64 {
        self.beats.floor() - f64::from(self.beat_in_bar())
    }

    fn index_in_bar(&self, beat: i64) -> u32 {
        (beat - self.downbeat).rem_euclid(self.beats_in_bar.max(1).into()) as u32
    }
}

/// A beat that falls in a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Click {
    pub frame: usize,
    /// Both count from 0. A count-in has no bar.
    pub beat: u32,
    pub bar: Option<i64>,
}

/// The bar of a drum pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metre {
    pub beats_in_bar: u32,
    /// A beat's length in quarter notes.
    pub beat_quarters: f64,
}

/// What the tempo has to know of the rest of the engine.
pub struct Sources {
    pub song: Option<Place>,
    pub is_playing: bool,
    /// The song is a recording, which has only its own speed.
    pub is_recording: bool,
    pub players: Players,
}

/// What else keeps time.
#[derive(Clone, Copy)]
pub struct Players {
    /// A drum pattern's, which takes the place of `metronome.beats`.
    pub metre: Option<Metre>,
    /// A loop is playing in bars, so the bar is not to be restarted.
    pub keeps_bar: bool,
    /// An arpeggio is being played. With nothing else to keep time with, it starts a bar.
    pub has_arpeggio: bool,
}

/// What the tempo asks of one block.
pub struct Timing {
    /// How fast the song goes. With `None` it waits for the first tick of a MIDI clock.
    pub song_speed: Option<f64>,
    pub click: Option<Click>,
}

pub struct Tempo {
    pub pulse: Pulse,
    follower: Follower,
    clock_sender: ClockSender,
    next_beat: i64,
    /// Beats since one last fell.
    since_beat: f64,
    /// The metronome's switch and tempo in the last block.
    is_metronome_on: bool,
    metronome_bpm: f32,
    /// The slider has been moved or tapped since the song last played, so a song that is paused does not set the tempo.
    is_overridden: bool,
    is_tapped: bool,
    /// What is counted while no song sets the tempo.
    metre: Metre,
    rate: f64,
}

impl Tempo {
    pub fn new(values: &Values, rate: f32) -> Self {
        let rate = f64::from(rate);
        let bpm = values[METRONOME_TEMPO];
        Self {
            pulse: Pulse { bpm, beat_frames: f64::INFINITY, ..Pulse::default() },
            follower: Follower::new(rate),
            clock_sender: ClockSender::default(),
            next_beat: 0,
            since_beat: 1.0,
            is_metronome_on: false,
            metronome_bpm: bpm,
            is_overridden: false,
            is_tapped: false,
            metre: Metre { beats_in_bar: 4, beat_quarters: 1.0 },
            rate,
        }
    }

    /// Makes the next block start a beat.
    pub fn tap(&mut self) {
        self.is_tapped = true;
    }

    /// Call it when the song has changed.
    pub fn take_songs_tempo(&mut self, values: &Values) {
        self.is_overridden = false;
        self.metronome_bpm = values[METRONOME_TEMPO];
    }

    /// True if the message is from the clock that is being followed.
    pub fn receive(&mut self, source: SourceId, message: ClockMessage, frame: u64, values: &Values) -> bool {
        values.choice::<ClockSource>(CLOCK_SOURCE) == ClockSource::Midi
            && self.follower.receive(source, message, frame, self.pulse.bpm)
    }

    /// Moves to the block that starts on frame `now`. `send` gets the clock messages up to that frame, with their
    /// own frames.
    pub fn advance(
        &mut self,
        now: u64,
        sources: Sources,
        values: &Values,
        send: impl FnMut(u64, ClockMessage),
    ) -> Timing {
        let elapsed = BLOCK as f64 / self.pulse.beat_frames;
        self.pulse.quarters +=
            if elapsed > 0.0 { self.pulse.bpm as f64 / 60.0 * BLOCK as f64 / self.rate } else { 0.0 };
        self.pulse.beats += elapsed;
        self.since_beat += elapsed;
        let was_metronome_on = std::mem::replace(&mut self.is_metronome_on, values.is_on(METRONOME_ON));
        let last_bpm = std::mem::replace(&mut self.metronome_bpm, values[METRONOME_TEMPO]);
        let is_tapped = std::mem::take(&mut self.is_tapped);
        self.is_overridden = !sources.is_playing && (self.is_overridden || is_tapped || self.metronome_bpm != last_bpm);
        if values.choice::<ClockSource>(CLOCK_SOURCE) != ClockSource::Midi {
            self.follower.forget();
        }

        let clock = self.follower.reading(now);
        let playing = sources.song.filter(|_| sources.is_playing);
        let speed = match clock.zip(playing) {
            _ if sources.is_recording => 1.0,
            Some((clock, song)) => {
                let behind = clock.quarters - song.quarters;
                song.quarter_s * clock.bpm / 60.0
                    * (1.0 + (behind - behind.round()).clamp(-MOST_CATCHING_UP, MOST_CATCHING_UP))
            }
            None => values.fraction(SONG_SPEED).into(),
        };
        let Players { metre, keeps_bar, has_arpeggio } = sources.players;
        let metre = metre.unwrap_or(Metre { beats_in_bar: values[METRONOME_BEATS] as u32, beat_quarters: 1.0 });
        if std::mem::replace(&mut self.metre, metre).beat_quarters != metre.beat_quarters && sources.song.is_none() {
            self.restart_at(self.pulse.quarters);
        }
        match (playing, clock) {
            (Some(song), _) => {
                self.set_tempo_of(song, speed);
                self.jump(song.beats, song.quarters);
                self.pulse.downbeat = song.downbeat;
                self.pulse.bar = i64::from(song.bar) - 1;
            }
            (None, Some(clock)) => self.follow(clock),
            (None, None) => {
                match sources.song.filter(|_| !self.is_overridden) {
                    Some(song) => self.set_tempo_of(song, speed),
                    None => self.set_tempo(self.metronome_bpm.into()),
                }
                let starts =
                    if has_arpeggio { !self.pulse.is_running } else { self.is_metronome_on && !was_metronome_on };
                if !keeps_bar && (is_tapped || starts) {
                    self.since_beat = 1.0;
                    self.restart_at(0.0);
                } else if is_tapped {
                    self.jump(self.pulse.beats.round(), self.pulse.quarters.round());
                }
            }
        }
        self.pulse.is_running =
            playing.is_some() || self.is_metronome_on || has_arpeggio || clock.is_some_and(|clock| clock.is_ticking);
        self.pulse.is_external = clock.is_some();

        let is_rolling = match (sources.song, clock) {
            (Some(_), _) => sources.is_playing,
            (None, Some(clock)) => clock.is_started,
            (None, None) => self.is_metronome_on,
        };
        self.clock_sender.advance(values.is_on(CLOCK_SEND).then_some(&self.pulse), is_rolling, now, self.rate, send);
        Timing { song_speed: (!self.follower.awaits_tick(now)).then_some(speed), click: self.click() }
    }

    /// Quarter notes a minute, without the corrections that keep it in phase with a MIDI clock.
    pub fn steady_bpm(&self) -> f32 {
        self.follower.bpm().map_or(self.pulse.bpm, |bpm| bpm as f32)
    }

    fn set_tempo(&mut self, bpm: f64) {
        let pulse = &mut self.pulse;
        pulse.bpm = bpm as f32;
        pulse.beat_frames = 60.0 * self.rate / bpm * self.metre.beat_quarters;
        pulse.beats_in_bar = self.metre.beats_in_bar;
    }

    fn set_tempo_of(&mut self, song: Place, speed: f64) {
        let pulse = &mut self.pulse;
        pulse.bpm = (60.0 * speed / song.quarter_s) as f32;
        pulse.beat_frames = song.beat_s * self.rate / speed;
        pulse.beats_in_bar = song.beats_in_bar;
    }

    fn follow(&mut self, clock: follower::ClockReading) {
        let behind = clock.quarters - self.pulse.beats * self.metre.beat_quarters;
        let jumps = clock.has_jumped || behind.abs() > FARTHEST_SLEW;
        self.set_tempo((clock.bpm + if jumps { 0.0 } else { 60.0 * behind / SLEW_S }).max(0.5 * clock.bpm));
        if jumps {
            self.restart_at(clock.quarters);
        }
        self.pulse.quarters = self.pulse.beats * self.metre.beat_quarters;
    }

    /// Jumps to a time that is counted from a first downbeat.
    fn restart_at(&mut self, quarters: f64) {
        self.jump(quarters / self.metre.beat_quarters, quarters);
        self.pulse.downbeat = 0;
        self.pulse.bar = 0;
    }

    fn jump(&mut self, beats: f64, quarters: f64) {
        self.pulse.beats = beats;
        self.pulse.quarters = quarters;
        self.next_beat = (beats + if self.since_beat < JUST_PASSED { JUST_PASSED } else { -JUST_PASSED }).ceil() as i64;
    }

    fn click(&mut self) -> Option<Click> {
        let frame = ((self.next_beat as f64 - self.pulse.beats) * self.pulse.beat_frames + 0.5) as usize;
        if frame >= BLOCK {
            return None;
        }
        let bars = (self.next_beat - self.pulse.downbeat).div_euclid(self.pulse.beats_in_bar.max(1).into());
        let click = Click { frame, beat: self.pulse.index_in_bar(self.next_beat), bar: Some(self.pulse.bar + bars) };
        self.next_beat += 1;
        self.since_beat = 0.0;
        Some(click)
    }
}

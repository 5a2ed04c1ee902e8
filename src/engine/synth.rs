//! Sixteen MIDI parts and the instruments that play them. The song has one and the live player another, so that
//! neither steals the other's voices and a seek never cuts a live note.

use std::f32::consts::TAU;

use super::channel::{Action, Channel, Onset};
use super::midi::{Event, Message, cc};
use super::note_routing::{self, Role};
use super::song::Cue;
use super::status::PartStatus;
use crate::dsp::smooth::Ramp;
use crate::dsp::units::{db_to_gain, hz_to_key};
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::instruments::{Bus, BusSend, Buses, Context, Controls, Factory, Instrument, PARTS};
use crate::params::{self, InstrumentKind, KEYS_MONO, MASTER_TUNING, Values};

const FADER_S: f32 = 0.012;
const MOD_WHEEL_HZ: f32 = 5.5;
const METER_FALL_DB_PER_S: f32 = 30.0;
/// No music starts more notes than this within a block. Past it they are skipped, which bounds a callback's work.
const MOST_ONSETS: usize = 512;

struct Part {
    channel: Channel,
    /// How much of this block has been rendered.
    cursor: usize,
    /// The gain that the mixer's level, mute and solo leave.
    mixer: f32,
    faders: [Ramp; 2],
    peak: f32,
}

pub struct Synth {
    role: Role,
    parts: Box<[Part; PARTS]>,
    players: [Box<dyn Instrument>; InstrumentKind::ALL.len()],
    buses: Box<Buses>,
    /// Semitones from A4 = 440 Hz.
    tuning: f32,
    lfo_turns: f32,
    lfo: f32,
    onsets: usize,
    fader_frames: u32,
    block_s: f32,
    meter_fall: f32,
}

impl Synth {
    pub fn new(role: Role, factory: &Factory, rate: f32) -> Self {
        let part = |number| Part {
            channel: Channel::new(number),
            cursor: 0,
            mixer: 1.0,
            faders: [Ramp::at(1.0); 2],
            peak: 0.0,
        };
        let block_s = BLOCK as f32 / rate;
        Self {
            role,
            parts: Box::new(std::array::from_fn(part)),
            players: InstrumentKind::ALL.map(|instrument| factory.build(instrument)),
            buses: Box::default(),
            tuning: 0.0,
            lfo_turns: 0.0,
            lfo: 0.0,
            onsets: 0,
            fader_frames: (FADER_S * rate) as u32,
            block_s,
            meter_fall: db_to_gain(-METER_FALL_DB_PER_S * block_s),
        }
    }

    /// Applies changed parameters.
    pub fn adjust(&mut self, values: &Values) {
        self.tuning = hz_to_key(values[MASTER_TUNING]) - 69.0;
        let soloing = (0..PARTS).any(|number| values.is_on(params::part(number).solo));
        for (number, part) in self.parts.iter_mut().enumerate() {
            let strip = params::part(number);
            match self.role {
                Role::Keys => part.channel.forced_mono = values.is_on(KEYS_MONO),
                Role::Song if values.is_on(strip.mute) || (soloing && !values.is_on(strip.solo)) => part.mixer = 0.0,
                Role::Song => part.mixer = values.fader(strip.level),
            }
        }
    }

    /// Plays a message on frame `at` of the block. `now_s` is the song's time there.
    pub fn play(&mut self, message: Message, at: usize, now_s: f32, cx: Context) {
        for number in message.each_channel() {
            self.advance(number, at, cx);
            match self.parts[number].channel.apply(message.event, now_s) {
                Action::None => {}
                Action::Start(onset) => self.start(number, onset, cx),
                Action::Silence => self.players.iter_mut().for_each(|player| player.choke(number)),
            }
        }
    }

    /// Fades out every voice from frame `at`. The keys stay as they are, for `resume`.
    pub fn fade_out(&mut self, at: usize, cx: Context) {
        for number in 0..PARTS {
            self.advance(number, at, cx);
            self.players.iter_mut().for_each(|player| player.choke(number));
        }
    }

    /// Fades out what sounds, and puts every channel as it would be at the cue.
    pub fn jump(&mut self, cue: &Cue, at: usize, cx: Context) {
        self.fade_out(at, cx);
        for (part, channel) in self.parts.iter_mut().zip(&cue.channels) {
            part.channel = *channel;
        }
    }

    /// Sounds the held notes again, each as far gone as it would be at `now_s`.
    pub fn resume(&mut self, now_s: f32, cx: Context) {
        for number in 0..PARTS {
            let channel = self.parts[number].channel;
            channel.sounding(now_s).for_each(|onset| self.start(number, onset, cx));
        }
    }

    /// Releases every key and pedal from frame `at`.
    pub fn release_keys(&mut self, at: usize, cx: Context) {
        for number in [cc::SUSTAIN, cc::SOSTENUTO, cc::ALL_NOTES_OFF] {
            self.play(Message::everywhere(Event::control(number, 0)), at, 0.0, cx);
        }
    }

    fn controls(&self, number: usize) -> Controls {
        let mut controls = self.parts[number].channel.controls(self.lfo);
        controls.bend += if self.parts[number].channel.drums { 0.0 } else { self.tuning };
        controls
    }

    fn is_busy(&self, number: usize) -> bool {
        self.players.iter().any(|player| player.busy_parts() >> number & 1 == 1)
    }

    fn start(&mut self, number: usize, onset: Onset, cx: Context) {
        self.onsets += 1;
        if self.onsets > MOST_ONSETS {
            return;
        }
        if !self.is_busy(number) {
            // Nothing sounds that a jump could click, and the note should start at the level set for it.
            let part = &mut self.parts[number];
            part.faders = part.channel.gains().map(|gain| Ramp::at(gain * part.mixer));
        }
        let controls = self.controls(number);
        for (instrument, note) in
            note_routing::route(self.role, number, &self.parts[number].channel, onset, cx.values).iter().flatten()
        {
            self.players[*instrument as usize].start(number, note, &controls, cx);
        }
    }

    /// Renders a part up to frame `to` of the block.
    fn advance(&mut self, number: usize, to: usize, cx: Context) {
        let range = self.parts[number].cursor..to.min(BLOCK);
        if range.is_empty() {
            return;
        }
        self.parts[number].cursor = range.end;
        if !self.is_busy(number) {
            return;
        }
        let controls = self.controls(number);
        let part = &mut self.parts[number];
        let mut gains = [[1.0; BLOCK]; 2];
        for ((fader, goal), gains) in part.faders.iter_mut().zip(part.channel.gains()).zip(&mut gains) {
            fader.aim(goal * part.mixer, self.fader_frames);
            fader.scale(&mut gains[..range.len()]);
        }
        let mut send = BusSend { buses: &mut self.buses, range, gains: &gains, peak: &mut part.peak };
        for player in self.players.iter_mut().filter(|player| player.busy_parts() >> number & 1 == 1) {
            player.render(number, &controls, cx, &mut send);
        }
    }

    /// Completes the block, and returns its sound unless it is silent.
    pub fn finish(&mut self, cx: Context) -> Option<Stereo> {
        let silent = self.is_silent();
        for number in 0..PARTS {
            if !silent {
                self.advance(number, BLOCK, cx);
            }
            let part = &mut self.parts[number];
            (part.cursor, part.peak) = (0, if part.peak > 1e-4 { part.peak * self.meter_fall } else { 0.0 });
        }
        self.onsets = 0;
        if silent {
            return None;
        }
        let mut out = *self.buses.get(Bus::Direct).unwrap_or(&SILENCE);
        self.players.iter_mut().for_each(|player| player.finish(&self.buses, cx, &mut out));
        self.buses.clear();
        self.lfo_turns = (self.lfo_turns + MOD_WHEEL_HZ * self.block_s).fract();
        self.lfo = (TAU * self.lfo_turns).sin();
        Some(out)
    }

    pub fn shed(&mut self, overload: f32) {
        self.players.iter_mut().for_each(|player| player.voices_mut().shed(overload));
    }

    /// Whether a note has started in the block so far.
    pub fn has_onset(&self) -> bool {
        self.onsets > 0
    }

    pub fn is_silent(&self) -> bool {
        self.buses.is_empty() && self.players.iter().all(|player| player.busy_parts() == 0 && !player.is_resonating())
    }

    pub fn voices(&self) -> usize {
        self.players.iter().map(|player| player.voices().count()).sum()
    }

    pub fn status(&self) -> impl Iterator<Item = PartStatus> {
        self.parts.iter().map(|Part { channel, peak, .. }| PartStatus {
            held_keys: channel.keys.held_keys,
            sustain: channel.is_sustained(),
            gain: channel.gain(),
            program: channel.program,
            drums: channel.drums,
            peak: *peak,
        })
    }
}

//! One MIDI channel's state. It makes no sound, so a seek can run a song through it on any thread.

use super::banks::{self, XG_EFFECT_KITS_BANK};
use super::drum_map::DrumMap;
use super::dynamics::Dynamics;
use super::key_state::KeyState;
use super::midi::{CHANNELS, DEFAULT_VOLUME, DRUM_CHANNEL, Event, Standard, cc};
use super::sound_controls::SoundControls;
use super::tuning::Tuning;
use crate::dsp::units::pan_gains;
use crate::instruments::{Controls, Glide, Phrase};

/// Continuous pedals rest a little above zero.
const PEDAL_DEAD_ZONE: f32 = 16.0;
/// After this many notes with no breath, it is taken that there is no breath controller after all: it has been
/// unplugged, or a joystick sent its number.
const BREATHLESS_NOTES: u8 = 4;

/// What an event asks of the voices.
pub enum Action {
    None,
    Start(Onset),
    Silence,
    /// A send may have changed.
    Send,
}

/// What a zone's sliders impose on its channels, whatever MIDI says.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChannelRules {
    pub is_mono: bool,
    pub ignores_sustain: bool,
    /// In semitones.
    pub bend_range: Option<f32>,
}

/// Where an event stands in its song. A live one has the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct InSong {
    pub seconds: f32,
    pub phrase: Option<Phrase>,
}

#[derive(Clone, Copy, Default)]
pub struct Onset {
    pub key: u8,
    pub velocity: u8,
    pub age_s: f32,
    pub glide: Glide,
    pub slurred: bool,
    pub phrase: Option<Phrase>,
}

#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub keys: KeyState,
    pub tuning: Tuning,
    pub sound: SoundControls,
    /// To the chorus and the reverb, once they have been set.
    pub sends: [Option<u8>; 2],
    /// General MIDI's nearest to what has been selected.
    pub program: u8,
    /// What has been selected is a sound effect that no program here is like, such as XG's dog.
    pub is_silent: bool,
    pub drums: bool,
    pub drum_map: DrumMap,
    rules: ChannelRules,
    controllers: [u8; 128],
    /// The aftertouch, and the key that sent it unless the whole channel did.
    pressure: (u8, Option<u8>),
    /// Once there has been a breath: its value, and the notes that have started without any.
    breath: Option<(u8, u8)>,
    dynamics: Dynamics,
    /// The latest note came from an MPE controller; and the next will, since its own bend has come ahead of it.
    is_mpe: bool,
    expects_mpe: bool,
    master_volume: f32,
    portamento_from: Option<u8>,
    last_key: Option<u8>,
    mono: bool,
    number: usize,
}

impl Channel {
    pub fn new(number: usize) -> Self {
        let mut controllers = [0; 128];
        for (number, value) in
            [(cc::VOLUME, DEFAULT_VOLUME), (cc::PAN, 64), (cc::EXPRESSION, 127), (cc::PORTAMENTO_TIME, 40)]
        {
            controllers[usize::from(number)] = value;
        }
        Self {
            keys: KeyState::default(),
            tuning: Tuning::default(),
            sound: SoundControls::default(),
            sends: [None; 2],
            program: 0,
            is_silent: false,
            drum_map: DrumMap::default(),
            drums: number % CHANNELS == usize::from(DRUM_CHANNEL),
            rules: ChannelRules::default(),
            controllers,
            pressure: (0, None),
            breath: None,
            dynamics: Dynamics::default(),
            is_mpe: false,
            expects_mpe: false,
            master_volume: 1.0,
            portamento_from: None,
            last_key: None,
            mono: false,
            number: number % CHANNELS,
        }
    }

    pub fn rules(&self) -> ChannelRules {
        self.rules
    }

    pub fn set_rules(&mut self, rules: ChannelRules) {
        self.rules = rules;
        self.follow_sustain();
    }

    fn follow_sustain(&mut self) {
        self.keys.set_sustain(self.is_sustained() && !self.rules.ignores_sustain);
    }

    pub fn apply(&mut self, event: Event, in_song: InSong) -> Action {
        if self.is_swell(event) {
            self.dynamics.swell();
        }
        match event {
            Event::NoteOn { key, velocity } => {
                self.breath = self.breath.map(|(value, notes)| (value, notes + u8::from(value == 0)));
                self.breath.take_if(|(_, notes)| *notes > BREATHLESS_NOTES);
                self.dynamics.strike(velocity);
                self.drum_map.choked.set(key, false);
                self.is_mpe = std::mem::take(&mut self.expects_mpe);
                let slurred = self.keys.press(key, velocity, in_song, self.is_mono());
                return self.onset(key, slurred, in_song.phrase);
            }
            Event::NoteOff { key } => {
                self.expects_mpe = false;
                if self.pressure.1 == Some(key) {
                    self.pressure = (0, None);
                }
                if let Some(earlier) = self.keys.release(key, self.is_mono()) {
                    return self.onset(earlier, true, None);
                }
            }
            Event::Control { number: cc::ALL_SOUND_OFF, .. } => {
                self.keys.forget();
                self.breath.take_if(|(value, _)| *value == 0);
                return Action::Silence;
            }
            Event::Control { number, value } => {
                self.control(number & 127, value & 127);
                if matches!(number, cc::CHORUS | cc::REVERB) {
                    return Action::Send;
                }
            }
            Event::Program(program) => self.select(program),
            Event::Pressure(value) => self.pressure = (value, None),
            Event::KeyPressure { key, value } if self.drums => {
                self.drum_map.press(key, value, self.keys.held_keys.has(key))
            }
            Event::KeyPressure { key, value } if self.keys.held_keys.has(key) => self.pressure = (value, Some(key)),
            Event::KeyPressure { .. } => {}
            Event::Bend(amount) => self.tuning.wheel = Event::bend_share(amount),
            Event::NoteBend(semitones) => {
                self.tuning.note_bend = semitones;
                self.expects_mpe = true;
            }
            Event::Reset(standard) => {
                *self = Self { drum_map: DrumMap::new(standard), rules: self.rules, ..Self::new(self.number) };
                return Action::Send;
            }
            Event::Drums(drums) => self.drums = drums,
            Event::KeyShift(semitones) => self.tuning.key_shift = semitones,
            Event::BendRange(semitones) => self.tuning.set_bend_range(semitones),
            Event::MasterVolume(level) => self.master_volume = f32::from(level) / 16383.0,
            Event::MasterFine(offset) => self.tuning.master_fine = f32::from(offset) / 8192.0,
            Event::MasterCoarse(semitones) => self.tuning.master_coarse = semitones.into(),
            Event::KeyTuning { program, key, pitch } => self.tuning.tune_key(program, key, pitch),
            Event::ScaleTuning { degree, offset } => {
                self.tuning.scale[usize::from(degree % 12)] = f32::from(offset) / 8192.0
            }
        }
        Action::None
    }

    fn select(&mut self, program: u8) {
        let standard = self.drum_map.standard;
        let bank = self.value(cc::BANK);
        let is_xg = standard == Standard::Xg;
        match bank {
            120 => self.drums = true,
            126 | 127 if is_xg => self.drums = true,
            121 => self.drums = false,
            _ if is_xg && self.number != usize::from(DRUM_CHANNEL) => self.drums = false,
            _ => {}
        }
        self.drum_map.is_effects = is_xg && bank == XG_EFFECT_KITS_BANK;
        let nearest = if self.drums {
            Some(program)
        } else {
            banks::melodic(standard, [bank, self.value(cc::BANK_FINE)], program)
        };
        self.is_silent = nearest.is_none();
        let program = nearest.unwrap_or(banks::BREATH);
        if std::mem::replace(&mut self.program, program) != program {
            self.sound.reset_drums();
        }
    }

    /// Whether an event moves the expression or the pressure under a held key.
    fn is_swell(&self, event: Event) -> bool {
        let has_moved = match event {
            Event::Control { number: cc::EXPRESSION, value } => value != self.value(cc::EXPRESSION),
            Event::Pressure(value) | Event::KeyPressure { value, .. } => value != self.pressure.0,
            _ => false,
        };
        has_moved && !self.keys.held_keys.is_empty()
    }

    fn control(&mut self, number: u8, value: u8) {
        self.controllers[usize::from(number)] = value;
        self.sound.control(number, value);
        match number {
            cc::BREATH => self.breath = Some((value, 0)),
            cc::FOOT => self.drum_map.set_pedal(value),
            cc::CHORUS => self.sends[0] = Some(value),
            cc::REVERB => self.sends[1] = Some(value),
            cc::SUSTAIN => self.follow_sustain(),
            cc::SOSTENUTO => self.keys.set_sostenuto(value >= 64),
            cc::PORTAMENTO_FROM => self.portamento_from = Some(value),
            cc::DATA | cc::DATA_FINE | cc::DATA_UP..=cc::RPN => self.tuning.control(number, value),
            cc::RESET_CONTROLLERS => {
                for number in
                    [cc::MODULATION, cc::FOOT, cc::SUSTAIN, cc::PORTAMENTO, cc::SOSTENUTO, cc::SOFT, cc::LEGATO]
                {
                    self.control(number, 0);
                }
                self.control(cc::EXPRESSION, 127);
                self.tuning.reset_controllers();
                self.pressure = (0, None);
                self.portamento_from = None;
                self.breath = None;
            }
            cc::ALL_NOTES_OFF | cc::OMNI_OFF | cc::OMNI_ON => self.keys.release_all(),
            cc::MONO | cc::POLY => {
                self.keys.release_all();
                self.mono = number == cc::MONO;
            }
            _ => {}
        }
    }

    fn value(&self, controller: u8) -> u8 {
        self.controllers[usize::from(controller)]
    }

    fn fraction(&self, controller: u8) -> f32 {
        f32::from(self.value(controller)) / 127.0
    }

    fn is_mono(&self) -> bool {
        !self.drums && (self.mono || self.rules.is_mono || self.value(cc::LEGATO) >= 64)
    }

    fn onset(&mut self, key: u8, slurred: bool, phrase: Option<Phrase>) -> Action {
        let last = self.last_key.replace(key).filter(|_| self.value(cc::PORTAMENTO) >= 64);
        // From 10 ms at the bottom of the controller to 5 s at the top.
        let seconds = 0.01 * 500f32.powf(self.fraction(cc::PORTAMENTO_TIME));
        let glide =
            self.portamento_from.take().or(last).map(|from| Glide::new(f32::from(from) - f32::from(key), seconds));
        let velocity = self.keys.last_press(key).velocity;
        Action::Start(Onset { key, velocity, age_s: 0.0, glide: glide.unwrap_or_default(), slurred, phrase })
    }

    /// A held key's note as it would be at `now_s`, had the channel been played to there.
    pub fn resumed(&self, key: u8, now_s: f32) -> Onset {
        let press = self.keys.last_press(key);
        let InSong { seconds, phrase } = press.in_song;
        Onset { key, velocity: press.velocity, age_s: (now_s - seconds).max(1e-4), phrase, ..Onset::default() }
    }

    /// Volume and expression are squared, as General MIDI has them; the default volume is 0 dB.
    pub fn gain(&self) -> f32 {
        let volume = f32::from(self.value(cc::VOLUME)) / f32::from(DEFAULT_VOLUME);
        (volume * self.fraction(cc::EXPRESSION) * self.master_volume).powi(2)
    }

    /// Each side's gain.
    pub fn gains(&self) -> [f32; 2] {
        let gain = self.gain();
        pan_gains((f32::from(self.value(cc::PAN)) - 64.0) / 63.0).map(|side| side * gain)
    }

    /// `wobble` is left at 0, since it needs the synth's LFO. `Part::controls` sets it.
    pub fn controls(&self) -> Controls {
        let modulation = self.fraction(cc::MODULATION) * self.tuning.modulation_range() + self.sound.added_vibrato();
        Controls {
            pressed: self.keys.pressed(),
            held: self.keys.held(),
            choked: self.drum_map.choked,
            sustain: if self.rules.ignores_sustain { 0.0 } else { self.fraction(cc::SUSTAIN) },
            soft: ((f32::from(self.value(cc::SOFT)) - PEDAL_DEAD_ZONE) / (127.0 - PEDAL_DEAD_ZONE)).max(0.0),
            bend: self.tuning.bend(self.rules.bend_range),
            modulation,
            wobble: 0.0,
            aftertouch: f32::from(self.pressure.0) / 127.0,
            mpe_pressure: if self.is_mpe { f32::from(self.pressure.0) / 127.0 } else { 0.0 },
            expression: self.fraction(cc::EXPRESSION),
            breath: self.breath.map(|(value, _)| f32::from(value) / 127.0),
            accented: self.dynamics.accented(),
            is_swelled: self.dynamics.is_swelled() || self.breath.is_some(),
            brightness: self.sound.brightness(),
            resonance: self.sound.resonance(),
        }
    }

    pub fn is_sustained(&self) -> bool {
        self.value(cc::SUSTAIN) >= 64
    }
}

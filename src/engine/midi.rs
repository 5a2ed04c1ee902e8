//! MIDI as the engine takes it, from a song or a port alike.

pub const CHANNELS: usize = 16;
/// Counted from 0.
pub const DRUM_CHANNEL: u8 = 9;
pub const DEFAULT_VOLUME: u8 = 100;
pub const TICKS_A_QUARTER: f64 = 24.0;
pub const TICKS_A_SIXTEENTH: i64 = 6;

/// Controller numbers.
pub mod cc {
    pub const BANK: u8 = 0;
    pub const MODULATION: u8 = 1;
    pub const BREATH: u8 = 2;
    pub const FOOT: u8 = 4;
    pub const PORTAMENTO_TIME: u8 = 5;
    pub const DATA: u8 = 6;
    pub const VOLUME: u8 = 7;
    pub const PAN: u8 = 10;
    pub const EXPRESSION: u8 = 11;
    pub const BANK_FINE: u8 = 32;
    pub const DATA_FINE: u8 = 38;
    pub const SUSTAIN: u8 = 64;
    pub const PORTAMENTO: u8 = 65;
    pub const SOSTENUTO: u8 = 66;
    pub const SOFT: u8 = 67;
    pub const LEGATO: u8 = 68;
    pub const RESONANCE: u8 = 71;
    pub const RELEASE: u8 = 72;
    pub const ATTACK: u8 = 73;
    pub const BRIGHTNESS: u8 = 74;
    pub const DECAY: u8 = 75;
    pub const VIBRATO_RATE: u8 = 76;
    pub const VIBRATO_DEPTH: u8 = 77;
    pub const VIBRATO_DELAY: u8 = 78;
    pub const PORTAMENTO_FROM: u8 = 84;
    pub const VELOCITY_FINE: u8 = 88;
    pub const REVERB: u8 = 91;
    pub const CHORUS: u8 = 93;
    pub const DATA_UP: u8 = 96;
    pub const DATA_DOWN: u8 = 97;
    pub const NRPN_FINE: u8 = 98;
    pub const NRPN: u8 = 99;
    pub const RPN_FINE: u8 = 100;
    pub const RPN: u8 = 101;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET_CONTROLLERS: u8 = 121;
    pub const ALL_NOTES_OFF: u8 = 123;
    pub const OMNI_OFF: u8 = 124;
    pub const OMNI_ON: u8 = 125;
    pub const MONO: u8 = 126;
    pub const POLY: u8 = 127;
}

/// It says what the banks and the drums' keys stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Standard {
    #[default]
    Gm,
    Gs,
    Xg,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The velocity is never 0.
    NoteOn {
        key: u8,
        velocity: u8,
    },
    NoteOff {
        key: u8,
    },
    Control {
        number: u8,
        value: u8,
    },
    Program(u8),
    Pressure(u8),
    KeyPressure {
        key: u8,
        value: u8,
    },
    /// From -8192 to 8191.
    Bend(i16),
    /// An MPE note's bend, in semitones. It adds to the wheel's.
    NoteBend(f32),
    /// System On.
    Reset(Standard),
    Drums(bool),
    /// Both are a part's own, in semitones.
    KeyShift(i8),
    BendRange(u8),
    /// From 0 to 16383.
    MasterVolume(u16),
    /// In 8192ths of a semitone.
    MasterFine(i16),
    MasterCoarse(i8),
    /// Retunes one of the twelve pitch classes, in 8192ths of a semitone.
    ScaleTuning {
        degree: u8,
        offset: i16,
    },
    /// Gives a key of one of MIDI's tuning programs this pitch, in semitones.
    KeyTuning {
        program: u8,
        key: u8,
        pitch: f32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message {
    /// A bit for each channel that it is for.
    pub channels: u16,
    pub event: Event,
}

/// What a live source can send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Received {
    Message(Message),
    ActiveSensing,
    SystemReset,
    Clock(ClockMessage),
}

/// MIDI's messages for keeping time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClockMessage {
    Tick,
    Start,
    Continue,
    Stop,
    /// In sixteenth notes.
    Position(u16),
}

impl Message {
    /// `channel` counts from 0.
    pub fn on(channel: u8, event: Event) -> Self {
        Self { channels: 1 << (channel & 15), event }
    }

    pub fn everywhere(event: Event) -> Self {
        Self { channels: u16::MAX, event }
    }

    pub fn each_channel(self) -> impl Iterator<Item = usize> {
        (0..CHANNELS).filter(move |channel| self.channels >> channel & 1 == 1)
    }

    /// The lowest channel that it is for.
    pub fn channel(self) -> u8 {
        self.channels.trailing_zeros() as u8 & 15
    }
}

impl Event {
    /// A note-on, or with a velocity of 0 a note-off.
    pub fn note(key: u8, velocity: u8) -> Self {
        if velocity == 0 { Self::NoteOff { key } } else { Self::NoteOn { key, velocity } }
    }

    pub fn control(number: u8, value: u8) -> Self {
        Self::Control { number, value }
    }

    /// A bend's amount as a share of its range, from -1 to 1.
    pub fn bend_share(amount: i16) -> f32 {
        f32::from(amount) / if amount > 0 { 8191.0 } else { 8192.0 }
    }
}

//! Everything that MIDI can do to a channel's pitch.

use super::midi::cc;
use super::scale::Scale;
use crate::instruments::Keys;

const CENTRE: u16 = 8192;
const BEND_RANGE: usize = 0;
const FINE: usize = 1;
const COARSE: usize = 2;
const TUNING_PROGRAM: usize = 3;
const MODULATION_RANGE: usize = 5;
const NO_PARAMETER: [u8; 2] = [127, 127];

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// From -1 to 1.
    pub wheel: f32,
    /// These are in semitones.
    pub note_bend: f32,
    pub master_fine: f32,
    pub master_coarse: f32,
    pub key_shift: i8,
    pub scale: [f32; 12],
    /// The keys that tuning messages have given a pitch, and by key that pitch.
    tuned: Keys,
    pitches: [f32; 128],
    /// Until one is selected, the messages for every tuning program count.
    program: Option<u8>,
    /// The fourteen bits of each registered parameter, and which one data entry goes to.
    registered: [u16; 6],
    selected: [u8; 2],
    non_registered: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            wheel: 0.0,
            note_bend: 0.0,
            master_fine: 0.0,
            master_coarse: 0.0,
            key_shift: 0,
            scale: [0.0; 12],
            tuned: Keys::default(),
            pitches: [0.0; 128],
            program: None,
            registered: [2 << 7, CENTRE, CENTRE, 0, 0, 64],
            selected: NO_PARAMETER,
            non_registered: false,
        }
    }
}

impl Tuning {
    /// Takes the controllers that select a parameter or enter its data.
    pub fn control(&mut self, number: u8, value: u8) {
        match number {
            cc::RPN | cc::RPN_FINE => {
                self.selected[usize::from(number == cc::RPN_FINE)] = value;
                self.non_registered = false;
            }
            cc::NRPN | cc::NRPN_FINE => self.non_registered = true,
            _ if self.non_registered || self.selected[0] != 0 => {}
            _ => {
                let index = usize::from(self.selected[1]);
                if (index, number) == (TUNING_PROGRAM, cc::DATA) {
                    self.program = Some(value);
                }
                let Some(data) = self.registered.get_mut(index) else { return };
                let step = if index == COARSE { 128 } else { 1 };
                *data = match number {
                    cc::DATA => u16::from(value) << 7,
                    cc::DATA_FINE => *data & !127 | u16::from(value),
                    cc::DATA_UP => (*data + step).min(16383),
                    cc::DATA_DOWN => data.saturating_sub(step),
                    _ => *data,
                };
            }
        }
    }

    pub fn set_bend_range(&mut self, semitones: u8) {
        self.registered[BEND_RANGE] = u16::from(semitones) << 7;
    }

    /// Reset All Controllers centres the wheel and leaves the tuning.
    pub fn reset_controllers(&mut self) {
        self.wheel = 0.0;
        self.selected = NO_PARAMETER;
    }

    /// Semitones that bend the notes already sounding. `range` overrides the wheel's own, and at 0 stops an MPE note's
    /// bend too.
    pub fn bend(&self, range: Option<f32>) -> f32 {
        let own = f32::from(self.registered[BEND_RANGE] >> 7) + f32::from(self.registered[BEND_RANGE] & 127) / 100.0;
        self.wheel * range.unwrap_or(own) + f32::from(self.registered[FINE]) / f32::from(CENTRE) - 1.0
            + self.master_fine
            + if range == Some(0.0) { 0.0 } else { self.note_bend }
    }

    /// The tuning program that has been selected.
    pub fn program(&self) -> Option<u8> {
        self.program
    }

    pub fn tune_key(&mut self, program: u8, key: u8, pitch: f32) {
        if self.program.is_none_or(|own| own == program) {
            self.tuned.set(key, true);
            self.pitches[usize::from(key & 127)] = pitch;
        }
    }

    /// The equal-tempered key nearest to what a new note sounds, and the semitones from there. `None` if it has no pitch
    /// in MIDI's range. In a `scale`, `transpose` moves by keys, as a hand would.
    pub fn pitch(&self, key: u8, transpose: i32, octaves: i32, scale: Option<&Scale>) -> Option<(u8, f32)> {
        let transpose = transpose + i32::from(self.registered[COARSE] >> 7) - 64
            + self.master_coarse as i32
            + i32::from(self.key_shift);
        let moved = i32::from(key) + transpose;
        let pitch = match scale {
            _ if self.tuned.has(key) => self.pitches[usize::from(key & 127)] + transpose as f32,
            Some(Scale(pitches)) => (*pitches.get(usize::try_from(moved).ok()?)?)?,
            None => moved as f32,
        };
        let nearest = u8::try_from(pitch.round() as i32 + 12 * octaves).ok().filter(|&nearest| nearest < 128)?;
        Some((nearest, pitch - pitch.round()))
    }

    /// Semitones either way at the top of the mod wheel.
    pub fn modulation_range(&self) -> f32 {
        f32::from(self.registered[MODULATION_RANGE]) / 128.0
    }
}

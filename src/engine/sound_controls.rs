//! What a channel's sound controllers (CC71 to CC78) and the GS and XG NRPNs do to its sound, and to each of its drums.

use super::midi::cc;
use crate::instruments::Note;

/// Each of them leaves the sound alone at this value.
const CENTRE: u8 = 64;
/// The NRPNs whose high byte is 1: the low byte of each, and the controller that does the same.
const SAME_AS: [(u8, u8); 8] = [
    (0x08, cc::VIBRATO_RATE),
    (0x09, cc::VIBRATO_DEPTH),
    (0x0A, cc::VIBRATO_DELAY),
    (0x20, cc::BRIGHTNESS),
    (0x21, cc::RESONANCE),
    (0x63, cc::ATTACK),
    (0x64, cc::DECAY),
    (0x66, cc::RELEASE),
];
/// Semitones of vibrato that the top of its depth adds.
const MOST_VIBRATO: f32 = 0.3;
/// A program, a zone's slider and the controller together make a release this many times as long at the most.
const LONGEST_RELEASE: f32 = 8.0;
/// A drum's level is absolute, and the kits that songs were written for have most drums near this.
const USUAL_DRUM_LEVEL: u8 = 110;

#[derive(Clone, Copy, Debug)]
struct Drum {
    brightness: u8,
    decay: u8,
    semitones: u8,
    cents: u8,
    level: u8,
    /// At 0, which asks for a random place, it stays where the kit has it.
    pan: u8,
}

const PLAIN_DRUM: Drum =
    Drum { brightness: CENTRE, decay: CENTRE, semitones: CENTRE, cents: CENTRE, level: USUAL_DRUM_LEVEL, pan: 0 };

#[derive(Clone, Copy, Debug)]
pub struct SoundControls {
    values: [u8; 8],
    drums: [Drum; 128],
    /// The NRPN that data goes to, unless an RPN was selected since.
    selected: [u8; 2],
    is_selected: bool,
}

impl Default for SoundControls {
    fn default() -> Self {
        Self { values: [CENTRE; 8], drums: [PLAIN_DRUM; 128], selected: [127; 2], is_selected: false }
    }
}

/// From -1 to just under 1.
fn offset(value: u8) -> f32 {
    f32::from(value) / f32::from(CENTRE) - 1.0
}

impl SoundControls {
    pub fn control(&mut self, number: u8, value: u8) {
        match number {
            cc::RESONANCE..=cc::VIBRATO_DELAY => self.values[usize::from(number - cc::RESONANCE)] = value,
            cc::NRPN => {
                self.selected[0] = value;
                self.is_selected = true;
            }
            cc::NRPN_FINE => {
                self.selected[1] = value;
                self.is_selected = true;
            }
            cc::RPN | cc::RPN_FINE | cc::RESET_CONTROLLERS => self.is_selected = false,
            cc::DATA if self.is_selected => self.enter(value),
            _ => {}
        }
    }

    fn enter(&mut self, value: u8) {
        let [high, low] = self.selected;
        let drum = &mut self.drums[usize::from(low & 127)];
        match high {
            0x01 => {
                if let Some(&(_, controller)) = SAME_AS.iter().find(|&&(nrpn, _)| nrpn == low) {
                    self.control(controller, value);
                }
            }
            0x14 => drum.brightness = value,
            0x17 => drum.decay = value,
            0x18 => drum.semitones = value,
            0x19 => drum.cents = value,
            0x1A => drum.level = value,
            0x1C => drum.pan = value,
            _ => {}
        }
    }

    /// A new kit starts as it was made.
    pub fn reset_drums(&mut self) {
        self.drums = [PLAIN_DRUM; 128];
    }

    fn offset(&self, controller: u8) -> f32 {
        offset(self.values[usize::from(controller - cc::RESONANCE)])
    }

    /// These three move the notes that are sounding.
    pub fn brightness(&self) -> f32 {
        0.5 * self.offset(cc::BRIGHTNESS)
    }

    pub fn resonance(&self) -> f32 {
        0.5 * self.offset(cc::RESONANCE)
    }

    pub fn added_vibrato(&self) -> f32 {
        MOST_VIBRATO * self.offset(cc::VIBRATO_DEPTH).max(0.0)
    }

    /// The rest are taken as a note starts.
    pub fn apply(&self, note: &mut Note, is_drum: bool) {
        let style = &mut note.style;
        let times = |controller, octaves: f32| (octaves * self.offset(controller)).exp2();
        style.attack *= times(cc::ATTACK, if self.offset(cc::ATTACK) > 0.0 { 5.0 } else { 2.0 });
        style.decay *= times(cc::DECAY, 2.5);
        style.release *= times(cc::RELEASE, if self.offset(cc::RELEASE) > 0.0 { 3.0 } else { 2.0 });
        style.release = style.release.min(LONGEST_RELEASE);
        style.vibrato *= 1.0 + self.offset(cc::VIBRATO_DEPTH).min(0.0);
        style.vibrato_rate *= times(cc::VIBRATO_RATE, 1.0);
        style.vibrato_delay *= times(cc::VIBRATO_DELAY, 3.0);
        if is_drum {
            let drum = self.drums[usize::from(note.key & 127)];
            style.brightness += 0.5 * offset(drum.brightness);
            // This one is a rate, so more is shorter.
            style.decay *= (-2.5 * offset(drum.decay)).exp2();
            style.pan = (drum.pan > 0).then(|| offset(drum.pan));
            note.detune = (64.0 * offset(drum.semitones) + 0.64 * offset(drum.cents)).clamp(-36.0, 36.0);
            note.gain *= (f32::from(drum.level) / f32::from(USUAL_DRUM_LEVEL)).powi(2);
        }
    }
}

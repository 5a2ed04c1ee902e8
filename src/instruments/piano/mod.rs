//! The additive piano: each note is a few hundred decaying sinusoids and a knock, fitted to recordings.

mod hammer;
pub mod model;
pub mod params;
mod sympathy;
mod voicing;

pub use voicing::{KEYS, LAYERS, Voicing};

use anyhow::Result;

use super::pool::Voice;
use super::struck::Struck;
use super::{
    Bus, BusSend, Buses, Context, Controls, Destination, Factory, Generator, Note, Prepared, Setup, VoicePool,
    voices_in,
};
use crate::dsp::units::smoothstep;
use crate::dsp::{SILENCE, Stereo, mix};
use crate::params::InstrumentKind;
use params::{PIANO_FORM, PIANO_WIDTH};
use sympathy::SympatheticStrings;

const POLYPHONY: usize = 256;
const OSCILLATORS: usize = 256;
/// The keys above this have no dampers.
const LAST_DAMPER: u8 = 88;
/// Nepers a second that the soundboard's noise loses once the string is damped.
const KNOCK_DAMPING: f32 = 14.0;
/// A key pressed more gently than this has lifted its damper and hardly struck.
const SILENT_VELOCITY: f32 = 8.0;

pub(super) fn prepare(&Setup { instrument, recipe, loader, cache, .. }: &Setup) -> Result<Prepared> {
    let param = if instrument == InstrumentKind::UprightPiano { params::UPRIGHT_MODEL } else { params::PIANO_MODEL };
    Ok(cache.get_or_build(recipe, || Ok(Voicing::new(&loader.piano(instrument, recipe.file(param)?)?)))?)
}

#[derive(Clone, Copy, Default)]
struct PianoVoice {
    key: u8,
    pitch: u8,
    /// In a scale of small steps, this is all that tells one string from the next.
    detune: f32,
    has_damper: bool,
    /// Multiplies the time that the damper takes.
    release: f32,
    struck: bool,
}

pub struct Piano {
    strings: Struck<PianoVoice>,
    sympathy: SympatheticStrings,
}

impl Piano {
    pub fn new(factory: &Factory) -> Self {
        let rate = factory.rate;
        let loops = factory.modes();
        Self { strings: Struck::new(POLYPHONY, OSCILLATORS, rate, loops), sympathy: SympatheticStrings::new(rate) }
    }
}

/// How hard the dampers press at a position of the sustain pedal. They only brush the strings at first.
fn damper_pressure(sustain: f32) -> f32 {
    smoothstep(0.65, 0.15, sustain).powi(3)
}

impl Generator for Piano {
    voices_in!(strings);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(voicing) = cx.model::<Voicing>(note.style.instrument) else { return };
        self.sympathy.piano = note.style.instrument;
        let amplitude = hammer::amplitude(note, controls);
        for old in
            self.strings.pool.in_part(part).filter(|old| (old.tag.pitch, old.tag.detune) == (note.pitch, note.detune))
        {
            // The hammer takes over a ringing string as far as its blow outweighs what is there.
            old.add_damping(2.0 + 20.0 * (amplitude * amplitude / old.audibility()).min(1.0));
        }
        let textbook = cx.values.is_textbook(PIANO_FORM);
        let has_damper = textbook || note.pitch <= LAST_DAMPER;
        let tag = PianoVoice {
            key: note.key,
            pitch: note.pitch,
            detune: note.detune,
            has_damper,
            release: note.style.release,
            struck: note.velocity >= SILENT_VELOCITY,
        };
        let voice = self.strings.pool.admit(part);
        voice.begin(tag, amplitude, hammer::attack_s(note), controls.bend + controls.wobble, note.glide);
        if textbook {
            hammer::strike_textbook(voice, note, amplitude, voicing, cx.values);
        } else {
            hammer::strike(voice, note, controls, amplitude, voicing, cx.values);
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let pressure = damper_pressure(controls.sustain);
        self.sympathy.lift_all(pressure);
        for voice in self.strings.pool.in_part(part) {
            let pressed = controls.pressed.has(voice.tag.key);
            voice
                .damp(if pressed || !voice.tag.has_damper { 0.0 } else { pressure / voice.tag.release }, KNOCK_DAMPING);
            self.sympathy.mark(voice.tag.pitch, pressed, voice.tag.struck);
        }
        let bend = controls.bend + controls.wobble;
        let width = cx.values.fraction(PIANO_WIDTH);
        let mut sound = SILENCE;
        self.strings.render(part, bend, width, out.range.clone(), &mut sound);
        out.send(Bus::Soundboard, &mut sound);
    }

    fn choke(&mut self, part: usize) {
        if self.strings.pool.in_part(part).next().is_some() {
            self.sympathy.choke();
        }
        self.strings.pool.choke(part);
    }

    fn resonate(&mut self, destination: Destination, buses: &Buses, cx: Context, out: &mut Stereo) {
        let played = buses.get(Bus::Soundboard);
        if let Some(played) = played {
            mix(out, played);
        }
        if destination == Destination::Main {
            self.sympathy.render(played, cx, out);
        }
    }

    fn is_resonating(&self) -> bool {
        self.sympathy.is_ringing()
    }
}

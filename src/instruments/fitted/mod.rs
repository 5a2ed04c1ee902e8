//! Instruments that play from a model: decaying partials for what is struck or plucked, and harmonics for what is
//! blown or sung. Each note is voiced as it starts, from the measured notes around it.

mod held;
pub mod held_spectrum;
pub mod held_tone;
mod held_voice;
pub mod model;
pub mod neighbours;
pub mod params;
mod pipe_organ;
mod players;
mod ringing;
pub mod struck_voicing;
mod usual;

pub use held::Held;
pub use ringing::Ringing;

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::phrasing::Manner;
use super::{Context, Controls, Note, Prepared, Setup};
use crate::params::{InstrumentKind, Param, Values};
use model::Model;

/// A brightness slider's whole travel is worth this much velocity.
const BRIGHTNESS_VELOCITY: f32 = 130.0;

pub(super) fn prepare(setup: &Setup) -> Result<Prepared> {
    let kind = setup.instrument;
    let Some(param) = slider(kind, "model") else { return Ok(super::no_model()) };
    let fit = || {
        let model =
            if setup.recipe.names_file() { setup.model(param, false)? } else { usual::model(kind, setup.loader)? };
        ensure!(!matches!(*model, Model::Kit(_)), "{param:?} takes an instrument, and a kit goes in drums.model");
        Ok(Fitted::new(kind, model))
    };
    Ok(setup.cache.get_or_build(setup.recipe, fit)?)
}

/// An instrument's parameter of this name, if it has one. It searches, so it is not for the audio thread.
pub fn slider(kind: InstrumentKind, name: &str) -> Option<Param> {
    params::TABLE.find(kind.name(), name)
}

/// A model, and how one instrument plays it.
pub struct Fitted {
    model: Arc<Model>,
    sliders: Sliders,
    /// The dB that each octave of treble gains when the velocity rises by one, beyond what the model's layers tell.
    brightening: f32,
    /// Semitones that a held pitch drifts either way.
    drift: f32,
    /// How far a struck note's spectrum stays at its frequencies.
    formant: f32,
    /// Semitones of a struck note for each key from middle C. General MIDI's drums move by quarter tones.
    key_tracking: f32,
    manner: Manner,
}

/// Any model can be given to any instrument, so a slider may be absent.
#[derive(Clone, Copy, Default)]
struct Sliders {
    brightness: Option<Param>,
    attack: Option<Param>,
    decay: Option<Param>,
    release: Option<Param>,
    vibrato: Option<Param>,
    legato: Option<Param>,
    phrasing: Option<Param>,
    noise: Option<Param>,
    width: Option<Param>,
}

impl Fitted {
    pub fn new(kind: InstrumentKind, model: Arc<Model>) -> Self {
        use InstrumentKind::*;
        let names = ["brightness", "attack", "decay", "release", "vibrato", "legato", "noise", "width"];
        let [brightness, attack, decay, release, vibrato, legato, noise, width] = names.map(|name| slider(kind, name));
        // Between their two layers the recorded saxophones gain 0.02, and the bowed strings 0.06. Brass gains more.
        let (brightening, drift) = match (kind, &*model) {
            (Trumpet | MutedTrumpet | Trombone | Horn | Tuba | Brass, _) => (0.075, 0.03),
            (PipeOrgan | Accordion | ReedOrgan | Bandoneon | Bagpipe, _) => (0.03, 0.005),
            (Voice | VoiceOh, _) => (0.05, 0.05),
            (Choir, _) => (0.05, 0.13),
            (_, Model::Held(_)) => (0.05, 0.03),
            _ => (0.07, 0.0),
        };
        let sliders = Sliders {
            brightness,
            attack,
            decay,
            release,
            vibrato,
            legato,
            phrasing: slider(kind, "phrasing"),
            noise,
            width,
        };
        let formant = if let Model::Struck(notes) = &*model { struck_voicing::formant(notes) } else { 0.0 };
        let manner = match kind {
            Trombone | Whistle => Manner::SLIDE,
            Voice | VoiceOh | Choir => Manner::VOICE,
            _ => Manner::KEYS,
        };
        let key_tracking = if matches!(kind, Agogo | WoodBlock | Taiko | MelodicTom) { 0.5 } else { 1.0 };
        Self { model, sliders, brightening, drift, formant, key_tracking, manner }
    }

    pub fn is_held(&self) -> bool {
        matches!(*self.model, Model::Held(_))
    }

    fn for_note<'a>(note: &Note, cx: Context<'a>) -> Option<&'a Self> {
        cx.model(note.style.instrument)
    }
}

impl Sliders {
    /// How much harder than it is played a note should sound, as a velocity.
    fn harder(&self, note: &Note, controls: &Controls, values: &Values) -> f32 {
        BRIGHTNESS_VELOCITY
            * (values.or(self.brightness, 50.0) / 100.0 - 0.5 + note.style.brightness + controls.brightness)
    }

    fn release_s(&self, values: &Values) -> f32 {
        values.or(self.release, 200.0) / 1000.0
    }

    fn noise(&self, values: &Values) -> f32 {
        values.or(self.noise, 100.0) / 100.0
    }
}

/// A tone hardens ever more slowly beyond the loudest recording, as a real one does.
pub fn compress_velocity(harder: f32) -> f32 {
    if harder > 0.0 { harder / (1.0 + harder / 110.0) } else { harder.max(-130.0) }
}

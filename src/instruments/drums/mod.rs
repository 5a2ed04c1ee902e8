//! The General MIDI drum kit: the modes of membranes, bars and plates, with bands of noise for wires and wash.

mod kit;

use super::struck::Struck;
use super::{Bus, BusSend, Buses, Context, Controls, Factory, Glide, Instrument, Note, VoicePool};
use crate::dsp::Stereo;
use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::partials::Partial;
use crate::dsp::units::{NEPERS_PER_DB, db_to_gain, pan_gains};
use kit::{Drum, Family};
use std::f32::consts::{FRAC_PI_2, TAU};

const POLYPHONY: usize = 48;
const MOST_MODES: usize = 48;
const FULL_LEVEL: f32 = 0.22;
const RANGE_DB: f32 = 46.0;

pub struct Drums {
    /// Each voice remembers its key and family.
    heads: Struck<(u8, Family)>,
    random: fastrand::Rng,
}

impl Drums {
    pub fn new(factory: &Factory) -> Self {
        let (rate, loops) = (factory.rate, &factory.loops);
        Self { heads: Struck::new(POLYPHONY, MOST_MODES, rate, loops), random: fastrand::Rng::with_seed(10) }
    }
}

fn decay_for(t60_s: f32) -> f32 {
    60.0 * NEPERS_PER_DB / t60_s
}

impl Instrument for Drums {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, _: Context) {
        let Drum { tone, wash, pan, family } = kit::drum(note.pitch);
        for old in self.heads.pool.of(part) {
            match old.tag {
                // A closing hi-hat cuts off an open one; a stick only disturbs a head that is ringing.
                (_, other) if other == family && family != Family::Alone => old.add_damping(70.0),
                (pitch, _) if pitch == note.pitch => old.add_damping(5.0),
                _ => {}
            }
        }
        let (amplitude, force) = (FULL_LEVEL * note.loudness(RANGE_DB), note.velocity / 127.0);
        let voice = self.heads.pool.admit(part);
        // A head is stretched by the blow, and its pitch falls as it relaxes.
        let glide = Glide::new(tone.drop * (0.5 + 0.5 * force), if tone.drop == 0.0 { 0.0 } else { 0.14 * tone.t60_s });
        voice.begin((note.pitch, family), amplitude, 0.0004, controls.bend, glide);

        let mut shape = fastrand::Rng::with_seed(note.pitch.into());
        for (index, (ratio, level)) in tone.modes.iter(&mut shape).enumerate() {
            // No two strokes land on quite the same spot.
            let spot = if index == 0 { 1.0 } else { (0.4 + 0.6 * force) * (0.7 + 0.6 * self.random.f32()) };
            let decay = decay_for(tone.t60_s) * ratio.powf(tone.modes.damping());
            voice.partials.push(Partial {
                hz: tone.hz * ratio,
                amplitude: amplitude * db_to_gain(tone.db) * level * spot * (-decay * note.age_s).exp(),
                phase: if index == 0 { -FRAC_PI_2 } else { TAU * self.random.f32() },
                decay,
                damper: 0.0,
                pan: pan_gains(pan),
            });
        }
        for band in 0..BANDS {
            let octaves = (band_hz(band) / wash.hz).log2();
            let skirt_db = -4.0 * (octaves / wash.octaves).powi(2) + 3.0 * (force - 0.8) * octaves.max(0.0);
            let level = amplitude * db_to_gain(wash.db + skirt_db) / (2.5 * wash.octaves).sqrt();
            let decay = decay_for(wash.t60_s) * (0.25 * octaves.abs()).exp2();
            // The stick's own tick, and then the ring.
            for (stage, level, decay) in [(0, level, 6.0 * decay), (1, 0.7 * level, decay)] {
                voice.set_noise(stage, band, level * (-decay * note.age_s).exp(), decay);
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, _: Context, out: &mut BusSend) {
        let mut sound = self.heads.render(part, controls.bend, 0.6, out.frames());
        out.send(Bus::Direct, &mut sound);
    }

    fn finish(&mut self, _: &Buses, _: Context, _: &mut Stereo) {
        self.heads.finish();
    }

    fn voices(&self) -> &dyn VoicePool {
        &self.heads
    }

    fn voices_mut(&mut self) -> &mut dyn VoicePool {
        &mut self.heads
    }
}

//! Each source's level and mute, and its way through or round the effects.

use crate::dsp::smooth::Ramp;
use crate::dsp::{SILENCE, Stereo, mix, peak};
use crate::params::*;

const FADE_S: f32 = 0.02;

#[derive(Clone, Copy)]
pub enum Source {
    Song,
    Keys,
    Car,
    Input,
    /// A song that is a recording. It has had its effects, and always goes round ours.
    Recording,
}

/// In the order of [`Source`]: level, mute, and the switch for the effects.
const STRIPS: [(Param, Param, Option<Param>); 5] = [
    (SONG_LEVEL, SONG_MUTE, Some(SONG_EFFECTS)),
    (KEYS_LEVEL, KEYS_MUTE, Some(KEYS_EFFECTS)),
    (CAR_LEVEL, CAR_MUTE, Some(CAR_EFFECTS)),
    (INPUT_LEVEL, INPUT_MUTE, Some(INPUT_EFFECTS)),
    (SONG_LEVEL, SONG_MUTE, None),
];

pub struct Mixer {
    /// Each source's gain into the effects, and round them.
    strips: [[Ramp; 2]; STRIPS.len()],
    master: Ramp,
    pub through: Stereo,
    pub round: Stereo,
    /// The input's peak, falling slowly, so that it can be set before it is heard.
    pub input_peak: f32,
    fade_frames: u32,
}

impl Mixer {
    pub fn new(values: &Values, rate: f32) -> Self {
        let (strips, master) = Default::default();
        let mut mixer = Self {
            strips,
            master,
            through: SILENCE,
            round: SILENCE,
            input_peak: 0.0,
            fade_frames: (FADE_S * rate) as u32,
        };
        mixer.adjust(values);
        mixer.strips.iter_mut().flatten().chain([&mut mixer.master]).for_each(Ramp::finish);
        mixer
    }

    pub fn adjust(&mut self, values: &Values) {
        for ([through, round], (level, mute, effects)) in self.strips.iter_mut().zip(STRIPS) {
            // An input that is the vocoder's voice is not heard by itself.
            let speaking = level == INPUT_LEVEL
                && values.is_on(VOCODER_ON)
                && values.choice(VOCODER_SPEECH) == crate::effects::vocoder::LIVE;
            let gain = if values.is_on(mute) || speaking { 0.0 } else { values.fader(level) };
            let sent = effects.map_or(0.0, |switch| values[switch]);
            through.aim(gain * sent, self.fade_frames);
            round.aim(gain * (1.0 - sent), self.fade_frames);
        }
        self.master.aim(values.fader(MASTER_LEVEL), self.fade_frames);
    }

    /// `None` is silence.
    pub fn add(&mut self, source: Source, sound: Option<&Stereo>) {
        if let Source::Input = source {
            self.input_peak =
                sound.map_or(0.0, |sound| peak(sound.as_flattened()).max(0.995 * self.input_peak.max(1e-9)));
        }
        for (gain, bus) in self.strips[source as usize].iter_mut().zip([&mut self.through, &mut self.round]) {
            match sound {
                Some(&(mut sound)) if gain.is_moving() || gain.value() > 0.0 => {
                    gain.scale_stereo(&mut sound);
                    mix(bus, &sound);
                }
                _ => gain.finish(),
            }
        }
    }

    /// Joins the two ways at the master level, and starts afresh.
    pub fn finish(&mut self) -> Stereo {
        let mut sum = std::mem::replace(&mut self.through, SILENCE);
        mix(&mut sum, &std::mem::replace(&mut self.round, SILENCE));
        self.master.scale_stereo(&mut sum);
        sum
    }
}

//! Each source's level and mute, and whether it goes to the effects bus or the dry bus.

use crate::dsp::simd::vectorized;
use crate::dsp::smooth::Ramp;
use crate::dsp::{SILENCE, Stereo, inline_mix, mix, peak};
use crate::params::*;

const FADE_S: f32 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Song,
    Manual(usize),
    Car,
    Input,
    /// A song that is a recording. It has had its effects and always bypasses ours, as does the loop.
    Recording,
    Loop,
}

const SOURCES: [Source; 5 + MANUALS] = {
    use Source::*;
    [Song, Car, Input, Recording, Loop, Manual(0), Manual(1), Manual(2)]
};

impl Source {
    /// Its level, its mute, and its switch for the effects.
    fn params(self) -> (Param, Param, Option<Param>) {
        match self {
            Self::Song => (SONG_LEVEL, SONG_MUTE, Some(SONG_EFFECTS)),
            Self::Manual(number) => (manual(number).level, manual(number).mute, Some(manual(number).effects)),
            Self::Car => (CAR_LEVEL, CAR_MUTE, Some(CAR_EFFECTS)),
            Self::Input => (INPUT_LEVEL, INPUT_MUTE, Some(INPUT_EFFECTS)),
            Self::Recording => (SONG_LEVEL, SONG_MUTE, None),
            Self::Loop => (LOOPER_LEVEL, LOOPER_MUTE, None),
        }
    }

    /// In [`SOURCES`].
    fn place(self) -> usize {
        match self {
            Self::Song => 0,
            Self::Car => 1,
            Self::Input => 2,
            Self::Recording => 3,
            Self::Loop => 4,
            Self::Manual(number) => 5 + number,
        }
    }
}

pub struct Mixer {
    /// Each source's gain into the effects bus and the dry bus.
    strips: [[Ramp; 2]; SOURCES.len()],
    master: Ramp,
    pub effects_bus: Stereo,
    pub dry_bus: Stereo,
    sum: Stereo,
    /// The input's peak, falling slowly, so that it can be set before it is heard.
    pub input_peak: f32,
    /// Whether anything has been added since the buses were summed.
    pub has_sound: bool,
    fade_frames: u32,
}

impl Mixer {
    pub fn new(values: &Values, rate: f32) -> Self {
        let (strips, master) = Default::default();
        let mut mixer = Self {
            strips,
            master,
            effects_bus: SILENCE,
            dry_bus: SILENCE,
            sum: SILENCE,
            input_peak: 0.0,
            has_sound: false,
            fade_frames: (FADE_S * rate) as u32,
        };
        mixer.adjust(values);
        mixer.strips.iter_mut().flatten().chain([&mut mixer.master]).for_each(Ramp::finish);
        mixer
    }

    pub fn adjust(&mut self, values: &Values) {
        for ([effects_bus, dry_bus], (level, mute, effects)) in self.strips.iter_mut().zip(SOURCES.map(Source::params))
        {
            // An input that is the vocoder's voice is not heard by itself.
            let speaking = level == INPUT_LEVEL
                && values.is_on(VOCODER_ON)
                && values.choice::<SpeechSource>(VOCODER_SPEECH) == SpeechSource::Input;
            let gain = if values.is_on(mute) || speaking { 0.0 } else { values.fader(level) };
            let sent = effects.map_or(0.0, |switch| values[switch]);
            effects_bus.aim(gain * sent, self.fade_frames);
            dry_bus.aim(gain * (1.0 - sent), self.fade_frames);
        }
        self.master.aim(values.fader(MASTER_LEVEL), self.fade_frames);
    }

    /// Brings one of the song's sends to the level at which the song goes to the effects. Call it before `add`.
    pub fn scale_song_send(&self, send: &mut Stereo) {
        self.strips[Source::Song.place()][0].clone().scale_stereo(send);
    }

    /// `None` is silence.
    #[inline]
    pub fn add(&mut self, source: Source, sound: Option<&Stereo>) {
        if let Source::Input = source {
            self.input_peak =
                sound.map_or(0.0, |sound| peak(sound.as_flattened()).max(0.995 * self.input_peak.max(1e-9)));
        }
        match sound {
            Some(sound) => self.add_sound(source, sound),
            None => self.strips[source.place()].iter_mut().filter(|gain| gain.is_moving()).for_each(Ramp::finish),
        }
    }

    fn add_sound(&mut self, source: Source, sound: &Stereo) {
        self.has_sound = true;
        for (gain, bus) in self.strips[source.place()].iter_mut().zip([&mut self.effects_bus, &mut self.dry_bus]) {
            if gain.is_moving() {
                let mut sound = *sound;
                gain.scale_stereo(&mut sound);
                mix(bus, &sound);
            } else if gain.value() > 0.0 {
                let gain = gain.value();
                vectorized!(for (to, sample) in bus.as_flattened_mut().iter_mut().zip(sound.as_flattened()) {
                    *to += sample * gain;
                });
            }
        }
    }

    /// Sums the two buses, and clears them.
    pub fn sum(&mut self) -> &mut Stereo {
        self.has_sound = false;
        vectorized!({
            self.sum = std::mem::replace(&mut self.effects_bus, SILENCE);
            inline_mix(&mut self.sum, &self.dry_bus);
            self.dry_bus = SILENCE;
        });
        &mut self.sum
    }

    /// That sum, at the master level.
    pub fn finish(&mut self) -> &Stereo {
        self.sum();
        self.master.scale_stereo(&mut self.sum);
        &self.sum
    }
}

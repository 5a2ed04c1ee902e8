//! Measures one recorded piano note: its partials, how each dies, and the knock between them.

mod decay;
mod naming;
mod pitch;
mod slices;

pub use naming::{Label, parse_dynamic, parse_key};

use anyhow::{Result, bail, ensure};

use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::spectrum::Window;
use crate::formats::audio::Audio;
use crate::instruments::piano::LAYERS;
use crate::instruments::piano::model::{Decay, Measured};
use crate::params::notation::key_name;
use decay::{Prior, fit};
use pitch::{Peaks, Series};
use slices::Slices;

const SHORTEST_S: f32 = 0.25;
/// Later than this a note has little more to say.
const LONGEST_S: f32 = 10.0;
/// Partials that start further than this below the note are left out.
const FAINTEST_DB: f32 = -72.0;

/// `given` comes from flags and must be right; `named` comes from the file's name, and gives way to what is heard.
pub fn measure(audio: &Audio, given: Label, named: Label, warnings: &mut Vec<String>) -> Result<Measured> {
    let (rate, onset) = (audio.rate as f32, audio.onset(0.05));
    // Samples end in a fade-out, which is not the piano's.
    let len = ((0.85 * (audio.frames() - onset) as f32).min(LONGEST_S * rate)) as usize;
    ensure!(len as f32 >= 0.85 * SHORTEST_S * rate, "it is too short: a note has to ring for {SHORTEST_S} s or more");
    let channels: Vec<&[f32]> = audio.channels.iter().take(8).map(|channel| &channel[onset..][..len]).collect();

    let series = Peaks::of(&channels, rate)?.identify(given.key.or(named.key))?;
    match (given.key, named.key) {
        (Some(key), _) if key != series.key => {
            bail!("it sounds {}, not {} as --key says", key_name(series.key), key_name(key))
        }
        (None, Some(key)) if key != series.key => {
            warnings.push(format!(
                "its name says {}, but it sounds {}, which was taken",
                key_name(key),
                key_name(series.key)
            ));
        }
        _ => {}
    }
    let (partials, knock) = measure_decays(&channels, rate, &series);
    let velocity = given.velocity.or(named.velocity).unwrap_or(LAYERS[1]);
    let inharmonicity = format!("{:.2e}", series.inharmonicity).parse()?;
    Ok(Measured { key: series.key, velocity, inharmonicity, partials, knock })
}

fn measure_decays(channels: &[&[f32]], rate: f32, series: &Series) -> (Vec<Decay>, Vec<Decay>) {
    let first_hz = series.frequencies[0];
    // Twelve periods let the deep window part the partials and leave a gap between them.
    let fine = Slices::of(channels, rate, (12.0 / first_hz).max(0.024), Window::Deep, &series.frequencies);
    // The thump under a treble note needs a longer look.
    let long = Slices::of(channels, rate, (8.0 / first_hz).max(0.07), Window::Hann, &series.frequencies);

    let partial = |&hz: &f32| fit(&fine.partial(hz), Prior::partial(hz, first_hz));
    let mut partials: Vec<Decay> = series.frequencies.iter().map(partial).collect();
    partials.truncate(1 + partials.iter().rposition(|partial| partial.level_db > FAINTEST_DB).unwrap_or(0));
    let knock = (0..BANDS).map(|band| {
        let slices = if band_hz(band) < (0.75 * first_hz).min(400.0) { &long } else { &fine };
        fit(&slices.between_partials(band), Prior::knock(band_hz(band)))
    });
    (partials, knock.collect())
}

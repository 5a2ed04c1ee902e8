//! Measures one recorded piano note: its partials, how each dies, and the knock between them.

use anyhow::{Context, Result};

use super::naming::{Dynamics, Labels};
use super::peaks::{CHORD, NOISE, Peaks};
use super::series::{Series, Stiffness};
use super::slices::{FAINTEST_DB, SHORTEST_NOTE_S, Struck, decays, ringing};
use crate::formats::audio::Audio;
use crate::instruments::piano::model::Measured;

pub fn measure(audio: &Audio, labels: Labels, warnings: &mut Vec<String>) -> Result<Measured> {
    let rate = audio.rate as f32;
    let channels = ringing(audio, SHORTEST_NOTE_S)?;
    let peaks = Peaks::find_in_note(&channels, rate).context(NOISE)?;
    let found = Series::find(&peaks, &[Stiffness::Piano], labels.key);
    let without_fundamental = || {
        let series = Series::nearest(&peaks, Stiffness::Piano, labels.key?);
        series.lacks_only_its_fundamental(&peaks).then_some(series)
    };
    let (key, series) = match found.or_else(without_fundamental) {
        Some(series) => (labels.key_for(series.key, warnings), series),
        None => {
            let key = labels.key_despite(CHORD, warnings)?;
            (key, Series::nearest(&peaks, Stiffness::Piano, key))
        }
    };
    let [mut partials, knock] = decays(&channels, rate, &series.frequencies, Struck::Piano);
    partials.truncate(1 + partials.iter().rposition(|partial| partial.level_db > FAINTEST_DB).unwrap_or(0));
    let inharmonicity = format!("{:.2e}", series.inharmonicity).parse()?;
    Ok(Measured { key, velocity: labels.velocity(Dynamics::PIANO), inharmonicity, partials, knock })
}

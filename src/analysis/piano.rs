//! Measures one recorded piano note: its partials, how each dies, and the knock between them.

use anyhow::{Context, Result};

use super::decay::Prior;
use super::naming::{Dynamics, Labels};
use super::peaks::{CHORD, Peaks};
use super::series::{Series, Stiffness};
use super::slices::{FAINTEST_DB, SHORTEST_NOTE_S, decays, ringing};
use crate::formats::audio::Audio;
use crate::instruments::piano::model::Measured;

pub fn measure(audio: &Audio, labels: Labels, warnings: &mut Vec<String>) -> Result<Measured> {
    let rate = audio.rate as f32;
    let channels = ringing(audio, SHORTEST_NOTE_S)?;
    let series =
        Series::find(&Peaks::find_in_note(&channels, rate)?, &[Stiffness::Piano], labels.key()).context(CHORD)?;
    labels.check(series.key, warnings)?;
    let [mut partials, knock] = decays(&channels, rate, &series.frequencies, Prior::knock);
    partials.truncate(1 + partials.iter().rposition(|partial| partial.level_db > FAINTEST_DB).unwrap_or(0));
    let inharmonicity = format!("{:.2e}", series.inharmonicity).parse()?;
    Ok(Measured { key: series.key, velocity: labels.velocity(Dynamics::PIANO), inharmonicity, partials, knock })
}

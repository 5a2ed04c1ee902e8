//! Measures one stroke of a drum or a cymbal, band by band.
//!
//! A drum is over too soon for its modes to be followed one by one. So each band's power is followed in windows as
//! short as it allows, and then shared out between its modes and noise as one long window shows them.

use anyhow::{Context, Result};

use super::rounded;
use crate::analysis::decay::{Prior, above_background, fit};
use crate::analysis::naming::{Dynamics, Labels};
use crate::analysis::peaks::Peaks;
use crate::analysis::slices::{FAINTEST_DB, Slices, ringing};
use crate::dsp::fir::dot;
use crate::dsp::noise_bands::{BANDS, band_edges, band_hz};
use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::formats::audio::Audio;
use crate::instruments::decay::Decay;
use crate::instruments::fitted::model::{Drive, StruckNote};

const SHORTEST_S: f32 = 0.1;
const PROMINENCE: f32 = 12.0;
const MODES_IN_A_BAND: usize = 4;
/// A drumhead's lowest mode is below this. The bands down there are played as tones, because so narrow a band of noise
/// would be loud on one stroke and gone on the next.
const TONAL_BELOW_HZ: f32 = 300.0;
/// What a cymbal seems to have below this frequency comes from its stand and the floor, so its level there is capped.
const RUMBLE_BELOW_HZ: f32 = 150.0;
const MOST_RUMBLE_DB: f32 = -28.0;
/// The level is followed in steps of this, and smoothed over so many of them.
const DRIVE_STEP_S: f32 = 0.002;
const DRIVE_SMOOTHING: usize = 8;
/// A low drum takes nearly this long to speak.
const SHORTEST_DRIVE_S: f32 = 0.045;
const RATTLE_HZ: [f32; 2] = [18.0, 120.0];

pub fn measure(audio: &Audio, labels: Labels) -> Result<StruckNote> {
    let key = labels.key.context("give the drum's key with --key, or in its name, as in `gm38_snare_f`")?;
    let rate = audio.rate as f32;
    let channels = ringing(audio, SHORTEST_S)?;
    let drive = drive(&channels, rate);
    let free_from = drive.map_or(0, |drive| (drive.end_s * rate) as usize);
    let free: Vec<&[f32]> = channels.iter().map(|channel| &channel[free_from..]).collect();
    let (partials, knock) = modes_and_noise(&free, rate);
    Ok(StruckNote { key, velocity: labels.velocity(Dynamics::OTHER), partials, knock, drive })
}

/// `None` for a sound that is at its loudest at once, as a blow is.
fn drive(channels: &[&[f32]], rate: f32) -> Option<Drive> {
    let step = (DRIVE_STEP_S * rate) as usize;
    let power = |index: usize| -> f32 {
        channels.iter().map(|channel| &channel[index * step..][..step]).map(|piece| dot(piece, piece)).sum()
    };
    let powers: Vec<f32> = (0..channels[0].len() / step).map(power).collect();
    let smooth: Vec<f32> = powers.windows(DRIVE_SMOOTHING).map(|window| window.iter().sum()).collect();
    let loudest = smooth.iter().copied().fold(0.0, f32::max);
    let is_loud = |&power: &f32| power > 0.4 * loudest;
    let (first, last) = (smooth.iter().position(is_loud)?, smooth.iter().rposition(is_loud)?);
    let seconds = |steps: usize| rounded((steps + DRIVE_SMOOTHING / 2) as f32 * DRIVE_STEP_S, 3);
    let rings_on = (smooth.len() - last) as f32 * DRIVE_STEP_S >= SHORTEST_S;
    (smooth[0] < 0.25 * loudest && seconds(last) > SHORTEST_DRIVE_S && rings_on).then(|| Drive {
        rise_s: seconds(first),
        end_s: seconds(last),
        rattle_hz: rounded(rattle_hz(&powers[..last]), 1),
    })
}

/// The rate at which a level goes up and down, if it does so clearly; or else 0.
fn rattle_hz(powers: &[f32]) -> f32 {
    if (powers.len() as f32) < 0.1 / DRIVE_STEP_S {
        return 0.0;
    }
    let mean = powers.iter().map(|power| power.sqrt()).sum::<f32>() / powers.len() as f32;
    let mut analyser = Analyser::new(powers.len(), 4, Window::Hann);
    let spectrum = analyser.power(powers.iter().map(|power| power.sqrt() / mean - 1.0));
    let bin_hz = analyser.bin_hz(1.0 / DRIVE_STEP_S);
    let [from, to] = RATTLE_HZ.map(|hz| hz / bin_hz);
    let is_deep = spectrum[from as usize..to as usize].iter().sum::<f32>() > 0.03;
    strongest(&spectrum, from, to).filter(|_| is_deep).map_or(0.0, |(bin, _)| bin * bin_hz)
}

/// The modes of a sound that dies away, each with its frequency in Hz, and the bands of noise between them.
pub(super) fn modes_and_noise(channels: &[&[f32]], rate: f32) -> (Vec<(f32, Decay)>, Vec<Decay>) {
    let peaks = Peaks::find(channels, rate, PROMINENCE);
    let bin = |hz: f32| ((hz / peaks.bin_hz) as usize).min(peaks.power.len());
    let power_between = |low: f32, high: f32| peaks.power[bin(low)..bin(high)].iter().sum::<f32>();
    let strongest_between = |low: f32, high: f32| {
        strongest(&peaks.power, low / peaks.bin_hz, high / peaks.bin_hz).map(|(bin, _)| bin * peaks.bin_hz)
    };
    let mut partials = Vec::new();
    let mut knock = vec![Decay::SILENT; BANDS];

    // The lowest mode of a head falls in pitch as it dies, and takes all the power around it.
    let has_head = power_between(25.0, TONAL_BELOW_HZ) > 0.2 * power_between(25.0, rate);
    let head_hz = strongest_between(30.0, TONAL_BELOW_HZ).filter(|_| has_head);
    let above_head_hz = head_hz.map_or(0.0, |hz| 1.3 * hz);
    if let Some(hz) = head_hz {
        let slices = Slices::measure(channels, rate, 3.0 / hz, Window::Hann, &[]);
        partials.push((rounded(hz, 1), fit(&slices.below(1.45 * hz), Prior::drum())));
    }
    for band in (0..BANDS).filter(|&band| (above_head_hz..0.42 * rate).contains(&band_hz(band))) {
        let slices = Slices::measure(channels, rate, (6.0 / band_hz(band)).max(0.01), Window::Hann, &[]);
        let (low, high) = band_edges(band);
        let decay = fit(&above_background(slices.between_partials(band)), Prior::drum());
        let power = power_between(low, high).max(1e-30);
        let most_db = if head_hz.is_none() && band_hz(band) < RUMBLE_BELOW_HZ { MOST_RUMBLE_DB } else { f32::MAX };
        let decay = Decay { level_db: decay.level_db.min(most_db), ..decay };
        let modes: Vec<(f32, f32)> = if band_hz(band) < TONAL_BELOW_HZ {
            strongest_between(low, high).map(|hz| (hz, power)).into_iter().collect()
        } else {
            let within = peaks.strongest_first().into_iter().filter(|peak| (low..high).contains(&peak.hz));
            within
                .filter(|peak| peak.power > 0.03 * power)
                .take(MODES_IN_A_BAND)
                .map(|peak| (peak.hz, peak.power))
                .collect()
        };
        let share = |part: f32| Decay {
            level_db: rounded(decay.level_db + 10.0 * (part / power).clamp(1e-6, 1.0).log10(), 1),
            ..decay
        };
        partials.extend(modes.iter().map(|&(hz, power)| (rounded(hz, 1), share(power))));
        knock[band] = share(power - modes.iter().map(|(_, power)| power).sum::<f32>());
    }
    partials.retain(|(_, decay)| decay.level_db > FAINTEST_DB);
    partials.sort_by(|a, b| a.0.total_cmp(&b.0));
    partials.dedup_by_key(|(hz, _)| *hz);
    (partials, knock)
}

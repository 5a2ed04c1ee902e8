//! The plots of the instruments, for one key.

use super::figure::{Axis, Chart, Figure};
use super::probe::Probe;
use super::{POINTS, Subject, normalised_db};
use crate::dsp::fir::dot;
use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::dsp::units::{gain_to_db, key_to_hz, semitones_to_ratio};
use crate::instruments::bongo::params::BONGO_FORM;
use crate::instruments::style::Style;
use crate::instruments::violin::params::{VIOLIN_ATTACK, VIOLIN_DECAY, VIOLIN_RELEASE};
use crate::instruments::{self, bongo, comb, violin};
use crate::params::notation::key_name;
use crate::settings::*;

/// How long a note is held for, and how long it is followed after that.
const NOTE_S: [f32; 2] = [2.0, 1.0];
const LATER_S: f32 = 1.2;
/// In a shorter window, the partials of a note below the piano's lowest would run together.
const LEAST_CYCLES: f32 = 11.0;
const LEVELS_DB: (f32, f32) = (-90.0, -10.0);
const HARMONICS_SHOWN: f32 = 24.5;
const ENVELOPE_POINTS: usize = 200;
const TOP_HZ: f32 = 16_000.0;

pub fn figure(kind: InstrumentKind, subject: &Subject, probe: &mut Probe) -> Figure {
    let shared = [KEYS_BRIGHTNESS, KEYS_ATTACK, KEYS_RELEASE, MASTER_TUNING];
    let mut settings = subject.settings.only(|param| {
        [kind.name(), kind.slider_group()].contains(&param.group()) && param.owner() == Owner::Shared
            || shared.contains(&param)
    });
    settings.set(KEYS_INSTRUMENT, Value::Number(f32::from(kind as u8)));
    let key = subject.key;
    let values = settings.values(instruments::table(kind.generator()), Owner::Shared);
    let hz = key_to_hz(key.into()) * settings.number(MASTER_TUNING) / 440.0;
    let charts = match kind.generator() {
        GeneratorKind::Bowed => bowed(kind, subject, &values, probe),
        GeneratorKind::Comb => comb(hz, &values, probe.rate),
        GeneratorKind::Bongo => {
            vec![bongo(key, &values, probe), envelope(&probe.note(&settings, key, [1.0, 0.0]), &[], probe.rate)]
        }
        _ => {
            let sound = probe.note(&settings, key, NOTE_S);
            let rate = probe.rate;
            let is_drum = kind == InstrumentKind::Drums;
            let x = if is_drum {
                Axis::logarithmic("Hz", 30.0, TOP_HZ)
            } else {
                Axis::linear("Hz", 0.0, (HARMONICS_SHOWN * hz).min(TOP_HZ.max(2.0 * hz)))
            };
            let spacing_hz = if is_drum { 40.0 } else { hz };
            let window = ((LEAST_CYCLES / spacing_hz).clamp(0.4, 1.5) * rate) as usize;
            let [first, later] =
                [0.0, LATER_S].map(|from_s| partials(&sound[(from_s * rate) as usize..][..window], spacing_hz, rate));
            let mut loudest = first.clone();
            loudest.sort_by(|a, b| b.1.total_cmp(&a.1));
            let mut followed: Vec<f32> = loudest.iter().take(3).map(|&(hz, _)| hz).collect();
            followed.sort_by(f32::total_cmp);
            let spectrum = Chart::new("partials", x, Axis::linear("dB", LEVELS_DB.0, LEVELS_DB.1));
            vec![
                spectrum.stems(&format!("after {LATER_S} s"), later).stems("at first", first),
                envelope(&sound, &followed, rate).mark("key up", NOTE_S[0]),
            ]
        }
    };
    let pitch = if kind == InstrumentKind::Drums { format!("key {key}") } else { format!("{hz:.1} Hz") };
    Figure { title: format!("{} on {}, {pitch}", kind.name(), key_name(key)), charts }
}

/// The frequency and the level of each peak that is the highest within a third of `spacing_hz`.
fn partials(sound: &[f32], spacing_hz: f32, rate: f32) -> Vec<(f32, f32)> {
    let mut analyser = Analyser::new(sound.len(), 2, Window::Hann);
    let power = analyser.power(sound.iter().copied());
    let bin_hz = analyser.bin_hz(rate);
    let reach = ((0.34 * spacing_hz / bin_hz) as usize).max(2);
    let lobe = (2.0 * rate / sound.len() as f32 / bin_hz) as usize;
    let around = |bin: usize, reach: usize| &power[bin.saturating_sub(reach)..(bin + reach + 1).min(power.len())];
    let is_peak = |&bin: &usize| {
        let near = around(bin, reach);
        power[bin] > power[bin - 1]
            && near.iter().all(|&other| other <= power[bin])
            && power[bin] * near.len() as f32 > 3.0 * near.iter().sum::<f32>()
    };
    let measure = |bin: usize| {
        let (place, _) = strongest(&power, bin as f32, bin as f32)?;
        Some((place * bin_hz, gain_to_db(around(bin, lobe).iter().sum::<f32>().sqrt())))
    };
    (reach..power.len()).filter(is_peak).filter_map(measure).filter(|&(_, db)| db > LEVELS_DB.0).collect()
}

/// The level of the whole sound in time, and of the partials at `followed_hz`.
fn envelope(sound: &[f32], followed_hz: &[f32], rate: f32) -> Chart {
    let len = (rate * (4.0 / followed_hz.first().unwrap_or(&400.0)).clamp(0.03, 0.15)) as usize;
    let pieces = || {
        (0..ENVELOPE_POINTS)
            .map(|point| point * sound.len() / (ENVELOPE_POINTS - 1))
            .map(|middle| &sound[middle.saturating_sub(len / 2)..(middle + len / 2).min(sound.len())])
    };
    let mut analyser = Analyser::new(len, 1, Window::Hann);
    let spectra: Vec<Vec<f32>> = pieces().map(|piece| analyser.power(piece.iter().copied())).collect();
    let chart = Chart::new(
        "envelope",
        Axis::linear("s", 0.0, sound.len() as f32 / rate),
        Axis::linear("dB", LEVELS_DB.0, LEVELS_DB.1),
    );
    let rms_db = |piece: &[f32]| gain_to_db((dot(piece, piece) / piece.len().max(1) as f32).sqrt());
    let mut chart = chart.even_line("whole", pieces().map(rms_db));
    for hz in followed_hz {
        let bin = (hz / analyser.bin_hz(rate)).round() as usize;
        let level = |power: &Vec<f32>| gain_to_db(power.iter().skip(bin.saturating_sub(1)).take(3).sum::<f32>().sqrt());
        chart = chart.even_line(&format!("{hz:.0} Hz"), spectra.iter().map(level));
    }
    chart
}

fn bowed(kind: InstrumentKind, subject: &Subject, values: &Values, probe: &Probe) -> Vec<Chart> {
    let value = |param| values[param];
    let style = Style::for_instrument(kind)
        .shaped(subject.settings.number(KEYS_ATTACK) / 100.0, subject.settings.number(KEYS_RELEASE) / 100.0);
    let size = violin::size_for(&style, subject.key, value);
    let body =
        Chart::new("body", Axis::logarithmic("Hz", 150.0 * size.scale(), 12_000.0), Axis::linear("dB", -50.0, 5.0));
    let frequencies = body.x.spread(POINTS);
    let body = body
        .even_line("response", normalised_db(&violin::response(&probe.shapes.bodies, size, value, &frequencies), 0.0));
    let live = if subject.live.is_empty() {
        Vec::new()
    } else {
        partials(&subject.live, key_to_hz(subject.key.into()), probe.rate)
    };
    let top_db = live.iter().map(|&(_, db)| db).fold(-40.0, f32::max);
    let body = body.stems(
        if live.is_empty() { "harmonics: play a key" } else { "harmonics" },
        live.into_iter().map(|(hz, db)| (hz, db - top_db)),
    );
    let body = (1..)
        .zip(violin::formants_hz(size, value, &frequencies))
        .fold(body, |chart, (number, hz)| chart.mark(format!("F{number}"), hz));

    let [attack_s, decay_s, release_s] =
        [VIOLIN_ATTACK, VIOLIN_DECAY, VIOLIN_RELEASE].map(|param| values[param] / 1000.0);
    let attack_s = attack_s * style.attack + style.swell_s;
    let held_s = 1.4 * (attack_s + decay_s);
    let seconds = held_s + release_s * style.release;
    let levels = violin::envelope(&style, values, held_s, (POINTS, seconds / POINTS as f32));
    let adsr = Chart::new("ADSR", Axis::linear("s", 0.0, seconds), Axis::linear("%", 0.0, 110.0))
        .even_line("", levels.into_iter().map(|level| 100.0 * level));
    vec![body, adsr.mark("decay", attack_s).mark("sustain", attack_s + decay_s).mark("release", held_s)]
}

fn comb(hz: f32, values: &Values, rate: f32) -> Vec<Chart> {
    let response = |top_hz, between| {
        comb::exact_response(|param| values[param], hz, top_hz, between, rate)
            .into_iter()
            .map(|(hz, gain)| (hz, gain_to_db(gain)))
    };
    let all: Vec<(f32, f32)> = response(TOP_HZ, 0).collect();
    let y = Axis::linear("dB", -20.0, all.iter().map(|&(_, db)| db).fold(5.0, f32::max) + 5.0);
    let top_hz = (12.5 * hz).min(0.49 * rate);
    let near = Chart::new("response", Axis::linear("Hz", 0.0, top_hz), y.clone()).line("", response(top_hz + hz, 12));
    let is_peak = |pair: &&[(f32, f32)]| pair[0].1 > pair[1].1;
    let peaks = all.windows(2).filter(is_peak);
    let whole = Chart::new("over the whole range", Axis::logarithmic("Hz", hz.min(0.5 * TOP_HZ), TOP_HZ), y);
    vec![near, whole.line("peaks", peaks.clone().map(|pair| pair[0])).line("troughs", peaks.map(|pair| pair[1]))]
}

fn bongo(key: u8, values: &Values, probe: &Probe) -> Chart {
    let kit = &probe.shapes.kit;
    let ratio =
        if values.is_textbook(BONGO_FORM) { 1.0 } else { semitones_to_ratio(bongo::semitones(key.into(), values)) };
    let (residual, rate) = kit.residual();
    let chart = Chart::new(
        "spectra, 20 dB apart",
        Axis::logarithmic("Hz", 60.0 * ratio, 0.49 * rate * ratio),
        Axis::linear("dB", -100.0, 5.0),
    );
    let frequencies: Vec<f32> = chart.x.spread(POINTS).into_iter().map(|hz| hz / ratio).collect();
    // The attack is at the start, where a Hann window is zero, so silence goes before it.
    let len = residual.len().clamp(256, 4096);
    let mut analyser = Analyser::new(2 * len, 1, Window::Hann);
    let power = analyser.power(std::iter::repeat_n(0.0, len).chain(residual.iter().copied()));
    let bin_hz = analyser.bin_hz(rate);
    let band = |&hz: &f32| {
        let bins = &power[((0.94 * hz / bin_hz) as usize).min(power.len() - 1)
            ..((1.06 * hz / bin_hz) as usize + 1).min(power.len())];
        (bins.iter().sum::<f32>() / bins.len() as f32).sqrt()
    };
    chart
        .even_line("body", normalised_db(&kit.response(&frequencies), -40.0))
        .even_line("the hit's LPC", normalised_db(&kit.hit_response(&frequencies), -20.0))
        .even_line("residual", normalised_db(&frequencies.iter().map(band).collect::<Vec<_>>(), 0.0))
}

//! The plots of the effects.

use std::f32::consts::TAU;

use super::figure::{Axis, Chart, Figure};
use super::probe::Probe;
use super::{POINTS, Subject, dynamics, modulation, normalised_db};
use crate::control::snapshot::EQ_RANGE_DB;
use crate::dsp::units::gain_to_db;
use crate::dsp::{BLOCK, peak};
use crate::effects::distortion::DISTORTION_THRESHOLD;
use crate::effects::eq::{EQ_HIGH_HZ, EQ_LOW_HZ, EQ_MID_HZ};
use crate::effects::flanger::{FLANGER_DELAY, FLANGER_RATE};
use crate::effects::reverb::Room;
use crate::effects::{self, chorus, distortion, eq, flanger, vocoder};
use crate::settings::*;

const TEST_HZ: f32 = 200.0;
const CHORUS_S: f32 = 5.0;

pub fn figure(effect: EffectKind, subject: &Subject, probe: &mut Probe) -> Figure {
    let group = effect.name();
    let rate = probe.rate;
    let mut settings = subject.settings.only(|param| param.group() == group && param.owner() == Owner::Shared);
    settings.set(effects::switch(effect), Value::Number(1.0));
    let values = settings.values(effects::table(effect), Owner::Shared);
    let charts = match effect {
        EffectKind::Distortion => distortion(&settings, &values, probe),
        EffectKind::Vocoder => vocoder(subject.seconds as f32, probe),
        EffectKind::Flanger => {
            let x = Axis::linear("s", 0.0, 2.0 / values[FLANGER_RATE]);
            let side = |side: usize| {
                x.spread(POINTS)
                    .into_iter()
                    .map(|seconds| flanger::delays_ms(seconds, &values)[side])
                    .collect::<Vec<_>>()
            };
            let chart =
                Chart::new("the echo's delay", x.clone(), Axis::linear("ms", 0.0, 1.1 * values[FLANGER_DELAY] + 0.3));
            vec![chart.even_line("left", side(0)).even_line("right", side(1))]
        }
        EffectKind::Chorus => {
            let blocks = (CHORUS_S * rate) as usize / BLOCK;
            let chart =
                Chart::new("each copy's delay", Axis::linear("s", 0.0, CHORUS_S), Axis::linear("ms", 0.0, 42.0));
            let line = |chart: Chart, delays: Vec<f32>| {
                chart.even_line("", delays.into_iter().step_by(blocks.div_ceil(POINTS)))
            };
            vec![chorus::delays_ms(blocks, &values, rate).into_iter().fold(chart, line)]
        }
        EffectKind::Reverb => vec![room(&probe.shapes.room)],
        EffectKind::Delay => {
            settings.set(METRONOME_TEMPO, Value::Number(subject.tempo));
            vec![echoes(&settings, probe)]
        }
        EffectKind::Compressor => dynamics::compressor(&settings, &values, probe),
        EffectKind::Gate => dynamics::gate(&settings, &values, probe),
        EffectKind::Phaser => vec![modulation::phaser(&values, rate)],
        EffectKind::Tremolo => vec![modulation::tremolo(&values, subject.tempo)],
        EffectKind::Wah => vec![modulation::wah(&values, rate)],
        EffectKind::Rotary => {
            settings.set(METRONOME_TEMPO, Value::Number(subject.tempo));
            modulation::rotary(&settings, &values, subject.tempo, probe)
        }
        EffectKind::Eq => {
            let chart = Chart::new(
                "response",
                Axis::logarithmic("Hz", 20.0, (0.49 * rate).min(20_000.0)),
                Axis::linear("dB", -EQ_RANGE_DB, EQ_RANGE_DB),
            );
            let gains = eq::response(|param| values[param], &chart.x.spread(POINTS), rate);
            vec![
                chart
                    .even_line("", gains.into_iter().map(gain_to_db))
                    .mark("low", values[EQ_LOW_HZ])
                    .mark("mid", values[EQ_MID_HZ])
                    .mark("high", values[EQ_HIGH_HZ]),
            ]
        }
    };
    let has_no_phrase = effect == EffectKind::Vocoder && vocoder::speaks_input(&values);
    Figure {
        title: if has_no_phrase { "vocoder: the bundled phrase, and not the input" } else { group }.into(),
        charts,
    }
}

fn distortion(settings: &Settings, values: &Values, probe: &mut Probe) -> Vec<Chart> {
    let reach = (3.0 * values[DISTORTION_THRESHOLD]).min(1.0);
    let y = Axis::linear("out", -reach, reach);
    let x = Axis::linear("in", -reach, reach);
    let inputs = x.spread(POINTS);
    let curve = Chart::new("curve", x, y)
        .even_line("", inputs.iter().map(|&input| distortion::curve(input, values)))
        .even_line("unchanged", [-reach, reach]);
    // The last two cycles of twenty, by when the filters have settled.
    let cycle = probe.rate / TEST_HZ;
    let sine: Vec<f32> = (0..(20.0 * cycle) as usize).map(|n| 0.7 * reach * (TAU * n as f32 / cycle).sin()).collect();
    let out = probe.process(settings, &sine, 20.0 / TEST_HZ);
    let last = (18.0 * cycle) as usize..sine.len();
    let wave = Chart::new(
        format!("a sine at {TEST_HZ} Hz"),
        Axis::linear("ms", 0.0, 2000.0 / TEST_HZ),
        Axis::linear("", -reach, reach),
    );
    vec![
        curve,
        wave.even_line("out", out[last.clone()].iter().map(|frame| frame[0]))
            .even_line("in", sine[last].iter().copied()),
    ]
}

fn vocoder(seconds: f32, Probe { shapes, rate, .. }: &Probe) -> Vec<Chart> {
    let phrase = &shapes.phrase;
    let envelope = Chart::new(
        "the voice's spectral envelope",
        Axis::logarithmic("Hz", 100.0, (0.49 * rate).min(12_000.0)),
        Axis::linear("dB", -70.0, 5.0),
    );
    let gains = phrase.around(seconds).0.response(&envelope.x.spread(POINTS), *rate);
    let whole = Chart::new("the phrase", Axis::linear("s", 0.0, phrase.seconds()), Axis::linear("dB", -40.0, 10.0));
    let levels: Vec<f32> =
        whole.x.spread(POINTS).into_iter().map(|seconds| gain_to_db(phrase.around(seconds).0.level)).collect();
    vec![
        envelope.even_line("", normalised_db(&gains, 0.0)),
        whole.even_line("", levels).mark("now", seconds % phrase.seconds()),
    ]
}

fn room(Room { envelope_db: levels_db, seconds, .. }: &Room) -> Chart {
    let top_db = levels_db.iter().copied().fold(f32::MIN, f32::max);
    let chart = Chart::new("the room's decay", Axis::linear("s", 0.0, *seconds), Axis::linear("dB", -80.0, 0.0));
    let last = levels_db.iter().rposition(|db| db - top_db > -60.0).filter(|last| last + 2 < levels_db.len());
    let chart = chart.even_line("", levels_db.iter().map(|db| db - top_db));
    let Some(last) = last else { return chart };
    chart.mark("-60 dB", seconds * (last as f32 + 0.5) / (levels_db.len() - 1) as f32)
}

/// What a short burst becomes.
fn echoes(settings: &Settings, probe: &mut Probe) -> Chart {
    const SECONDS: f32 = 4.2;
    let len = (probe.rate / TEST_HZ) as usize;
    let burst: Vec<f32> = (0..len).map(|n| 0.25 * (5.0 * TAU * n as f32 / len as f32).sin()).collect();
    let out = probe.process(settings, &burst, SECONDS);
    let side = |side: usize| {
        let peaks: Vec<f32> = out
            .chunks(len)
            .map(|piece| piece.iter().map(|frame| frame[side].abs()).fold(0.0, f32::max) / peak(&burst))
            .collect();
        let is_echo = |&place: &usize| {
            peaks[place] > peaks.get(place.wrapping_sub(1)).copied().unwrap_or(0.0)
                && peaks.get(place + 1) <= Some(&peaks[place])
        };
        (0..peaks.len())
            .filter(is_echo)
            .map(|place| (place as f32 / TEST_HZ, gain_to_db(peaks[place])))
            .filter(|&(_, db)| db > -60.0)
            .collect::<Vec<_>>()
    };
    let [left, right] = [0, 1].map(side);
    let last_s = left.iter().chain(&right).map(|&(seconds, _)| seconds).fold(0.1, f32::max);
    let chart = Chart::new(
        "the echoes of a burst at 1 kHz",
        Axis::linear("s", 0.0, 1.05 * last_s),
        Axis::linear("dB", -60.0, 0.0),
    );
    if left == right { chart.stems("", left) } else { chart.stems("left", left).stems("right", right) }
}

//! The compressor, the gate, the phaser, the tremolo, the wah and the rotary speaker, each against its formula.

use std::f32::consts::{PI, TAU};

use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::dsp::units::{db_to_gain, gain_to_db};
use crate::effects::{self, phaser, wah};
use crate::settings::EffectKind;

/// `pairs` are the effect's own, without its name.
fn own(effect: &str, pairs: &str) -> String {
    format!("on=true {pairs}").split_whitespace().map(|pair| format!("{effect}.{pair} ")).collect()
}

fn through(effect: &str, pairs: &str, input: &[f32]) -> [Vec<f32>; 2] {
    let out = Rig::new(&own(effect, pairs)).process(input, input.len() as f32 / RATE);
    [side(&out, 0), side(&out, 1)]
}

/// A tone of 1 kHz at each of the levels in turn, for its time.
fn steps(levels: &[(f32, f32)]) -> Vec<f32> {
    levels.iter().flat_map(|&(db, seconds)| sine(1000.0, db_to_gain(db), seconds)).collect()
}

fn peak_db_at(sound: &[f32], seconds: f32) -> f32 {
    gain_to_db(peak(&sound[(seconds * RATE) as usize..][..48]))
}

fn gain_db(effect: &str, pairs: &str, hz: f32) -> f32 {
    let tone = sine(hz, 0.05, 0.6);
    rms_db(&through(effect, pairs, &tone)[0][14_400..]) - rms_db(&tone[14_400..])
}

/// The rate at which a sound's level goes up and down.
fn pulse_hz(sound: &[f32]) -> f32 {
    let levels: Vec<f32> = sound.chunks(480).map(peak).collect();
    let mean = levels.iter().sum::<f32>() / levels.len() as f32;
    Spectrum::of(&levels.iter().map(|level| level - mean).collect::<Vec<_>>(), 100.0).peak_hz(0.3, 20.0)
}

#[test]
fn the_compressor_has_its_ratio_its_knee_and_its_times_and_hardly_distorts() {
    let hard = "threshold=-30 ratio=4 knee=0";
    for (pairs, level_db, expected_db) in [
        (hard, -40.0, -40.0),
        (hard, -10.0, -25.0),
        ("threshold=-30 ratio=20 knee=0 makeup=6", -10.0, -23.0),
        // In the middle of the knee, (1 - 1 / ratio) times an eighth of its width is taken.
        ("threshold=-30 ratio=4 knee=16", -30.0, -31.5),
    ] {
        let [out, _] = through("compressor", pairs, &steps(&[(level_db, 0.5)]));
        assert_within!(peak_db_at(&out, 0.4) - expected_db, -0.1..0.15, (pairs, level_db));
    }
    let [out, _] =
        through("compressor", &format!("{hard} attack=20 release=200"), &steps(&[(-10.0, 0.5), (-40.0, 0.5)]));
    assert_within!((-10.0 - peak_db_at(&out, 0.02)) / 15.0, 0.6..0.66);
    // The attack's lag follows the release's, and makes it later by as much.
    assert_within!((-40.0 - peak_db_at(&out, 0.72)) / 15.0, 0.34..0.4);
    let bass = Spectrum::of(&through("compressor", "", &sine(100.0, 0.5, 1.5))[0][24_000..], RATE);
    assert_within!(bass.band_db(150.0, RATE) - bass.band_db(50.0, 150.0), -200.0..-55.0);
}

#[test]
fn the_gate_opens_holds_and_closes_and_does_not_chatter() {
    let levels = [(-42.0, 0.2), (-20.0, 0.2), (-42.0, 0.3), (-50.0, 0.6)];
    let [out, _] = through("gate", "threshold=-40 hold=100 release=300", &steps(&levels));
    assert_eq!(peak(&out[..9500]), 0.0);
    for (seconds, expected_db) in [(0.203, -20.0), (0.65, -42.0), (0.79, -50.0), (0.95, -80.0)] {
        assert_within!(peak_db_at(&out, seconds) - expected_db, -0.3..0.3, seconds);
    }
    assert_within!(gain_db("gate", "threshold=-10 range=18", 1000.0), -18.05..-17.95);
}

#[test]
fn the_phasers_notches_are_where_its_all_passes_turn_half_way_and_its_plot_is_its_response() {
    let still = "depth=0 centre=1000";
    for notches in [1, 2, 6] {
        let pairs = format!("{still} feedback=0 notches={notches}");
        for notch in [0, notches - 1] {
            let warped = (PI * 1000.0 / RATE).tan() * ((2 * notch + 1) as f32 * PI / (4 * notches) as f32).tan();
            assert_within!(gain_db("phaser", &pairs, warped.atan() * RATE / PI), ..-50.0, (notches, notch));
        }
    }
    let pairs = format!("{still} feedback=70 mix=80 notches=3");
    let values = settings(&own("phaser", &pairs)).values(effects::table(EffectKind::Phaser), Owner::Shared);
    for hz in [100.0, 570.0, 1000.0, 1700.0, 6000.0] {
        assert_within!(
            gain_db("phaser", &pairs, hz) - gain_to_db(phaser::response(hz, 0.0, &values, RATE)),
            -0.1..0.1,
            hz
        );
    }
    // One notch passes the centre twice in a sweep.
    let [swept, _] = through("phaser", "notches=1 feedback=0 centre=1000 rate=1.5", &sine(1000.0, 0.1, 6.0));
    assert_within!(pulse_hz(&swept), 2.97..3.03);
}

#[test]
fn the_tremolo_is_its_formula_and_pans() {
    let tone = sine(1000.0, 0.5, 1.0);
    let [left, right] = through("tremolo", "rate=3 depth=80 pan=100", &tone);
    let expected = |sign: f32| -> Vec<f32> {
        let gain = |n: usize| 1.0 - 0.4 * (1.0 - sign * (TAU * 3.0 * n as f32 / RATE).cos());
        tone.iter().enumerate().map(|(n, sample)| sample * gain(n)).collect()
    };
    assert!(error_db(&left, &expected(1.0)) < -80.0 && error_db(&right, &expected(-1.0)) < -80.0);
    let [square, _] = through("tremolo", "rate=1 depth=100 shape=100", &tone);
    assert!(peak_db_at(&square, 0.17) > -6.3 && peak_db_at(&square, 0.33) < -36.0);
}

#[test]
fn a_synced_tremolo_is_loudest_on_the_songs_beats_even_after_a_seek() {
    let song = Arc::new(crate::formats::open_song("mary".as_ref()).unwrap());
    let mut rig = Rig::new(&format!("{} song.mute=true", own("tremolo", "sync=1/4 depth=100")));
    rig.input(&vec![0.5; 20 * RATE as usize]).play(&song).wait(0.37);
    let [from, beat, next] = [4, 7, 8].map(|beat| song.beats[beat].seconds);
    let start_s = from + 0.4 * (next - beat);
    let latency = rig.engine.latency();
    let sound = rig.send(EngineCommand::Seek(song.cue(start_s))).run(4.0);
    let at = |seconds: f64| sound[((seconds - start_s) * f64::from(RATE)) as usize + latency];
    // Half way down, the level moves by a hundredth in 2 ms.
    assert_within!(at(beat + 0.25 * (next - beat)), 0.247..0.253);
    assert!(at(beat) > 0.499 && at(0.5 * (beat + next)) < 0.001);
}

#[test]
fn the_wah_is_a_band_pass_that_the_pedal_the_level_or_the_beat_moves() {
    let pairs = "control=pedal pedal=50 low=400 high=1600 resonance=4";
    for hz in [200.0f32, 800.0, 900.0, 3200.0] {
        let detuning = 4.0 * (hz / 800.0 - 800.0 / hz);
        assert_within!(gain_db("wah", pairs, hz) - gain_to_db(2.4 / detuning.hypot(1.0)), -0.2..0.1, hz);
    }
    let mixed = format!("{pairs} mix=60");
    let values = settings(&own("wah", &mixed)).values(effects::table(EffectKind::Wah), Owner::Shared);
    assert_within!(gain_db("wah", &mixed, 600.0) - gain_to_db(wah::response(600.0, 0.5, &values, RATE)), -0.1..0.1);
    let peak_hz =
        |level| Spectrum::of(&through("wah", "resonance=12", &noise(level, 2.0))[0], RATE).peak_hz(100.0, 5000.0);
    assert!(peak_hz(0.002) < 390.0 && peak_hz(0.5) > 1900.0);
    let mut rig = Rig::new(&format!("{} metronome.tempo=90", own("wah", "control=lfo sync=1/8")));
    assert_within!(pulse_hz(&side(&rig.process(&sine(2200.0, 0.1, 5.0), 5.0), 0)), 2.97..3.03);
}

#[test]
fn the_rotary_speaker_turns_its_horn_and_its_drum_at_their_speeds() {
    for (pairs, tone_hz, expected_hz) in [("", 5000.0, 0.8), ("speed=fast", 5000.0, 6.7), ("speed=fast", 100.0, 5.8)] {
        assert_within!(
            pulse_hz(&through("rotary", pairs, &sine(tone_hz, 0.1, 10.0))[0]) / expected_hz,
            0.98..1.02,
            pairs
        );
    }
    let mut rig = Rig::new(&format!("{} metronome.tempo=100", own("rotary", "speed=fast sync=1/8t")));
    assert_within!(pulse_hz(&side(&rig.process(&sine(5000.0, 0.1, 6.0), 6.0), 0)), 4.95..5.05);
}

#[test]
fn no_slider_of_theirs_clicks() {
    let swelling = swelling_sine(2.0);
    for effect in &EffectKind::ALL[EffectKind::Compressor as usize..] {
        for param in effects::table(*effect).params() {
            for end in [param.spec().min, param.spec().max] {
                let mut rig = Rig::new(&own(effect.name(), ""));
                let changed = rig.settings.with(&[(param, crate::settings::Value::Number(end))]);
                let sound = [rig.input(&swelling).wait(0.4).run(0.1), rig.change(changed).run(0.5)].concat();
                assert_within!(click_db(&sound), ..-75.0, (param, end));
            }
        }
    }
}

#[test]
fn an_effect_that_arrives_after_its_switch_does_not_click() {
    let swelling: Vec<f32> = (0..).zip(sine(220.0, 0.1, 2.0)).map(|(n, x)| x * (n as f32 / 4800.0).min(1.0)).collect();
    for effect in crate::settings::EffectKind::NAMES {
        for pairs in [format!("{effect}.on=true"), format!("input.inserts={effect}")] {
            let [at_once, late] = [0.0, 0.07].map(|build_s| {
                let mut rig = Rig::new("distortion.threshold=1");
                let before = rig.input(&swelling).wait(0.4).run(0.1);
                click_db(&[before, rig.change_while_playing(rig.with_pairs(&pairs), build_s), rig.run(0.5)].concat())
            });
            assert_within!(late, ..(at_once + 6.0).max(-75.0), pairs);
        }
    }
}

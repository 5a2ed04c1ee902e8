use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::engine::midi::cc;
use crate::instruments::programs;

const STILL: &str = "lead.detune=0 lead.vibrato=0 lead.sweep=0";

fn harmonics_db(pairs: &str) -> impl Fn(f32) -> f32 + use<> {
    let sound = Spectrum::of(&Rig::playing("lead", &format!("{STILL} {pairs}")).note(60, 89).wait(0.2).run(0.5), RATE);
    move |n| sound.band_db(261.6 * n - 30.0, 261.6 * n + 30.0)
}

#[test]
fn the_filter_falls_24_db_an_octave_and_peaks_at_its_cutoff() {
    let [open, closed, peaked] = ["16000 lead.resonance=0", "785 lead.resonance=0", "785 lead.resonance=100"]
        .map(|rest| harmonics_db(&format!("lead.cutoff={rest}")));
    assert_within!((closed(8.0) - open(8.0)) - (closed(16.0) - open(16.0)), 23.0..25.5);
    assert_within!(peaked(3.0) - closed(3.0), 19.0..21.0);
    let square = harmonics_db("lead.wave=square");
    assert!(square(2.0) < square(3.0) - 60.0);
}

#[test]
fn the_sweep_settles_and_a_jump_of_cc74_does_not_click() {
    let sound = Rig::playing("synth-bass", "").note(45, 110).run(1.0);
    assert!(treble_db(&sound[..2400], 1000.0) > treble_db(&sound[36_000..], 1000.0) + 15.0);
    let mut rig = Rig::playing("lead", &format!("{STILL} lead.cutoff=300"));
    let before = rig.note(48, 100).wait(0.2).run(0.2);
    let after = rig.control(cc::BRIGHTNESS, 110).run(0.3);
    assert!(treble_db(&after, 700.0) > treble_db(&before, 700.0) + 15.0 && click_db(&after) < -90.0);
}

#[test]
fn in_mono_an_overlapping_key_slides_without_a_new_voice() {
    let mut rig = Rig::playing("lead", &format!("{STILL} keys.mono=true lead.portamento=400"));
    rig.note(69, 100).wait(0.2).note(71, 100).wait(0.18);
    assert_within!(rig.cents_from(70.0, 0.04), -25.0..25.0);
    assert_within!(rig.wait(0.3).cents_from(71.0, 0.2), -1.0..1.0);
    assert_eq!(rig.handle.poll().voices, 1);
}

const OPEN: &str = "lead.cutoff=16000 lead.resonance=0";

#[test]
fn each_wave_has_the_harmonics_of_its_formula() {
    let pulse = |n: f32| (0.2 * std::f32::consts::PI * n).sin().abs() / n;
    let waves: [(&str, &dyn Fn(f32) -> f32); 3] = [
        ("sine", &|n| f32::from(n == 1.0)),
        ("triangle", &|n| (n % 2.0) / (n * n)),
        ("square lead.pulse_width=20", &pulse),
    ];
    for (wave, amplitude) in waves {
        // Three octaves up, the second oscillator is clear of these harmonics.
        let level_db = harmonics_db(&format!("{OPEN} lead.interval=36 lead.wave={wave}"));
        for n in [2.0, 3.0, 4.0, 5.0, 7.0] {
            let ours = level_db(n) - level_db(1.0);
            let expected = 20.0 * (amplitude(n) / amplitude(1.0)).log10();
            assert_within!(ours.max(-60.0) - expected.max(-60.0), -0.5..0.5, (wave, n));
        }
    }
}

#[test]
fn a_triangle_does_not_alias_and_a_pulse_changes_its_width_without_a_click() {
    let sound = Rig::playing("lead", &format!("{STILL} {OPEN} lead.wave=triangle")).note(100, 100).wait(0.1).run(0.5);
    let sound = Spectrum::of(&sound, RATE);
    let hz = key_to_hz(100.0);
    assert_within!(
        sound.db_where(|at| (at / hz - (at / hz).round()).abs() > 0.05) - sound.band_db(0.0, RATE),
        -200.0..-80.0
    );
    let mut rig = Rig::playing("lead", &format!("{STILL} lead.wave=square lead.cutoff=400"));
    assert!(click_db(&rig.note(48, 100).wait(0.2).set("lead.pulse_width=25").run(0.3)) < -85.0);
    let after = Spectrum::of(&rig.run(0.5), RATE);
    let level_db = |n: f32| after.band_db(130.8 * n - 20.0, 130.8 * n + 20.0);
    assert!(level_db(4.0) < level_db(3.0) - 50.0 && level_db(2.0) > level_db(1.0) - 12.0);
}

#[test]
fn a_note_decays_to_its_sustain_and_the_lfo_moves_the_filter_and_the_level_at_its_rate() {
    let sound = |pairs: &str| Rig::playing("lead", &format!("{STILL} {pairs}")).note(69, 100).run(4.0);
    let (level, decayed) = (sound(""), sound("lead.decay=300 lead.sustain=25"));
    assert_within!(rms_db(&decayed[48_000..]) - rms_db(&level[48_000..]), -12.3..-11.8);
    assert_within!(rms_db(&decayed[..960]) - rms_db(&level[..960]), -1.5..0.0);
    let swing = |values: Vec<f32>| {
        let mean = median(values.clone());
        (Spectrum::of(&values.iter().map(|db| db - mean).collect::<Vec<_>>(), 40.0).peak_hz(0.5, 10.0), span(&values))
    };
    let swept = sound("lead.cutoff=1000 lead.lfo=1 lead.lfo_rate=2");
    let (hz, db) = swing(swept[4800..].chunks(1200).map(|piece| treble_db(piece, 4000.0)).collect());
    assert!((hz - 2.0).abs() < 0.05 && db > 30.0, "{hz} {db}");
    let (hz, db) = swing(sound("lead.tremolo=50 lead.lfo_rate=3")[4800..].chunks(1200).map(rms_db).collect());
    assert!((hz - 3.0).abs() < 0.05 && (db - 6.0).abs() < 0.4, "{hz} {db}");
}

#[test]
fn no_two_leads_or_pads_sound_alike_and_each_follows_its_sliders() {
    let mut rig = Rig::new("");
    let mut seen: Vec<Vec<f32>> = Vec::new();
    for program in 80..104 {
        let sound =
            rig.set(&format!("keys.instrument={}", programs::instrument(program).name())).alone(60, 100).run(1.5);
        let bands = |piece: &[f32]| {
            let spectrum = Spectrum::of(piece, RATE);
            (1..24).map(move |n| spectrum.band_db(100.0 * n as f32, 100.0 * (n + 1) as f32).max(-70.0))
        };
        let own: Vec<f32> = sound.chunks(14_400).flat_map(bands).collect();
        let distance =
            |other: &Vec<f32>| own.iter().zip(other).map(|(a, b)| (a - b).abs()).sum::<f32>() / own.len() as f32;
        assert_within!(seen.iter().map(distance).fold(99.0, f32::min), 2.0..100.0, program);
        seen.push(own);
    }
    let treble = |pairs| treble_db(&Rig::playing("fifths", pairs).note(60, 100).run(0.5), 2000.0);
    assert!(treble("lead.cutoff=500") < treble("") - 15.0);
}

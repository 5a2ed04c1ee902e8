//! The delay, against its formula.

use super::*;
use crate::dsp::measure::{Spectrum, click_db};
use crate::dsp::peak;

const PLAIN: &str = "delay.on=true delay.tone=20000 delay.mix=50 delay.feedback=60";

#[test]
fn each_echo_is_the_last_times_the_feedback() {
    let input = noise(0.2, 0.25);
    let out = side(&Rig::new(&format!("{PLAIN} delay.time=100")).process(&input, 2.0), 0);
    let at = |n: usize, laps: usize| n.checked_sub(4800 * laps).and_then(|n| input.get(n)).copied().unwrap_or(0.0);
    let expected: Vec<f32> = (0..out.len())
        .map(|n| at(n, 0) + (1..21).map(|laps| 0.5 * 0.6f32.powi(laps as i32 - 1) * at(n, laps)).sum::<f32>())
        .collect();
    assert_within!(error_db(&out, &expected), ..-100.0);
}

#[test]
fn the_tone_darkens_each_echo_after_the_first_by_one_pole() {
    let out =
        side(&Rig::new(&format!("{PLAIN} delay.time=200 delay.tone=2000")).process(&sine(2000.0, 0.2, 0.15), 1.0), 0);
    let echo = |number: usize| Spectrum::of(&out[9600 * number + 1000..][..4800], RATE).band_db(1500.0, 2500.0);
    assert_within!(echo(1) - echo(0), -6.07..-5.97);
    for number in 1..3 {
        assert_within!(echo(number + 1) - echo(number) - 20.0 * 0.6f32.log10(), -3.06..-2.96);
    }
}

#[test]
fn a_note_value_follows_the_tempo_and_ping_pong_changes_sides() {
    for (value, frames) in [("1/4", 32_000), ("1/8", 16_000), ("1/8.", 24_000), ("1/8t", 10_667), ("1/2", 64_000)] {
        let out = Rig::new(&format!("{PLAIN} delay.sync={value} metronome.tempo=90")).process(&impulse(), 1.5);
        assert_eq!(onsets(&side(&out, 0), 0.01)[..2], [0, frames], "{value}");
    }
    let out = Rig::new(&format!("{PLAIN} delay.time=100 delay.ping_pong=true")).process(&impulse(), 0.45);
    assert_eq!([0, 1].map(|ear| onsets(&side(&out, ear), 0.01)), [[0, 4800, 14_400], [0, 9600, 19_200]]);
}

#[test]
fn no_change_of_time_clicks_and_the_echoes_end() {
    let mut rig = Rig::new(&format!("{PLAIN} delay.time=90"));
    let mut tone = sine(330.0, 0.1, 6.0);
    for (n, sample) in tone[..4800].iter_mut().enumerate() {
        *sample *= crate::dsp::smooth::ease(n as f32 / 4800.0);
    }
    let mut out = rig.input(&tone).run(0.5);
    for change in [
        "delay.time=1700",
        "delay.time=11",
        "delay.sync=1/8t",
        "metronome.tempo=211",
        "delay.ping_pong=true",
        "delay.tone=300",
        "effects.amount=20",
        "delay.on=false",
    ] {
        out.extend(rig.set(change).run(0.013));
        out.extend(rig.set("delay.time=333").run(0.4));
    }
    assert_within!(click_db(&out), ..-100.0);
    assert!(rig.wait(4.0).engine.is_at_rest() && peak(&rig.run(0.1)) == 0.0);
}

#[test]
fn the_amount_scales_the_chosen_effect_alone() {
    let echo = |pairs| Rig::new(&format!("{PLAIN} delay.time=100 {pairs}")).process(&impulse(), 0.2)[4800][0];
    let levels =
        ["", "effects.amount=50", "effects.amount=0 effects.chosen=delay", "effects.amount=0 effects.chosen=reverb"]
            .map(echo);
    assert_eq!(levels, [0.25, 0.125, 0.0, 0.25]);
}

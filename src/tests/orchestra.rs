//! The fitted instruments as a player meets them: pitch, speech, slurs, breath and range.

use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::engine::midi::cc;
use crate::instruments::amplifier;
use crate::instruments::programs;
use crate::instruments::style::Style;
use crate::params::{GeneratorKind, InstrumentKind};

fn played_by(generators: &[GeneratorKind]) -> impl Iterator<Item = &'static str> {
    let kinds = InstrumentKind::ALL.into_iter().filter(|kind| generators.contains(&kind.generator()));
    kinds.filter(|&kind| !Style::for_instrument(kind).section).map(InstrumentKind::name)
}

/// One player's instruments that are blown or sung.
fn winds() -> impl Iterator<Item = &'static str> {
    played_by(&[GeneratorKind::Held])
        .filter(|name| !["accordion", "pipe-organ", "reed-organ", "bandoneon", "bagpipe"].contains(name))
}

/// Whether its key is the pitch of one of its partials.
fn is_pitched(kind: InstrumentKind) -> bool {
    use InstrumentKind::*;
    let is_drum_or_effect = (kind.program() >= Agogo.program() && kind != SteelDrums) || kind == Bongo;
    !is_drum_or_effect && ![Bells, GuitarHarmonics, OrchestraHit].contains(&kind)
}

/// By its peak for a struck note, which has a knock around it; and otherwise by the middle of its vibrato.
fn cents_off(sound: &[f32], hz: f32, kind: InstrumentKind) -> f32 {
    let sound = Spectrum::of(sound, RATE);
    let (low, high) = (0.965 * hz, 1.035 * hz);
    cents(
        if kind.generator() == GeneratorKind::Struck { sound.peak_hz(low, high) } else { sound.centroid_hz(low, high) },
        hz,
    )
}

#[test]
fn every_program_sounds_in_tune_and_ends() {
    let mut rig = Rig::new("");
    for program in 0..128 {
        let sound = rig.play(&song(&[(0.0, Event::Program(program)), (0.0, Event::note(69, 100))], 1.2)).run(1.2);
        assert_within!(sound.chunks(9600).map(rms_db).fold(-120.0, f32::max), -33.0..-17.0, program);
        let style = programs::melodic(program);
        if is_pitched(style.instrument) {
            assert_within!(cents_off(&sound, 440.0, style.instrument), -10.0..10.0, program);
        }
        assert!((0..14).any(|_| rig.wait(1.0).engine.is_at_rest()), "{program}");
    }
}

#[test]
fn each_is_in_tune_and_even_from_a0_to_c8() {
    let mut rig = Rig::new("");
    let mut worst = 0f32;
    for name in played_by(&[GeneratorKind::Held, GeneratorKind::Struck]) {
        rig.set(&format!("keys.instrument={name}"));
        for key in [21, 38, 55, 72, 90, 108] {
            let sound = rig.alone(key, 90).stereo(3.0);
            // A wood block is over before a tenth of that time.
            let least_db = if name == "wood-block" { -41.0 } else { -36.0 };
            assert_within!(rms_db(sound[..14_400].as_flattened()), least_db..-22.0, (name, key));
            assert_within!(peak(sound.as_flattened()), 0.0..0.6, (name, key));
            let hz = key_to_hz(key.into());
            let kind = InstrumentKind::ALL.into_iter().find(|kind| kind.name() == name).unwrap();
            if hz > 150.0 && is_pitched(kind) {
                let error = cents_off(&side(&sound, 0), hz, kind);
                worst = worst.max(error.abs());
                assert_within!(error, -8.0..8.0, (name, key));
            }
        }
    }
    println!("within {worst:.1} cents");
}

#[test]
fn a_wind_speaks_within_60_ms() {
    let mut rig = Rig::new("");
    let mut slowest_ms = 0;
    for (name, key) in winds().flat_map(|name| [50, 62, 74].map(|key| (name, key))) {
        let sound = rig.set(&format!("keys.instrument={name}")).alone(key, 80).run(0.6);
        let full = rms_db(&sound[9600..]);
        let ms = 7 + (0..200).position(|ms| rms_db(&sound[48 * ms..][..672]) > full - 3.0).unwrap();
        slowest_ms = slowest_ms.max(ms);
        assert_within!(ms, 5..60, (name, key));
    }
    println!("within 3 dB of full level after {slowest_ms} ms at the most");
}

#[test]
fn a_slur_has_no_gap_and_no_click_and_a_tongued_note_has_a_gap() {
    let change = |pairs, gap_s| {
        let mut rig = Rig::playing("horn", pairs);
        let before = rig.note(57, 90).wait(0.5).run(0.2);
        let sound = [rig.note(57, 0).run(gap_s), rig.note(62, 90).run(0.2)].concat();
        assert!(click_db(&sound) < click_db(&before) + 10.0);
        assert_within!(rig.cents_from(62.0, 0.3), -8.0..8.0);
        (sound.chunks(480).map(rms_db).fold(0.0, f32::min) - rms_db(&before), rig.handle.poll().voices)
    };
    let ((slurred, voices), (tongued, _)) = (change("", 0.0), change("", 0.06));
    assert!(slurred > -3.0 && voices == 1 && tongued < -10.0, "{slurred} {tongued}");
}

#[test]
fn vibrato_comes_in_after_the_note_and_the_wheel_adds_to_it() {
    let track = pitch_track(&Rig::playing("flute", "flute.vibrato=40").note(81, 100).run(2.0), 880.0);
    assert!(span(&track[3..7]) < 12.0);
    assert_within!(span(&track[50..]), 35.0..65.0);
    let wheel = Rig::playing("clarinet", "").control(cc::MODULATION, 127).note(81, 100).wait(0.3).run(1.0);
    assert_within!(span(&pitch_track(&wheel, 880.0)), 80.0..140.0);
}

#[test]
fn breath_and_expression_move_the_tone_and_the_level_of_a_held_note() {
    let mut rig = Rig::new("");
    for (name, controller) in winds().flat_map(|name| [cc::BREATH, cc::EXPRESSION].map(|controller| (name, controller)))
    {
        rig.set(&format!("keys.instrument={name}"))
            .control(cc::RESET_CONTROLLERS, 0)
            .control(controller, 120)
            .alone(60, 100);
        let [loud, soft] = [120, 40].map(|value| rig.control(controller, value).wait(0.3).run(4.0));
        assert_within!(rms_db(&loud) - rms_db(&soft), 10.0..25.0, (name, controller));
        // These have next to no treble at middle C.
        let least_db = if ["whistle", "piccolo", "ocarina"].contains(&name) { -1.0 } else { 2.0 };
        assert_within!(treble_db(&loud, 2000.0) - treble_db(&soft, 2000.0), least_db..30.0, (name, controller));
    }
}

#[test]
fn no_breath_is_no_sound_until_it_is_plain_that_there_is_no_breath_controller() {
    let mut rig = Rig::playing("sax", "");
    assert!(rms_db(&rig.control(cc::BREATH, 90).note(60, 100).run(0.3)) > -30.0);
    assert!(rms_db(&rig.control(cc::BREATH, 0).wait(0.3).run(0.1)) < -100.0);
    let heard = [62, 64, 65, 67, 69].map(|key| rms_db(&rig.note(key, 100).run(0.2)) > -30.0);
    assert_eq!(heard, [false, false, false, false, true]);
}

#[test]
fn two_instruments_of_one_generator_are_a_layer_and_neither_ends_the_other() {
    for (main, layer) in [("flute", "oboe"), ("guitar", "harp"), ("lead", "pad"), ("viola", "cello")] {
        let mut rig = Rig::playing(main, &format!("keys.layer={layer}"));
        assert_eq!(rig.note(60, 100).wait(0.8).handle.poll().voices, 2, "{main}");
    }
}

#[test]
fn a_held_note_sounds_the_same_at_any_rate_and_does_not_alias() {
    let bands = |rate: f32| {
        let mut rig = Rig::with(settings("keys.instrument=trumpet trumpet.vibrato=0"), rate);
        let sound = Spectrum::of(&rig.note(69, 110).wait(0.3).run(6.0), rate);
        let noise = sound.db_where(|hz| hz < 9000.0 && (hz / 440.0 - (hz / 440.0).round()).abs() > 0.25);
        [sound.band_db(300.0, 1500.0), sound.band_db(1500.0, 4000.0), sound.band_db(4000.0, 9000.0), noise]
    };
    let usual = bands(48_000.0);
    for rate in [22_050.0, 96_000.0, 192_000.0] {
        let errors = bands(rate).into_iter().zip(usual).zip([1.5, 1.5, 1.5, 3.0]);
        for ((db, usual), most) in errors {
            assert_within!(db - usual, -most..most, rate);
        }
    }
    let mut rig = Rig::playing("trumpet", "trumpet.noise=0 trumpet.vibrato=0 trumpet.brightness=100");
    let sound = Spectrum::of(&rig.note(96, 127).live(Event::NoteBend(12.0)).wait(0.3).run(1.0), RATE);
    let stray = sound.db_where(|hz| (hz / 4186.0 - (hz / 4186.0).round()).abs() > 0.2) - sound.band_db(0.0, RATE);
    assert_within!(stray, -200.0..-70.0);
}

#[test]
fn a_struck_note_is_brighter_when_harder_and_its_damper_follows_the_key_and_the_pedal() {
    let mut rig = Rig::new("");
    for name in played_by(&[GeneratorKind::Struck]) {
        rig.set(&format!("keys.instrument={name}"));
        let [soft, hard] = [40, 120].map(|velocity| treble_db(&rig.alone(55, velocity).run(0.2), 1200.0));
        assert_within!(hard - soft, 1.0..45.0, name);
    }
    let left = |pedal| {
        let mut rig = Rig::playing("guitar", "");
        rms_db(&rig.control(cc::SUSTAIN, pedal).note(52, 100).wait(0.2).note(52, 0).wait(0.5).run(0.1))
    };
    assert!(left(127) > -45.0 && left(0) < -95.0);
}

#[test]
fn the_overdriven_guitar_distorts_a_chord_as_a_whole_and_hardly_aliases() {
    let fifth = |name| {
        let sound = Spectrum::of(&Rig::playing(name, "").note(57, 110).note(64, 110).wait(0.3).run(1.0), RATE);
        // The sum of 220 and 330 Hz is a partial of neither.
        sound.band_db(540.0, 560.0) - sound.band_db(0.0, RATE)
    };
    assert!(fifth("overdriven-guitar") > -35.0 && fifth("electric-guitar") < -50.0);
    let filters = amplifier::Filters::new(RATE);
    let mut amplifier = amplifier::Amplifier::default();
    let mut tone = sine(1009.0, 2.0, 1.0);
    for block in tone.as_chunks_mut().0 {
        amplifier.process(&filters, block, 64, 26.0);
    }
    let sound = Spectrum::of(&tone[24_000..], RATE);
    let stray = sound.db_where(|hz| (hz / 1009.0 - (hz / 1009.0).round()).abs() > 0.03) - sound.band_db(0.0, RATE);
    assert_within!(stray, -200.0..-60.0);
}

#[test]
fn a_choirs_harmonics_are_bands_in_which_no_one_vibrato_is_heard() {
    // The share of the sixth harmonic's power that is at its one strongest frequency, in a typical 120 ms.
    let concentration_db = |name| {
        let sound = Rig::playing(name, "").note(69, 90).wait(0.5).run(3.0);
        median(sound.chunks_exact(5760).map(|piece| {
            let spectrum = Spectrum::of(piece, RATE);
            let hz = spectrum.peak_hz(2540.0, 2740.0);
            spectrum.band_db(hz - 12.0, hz + 12.0) - spectrum.band_db(2540.0, 2740.0)
        }))
    };
    let (one, many) = (concentration_db("clarinet"), concentration_db("choir"));
    assert!(one > -1.5 && many < -2.5, "{one} {many}");
}

#[test]
fn an_overdriven_guitar_in_a_song_follows_the_velocity_after_its_amplifier() {
    let sound = |velocity| {
        Rig::new("").play(&song(&[(0.0, Event::Program(29)), (0.0, Event::note(52, velocity))], 1.0)).run(0.5)
    };
    let (soft, hard) = (sound(48), sound(127));
    assert_within!(rms_db(&hard) - rms_db(&soft), 13.0..18.0);
    assert_within!(treble_db(&hard, 1000.0) - treble_db(&soft, 1000.0), -1.0..6.0);
}

#[test]
fn few_programs_share_an_instrument() {
    let shared = (1..128)
        .filter(|&program| (0..program).any(|other| programs::instrument(other) == programs::instrument(program)));
    // The bright piano, two organs, the slow strings of both kinds, the soft synthesized brass and the fiddle.
    assert_eq!(shared.map(|program| program + 1).collect::<Vec<_>>(), [2, 18, 19, 50, 52, 64, 111]);
}

#[test]
fn a_section_is_even_down_to_the_lowest_string_of_each_body() {
    for name in ["strings", "tremolo-strings"] {
        let mut rig = Rig::playing(name, "violin.phrasing=0");
        let levels: Vec<f32> =
            (28..60).map(|key| rms_db(rig.alone(key, 100).wait(0.2).stereo(1.5).as_flattened())).collect();
        assert_within!(span(&levels), ..8.0, (name, levels));
    }
}

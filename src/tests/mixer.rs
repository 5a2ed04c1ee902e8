//! Strips: inserts, sends, pan, solo, outputs and the taps.

use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Split};

use super::*;
use crate::dsp::measure::{click_db, rms_db};
use crate::dsp::{BLOCK, peak};
use crate::engine::looper::LooperAction;
use crate::engine::midi::cc;
use crate::engine::{Stem, StemTap};
use crate::settings::{EffectKind, StripId};

const ORGAN: &str = "keys.instrument=organ organ.rotary=off organ.click=0";

fn through(pairs: &str, input: &[f32], seconds: f32) -> Vec<f32> {
    Rig::new(pairs).process(input, seconds).into_flattened()
}

fn sum(first: &[f32], second: &[f32]) -> Vec<f32> {
    first.iter().zip(second).map(|(first, second)| first + second).collect()
}

#[test]
fn an_insert_is_the_racks_effect_with_values_of_its_own() {
    let input = noise(0.2, 0.3);
    for effect in EffectKind::NAMES {
        let rack = through(&format!("{effect}.on=true"), &input, 0.6);
        assert!(through(&format!("input.inserts={effect}"), &input, 0.6) == rack, "{effect}");
        assert!(
            through(&format!("input.inserts={effect} input.{effect}.on=false"), &input, 0.6)
                == through("", &input, 0.6)
        );
    }
    let short = through("reverb.on=true reverb.t60=0.4", &input, 1.0);
    assert!(through("input.inserts=reverb input.reverb.t60=0.4 reverb.t60=9", &input, 1.0) == short);
}

#[test]
fn inserts_run_in_their_order_and_ahead_of_the_fader() {
    let clipped = |pairs: &str| {
        peak(&through(&format!("input.distortion.form=textbook input.eq.mid=18 {pairs}"), &sine(1000.0, 0.2, 0.3), 0.3))
    };
    assert_eq!(clipped("input.inserts=eq,distortion"), 0.1);
    assert_within!(clipped("input.inserts=distortion,eq"), 0.7..);
    assert_within!(clipped("input.inserts=eq,distortion input.level=-20"), 0.0099..0.0101);
}

#[test]
fn each_strip_hears_only_its_own_inserts() {
    let played = |pairs: &str, has_note: bool, has_input: bool| {
        let mut rig = Rig::new(&format!("{ORGAN} {pairs}"));
        rig.note(60, if has_note { 100 } else { 0 }).input(&noise(if has_input { 0.1 } else { 0.0 }, 0.2)).run(0.6)
    };
    let apart = sum(&played("distortion.on=true", true, false), &played("reverb.on=true", false, true));
    assert_within!(error_db(&played("keys.inserts=distortion input.inserts=reverb", true, true), &apart), ..-120.0);
}

#[test]
fn a_send_adds_the_wet_sound_alone_at_its_level_and_after_the_fader() {
    let input = noise(0.1, 0.2);
    let dry = through("", &input, 0.8);
    let wet = |pairs: &str| -> Vec<f32> {
        through(pairs, &input, 0.8).iter().zip(&dry).map(|(all, dry)| all - dry).collect()
    };
    for effect in ["reverb", "delay"] {
        let sent = wet(&format!("input.{effect}_send=0"));
        assert_within!(error_db(&sent, &wet(&format!("{effect}.on=true"))), ..-100.0, effect);
        assert_within!(rms_db(&wet(&format!("input.{effect}_send=-12"))) - rms_db(&sent), -12.01..-11.99, effect);
        assert_eq!(peak(&through(&format!("input.{effect}_send=0 input.mute=true"), &input, 0.8)), 0.0);
    }
    // The chorus's shortest delay is 10 ms, so until then there is the direct sound and nothing else.
    let chorused = wet("input.chorus_send=0");
    assert!(peak(&chorused[..2 * 400]) == 0.0 && rms_db(&chorused) > rms_db(&dry) - 6.0);
}

#[test]
fn a_part_with_no_reverb_send_has_no_reverb_behind_any_effect() {
    let tail_db = |send, pairs: &str| {
        let events = [
            Event::Program(16),
            Event::control(cc::REVERB, send),
            Event::control(cc::CHORUS, 90),
            Event::note(60, 100),
        ];
        let notes = song(&[&events.map(|event| (0.0, event))[..], &[(0.3, Event::note(60, 0))]].concat(), 0.4);
        rms_db(&Rig::new(&format!("reverb.on=true reverb.t60=4 {pairs}")).play(&notes).wait(1.4).run(0.2))
    };
    for pairs in ["", "flanger.on=true", "eq.on=true eq.mid=9 effects.order=eq", "chorus.on=true", "distortion.on=true"]
    {
        assert_within!(tail_db(0, pairs), ..-119.0, pairs);
        assert_within!(tail_db(127, pairs) - tail_db(32, pairs), 11.9..12.1, pairs);
    }
}

#[test]
fn pan_keeps_the_power_and_moves_both_sides() {
    let panned = |pan: i32, frame: Frame| {
        let mut rig = Rig::new(&format!("input.pan={pan}"));
        rig.send(EngineCommand::Input(Some(Box::new(Clip::new(vec![frame; 4800]))))).stereo(0.05)[2000]
    };
    for pan in [-100, -40, 0, 15, 100] {
        let [left, right] = panned(pan, [0.1; 2]);
        assert_within!(left * left + right * right, 0.01999..0.02001, pan);
        assert_eq!((right - left).signum() * f32::from(left != right), pan.signum() as f32);
    }
    let [left, right] = panned(100, [0.1, 0.0]);
    assert!(left < 1e-7 && right > 0.07);
}

#[test]
fn solo_leaves_the_soloed_strips_and_the_click() {
    let heard = |pairs: &str| {
        Rig::new(&format!("{ORGAN} metronome.on=true {pairs}")).note(60, 100).input(&noise(0.1, 0.3)).run(0.3)
    };
    assert!(heard("input.solo=true") == heard("keys.mute=true") && heard("input.solo=true") != heard(""));
    assert!(heard("keys.solo=true input.solo=true") == heard("") && heard("keys5.solo=true") == heard(""));
}

#[test]
fn each_pair_of_outputs_has_its_own_strips_rack_and_limiter() {
    let outputs = |pairs: &str| {
        let mut rig = Rig::new(&format!("{ORGAN} metronome.on=true reverb.on=true {pairs}"));
        rig.note(60, 100).input(&sine(300.0, 0.9, 0.5)).pairs::<4>(0.5)
    };
    let [main, click, loud, unused] = outputs("metronome.output=3-4 input.output=5-6 input.level=12");
    assert!(main == outputs("metronome.mute=true input.mute=true")[0]);
    assert!(click == outputs("keys.mute=true input.mute=true")[0] && peak(click.as_flattened()) > 0.1);
    assert!(loud == outputs("keys.mute=true metronome.mute=true input.level=12")[0]);
    assert_within!(peak(loud.as_flattened()), 0.9..0.95);
    assert_eq!(peak(unused.as_flattened()), 0.0);
}

#[test]
fn a_mono_split_keeps_the_band_and_its_effects_off_the_clicks_side() {
    let heard = |pairs: &str| {
        let mut rig = Rig::new(&format!("metronome.on=true chorus.on=true keys.reverb_send=0 {pairs}"));
        rig.wait(0.002)
            .note(60, 100)
            .play(&song(&[(0.0, Event::control(cc::REVERB, 99)), (0.0, Event::note(48, 90))], 1.0))
            .stereo(0.8)
    };
    let split = heard("keys.output=1 song.output=1 metronome.output=2");
    assert!(heard("master.mono_split=true") == split);
    assert!(peak(&side(&split, 1)) > 0.1);
    let band: Vec<f32> = heard("metronome.mute=true").iter().map(|[left, right]| 0.5 * (left + right)).collect();
    assert_within!(error_db(&side(&split, 0), &band), ..-100.0);
    assert!(side(&split, 1) == side(&heard("keys.mute=true song.mute=true"), 1));
}

#[test]
fn no_change_of_a_strip_clicks() {
    for (before, change) in [
        ("", "input.inserts=distortion,flanger,chorus,reverb,delay,eq"),
        ("input.inserts=flanger,chorus,reverb", "input.inserts=none"),
        ("input.inserts=flanger,reverb", "input.inserts=reverb,flanger"),
        ("input.inserts=flanger,reverb", "input.inserts=flanger,chorus,reverb"),
        ("input.inserts=reverb", "input.reverb.t60=0.4"),
        ("", "input.pan=100"),
        ("input.pan=-80", "input.pan=60"),
        ("", "input.reverb_send=0 input.chorus_send=0 input.delay_send=0"),
        ("input.chorus_send=0", "input.chorus_send=-60"),
        ("", "input.output=3-4"),
        ("chorus.on=true", "input.output=1"),
        ("", "keys.solo=true"),
    ] {
        let mut rig = Rig::new(&format!("input.distortion.drive=0 input.distortion.threshold=1 {before}"));
        let sound = [rig.input(&swelling_sine(2.0)).wait(0.5).stereo(0.1), rig.set(change).stereo(0.6)].concat();
        assert_within!(click_db(&side(&sound, 0)), ..-80.0, change);
    }
}

#[test]
fn the_stems_add_up_to_the_mix_and_a_strip_on_other_outputs_is_kept_apart() {
    let pairs = "keys2.instrument=bass keys2.channel=keys keys2.output=1 keys.inserts=distortion keys.delay_send=-6 \
                 input.inserts=reverb input.pan=-30 flanger.on=true master.level=-9 metronome.on=true metronome.output=3-4";
    let mut rig = Rig::new(&format!("{ORGAN} {pairs}"));
    let (tap, mut blocks) = HeapRb::new(20_000).split();
    let notes = song(
        &[(0.0, Event::control(cc::REVERB, 99)), (0.0, Event::control(cc::CHORUS, 50)), (0.0, Event::note(48, 90))],
        1.0,
    );
    // The song has no beats, so the click has to come before it.
    let mut mix = rig.send(EngineCommand::Stems(Some(Box::new(StemTap::new(tap))))).stereo(0.05);
    rig.play(&notes).note(60, 100).input(&noise(0.1, 0.3));
    mix.extend(rig.stereo(0.4));
    // The master fader moves, and the sound changes under the held notes.
    mix.extend(rig.set("master.level=-3").stereo(0.2));
    mix.extend(rig.change_sound(rig.with_pairs("flanger.on=false keys.level=-20")).stereo(0.4));

    let mut total = vec![[0.0; 2]; mix.len() + 2 * BLOCK];
    let mut heard = Vec::new();
    for block in blocks.pop_iter() {
        heard.push((block.stem.name(), block.is_in_take));
        let start = block.number as usize * BLOCK + rig.engine.latency();
        for (total, frame) in total[start..].iter_mut().zip(block.frames).filter(|_| block.is_in_take) {
            *total = [total[0] + frame[0], total[1] + frame[1]];
        }
    }
    assert_within!(error_db(total[..mix.len()].as_flattened(), mix.as_flattened()), ..-120.0);
    let names = |is_in_take| {
        Stem::all().map(Stem::name).filter(|&name| heard.contains(&(name, is_in_take))).collect::<Vec<_>>()
    };
    assert_eq!(names(true), ["keys", "keys2", "song", "input", "rack", "chorus", "reverb", "delay"]);
    assert_eq!(names(false), ["metronome"]);
}

#[test]
fn the_looper_hears_the_strips_that_it_is_told_to_with_their_effects() {
    let is_looped = |pairs: &str| {
        let mut rig = Rig::new(&format!("{ORGAN} song.instrument=organ keys.inserts=eq keys.eq.mid=-12 {pairs}"));
        rig.looper(LooperAction::Step).note(69, 100).input(&sine(3000.0, 0.1, 0.4));
        let heard = rig.play(&song(&[(0.0, Event::note(40, 100))], 0.4)).run(0.4);
        rig.note(69, 0).wait(0.2).looper(LooperAction::Step);
        let looped = rig.run(0.4);
        let level = |sound: &[f32], hz: f32| {
            crate::dsp::measure::Spectrum::of(&sound[4800..], RATE).band_db(0.99 * hz - 4.0, 1.01 * hz + 4.0)
        };
        [880.0, 3000.0, 82.4].map(|hz| (level(&looped, hz) - level(&heard, hz)).abs() < 1.0)
    };
    assert_eq!(is_looped(""), [true, true, false]);
    assert_eq!(is_looped("input.looped=false song.looped=true"), [true, false, true]);
    assert_eq!(is_looped("keys.looped=false"), [false, true, false]);
}

#[test]
fn each_strips_meter_follows_its_fader() {
    let mut rig = Rig::new("input.level=-6.0206");
    let peaks = rig.input(&sine(1000.0, 0.4, 0.3)).wait(0.2).handle.poll().peaks;
    assert_within!(peaks[StripId::Input.index()], 0.198..0.201);
    assert_eq!(peaks.iter().filter(|&&peak| peak > 0.0).count(), 1);
}

#[test]
fn a_zone_that_is_taken_out_of_the_loop_still_changes_its_instrument() {
    let mut rig = Rig::new("");
    rig.looper(LooperAction::Step).wait(0.7).looper(LooperAction::Step).wait(0.1).looper(LooperAction::Clear);
    let sound = rig.set("keys.looped=false").set(ORGAN).note(84, 100).run(2.0);
    assert_within!(rms_db(&sound[72_000..]) - rms_db(&sound[9600..33_600]), -1.0..1.0);
}

#[test]
fn a_room_that_arrives_ahead_of_its_rack_is_still_heard() {
    let folder = tempfile::tempdir().unwrap();
    let wanted = settings(&format!("reverb.on=true reverb.room={}", wav(&folder, "room.wav", &noise(0.3, 0.5))));
    let mut rig = Rig::new("");
    rig.handle.set(&wanted);
    let room = rig.handle.workshop().build_from_file(crate::effects::reverb::REVERB_ROOM, &wanted).unwrap();
    rig.handle.install(room).unwrap();
    let sound = rig.change(wanted.clone()).process(&impulse(), 0.5);
    assert!(sound == Rig::with(wanted, RATE).process(&impulse(), 0.5) && peak(sound[4800..].as_flattened()) > 1e-5);
}

#[test]
fn a_vocoder_on_a_zone_that_is_off_leaves_the_input_heard() {
    let is_heard = |instrument: &str| {
        let pairs = format!("keys2.instrument={instrument} keys2.inserts=vocoder keys2.vocoder.speech=input");
        peak(&through(&pairs, &sine(220.0, 0.1, 0.2), 0.2)) > 0.05
    };
    assert!(is_heard("off") && !is_heard("pad"));
}

#[test]
fn a_songs_own_sends_stay_on_its_output() {
    let notes = song(&[(0.0, Event::control(cc::REVERB, 100)), (0.0, Event::note(60, 100))], 0.3);
    let outputs = |pairs: &str| Rig::new(&format!("reverb.on=true {pairs}")).play(&notes).pairs::<2>(0.6);
    let [main, second] = outputs("song.output=3-4");
    assert!(peak(main.as_flattened()) == 0.0 && second == outputs("")[0] && peak(second.as_flattened()) > 0.01);
}

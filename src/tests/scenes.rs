//! A change of sound leaves what is sounding alone.

use super::*;
use crate::dsp::measure::{click_db, rms_db};
use crate::dsp::peak;
use crate::engine::midi::cc;
use crate::formats::bundled;
use crate::formats::preset::Preset;

const HELD: &str =
    "keys.instrument=pad keys.level=-17 keys.inserts=flanger keys.reverb_send=-6 delay.on=true delay.feedback=70";

fn preset(source: &str) -> Settings {
    Settings::default().with(&Preset::parse("", source, ".".as_ref()).unwrap().values)
}

#[test]
fn a_held_note_and_its_tails_are_the_same_under_any_new_preset() {
    let heard = |new: Option<Settings>| {
        let mut rig = Rig::with(settings(HELD), 22_050.0);
        rig.note(60, 100).wait(0.5);
        if let Some(new) = new {
            rig.change_sound(new);
        }
        [rig.run(0.3), rig.note(60, 0).run(1.0)].concat()
    };
    let undisturbed = heard(None);
    assert!(rms_db(&undisturbed[20_000..]) > -70.0);
    for (name, source) in bundled::PRESETS.iter().filter(|(name, _)| !name.starts_with("car-")) {
        assert!(heard(Some(preset(source))) == undisturbed, "{name}");
    }
}

#[test]
fn a_master_level_that_comes_with_a_sound_is_for_its_notes_alone() {
    let organ = |db: i32| settings(&format!("keys.instrument=organ master.level={db}"));
    let mut undisturbed = Rig::with(organ(-18), RATE);
    let expected = undisturbed.note(60, 100).wait(0.3).run(0.4);
    let mut rig = Rig::with(organ(-18), RATE);
    rig.note(60, 100).wait(0.3);
    let sound = [0, -30].map(|db| rig.change_sound(organ(db)).run(0.2)).concat();
    assert_within!(error_db(&sound, &expected), -200.0..-100.0);
    let held = rms_db(&rig.set("master.level=-36").wait(0.2).run(0.5)) - rms_db(&undisturbed.wait(0.2).run(0.5));
    assert_within!(held, -6.1..-5.9);
    let fresh = rms_db(&Rig::with(organ(-36), RATE).alone(60, 100).run(1.0));
    assert_within!(rms_db(&rig.alone(60, 100).run(1.0)) - fresh, -1.0..1.0);
}

#[test]
fn a_new_note_has_the_new_sound_with_the_pedal_and_the_wheel_as_they_stand() {
    let new = "keys.instrument=flute keys2.instrument=oboe keys2.channel=keys distortion.on=true";
    let press = |rig: &mut Rig| _ = rig.control(cc::SUSTAIN, 127).live(Event::Bend(4096)).wait(0.1);
    let play = |rig: &mut Rig| rig.note(72, 100).wait(0.1).note(72, 0).run(0.5);
    let (mut changed, mut fresh) = (Rig::new(HELD), Rig::new(new));
    press(&mut changed);
    press(&mut fresh);
    let sound = play(changed.change_sound(settings(new)));
    assert!(sound == play(&mut fresh) && rms_db(&sound[20_000..]) > -40.0);
}

#[test]
fn a_breath_controller_that_has_been_given_up_on_stays_so() {
    let mut rig = Rig::playing("flute", "");
    rig.control(cc::BREATH, 0);
    for key in 60..66 {
        rig.note(key, 100).wait(0.01).note(key, 0);
    }
    assert!(peak(&rig.wait(1.0).change_sound(settings("keys.instrument=oboe")).note(69, 100).run(0.2)) > 0.01);
}

#[test]
fn a_songs_held_note_keeps_its_sound_and_ends_when_it_is_due() {
    let events = [
        (0.0, Event::Program(16)),
        (0.0, Event::note(60, 100)),
        (0.6, Event::note(60, 0)),
        (1.0, Event::note(64, 100)),
    ];
    let heard = |before: &str, new: Option<&str>| {
        let mut rig = Rig::new(&format!("organ.rotary=off {before}"));
        rig.play(&song(&events, 2.0)).wait(0.3);
        if let Some(new) = new {
            rig.change_sound(settings(new));
        }
        [rig.run(0.68), rig.wait(0.2).run(0.3)]
    };
    let new = "song.instrument=piano eq.on=true eq.mid=-18";
    let [held, later] = heard("", Some(new));
    assert!(held == heard("", None)[0] && peak(&held[30_000..]) == 0.0);
    assert_within!(rms_db(&later) - rms_db(&heard(new, None)[1]), -0.5..0.5);
}

#[test]
fn the_inputs_inserts_play_on_untouched_and_its_way_through_the_rack_is_crossfaded() {
    let rig_only = "input.inserts=chorus,delay input.pan=40";
    let input = swelling_sine(2.0);
    let heard = |before: &str, new: Option<&str>| {
        let mut rig = Rig::new(&format!("{rig_only} {before}"));
        let first = rig.input(&input).wait(0.7).run(0.1);
        if let Some(new) = new {
            rig.change_sound(settings(&format!("{rig_only} {new}")));
        }
        [first, rig.run(0.5)].concat()
    };
    assert_within!(error_db(&heard("", Some("keys.instrument=organ")), &heard("", None)), ..-120.0);
    assert_within!(click_db(&heard("eq.on=true eq.low=12", Some("flanger.on=true"))), ..-80.0);
}

#[test]
fn a_mute_and_a_panic_reach_the_sounds_that_are_ringing_out() {
    for stop in [|rig: &mut Rig| _ = rig.set("keys.mute=true"), |rig: &mut Rig| _ = rig.send(EngineCommand::Panic)] {
        let mut rig = Rig::new("keys.instrument=organ");
        rig.note(60, 100).wait(0.1).change_sound(settings("keys.instrument=flute")).wait(0.1);
        assert!(peak(&rig.run(0.1)) > 0.01);
        stop(&mut rig);
        assert_eq!(peak(&rig.wait(0.2).run(0.1)), 0.0);
    }
}

#[test]
fn however_many_sounds_are_held_at_once_the_work_is_bounded_and_nothing_clicks_or_sticks() {
    let sine_organ = |level: u8| {
        let drawbars: String = [1, 2, 4, 6, 9].map(|number| format!(" organ.drawbar{number}=0")).concat();
        settings(&format!(
            "keys.instrument=organ organ.rotary=off organ.click=0 keys.attack=60 keys.level=-{level}{drawbars}"
        ))
    };
    let mut rig = Rig::with(sine_organ(10), RATE);
    let mut sound = Vec::new();
    rig.control(cc::SUSTAIN, 127);
    for number in 0..12 {
        sound.extend(rig.change_sound(sine_organ(11 + number)).note(48 + number, 90).run(0.1));
        rig.note(48 + number, 0);
    }
    assert_eq!(rig.wait(0.2).handle.poll().voices, 5);
    assert_within!(click_db(&sound), ..-70.0);
    assert!(rig.control(cc::SUSTAIN, 0).wait(0.5).engine.is_at_rest());
}

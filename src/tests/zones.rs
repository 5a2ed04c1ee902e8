//! Zones, on one keyboard or several, and the sliders that every instrument has.

use super::*;
use crate::control::midi::Routing;
use crate::dsp::measure::rms_db;
use crate::dsp::peak;
use crate::engine::midi::cc;

/// Two keyboards, plugged into one engine.
struct Stand {
    rig: Rig,
    inputs: Inputs,
    ports: [PluggedPort; 2],
}

impl Stand {
    fn new(pairs: &str) -> Self {
        let mut rig = Rig::new("keys.instrument=organ organ.rotary=off");
        let (inputs, _) = rig.inputs();
        let mut stand =
            Self { ports: ["Stage 88", "Little Keys"].map(|name| PluggedPort::plug(&inputs, name)), rig, inputs };
        stand.set(pairs);
        stand
    }

    fn set(&mut self, pairs: &str) {
        self.inputs.set_routing(Routing::from_settings(&self.rig.set(pairs).settings));
    }

    /// Whether each zone then has a key or its pedal down.
    fn play(&mut self, port: usize, hex: &str) -> [bool; 3] {
        self.ports[port].hex(hex);
        let zones = self.rig.wait(0.01).handle.poll().zones;
        std::array::from_fn(|zone| zones[zone].sustain || !zones[zone].held_keys.is_empty())
    }
}

#[test]
fn a_zone_takes_its_port_or_its_channel_and_the_first_takes_the_rest() {
    for (pairs, port, hex, expected) in [
        ("", 1, "91 3C 64", [true, false, false]),
        ("keys2.instrument=flute keys3.instrument=bass", 0, "92 3C 64", [false, false, true]),
        ("keys2.instrument=flute keys2.port=little", 1, "90 3C 64", [false, true, false]),
        ("keys2.instrument=flute keys2.port=little", 0, "91 3C 64", [true, false, false]),
        ("keys2.instrument=flute keys2.port=little keys2.channel=5", 1, "90 3C 64", [true, false, false]),
        ("keys2.instrument=flute keys3.instrument=bass keys3.channel=2", 0, "B1 40 7F", [false, true, true]),
        ("keys2.instrument=flute keys2.pedal=inverted", 0, "B1 40 00 B0 40 00", [false, true, false]),
        ("keys2.instrument=flute", 0, "B0 65 00 64 06 06 0F 91 3C 64", [true, false, false]),
    ] {
        assert_eq!(Stand::new(pairs).play(port, hex), expected, "{pairs}");
    }
}

#[test]
fn what_went_down_on_a_zone_comes_up_whatever_has_changed() {
    for change in ["keys2.instrument=off", "keys2.channel=7", "keys2.port=stage keys3.instrument=pad keys3.channel=any"]
    {
        let mut stand = Stand::new("keys2.instrument=flute");
        assert_eq!(stand.play(1, "B1 40 7F 91 3C 64"), [false, true, false]);
        stand.set(change);
        assert_eq!(stand.play(1, "81 3C 00 B1 40 00"), [false; 3], "{change}");
        assert!(stand.rig.wait(2.0).engine.is_at_rest());
    }
}

#[test]
fn a_zone_has_its_own_range_pitch_level_and_way_through_the_rack() {
    let heard = |pairs: &str, hex| {
        let mut stand =
            Stand::new(&format!("keys2.instrument=flute flute.vibrato=0 keys2.low=C4 keys2.high=C5 {pairs}"));
        stand.play(0, hex);
        stand.rig.wait(0.3).run(0.4)
    };
    assert_eq!(peak(&heard("", "91 3B 64 49 64")), 0.0);
    assert_within!(
        cents(frequency_near(&heard("keys2.transpose=7 keys.transpose=2", "91 3C 64"), RATE, 440.0), 440.0),
        -5.0..5.0
    );
    let plain = heard("", "91 48 64");
    assert_within!(rms_db(&heard("keys2.level=-12 keys.mute=true", "91 48 64")) - rms_db(&plain), -12.1..-11.9);
    assert_within!(error_db(&heard("distortion.on=true keys2.effects=false", "91 48 64"), &plain), ..-100.0);
    assert_within!(error_db(&heard("distortion.on=true keys.effects=false", "91 48 64"), &plain), -20.0..);
}

/// A zone that plays along with the keys.
fn along(zone: usize, instrument: &str) -> String {
    format!("keys{zone}.instrument={instrument} keys{zone}.channel=keys")
}

fn held_keys(rig: &mut Rig) -> Vec<Vec<u8>> {
    rig.wait(0.01).handle.poll().zones.iter().map(|zone| zone.held_keys.iter().collect()).collect()
}

#[test]
fn eight_zones_share_one_keyboard_by_key_and_by_velocity() {
    let ranges = (2..=7)
        .map(|zone| format!("{} keys{zone}.low={} keys{zone}.high={}", along(zone, "organ"), 10 * zone, 10 * zone + 9));
    let hard = format!("{} keys8.velocity_low=100 keys.velocity_high=99 keys.low=70", along(8, "brass"));
    let mut rig = Rig::new(&format!("{} {hard}", ranges.collect::<Vec<_>>().join(" ")));
    for (key, velocity) in [(19, 80), (20, 80), (39, 80), (45, 127), (55, 99), (60, 1), (79, 99), (90, 100)] {
        rig.note(key, velocity);
    }
    let expected: [&[u8]; 8] = [&[79], &[20], &[39], &[45], &[55], &[60], &[79], &[45, 90]];
    assert_eq!(held_keys(&mut rig), expected);
}

#[test]
fn a_zone_that_plays_along_takes_nothing_from_the_keys_and_leaves_them_the_pads() {
    let mut stand = Stand::new(&format!("{} keys3.instrument=bass", along(2, "flute")));
    assert_eq!(stand.play(1, "92 3C 64"), [false, false, true]);
    assert_eq!(stand.play(1, "82 3C 00 99 26 64"), [true, false, false]);
    assert_eq!(stand.play(0, "89 26 00 91 3C 64"), [true, true, false]);
    stand.set("keys2.channel=5");
    assert_eq!(stand.play(0, "B0 01 00"), [true, false, false]);
}

#[test]
fn two_organs_have_their_own_drawbars_and_the_song_keeps_the_shared_ones() {
    let organ = "keys.instrument=organ organ.rotary=off organ.click=0";
    let heard = |pairs: &str| Rig::new(&format!("{organ} {pairs}")).note(60, 100).run(0.3);
    let both = heard(&format!(
        "{} keys.organ.drawbar1=0 keys2.organ.drawbar9=8 keys2.octave=1 organ.drawbar5=4",
        along(2, "organ")
    ));
    let [first, second] =
        ["organ.drawbar1=0", "organ.drawbar9=8 keys.transpose=12"].map(|own| heard(&format!("organ.drawbar5=4 {own}")));
    assert_within!(error_db(&both, &first.iter().zip(&second).map(|(a, b)| a + b).collect::<Vec<_>>()), ..-120.0);

    let played = |pairs: &str| {
        Rig::new("song.instrument=electric-piano")
            .set(pairs)
            .wait(0.1)
            .play(&song(&[(0.0, Event::note(60, 100))], 1.0))
            .run(0.5)
    };
    assert!(played("keys.electric-piano.decay=10") == played("") && played("electric-piano.decay=10") != played(""));
    assert!(played("song.electric-piano.decay=10") == played("electric-piano.decay=10"));
}

#[test]
fn a_zone_has_its_own_model() {
    let heard = |pairs: &str| Rig::new("keys.instrument=bongo bongo.vary=0").set(pairs).note(60, 100).run(0.2);
    assert!(heard("keys.bongo.body=gong") == heard("bongo.body=gong") && heard("keys.bongo.body=gong") != heard(""));
    assert!(heard("keys2.bongo.body=gong song.bongo.body=gong") == heard(""));
}

#[test]
fn mono_and_the_pedal_act_on_each_side_of_a_split_by_itself() {
    let splits = [
        format!("keys.low=60 {} keys2.high=59 keys2.sustain=false", along(2, "organ")),
        "keys.lower=organ keys.lower_sustain=false".into(),
    ];
    for split in splits {
        let mut rig = Rig::new(&format!("keys.instrument=organ keys.mono=true {split}"));
        let voices = |rig: &mut Rig| rig.wait(0.4).handle.poll().voices;
        assert_eq!(voices(rig.note(40, 100).note(72, 100).wait(0.05).note(74, 100)), 2, "{split}");
        assert_eq!(voices(rig.control(cc::SUSTAIN, 127).note(40, 0).note(72, 0).note(74, 0)), 1, "{split}");
        assert_within!(rig.cents_from(74.0, 0.3), -30.0..30.0, &split);
        assert_eq!(voices(rig.control(cc::SUSTAIN, 0)), 0, "{split}");
    }
    let mut piano = Rig::new("keys.sustain=false");
    assert_eq!(piano.control(cc::SUSTAIN, 127).note(48, 100).wait(0.1).note(48, 0).wait(2.0).handle.poll().voices, 0);
}

#[test]
fn a_zones_bend_range_wins_over_a_controllers_unless_it_is_the_usual_two() {
    for (pairs, semitones) in [("", 5.0), ("keys.bend=12", 12.0), ("keys.bend=0", 0.0)] {
        let mut rig = Rig::playing("flute", &format!("flute.vibrato=0 {pairs}"));
        rig.control(cc::RPN, 0).control(cc::RPN_FINE, 0).control(cc::DATA, 5).live(Event::Bend(8191)).note(69, 100);
        assert_within!(rig.wait(0.3).cents_from(69.0 + semitones, 0.4), -6.0..6.0, pairs);
    }
}

#[test]
fn the_old_instrument_plays_until_the_new_one_has_been_built() {
    let mut rig = Rig::playing("organ", "");
    let organ = Rig::playing("organ", "").note(60, 100).run(0.1);
    rig.handle.set(&settings("keys.instrument=flute"));
    assert!(rig.handle.lacks_pieces() && rig.note(60, 100).run(0.1) == organ);
}

#[test]
fn brightness_attack_and_release_mean_something_on_every_instrument() {
    let mut rig = Rig::new("bongo.vary=0");
    for kind in InstrumentKind::ALL {
        let key = if kind == InstrumentKind::Drums { 47 } else { 57 };
        let mut play = |pairs: &str| {
            rig.set(&format!("keys.instrument={} keys.brightness=0 keys.attack=0 keys.release=0", kind.name()))
                .set(pairs);
            (rig.alone(key, 80).run(0.15), rig.note(key, 0).wait(0.06).run(0.2))
        };
        let [dark, bright] = ["-100", "100"].map(|by| treble_db(&play(&format!("keys.brightness={by}")).0, 600.0));
        let [quick, slow] = ["-100", "100"].map(|by| rms_db(&play(&format!("keys.attack={by}")).0[..2400]));
        let [short, long] = ["-100", "100"].map(|by| rms_db(&play(&format!("keys.release={by}")).1));
        assert!(
            bright > dark + 1.0 && quick > slow + 6.0 && long > short + 6.0,
            "{kind:?}: {dark} {bright}, {quick} {slow}, {short} {long}"
        );
    }
}

#[test]
fn the_levels_of_the_layer_and_the_split_move_held_notes_down_to_silence() {
    for (pairs, level) in
        [("keys.layer=strings", "keys.layer_level"), ("keys.lower=strings keys.split=72", "keys.lower_level")]
    {
        let mut rig = Rig::playing("xylophone", &format!("{pairs} {level}=0 violin.phrasing=0"));
        let full = rms_db(&rig.note(67, 100).wait(4.0).run(2.0));
        let fading = rig.set(&format!("{level}=-12")).run(2.0);
        assert_within!(rms_db(&fading[4800..]) - full, -14.0..-10.0, level);
        assert_within!(peak(&rig.set(&format!("{level}=-60")).wait(1.5).run(0.2)), ..1e-4, level);
        assert_within!(rms_db(&rig.set(&format!("{level}=0")).run(2.0)) - full, -2.0..2.0, level);
    }
}

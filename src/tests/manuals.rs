//! Further keyboards, and the sliders that every instrument has.

use super::*;
use crate::control::midi::Routing;
use crate::dsp::measure::rms_db;
use crate::dsp::peak;
use crate::params::InstrumentKind;

struct Stand {
    rig: Rig,
    inputs: Inputs,
    ports: [Port; 2],
}

impl Stand {
    fn new(pairs: &str) -> Self {
        let mut rig = Rig::new("keys.instrument=organ organ.rotary=off");
        let (inputs, _) = rig.inputs();
        let mut stand = Self { ports: ["Stage 88", "Little Keys"].map(|name| Port::plug(&inputs, name)), rig, inputs };
        stand.set(pairs);
        stand
    }

    fn set(&mut self, pairs: &str) {
        self.inputs.set_routing(Routing::of(&self.rig.set(pairs).settings));
    }

    /// Whether each manual then has a key or its pedal down.
    fn play(&mut self, port: usize, hex: &str) -> [bool; 3] {
        self.ports[port].hex(hex);
        self.rig
            .wait(0.01)
            .handle
            .poll()
            .keys
            .map(|parts| parts.iter().any(|part| part.sustain || !part.held_keys.is_empty()))
    }
}

#[test]
fn a_manual_takes_its_port_or_its_channel_and_the_first_takes_the_rest() {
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
fn what_went_down_on_a_manual_comes_up_whatever_has_changed() {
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
fn a_manual_has_its_own_range_pitch_level_and_way_through_the_rack() {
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

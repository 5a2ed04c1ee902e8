//! Live MIDI from ports: MPE, surfaces, learning and timing.

use std::time::Duration;

use super::*;
use crate::control::midi::Routing;
use crate::dsp::measure::rms_db;
use crate::dsp::peak;
use crate::engine::midi::Received;
use crate::engine::router::{Control, ControlValue, Learning, Scheduled, SourceEvent, SourceId, SourceKind};

const STEADY: &str = "keys.instrument=violin violin.vibrato=0 violin.noise=0";
const LOWER_ZONE: &str = "B0 65 00 64 06 06 0F";

fn rig_with(pairs: &str, port: &str) -> (Rig, Inputs, PluggedPort) {
    let mut rig = Rig::new(pairs);
    let (inputs, _) = rig.inputs();
    let port = PluggedPort::plug(&inputs, port);
    (rig, inputs, port)
}

/// The first control that `learn` could take from these bytes.
fn learnt(learning: Learning, port: &str, bytes: &str) -> Option<(Control, ControlValue)> {
    let mut rig = Rig::new("");
    let (inputs, diverted) = rig.inputs();
    inputs.set_routing(Routing { learning, ..Routing::default() });
    PluggedPort::plug(&inputs, port).hex(bytes);
    rig.wait(0.01);
    // A program change from a second port marks the end.
    PluggedPort::plug(&inputs, "last").hex("CF 7F");
    rig.wait(0.01);
    let changes = std::iter::repeat_with(|| diverted.recv_timeout(Duration::from_secs(30)).unwrap());
    let changes = changes.filter_map(|what| if let Diverted::Control(_, change) = what { Some(change) } else { None });
    let mut changes = changes.take_while(|change| change.control != Control::Program(127));
    changes.find(|change| change.learnable).map(|change| (change.control, change.value))
}

#[test]
fn learning_passes_over_what_only_comes_before_another_message() {
    use ControlValue::*;
    let slider = |bytes| learnt(Learning::Continuous, "keys", bytes);
    assert_eq!(slider("B0 58 01 90 3C 40 B0 58 02 90 40 40 E0 00 50 B0 4A 07"), Some((Control::Cc(74), Coarse(7))));
    assert_eq!(slider("B0 58 01 58 02"), Some((Control::Cc(88), Coarse(2))));
    assert_eq!(slider("90 3C 40 B0 00 05 00 06"), Some((Control::Cc(0), Coarse(6))));
    assert_eq!(slider("B0 65 00 64 00 06 0C 26 00 65 7F 64 7F 06 09"), Some((Control::Cc(6), Coarse(9))));
    assert_eq!(slider("B0 63 01 62 08 06 40"), Some((Control::Nrpn(136), Coarse(64))));
    assert_eq!(slider("B0 63 01 62 08 61 00"), Some((Control::Nrpn(136), Step(-1))));
    assert_eq!(slider(&format!("{LOWER_ZONE} B3 4A 40 93 3C 40 B3 4A 41")), None);
    assert_eq!(learnt(Learning::Any, "keys", "B0 00 00 20 00 C0 07"), Some((Control::Program(7), Coarse(127))));
    assert_eq!(learnt(Learning::Any, "keys", "B0 58 01 90 3C 40"), Some((Control::Note(60), Coarse(127))));
    assert_eq!(learnt(Learning::Continuous, "Keys DAW", "90 68 7F E2 01 40"), Some((Control::Bend, Fine(8193))));
}

#[test]
fn a_surface_plays_nothing_and_bends_nothing() {
    let (mut rig, inputs, mut surface) = rig_with(STEADY, "Launchkey DAW Out");
    surface.hex("90 5E 7F E0 7F 7F B0 07 00 40 7F");
    assert_eq!(peak(&rig.run(0.2)), 0.0);
    let mut keys = PluggedPort::plug(&inputs, "Launchkey MIDI Out");
    keys.hex("90 45 64");
    assert_within!(rig.wait(0.3).cents_from(69.0, 0.4), -1.0..1.0);
}

#[test]
fn each_mpe_note_has_its_own_bend_on_every_channel() {
    for instrument in ["violin", "piano"] {
        for channel in ["1", "9", "F"] {
            let (mut rig, _inputs, mut port) = rig_with(&format!("{STEADY} keys.instrument={instrument}"), "keys");
            let mut plain = Rig::new(&format!("{STEADY} keys.instrument={instrument}"));
            let own = [57, 76].map(|key| plain.note(key, 100).wait(0.3).cents_from(key.into(), 0.5));
            // 2048 of 8191 steps of 48 semitones is an octave; the other note is not bent.
            port.hex(&format!("{LOWER_ZONE} E{channel} 00 50 9{channel} 39 64 92 4C 64"));
            assert_within!(rig.wait(0.3).cents_from(69.0, 0.5) - own[0], -1.5..1.5, (instrument, channel));
            assert_within!(rig.cents_from(76.0, 0.5) - own[1], -1.5..1.5, (instrument, channel));
            assert_eq!(rig.handle.poll().voices, 2, "no drum has sounded");
        }
    }
}

#[test]
fn the_manager_channel_bends_and_sustains_the_zone_and_a_members_range_is_every_members() {
    for (zone, manager) in [(LOWER_ZONE, "0"), ("BF 65 00 64 06 06 0F", "F")] {
        let (mut rig, _inputs, mut port) = rig_with(STEADY, "keys");
        port.hex(&format!("{zone} B3 65 00 64 00 06 18 E9 00 50 99 3C 64 E{manager} 7F 7F"));
        assert_within!(rig.wait(0.3).cents_from(68.0, 0.4), -1.0..1.0);
        // The next note on the channel leaves the sustained one as it was.
        port.hex(&format!("B{manager} 40 7F 89 3C 00 E9 00 40 99 49 64"));
        assert_within!(rig.wait(0.5).cents_from(68.0, 0.4), -1.0..1.0);
        assert_within!(rig.cents_from(75.0, 0.4), -1.0..1.0);
        port.hex(&format!("89 49 00 B{manager} 40 00"));
        assert!(rig.wait(3.0).engine.is_at_rest());
    }
}

#[test]
fn mpe_pressure_moves_its_own_note_alone() {
    let wobble = |pressed: &str| {
        let (mut rig, _inputs, mut port) = rig_with(STEADY, "Seaboard");
        port.hex(&format!("91 45 64 92 4E 64 D{pressed} 7F"));
        let sound = rig.wait(1.0).run(1.0);
        let pitches: Vec<f32> =
            sound.chunks(2400).map(|piece| cents(frequency_near(piece, RATE, 440.0), 440.0)).collect();
        span(&pitches)
    };
    assert!(wobble("1") > 20.0 && wobble("2") < 6.0, "{} and {}", wobble("1"), wobble("2"));
}

#[test]
fn an_mpe_notes_pressure_swells_it_and_its_slide_moves_its_tone_from_where_it_was_struck() {
    let played = |port: &str, before: &str, after: &str| {
        let (mut rig, _inputs, mut port) = rig_with(&format!("{STEADY} violin.phrasing=0"), port);
        port.hex(&format!("{before} 91 3E 40 {after}"));
        let sound = rig.wait(0.5).run(1.0);
        (rms_db(&sound), treble_db(&sound, 3000.0))
    };
    let (level, tone) = played("Seaboard", "D1 00", "D1 00");
    assert_within!(played("Seaboard", "D1 00", "D1 7F").0 - level, 7.0..14.0);
    assert_within!(played("Keyboard", "D1 00", "D1 7F").0 - level, -2.0..2.0);
    assert_within!(played("Seaboard", "B1 4A 00", "B1 4A 00").1 - tone, -0.1..0.1);
    assert!(played("Seaboard", "B1 4A 00", "B1 4A 30").1 > tone + 2.0);
    assert!(played("Seaboard", "B1 4A 60", "B1 4A 30").1 < tone - 2.0);
}

#[test]
fn another_keyboard_keeps_its_drums_and_its_tuning_beside_an_mpe_one() {
    let (mut rig, inputs, mut mpe) = rig_with(STEADY, "Seaboard");
    for _ in 0..14 {
        mpe.hex("E1 00 50 91 30 01 81 30 00");
    }
    let mut keys = PluggedPort::plug(&inputs, "keys");
    rig.wait(3.0);
    keys.hex("91 45 64");
    assert_within!(rig.wait(0.3).cents_from(69.0, 0.4), -1.0..1.0);
    // A snare, and not a violin's D2.
    keys.hex("81 45 00");
    rig.wait(1.0);
    keys.hex("99 26 64");
    let (first, later) = (rig.run(0.05), rig.wait(1.0).run(0.05));
    assert!(crate::dsp::peak(&first) > 0.01 && crate::dsp::peak(&later) < 0.1 * crate::dsp::peak(&first));
}

#[test]
fn a_keyboard_that_is_connected_twice_plays_once() {
    let level = |is_doubled: bool| {
        let (mut rig, inputs, mut alsa) = rig_with("", "keys");
        let mut jack = PluggedPort::plug(&inputs, "midi_in");
        alsa.hex("90 45 64");
        rig.wait(0.005);
        if is_doubled {
            jack.hex("90 45 64");
        }
        rms_db(&rig.run(0.3))
    };
    assert_eq!(level(true), level(false));
}

#[test]
fn an_event_waits_for_its_frame_and_a_later_panic_does_not_overtake_it() {
    let at = |frame, event| EngineCommand::Source(Scheduled { source: SourceId(1), frame, event });
    let note = SourceEvent::Received(Received::Message(Message::on(0, Event::note(72, 110))));
    let onsets = [1000, 1001, 1063].map(|frame| {
        let mut rig = Rig::new(STEADY);
        let sound = rig.send(at(0, SourceEvent::Open(SourceKind::Computer, 0))).send(at(frame, note)).run(0.1);
        rig.send(at(9000, note)).send(EngineCommand::Panic);
        assert!(rig.wait(1.0).engine.is_at_rest());
        sound.iter().position(|sample| sample.abs() > 1e-6).unwrap() as u64 - frame
    });
    assert!(onsets.iter().all(|onset| (48..=96).contains(onset) && onset.abs_diff(onsets[0]) <= 2), "{onsets:?}");
}

#[test]
fn two_mpe_controllers_do_not_bend_each_others_notes() {
    let (mut rig, inputs, mut one) = rig_with(STEADY, "Seaboard");
    let mut other = PluggedPort::plug(&inputs, "Osmose");
    one.hex("91 45 64");
    other.hex("E1 00 50 91 40 64");
    assert_within!(rig.wait(0.3).cents_from(69.0, 0.4), -1.0..1.0);
    assert_within!(rig.cents_from(76.0, 0.4), -1.0..1.0);
}

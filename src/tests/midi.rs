//! What each MIDI message does to the sound.

use std::sync::Arc;

use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::dsp::peak;
use crate::engine::midi::Received;
use crate::engine::midi::cc;
use crate::engine::song_style;
use crate::formats::midi_codec::StreamParser;
use crate::formats::open_song;
use crate::params::InstrumentKind;

const PLAIN: &str = "keys.instrument=violin violin.vibrato=0 violin.noise=0 violin.release=60";

impl Rig {
    /// Plays MIDI's own bytes, written in hexadecimal.
    fn bytes(&mut self, hex: &str) -> &mut Self {
        let bytes: Vec<u8> = hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        StreamParser::default().feed(&bytes, |heard| {
            if let Received::Message(message) = heard {
                self.send(EngineCommand::Live(message));
            }
        });
        self
    }

    fn is_sounding(&mut self) -> bool {
        peak(&self.wait(0.3).run(0.1)) > 1e-3
    }
}

#[test]
fn every_kind_of_tuning_lands_where_it_should() {
    let cases = [
        ("E0 7F 7F", 200.0),
        ("B0 65 00 64 00 06 0C 26 32 E0 00 00", -1250.0),
        ("B0 65 00 64 01 06 60", 50.0),
        ("B0 65 00 64 02 06 43", 300.0),
        ("B0 65 00 64 02 60 00", 100.0),
        ("B0 65 00 64 02 63 01 62 08 06 50", 0.0),
        ("F0 7F 7F 04 03 00 20 F7", -50.0),
        ("F0 7F 7F 04 04 00 3E F7", -200.0),
        ("F0 7E 7F 08 08 03 7F 7F 40 40 40 40 40 40 40 40 40 54 40 40 F7", 20.0),
        ("F0 41 10 42 12 40 11 49 00 66 F7", -64.0),
        ("E0 7F 7F B0 79 00", 0.0),
        ("B0 65 00 64 02 06 43 F0 7E 7F 09 01 F7", 0.0),
        ("E0 7F 7F F0 41 10 42 12 40 00 7F 00 41 F7", 0.0),
        ("E0 7F 7F F0 43 10 4C 00 00 7E 00 F7", 0.0),
    ];
    for (hex, expected) in cases {
        assert_within!(
            Rig::new(PLAIN).bytes(hex).note(69, 100).wait(0.2).cents_from(69.0 + expected / 100.0, 0.5),
            -0.5..0.5,
            hex
        );
    }
    for instrument in ["piano", "violin"] {
        let mut rig = Rig::new(&format!("{PLAIN} keys.instrument={instrument} master.tuning=415"));
        assert_within!(rig.note(69, 100).cents_from(69.0, 1.0), -102.5..-100.0, instrument);
    }
}

#[test]
fn volume_and_expression_follow_the_square_law_and_pan_keeps_the_power() {
    let sides = |hex| {
        let sound = Rig::new("piano.form=textbook").bytes(hex).note(60, 100).stereo(0.3);
        [0, 1].map(|ear| rms_db(&side(&sound, ear)))
    };
    let [usual, _] = sides("");
    for hex in ["B0 07 32", "B0 0B 40", "F0 7F 7F 04 01 00 40 F7"] {
        assert_within!(sides(hex)[0] - usual, -12.2..-11.8, hex);
    }
    let [left, right] = sides("B0 0A 00");
    assert_within!(left - usual, 2.9..3.1);
    assert!(right < -100.0);
}

#[test]
fn pedals_and_mode_messages_hold_and_release_as_the_standard_says() {
    let cases = [
        ("90 3C 64 B0 40 7F 80 3C 00", true),
        ("90 3C 64 80 3C 00 B0 40 7F", false),
        ("90 3C 64 B0 40 7F 7B 00", true),
        ("90 3C 64 B0 7B 00", false),
        ("90 3C 64 B0 40 7F 78 00", false),
        ("90 3C 64 B0 40 7F 80 3C 00 B0 79 00", false),
        ("90 3C 64 B0 42 7F 80 3C 00", true),
        ("B0 42 7F 90 3C 64 80 3C 00", false),
        ("90 3C 64 B0 42 7F 80 3C 00 B0 42 00", false),
        ("90 3C 64 B0 7C 00", false),
        ("90 F8 3C FE 64", true),
        ("90 3C 64 3C 00", false),
    ];
    for (hex, sounds) in cases {
        assert_eq!(Rig::new(PLAIN).bytes(hex).is_sounding(), sounds, "{hex}");
    }
}

#[test]
fn a_panic_lifts_pedals_and_wheels_and_leaves_the_faders_and_the_bend_range() {
    let prepared = || {
        let mut rig = Rig::new(PLAIN);
        rig.bytes("B0 07 20 0B 40 65 00 64 00 06 0C");
        rig
    };
    let mut rig = prepared();
    let after = rms_db(&rig.bytes("B0 40 7F E0 00 00").send(EngineCommand::Panic).note(69, 100).wait(0.3).run(0.5));
    assert_within!(after - rms_db(&prepared().note(69, 100).wait(0.3).run(0.5)), -0.5..0.5);
    assert_within!(rig.bytes("E0 7F 7F").wait(0.1).cents_from(81.0, 0.5), -1.0..1.0);
    assert!(rig.note(69, 0).wait(1.0).engine.is_at_rest());
}

#[test]
fn an_unplugged_controller_or_a_frozen_screen_leaves_the_other_keys_playable() {
    let mut rig = Rig::new(PLAIN);
    let (inputs, _) = rig.inputs();
    let (screen, frozen) = (inputs.computer_source(), inputs.computer_source());
    let send = |source: &crate::control::midi::ComputerSource, event| source.play(Message::on(0, event));
    PluggedPort::plug(&inputs, "gone").hex("B0 07 10 0B 40");
    assert!(rig.wait(0.01).handle.poll().keys_gain < 0.01, "nothing leaps out on unplugging");
    send(&frozen, Event::control(cc::SUSTAIN, 127));
    send(&screen, Event::note(69, 100));
    assert!(rms_db(&rig.wait(0.2).run(0.2)) > -30.0);
    send(&screen, Event::note(69, 0));
    assert!(rig.is_sounding());
    send(&screen, Event::control(cc::SUSTAIN, 0));
    assert!(!rig.is_sounding());
}

#[test]
fn mono_mode_plays_the_latest_key_and_falls_back_to_the_one_still_held() {
    let mut rig = Rig::new(PLAIN);
    rig.control(cc::MONO, 1).note(60, 100).wait(0.2).note(73, 100).wait(0.3);
    assert_within!(rig.cents_from(73.0, 0.3), -1.0..1.0);
    assert_eq!(rig.handle.poll().voices, 1);
    assert_within!(rig.note(73, 0).wait(0.2).cents_from(60.0, 0.3), -1.0..1.0);
    assert!(!rig.note(60, 0).is_sounding());
}

#[test]
fn portamento_slides_onto_the_note() {
    for instrument in ["piano", "violin"] {
        let mut rig = Rig::new(&format!("{PLAIN} keys.instrument={instrument}"));
        rig.bytes("B0 05 5A 54 43").note(69, 100);
        assert_within!(rig.cents_from(68.0, 0.15), -103.0..-80.0, instrument);
        assert_within!(rig.wait(0.8).cents_from(69.0, 0.5), -2.0..2.0, instrument);
    }
}

#[test]
fn a_drum_part_can_be_moved_by_gs_xg_or_bank_select() {
    let cases = [
        ("F0 41 10 42 12 40 11 15 02 18 F7", [true, true]),
        ("F0 41 10 42 12 40 10 15 00 1B F7", [false, false]),
        ("F0 43 10 4C 08 00 07 01 F7", [true, true]),
        ("B0 00 78 C0 00 B9 00 79 C9 00", [true, false]),
        ("B0 00 7F C0 00", [false, true]),
        ("F0 43 10 4C 00 00 7E 00 F7 B0 00 7F C0 00", [true, true]),
    ];
    for (hex, drums) in cases {
        let bytes: Vec<u8> = hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        let mut events = Vec::new();
        StreamParser::default().feed(&bytes, |received| {
            if let Received::Message(message) = received {
                events.push(Timed::new(0.0, message));
            }
        });
        let song = Arc::new(Song { events, seconds: 1.0, ..Song::default() });
        let parts = Rig::new("").play(&song).wait(0.01).handle.poll().song[0];
        assert_eq!([parts[0].drums, parts[9].drums], drums, "{hex}");
    }
}

#[test]
fn a_channels_own_instrument_beats_the_songs_which_beats_the_program() {
    let instrument = |pairs, channel, program, drums| {
        song_style(channel, program, drums, |param| settings(pairs).number(param)).instrument
    };
    assert_eq!(
        [instrument("", 0, 0, false), instrument("", 0, 48, false), instrument("", 9, 0, true)],
        [InstrumentKind::Piano, InstrumentKind::Strings, InstrumentKind::Drums]
    );
    assert_eq!(
        [instrument("song.instrument=violin", 0, 0, false), instrument("song.instrument=violin", 9, 0, true)],
        [InstrumentKind::Violin, InstrumentKind::Drums]
    );
    assert_eq!(instrument("song.instrument=violin part3.instrument=piano", 2, 48, false), InstrumentKind::Piano);
}

#[test]
fn a_split_and_a_layer_each_take_their_keys() {
    let mut rig = Rig::new("keys.layer=violin keys.lower=violin keys.split=55 keys.lower_octave=-1 violin.vibrato=0");
    assert_within!(rig.note(54, 100).wait(0.2).cents_from(42.0, 0.5), -1.0..1.0);
    assert_eq!(rig.handle.poll().voices, 1);
    assert_eq!(rig.note(55, 100).wait(0.1).handle.poll().voices, 3);
    rig.set("keys.layer=off keys.lower=off keys.transpose=7").note(54, 0).note(55, 0);
    assert!(rig.wait(4.0).engine.is_at_rest());
}

#[test]
fn the_velocity_curve_moves_a_middling_touch_and_not_the_hardest() {
    let level = |curve: i32, velocity| rms_db(&Rig::new(&format!("keys.curve={curve}")).note(60, velocity).run(0.3));
    assert!(level(60, 50) > level(0, 50) + 4.0 && level(-60, 50) < level(0, 50) - 4.0);
    assert_eq!(level(60, 127), level(-60, 127));
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_suite_sounds_as_its_text_says() {
    let scale = [60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 71.0, 72.0];
    let quarter_tones: Vec<f32> = (0..17).map(|step| 64.0 + 0.5 * step as f32).collect();
    let cases: [(&str, &[f32]); 6] = [
        ("c-major-scale", &scale),
        ("running-status-sysex", &scale),
        ("rpn-00-02-coarse-tuning", &scale),
        ("sysex-7f-04-04-master-coarse-tuning", &scale),
        ("rpn-00-01-fine-tuning", &quarter_tones),
        ("sysex-7f-04-03-master-fine-tuning", &[59.0, 59.5, 60.0, 60.5, 61.0]),
    ];
    for (name, keys) in cases {
        let song = Arc::new(open_song(&corpus(&format!("midi/suite/test-{name}.mid"))).unwrap());
        assert!(song.spans.len() >= keys.len(), "{name} has {} notes", song.spans.len());
        let sound = Rig::new("").play(&song).run(song.seconds as f32);
        for (span, &key) in song.spans.iter().zip(keys) {
            let note = &sound[(span.start_s * RATE) as usize..(span.end_s * RATE) as usize];
            assert_within!(
                cents(Spectrum::of(note, RATE).peak_hz(230.0, 1.3 * key_to_hz(key)), key_to_hz(key)),
                -4.0..4.0,
                (name, key)
            );
        }
    }
}

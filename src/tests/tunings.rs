//! Scala files and MIDI's tuning messages.

use super::*;
use crate::dsp::measure::rms_db;
use crate::dsp::peak;

const STEADY: &str = "keys.instrument=lead lead.detune=0 lead.vibrato=0 lead.sweep=0";

/// Equal steps to the octave.
fn scale_file(folder: &tempfile::TempDir, steps: u8) -> String {
    let cents: String =
        (1..=steps).map(|step| format!("{:.5}\n", 1200.0 * f64::from(step) / f64::from(steps))).collect();
    let path = folder.path().join("steps.scl");
    std::fs::write(&path, format!("equal steps\n{steps}\n{cents}")).unwrap();
    path.display().to_string()
}

#[test]
fn a_scale_retunes_the_keys_with_transposition_by_steps_and_octaves_by_octaves() {
    let folder = tempfile::tempdir().unwrap();
    let mut rig = Rig::new(&format!("{STEADY} master.scale={}", scale_file(&folder, 19)));
    let step = 12.0 / 19.0;
    for (pairs, key, pitch) in [
        ("", 60, 60.0),
        ("", 79, 72.0),
        ("", 53, 60.0 - 7.0 * step),
        ("keys.transpose=2 keys.octave=1", 63, 72.0 + 5.0 * step),
        ("master.scale=equal", 63, 77.0),
    ] {
        assert_within!(rig.set(pairs).alone(key, 90).wait(0.2).cents_from(pitch, 0.5), -0.5..0.5, (pairs, key));
    }
}

#[test]
fn the_map_beside_a_scale_is_taken_unless_it_is_turned_off() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("steps.kbm"), "2\n0\n127\n60\n60\n220\n1\n0\nx\n").unwrap();
    let mut rig = Rig::new(&format!("{STEADY} master.scale={}", scale_file(&folder, 12)));
    assert_within!(rig.alone(64, 90).wait(0.2).cents_from(59.0, 0.5), -0.5..0.5);
    assert_eq!(peak(&rig.alone(61, 90).run(0.2)), 0.0);
    assert_within!(rig.set("master.keymap=none").alone(61, 90).wait(0.2).cents_from(61.0, 0.5), -0.5..0.5);
}

#[test]
fn strings_that_are_less_than_a_semitone_apart_do_not_damp_each_other() {
    let folder = tempfile::tempdir().unwrap();
    for instrument in ["piano", "vibraphone"] {
        let level = |steps| {
            let mut rig = Rig::playing(instrument, &format!("master.scale={}", scale_file(&folder, steps)));
            rms_db(&rig.note(60, 110).wait(0.1).note(61, 110).wait(0.1).note(61, 0).wait(1.0).run(0.3))
        };
        assert_within!(level(31) - level(12), -3.0..3.0, instrument);
    }
}

fn tuning_messages(bytes: &[u8]) -> Vec<Message> {
    let mut messages = Vec::new();
    crate::formats::sysex::read(bytes, &mut |message| messages.push(message));
    messages
}

#[test]
fn a_single_note_message_and_a_dump_give_keys_their_pitches() {
    let dump: Vec<u8> = (0..128).flat_map(|key| if key == 62 { [127; 3] } else { [key, 32, 0] }).collect();
    let octave: Vec<u8> = (0..12).map(|degree| 64 - degree).collect();
    for (bytes, pitches) in [
        (vec![0x7F, 0x7F, 8, 2, 0, 2, 60, 61, 64, 0, 62, 50, 0, 0], [61.5, 50.0, 64.0]),
        (vec![0x7E, 0, 8, 7, 1, 5, 1, 64, 63, 96, 0], [60.0, 62.0, 63.75]),
        ([&[0x7E, 0, 8, 1, 0][..], &[b'a'; 16], &dump, &[0]].concat(), [60.25, 62.0, 64.25]),
        ([&[0x7E, 0, 8, 5, 0, 0][..], &[b'a'; 16], &octave, &[0]].concat(), [60.0, 61.98, 63.96]),
    ] {
        let mut rig = Rig::new(STEADY);
        for message in tuning_messages(&bytes) {
            rig.send(EngineCommand::Live(message));
        }
        for (key, pitch) in [60, 62, 64].into_iter().zip(pitches) {
            assert_within!(rig.alone(key, 90).wait(0.2).cents_from(pitch, 0.5), -0.5..0.5, (bytes[3], key));
        }
    }
}

#[test]
fn a_song_selects_among_the_tunings_that_it_has_stored() {
    let stored = |program, pitch| [0, 0xF0, 11, 0x7F, 0x7F, 8, 2, program, 1, 69, pitch, 0, 0, 0xF7];
    let note_in = |program| [0, 0xB0, 101, 0, 0, 100, 3, 0, 6, program, 0, 0x90, 69, 90, 0x60, 69, 0];
    let track =
        [&stored(1, 70)[..], &stored(2, 72), &note_in(1), &note_in(2), &note_in(0), &[0, 0xFF, 0x2F, 0]].concat();
    let file = [&b"MThd\0\0\0\x06\0\0\0\x01\0\x30MTrk\0\0\0"[..], &[track.len() as u8], &track].concat();
    let mut rig = Rig::new(&format!("{STEADY} song.instrument=lead"));
    rig.play(&Arc::new(crate::formats::song::read(&file).unwrap()));
    for pitch in [70.0, 72.0, 69.0] {
        assert_within!(rig.wait(0.5).cents_from(pitch, 0.5), -1.0..1.0, pitch);
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn a_files_single_note_tuning_is_played() {
    let song = Arc::new(crate::formats::open_song(&corpus("misplayed/single-note-tuning.mid")).unwrap());
    let mut rig = Rig::new(&format!("{STEADY} song.instrument=lead"));
    let sound = rig.play(&song).wait(song.spans[0].start_s + 0.1).run(0.5);
    assert_within!(frequency_near(&sound, RATE, 453.0), 452.5..453.5);
}

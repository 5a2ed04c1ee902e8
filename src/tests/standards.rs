//! GS, XG, MPE and electronic kits, in songs.

use super::*;
use crate::dsp::measure::rms_db;
use crate::formats;

const GS: &str = "F0 41 10 42 12 40 00 7F 00 41 F7";
const XG: &str = "F0 43 10 4C 00 00 7E 00 F7";

/// A file of one track, from messages in hexadecimal with commas between them. `-` waits half a second.
fn file(messages: &str) -> Arc<Song> {
    let mut track = Vec::new();
    for message in messages.split(',').chain(["-", "-", "FF 2F 00"]).map(str::trim) {
        let bytes = message.split(' ').filter_map(|byte| u8::from_str_radix(byte, 16).ok()).collect::<Vec<_>>();
        match bytes[..] {
            [] => track.extend([96, 0xFF, 1, 0]),
            [0xF0, ref rest @ ..] => track.extend([0, 0xF0, rest.len() as u8].iter().chain(rest)),
            _ => track.extend([0].iter().chain(&bytes)),
        }
    }
    let bytes = [&b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk"[..], &(track.len() as u32).to_be_bytes(), &track].concat();
    Arc::new(formats::song::read(&bytes).unwrap())
}

fn sound(messages: &str) -> Vec<f32> {
    Rig::new("song.auto_level=false").play(&file(messages)).run(1.0)
}

#[test]
fn a_parts_pitch_is_set_by_sysex() {
    let cases = [
        ("F0 41 10 42 12 40 11 16 42 00 F7", 71.0),
        ("F0 41 10 42 12 40 12 16 42 00 F7", 69.0),
        ("F0 43 10 4C 08 00 08 3D F7", 66.0),
        ("F0 43 00 4C 00 02 08 00 07 00 42 00 F7", 71.0),
        ("F0 41 10 42 12 40 00 00 00 05 0F 04 00 F7", 69.5),
        ("F0 43 10 4C 00 00 00 00 02 00 0C F7", 68.5),
        ("F0 41 10 42 12 40 21 10 4C 00 F7, E0 7F 7F", 81.0),
        ("F0 43 10 4C 08 00 23 47 F7, E0 00 00", 62.0),
    ];
    for (set_up, key) in cases {
        let song = file(&format!("C0 10, {set_up}, 90 45 60"));
        assert_within!(Rig::new("").play(&song).wait(0.1).cents_from(key, 0.8), -6.0..6.0, set_up);
    }
}

#[test]
fn each_message_sounds_as_its_plain_equivalent() {
    let cases = [
        (format!("{GS}, F0 41 10 42 12 40 11 19 20 40 40 10 00 F7, 90 45 60"), "B0 07 20, B0 0A 10, 90 45 60"),
        (format!("{GS}, F0 41 10 42 12 40 11 00 00 49 00 F7, 90 45 60"), "C0 49, 90 45 60"),
        (
            format!("{XG}, F0 43 10 4C 08 00 03 49 F7, F0 43 10 4C 08 00 0B 30 F7, 90 45 60"),
            "C0 49, B0 07 30, 90 45 60",
        ),
        (format!("{XG}, 99 21 60, 99 1F 60, 99 22 60"), "99 23 60, 99 26 60, 99 28 60"),
        (format!("{XG}, C9 30, 99 2A 60, 99 2E 60"), "99 2A 60, 99 2E 60"),
        (format!("{XG}, B0 00 40, C0 00, 90 3C 60"), "C0 78, 90 3C 60"),
        (format!("{XG}, B9 00 7E, C9 01, 99 2A 60"), "C0 7C, 90 3C 60"),
        (format!("{GS}, C9 38, 99 48 60"), "C0 7F, 90 3C 60"),
        ("B9 04 7F, 99 2E 60".into(), "99 2A 60"),
        ("99 16 60, -, 99 1A 60".into(), "99 2A 60, -, 99 2E 60"),
    ];
    for (special, plain) in cases {
        let (special_sound, plain) = (sound(&special), sound(plain));
        assert!(rms_db(&plain) > -70.0 && error_db(&special_sound, &plain) < -60.0, "{special}");
    }
    for silent in [
        format!("{XG}, B0 00 40, C0 30, 90 3C 60"),
        format!("{GS}, C9 38, 99 24 60"),
        "B0 00 01, C0 7B, 90 3C 60".into(),
    ] {
        assert_eq!(crate::dsp::peak(&sound(&silent)), 0.0, "{silent}");
    }
}

#[test]
fn key_pressure_chokes_a_cymbal_in_a_song_and_live() {
    let tail_db = |sound: &[f32]| rms_db(&sound[36_000..]);
    let ringing = tail_db(&sound("99 31 6E, 89 31 00"));
    assert!(tail_db(&sound("99 31 6E, 89 31 00, -, A9 31 7F")) < ringing - 50.0);
    assert_eq!(tail_db(&sound("99 31 6E, -, A9 31 30")), ringing);
    let mut rig = Rig::new("");
    let mut port = PluggedPort::plug(&rig.inputs().0, "kit");
    port.hex("99 31 6E 89 31 00");
    let struck = rms_db(&rig.run(0.3));
    port.hex("A9 31 7F");
    assert!(struck > -50.0 && rms_db(&rig.wait(0.25).run(0.2)) < struck - 60.0);
}

#[test]
fn an_mpe_song_bends_each_note_and_has_no_drums() {
    let song = file("C0 10, B0 65 00, B0 64 06, B0 06 0F, E1 55 42, 91 45 5A, -, -, 81 45 40, 99 45 5A");
    assert!(song.parts.iter().all(|part| part.program == 16 && !part.drums));
    let mut rig = Rig::new("");
    assert_within!(rig.play(&song).wait(0.1).cents_from(71.0, 0.8), -6.0..6.0);
    assert_within!(rig.wait(0.3).cents_from(69.0, 0.7), -6.0..6.0);
    // A channel outside the zone keeps its part and its volume.
    let mixed = file("B0 65 00, B0 64 06, B0 06 03, B0 07 00, 91 45 5A, 99 24 60");
    assert!(mixed.parts.iter().any(|part| part.drums) && rms_db(&Rig::new("").play(&mixed).run(0.2)) > -50.0);
}

//! A band's set: songs in sections over a track, programs for other instruments, pads, and markers in the take.

use std::io::Write;

use crate::controllers::{plug, with_fifo};
use crate::support::*;

/// A song in four sections over a track whose bars last a second, and another song.
const SET: &str = "
[[entry]]
title = 'Verse'
preset = 'electric-piano'
song = 'track.wav'
set.song.bpm = 240
set.song.downbeat = 0.5
set.song.level = -3
set.keys.level = -9

[[entry]]
title = 'Chorus'
keep_song = true
preset = 'organ'
set.song.level = -12

[[entry]]
title = 'Solo'
at = 'bar 101'
preset = 'lead'

[[entry]]
title = 'Coda'
at = '3:20'
set.keys.octave = 1

[[entry]]
song = 'mary'
";

fn band() -> Home {
    let home = Home::new();
    home.tool("sox -n -r 8000 track.wav synth 300 sine 220 vol 0.1");
    home.write("set.toml", SET);
    home
}

#[test]
fn sections_change_the_sound_while_the_song_plays_on_with_its_tempo_and_mutes() {
    let home = band();
    let _instance = home.serve("set.toml --host none");
    let values = |ids: &[&str]| ids.iter().map(|id| home.ctl(&format!("get {id}"))).collect::<Vec<_>>().join(" ");
    let ids = ["keys.instrument", "keys.level", "song.bpm", "song.level", "part2.mute", "keys.transpose"];
    home.ctl("seek bar 11; set part2.mute true; set keys.transpose 2; next");
    assert_eq!(values(&ids), "organ 0 240 -12 true 2");
    home.ctl("previous");
    assert_eq!(values(&ids), "electric-piano -9 240 -3 true 2");
    let status = home.until(|status| status["tempo"] == 240.0);
    assert!(status["playing"] == true && (10.5..90.0).contains(&home.position_s()), "{status}");
    home.ctl("entry 5");
    assert_eq!(values(&ids[2..]), "0 0 false 0");
    // From another song, a section brings its own song, and starts where it does.
    home.ctl("entry 4");
    assert!((200.0..290.0).contains(&home.position_s()));
    assert_eq!(values(&ids), "lead 0 240 -3 false 0");
}

#[test]
fn a_section_is_entered_at_its_bar_and_left_when_the_song_goes_back() {
    let home = band();
    let _instance = home.serve("set.toml --host none");
    home.ctl("seek bar 99");
    let status = home.until(|status| status["entry"] != 1);
    assert!(status["entry"] == 3 && status["position"].as_f64().unwrap() > 100.4, "{status}");
    // The player's own choice stands until the next section's time.
    home.ctl("entry 2");
    home.play_on(0.5);
    assert_eq!(home.until(|_| true)["entry"], 2);
    home.ctl("seek 3:30");
    home.until(|status| status["entry"] == 4);
    home.ctl("stop");
    assert_eq!(home.until(|status| status["entry"] == 1)["playing"], false);
}

#[test]
fn sections_are_made_by_commands_and_a_bar_that_the_song_lacks_is_reported() {
    let home = band();
    let _instance = home.serve("track.wav --host none");
    home.refuses("ctl seek bar 3", 1, &["set song.bpm"]);
    home.ctl("set song.bpm 97.5; entry add Verse; preset organ; entry add Chorus; entry at bar 9");
    home.refuses("ctl entry 1 keep on", 1, &["first entry"]);
    home.ctl("entry 2; set keys.octave 1; entry update; entry send Nord program 3; entry send nord program 4");
    home.ctl("entry save made.toml");
    let second = home.read("made.toml").split("[[entry]]").nth(2).unwrap().to_owned();
    let lines = ["keep_song = true", "at = \"bar 9\"", "keys.octave = 1", "send = [\"nord program 4 channel 1\"]"];
    assert!(
        lines.iter().all(|line| second.contains(line)) && !second.contains("track") && !second.contains("bpm"),
        "{second}"
    );
    home.ctl("pause; entry 1 remove; entry add; entry 2 move 1; entry 2 at bar 999; entry 1");
    assert!(eventually(|| home.read("said").contains("the song has no bar 999")));
}

#[test]
fn an_entry_sends_its_programs_and_their_echo_does_not_move_the_set() {
    let home = Home::new();
    let send = format!("send = ['{} program 3 bank 5:6']", home.path("out").display());
    home.write(
        "set.toml",
        format!("[[entry]]\npreset = 'harp'\n[[entry]]\npreset = 'organ'\n{send}\n[[entry]]\npreset = 'pad'"),
    );
    home.tool("mkfifo out");
    let _instance = with_fifo(&home, "set.toml");
    let synth = std::fs::File::options().read(true).write(true).open(home.path("out")).unwrap();
    let mut cable = plug(&home);
    cable.write_all(&[0xC0, 1]).unwrap();
    let bytes: Vec<u8> = bytes_from(|| synth).take(8).collect();
    cable.write_all(&[&bytes[..], &[0x90, 60, 90]].concat()).unwrap();
    assert_eq!(bytes, [0xB0, 0, 5, 0xB0, 32, 6, 0xC0, 2]);
    assert_eq!(home.until(|status| status["voices"] == 1 && status["pending"] == 0)["entry"], 2);
    home.refuses("ctl send Nobody program 3", 1, &["no MIDI port named `Nobody`"]);
}

#[test]
fn a_pad_fires_a_file_beside_its_set_list_from_memory() {
    let home = Home::new();
    home.write(
        "gig/set.toml",
        "[[entry]]\npreset = 'harp'\n[[entry.binding]]\ncontrol = 'note 36'\ndoes = 'sample horn.wav'",
    );
    home.tool("sox -n -r 44100 gig/horn.wav synth 60 sine 440 vol 0.2");
    let _instance = with_fifo(&home, "gig/set.toml");
    home.ctl("sample gig/horn.wav; sample stop");
    home.until(|status| status["samples"] == 0);
    home.tool("rm gig/horn.wav");
    plug(&home).write_all(&[0x99, 36, 100, 36, 0]).unwrap();
    home.until(|status| status["samples"] == 1);
    assert_pitch(&home.listen(), 69);
    home.refuses("ctl sample gone.wav", 1, &["gone.wav"]);
}

#[test]
fn a_take_has_a_marker_at_each_entry_in_the_file_and_beside_it() {
    let home = band();
    let _instance = home.serve("set.toml --host none");
    home.refuses("ctl mark", 1, &["nothing is being recorded"]);
    home.ctl("set song.mute true");
    home.until(|status| status["peak_db"] == -120.0);
    home.ctl("record take.wav");
    sleep(0.5);
    home.ctl("mark Nice; entry 5");
    home.play_on(1.0);
    home.ctl("record stop");
    let list = home.read("take-markers.txt");
    let fields: Vec<Vec<&str>> = list.lines().map(|line| line.split('\t').collect()).collect();
    assert!(fields.iter().map(|line| line[2]).eq(["1. Verse", "Nice", "5. mary"]), "{list}");
    let bytes = std::fs::read(home.path("take.wav")).unwrap();
    let take = home.wav("take.wav");
    let word = |at: usize| u32::from_le_bytes(bytes[at..][..4].try_into().unwrap()) as usize;
    let cue = bytes.windows(4).rposition(|id| id == b"cue ").unwrap();
    assert_eq!((word(4) + 8, word(cue + 8), word(cue + 32)), (bytes.len(), 3, 0));
    let last = word(cue + 32 + 48);
    assert_eq!(format!("{:.6}", last as f64 / take.rate as f64), fields[2][0]);
    let first_sound = take.samples.iter().position(|sample| sample.abs() > 1e-3).unwrap();
    assert!(first_sound.abs_diff(last) < take.rate / 10, "{first_sound} {last}");
}

#[test]
fn a_song_keeps_its_sections_and_its_bars_through_edits() {
    let home = band();
    let _instance = home.serve("set.toml --host none");
    home.ctl("entry 2; set song.bpm 200; entry update; entry 5; entry 1");
    assert_eq!(home.ctl("get song.bpm"), "200");
    home.ctl("entry 5 move 3; entry 2 remove; entry save; entry 1; entry 2");
    assert_eq!(
        home.ctl("get song.bpm") + &home.ctl("get song.level") + &home.ctl("get keys.instrument"),
        "200-12organ"
    );
    assert_eq!(home.status().unwrap()["song"], "track");
    home.refuses("ctl entry 3 move 1", 1, &["a section stays"]);
    assert_eq!(home.read("set.toml").matches("song.bpm").count(), 1);
}

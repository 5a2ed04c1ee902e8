//! Presets, set lists and drives on a running instance.

use std::io::Write;

use crate::controllers::{plug, with_fifo};
use crate::support::*;

#[test]
fn a_preset_is_reloaded_when_edited_and_saved_with_its_comments() {
    let home = Home::new();
    let file = ".config/barcarolle/presets/mine.toml";
    home.write(file, "[reverb]\nt60 = 3");
    let terminal = Pty::open(&home, "barcarolle prelude --host none --preset mine", false);
    home.until_past(0.1);
    home.write(file, "[reverb]\nt6 = 4\n");
    for word in ["mine.toml", "line 2", "t60"] {
        terminal.shows(word);
    }
    assert_eq!(home.ctl("get reverb.t60"), "3");
    home.write(file, "\u{feff}# for the crypt\r\n[reverb]\r\nt60 = 5 # long\r\n");
    home.until_value("reverb.t60", "5");
    home.ctl("set reverb.t60 6; save mine; preset dry; preset mine");
    assert_eq!(home.ctl("get reverb.t60"), "6");
    assert!(["# for the crypt", "t60 = 6 # long", "version = 1"].iter().all(|text| home.read(file).contains(text)));
    home.ctl("save concert hall");
    assert!(home.run("presets").contains("concert hall"));
}

#[test]
fn a_held_note_outlasts_a_change_of_preset() {
    let home = Home::new();
    let _instance = home.serve(&format!("--host none {STEADY}"));
    home.write("other.toml", "violin.vibrato = 0\nkeys.transpose = 5");
    home.ctl("note 69 100; preset other.toml");
    assert_pitch(&home.listen(), 69);
    home.ctl("note 69 0");
    home.until_voices(0);
}

#[test]
fn a_set_list_steps_by_command_and_program_change_and_inspect_checks_it() {
    let home = Home::new();
    let list = "[[entry]]\npreset = 'harp'\nsong = 'mary'\n[[entry]]\npreset = 'car-v8'\ndrive = 'simulated-drive'\n[[entry]]\npreset = 'dry'\n";
    home.write("show.toml", list);
    home.write("broken.toml", format!("{list}song = 'gone.mid'"));
    let _instance = with_fifo(&home, "show.toml");
    home.until(|status| status["preset"] == "harp" && status["playing"] == true);
    home.refuses("inspect broken.toml", 1, &["broken.toml", "line 9", "gone.mid"]);
    home.ctl("next");
    home.until(|status| status["entry"] == 2 && status["drive"]["playing"] == true);
    plug(&home).write_all(&[0xC0, 2]).unwrap();
    home.until(|status| status["entry"] == 3 && status["preset"] == "dry");
    home.ctl("entry off");
    home.until(|status| status["entry"].is_null());
}

#[test]
fn a_missing_track_or_a_mistake_costs_only_its_own_entry_until_it_is_mended() {
    let home = Home::new();
    let list = "[[entry]]\nsong = 'mary'\n[[entry]]\npreset = 'harp'\nsong = 'gone.wav'\n[[entry]]\nsong = 'prelude'\nset.reverb.t6 = 1\n";
    home.write("show.toml", list);
    let terminal = Pty::open(&home, "barcarolle --host none", false);
    home.until(|_| true);
    home.warns("ctl load show.toml", &["entry 2, line 5", "gone.wav", "1 more"]);
    terminal.shows("2!gone");
    terminal.send(&"\x1b[Z".repeat(3));
    terminal.shows("! gone.wav: no such file");
    home.warns("ctl entry 3", &["line 8", "reverb.t60"]);
    home.until(|status| status["playing"] == true && status["entry_trouble"].is_string());
    home.ctl("previous; set piano.decay 50; entry update; entry save");
    home.until(|status| status["song"].is_null() && status["preset"] == "harp" && status["peak_db"] == -120.0);
    assert!(["gone.wav", "decay = 50", "reverb.t6 = 1"].iter().all(|text| home.read("show.toml").contains(text)));

    home.tool("sox -n back.wav synth 30 sine 330 vol 0.3 && mv back.wav gone.wav");
    home.until(|status| status["song"] == "gone" && status["playing"] == false && status["entry_trouble"].is_null());
    home.ctl("play");
    assert_pitch(&home.listen(), 64);
}

#[test]
fn a_track_that_does_not_give_its_length_can_be_sought_at_once() {
    let home = Home::new();
    home.tool("sox -n -r 44100 -c 2 -b 16 a.wav synth 3 noise vol 0.5 : synth 600 sine 330 vol 0.1");
    home.tool("lame --quiet -q9 -t -V2 a.wav a.mp3 && test $(wc -c < a.mp3) -gt 2200000");
    let _instance = home.serve("a.mp3 --from 500 --host none");
    let status = home.until(|status| status["position"].as_f64().unwrap() > 500.1);
    assert_eq!(status["seconds"].as_f64().unwrap().round(), 603.0);
    assert_pitch(&home.listen(), 64);
}

#[test]
fn a_copy_of_a_set_list_that_could_not_be_written_is_never_named() {
    let home = Home::new();
    home.write(".local/share/barcarolle/replaced", "a file, where the folder should be");
    let _instance = home.serve("showcase --host none");
    home.warns("ctl entry rename Encore", &["no copy can be kept"]);
    home.warns("ctl quit", &["were not saved, and no copy could be kept"]);
}

#[test]
fn a_save_that_fails_just_before_quitting_is_reported_once_the_screen_has_gone() {
    let home = Home::new();
    home.write("plain", "a file, where the folder should be");
    let terminal = Pty::open(&home, "barcarolle --host none 2> said", false);
    terminal.shows("help");
    terminal.send(":save plain/mine.toml\r:quit\r");
    let report = format!("barcarolle: {}: file exists", home.path("plain").display());
    assert!(eventually(|| home.read("said").contains(&report)), "{}", home.read("said"));
}

#[test]
fn bad_files_leave_the_song_and_the_room_playing() {
    let home = Home::new();
    home.tool(
        "sox -n silent.wav trim 0 1; sox -n -r 8000 long.wav synth 90 noise; echo hello > words.mid; touch empty.wav",
    );
    let _instance = home.serve("prelude --host none");
    home.refuses("ctl load words.mid", 1, &["words.mid"]);
    for id in ["reverb.room", "bongo.hit", "vocoder.speech"] {
        let before = home.ctl(&format!("get {id}"));
        for file in ["silent.wav", "long.wav", "empty.wav", "missing.wav"] {
            home.refuses(&format!("ctl set {id} {file}"), 1, &[file]);
        }
        assert_eq!(home.ctl(&format!("get {id}")), before);
    }
    home.play_on(0.3);
}

#[test]
fn a_paused_drive_holds_the_moment_that_it_is_scrubbed_to() {
    let home = Home::new();
    let rows: String =
        (0..200).map(|n| format!("{},{},50\n", f64::from(n) / 10.0, if n < 100 { 1500 } else { 4000 })).collect();
    home.write("lap.csv", format!("Time (s),RPM,Speed (km/h)\n{rows}"));
    let _instance = home.serve("lap.csv --host none");
    home.ctl("pause; set car.hold true");
    for (seconds, rpm) in [(15, 4000.0), (2, 1500.0)] {
        home.ctl(&format!("seek {seconds}"));
        home.until(|status| status["car"]["rpm"] == rpm && status["playing"] == false);
        assert!(home.listen().peak() > 0.01);
    }
}

#[test]
fn nothing_from_before_hangs_over_the_next_song() {
    let home = Home::new();
    let _instance = home.serve("barcarolle --host none");
    home.ctl("set part7.solo true; load mary");
    assert!(home.listen().peak() > 0.02);
    for silencer in ["stop", "panic"] {
        home.ctl("pause; foot 5");
        home.until(|status| status["car"]["speed_kmh"].as_f64().unwrap() > 3.0 && status["peak_db"] != -120.0);
        home.ctl(silencer);
        home.until(|status| status["peak_db"] == -120.0);
    }
}

#[test]
fn neither_a_change_of_preset_nor_a_save_over_another_loses_a_sound() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    home.ctl(
        "set keys.split G3; save mine; set keys.split 50; preset next; preset next; set master.level -3; undo; undo",
    );
    assert_eq!(home.ctl("get keys.split; get master.level"), "50-3");
    let said = home.ctl("preset harp; save mine");
    home.ctl(&format!("preset {}", said.rsplit(' ').next().unwrap()));
    assert_eq!(home.ctl("get keys.split"), "55");
}

#[test]
fn an_edited_set_list_keeps_its_place_and_a_folder_is_added_without_a_break() {
    let home = Home::new();
    home.tool("mkdir more && sox -n more/track.wav synth 30 sine 330 vol 0.3 && echo reverb.on = true > more/wet.toml");
    home.write("show.toml", "[[entry]]\nsong = 'more/track.wav'\n");
    let _instance = home.serve("show.toml --host none");
    home.until_past(0.2);
    home.write("show.toml", "[[entry]]\nsong = 'mary'\n[[entry]]\nsong = 'more/track.wav'\n");
    home.until(|status| status["entry"] == 2);
    home.ctl("add more");
    home.refuses("ctl add nowhere", 1, &["nowhere"]);
    assert_pitch(&home.listen(), 64);
    home.ctl("set part1.level -40; load simulated-drive; drive eject; previous");
    home.until(|status| status["entry"] == 1 && status["drive"].is_null());
    assert_eq!(home.ctl("get part1.level"), "0");
    home.write("quiet.toml", "[[entry]]\npreset = 'harp'\n");
    home.ctl("load quiet.toml");
    home.until(|status| status["preset"] == "harp" && status["song"].is_null());
}

#[cfg(target_os = "linux")]
#[test]
fn a_dot_in_a_presets_name_and_a_latin_1_file_name_come_back_with_their_set_list() {
    let home = Home::new();
    home.tool("mkdir old && sox -n \"old/$(printf 'caf\\351').wav\" synth 30 sine 330 vol 0.3");
    let _instance = home.serve("--host none");
    home.ctl(
        "set reverb.t60 7; save St. Louis; preset St. Louis; entry add; load old; entry add; entry save ./gig.toml",
    );
    assert!(home.read("gig.toml").contains("old/café.wav") && home.read("gig.toml").contains("title = \"St. Louis\""));
    home.ctl("entry off; eject; preset dry; load gig.toml; next");
    home.until(|status| status["song"] == "café" && status["preset"] == "St. Louis");
    assert_pitch(&home.listen(), 64);
}

#[test]
fn a_solo_of_a_part_that_the_song_lacks_says_why_nothing_is_heard() {
    let home = Home::new();
    let why = "it has no part 7, so that solo silences it";
    home.warns("render mary --set part7.solo=true --to 0.2 -o out.wav", &[why]);
    assert_eq!(home.run("render mary --set part7.solo=true --set part1.solo=true --to 0.2 -o out.wav 2>&1"), "");
    let _instance = home.serve("mary --host none");
    home.warns("ctl set part7.solo true", &[why]);
    assert_eq!(home.ctl("set part1.solo true 2>&1"), "");
}

//! Many songs: playlists, repeat, and renders by the folder.

use crate::support::*;

/// Writes a song of so many beats, with `marks` after the first.
fn song(home: &Home, name: &str, beats: usize, marks: &[u8]) {
    let beat = [0, 0x90, 69, 90, 90, 0x80, 69, 0, 6, 0xFF, 1, 0];
    let track = [&beat, marks, &beat.repeat(beats - 1), &[0, 0xFF, 0x2F, 0]].concat();
    home.write(
        name,
        [&b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk"[..], &(track.len() as u32).to_be_bytes(), &track].concat(),
    );
}

fn songs() -> Home {
    let home = Home::new();
    song(&home, "music/a b.mid", 1, &[]);
    song(&home, "music/more/c.mid", 1, &[]);
    let address = format!("file://{}/a%20b.mid", home.path("music").display());
    home.write("music/list.m3u", format!("\u{feff}#EXTM3U\r\n#EXTINF:1,A\r\n{address}\r\ngone.mid\r\nmore\\c.mid\r\n"));
    home
}

#[test]
fn a_playlist_plays_in_turn_and_repeats() {
    let home = songs();
    let list = home.json("inspect music/list.m3u --json");
    assert!(list["songs"].as_array().unwrap().len() == 2 && list["warnings"][0].as_str().unwrap().contains("line 4"));
    let _instance = home.serve("music/list.m3u --host none --set song.repeat=all");
    for title in ["c", "a b"] {
        home.until(|status| status["song"] == title);
    }
    home.ctl("set song.repeat one");
    let title = home.until(|status| status["playing"] == false)["song"].clone();
    assert_eq!(home.until(|status| status["playing"] == true)["song"], title);
}

#[test]
fn repeating_uses_the_loop_marks_and_an_upbeat_is_remembered() {
    let home = Home::new();
    song(&home, "game.mid", 4, &[0, 0xB0, 111, 0]);
    assert_eq!(home.json("inspect game.mid --json")["loop"], serde_json::json!([0.5, 2.0]));
    let _instance = home.serve("game.mid --host none --set song.repeat=one");
    home.until_past(1.3);
    let again = home.until(|status| status["position"].as_f64().unwrap() < 1.2);
    assert!(again["position"].as_f64().unwrap() >= 0.5 && again["playing"] == true, "{again}");
    home.refuses("ctl seek bar 0", 1, &["no upbeat"]);
    home.ctl("set song.upbeat 1; pause; seek bar 1");
    home.until(|status| status["position"] == 0.5);
    home.ctl("load mary");
    assert_eq!(home.ctl("get song.upbeat"), "0");
    assert!(eventually(|| home.json("inspect game.mid --json")["upbeat"] == 1.0));
    home.ctl("load game.mid");
    assert_eq!(home.ctl("get song.upbeat"), "1");
    home.ctl("range; note 96 90; note 96 0; note 36 90; note 36 0");
    assert!(eventually(|| home.ctl("get practice.low") + &home.ctl("get practice.high") == "3696"));
}

#[test]
fn a_folder_takes_many_renders_and_flac_and_a_pipe_hold_the_same_sound() {
    let home = songs();
    song(&home, "c.mid", 2, &[]);
    home.refuses("render music/list.m3u c.mid missing.mid -o out", 1, &["missing.mid", "1 of 4 files"]);
    assert_eq!(home.tool("ls -A out"), "a b.wav\nc-2.wav\nc.wav");
    home.write("music/bad.mid", "junk");
    home.refuses("render music -o all/", 1, &["bad.mid", "1 of 3 files"]);
    home.run("render c.mid -o one.wav");
    home.run("render c.mid -o - | cat > piped.wav");
    home.tool("cmp one.wav out/c-2.wav && cmp one.wav piped.wav");
    home.run("render c.mid -o out --flac");
    home.tool("sox out/c.flac -t raw flac.raw && sox one.wav -t raw wav.raw && cmp flac.raw wav.raw");
    home.refuses("render c.mid -o c.flac --bits 32", 1, &["16 or 24"]);
    home.refuses("render out/c.wav -o out", 1, &["also the input"]);
    assert_eq!(home.run("inspect c.mid one.wav --json").lines().count(), 2);
}

#[test]
fn a_render_into_a_folder_does_not_replace_the_audio_that_another_preset_plays() {
    let home = Home::new();
    home.tool("sox -n -r 48000 -c 2 -b 16 verse.wav synth 0.5 sine 440 vol 0.3 && cp verse.wav before");
    home.write("backing.toml", "play = 'verse.wav'");
    home.write("verse.toml", "play = 'mary'");
    home.refuses("render backing.toml verse.toml --to 0.3 -o .", 1, &["verse.wav: it is also the input", "1 of 2"]);
    home.tool("cmp verse.wav before && test -s backing.wav");
}

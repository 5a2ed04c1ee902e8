//! Doing without a sound device.

use crate::support::*;

#[test]
fn with_no_device_the_screen_says_so_and_the_song_plays() {
    let home = Home::new();
    let terminal = Pty::open(&home, "barcarolle mary --host none", false);
    terminal.shows("no sound device");
    terminal.shows_position_from(1);
    #[cfg(target_os = "linux")]
    home.refuses("serve --host jack", 1, &["no server is running", "--host none"]);
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_card_serve_says_so_in_one_line() {
    let home = Home::new();
    home.write(".asoundrc", "pcm.!default { type hw card nothing }\npcm.!hw { type hw card nothing }");
    let _instance = home.serve("");
    assert!(eventually(|| home.read("said").contains("with no sound device")));
    let status = home.until(|_| true);
    assert!(home.read("said").contains(status["sound_trouble"].as_str().unwrap()) && status["latency_ms"].is_null());
    assert_eq!(home.read("said").lines().count(), 1, "{}", home.read("said"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_device_with_no_clock_is_refused_or_given_up() {
    let home = Home::new();
    home.refuses("serve --device null", 1, &["no clock"]);
    home.write(".asoundrc", "pcm.void { type null }");
    let _instance = home.serve("prelude --device void");
    home.until_says("sound_trouble", "no clock");
    home.play_on(0.5);
    assert!(home.position_s() < 60.0);
}

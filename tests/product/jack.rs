//! JACK: one client for sound and MIDI.

use crate::support::*;

#[track_caller]
fn until_listed(home: &Home, port: &str) {
    assert!(eventually(|| home.jack_tool("jack_lsp").contains(port)), "JACK has no port {port}");
}

#[test]
fn a_note_played_in_tmux_is_heard_from_jack() {
    let home = Home::new();
    let _server = home.jack();
    let tmux = Tmux::open(&home, &format!("barcarolle {STEADY}"));
    tmux.shows("48k 21.3ms");
    tmux.ask("send-keys ':note A4 100' Enter");
    assert_eq!(home.until(|status| status["voices"] == 1)["host"], "jack");
    home.jack_tool("jack_rec -f heard.wav -d 2 -B 262144 barcarolle:out_1");
    assert_pitch(&home.wav("heard.wav"), 69);
}

#[test]
fn midi_ports_are_plugged_and_unplugged_while_playing() {
    let home = Home::new();
    let _server = home.jack();
    let _instance = home.serve(&format!("--host jack {STEADY}"));
    let lists = |status: &serde_json::Value| status["midi"].to_string().contains("keyboard");
    for key in [69, 76] {
        // The note is struck every second, and its release never comes before the next stroke.
        let keyboard = home.start(&format!("jack_midiseq keyboard 48000 0 {key} 47990"));
        home.until(|status| lists(status) && status["voices"] == 1);
        assert_pitch(&home.listen(), key);
        drop(keyboard);
        home.until(|status| !lists(status) && status["voices"] == 0);
    }
}

#[test]
fn an_unchosen_port_is_left_alone_but_may_connect_to_the_virtual_one() {
    let home = Home::new();
    let _server = home.jack();
    let other = home.start("jack_midiseq other 48000 0 72 47990");
    until_listed(&home, "other:out");
    let _instance = home.serve(&format!("--host jack --midi keyboard {STEADY}"));
    home.until(|status| status["midi"].to_string().contains("virtual"));
    assert_eq!(home.listen().peak(), 0.0);
    home.jack_tool("jack_connect other:out barcarolle:midi_in");
    home.until_voices(1);
    assert_pitch(&home.listen(), 72);
    drop(other);
    home.until_voices(0);
}

#[test]
fn a_running_server_wins_over_pulseaudio_and_is_waited_for_with_the_users_links() {
    let home = Home::new();
    let _desktop = home.pulseaudio(48_000);
    let server = home.jack();
    let _instance = home.serve("prelude --input default");
    home.until_playing_through("jack");
    let ours = "barcarolle:in_1 barcarolle:in_2 barcarolle:midi_in barcarolle:out_1 barcarolle:out_2";
    assert_eq!(home.jack_tool("jack_lsp >ports && grep -v ^system ports | sort | xargs"), ours);
    let linked = |port: &str| {
        home.jack_tool(&format!("jack_lsp -c barcarolle:{port} >links && tail -n +2 links | sort | xargs"))
    };
    let links = || ["out_1", "out_2", "in_1"].map(linked);
    home.jack_tool("jack_connect barcarolle:out_1 system:playback_2");
    let expected = ["system:playback_1 system:playback_2", "system:playback_2", "system:capture_1"];
    assert_eq!(links(), expected);
    sleep(1.0);
    drop(server);
    home.until_says("sound_trouble", "no server is running for JACK");
    home.play_on(1.0);
    assert_eq!(home.tool("pactl list short sink-inputs"), "");
    let _server = home.jack();
    assert!(eventually(|| links() == expected), "{:?}", links());

    for (output, playback) in [(1, 1), (1, 2), (2, 2)] {
        home.jack_tool(&format!("jack_disconnect barcarolle:out_{output} system:playback_{playback}"));
    }
    home.until_says("sound_trouble", "linked to nothing");
}

#[test]
fn a_port_that_the_user_links_by_hand_is_not_heard_twice_and_an_excluded_one_not_at_all() {
    let home = Home::new();
    let _server = home.jack();
    let _players =
        ["keys 48000 0 69 47990", "noisy 48000 0 80 47990"].map(|what| home.start(&format!("jack_midiseq {what}")));
    until_listed(&home, "noisy:out");
    let _instance = home.serve(&format!("--midi-exclude NOISY {STEADY}"));
    assert!(!home.until_says("midi", "keys:out")["midi"].to_string().contains("noisy"));
    home.jack_tool("jack_connect keys:out barcarolle:midi_in");
    assert!(eventually(|| home.jack_tool("jack_lsp -c keys:out | xargs") == "keys:out barcarolle:midi_in"));
    home.until_voices(1);
    assert_pitch(&home.listen(), 69);
}

#[test]
fn a_note_sounds_within_96_frames_of_its_own_with_no_jitter() {
    if jack_probe::run_if_asked() {
        return;
    }
    let home = Home::new();
    let _server = home.jack();
    let _instance = home.serve("--midi virtual");
    home.until_playing_through("jack");
    let test = "--exact jack::a_note_sounds_within_96_frames_of_its_own_with_no_jitter --nocapture";
    let delays = jack_probe::delays(&home, "barcarolle", 8, test);
    println!("frames from note to sound: {delays:?}");
    // The hammer's noise differs from stroke to stroke, and with it the frame that first passes the probe's threshold.
    assert!(
        delays.len() == 8 && delays.iter().all(|&delay| delay.abs_diff(delays[0]) <= 4 && delay <= 96),
        "{delays:?}"
    );
}

#[test]
fn rescans_and_changes_of_device_leak_nothing() {
    let home = Home::new();
    let _server = home.jack();
    let instance = home.serve("prelude");
    home.repeat("rescan;device none;rescan;device jack", 4, 0.3);
    let count = || {
        let [threads, descriptors] = instance.resources();
        [threads, descriptors, home.jack_tool("jack_lsp").lines().count()]
    };
    assert_no_leak(count, || {
        home.ctl("device none");
        home.repeat("rescan", 500, 0.02);
        home.repeat("device jack system;device none", 50, 0.0);
        home.ctl("device jack");
    });
    home.until_playing_through("jack");
}

#[test]
fn the_sound_comes_back_after_another_programs_export() {
    let home = Home::new();
    let _server = home.jack();
    let _instance = home.serve("prelude");
    home.until_past(0.5);
    home.jack_tool("jack_freewheel y");
    home.until_says("sound_trouble", "freewheeling");
    home.play_on(2.0);
    home.jack_tool("jack_freewheel n");
    assert!(home.until_playing_through("jack")["position"].as_f64().unwrap() < 100.0);
}

#[test]
fn breaking_a_controllers_link_releases_its_notes() {
    let home = Home::new();
    let _server = home.jack();
    let _keyboard = home.start("jack_midiseq keys 48000 0 69 47990");
    let _instance = home.serve(STEADY);
    home.until_voices(1);
    home.jack_tool("jack_disconnect keys:out barcarolle:controller_1");
    home.until_voices(0);
}

#[test]
fn links_that_the_user_breaks_stay_broken_when_another_program_has_just_come() {
    let home = Home::new();
    let _server = home.jack();
    let _instance = home.serve("");
    home.until_playing_through("jack");
    let _other = home.start("jack_midiseq other 48000 0 60 100");
    until_listed(&home, "other:out");
    for side in [1, 2] {
        home.jack_tool(&format!("jack_disconnect barcarolle:out_{side} system:playback_{side}"));
    }
    home.until_says("sound_trouble", "linked to nothing");
    sleep(1.0);
    home.until_says("sound_trouble", "linked to nothing");
}

#[test]
fn clock_goes_to_the_port_that_is_named_and_not_to_our_own() {
    let home = Home::new();
    let _server = home.jack();
    let _monitor = home.start("stdbuf -oL jack_midi_dump drum-machine > dump");
    let _instance = home.serve("--host jack --set clock.send=drum-machine,barcarolle");
    assert!(eventually(|| home.read("dump").contains("f8")));
    home.ctl("load mary");
    assert!(eventually(|| home.read("dump").contains("fa")));
    assert_eq!(
        home.jack_tool("jack_lsp -c barcarolle:clock_out").split_whitespace().collect::<Vec<_>>(),
        ["barcarolle:clock_out", "drum-machine:input"]
    );
    home.ctl("set clock.send off");
    assert!(eventually(|| !home.jack_tool("jack_lsp -c barcarolle:clock_out").contains("drum-machine")));
}

#[test]
fn a_receiver_that_is_taken_off_the_list_is_stopped_and_the_other_plays_on() {
    let home = Home::new();
    let _server = home.jack();
    let _monitors = ["drums", "bass"].map(|name| home.start(&format!("stdbuf -oL jack_midi_dump {name} > {name}")));
    home.tool("mkfifo cable");
    let _reader = home.start("stdbuf -o0 od -An -v -w1 -tx1 cable > serial");
    let _instance = home.serve(&format!("--host jack --set clock.send=drums,bass,{}", home.path("cable").display()));
    let gets = |name: &str, byte: &str| assert!(eventually(|| home.read(name).contains(byte)), "{name}: {byte}");
    for name in ["drums", "bass", "serial"] {
        gets(name, " f8");
    }
    home.ctl("set metronome.on true");
    gets("drums", " fa");
    home.ctl("set clock.send bass");
    gets("drums", " fc");
    gets("serial", " fc");
    assert!(eventually(|| home.jack_tool("jack_lsp -c drums:input") == "drums:input"));
    assert!(eventually(|| !home.jack_tool("jack_lsp").contains("stop_clock_out")));
    assert!(!home.read("bass").contains(" fc"));
}

#[test]
fn a_program_goes_to_the_port_that_is_named_and_to_no_other() {
    let home = Home::new();
    let _server = home.jack();
    let _monitors = ["organ", "bass"].map(|name| home.start(&format!("stdbuf -oL jack_midi_dump {name} > {name}")));
    let _instance = home.serve("--host jack");
    assert!(eventually(|| home.jack_tool("jack_lsp").matches(":input").count() == 2));
    home.ctl("send organ program 3 channel 2 bank 9; send bass program 1");
    assert!(eventually(|| home.read("organ").contains("c1 02") && home.read("bass").contains("c0 00")));
    assert!(home.read("organ").contains("b1 00 09") && !home.read("organ").contains("c0 00"));
}

#[test]
fn a_program_arrives_once_whenever_the_server_stalls() {
    use rustix::process::Signal;
    let home = Home::new();
    let server = home.jack();
    let _monitor = home.start("stdbuf -oL jack_midi_dump organ > organ");
    let _instance = home.serve("--host jack");
    until_listed(&home, "organ:input");
    // The stalls begin before the period that carries the message, and after it.
    for program in 1..=12u8 {
        std::thread::scope(|scope| {
            scope.spawn(|| home.ctl(&format!("send organ program {program}")));
            sleep(0.03 + 0.01 * f32::from(program));
            server.signal(Signal::STOP);
            sleep(0.15);
            server.signal(Signal::CONT);
        });
    }
    assert!(eventually(|| home.read("organ").contains("c0 0b")));
    let heard = home.read("organ");
    let programs: Vec<u8> =
        heard.split("c0 ").skip(1).map(|rest| u8::from_str_radix(&rest[..2], 16).unwrap()).collect();
    assert_eq!(programs, Vec::from_iter(0..12));
}

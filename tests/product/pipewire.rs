//! PipeWire, as PulseAudio and as JACK.

use crate::support::*;

crate::desktop::tests!(Home::pipewire);

#[test]
fn the_prelude_is_heard_with_no_flag_and_again_after_a_restart() {
    let home = Home::new();
    let servers = home.pipewire();
    let terminal = Pty::open(&home, "barcarolle prelude", false);
    terminal.shows_position_from(1);
    assert_eq!(home.until_playing_through("out")["host"], "pulseaudio");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
    drop(servers);
    terminal.shows("no server is running");
    let _servers = home.pipewire();
    home.until_playing_through("out");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
}

mod jack {
    use super::*;

    /// What `pw-jack` does, for a PipeWire that may be only unpacked.
    const PW_JACK: &str = "env LD_LIBRARY_PATH=\"$PIPEWIRE_JACK_DIR:$LD_LIBRARY_PATH\"";

    #[test]
    fn it_comes_back_from_a_restart_with_its_links_and_its_keyboard() {
        let home = Home::new();
        let mut servers = home.pipewire();
        let _instance = home.start(&format!("{PW_JACK} '{BINARY}' serve {STEADY}"));
        for key in [69, 76] {
            let keyboard = home.start(&format!("{PW_JACK} jack_midiseq keyboard 48000 0 {key} 47990"));
            home.until(|status| {
                status["device"] == "jack" && status["sound_trouble"].is_null() && status["voices"] == 1
            });
            assert_pitch(&home.record_sink(), key);
            drop((keyboard, servers));
            home.until(|status| status["sound_trouble"].is_string() && status["voices"] == 0);
            servers = home.pipewire();
        }
    }

    #[test]
    fn a_named_device_is_waited_for_and_an_unnamed_one_follows_the_default() {
        let home = Home::new();
        let _servers = home.pipewire();
        let usb = home.add_sink("usb");
        let _instance = home.start(&format!("{PW_JACK} '{BINARY}' serve prelude --host jack --device usb"));
        assert!(eventually(|| home.record_named_sink("usb").peak() > 0.02));
        home.tool(&format!("pactl unload-module {usb}"));
        home.until_says("sound_trouble", "has gone");
        assert_eq!(home.record_sink().peak(), 0.0);
        home.add_sink("usb");
        assert!(eventually(|| home.record_named_sink("usb").peak() > 0.02));
        home.ctl("device jack");
        for (sink, other) in [("out", "usb"), ("usb", "out")] {
            home.tool(&format!("pactl set-default-sink {sink}"));
            assert!(eventually(
                || home.record_named_sink(sink).peak() > 0.02 && home.record_named_sink(other).peak() == 0.0
            ));
        }
    }

    #[test]
    fn as_the_systems_own_library_it_does_not_count_as_a_running_server() {
        let home = Home::new();
        let _servers = home.pipewire();
        home.tool("mkdir lib && ln -s \"$PIPEWIRE_JACK_DIR/libjack.so.0\" lib");
        let _instance = home.start(&format!("env LD_LIBRARY_PATH=\"$HOME/lib:$LD_LIBRARY_PATH\" '{BINARY}' serve"));
        assert_eq!(home.until_playing_through("out")["host"], "pulseaudio");
        home.ctl("device jack");
        home.until_playing_through("jack");
    }
}

//! What has to hold on a desktop, whether its server is PulseAudio or PipeWire. Each starts with one sink, `out`.

use crate::support::*;

/// Makes a test of each of the functions below, on the server that `$start` starts.
macro_rules! tests {
    ($start:expr) => {
        $crate::desktop::tests!(
            $start,
            a_named_device_that_goes_is_waited_for_in_silence,
            an_unnamed_device_follows_the_default_and_says_so,
            an_input_that_goes_is_silent_until_it_returns,
            our_own_output_is_never_the_input,
            panic_stops_feedback,
            the_desktop_remembers_our_volume_and_we_say_when_it_has_muted_us,
            rescans_and_changes_of_device_leak_nothing
        );
    };
    ($start:expr, $($name:ident),+) => {$(
        #[test]
        fn $name() {
            let home = Home::new();
            let _server = $start(&home);
            $crate::desktop::$name(&home);
        }
    )+};
}
pub(crate) use tests;

fn peak_db(status: &serde_json::Value) -> f64 {
    status["peak_db"].as_f64().unwrap()
}

pub fn add_microphone(home: &Home, hearing: &str) -> String {
    let module = home.tool(&format!("pactl load-module module-remap-source master={hearing}.monitor source_name=mic"));
    assert!(eventually(|| home.tool("pactl list short sources").contains("mic")));
    module
}

pub fn sing(home: &Home, sink: &str) -> Process {
    home.tool("sox -n -r 48000 a.wav synth 120 sine 330 vol 0.3");
    home.start(&format!("paplay -d {sink} --latency-msec=100 a.wav"))
}

pub fn a_named_device_that_goes_is_waited_for_in_silence(home: &Home) {
    let usb = home.add_sink("usb");
    home.add_sink("usb_headset");
    let terminal = Pty::open(home, "barcarolle prelude --device usb", false);
    home.until_playing_through("usb");
    home.tool(&format!("pactl unload-module {usb}"));
    assert!(home.until_says("sound_trouble", "`usb` has gone")["device"].is_null());
    terminal.shows("`usb` has gone; plug it in again");
    home.refuses("ctl buffer 512", 1, &["`usb` has gone"]);
    home.play_on(2.0);
    assert_eq!((home.record_sink().peak(), home.record_named_sink("usb_headset").peak()), (0.0, 0.0));
    assert!(home.read(".local/state/barcarolle/barcarolle.log").contains("`usb` has gone"));
    home.add_sink("usb");
    home.until_playing_through("usb");
    assert!(eventually(|| home.record_named_sink("usb").peak() > 0.02));
}

pub fn an_unnamed_device_follows_the_default_and_says_so(home: &Home) {
    let usb = home.add_sink("usb");
    home.tool("pactl set-default-sink out");
    let _instance = home.serve("prelude");
    home.until_playing_through("out");
    home.tool("pactl set-default-sink usb");
    home.until_playing_through("usb");
    assert!(eventually(|| home.record_named_sink("usb").peak() > 0.02));
    home.tool(&format!("pactl unload-module {usb}"));
    home.until_playing_through("out");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
}

pub fn an_input_that_goes_is_silent_until_it_returns(home: &Home) {
    home.add_sink("room");
    let _singer = sing(home, "room");
    let _instance = home.serve("--device out");
    for name in ["mic", "default"] {
        let mic = add_microphone(home, "room");
        home.ctl(&format!("input {name}"));
        home.until(|status| peak_db(status) > -20.0);
        home.tool(&format!("pactl set-default-source out.monitor; pactl unload-module {mic}"));
        home.until(|status| status["input_trouble"].is_string());
        home.ctl("note 69 120; note 69 0");
        home.until(|status| status["voices"] == 0 && peak_db(status) == -120.0);
        assert_eq!(home.tool("pactl list short source-outputs"), "");
        let mic = add_microphone(home, "room");
        home.until(|status| status["input_trouble"].is_null() && peak_db(status) > -20.0);
        home.ctl("input off");
        home.tool(&format!("pactl unload-module {mic}"));
    }
}

pub fn our_own_output_is_never_the_input(home: &Home) {
    home.refuses("serve --input default", 1, &["no microphone"]);
    home.refuses("serve --input out.monitor", 1, &["would feed back"]);
    home.add_sink("other");
    home.tool("pactl set-default-sink out");
    let _instance = home.serve("--input other.monitor");
    home.until_playing_through("out");
    home.tool("pactl set-default-sink other");
    home.until_says("input_trouble", "would feed back");
    home.ctl("note 69 120; note 69 0");
    home.until(|status| status["voices"] == 0 && peak_db(status) == -120.0);
}

pub fn panic_stops_feedback(home: &Home) {
    home.add_sink("room");
    let _singer = sing(home, "room");
    let mic = add_microphone(home, "room");
    let _instance = home.serve("--device out --input mic");
    home.until(|status| peak_db(status) > -20.0);
    home.ctl("panic");
    assert_eq!(home.ctl("get input.mute"), "false", "an input that is only playing is left alone");

    // A microphone in front of the loudspeaker.
    home.tool(&format!("pactl unload-module {mic}"));
    add_microphone(home, "out");
    home.ctl("input mic; set input.level 12; note 69 120");
    home.until(|status| peak_db(status) > -1.0);
    sleep(1.0);
    home.ctl("panic");
    home.until(|status| peak_db(status) == -120.0);
}

pub fn the_desktop_remembers_our_volume_and_we_say_when_it_has_muted_us(home: &Home) {
    let set = |what: &str, value: &str| {
        home.tool(&format!("pactl set-sink-input-{what} $(pactl list short sink-inputs | cut -f1) {value}"));
    };
    let first = home.serve("");
    home.until_playing_through("out");
    assert!(home.tool("pactl list sink-inputs").contains("application.name = \"barcarolle\""));
    set("volume", "37%");
    sleep(1.0);
    drop(first);
    let _second = home.serve("");
    assert!(eventually(|| home.tool("pactl list sink-inputs").contains(" 37%")));
    set("mute", "1");
    assert_eq!(home.until_says("sound_trouble", "barcarolle is muted")["device"], "out");
    set("mute", "0");
    home.until_playing_through("out");
    home.tool("pactl set-sink-mute out 1");
    home.until_says("sound_trouble", "is muted; turn it up");
}

pub fn rescans_and_changes_of_device_leak_nothing(home: &Home) {
    home.add_sink("usb");
    let instance = home.serve("prelude --device out");
    let clients = || home.tool("pactl list clients").matches("application.name = \"barcarolle\"").count();
    assert_no_leak(
        || [instance.resources()[0], instance.resources()[1], clients()],
        || {
            home.repeat("rescan", 500, 0.01);
            home.repeat("device pulseaudio usb;buffer 512;device none;buffer 256;device pulseaudio out", 50, 0.02);
        },
    );
    home.until_playing_through("out");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
}

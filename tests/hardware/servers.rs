//! Sound servers on the card, and rtkit.

use crate::machine::*;
use crate::support::*;

/// The system bus, polkit and rtkit, in the order to end them. polkit takes every user for one at a desktop.
fn start_rtkit(home: &Home) -> [Process; 3] {
    home.tool(
        "for user in messagebus:901 polkitd:902 rtkit:903; do grep -q ^${user%:*}: /etc/passwd || \
         { echo ${user%:*}:x:${user#*:}:${user#*:}::/:/bin/false >>/etc/passwd; echo ${user%:*}:x:${user#*:}: >>/etc/group; }; done; \
         mkdir -p /etc/polkit-1/rules.d /run/systemd/seats /run/systemd/sessions /run/systemd/users /run/systemd/machines; \
         chmod -R a+rX /etc/polkit-1 /usr/share/polkit-1; \
         echo 'polkit.addRule(function () { return polkit.Result.YES; });' >/etc/polkit-1/rules.d/00-all.rules",
    );
    let has = |name: &str| {
        format!(
            "dbus-send --system --print-reply --dest=org.freedesktop.DBus / org.freedesktop.DBus.ListNames | grep -q {name}"
        )
    };
    let bus =
        home.start_server("dbus-daemon --system --nofork --nopidfile --address=$DBUS_SYSTEM_BUS_ADDRESS", &has("DBus"));
    let polkit = home.start_server("/usr/lib/polkit-1/polkitd --no-debug", &has("PolicyKit1"));
    [home.start_server("/usr/libexec/rtkit-daemon --no-canary", &has("RealtimeKit1")), polkit, bus]
}

#[test]
fn an_ordinary_user_gets_realtime_priority_from_rtkit_and_survives_overload() {
    let home = machine();
    // A buffer that was chosen stays, and so does its audio thread. After a dropout that thread fills two of them without
    // waiting for the card: 170 ms of sound, which at a load of 1.5 takes longer than the 200 ms that rtkit allows.
    let start = || home.start(&format!("{AS_NOBODY} '{BINARY}' serve --rate 48000 --buffer 4096"));
    let without = start();
    assert!(eventually(|| home.read("said").contains("no realtime priority: rtkit is not running")));
    assert_eq!(home.until(|_| true)["realtime"], false);
    drop(without);

    let _rtkit = start_rtkit(&home);
    let instance = start();
    home.until(|status| status["realtime"] == true);
    let pid = instance.0.id();
    assert_eq!(home.tool(&format!("ps -L -o cls=,rtprio=,comm= -p {pid} | grep -v TS | xargs")), "RR 20 audio");
    assert!(home.tool(&format!("grep 'realtime timeout' /proc/{pid}/limits")).contains("200000"));
    home.ctl("preset string-orchestra; load barcarolle; seek 60; set reverb.on true; set chorus.on true");
    // The emulated processor's speed follows the real one's, so zones are added until it is overloaded.
    let effects = "distortion,phaser,flanger,chorus,rotary,reverb";
    let mut load = 0.0;
    for zone in 2..=8 {
        home.play_on(0.5);
        load = home.until(|_| true)["load"].as_f64().unwrap();
        if load > 2.0 {
            break;
        }
        home.ctl(&format!("set keys{zone}.instrument organ; set keys{zone}.channel keys"));
        home.ctl(&format!("set keys{zone}.inserts {effects}; note {} 100", 60 + zone));
    }
    assert!(load > 1.5, "the load came to only {load}");
    home.play_on(2.0);
    home.until(|status| status["realtime"] == true);
}

#[test]
fn jack_on_the_card_wins_and_a_bridged_keyboard_is_connected_once() {
    let home = machine();
    let _keyboard = Keyboard::plug(&home, "Keys 49", 1);
    // The keyboard's own end of the cable is opened first, or the bridge would take that too.
    let mut cable = std::fs::File::options().write(true).open("/dev/snd/midiC7D0").unwrap();
    // JACK plays silence for a late period, so the emulated processor needs a low rate and no effects.
    let _server =
        home.start_server("jackd -n $JACK_DEFAULT_SERVER -r -S -t 5000 -d alsa -P hw:0 -r 22050 -p 2048", "jack_lsp");
    let _bridge = home.start_server("a2jmidid -e -j $JACK_DEFAULT_SERVER", "jack_lsp | grep -q 'Keys 49'");
    let _instance = home.serve(&format!("--preset dry {STEADY}"));
    home.until_says("midi", "Keys 49 MIDI 1");
    let status = home.until(|status| status["host"] == "jack" && status["midi"].to_string().contains("midi_in"));
    assert_eq!(status["latency_ms"], 92.9);
    std::io::Write::write_all(&mut cable, &[0x90, 69, 100]).unwrap();
    assert_eq!(home.until(|status| status["voices"] == 1)["midi"].to_string().matches("Keys 49 MIDI 1").count(), 1);
    home.until_card_plays(69);
}

#[test]
fn the_card_is_left_to_pipewire_even_while_that_is_down() {
    let home = machine();
    let start = || {
        let servers = home.pipewire_with("");
        // There is no udev here to tell it of the card.
        let node = "factory.name=api.alsa.pcm.sink api.alsa.path=\"hw:0\" node.name=card media.class=Audio/Sink";
        home.tool(&format!("pw-cli create-node adapter '{{ {node} audio.position=[FL FR] object.linger=true }}'"));
        servers
    };
    let servers = start();
    let _instance = home.serve(&format!("{LIGHT} {STEADY}"));
    home.until_playing_through("card");
    drop(servers);
    home.until_says("sound_trouble", "no server is running");
    sleep(3.0);
    assert_eq!(home.tool("cat /proc/asound/card0/pcm0p/sub0/status"), "closed");
    let _servers = start();
    home.until_playing_through("card");
    home.ctl("note 69 100");
    assert!(eventually(|| home.card().peak() > 0.02));
}

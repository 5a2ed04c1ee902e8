//! Sound cards with no sound server.

use crate::machine::*;
use crate::support::*;

fn bind(home: &Home, driver: &str, device: &str, is_bound: bool) {
    home.tool(&format!("echo {device} >/sys/bus/{driver}/{}", if is_bound { "bind" } else { "unbind" }));
}

#[test]
fn the_plain_command_is_heard_from_the_card_with_a_keyboard_playing_along() {
    let home = machine();
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    let terminal = Pty::open(&home, "barcarolle prelude", false);
    let status = home.until_playing_through(HDA);
    assert_eq!(status["host"], "alsa");
    // On this slow machine, dropouts soon raise the buffer.
    let buffer = status["buffer"].as_f64().unwrap();
    let was_raised = || home.read(".local/state/barcarolle/barcarolle.log").contains("the buffer is now 512 frames");
    assert!(buffer == 256.0 || eventually(was_raised), "{buffer}");
    assert!((status["latency_ms"].as_f64().unwrap() - 2.0 * buffer / 48.0).abs() < 0.06, "{status}");
    terminal.shows_position_from(1);
    assert!(home.card().peak() > 0.02);
    home.ctl("set song.mute true; set keys.instrument violin; set violin.vibrato 0");
    keyboard.send(0, "90 51 64");
    terminal.send("\t\t\t\t\t");
    terminal.shows("on   A5");
    home.ctl("pause; buffer 2048");
    home.until_voices(1);
    home.until_card_plays(81);
}

#[test]
fn every_kind_of_name_that_aplay_takes_is_played_through() {
    let home = machine();
    home.write(".asoundrc", "pcm.stage { type plug slave.pcm \"hw:0\" }");
    let _instance = home.serve(&format!("--device hw:0,0 {LIGHT} {STEADY}"));
    home.ctl("note 69 100");
    for (name, id, buffer) in [
        ("hw:0,0", "hw:0,0", 2048),
        ("default", "default", 1024),
        ("plughw:Intel", "plughw:Intel", 2048),
        ("plug:dmix:0", "plug:dmix:0", 1024),
        ("stage", "stage", 2048),
        ("'hda int'", HDA, 2048),
    ] {
        home.ctl(&format!("device alsa {name}"));
        assert_eq!(home.until_playing_through(id)["buffer"], buffer, "{name}");
        home.until_card_plays(69);
    }
    home.refuses("ctl device alsa hw:5,0", 1, &["no device `hw:5,0`"]);
    home.until_playing_through(HDA);
}

#[test]
fn a_default_that_is_redefined_in_any_of_alsas_files_is_played_through() {
    let home = machine();
    let plays_through = |device: &str| {
        let _instance = home.serve(LIGHT);
        home.until_playing_through(device);
    };
    for (file, text) in [
        (".asoundrc", "pcm.!default { type plug slave.pcm \"hw:0\" }"),
        (".config/alsa/asoundrc", "pcm.!default \"plughw:0\""),
        ("/etc/alsa/conf.d/99-stage.conf", "pcm { !default { type hw card 0 } }"),
    ] {
        home.write(file, text);
        plays_through("default");
        std::fs::remove_file(home.path(file)).unwrap();
    }
    home.write(".asoundrc", "pcm.!default_too { type hw card 0 }\npcm { stage { type hw card 0 } }");
    plays_through(HDA);
}

#[test]
fn dropouts_that_go_on_raise_the_cards_buffer_up_to_a_limit() {
    let home = machine();
    let instance = home.serve(&format!("--preset dry {STEADY}"));
    let stall = || {
        instance.signal(rustix::process::Signal::STOP);
        sleep(0.15);
        instance.signal(rustix::process::Signal::CONT);
        sleep(0.35);
    };
    for frames in [512, 1024, 2048] {
        let is_said = || {
            stall();
            home.read("said").contains(&format!("the buffer is now {frames} frames"))
        };
        assert!(eventually(is_said), "{}", home.read("said"));
    }
    for _ in 0..16 {
        stall();
    }
    assert_eq!(home.until_playing_through(HDA)["buffer"], 2048);
    home.ctl("note 69 100");
    home.until_card_plays(69);
}

#[test]
fn a_shared_card_is_shared_and_a_busy_one_is_waited_for() {
    let home = machine();
    let occupy = |device: &str| {
        let line = format!("aplay -q -D {device} -f dat /dev/zero");
        home.start_server(&line, "grep -q RUNNING /proc/asound/card0/pcm0p/sub0/status")
    };
    let sharer = occupy("default");
    let instance = home.serve(STEADY);
    assert_eq!(home.until_playing_through("default")["buffer"], 1024);
    home.ctl("note 69 100");
    assert!(eventually(|| home.card().peak() > 0.02));
    drop((instance, sharer));

    let owner = occupy("hw:0");
    home.refuses("serve --device hw:0", 1, &["busy; close aplay"]);
    let _instance = home.serve("");
    home.until_says("sound_trouble", "busy; close aplay");
    assert!(home.read("said").contains("with no sound device: the sound card"));
    drop(owner);
    home.until_playing_through(HDA);
}

#[test]
fn a_lack_of_permission_and_a_muted_mixer_are_named_with_their_mends() {
    let home = machine();
    home.tool("chmod o-rw /dev/snd/*");
    let _instance = home.start(&format!("{AS_NOBODY} '{BINARY}' serve {LIGHT}"));
    home.until_says("sound_trouble", "add this user to the group `audio`");
    home.until_says("midi_trouble", "no permission");
    home.tool("amixer -q set Master mute && chmod o+rw /dev/snd/*");
    let status = home.until_says("sound_trouble", "muted");
    home.tool(status["sound_trouble"].as_str().unwrap().split('`').nth(1).unwrap());
    home.tool("amixer -q set Master 100%");
    home.until(|status| status["sound_trouble"].is_null() && status["midi_trouble"] == serde_json::json!([]));
}

#[test]
fn a_card_that_takes_only_packed_24_bits_at_another_rate_is_played_and_recorded() {
    let home = machine();
    // The loopback card holds each end to the format of the other.
    let format = "-q -f S24_3LE -r 44100 -c 4 -t raw";
    let _far_end = home.start_server(&format!("arecord -D hw:1,1 {format} far.raw"), "test -s far.raw");
    let instance = home.serve(&format!("--device hw:1,0 {LIGHT} {STEADY}"));
    home.ctl("note 69 100");
    let far = || {
        home.tool("head -c $(($(stat -c %s far.raw) / 12 * 12)) far.raw | tail -c 529200 | sox -t s24 -r 44100 -c 4 - far.wav");
        home.wav("far.wav")
    };
    assert!(eventually(|| far().peak() > 0.02));
    sound::until_pitch(far, 69);
    drop(instance);

    home.tool("sox -n -r 44100 -c 4 -t s24 near.raw synth 1 sine 330 vol 0.3");
    let line =
        format!("sh -c 'while cat near.raw; do :; done | aplay -D hw:1,1 {format} & trap \"kill $!\" TERM; wait'");
    let _singer = home.start_server(&line, "grep -q RUNNING /proc/asound/card1/pcm1p/sub0/status");
    let _instance = home.serve(&format!("--input hw:1,0 {LIGHT}"));
    home.until_card_plays(64);
}

#[test]
fn a_named_card_that_goes_is_waited_for_and_with_no_card_at_all_one_is_found_later() {
    let home = machine();
    let loopback = |is_bound| bind(&home, "platform/drivers/snd_aloop", "snd_aloop.0", is_bound);
    let address = home.tool("basename $(readlink -f /sys/class/sound/card0/device)");
    let hda = |is_bound| bind(&home, "pci/drivers/snd_hda_intel", &address, is_bound);
    let instance = home.serve(&format!("mary --device loopback {LIGHT}"));
    home.until_playing_through("hw:CARD=Loopback,DEV=0");
    loopback(false);
    let before = played();
    home.until_says("sound_trouble", "has gone");
    home.play_on(1.0);
    assert_eq!(played(), before, "the sound moved to the other card");
    drop(instance);

    hda(false);
    let _instance = home.serve(LIGHT);
    home.until_says("sound_trouble", "there is no sound card");
    loopback(true);
    home.until_playing_through("hw:CARD=Loopback,DEV=0");
    hda(true);
    turn_up_card(&home);
    home.until_playing_through(HDA);
}

#[test]
fn rescans_and_changes_of_device_leak_nothing() {
    let home = machine();
    let instance = home.serve(LIGHT);
    home.repeat("rescan;device alsa default;device alsa", 3, 1.0);
    let clients = || home.tool("aconnect -l").matches("barcarolle").count();
    assert_no_leak(
        || [instance.resources()[0], instance.resources()[1], clients()],
        || {
            home.repeat("rescan", 500, 0.03);
            home.repeat("device alsa default;device alsa hw:1,0;buffer 1024;device none;device alsa", 50, 0.0);
        },
    );
    home.until_playing_through(HDA);
}

#[test]
fn the_system_host_plays_through_cpal_and_hears_through_midir() {
    let home = machine();
    let _instance = home.serve(&format!("--host system --rate 22050 {STEADY}"));
    assert_eq!(home.until(|status| status["device"].is_string())["buffer"], 1024);
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    home.until_says("midi", "Keys 49");
    keyboard.send(0, "90 45 64");
    home.until_voices(1);
    home.until_card_plays(69);
    drop(keyboard);
    home.until_voices(0);
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    home.until_says("midi", "Keys 49");
    keyboard.send(0, "90 48 64");
    home.until_card_plays(72);
}

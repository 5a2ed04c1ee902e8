//! Outputs beyond two, fed by a backing track that has a tone of its own in each of four channels.

use std::f32::consts::{PI, TAU};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use serde_json::Value;

use crate::support::*;

const TONES_HZ: [f32; 4] = [300.0, 700.0, 1100.0, 1900.0];
const QUAD: &str = "front-left,front-right,rear-left,rear-right";
const STEREO: &str = "front-left,front-right";

/// With `band.wav`.
fn home() -> Home {
    let home = Home::new();
    let tones = TONES_HZ.map(|hz| format!("sine {hz}")).join(" ");
    home.tool(&format!("sox -n -r 48000 -b 16 second.wav synth 1 {tones} vol 0.25 channels 4"));
    home.tool("sox second.wav band.wav repeat 149");
    home
}

/// For each channel of `heard.wav`, the numbers of the track's channels that are in it at more than -40 dB, or `-`.
fn tones(home: &Home) -> String {
    let in_channel = |channel: usize| {
        home.tool(&format!("sox -V1 heard.wav -b 16 one.wav remix {channel}"));
        let sound = home.wav("one.wav");
        let len = sound.samples.len() as f32;
        let level = |hz: f32| {
            let (mut real, mut imaginary) = (0.0, 0.0);
            for (n, sample) in sound.samples.iter().enumerate() {
                let windowed = sample * (PI * n as f32 / len).sin().powi(2);
                let (sin, cos) = (TAU * hz * n as f32 / sound.rate as f32).sin_cos();
                real += windowed * cos;
                imaginary += windowed * sin;
            }
            4.0 * f32::hypot(real, imaginary) / len
        };
        let present: String =
            ('1'..).zip(TONES_HZ).filter(|&(_, hz)| level(hz) > 0.0025).map(|(name, _)| name).collect();
        if present.is_empty() { "-".into() } else { present }
    };
    let channels = home.tool("sox --i -c heard.wav").parse().unwrap();
    (1..=channels).map(in_channel).collect::<Vec<String>>().join(" ")
}

#[track_caller]
fn until_heard(home: &Home, record: impl Fn(), expected: &str) {
    let mut heard = String::new();
    let came = eventually(|| {
        record();
        heard = tones(home);
        heard == expected
    });
    assert!(came, "heard `{heard}`, not `{expected}`\n{}", home.read("said"));
}

/// Returns the number that `pactl unload-module` takes.
fn add_sink(home: &Home, name: &str, map: &str) -> String {
    let channels = map.split(',').count();
    let settings = format!("sink_name={name} rate=48000 channels={channels} channel_map={map}");
    let module = home.tool(&format!("pactl load-module module-null-sink {settings}"));
    assert!(eventually(|| home.tool("pactl list short sources").contains(&format!("{name}.monitor"))));
    module
}

#[track_caller]
fn until_sink_plays(home: &Home, sink: &str, map: &str, expected: &str) {
    let channels = map.split(',').count();
    let format = format!("--format=s16le --rate=48000 --channels={channels} --channel-map={map} --no-remix");
    let capture = format!("parec -d {sink}.monitor --latency-msec=50 {format} | head -c {}", 24_000 * channels);
    let record = format!("{capture} | sox -t s16 -r 48000 -c {channels} - heard.wav");
    until_heard(home, || drop(home.tool(&record)), expected);
}

/// The output's report, as a screen is sent it.
fn report(home: &Home) -> Value {
    let ask = |lines: &str| {
        let mut socket = UnixStream::connect(home.path("run/barcarolle/socket")).unwrap();
        writeln!(socket, "{lines}").unwrap();
        BufReader::new(socket).lines().map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap())
    };
    let version = ask("hello 2").next().unwrap()["hello"].clone();
    ask(&format!("hello {version}\nwatch")).find_map(|line| Some(line.get("snapshot")?["output"].clone())).unwrap()
}

#[track_caller]
fn until_reported(home: &Home, channels: usize, missing: &[u32]) {
    let bits: u32 = missing.iter().map(|output| 1 << (output - 1)).sum();
    let is_so = |report: Value| report["channels"] == channels && report["missing_outputs"]["bits"] == bits;
    assert!(eventually(|| is_so(report(home))), "{}", report(home));
}

/// Tells the one stream that is playing from any other before or after it.
fn stream_number(home: &Home) -> String {
    home.tool("pactl list short sink-inputs | cut -f1")
}

/// The ports `system:monitor_1` and on give what the playback ports are sent.
pub fn jack_with_monitors(home: &Home, ports: usize) -> Process {
    home.jack_with(&format!("-P {ports} -m"))
}

#[track_caller]
fn until_jack_plays(home: &Home, expected: &str) {
    let ports: String = (1..=expected.split(' ').count()).map(|port| format!(" system:monitor_{port}")).collect();
    until_heard(home, || drop(home.jack_tool(&format!("jack_rec -f heard.wav -d 1 -B 262144{ports}"))), expected);
}

/// For each of our outputs, the numbers of the playback ports that it is linked to.
fn jack_links(home: &Home) -> Vec<String> {
    let list = home.jack_tool("jack_lsp -c :out_");
    let numbers = |entry: &str| entry.split("playback_").skip(1).map(|rest| &rest[..1]).collect::<String>();
    list.split(":out_").skip(1).map(numbers).collect()
}

#[test]
fn jack_gains_ports_without_a_break_in_the_sound_at_its_own_rate_or_another() {
    for rate in [48_000, 44_100] {
        let home = home();
        let _server = jack_with_monitors(&home, 6);
        home.tool("sox -n -r 48000 steady.wav synth 120 sine 500 vol 0.25");
        let _instance = home.serve(&format!("--host jack --rate {rate} --input steady.wav"));
        home.until(|status| status["peak_db"].as_f64().unwrap() > -20.0);
        assert_eq!(jack_links(&home), ["1", "2"]);
        let mut recorder = home.start("jack_rec -f during.wav -d 4 -B 262144 system:monitor_1");
        assert!(eventually(|| home.jack_tool("jack_lsp -c system:monitor_1").contains("jackrec")));
        home.ctl("load band.wav");
        recorder.ended();
        assert_eq!(jack_links(&home), ["1", "2", "3", "4"]);
        let during = home.wav("during.wav").samples;
        // The recorder's first periods come before its link.
        assert!(during[4800..].chunks_exact(256).all(|piece| piece.iter().any(|sample| sample.abs() > 0.02)));
        until_jack_plays(&home, "1 2 3 4 - -");
        until_reported(&home, 4, &[]);
    }
}

#[test]
fn jack_never_wraps_round_and_restores_the_users_links_of_further_outputs() {
    let home = home();
    let server = jack_with_monitors(&home, 2);
    let _instance = home.serve("band.wav --host jack");
    until_reported(&home, 2, &[3, 4]);
    assert_eq!(jack_links(&home), ["1", "2", "", ""]);
    until_jack_plays(&home, "1 2");
    home.jack_tool("jack_connect barcarolle:out_4 system:playback_2");
    until_reported(&home, 3, &[3]);
    drop(server);
    until_reported(&home, 0, &[]);
    let _server = jack_with_monitors(&home, 2);
    until_jack_plays(&home, "1 24");
}

#[test]
fn a_strip_on_an_output_that_the_device_lacks_is_named_until_it_is_moved() {
    let home = home();
    let _server = home.pulseaudio(48_000);
    let _instance = home.serve("--set metronome.on=true");
    home.until_playing_through("out");
    assert!(home.until(|_| true)["output_trouble"].is_null());
    home.ctl("set metronome.output 3-4");
    let status = home.until(|status| status["output_trouble"].is_string());
    let trouble = status["output_trouble"].as_str().unwrap();
    assert!(trouble.contains("metronome") && trouble.contains("3-4"), "{trouble}");
    assert_eq!(status["outputs"], 2);
    home.ctl("set master.mono_split on");
    home.until(|status| status["output_trouble"].is_null());
}

#[test]
fn jack_keeps_further_outputs_off_the_ports_that_the_main_pair_was_moved_to() {
    let home = home();
    let _server = jack_with_monitors(&home, 4);
    let _instance = home.serve("--host jack");
    home.until_playing_through("jack");
    for output in 1..=2 {
        home.jack_tool(&format!("jack_connect barcarolle:out_{output} system:playback_{}", output + 2));
        home.jack_tool(&format!("jack_disconnect barcarolle:out_{output} system:playback_{output}"));
    }
    home.ctl("load band.wav");
    until_reported(&home, 2, &[3, 4]);
    until_jack_plays(&home, "- - 1 2");
}

fn outputs_go_to_the_sinks_channels_in_order_whatever_they_are_called(home: &Home) {
    let sinks = [
        ("quad", QUAD, "1 2 3 4"),
        ("pro", "aux0,aux1,aux2,aux3,aux4,aux5", "1 2 3 4 - -"),
        ("cinema", "front-left,front-right,front-center,lfe,rear-left,rear-right", "1 2 3 4 - -"),
        ("three", "front-left,front-right,lfe", "1 2 3"),
    ];
    let _instance = home.serve("band.wav --rate 44100");
    for (sink, map, expected) in sinks {
        add_sink(home, sink, map);
        home.ctl(&format!("device pulseaudio {sink}"));
        until_sink_plays(home, sink, map, expected);
    }
    until_reported(home, 3, &[4]);
    add_sink(home, "single", "mono");
    home.ctl("device pulseaudio single");
    until_sink_plays(home, "single", "mono", "12");
}

fn the_default_sink_is_followed_and_a_stereo_one_never_gets_outputs_3_and_4(home: &Home) {
    // Were a stream with this map moved to a stereo sink, its outputs 3 and 4 would play there.
    let map = "rear-left,rear-right,front-left,front-right";
    let _instance = home.serve("");
    home.until_playing_through("out");
    let stream = stream_number(home);
    home.ctl("load band.wav");
    until_reported(home, 2, &[3, 4]);
    until_sink_plays(home, "out", STEREO, "1 2");
    assert_eq!(stream_number(home), stream);

    let interface = add_sink(home, "interface", map);
    let choose_interface = || {
        home.tool("pactl set-default-sink interface");
        until_reported(home, 4, &[]);
        until_sink_plays(home, "interface", map, "1 2 3 4");
    };
    for leave in ["pactl set-default-sink out".into(), format!("pactl unload-module {interface}")] {
        choose_interface();
        let recorder = home.start("parec -d out.monitor --latency-msec=50 --format=s16le --rate=48000 > all.raw");
        assert!(eventually(|| !home.read("all.raw").is_empty()));
        home.tool(&leave);
        home.until_playing_through("out");
        until_sink_plays(home, "out", STEREO, "1 2");
        until_reported(home, 2, &[3, 4]);
        drop(recorder);
        // Even a few milliseconds of channel 3's tone would show.
        home.tool("sox -V1 -t s16 -r 48000 -c 2 all.raw third.wav remix 1 sinc -t 100 1050-1150");
        assert!(home.wav("third.wav").peak() < 0.03, "{leave}: {}", home.wav("third.wav").peak());
    }
}

fn a_stream_that_the_user_has_moved_is_widened_where_it_is(home: &Home) {
    add_sink(home, "quad", QUAD);
    home.tool("pactl set-default-sink out");
    let _instance = home.serve("");
    home.until_playing_through("out");
    // PipeWire's session manager may undo a move of a stream that is new.
    assert!(eventually(|| {
        home.tool(&format!("pactl move-sink-input {} quad", stream_number(home)));
        sleep(1.0);
        home.until(|_| true)["device"] == "quad"
    }));
    assert!(home.tool("pactl list short sink-inputs").contains(" 2ch "));
    home.ctl("load band.wav");
    until_sink_plays(home, "quad", QUAD, "1 2 3 4");
}

macro_rules! on_both_servers {
    ($($name:ident),+) => {
        mod pulseaudio {$(
            #[test]
            fn $name() {
                let home = super::home();
                let _server = home.pulseaudio(48_000);
                super::$name(&home);
            }
        )+}

        mod pipewire {$(
            #[test]
            fn $name() {
                let home = super::home();
                let _servers = home.pipewire();
                super::$name(&home);
            }
        )+}
    };
}

on_both_servers!(
    outputs_go_to_the_sinks_channels_in_order_whatever_they_are_called,
    the_default_sink_is_followed_and_a_stereo_one_never_gets_outputs_3_and_4,
    a_stream_that_the_user_has_moved_is_widened_where_it_is
);

/// ALSA's plug-in for JACK stands in for a card with so many channels. It is `default`, behind a `plug`.
fn start_card(home: &Home, channels: usize, route_policy: &str) -> Process {
    let ports: String = (0..channels).map(|index| format!("{index} \"system:playback_{}\" ", index + 1)).collect();
    let card = format!("type jack playback_ports {{ {ports} }}");
    home.write(".asoundrc", format!("pcm.!default {{ type plug route_policy {route_policy} slave.pcm {{ {card} }} }}"));
    jack_with_monitors(home, channels)
}

#[test]
fn alsa_and_the_system_host_reopen_a_card_that_has_more_channels() {
    for host in ["alsa", "system"] {
        let home = home();
        let _card = start_card(&home, 6, "copy");
        let _instance = home.serve(&format!("--host {host} --buffer 2048"));
        until_reported(&home, 2, &[]);
        home.ctl("load band.wav");
        until_jack_plays(&home, "1 2 3 4 - -");
        until_reported(&home, 4, &[]);
    }
}

#[test]
fn alsa_and_the_system_host_leave_alone_a_plug_that_would_fold_further_channels() {
    for (host, channels, expected) in [("alsa", 2, "1 2"), ("alsa", 1, "12"), ("system", 2, "1 2")] {
        let home = home();
        let _card = start_card(&home, channels, "average");
        let _instance = home.serve(&format!("--host {host} --buffer 2048"));
        until_reported(&home, 2, &[]);
        // The plug-in numbers its clients, so the ports of a new stream have other names.
        let ports = home.jack_tool("jack_lsp");
        home.ctl("load band.wav");
        until_reported(&home, 2, &[3, 4]);
        assert_eq!(home.jack_tool("jack_lsp"), ports, "{host}");
        until_jack_plays(&home, expected);
        // This opens it with four wanted from the start.
        home.ctl("buffer 4096");
        assert_ne!(home.jack_tool("jack_lsp"), ports, "{host}");
        until_jack_plays(&home, expected);
    }
}

#[test]
fn a_route_counts_as_stereo_until_its_channels_are_stated() {
    for (stated, expected) in [("", "- - 1 2"), ("slave.channels 4", "3 4 1 2")] {
        let home = home();
        let _card = start_card(&home, 4, "copy");
        let card = home.read(".asoundrc").replace("!default", "card");
        let table = "ttable { 0.2 1 1.3 1 2.0 1 3.1 1 }";
        let route = format!("pcm.swapped {{ type route slave {{ pcm card channels 4 }} {table} }}");
        home.write(".asoundrc", format!("{card}\n{route}\npcm.stage {{ type plug slave.pcm swapped {stated} }}"));
        let _instance = home.serve("band.wav --host alsa --device stage --buffer 2048");
        home.until_past(1.0);
        until_jack_plays(&home, expected);
    }
}

#[test]
fn a_server_behind_alsa_is_not_given_further_channels_to_mix_down() {
    for host in ["alsa", "system"] {
        let home = home();
        let _server = home.pulseaudio(48_000);
        home.write(".asoundrc", "pcm.!default { type pulse }");
        let _instance = home.serve(&format!("band.wav --host {host} --buffer 2048"));
        until_reported(&home, 2, &[3, 4]);
        until_sink_plays(&home, "out", STEREO, "1 2");
    }
}

#[test]
fn with_no_device_no_output_is_missing_and_channels_that_are_not_played_are_named() {
    let home = home();
    home.tool("sox second.wav six.wav remix 1 2 3 4 1 2");
    let _instance = home.serve("band.wav --host none --input second.wav");
    home.until_past(0.5);
    until_reported(&home, 0, &[]);
    let unplayed = "it has 4 channels, and channels 3 and 4 are not played";
    assert!(home.read("said").contains(&format!("second: {unplayed}")), "{}", home.read("said"));
    assert!(!home.read("said").contains("band: it has"));
    assert!(home.run("ctl load six.wav 2>&1").contains("channels 5 and 6 are not played"));
    assert!(home.run("render second.wav -o out.wav 2>&1").contains(unplayed));
}

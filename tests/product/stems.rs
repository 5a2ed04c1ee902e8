//! Stems add up to their take or render, sample for sample.

use rustix::process::Signal;

use crate::support::*;

/// Low enough that the limiter never acts, and with no rounding.
const EXACT: &str = "--bits 32 --set master.level=-12";
const CLICK_APART: &str = "--set metronome.on=true --set metronome.output=3-4";
/// The samples in a second of both channels.
const SECOND: usize = 96_000;

/// Both channels, interleaved; of one file, or several end to end. sox would round and clip them.
fn samples(home: &Home, names: &str) -> Vec<f32> {
    let read = |name| hound::WavReader::open(home.path(name)).unwrap().into_samples::<f32>().map(Result::unwrap);
    names.split_whitespace().flat_map(read).collect()
}

/// The WAV files directly in a folder, without their endings.
fn names(home: &Home, folder: &str) -> String {
    let list = home.tool(&format!("ls '{folder}'"));
    let mut names: Vec<&str> = list.lines().filter_map(|name| name.strip_suffix(".wav")).collect();
    names.sort_unstable();
    names.join(" ")
}

fn stems(home: &Home, folder: &str) -> Vec<Vec<f32>> {
    names(home, folder).split(' ').map(|name| samples(home, &format!("{folder}/{name}.wav"))).collect()
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |most, sample| sample.abs().max(most))
}

/// The worst sample is what counts, so that a fault in the first or the last one shows.
#[track_caller]
fn assert_sum(stems: &[Vec<f32>], mix: &[f32], range: std::ops::Range<usize>) {
    let errors: Vec<f32> = range.clone().map(|n| stems.iter().map(|stem| stem[n]).sum::<f32>() - mix[n]).collect();
    let level = peak(&mix[range]);
    let error_db = 20.0 * (peak(&errors) / level).log10();
    println!("{} stems are within {error_db:.0} dB of their mix", stems.len());
    assert!(level > 0.005 && error_db < -80.0, "{error_db} dB, at a level of {level}");
}

#[track_caller]
fn assert_whole(stems: &[Vec<f32>], mix: &[f32]) {
    assert_eq!(stems.iter().map(Vec::len).collect::<Vec<_>>(), vec![mix.len(); stems.len()]);
    assert_sum(stems, mix, 0..mix.len());
}

#[track_caller]
fn assert_adds_up(home: &Home, folder: &str, mix: &str) {
    assert_whole(&stems(home, folder), &samples(home, mix));
}

/// Ends the take, and returns its file and what was said.
fn stop(home: &Home) -> (String, String) {
    let said = home.ctl("record stop");
    (said.split(' ').nth(1).unwrap().into(), said)
}

/// `trio.mid`: a piano and a violin from the start, the violin with a reverb send, and a second piano after 2 s.
fn write_trio(home: &Home) {
    let start = [0, 0xC1, 40, 0, 0xB1, 91, 100, 0, 0x90, 48, 90, 0, 0x91, 76, 90];
    let later = [96, 0x92, 67, 90, 48, 0x80, 48, 0, 0, 0x81, 76, 0, 24, 0x82, 67, 0, 0, 0xFF, 0x2F, 0];
    let track = [&start[..], &later].concat();
    home.write("trio.mid", [b"MThd\0\0\0\x06\0\0\0\x01\0\x18MTrk\0\0\0", &[track.len() as u8][..], &track].concat());
}

#[test]
fn a_render_has_a_stem_for_each_part_and_each_is_that_part_alone() {
    let home = Home::new();
    write_trio(&home);
    home.run(&format!("render trio.mid -o mix.wav --stems stems {EXACT} {CLICK_APART} --set song.sends=always"));
    assert_eq!(names(&home, "stems"), "part1 part2 part3 reverb");
    assert_adds_up(&home, "stems", "mix.wav");
    let click = samples(&home, "stems/other-outputs/metronome.wav");
    assert!(click.len() == samples(&home, "mix.wav").len() && peak(&click) > 0.005);
    assert!(home.tool("sox --i stems/part1.wav").contains("32-bit Floating"));

    let late = samples(&home, "stems/part3.wav");
    assert_eq!(peak(&late[..2 * SECOND]), 0.0);
    home.run(&format!("render trio.mid -o solo.wav {EXACT} --set part3.solo=true"));
    assert_sum(&[late], &samples(&home, "solo.wav"), 0..3 * SECOND);

    home.run(&format!("render trio.mid -o plain.wav {EXACT} {CLICK_APART} --set song.sends=always"));
    assert!(samples(&home, "plain.wav") == samples(&home, "mix.wav"));
}

#[test]
fn the_stems_of_a_cut_from_a_song_with_a_drive_and_the_rack_add_up() {
    let home = Home::new();
    let effects = "--set reverb.on=true --set chorus.on=true --set song.delay_send=-10";
    home.run(&format!(
        "render barcarolle simulated-drive -o mix.wav --stems stems --from 20.3 --to 24 --rate 44100 {EXACT} {effects}"
    ));
    let names = names(&home, "stems");
    println!("{names}");
    assert!(["car", "delay", "part1", "rack"].iter().all(|name| names.contains(name)), "{names}");
    assert_adds_up(&home, "stems", "mix.wav");
}

#[test]
fn rendering_again_leaves_no_stale_stem_and_follows_inserts_mutes_and_solos() {
    let home = Home::new();
    write_trio(&home);
    let cases = [
        (&*format!("--set song.inserts=distortion {CLICK_APART}"), "part1 part2 part3 song-inserts"),
        ("--set part2.mute=true", "part1 part3"),
        ("--set part2.solo=true --set part3.solo=true --set part3.mute=true", "part2"),
    ];
    for (flags, expected) in cases {
        home.run(&format!("render trio.mid -o mix.wav --stems stems --to 3 {EXACT} --set song.sends=never {flags}"));
        assert_eq!(names(&home, "stems"), expected);
        assert_adds_up(&home, "stems", "mix.wav");
    }
    assert_eq!(home.tool("ls -A stems"), "part2.wav");

    home.tool("sox -n stems/keys.wav synth 0.1 sine 440");
    assert!(home.run("render trio.mid -o stems/mix.wav --stems stems --to 1 2>&1").contains("such as stems/keys.wav"));
    assert!(home.path("stems/keys.wav").exists());
}

#[test]
fn a_render_replaces_no_take_or_input_and_an_interrupted_one_changes_nothing() {
    let home = Home::new();
    let instance = home.serve("mary --host none --record take.wav");
    home.until_past(0.3);
    drop(instance);
    home.tool("mkdir live voice && cp take.wav live/rack.wav && sox -n voice/input.wav synth 1 sine 440");
    home.refuses("render mary -o mix.wav --stems live", 1, &["live/rack.wav", "it is a take"]);
    home.tool("mv live/rack.wav live/song.wav");
    home.refuses("render mary -o mix.wav --stems live", 1, &["live/song.wav", "it is a take"]);
    home.refuses("render voice/input.wav -o mix.wav --stems voice", 1, &["also the input"]);
    home.refuses("render mary -o new/part1.wav --stems new", 1, &["the name of a stem"]);
    home.refuses("render mary -o mix.wav --stems take.wav", 1, &["take.wav", "need a folder"]);
    assert!(!home.path("mix.wav").exists());

    home.run("render mary -o mix.wav --stems stems --to 1");
    let contents = || home.tool("ls -A stems; cksum mix.wav stems/*");
    let before = contents();
    let mut render = home.start(&home.script("barcarolle render barcarolle -o mix.wav --stems stems --rate 192000"));
    assert!(eventually(|| home.tool("ls -A stems").matches(".part").count() > 1));
    render.signal(Signal::INT);
    assert!(!render.ended().success());
    assert_eq!(contents(), before);
}

#[test]
fn stems_from_the_start_add_up_to_the_take_and_a_late_one_is_led_by_silence() {
    let home = Home::new();
    let flags = format!("{EXACT} {CLICK_APART} --set keys.reverb_send=-6");
    let mut instance = home.serve(&format!("prelude --host none --record take.wav --stems stems {flags}"));
    home.until_past(1.5);
    assert_eq!(home.status().unwrap()["stems"], home.path("stems").to_str().unwrap());
    home.ctl("note 69 100");
    home.play_on(1.0);
    home.ctl("quit");
    assert!(instance.ended().success() && home.read("said").contains("4 stems in"), "{}", home.read("said"));
    assert_eq!([names(&home, "stems"), names(&home, "stems/other-outputs")], ["keys reverb song", "metronome"]);
    assert_adds_up(&home, "stems", "take.wav");
    assert_eq!(peak(&samples(&home, "stems/keys.wav")[..SECOND]), 0.0);

    // The take still starts on the song's first sample, behind the limiter's millisecond.
    home.run(&format!("render prelude -o render.wav --to 2 {flags}"));
    assert!(samples(&home, "take.wav")[96..][..SECOND] == samples(&home, "render.wav")[..SECOND]);
}

#[test]
fn takes_begun_in_the_middle_of_a_note_are_whole_and_each_has_a_folder_of_its_own() {
    let home = Home::new();
    let _instance = home.serve(&format!("--host none {EXACT} {STEADY} --set flanger.on=true"));
    home.ctl("note 69 100");
    home.listen();
    let mut takes = Vec::new();
    for folder in ["stems", "stems/take-2", "stems/take-3"] {
        let path = home.path(folder).display().to_string();
        assert!(home.ctl("record stems stems").contains(&format!("with stems in {path}")));
        home.refuses("ctl record stems more", 1, &["already recording stems", &path]);
        home.listen();
        let (take, said) = stop(&home);
        assert!(take.contains("barcarolle/recordings") && said.ends_with(&format!("2 stems in {path}")), "{said}");
        takes.push((folder, take));
    }
    home.until(|status| status["stems"].is_null() && status["recording"].is_null());
    for (folder, take) in takes {
        assert!(peak(&samples(&home, &take)[..8]) > 0.0);
        assert_adds_up(&home, folder, &take);
    }
}

#[test]
fn stems_added_to_a_take_start_where_it_did_and_go_on_in_next_files() {
    let home = Home::new();
    home.write("split.toml", "[recording]\nsplit_mib = 1");
    let _instance = home.serve(&format!("prelude --host none --record take.wav --config split.toml {EXACT}"));
    home.until_past(3.5);
    home.ctl("record stems stems");
    let added_s = home.position_s();
    home.play_on(3.0);
    stop(&home);
    let joined = |name: &str| samples(&home, &home.tool(&format!("echo {name}.wav {name}-part?.wav")));
    let (take, song) = (joined("take"), joined("stems/song"));
    assert!(home.path("stems/song-part2.wav").metadata().unwrap().len() <= 1 << 20);
    let first = song.iter().position(|&sample| sample != 0.0).unwrap();
    assert!(song.len() == take.len() && first > 3 * SECOND && (first as f64) < (added_s + 1.0) * SECOND as f64);
    assert_sum(&[song], &take, first..take.len());
}

#[test]
fn stems_survive_kill_9_and_an_unattended_instance_goes_on_with_new_ones() {
    let home = Home::new();
    let serve = || home.serve(&format!("prelude --host none --unattended {EXACT} {STEADY}"));
    let mut instance = serve();
    let said = home.ctl("record stems stems");
    home.play_on(0.5);
    home.ctl("note 69 100");
    home.play_on(3.0);
    assert!(eventually(|| home.read(".local/state/barcarolle/checkpoint.json").contains("/stems")));
    instance.signal(Signal::KILL);
    instance.ended();
    let take = samples(&home, said.split([' ', ',']).nth(2).unwrap());
    let stems = stems(&home, "stems");
    assert_eq!(names(&home, "stems"), "keys song");
    assert!(home.wav("stems/keys.wav").seconds() > 2.0 && home.wav("stems/song.wav").seconds() > 2.0);
    assert_sum(&stems, &take, 0..stems.iter().map(Vec::len).min().unwrap().min(take.len()));

    let _instance = serve();
    home.until_says("stems", "stems/take-2");
    home.play_on(1.0);
    assert_adds_up(&home, "stems/take-2", &stop(&home).0);
}

#[test]
fn a_folder_that_cannot_be_written_is_an_error_and_costs_no_take() {
    let home = Home::new();
    home.write("file", "mine");
    home.refuses("serve --host none --stems stems", 2, &["--record"]);
    home.refuses("serve --host none --record take.wav --stems file/stems", 1, &["file/stems", "not a directory"]);
    assert!(!home.path("take.wav").exists());

    let _instance = home.serve(&format!("prelude --host none {EXACT}"));
    home.refuses("ctl record stems file", 1, &["no stems", "need a folder", "the take goes on"]);
    home.until(|status| status["recording"].is_string() && status["stems"].is_null());
    home.play_on(0.5);
    home.ctl("record stems stems");
    home.play_on(1.5);
    let take = samples(&home, &stop(&home).0);
    assert!(peak(&take[..SECOND / 4]) > 0.0 && home.read("file") == "mine");
    assert_sum(&stems(&home, "stems"), &take, take.len() - SECOND / 2..take.len());
}

#[test]
fn record_stems_alone_is_a_take_of_that_name() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    assert!(home.ctl("record stems").ends_with("/stems.wav"));
    home.until(|status| status["recording"].is_string() && status["stems"].is_null());
}

#[cfg(target_os = "linux")]
#[test]
fn stems_wait_for_a_full_disk_and_are_rescued_together() {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    for (ending, folder) in [("rescue spare", "spare"), ("quit", ".local/share/barcarolle/recordings")] {
        let home = Home::new();
        let flags = format!("{EXACT} --set song.reverb_send=-6");
        let mut instance = home.serve(&format!("prelude --host none --record take.wav --stems stems {flags}"));
        home.until_past(6.0);
        // A limit on file size stands for a full disk.
        let current = Some(home.path("take.wav").metadata().unwrap().len() + 200_003);
        prlimit(Some(Pid::from_child(&instance.0)), Resource::Fsize, Rlimit { current, maximum: None }).unwrap();
        home.until_says("recording_trouble", "waits in memory");
        home.play_on(1.0);
        home.refuses("ctl record stop", 1, &["waits in memory"]);
        home.ctl(ending);
        if ending == "quit" {
            assert!(instance.ended().success() && home.read("said").contains(&format!("{folder}/stems")));
        }
        drop(instance);
        let joined = |name: &str| samples(&home, &format!("{name}.wav {folder}/{name}-part2.wav"));
        assert_whole(&[joined("stems/song"), joined("stems/reverb")], &joined("take"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn on_jack_a_split_over_a_song_with_a_voice_adds_up_and_the_click_is_on_3_and_4_alone() {
    use crate::outputs::jack_with_monitors;
    let home = Home::new();
    let _server = jack_with_monitors(&home, 4);
    home.tool("sox -n -r 48000 voice.wav synth 0.3 sine 500 vol 0.2 pad 0 0.7");
    let rig = "keys.instrument=organ keys.low=48 keys.high=71 keys.inserts=distortion \
               keys2.instrument=bass keys2.channel=keys keys2.high=47 \
               keys3.instrument=organ keys3.channel=keys keys3.low=72 keys3.organ.drawbar1=0 \
               input.inserts=reverb input.mute=true";
    let flags: String = rig.split_whitespace().map(|pair| format!(" --set {pair}")).collect();
    let _instance = home.serve(&format!("--host jack --input voice.wav {EXACT} {CLICK_APART}{flags}"));
    home.until(|status| status["device"] == "jack" && status["outputs"] == 4);
    let ports: String = (1..=4).map(|port| format!(" system:monitor_{port}")).collect();
    let output_peaks = || {
        home.jack_tool(&format!("jack_rec -f heard.wav -d 2 -B 262144{ports}"));
        [1, 2, 3, 4].map(|channel| {
            home.tool(&format!("sox -V1 -D heard.wav one.wav remix {channel}"));
            home.wav("one.wav").peak()
        })
    };
    let peaks = output_peaks();
    assert!(peaks[..2] == [0.0; 2] && peaks[2..].iter().all(|&peak| peak > 0.005), "{peaks:?}");

    home.ctl("record stems stems; load prelude; set input.mute false");
    for key in [36, 60, 84] {
        home.play_on(0.4);
        home.ctl(&format!("note {key} 100"));
    }
    assert!(output_peaks().iter().all(|&peak| peak > 0.005));
    home.ctl("set metronome.on false");
    home.play_on(0.7);
    let peaks = output_peaks();
    assert!(peaks[..2].iter().all(|&peak| peak > 0.005) && peaks[2..] == [0.0; 2], "{peaks:?}");
    let (take, _) = stop(&home);

    assert_eq!(names(&home, "stems"), "input keys keys2 keys3 song");
    assert_eq!(names(&home, "stems/other-outputs"), "metronome");
    assert_adds_up(&home, "stems", &take);
    let onset = |name| samples(&home, &format!("stems/{name}.wav")).iter().position(|&sample| sample != 0.0).unwrap();
    assert!(onset("keys2") < onset("keys") && onset("keys") < onset("keys3"));
    // The voice is silent for most of each second, and its reverb is not.
    let voice = samples(&home, "stems/input.wav");
    assert!(voice[voice.len() - 2 * SECOND..].chunks(SECOND / 10).all(|piece| peak(piece) > 1e-6));
}

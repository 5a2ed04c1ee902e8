//! Whatever happens, a take holds the samples that were played.

use rustix::process::Signal;

use crate::support::*;

const RECORDING: &str = "prelude --host none --record take.wav --bits 32";

/// A take that began with the prelude has to be its render, sample for sample, a millisecond late and up to any fade.
#[track_caller]
pub fn assert_whole_take(home: &Home, files: &str, at_least_s: f64) {
    let take = home.wav(files);
    // `status` rounds a position to the millisecond.
    assert!(take.seconds() + 0.001 >= at_least_s, "the take has only {} s", take.seconds());
    home.run(&format!("render prelude -o render.wav --bits 32 --to {}", take.seconds()));
    let render = home.wav("render.wav");
    let len = take.samples.len() - 24_000;
    let first_difference = take.samples[48..len].iter().zip(&render.samples).position(|(a, b)| a != b);
    assert!(first_difference.is_none() && take.peak() > 0.02, "it differs from sample {first_difference:?}");
}

#[test]
fn a_take_survives_kill_9() {
    let home = Home::new();
    let mut instance = home.serve(RECORDING);
    home.until_past(3.5);
    instance.signal(Signal::KILL);
    instance.ended();
    assert_whole_take(&home, "take.wav", 2.5);
}

#[test]
fn signals_finish_a_take_and_no_take_replaces_another() {
    let home = Home::new();
    for (signal, name) in [(Signal::INT, "take.wav"), (Signal::TERM, "take-2.wav")] {
        let mut instance = home.serve(RECORDING);
        home.until_past(1.0);
        instance.signal(signal);
        assert!(instance.ended().success());
        assert_whole_take(&home, name, 1.0);
    }
}

#[test]
fn a_long_take_goes_on_in_a_next_file() {
    let home = Home::new();
    home.write("split.toml", "[recording]\nsplit_mib = 1");
    let _instance = home.serve(&format!("{RECORDING} --config split.toml"));
    home.until_past(6.0);
    home.ctl("quit");
    assert!(home.path("take-part2.wav").metadata().unwrap().len() <= 1 << 20);
    assert_whole_take(&home, "take.wav take-part?.wav", 6.0);
}

/// A limit on file size stands for a full disk, since a test may not mount one. With `None` there is room again.
#[cfg(target_os = "linux")]
fn fill_disk(home: &Home, process: &Process, spare_bytes: Option<u64>) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    let current = spare_bytes.map(|spare| home.path("take.wav").metadata().unwrap().len() + spare);
    prlimit(Some(Pid::from_child(&process.0)), Resource::Fsize, Rlimit { current, maximum: None }).unwrap();
    home.until(|status| status["recording_trouble"].is_string() == spare_bytes.is_some());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_shows_on_the_screen_and_costs_nothing_even_if_the_take_is_stopped() {
    let home = Home::new();
    let terminal = Pty::open(&home, &format!("barcarolle {RECORDING}"), false);
    home.until_past(1.0);
    fill_disk(&home, &terminal.process, Some(100_003));
    terminal.shows("DISK");
    home.play_on(1.0);
    fill_disk(&home, &terminal.process, None);
    fill_disk(&home, &terminal.process, Some(500_003));
    home.play_on(1.5);
    let stopped_s = home.position_s();
    home.refuses("ctl record stop", 1, &["take.wav", "waits in memory", "rescue"]);
    terminal.shows("○ DISK");
    fill_disk(&home, &terminal.process, None);
    terminal.shows("saved");
    assert_whole_take(&home, "take.wav", stopped_s);
}

#[cfg(target_os = "linux")]
#[test]
fn a_take_that_waits_for_room_goes_on_where_it_is_told_to_or_on_quitting_wherever_it_can() {
    for (ending, folder) in [("rescue spare", "spare"), ("quit", ".local/share/barcarolle/recordings")] {
        let home = Home::new();
        let mut instance = home.serve(RECORDING);
        home.refuses("ctl rescue spare", 1, &["no take is waiting"]);
        home.until_past(6.0);
        fill_disk(&home, &instance, Some(100_003));
        home.play_on(1.0);
        let stopped_s = home.position_s();
        home.refuses("ctl record stop", 1, &["waits in memory"]);
        home.refuses("ctl rescue take.wav/folder", 1, &["take.wav/folder"]);
        home.ctl(ending);
        let rest = format!("{folder}/take-part2.wav");
        if ending == "quit" {
            assert!(instance.ended().success() && home.read("said").contains(&rest), "{}", home.read("said"));
        }
        drop(instance);
        assert_whole_take(&home, &format!("take.wav {rest}"), stopped_s);
    }
}

#[test]
fn every_width_opens_in_sox() {
    let home = Home::new();
    for (bits, encoding) in [("16", "Signed"), ("24", "Signed"), ("32", "Floating")] {
        let _instance = home.serve(&format!("mary --host none --bits {bits}"));
        let said = home.ctl("record");
        home.play_on(0.5);
        home.ctl("quit");
        let path = said.strip_prefix("recording to ").unwrap();
        assert!(path.contains(".local/share/barcarolle/recordings") && home.wav(path).peak() > 0.01);
        assert!(home.tool(&format!("sox --i {path}")).contains(&format!("{bits}-bit {encoding}")));
    }
}

#[test]
fn keep_saves_what_nobody_recorded() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    home.refuses("ctl keep", 1, &["nothing has been played"]);
    home.ctl("note 69 100");
    home.listen();
    home.ctl("note 69 0; note 81 1; keep idea.wav");
    assert_pitch(&home.wav("idea.wav"), 69);
    assert_eq!(home.json("inspect idea.mid --json")["notes"], 2);
}

#[test]
fn every_exit_finishes_the_take_and_leaves_the_terminal_as_it_was() {
    let endings = [("keys", 0), ("signal", 0), ("crash", 1)];
    // Only a debug build can be told to panic.
    for (ending, code) in endings.into_iter().filter(|(_, code)| *code == 0 || cfg!(debug_assertions)) {
        let home = Home::new();
        let tmux =
            Tmux::open(&home, &format!("stty -g >before; barcarolle {RECORDING}; c=$?; stty -g >after; echo exit $c"));
        let modes = || tmux.ask("display -p '#{alternate_on}#{mouse_any_flag}#{cursor_flag}#{wrap_flag}'");
        home.until_past(1.0);
        tmux.shows("REC");
        assert_eq!(modes(), "1100");
        match ending {
            "keys" => drop(tmux.ask("send-keys C-q C-q")),
            "signal" => drop(home.tool(&format!("kill {}", home.until(|_| true)["pid"]))),
            _ => std::io::Write::write_all(&mut crate::headless::connect(&home), b"crash drawing\n").unwrap(),
        }
        tmux.shows(&format!("exit {code}"));
        assert_eq!((modes(), home.read("after")), ("0011".into(), home.read("before")));
        assert_whole_take(&home, "take.wav", 1.0);
    }
}

#[test]
fn a_take_is_listed_plays_back_and_is_replaced_by_nothing() {
    let home = Home::new();
    let terminal = Pty::open(&home, "barcarolle --host none --set keys.instrument=violin --record", false);
    home.until(|status| status["recording"].is_string());
    home.ctl("note 69 100");
    home.listen();
    home.listen();
    let said = home.ctl("note 69 0; record off");
    let path = said.split(' ').nth(1).unwrap();
    terminal.send("\x1b[1;2A");
    terminal.shows("▸take-");
    home.until_voices(0);
    terminal.send("\r");
    home.until(|status| status["playing"] == true);
    home.ctl("loop 1 2.5");
    assert_pitch(&home.listen(), 69);
    home.ctl("eject");
    home.until(|status| status["song"].is_null() && status["peak_db"] == -120.0);

    home.refuses(&format!("render mary -o {path}"), 1, &["it is a take"]);
    for arguments in
        ["ctl record idea.mp3", "ctl keep idea.flac", "render mary -o idea.ogg", "serve --host none --record idea.mid"]
    {
        home.refuses(arguments, 1, &["idea", ".wav"]);
    }
    assert_eq!(home.tool("ls | grep -c idea || true"), "0");
    home.ctl("keep idea");
    assert_eq!(home.json("inspect idea.mid --json")["channels"][0]["instrument"], "violin");
}

#[test]
fn a_take_whose_folder_is_deleted_under_it_comes_back_when_it_ends() {
    let home = Home::new();
    home.tool("mkdir tidy");
    let _instance = home.serve("prelude --host none --bits 32 --record tidy/take.wav");
    home.until_past(1.0);
    home.tool("rm -r tidy");
    home.until_past(2.0);
    assert!(home.ctl("record stop").contains("tidy/take.wav"));
    assert_whole_take(&home, "tidy/take.wav", 2.0);
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_on_any_kind_of_thread_leaves_a_whole_take_on_pulseaudio() {
    let kinds = [
        "audio",
        "own clock",
        "control",
        "loader",
        "output manager",
        "output tap",
        "take",
        "take sync",
        "midi log",
        "raw midi",
        "telemetry",
        "checkpoint",
        "client",
    ];
    for kind in kinds {
        let home = Home::new();
        let _server = (kind == "audio").then(|| home.pulseaudio(48_000));
        home.tool("mkfifo keys");
        let recording = if kind == "audio" { RECORDING.replace("none", "pulseaudio") } else { RECORDING.into() };
        let mut instance = home.serve(&format!("{recording} --unattended --midi-raw keys --telemetry 0"));
        home.until_past(1.3);
        // The commands wake the threads that wait for work.
        let mut client = crate::headless::connect(&home);
        let _ =
            std::io::Write::write_all(&mut client, format!("crash {kind}\nnote 0 0\nadd .\nbuffer 512\n").as_bytes());
        assert_eq!(instance.ended().code(), Some(1), "{kind}");
        assert!(home.read("said").contains(&format!("stopped by a bug: the {kind} thread")), "{}", home.read("said"));
        assert!(home.path(".local/state/barcarolle/checkpoint.json").exists(), "{kind}");
        assert_whole_take(&home, "take.wav", 0.9);
    }
}

#[test]
fn a_take_says_where_the_machine_stood_still() {
    let home = Home::new();
    let instance = home.serve(RECORDING);
    home.until_past(2.0);
    instance.signal(Signal::STOP);
    // The engine's own clock catches up by four seconds at most, so this leaves a gap.
    sleep(6.0);
    instance.signal(Signal::CONT);
    home.until_says("recording_trouble", "s are missing at 0:0");
    assert!(home.ctl("record stop").contains("take-holes.txt has the list"));
    let missing_s: f64 = home.read("take-holes.txt").split(' ').next().unwrap().parse().unwrap();
    assert!(missing_s > 1.5, "{missing_s}");
    assert_whole_take(&home, "take.wav", 6.0);
}

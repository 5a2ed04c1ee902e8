//! What a release has promised: scripts keep working, stored files keep opening, and the reference is true.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use serde_json::Value;

use crate::controllers::{plug, with_fifo};
use crate::support::*;

const SUBCOMMANDS: [&str; 17] = [
    "",
    "serve",
    "attach",
    "ctl",
    "listen",
    "render",
    "inspect",
    "analyze piano",
    "analyze instrument",
    "analyze kit",
    "analyze body",
    "analyze speech",
    "devices",
    "params",
    "presets",
    "completions",
    "man",
];

fn in_project(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn is_updating() -> bool {
    std::env::var_os("BARCAROLLE_UPDATE").is_some()
}

/// Each command's form, and what it does.
fn commands(home: &Home) -> Vec<(String, String)> {
    let help = home.tool(&home.script("COLUMNS=300 barcarolle ctl --help"));
    let lines = help.split("Commands:\n").nth(1).unwrap().lines();
    lines
        .map(|line| line.trim().split_once("  ").unwrap())
        .map(|(form, does)| (form.into(), does.trim().into()))
        .collect()
}

fn keys(prefix: &str, value: &Value, into: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                keys(prefix, item, into);
            }
        }
        Value::Object(fields) => {
            for (key, value) in fields {
                into.insert(format!("{prefix}.{key}"));
                keys(&format!("{prefix}.{key}"), value, into);
            }
        }
        _ => {}
    }
}

/// An update only adds lines, so a name that has gone fails until it is back.
#[test]
fn no_flag_command_parameter_preset_or_json_key_has_gone() {
    let home = Home::new();
    let mut surface = BTreeSet::new();
    for subcommand in SUBCOMMANDS {
        let help = home.run(&format!("{subcommand} --help"));
        let options = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let flags = options.filter_map(|line| line.split(' ').find(|word| word.starts_with("--")));
        surface.extend(flags.map(|flag| format!("flag {subcommand} {flag}")));
    }
    surface.extend(commands(&home).iter().map(|(form, _)| format!("command {}", form.split(' ').next().unwrap())));
    surface.extend(home.run("presets").lines().map(|line| format!("preset {}", line.split(' ').next().unwrap())));
    for param in home.json("params --json").as_array().unwrap() {
        let id = param["id"].as_str().unwrap();
        surface.insert(format!("parameter {id}"));
        surface
            .extend(param["choices"].as_array().into_iter().flatten().map(|choice| format!("parameter {id} {choice}")));
    }
    home.run("render mary --to 1 -o a.wav");
    let _instance = home.serve("simulated-drive --host none --telemetry 0");
    home.tool(&format!("ln -s '{}' stored", in_project("tests/fixtures/1").display()));
    home.tool("mkdir -p .config/barcarolle && cp -r stored/presets stored/*.json .config/barcarolle");
    for file in ["config.toml", "bindings.toml", "piano.json", "presets/stored.toml", "set-list.toml"] {
        let asked = format!("inspect stored/{file} --json");
        keys(&format!("json `{asked}` "), &home.json(&asked), &mut surface);
    }
    for asked in
        ["params --json", "ctl status", "inspect mary --json", "inspect simulated-drive --json", "inspect a.wav --json"]
    {
        keys(&format!("json `{asked}` "), &home.json(asked), &mut surface);
    }

    let path = in_project("tests/fixtures/surface.txt");
    let promised: BTreeSet<String> = std::fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
    assert_eq!(promised.difference(&surface).collect::<Vec<_>>(), Vec::<&String>::new(), "these were promised");
    if is_updating() {
        std::fs::write(path, surface.into_iter().map(|line| line + "\n").collect::<String>()).unwrap();
    } else {
        assert_eq!(surface.difference(&promised).collect::<Vec<_>>(), Vec::<&String>::new(), "run `make reference`");
    }
}

#[test]
fn the_reference_is_current() {
    let home = Home::new();
    let mut page = String::from("# Commands and parameters\n\n`make reference` writes this page from the binary.\n");
    page += "\n## Commands\n\nFor the `:` prompt, `barcarolle ctl`, shortcuts and MIDI bindings.\n\n| Command | Does |\n|---|---|\n";
    for (form, does) in commands(&home) {
        writeln!(page, "| `{}` | {does} |", form.replace('|', "\\|")).unwrap();
    }
    page += "\n## Parameters\n\nFor `set`, `--set`, presets, config.toml and MIDI learn. `part2` to `part64` are like `part1`, and \
             `keys3` to `keys8` like `keys2`. A [strip](mixer.md) before an effect's id makes it that of its insert, as in \
             `input.reverb.t60`. A zone or `song` before an instrument's makes it its own, as in `keys2.organ.drawbar1`.\n";
    let mut group = String::new();
    for param in home.json("params --json").as_array().unwrap() {
        let text = |key: &str| param[key].as_str().map_or(param[key].to_string(), String::from);
        let id = text("id");
        let names = param["choices"].as_array().into_iter().flatten();
        let own_group = id.split('.').next().unwrap();
        let is_like = |first: &str, name: &str| own_group.starts_with(name) && ![first, name].contains(&own_group);
        if is_like("part1", "part") || is_like("keys2", "keys") {
            continue;
        }
        if std::mem::replace(&mut group, own_group.into()) != own_group {
            writeln!(page, "\n### {group}\n\n| Id | Default | Values | Meaning |\n|---|---|---|---|").unwrap();
        }
        let names = names.map(|name| name.as_str().unwrap()).collect::<Vec<_>>().join(", ");
        let values = match text("kind").as_str() {
            "switch" => "true, false".into(),
            "choice" => names,
            "source" => names + ", or a file",
            "text" => "names, or the default for none".into(),
            "effects" => "effects in order, or none".into(),
            "order" => "the effects in any order".into(),
            _ => format!("{} to {} {}", text("min"), text("max"), text("unit")).trim_end().into(),
        };
        writeln!(page, "| `{id}` | {} | {values} | {} |", text("default"), text("help")).unwrap();
    }
    writeln!(page, "\n## Presets\n\n```text\n{}\n```", home.run("presets")).unwrap();
    if is_updating() {
        std::fs::write(in_project("docs/reference.md"), &page).unwrap();
    }
    assert!(std::fs::read_to_string(in_project("docs/reference.md")).unwrap() == page, "run `make reference`");
}

/// The files under fixtures/1 are never edited: a later format gets a folder and a test of its own.
#[test]
fn files_stored_in_format_1_open_whole() {
    let home = Home::new();
    home.tool(&format!(
        "mkdir -p .config/barcarolle && cp -R '{}'/. .config/barcarolle",
        in_project("tests/fixtures/1").display()
    ));
    let _instance = with_fifo(&home, ".config/barcarolle/set-list.toml");
    let status = home.until(|status| status["preset"] == "stored" && status["entry"] == 1);
    assert_eq!((&status["rate"], &status["playing"]), (&44_100.into(), &false.into()));
    for (id, value) in [
        ("master.tuning", "442"),
        ("reverb.t60", "3.5"),
        ("part2.mute", "true"),
        ("piano.model", "piano.json"),
        ("bongo.body", "body.json"),
        ("vocoder.speech", "speech.json"),
    ] {
        assert!(home.ctl(&format!("get {id}")).ends_with(value), "{id}");
    }
    home.ctl("note 69 110");
    assert_pitch(&home.listen(), 69);
    std::io::Write::write_all(&mut plug(&home), &[0xB0, 16, 1, 0xB1, 80, 127]).unwrap();
    home.until(|status| status["entry"] == 2 && status["drive"].is_object());
}

/// Format 1 with the keys for ports. These files are never edited either.
#[test]
fn bindings_and_config_that_name_ports_open_whole() {
    let home = Home::new();
    let stored = in_project("tests/fixtures/1-ports");
    home.tool(&format!(
        "mkdir -p .config/barcarolle && cp -R '{}'/. .config/barcarolle && mkfifo pads",
        stored.display()
    ));
    let _instance = with_fifo(&home, &format!("--midi-raw pads {STEADY}"));
    // The bend passes the current value on its way up, which is how it takes the parameter over.
    std::fs::write(home.path("pads"), [0x90, 57, 100, 0xE1, 0, 0, 0xE1, 0, 48, 0xE1, 127, 127]).unwrap();
    home.until_value("reverb.mix", "2");
    let mut cable = plug(&home);
    std::io::Write::write_all(
        &mut cable,
        &[0xB0, 99, 2, 98, 44, 6, 64, 6, 127, 20, 1, 20, 0, 0xE9, 0, 80, 0x99, 57, 99],
    )
    .unwrap();
    home.until_value("piano.brightness", "100");
    home.until_voices(1);
    assert_eq!(home.ctl("get chorus.on; set chorus.on false"), "true");
    assert_pitch(&home.listen(), 69);
}

/// Format 1 of what `analyze instrument` and `analyze kit` write. These files are never edited either.
#[test]
fn stored_instruments_open_whole_and_what_is_rendered_of_them_can_be_fitted_again() {
    let home = Home::new();
    home.tool(&format!("cp -r '{}' stored", in_project("tests/fixtures/1-instruments").display()));
    let _instance = home.serve("--host none --preset stored/stored.toml");
    assert!(home.ctl("get drums.model").ends_with("kit.json") && home.ctl("get part17.reverb") == "20");
    home.ctl("note 69 110");
    // The stored model is of an oboe, whose second harmonic is its strongest.
    assert_pitch(&home.listen(), 69 + 12);
    for (instrument, kind) in [("custom", "held"), ("marimba", "struck")] {
        // The first note of the tune, drawn out.
        let flags = format!("--set song.instrument={instrument} --set song.speed=25 --set part1.solo=true --to 1");
        home.run(&format!("render mary --preset stored/stored.toml {flags} -o {kind}.wav"));
        let said = home.run(&format!("analyze instrument {kind}.wav -o {kind}.json"));
        assert!(said.contains(&format!(", {kind}, ")) && said.contains("--set custom.model="), "{said}");
        assert_eq!(home.json(&format!("inspect {kind}.json --json"))["parameter"], "custom.model");
    }
}

#[test]
fn program_22_is_still_the_users_first_preset() {
    let home = Home::new();
    home.tool("mkdir -p .config/barcarolle/presets && cd .config/barcarolle/presets && touch flute.toml mine.toml");
    let listed = home.run("presets");
    let names: Vec<&str> = listed.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(names[20..24], ["textbook", "flute", "mine", "electric-piano"]);
    assert_eq!(names.iter().filter(|&&name| name == "flute").count(), 1);
}

#[test]
fn a_stored_entry_brings_all_its_own_values() {
    let home = Home::new();
    let path = in_project("tests/fixtures/1-gig/set.toml").display().to_string();
    let entry = &home.json(&format!("inspect '{path}' --json"))["entries"][0];
    assert_eq!((&entry["notes"], &entry["advance"]), (&"Wait for the lights".into(), &true.into()));
    let _instance = home.serve(&format!("--host none '{path}'"));
    let ids = ["song.transpose", "part2.mute", "keys2.port", "keys2.high", "delay.sync", "effects.order"];
    let values = ["-2", "true", "Little Keys", "59", "1/8.", "eq,distortion,vocoder,flanger,chorus,delay,reverb"];
    assert_eq!(ids.map(|id| home.ctl(&format!("get {id}"))), values);
}

#[test]
fn a_stored_source_of_telemetry_and_a_saved_drive_open_whole() {
    let home = Home::new();
    let stored = in_project("tests/fixtures/1-telemetry").display().to_string();
    let _instance = home.serve(&format!("--host none --config '{stored}/config.toml'"));
    assert!(home.status().unwrap()["telemetry"]["source"].as_str().unwrap().starts_with("127.0.0.1:"));
    let log = home.json(&format!("inspect '{stored}/drive.csv' --json"));
    let tops = ["rpm", "speed_kmh", "steering_deg", "throttle"].map(|key| log[key]["max"].as_f64().unwrap());
    assert_eq!((log["seconds"].as_f64(), tops), (Some(1.0), [3900.0, 36.0, 12.5, 100.0]));
}

#[test]
fn a_stored_song_in_sections_opens_whole() {
    let home = Home::new();
    let stored = in_project("tests/fixtures/1-band").display().to_string();
    let entries = &home.json(&format!("inspect '{stored}/set.toml' --json"))["entries"];
    assert_eq!(entries[0]["send"][0], "Stage 3 program 12 channel 2 bank 1:3");
    assert_eq!((&entries[1]["keep_song"], &entries[1]["at"]), (&true.into(), &"bar 9".into()));
    let _instance = home.serve(&format!("--config '{stored}/config.toml'"));
    let ids = ["song.bpm", "song.downbeat", "metronome.pattern", "keys.arp", "keys.arp_rate", "keys.latch"];
    assert_eq!(ids.map(|id| home.ctl(&format!("get {id}"))), ["104", "0.35", "bossa", "up-down", "1/8t", "true"]);
    home.ctl("seek bar 9");
    assert!(home.until(|status| status["entry"] == 2)["recording"].is_string());
    assert!(home.ctl("get master.scale").ends_with("fifths.scl"));
}

#[test]
fn a_stored_upbeat_and_a_binding_with_a_range_open_whole() {
    let home = Home::new();
    let stored = in_project("tests/fixtures/1-practice").display().to_string();
    home.tool(&format!("mkdir -p .local/share/barcarolle && cp '{stored}/upbeats.json' .local/share/barcarolle"));
    home.tool(&format!("mkdir -p .config/barcarolle && cp '{stored}/bindings.toml' .config/barcarolle"));
    assert!((home.json("inspect mary --json")["upbeat"].as_f64().unwrap() - 1.5).abs() < 0.001);
    let _instance = with_fifo(&home, "mary");
    assert_eq!(home.ctl("get song.upbeat"), "1.5");
    std::fs::write(home.path("midi"), [0xB0, 21, 0, 0xB0, 21, 127]).unwrap();
    home.until_value("keys.level", "-20");
}

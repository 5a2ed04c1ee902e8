//! The commands that need no instance, from an empty home.

use crate::support::*;

#[test]
fn everything_bundled_renders() {
    let home = Home::new();
    let presets = home.run("presets");
    let presets = presets.lines().map(|line| format!("mary --preset {}", line.split(' ').next().unwrap()));
    for what in presets.chain(["barcarolle", "prelude", "simulated-drive", "simulated-drive mary"].map(String::from)) {
        home.run(&format!("render {what} --from 4 --to 6 -o out.wav"));
        let sound = home.wav("out.wav");
        assert!(sound.seconds() == 2.0 && (0.01..0.95).contains(&sound.peak()), "{what}: {}", sound.peak());
    }
}

#[test]
fn a_recording_passes_through_the_plain_presets_unchanged() {
    let home = Home::new();
    home.tool("sox -n -r 48000 -b 24 in.wav synth 0.5 noise vol 0.8");
    for preset in ["dry", "textbook"] {
        home.run(&format!("render in.wav --preset {preset} -o out.wav"));
        assert!(home.wav("out.wav").samples.starts_with(&home.wav("in.wav").samples));
    }
}

#[test]
fn a_render_harms_no_file() {
    let home = Home::new();
    home.tool(
        "sox -n in.wav synth 0.1 sine 440 && cp in.wav copy.wav && ln -s in.wav link.wav && echo mine > notes.txt",
    );
    for output in ["in.wav", "./link.wav", "notes.txt"] {
        home.refuses(&format!("render in.wav -o {output}"), 1, &[output]);
    }
    let full = home.shell(&home.script("ulimit -f 100; barcarolle render mary -o in.wav")).output().unwrap();
    assert_eq!(full.status.code(), Some(1));
    home.tool("cmp in.wav copy.wav");
    assert_eq!(home.tool("cat notes.txt; ls -A | xargs"), "mine\ncopy.wav in.wav link.wav notes.txt run");
}

#[test]
fn a_mistake_is_named_with_its_mend_and_its_status() {
    let home = Home::new();
    home.write("bad.toml", "[audio]\n\nbufer = 128");
    home.write("future.toml", "version = 99\n[reverb]\non = true");
    home.write("noise.mid", [0xFE, 0, 7, 0x81].repeat(99));
    home.refuses("render mary -o x.wav --set reverb.t6=2", 2, &["reverb.t60"]);
    home.refuses("render mary -o x.wav --set keys.instrument=violon", 2, &["violin"]);
    home.refuses("render mary -o x.wav --bits 12", 2, &["16"]);
    home.refuses("render mary -o x.wav --config bad.toml", 1, &["bad.toml", "line 3", "buffer"]);
    home.refuses("render mary -o x.wav --preset future.toml", 1, &["future.toml", "newer"]);
    home.refuses("render mary -o x.wav --preset choi", 1, &["choir"]);
    home.refuses("render gone.mid -o x.wav", 1, &["gone.mid"]);
    home.refuses("inspect noise.mid", 1, &["noise.mid"]);
    home.refuses("mary", 1, &["terminal", "serve"]);
    home.refuses("status", 2, &["barcarolle ctl status"]);
    home.refuses("--host none atach", 1, &["attach"]);
    home.refuses("ctl set keyboard.layout azerty", 2, &["config.toml"]);
    home.refuses("inspect bad.toml", 1, &["line 3", "audio.buffer"]);
    assert!(!home.path("x.wav").exists());
}

#[test]
fn later_settings_win() {
    let home = Home::new();
    home.write(".config/barcarolle/config.toml", "piano.decay = 110\npiano.width = 10\npiano.hammer = 10");
    home.write("p.toml", "piano.width = 20\npiano.hammer = 20");
    let _instance = home.serve("--host none --preset p.toml --set piano.hammer=30");
    assert_eq!(["decay", "width", "hammer"].map(|name| home.ctl(&format!("get piano.{name}"))), ["110", "20", "30"]);
}

#[test]
fn completions_and_the_man_page_come_from_the_binary() {
    let home = Home::new();
    home.run("completions bash | bash -n");
    home.run("completions bash > completions");
    for (typed, offered) in [
        ("--preset con", "concert-hall concert-harp"),
        ("ctl set reverb.t", "reverb.t60"),
        ("ctl preset ha", "harp harpsichord"),
        ("--preset = con", "concert-hall concert-harp"),
        ("render prel", "prelude"),
        ("render", ""),
    ] {
        let words: Vec<&str> = typed.split(' ').chain(offered.is_empty().then_some("''")).collect();
        let (last, before) = (words[words.len() - 1], words[words.len() - 2]);
        let call = format!(
            "COMP_WORDS=(barcarolle {}); COMP_CWORD={}; _barcarolle_words barcarolle {last} {before}",
            words.join(" "),
            words.len()
        );
        home.write("try", format!(". ./completions; {call}; echo ${{COMPREPLY[*]}}"));
        assert_eq!(home.tool("bash try"), offered);
    }
    assert!(home.run("completions fish").contains("midi-raw"));
    assert!([".TH", "render", "midi\\-raw"].iter().all(|word| home.run("man").contains(word)));
}

#[test]
fn inspect_reports_what_a_preset_or_a_config_names_and_is_missing() {
    let home = Home::new();
    home.write("song.toml", "play = 'preludee'");
    home.write("model.toml", "piano.model = 'gone.json'");
    home.write("config.toml", "preset = 'harpp'");
    home.refuses("inspect song.toml", 1, &["`play`", "did you mean `prelude`?"]);
    home.refuses("inspect model.toml", 1, &["gone.json", "no such file"]);
    home.refuses("inspect config.toml", 1, &["did you mean `harp`?"]);
}

#[test]
fn the_version_names_a_commit_of_the_project() {
    let said = Home::new().run("--version");
    let commit = said.strip_prefix(concat!("barcarolle ", env!("CARGO_PKG_VERSION"), " (")).unwrap();
    let project = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    if project.join(".git").exists() {
        let mut git = std::process::Command::new("git");
        assert!(git.args(["cat-file", "-e", &commit[..7]]).current_dir(project).status().unwrap().success(), "{said}");
    }
}

//! Renders, paths, and set lists that travel.

use crate::support::*;
use crate::{PROJECT, windows};

#[test]
fn renders_agree_with_those_of_linux() {
    let home = windows();
    for what in ["barcarolle --preset concert-hall", "night-ferry", "prelude --preset flute", "simulated-drive"] {
        home.run(&format!("render {what} --to 20 --bits 32 -o windows.wav"));
        home.tool(&format!("'{BINARY}' render {what} --to 20 --bits 32 -o linux.wav"));
        let [windows, linux] = ["windows.wav", "linux.wav"].map(|name| home.wav(name).samples);
        let error: f32 = windows.iter().zip(&linux).map(|(a, b)| (a - b).powi(2)).sum();
        let error_db = 10.0 * (error / linux.iter().map(|sample| sample * sample).sum::<f32>()).log10();
        println!("{what}: {error_db:.1} dB");
        assert!(windows.len() == linux.len() && error_db < -80.0, "{what}: {error_db} dB");
    }
}

#[test]
fn windows_paths_work_or_are_refused_with_the_reason() {
    let home = windows();
    home.tool(&format!("mkdir 'My songs' && cp '{PROJECT}/songs/mary.mid' 'My songs/Für Mary.mid'"));
    let song = format!("Z:{}", home.path("My songs/Für Mary.mid").display()).replace('/', "\\");
    home.run(&format!(r"render '{song}' --to 1 -o 'My songs\out.wav'"));
    assert!(home.wav("'My songs/out.wav'").peak() > 0.01);
    home.run("render mary --to 1 -o NUL");
    home.refuses("render mary -o con.wav", 1, &["con.wav", "for a device"]);
    home.refuses("render mary -o 'take 12:30.wav'", 1, &["cannot have `:`"]);
    home.refuses("serve --host none --midi-raw COM3", 1, &["Windows has no raw MIDI devices"]);
    home.refuses("serve --host jack", 1, &["no host `jack`"]);

    let tmux = Tmux::open(&home, "barcarolle --host none");
    tmux.shows("no sound device");
    home.write("dragged", format!("\"{song}\""));
    tmux.ask(r"load-buffer dragged \; paste-buffer");
    tmux.shows("load Z:");
    tmux.ask("send-keys Enter");
    home.until_says("song", "Mary");
    home.refuses("ctl record aux.wav", 1, &["for a device"]);
    home.refuses("ctl save 'what?'", 1, &["cannot have `?`"]);
    home.play_on(0.5);
}

#[test]
fn a_set_list_made_on_one_system_opens_on_the_other() {
    let homes = [Home::new(), windows()];
    for (maker, reader) in [(&homes[0], &homes[1]), (&homes[1], &homes[0])] {
        maker.tool(&format!("mkdir -p 'gig/My songs' && cp '{PROJECT}/songs/mary.mid' 'gig/My songs/tune.mid'"));
        let mut instance = maker.serve("--host none 'gig/My songs/tune.mid'");
        maker.ctl("save gig/sound.toml; entry add First; entry save gig/set.toml; quit");
        instance.ended();
        assert!(maker.read("gig/set.toml").contains("\"My songs/tune.mid\""), "{}", maker.read("gig/set.toml"));
        maker.tool(&format!("mv gig '{}'", reader.path("brought").display()));
        let mut instance = reader.serve("--host none brought/set.toml");
        reader.ctl("play");
        reader.until_past(0.5);
        reader.ctl("quit");
        instance.ended();
    }
}

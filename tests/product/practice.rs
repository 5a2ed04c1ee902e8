//! Finding a song, and practising it from a controller.

use std::io::Write;

use serde_json::json;

use crate::controllers::{plug, with_fifo};
use crate::support::*;

#[test]
fn the_left_hand_of_two_bars_is_practised_to_a_tally() {
    let home = Home::new();
    let _instance = with_fifo(&home, "mary --set practice.hand=left --set practice.wait=true --set song.speed=400");
    let mut cable = plug(&home);
    let tmux = Tmux::open(&home, "barcarolle attach");
    home.refuses("ctl loop bars 3 999", 1, &["no bar 999"]);
    home.ctl("loop bars 3 4");
    let until_awaited = |keys: [u8; 2]| home.until(|status| status["practice"]["waiting"] == json!(keys));
    until_awaited([47, 55]);
    cable.write_all(&[0x90, 30, 80, 30, 0]).unwrap();
    for keys in [[47, 55], [48, 55]] {
        assert_eq!(until_awaited(keys)["practice"]["passes"], 0);
        tmux.shows("left hand  play");
        for key in keys {
            cable.write_all(&[0x90, key, 80, key, 0]).unwrap();
        }
    }
    let status = home.until(|status| status["practice"]["passes"] == 1);
    assert_eq!(status["practice"]["last"], json!({"right": 4, "missed": 0, "wrong": 1}));
    tmux.shows("4 of 4 right, 1 wrong key");
    assert_eq!(until_awaited([47, 55])["bar"], 3);
}

#[test]
fn a_folder_that_is_kept_is_there_next_time_and_its_songs_load_by_name() {
    let home = Home::new();
    let config = ".config/barcarolle/config.toml";
    home.write(config, "# mine\n[library]\nfolders = [] # none yet\n");
    home.tool(&format!(
        "mkdir -p music/bach && cp '{}' 'music/bach/no. 1.mid'",
        concat!(env!("CARGO_MANIFEST_DIR"), "/songs/prelude.mid")
    ));
    let instance = home.serve("--host none");
    home.ctl("add music; library keep");
    assert!(
        home.read(config).starts_with("version = 1\n# mine") && home.read(config).ends_with("music\"] # none yet\n"),
        "{}",
        home.read(config)
    );
    drop(instance);
    let _instance = home.serve("--host none");
    home.ctl("load No. 1");
    home.until_says("song", "Prelude");
    home.ctl("library forget music");
    assert!(eventually(|| !home.shell(&home.script("barcarolle ctl load No. 1")).output().unwrap().status.success()));
    assert!(!home.read(config).contains("music"));
}

#[test]
fn an_attached_screen_gets_the_plot_of_the_key_that_is_held() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    let tmux = Tmux::open(&home, "barcarolle attach");
    tmux.shows("help");
    tmux.ask("send-keys M-p");
    tmux.shows("piano on C4");
    home.ctl("set keys.instrument cello; note A2 90");
    tmux.shows("cello on A2, 110.0 Hz");
}

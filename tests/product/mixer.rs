//! Zones and strips through the commands, presets and set lists that a player uses.

use crate::support::*;

fn values(home: &Home, ids: &str) -> String {
    ids.split(' ').map(|id| home.ctl(&format!("get {id}"))).collect::<Vec<_>>().join(" ")
}

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/1-mixer/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The level of each tenth of a second of a take, in dB, from its first sound on.
fn levels_db(take: &Wav) -> Vec<f32> {
    let start = take.samples.iter().position(|sample| sample.abs() > 1e-4).unwrap();
    let level = |piece: &[f32]| 10.0 * (piece.iter().map(|x| x * x).sum::<f32>() / piece.len() as f32 + 1e-14).log10();
    take.samples[start..].chunks_exact(take.rate / 10).map(level).collect()
}

#[test]
fn a_held_note_keeps_its_level_through_presets_undo_and_entries() {
    let home = Home::new();
    let quiet = "set.keys.instrument = \"organ\"\nset.organ.rotary = \"off\"\nset.keys.level = -17";
    home.write(
        "set.toml",
        format!("[[entry]]\n{quiet}\n[[entry]]\nset.eq.on = true\n[[entry]]\npreset = \"jet-guitar\"\n"),
    );
    let _instance = home.serve("set.toml --host none --record take.wav");
    home.ctl("note 69 100");
    for change in ["entry 2", "entry 3", "preset concert-hall", "undo", "preset organ-trio"] {
        sleep(0.3);
        home.ctl(change);
    }
    sleep(0.3);
    home.ctl("record stop; note 69 0");
    home.until_voices(0);
    let levels = levels_db(&home.wav("take.wav"));
    assert!(levels.len() > 10 && levels[1..].iter().all(|db| (db - levels[1]).abs() < 0.3), "{levels:?}");
}

#[test]
fn a_new_zone_plays_as_soon_as_its_command_is_answered() {
    let home = Home::new();
    let _instance = home.serve("--host none --set keys.high=C1");
    for zone in 2..=8 {
        let key = 50 + zone;
        let sliders = format!("set keys{zone}.channel keys; set keys{zone}.low {key}; set keys{zone}.high {key}");
        home.ctl(&format!("{sliders}; set keys{zone}.instrument organ; note {key} 100"));
        home.until_voices(zone - 1);
    }
}

#[test]
fn a_preset_stores_the_zones_and_leaves_the_rig_alone() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    home.ctl(
        "set keys2.instrument organ; set keys2.channel keys; set keys2.organ.drawbar1 6; set keys2.inserts eq,delay",
    );
    home.ctl("set keys2.delay.time 90; set organ.drawbar1 1; set keys2.output 3-4; set keys3.channel 9");
    home.ctl("set input.inserts reverb; set input.reverb.t60 0.8; set input.effects false; save mine; preset harp");
    let sound = "keys2.channel keys2.organ.drawbar1 keys.organ.drawbar1 keys2.inserts keys2.delay.time";
    let rig = "keys2.output keys3.channel input.inserts input.reverb.t60 input.effects";
    assert_eq!([values(&home, sound), values(&home, rig)], ["auto 6 6 none 375", "3-4 9 reverb 0.8 false"]);
    for back in ["undo", "preset dry; preset mine"] {
        home.ctl(back);
        assert_eq!(values(&home, sound), "keys 6 1 eq,delay 90", "{back}");
    }
    let stored = home.read(".config/barcarolle/presets/mine.toml");
    assert!(stored.contains("[keys2.organ]") && !stored.contains("input") && !stored.contains("output"), "{stored}");
    home.ctl("reset keys2.organ.drawbar1; save mine; preset dry; preset mine; set organ.drawbar1 3");
    assert_eq!(home.ctl("get keys2.organ.drawbar1"), "3");
}

#[test]
fn an_entry_takes_the_zones_own_values_and_they_end_with_it() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    home.ctl("entry add plain; set keys.piano.decay 40; set keys2.instrument pad; set keys2.channel keys");
    home.ctl("set keys.inserts chorus; entry add layered; entry save set.toml; load set.toml");
    let ids = "keys.piano.decay keys2.channel keys.inserts";
    assert_eq!(values(&home, ids), "100 auto none");
    home.ctl("entry 2");
    assert_eq!(values(&home, ids), "40 keys chorus");
}

#[test]
fn a_bad_file_for_a_zone_or_an_insert_is_refused_whether_or_not_that_is_in_use() {
    let home = Home::new();
    home.write("empty.wav", "");
    let _instance = home.serve("--host none");
    home.refuses("ctl set keys5.piano.model missing.json", 1, &["missing.json"]);
    home.refuses("ctl set input.reverb.room empty.wav", 1, &["empty.wav", "empty"]);
    home.refuses("render mary -o a.wav --set keys5.bongo.body=hembra-opne", 1, &["keys5.bongo.body", "hembra-open"]);
    assert_eq!(values(&home, "keys5.piano.model input.reverb.room"), "grand synthetic");
}

/// Format 1 with the keys for zones and strips. These files are never edited.
#[test]
fn stored_zones_and_strips_open_whole() {
    let home = Home::new();
    let mut instance = home.serve(&format!("--host none '{}'", fixture("set.toml")));
    let keys = "keys.inserts keys.pan keys.organ.drawbar1 keys.delay.on keys.delay.time song.piano.decay input.inserts";
    assert_eq!(values(&home, keys), "distortion,delay -25 2 false 200 50 eq");
    let last = "keys8.channel keys8.octave keys8.velocity_high keys8.sustain keys8.bend keys8.reverb_send keys8.bass.brightness";
    assert_eq!(values(&home, &format!("{last} metronome.output")), "keys -1 120 false 0 -12 80 3-4");
    home.ctl("quit");
    instance.ended();

    home.write(".local/state/barcarolle/checkpoint.json", include_str!("../fixtures/1-mixer/checkpoint.json"));
    let _instance = home.serve("--host none --unattended");
    let ids = "effects.order input.inserts input.reverb.t60 organ.click keys2.organ.click cue.output";
    assert_eq!(values(&home, ids), "eq,distortion,vocoder,flanger,chorus,reverb,delay eq,reverb 1.5 100 100 2");
}

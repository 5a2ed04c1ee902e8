//! Playing alone: a loop that outlasts the program, and what `keep` makes of an arpeggio.

use crate::support::*;

#[test]
fn a_loop_is_saved_on_quitting_and_loaded_again() {
    let home = Home::new();
    let mut instance = home.serve(&format!("--host none {STEADY}"));
    home.refuses("ctl looper load", 1, &["holds no saved loop"]);
    home.refuses("ctl looper redo", 1, &["no layer to redo"]);
    home.ctl("looper; note 69 100");
    home.until(|status| status["looper"]["seconds"].as_f64().unwrap() > 1.0);
    home.refuses("ctl looper load", 1, &["not saved"]);
    assert!(home.run("ctl quit 2>&1").contains("which `looper load` brings back") && instance.ended().success());

    let mut instance = home.serve("--host none");
    home.ctl("looper load");
    home.until(|status| status["looper"]["state"] == "playing");
    assert_pitch(&home.listen(), 69);
    // It is on the disk already.
    assert!(home.run("ctl quit 2>&1").is_empty() && instance.ended().success());
    assert_eq!(home.tool("ls .local/share/barcarolle/recordings | wc -l"), "1");
}

#[test]
fn the_midi_that_is_kept_renders_in_step_with_the_wav_that_is_kept() {
    let home = Home::new();
    let _instance = home.serve("--host none --set keys.instrument=marimba --set keys.arp=up --set keys.arp_octaves=2");
    sleep(0.5);
    home.ctl("note 60 100");
    sleep(1.0);
    home.ctl("note 60 0; keep kept.wav");
    home.run("render kept.mid -o again.wav");
    let [kept, again] = ["kept.wav", "again.wav"].map(|name| home.wav(name));
    let start_s =
        |wav: &Wav| wav.samples.iter().position(|sample| sample.abs() > 1e-3).unwrap() as f64 / wav.rate as f64;
    assert!(
        start_s(&kept) > 0.5 && (start_s(&kept) - start_s(&again)).abs() < 0.001,
        "{}",
        start_s(&kept) - start_s(&again)
    );
    assert!(home.json("inspect kept.mid --json")["notes"].as_u64().unwrap() >= 6);
}

//! From a user's recordings to an instrument that plays.

use crate::support::*;

/// A folder of three plucked notes.
fn home_with_notes() -> Home {
    let home = Home::new();
    home.tool(
        "mkdir notes && for note in A2 A3 A4; do sox -R -n -b 16 notes/$note.wav synth 2 pluck $note gain -6; done",
    );
    home
}

#[test]
fn a_bad_file_in_a_folder_is_named_and_skipped_and_one_by_itself_is_refused() {
    let home = home_with_notes();
    home.tool("echo text >notes/broken.wav && sox -R -n -b 16 notes/hiss.wav synth 1 whitenoise gain -6");
    let said = home.run("analyze instrument notes -o mine.json 2>&1");
    assert!(said.contains("skipped notes/broken.wav") && said.contains("skipped notes/hiss.wav"), "{said}");
    assert_eq!(home.read("mine.json").matches("\"key\"").count(), 3);
    home.refuses("analyze instrument notes/hiss.wav -o other.json", 1, &["noise"]);
    home.refuses("analyze instrument notes/hiss.wav notes/broken.wav -o other.json", 1, &["none of the 2"]);
    home.refuses("analyze instrument notes --program 3 -o other.json", 2, &["SoundFont"]);
    assert!(!home.path("other.json").exists());
}

#[test]
fn an_sfz_file_becomes_a_model_that_plays_when_it_is_opened_or_loaded_again() {
    let home = home_with_notes();
    home.write(
        "notes/pluck.sfz",
        "<region> sample=A3.wav hikey=63 pitch_keycenter=57 <region> sample=A4.wav lokey=64 pitch_keycenter=69",
    );
    home.refuses("render notes/pluck.sfz -o out.wav", 1, &["sample library", "analyze instrument"]);
    home.refuses("analyze instrument notes/pluck.sfz --key C4 -o mine.json", 2, &["--keys"]);
    let said = home.run("analyze instrument notes/pluck.sfz -o mine.json");
    assert!(said.contains("A3 (key 57), velocity 88, struck") && said.contains("A4 (key 69)"), "{said}");
    let _instance = home.serve("mine.json --host none");
    assert!(home.ctl("get keys.instrument") == "custom" && home.ctl("get custom.model").ends_with("/mine.json"));

    home.tool("sox -n -b 16 C5.wav synth 1 sine C5 gain -6");
    home.run("analyze instrument C5.wav -o mine.json");
    home.ctl("set keys.instrument piano; load mine.json; note 62 100");
    // Only the new model holds a note.
    sleep(4.0);
    assert_pitch(&home.listen(), 62);
    assert!(home.listen().peak() > 0.05);

    home.write("damaged.json", &home.read("mine.json")[..100]);
    home.refuses("ctl load damaged.json", 1, &["damaged.json"]);
    assert!(home.ctl("get custom.model").ends_with("/mine.json"));
}

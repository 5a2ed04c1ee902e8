//! The computer keyboard, through a terminal of each kind.

use crate::support::*;

fn stage(home: &Home, kitty: bool, flags: &str) -> Pty {
    let terminal = Pty::open(home, &format!("barcarolle --host none {STEADY} {flags}"), kitty);
    terminal.shows(if kitty { "press+release" } else { "timed notes" });
    terminal
}

#[test]
fn with_releases_a_note_lasts_until_its_key_comes_up_or_the_focus_goes() {
    let home = Home::new();
    let terminal = stage(&home, true, "");
    // An octave up under the held key, then its release; and then the loss of focus.
    for (key, letting_go) in [(69, "\x1b[61u\x1b[61;1:3u\x1b[121;1:3u"), (81, "\x1b[O")] {
        terminal.send("\x1b[121u");
        home.until_voices(1);
        home.listen();
        assert_pitch(&home.listen(), key);
        terminal.send(letting_go);
        home.until_voices(0);
    }
}

#[test]
fn without_releases_a_note_ends_by_itself_unless_the_latch_holds_it() {
    let home = Home::new();
    let terminal = stage(&home, false, "--layout qwertz");
    terminal.send("z");
    // `keep` is refused until something has been played.
    assert!(eventually(|| home.shell(&home.script("barcarolle ctl keep")).output().unwrap().status.success()));
    home.until_voices(0);
    terminal.send("az");
    terminal.shows("SUSTAIN");
    home.listen();
    assert_pitch(&home.listen(), 69);
    sleep(1.0);
    terminal.send("a");
    home.until_voices(0);
}

#[test]
fn pasted_text_does_nothing_and_one_slip_does_not_quit() {
    let home = Home::new();
    home.write(".config/barcarolle/config.toml", "[shortcuts]\n'ctrl+b' = 'set reverb.t60 7'");
    let mut terminal = stage(&home, false, "");
    terminal.send("\x1b[200~qwerty:quit\r\x1b[201~\x03\x02");
    home.until_value("reverb.t60", "7");
    home.refuses("ctl keep", 1, &["nothing has been played"]);
    terminal.send("\x1b[27u\x11\x11");
    assert!(terminal.process.ended().success());
}

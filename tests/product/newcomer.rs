//! What people come to do, from a fresh start at 80x24, by what the screen says.

use std::cell::Cell;

use crate::support::*;

const MOST_PRESSES: usize = 8;

struct Newcomer {
    terminal: Pty,
    presses: Cell<usize>,
    home: Home,
}

impl Newcomer {
    fn new() -> Self {
        let home = Home::new();
        let terminal = Pty::sized(&home, "barcarolle --host none", false, 80, 24);
        terminal.shows("SONGS");
        Self { terminal, presses: Cell::new(0), home }
    }

    /// Presses a key once the screen has said so.
    #[track_caller]
    fn press(&self, said: &str, key: &str) -> &Self {
        assert!(self.presses.replace(self.presses.get() + 1) < MOST_PRESSES);
        self.terminal.shows(said);
        self.terminal.send(key);
        // The same key again at once would be taken for a repeat.
        sleep(0.15);
        self
    }

    /// Types a name, which has to be selected then.
    #[track_caller]
    fn names(&self, name: &str, selected: &str) -> &Self {
        self.terminal.send(name);
        self.terminal.shows(&format!("▸{selected}"));
        self
    }

    #[track_caller]
    fn clicks(&self, text: &str) -> &Self {
        self.terminal.shows(text);
        let screen = self.terminal.rows();
        let (row, line) = (1..).zip(&screen).find(|(_, line)| line.contains(text)).unwrap();
        let column = line[..line.find(text).unwrap()].chars().count() + 2;
        self.terminal.send(&format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m"));
        self
    }
}

#[test]
fn plays_a_song_and_practises_its_left_hand() {
    let user = Newcomer::new();
    user.press("enter open", "\r");
    user.home.until(|status| status["playing"] == true);
    user.press("alt+h practise", "\x1bh").press("alt+w wait", "\x1bw");
    user.terminal.shows("left hand of piano  play");
    user.terminal.shows("]");
}

#[test]
fn changes_to_a_flute_adds_reverb_and_splits_a_bass_under_it() {
    let user = Newcomer::new();
    user.press("ctrl+p", "\x10").names("flute", "flute");
    // It is heard before it is accepted.
    user.home.until_value("keys.instrument", "flute");
    user.press("enter keep", "\r").press("f6 rev", "\x1b[17~");
    user.home.until_value("reverb.on", "true");
    user.press("ctrl+p", "\x10").press("tab split", "\t").names("bass", "bass ").press("enter keep", "\r");
    user.home.until_value("keys.lower", "bass");
    assert_eq!(user.home.ctl("get keys.instrument"), "flute");
}

#[test]
fn records_plays_it_back_renames_it_and_trashes_it() {
    let user = Newcomer::new();
    user.press("rec f9", "\x1b[20~").terminal.shows("REC 0:0");
    sleep(1.0);
    user.home.ctl("mark");
    user.press("REC 0:1", "\x1b[20~").press("rec f9", "\x1b[A").terminal.shows("│ take-");
    user.press("▸Night Ferry, as", "\x1b[A").press("▸take-", "\r");
    let status = user.home.until(|status| status["playing"] == true);
    assert!(status["seconds"].as_f64().unwrap() >= 9.5);

    let recordings = ".local/share/barcarolle/recordings";
    user.home.write(&format!("{recordings}/other-markers.txt"), "mine");
    let take = status["song"].as_str().unwrap();
    user.home.refuses(&format!("ctl rename {take} to other"), 1, &["is there already"]);
    user.home.refuses(&format!("ctl rename {take} to ../up"), 1, &["folder in it"]);
    user.terminal.send("\x06take-");
    user.terminal.shows("▸take-");
    user.terminal.send("\x1bron to it\r");
    assert!(eventually(|| user.home.path(format!("{recordings}/on to it-markers.txt")).exists()));
    user.home.ctl("rename on to it to to and fro");
    // A Mac has one trash, which is that of the person who runs the tests.
    if cfg!(target_os = "linux") {
        user.home.ctl("trash to and fro");
        assert_eq!(user.home.tool("ls .local/share/Trash/files"), "to and fro-markers.txt\nto and fro.wav");
        assert_eq!(user.home.tool(&format!("ls {recordings}")), "other-markers.txt");
    }
}

#[test]
fn scrubs_a_drive() {
    let user = Newcomer::new();
    user.press(": find", ":").names("simul", "A simulated drive").press("enter do", "\r").press("space pause", " ");
    let position = |status: &serde_json::Value| status["drive"]["position"].as_f64().unwrap();
    let before = position(&user.home.until(|status| status["drive"]["playing"] == false));
    user.press("←→ scrub", "\x1b[C");
    user.home.until(|status| position(status) > before + 0.1);
}

#[test]
fn tries_presets_by_the_mouse_and_gets_the_edited_sound_back() {
    let user = Newcomer::new();
    user.home.ctl("set piano.decay 50");
    user.clicks("ctrl+p").terminal.shows("type to filter");
    user.clicks(" presets ");
    for name in ["felt-piano", "honky-tonk"] {
        user.clicks(name);
        user.home.until(|status| status["preset"] == name);
    }
    user.clicks("esc go back");
    user.home.until_value("piano.decay", "50");
    user.home.refuses("ctl undo", 1, &["no change of preset"]);
    user.home.ctl("load showcase");
    user.terminal.shows("levels");
}

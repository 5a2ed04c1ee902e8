//! Which key does what. The help page is made from this.

use anyhow::{Context, Result};
use termina::event::{KeyEvent, Modifiers};

use super::action::{Action, UiAction};
use super::chord::Chord;
use super::layouts::{self, Map};
use crate::formats::config::Config;

/// Keys, what each does, and a line of help for them together. None of them is a note key on any layout.
const DEFAULTS: &[(&[(&str, &str)], &str)] = &[
    (&[("space", "play toggle")], "play or pause"),
    (&[("!", "panic")], "panic: silence every note"),
    (&[("ctrl+p", "sounds"), ("alt+i", "sounds")], "choose an instrument, split or layer"),
    (&[("alt+o", "presets")], "choose a preset"),
    (&[(":", "prompt")], "find anything, or type a command"),
    (&[("?", "help"), ("f1", "help")], "help"),
    (&[("esc", "close")], "close"),
    (&[("ctrl+d", "detach")], "twice: detach, and play on"),
    (&[("ctrl+q", "leave"), ("ctrl+c", "leave")], "twice: quit"),
    (&[("left", "less"), ("right", "more")], "seek, or move the slider"),
    (&[("shift+left", "much-less"), ("shift+right", "much-more")], "the same, in strides"),
    (&[("up", "up"), ("down", "down")], "select"),
    (&[("shift+up", "previous-group"), ("shift+down", "next-group")], "select by group; in the Mixer, a column"),
    (&[("enter", "choose")], "open, switch, mute, or type a value"),
    (&[("delete", "default"), ("backspace", "default")], "back to the default"),
    (&[("tab", "next-page"), ("shift+tab", "previous-page")], "page"),
    (&[("alt+m", "mixer")], "the Mixer page"),
    (&[("home", "seek 0")], "to the start"),
    (&[("end", "stop")], "stop"),
    (&[("pageup", "previous"), ("pagedown", "next")], "song or set list entry; in the Library, a page"),
    (&[("f2", "toggle distortion.on")], "distortion"),
    (&[("f3", "toggle vocoder.on")], "vocoder"),
    (&[("f4", "toggle flanger.on")], "flanger"),
    (&[("f5", "toggle chorus.on")], "chorus"),
    (&[("f6", "toggle reverb.on")], "reverb"),
    (&[("alt+d", "toggle delay.on")], "delay"),
    (&[("alt+e", "toggle eq.on")], "EQ"),
    (&[("f8", "browse 1"), ("f7", "browse -1")], "the next preset, or the one before"),
    (&[("ctrl+z", "undo")], "undo the change of preset"),
    (&[("f9", "record toggle"), ("ctrl+r", "record toggle")], "record"),
    (&[("ctrl+k", "keep"), ("alt+k", "keep")], "keep what was just played"),
    (&[("ctrl+l", "loop")], "loop: mark A, mark B, off"),
    (&[("alt+b", "loop-bars")], "loop by bars"),
    (&[("<", "seek bar -1"), (">", "seek bar +1")], "a bar back, or on"),
    (&[("alt+h", "toggle practice.hand")], "practise a hand"),
    (&[("alt+w", "toggle practice.wait")], "wait for the right keys"),
    (&[("alt+c", "toggle practice.count_in")], "count in"),
    (&[("ctrl+f", "find"), ("alt+f", "find")], "search the Library"),
    (&[("\\", "plot"), ("alt+p", "plot")], "plot the selected group"),
    (&[("|", "spectrogram"), ("alt+s", "spectrogram")], "spectrogram"),
    (&[("alt+a", "show-all")], "all sliders, effects or strips"),
    (&[("alt+u", "mute"), ("ctrl+o", "solo")], "mute, solo the part or strip"),
    (&[("ctrl+n", "toggle metronome.on")], "metronome"),
    (&[("ctrl+t", "tap")], "tap the tempo"),
    (&[("ctrl+y", "looper")], "looper: record, play, overdub"),
    (&[("ctrl+u", "looper undo")], "undo the loop's last layer"),
    (&[("ctrl+x", "looper stop")], "stop the looper"),
    (&[("ctrl+a", "add-entry")], "add an entry to the set list"),
    (&[("alt+r", "rename-entry")], "rename an entry or a take"),
    (&[("alt+n", "edit-notes")], "an entry's notes"),
    (&[("ctrl+e", "learn-this"), ("alt+l", "learn-this")], "MIDI learn the selected slider"),
    (&[("ctrl+s", "save-as")], "save the preset, or the set list"),
    (&[("ctrl+up", "foot 1"), ("alt+up", "foot 1")], "drive by hand: throttle"),
    (&[("ctrl+down", "foot -1"), ("alt+down", "foot -1")], "brake"),
    (&[("ctrl+left", "nudge car.steering -5"), ("alt+left", "nudge car.steering -5")], "steer left"),
    (&[("ctrl+right", "nudge car.steering 5"), ("alt+right", "nudge car.steering 5")], "steer right"),
    (&[("ctrl+w", "redraw")], "redraw the screen"),
];

/// VS Code's terminal does not pass these on.
const KEPT_BY_VS_CODE: [&str; 7] = ["ctrl+e", "ctrl+f", "ctrl+k", "ctrl+p", "ctrl+q", "f1", "f5"];

/// What Option types with each letter on a Mac's US keyboard, unless the terminal is told to send it as Alt.
const OPTION_LETTERS: &str = "å∫ç∂´ƒ©˙ˆ∆˚¬µ˜øπœ®ß†¨√∑≈¥ω";

pub struct Keymap {
    /// Each key, its action, and its line of help. A note key has none.
    bindings: Vec<(Chord, Action, String)>,
    pub map: Map,
    /// Keys that no hint names, since they never arrive.
    pub intercepted: &'static [&'static str],
    is_on_a_mac: bool,
}

impl Keymap {
    pub fn new(config: &Config) -> Result<Self> {
        let map = layouts::map(config.screen.layout);
        let mut bindings = Vec::new();
        for (octave, row) in (0..).zip(map.rows) {
            bindings.extend(
                (12 * octave..)
                    .zip(row.chars())
                    .map(|(semitones, c)| (Chord::plain(c), Action::Note(semitones), String::new())),
            );
        }
        let controls = [
            (UiAction::Octave(-1), "octave"),
            (UiAction::Octave(1), "octave"),
            (UiAction::Velocity(-1), "velocity"),
            (UiAction::Velocity(1), "velocity"),
            (UiAction::Pedal, "sustain"),
        ];
        bindings.extend(
            map.controls
                .chars()
                .zip(controls)
                .map(|(c, (act, help))| (Chord::plain(c), Action::UiAction(act), help.to_owned())),
        );
        for (key, action, help) in
            DEFAULTS.iter().flat_map(|(keys, help)| keys.iter().map(move |(key, action)| (key, action, help)))
        {
            bindings.push((Chord::parse(key, &map)?, Action::parse(action)?, help.to_string()));
        }
        for shortcut in &config.screen.shortcuts {
            let parsed =
                Chord::parse(&shortcut.key, &map).and_then(|chord| Ok((chord, Action::parse(&shortcut.action)?)));
            let (chord, action) =
                parsed.with_context(|| format!("{}: line {}", config.path.display(), shortcut.line))?;
            bindings.retain(|(other, ..)| *other != chord);
            let help = if matches!(action, Action::Note(_) | Action::UiAction(UiAction::Nothing)) {
                ""
            } else {
                &shortcut.action
            };
            bindings.push((chord, action, help.into()));
        }
        Ok(Self { bindings, map, intercepted: &[], is_on_a_mac: false })
    }

    /// For the terminal that the program runs in.
    pub fn for_this_terminal(self) -> Self {
        let is_vs_code = std::env::var("TERM_PROGRAM").is_ok_and(|name| name == "vscode");
        // iTerm2 names itself in a variable that SSH passes on.
        let is_on_a_mac = cfg!(target_os = "macos") || std::env::var("LC_TERMINAL").is_ok_and(|name| name == "iTerm2");
        Self { intercepted: if is_vs_code { &KEPT_BY_VS_CODE } else { &[] }, is_on_a_mac, ..self }
    }

    /// Takes a sign that Option has typed for Alt and its letter, unless the sign does something itself.
    pub fn with_option_as_alt(&self, chord: Chord) -> Chord {
        let letter = ('a'..='z').zip(OPTION_LETTERS.chars()).find(|(_, sign)| Chord::plain(*sign) == chord);
        match letter.filter(|_| self.is_on_a_mac && self.action(chord).is_none()) {
            Some((letter, _)) => Chord { modifiers: Modifiers::ALT, ..Chord::plain(letter) },
            None => chord,
        }
    }

    pub fn chord(&self, key: KeyEvent) -> Chord {
        Chord::new(key.code, key.modifiers, &self.map)
    }

    /// For an instance on another machine, which has to read the paths in the config's shortcuts itself.
    pub fn with_remote_paths(mut self, config: &Config) -> Self {
        for shortcut in &config.screen.shortcuts {
            let Ok(local @ Action::Command(_)) = Action::parse(&shortcut.action) else { continue };
            for (_, action, _) in &mut self.bindings {
                if *action == local && matches!(&local, Action::Command(command) if command.may_name_a_file()) {
                    *action = Action::Command(crate::control::command::Command::Typed(shortcut.action.clone()));
                }
            }
        }
        self
    }

    pub fn action(&self, chord: Chord) -> Option<&Action> {
        self.bindings.iter().find(|(other, ..)| *other == chord).map(|(_, action, _)| action)
    }

    pub fn is_note(&self, c: char) -> bool {
        matches!(self.action(Chord::plain(c)), Some(Action::Note(_)))
    }

    /// The key that plays so many semitones above the lowest C.
    pub fn key_for_note(&self, semitones: u8) -> Option<String> {
        let found = self.bindings.iter().rfind(|(_, action, _)| *action == Action::Note(semitones));
        found.map(|(chord, ..)| chord.to_string())
    }

    /// The first key that does what `action` says, to name in a hint.
    pub fn key_for(&self, action: &str) -> String {
        Action::parse(action).map_or("-".into(), |action| self.key_of(&action))
    }

    pub fn key_of(&self, action: &Action) -> String {
        self.bindings
            .iter()
            .find(|(chord, other, _)| other == action && !self.intercepted.contains(&&*chord.to_string()))
            .map_or("-".into(), |(chord, ..)| chord.to_string())
    }

    /// Each line of help, after its keys and before what the first of them does.
    pub fn help(&self) -> Vec<(String, &str, &Action)> {
        let groups = self.bindings.chunk_by(|a, b| a.2 == b.2).filter(|group| !group[0].2.is_empty());
        groups
            .map(|group| {
                (
                    group.iter().map(|(chord, ..)| chord.to_string()).collect::<Vec<_>>().join(" "),
                    group[0].2.as_str(),
                    &group[0].1,
                )
            })
            .collect()
    }

    #[cfg(test)]
    pub fn chords(&self) -> Vec<String> {
        self.bindings.iter().map(|(chord, ..)| chord.to_string()).collect()
    }
}

#[test]
fn on_a_mac_what_option_types_is_alt_and_its_letter() {
    let read = |layout, is_on_a_mac, sign| {
        let mut config = Config::default();
        config.screen.layout = layout;
        Keymap { is_on_a_mac, ..Keymap::new(&config).unwrap() }.with_option_as_alt(Chord::plain(sign)).to_string()
    };
    use crate::formats::config::Layout::{Qwerty, Qwertz};
    assert_eq!(
        ['µ', 'π', '∂', 'ß', 'm'].map(|sign| read(Qwerty, true, sign)),
        ["alt+m", "alt+p", "alt+d", "alt+s", "m"]
    );
    assert_eq!([read(Qwerty, false, 'µ'), read(Qwertz, true, 'ö')], ["µ", "ö"]);
}

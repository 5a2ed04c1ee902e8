//! What keys and the mouse send.

use super::*;

#[test]
fn a_right_click_anywhere_on_a_row_resets_it_and_the_wheel_stops_at_the_top() {
    let mut harness = Harness::new();
    harness.ui.navigation.show_page(Page::Sound);
    let text = harness.text(80, 24);
    let (y, line) = text.lines().enumerate().find(|(_, line)| line.contains("○ off")).unwrap();
    let x = line.chars().position(|c| c == '○').unwrap();
    harness.types("\x1b[<64;3;6M", &[]);
    assert_eq!(
        harness.ui.navigation.selected(&harness.snapshot),
        harness.ui.navigation.rows(&harness.snapshot).first().copied()
    );
    harness.types(&format!("\x1b[<2;{};{}M", x + 1, y + 1), &["set keys.mute false"]);
}

#[test]
fn no_shortcut_sits_on_a_note_key_in_any_layout() {
    for (layout, c_and_c) in [
        (Layout::Qwerty, "zq"),
        (Layout::Qwertz, "yq"),
        (Layout::Azerty, "wa"),
        (Layout::Dvorak, ";'"),
        (Layout::Colemak, "zq"),
    ] {
        let mut config = Config::default();
        config.screen.layout = layout;
        let chords = Keymap::new(&config).unwrap().chords();
        assert_eq!(chords.iter().collect::<std::collections::HashSet<_>>().len(), chords.len(), "{layout:?}");
        Harness::with(&config, scene()).types(c_and_c, &["note 48 96", "note 60 96"]);
    }
}

#[test]
fn a_key_releases_the_note_that_it_started_whatever_has_changed() {
    Harness::new()
        .types("\x1b[?15u\x1b[122u", &["note 48 96"])
        .types("\x1b[122;1:2u\x1b[61u\x1b[93u\x1b[50u", &["note 73 112"])
        .types("\x1b[58u\x1b[122:90;2:3u\x1b[50:64;2:3u\x1b[27u", &["note 48 0", "note 73 0"])
        .types("\x1b[97u\x1b[120;65u", &["sustain on", "note 62 112"])
        .types("\x1b[O", &["sustain off", "note 62 0"]);
}

#[test]
fn leaving_the_screen_ends_a_note_that_the_mouse_holds() {
    let mut harness = Harness::new();
    harness.picture(80, 24);
    let middle_c = crate::tui::mouse::Hit::Key(60);
    let area = harness.ui.pointer.hits().iter().find(|(_, hit)| *hit == middle_c).unwrap().0;
    harness.types(&format!("\x1b[<0;{};{}M", area.x + 1, area.y + 1), &["note 60 96"]);
    assert_eq!(harness.ui.release_all(), [Command::Note { key: 60, velocity: 0 }]);
}

#[test]
fn a_terminal_that_grants_too_little_of_the_protocol_gets_timed_notes_and_a_latch() {
    let mut harness = Harness::new();
    harness.types("\x1b[?1uza", &["note 48 96", "sustain on"]);
    assert!(harness.text(80, 24).contains("SUSTAIN IS LATCHED: a lifts it"));
    harness.ui.pass_time(harness.now + Duration::from_secs(1));
    assert!(harness.types("a", &["note 48 0", "sustain off"]).text(80, 24).contains("timed"));
}

#[test]
fn a_paste_plays_no_notes_and_runs_no_commands() {
    let mut harness = Harness::new();
    harness
        .types("\x1b[200~zxc :quit\r\x11\x11\x1b[201~", &[])
        .types(":\x1b[200~seek\r 5\n\x1b[201~", &[])
        .types("\r", &["seek 5"]);
}

#[test]
fn quitting_takes_two_presses() {
    let mut harness = Harness::new();
    for (keys, expected) in [("\x03", None), ("\x1b[99;5:2u", None), ("\x11", Some(Command::Quit))] {
        harness.types(keys, &[]).now += Duration::from_millis(300);
        harness.ui.pass_time(harness.now);
        assert_eq!(harness.ui.outbox.commands.pop(), expected);
    }
    harness.types("\x11", &[]).now += Duration::from_secs(4);
    harness.types("\x11", &[]).now += Duration::from_secs(1);
    harness.ui.pass_time(harness.now);
    assert!(harness.ui.outbox.commands.is_empty());
}

#[test]
fn the_prompt_completes_and_remembers() {
    Harness::new()
        .types(":tog\treverb.o\t\r", &["toggle reverb.on"])
        .types(":\x1b[A\r", &["toggle reverb.on"])
        .types(":nonsense\r", &[])
        .types("?\x1b:seek 5\r", &["seek 5"]);
}

#[test]
fn any_key_can_be_rebound_and_a_mistake_names_its_line() {
    let config = |key: &str, action: &str| {
        let mut config = Config { path: "config.toml".into(), ..Config::default() };
        config.screen.shortcuts.push(Shortcut { key: key.into(), action: action.into(), line: 7 });
        config
    };
    Harness::with(&config("Z", "preset harp"), scene()).types("z", &["preset harp"]);
    Harness::with(&config("space", "key 2"), scene()).types(" ", &["note 50 96"]);
    let error = |key, action| format!("{:#}", Keymap::new(&config(key, action)).err().unwrap());
    assert_eq!(error("ctrl+spcae", "panic"), "config.toml: line 7: `ctrl+spcae` is not a key; did you mean `space`?");
    assert!(error("x", "octav-up").ends_with("did you mean `octave-up`?"));
}

#[test]
fn the_mouse_drags_sliders_and_scrubs() {
    let mut harness = Harness::new();
    let track = |harness: &mut Harness, wanted: fn(&crate::tui::mouse::Hit) -> bool| {
        harness.picture(140, 45);
        let area = harness.ui.pointer.hits().iter().find(|(_, hit)| wanted(hit)).unwrap().0;
        format!("\x1b[<0;{};{row}M\x1b[<32;140;{row}M\x1b[<0;140;{row}m", area.x + 1, row = area.y + 1)
    };
    let drag = track(&mut harness, |hit| matches!(hit, crate::tui::mouse::Hit::Slider(_)));
    harness.types(&drag, &["set song.speed 25", "set song.speed 400"]).ui.navigation.show_page(Page::Drive);
    let drag = track(&mut harness, |hit| matches!(hit, crate::tui::mouse::Hit::Time(..)));
    harness.types(&drag, &["drive seek 0", "drive seek 60"]).types("\x1b[C", &["drive seek +0.6"]);
}

#[test]
fn composed_characters_reach_the_prompt_and_a_cyrillic_layout_plays_and_quits() {
    let mut harness = Harness::new();
    // A dead key and then its letter; an input method; and a Russian letter, with the protocol and without.
    harness.types(":save \x1b[101;;233u\x1b[0;;33311:27468u\x1b[1092::97;;1092uЯ\r", &["save é舟歌фЯ"]);
    harness.types("\x1b[1103::122;;1103u", &["note 48 96"]).types("\x1b[1103::122;1:3u", &["note 48 0"]);
    for quit in ["\x1b[1081::113;5u", "\x1b[1081;5u"] {
        harness.types(quit, &[]).now += Duration::from_millis(300);
        harness.ui.pass_time(harness.now);
    }
    assert_eq!(harness.ui.outbox.commands, [Command::Quit]);
}

#[test]
fn learn_and_keep_have_keys_that_vs_code_leaves_alone() {
    let mut harness = Harness::new();
    harness.types("\x1bk", &["keep"]).types("\x1b[B\x1bl", &["learn song.speed"]);
    Arc::get_mut(&mut harness.ui.keys.keymap).unwrap().intercepted = &["ctrl+e"];
    assert_eq!(harness.ui.keys.keymap.key_for("learn-this"), "alt+l");
}

//! The picker, what the prompt finds, and the Stage page's notes.

use super::*;

const ESCAPE: &str = "\x1b[27u";

fn first_found(typed: &str) -> String {
    let mut harness = Harness::new();
    harness.press(&format!(":{typed}"));
    harness.ui.prompt.found[0].name.clone()
}

#[test]
fn the_prompt_finds_by_any_word_and_shows_values_and_keys() {
    let typed = ["volume", "open", "reverb", "gondol", "concert pitch", "set vol", "keys3 octave"];
    let found = ["master.level", "load", "reverb.on", "Gondolas", "master.tuning", "master.level", "keys3.octave"];
    assert_eq!(typed.map(first_found), found);
    let mut harness = Harness::new();
    insta::assert_snapshot!("found-80", harness.types(":reverb", &[]).text(80, 24));
    harness.types("\r", &["toggle reverb.on"]).types(":volume\r", &[]).types("-6\r", &["set master.level -6"]);
    // A command is run as it is typed, and one that is only found is not run at once.
    harness.types(":play\r", &["play"]).types(":qui\r", &[]).types("\r", &["quit"]);
}

#[test]
fn an_instrument_is_tried_and_then_kept_or_taken_back() {
    let mut harness = Harness::new();
    insta::assert_snapshot!("picker-80", harness.types("\x10", &[]).text(80, 24));
    assert_eq!(harness.press("sax").last(), Some(&"set keys.instrument sax".parse().unwrap()));
    harness.types("!", &["panic"]).types(ESCAPE, &["set keys.instrument piano"]);
    harness.types("\x10\t\x1b[B", &["set keys.lower piano"]).types("\r", &[]).types("z", &["note 48 96"]);
    harness.press("\x10flute\tbass");
    harness.types(ESCAPE, &["set keys.lower off", "set keys.instrument piano"]);
    let mut harness = Harness::new();
    harness.press("\x10zzz");
    assert!(harness.types("\r", &[]).text(80, 24).contains("nothing matches"));
    for (width, height) in [(60, 18), (400, 20), (60, 150)] {
        assert!(Harness::new().types("\x10", &[]).text(width, height).contains("▸piano"));
    }
}

#[test]
fn a_slash_searches_or_says_how_to() {
    assert!(Harness::new().types("/", &["note 64 96"]).text(80, 24).contains("/ is a note here"));
    assert!(Harness::new().types("?/", &[]).ui.prompt.text().is_some());
    let mut config = Config::default();
    config.screen.layout = Layout::Azerty;
    assert!(Harness::with(&config, scene()).types("/", &[]).ui.prompt.text().is_some());
    insta::assert_snapshot!("help-80", Harness::new().types("?", &[]).text(80, 24));
}

#[test]
fn an_effect_that_is_added_keeps_the_selection() {
    let mut harness = Harness::new();
    harness.ui.navigation.show_page(Page::Effects);
    let switch = Param::find("phaser.on").unwrap();
    harness.ui.navigation.select(Row::Param(switch), &harness.snapshot);
    harness.types("\r", &["toggle phaser.on"]).snapshot.settings = crate::tests::settings("phaser.on=true");
    assert!(harness.text(80, 24).contains("PHASER  →") && harness.text(80, 24).contains("▸on "));
}

#[test]
fn a_chord_chart_keeps_its_lines_and_columns_on_stage() {
    let chart = ["| Am    | F     | C   G |", "  slow    the     boat"].repeat(6);
    let source = format!("[[entry]]\npreset = 'dry'\nnotes = '''\n    {}\n'''", chart.join("\n    "));
    let list = crate::formats::set_list::Document::new(&source, "".as_ref()).unwrap().parse("").unwrap();
    let mut harness = Harness::new();
    harness.snapshot.song = None;
    harness.snapshot.input = Some(("mic".into(), -20.0));
    harness.snapshot.set_list.as_mut().unwrap().entries[0].notes = list.items[0].notes.clone();
    harness.ui.navigation.show_page(Page::Stage);
    let text = harness.text(80, 24);
    let columns = |word| text.lines().filter_map(|line| line.find(word)).collect::<Vec<_>>();
    assert!(columns("Am").len() == 6 && columns("Am") == columns("slow") && text.contains("mic ■"), "{text}");
    let edit = crate::formats::set_list::Edit::Notes(chart.join("\n"));
    assert_eq!(harness.press("\x1bn\r"), [Command::EditEntry(Some(0), edit)]);
}

#[test]
fn no_word_of_a_long_line_of_lyrics_is_lost() {
    let mut harness = Harness::new();
    let line = ["Everywhere that Mary went, Mary went, ", "Mary went, everywhere that Mary goes", ""];
    harness.snapshot.song.as_mut().unwrap().lyrics = Some(line.map(String::from));
    for page in [Page::Play, Page::Stage] {
        harness.ui.navigation.show_page(page);
        let text = harness.text(80, 24);
        assert!(text.contains("Everywhere") && text.contains("goes"), "{text}");
    }
}

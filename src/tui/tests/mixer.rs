//! The Mixer page, and what the other pages say of a strip's own values.

use super::*;
use crate::settings::{EffectKind, StripId, TableKind, Value, ZONE_INSTRUMENT};
use crate::tui::completion::complete;
use crate::tui::mixer::Control;

const UP: &str = "\x1b[A";
const DOWN: &str = "\x1b[B";
const RIGHT: &str = "\x1b[C";
const LEFT: &str = "\x1b[D";
const NEXT_GROUP: &str = "\x1b[1;2B";
const DELETE: &str = "\x1b[3~";
const ESCAPE: &str = "\x1b[27u";
const MIXER: &str = "\x1bm";
const MUTE: &str = "\x1bu";
const SOLO: &str = "\x0f";
const LEARN: &str = "\x1bl";

const KEYS2: StripId = StripId::zone(1);
const ORGAN: &str = "keys2.instrument=organ keys2.channel=keys keys2.low=C4 keys2.organ.drawbar1=3 \
    keys2.inserts=distortion,reverb keys2.reverb.on=false";

/// On the Mixer page, with nothing loaded.
fn mixer(settings: &str) -> Harness {
    let snapshot = Snapshot { settings: crate::tests::settings(settings), ..Snapshot::default() };
    let mut harness = Harness::with(&Config::default(), snapshot);
    harness.types(MIXER, &[]);
    harness
}

/// All fourteen strips are in use, the car is muted, and the device has two outputs.
fn full_mixer() -> Harness {
    let mut harness = mixer(&format!(
        "{ORGAN} keys.layer=strings keys.pan=-100 keys.reverb_send=-12 keys2.delay_send=3 keys3.instrument=bass \
         keys3.high=B2 keys3.level=-7.5 keys4.instrument=electric-piano keys5.instrument=flute keys6.instrument=harp \
         keys7.instrument=violin keys8.instrument=piano keys8.output=2 car.mute=true metronome.on=true \
         metronome.output=15-16 input.inserts=eq,chorus,delay,reverb"
    ));
    harness.snapshot =
        Snapshot { settings: harness.snapshot.settings, input: Some(("Microphone".into(), -20.0)), ..scene() };
    harness.snapshot.song.as_mut().unwrap().has_cue = true;
    harness.snapshot.output.missing_outputs = (3..=16).collect();
    harness.snapshot.samples = 2;
    harness
}

impl Harness {
    /// As `types`, and the commands, which all have to be `set`, take effect.
    #[track_caller]
    fn sets(&mut self, bytes: &str, expected: &[&str]) -> &mut Self {
        self.types(bytes, expected);
        for line in expected {
            let Ok(Command::Set(param, value)) = line.parse() else { panic!("`{line}` sets nothing") };
            self.snapshot.settings.set(param, value);
        }
        self
    }

    fn selected(&self) -> Row {
        self.ui.navigation.selected(&self.snapshot).unwrap()
    }

    #[track_caller]
    fn select(&mut self, row: Row) -> &mut Self {
        assert!(self.ui.navigation.select(row, &self.snapshot), "{row:?}");
        self
    }

    fn strips(&self) -> String {
        let strips = self.ui.navigation.mixer.listed_strips(&self.snapshot);
        strips.iter().map(|strip| strip.name()).collect::<Vec<_>>().join(" ")
    }

    /// The first line at 80x24 that has `text`.
    #[track_caller]
    fn line_with(&mut self, text: &str) -> String {
        let screen = self.text(80, 24);
        screen.lines().find(|line| line.contains(text)).unwrap_or_else(|| panic!("no `{text}` in\n{screen}")).into()
    }

    /// The bytes of a press of a mouse button at 80x24, on `text` in the first line that has `line`.
    fn mouse(&mut self, button: u8, line: &str, text: &str) -> String {
        let screen = self.text(80, 24);
        let (y, line) = screen.lines().enumerate().find(|(_, other)| other.contains(line)).unwrap();
        let x = line[..line.find(text).unwrap()].chars().count();
        format!("\x1b[<{button};{};{}M", x + 1, y + 1)
    }
}

fn slider(id: &str) -> Row {
    Row::Param(Param::find(id).unwrap())
}

#[test]
fn every_strip_fits_at_both_sizes_and_in_plain_text() {
    let mut harness = full_mixer();
    insta::assert_snapshot!("full-80", harness.text(80, 24));
    insta::assert_snapshot!("full-160", harness.text(160, 45));
    harness.snapshot.settings.set(Control::Solo.param(KEYS2), Value::Number(1.0));
    harness.ui.theme.colours = Colours::None;
    harness.ui.theme.unicode = false;
    insta::assert_snapshot!("soloed-plain-80", harness.text(80, 24));
}

#[test]
fn a_strip_opens_on_its_own_sliders() {
    let mut harness = mixer(ORGAN);
    harness.types(DOWN, &[]).types("\r", &[]);
    insta::assert_snapshot!("opened-160", harness.text(160, 45));
    insta::assert_snapshot!("inserts-80", harness.types(&NEXT_GROUP.repeat(3), &[]).text(80, 24));
}

#[test]
fn the_selected_row_is_in_view_at_any_size() {
    let mut harness = full_mixer();
    for is_opened in [false, true] {
        for _ in harness.ui.navigation.rows(&harness.snapshot) {
            for (width, height) in [(60, 18), (80, 24), (123, 37), (400, 20), (60, 150)] {
                assert!(harness.text(width, height).contains('▸'), "{:?} at {width}x{height}", harness.selected());
            }
            harness.types(DOWN, &[]);
        }
        assert_eq!(harness.ui.navigation.opened_strip().is_some(), is_opened);
        harness.ui.navigation.open_strip(KEYS2, None);
    }
}

#[test]
fn the_strips_in_use_are_listed_and_so_is_any_that_has_been_changed() {
    assert_eq!(mixer("").strips(), "keys");
    assert_eq!(mixer("keys3.instrument=bass metronome.on=true car.manual=true").strips(), "keys keys3 car metronome");
    assert_eq!(mixer("input.solo=true cue.mute=true keys5.pan=10").strips(), "keys keys5 input cue");
    assert_eq!(mixer("").types("\x1ba", &[]).strips(), full_mixer().strips());
}

#[test]
fn the_selection_stays_on_its_strip_as_others_come_and_go() {
    let mut harness = mixer("input.mute=true");
    harness.types(DOWN, &[]).snapshot.song = scene().song;
    harness.types(RIGHT, &["nudge input.level 1"]).snapshot.settings = Default::default();
    harness.types(RIGHT, &["nudge input.level 1"]);
    assert_eq!(harness.types(UP, &[]).strips(), "keys song");
}

#[test]
fn each_column_is_adjusted_reset_and_learnt() {
    let mut harness = mixer(ORGAN);
    harness.types(DOWN, &[]);
    for name in ["level", "mute", "solo", "pan", "reverb_send", "chorus_send", "delay_send", "inserts", "output"] {
        harness.types(DELETE, &[&format!("reset keys2.{name}")]);
        if name == "inserts" {
            harness.types(LEFT, &[]);
        } else {
            harness.types(LEFT, &[&format!("nudge keys2.{name} -1")]).types(LEARN, &[&format!("learn keys2.{name}")]);
        }
        harness.types(NEXT_GROUP, &[]);
    }
    harness.types(MUTE, &["toggle keys2.mute"]).types(SOLO, &["toggle keys2.solo"]).types("z", &["note 48 96"]);
    harness.types(NEXT_GROUP, &[]).types("\r", &["toggle keys2.mute"]);
    harness
        .types(DOWN, &[])
        .types(RIGHT, &["nudge master.level 1"])
        .types(MUTE, &[])
        .types(DOWN, &[])
        .types(RIGHT, &[]);
}

#[test]
fn escape_goes_back_once_nothing_else_is_open() {
    let mut harness = mixer(ORGAN);
    harness.select(Row::Strip(KEYS2, Control::Pan)).types("\r", &[]);
    assert_eq!(harness.selected(), slider("keys2.pan"));
    harness.types(MUTE, &["toggle keys2.mute"]).types("?", &[]).types(ESCAPE, &[]);
    harness.snapshot.learning = Some("keys2.pan".into());
    harness.types(ESCAPE, &["learn off"]).snapshot.learning = None;
    assert_eq!(harness.types("\t", &[]).types(MIXER, &[]).selected(), slider("keys2.pan"));
    assert_eq!(harness.types(ESCAPE, &[]).selected(), Row::Strip(KEYS2, Control::Pan));
}

#[test]
fn a_zone_is_added_on_the_same_keyboard_and_removed_without_a_trace() {
    let mut harness = mixer("keys2.port=Pedals");
    harness.select(Row::AddZone).sets("\r", &["set keys3.channel keys", "set keys3.instrument strings"]);
    assert_eq!(harness.selected(), slider("keys3.instrument"));
    harness.types(UP, &[]).sets("\r", &["reset keys3.instrument", "reset keys3.channel"]);
    assert_eq!(harness.strips(), "keys keys2");

    let mut harness = full_mixer();
    assert!(!harness.text(80, 24).contains("add a zone"));
    harness.snapshot.settings.set(ZONE_INSTRUMENT.of(KEYS2), Value::Number(0.0));
    harness.select(Row::AddZone).types("\r", &["set keys2.instrument strings"]);
}

#[test]
fn inserts_are_added_moved_bypassed_and_removed() {
    let mut harness = mixer("keys.inserts=eq keys.distortion.on=false");
    harness.select(Row::Strip(StripId::KEYS, Control::Inserts)).types("\r", &[]).types(DOWN, &[]);
    harness.types(LEFT, &[]).types(DELETE, &[]);
    harness.sets("\r", &["set keys.inserts eq,distortion", "reset keys.distortion.on"]);
    harness.types(RIGHT, &[]).sets(LEFT, &["set keys.inserts distortion,eq"]);
    harness.types("\r", &["toggle keys.distortion.on"]).types(LEARN, &["learn keys.distortion.on"]);
    harness.sets(DELETE, &["set keys.inserts eq"]);
    assert!(!harness.ui.navigation.select(slider("keys.distortion.drive"), &harness.snapshot));
}

#[test]
fn every_value_that_a_strip_can_own_has_a_slider() {
    let mut rows = Vec::new();
    for instrument in InstrumentKind::ALL {
        let inserts = EffectKind::NAMES.join(",");
        let mut harness = mixer(&format!("keys2.instrument={} keys2.inserts={inserts}", instrument.name()));
        harness.ui.navigation.open_strip(KEYS2, None);
        rows.extend(harness.ui.navigation.rows(&harness.snapshot));
    }
    for param in Param::own(KEYS2) {
        assert!(rows.contains(&Row::Param(param)), "{param:?}");
    }
}

#[test]
fn the_song_has_its_own_sliders_for_what_its_parts_play() {
    let mut harness = Harness::new();
    harness.types(MIXER, &[]).types(DOWN, &[]).types("\r", &[]);
    let params = harness.ui.navigation.rows(&harness.snapshot).into_iter().filter_map(Row::param);
    let mut sections: Vec<String> =
        params.filter(|param| param.table().kind == TableKind::Instrument).map(Param::section).collect();
    sections.dedup();
    assert_eq!(sections, ["song.violin", "song.piano"]);
}

#[test]
fn an_own_value_is_marked_reset_to_the_shared_one_and_plotted_as_its_own() {
    let mut harness = mixer("keys.instrument=violin violin.vibrato=20 keys.violin.vibrato=50 keys.inserts=eq");
    harness.types("\r", &[]).select(slider("keys.violin.vibrato"));
    assert!(harness.line_with("▸vibrato").contains("50 cents own"));
    assert!(!harness.text(80, 24).contains("violin body"));
    harness.sets(DELETE, &["reset keys.violin.vibrato"]);
    assert!(harness.line_with("▸vibrato").contains("20 cents shared"));
    assert_eq!(harness.press("\\"), [Command::Plot(Some("keys.violin".into()))]);
    harness.select(Row::Insert(StripId::KEYS, EffectKind::Eq));
    assert_eq!(harness.press(LEFT), [Command::Plot(Some("keys.eq".into()))]);
}

#[test]
fn the_sound_page_names_the_strips_that_a_shared_slider_does_not_reach() {
    let mut harness = Harness::new();
    // The second zone is off, so its value overrides nothing.
    harness.snapshot.settings = crate::tests::settings("song.piano.brightness=10 keys2.piano.brightness=10");
    harness.ui.navigation.show_page(Page::Sound);
    harness.types(&NEXT_GROUP.repeat(3), &[]).select(slider("piano.brightness"));
    assert!(harness.line_with("▸brightness").contains(" not song "));
    assert!(harness.line_with("PIANO").contains("shared by 2; alt+m"));
}

#[test]
fn mixing_is_left_to_the_mixer_page() {
    let mut harness = full_mixer();
    harness.ui.navigation.shows_all = true;
    for page in [Page::Sound, Page::Effects, Page::Drive] {
        harness.ui.navigation.show_page(page);
        for param in harness.ui.navigation.rows(&harness.snapshot).into_iter().filter_map(Row::param) {
            let is_mixing = ["pan", "solo", "reverb_send", "inserts", "output", "looped"].contains(&param.spec().id);
            assert!(!is_mixing || matches!(param.owner(), Owner::Part(_)), "{param:?}");
        }
    }
}

#[test]
fn a_strip_says_why_it_is_silent() {
    let says = |settings: &str, why: &str| mixer(settings).text(160, 45).matches(why).count();
    assert_eq!(says("song.solo=true metronome.on=true", "silenced by solo"), 1);
    assert_eq!(says("keys2.solo=true", "silenced by solo"), 0);
    assert_eq!(says("input.pan=5 keys.inserts=vocoder keys.vocoder.speech=input", "in the vocoder"), 1);
    assert_eq!(says("input.pan=5 keys.inserts=vocoder", "in the vocoder"), 0);
}

#[test]
fn the_mixers_tab_is_lit_on_other_pages_during_a_solo() {
    for (settings, is_lit) in [("keys.solo=true", true), ("keys.mute=true", false)] {
        let mut harness = mixer(settings);
        let x = harness.types("\t", &[]).line_with("Mixer").find("Mixer").unwrap() as u16;
        assert_eq!(harness.picture(80, 24)[(x, 1)].modifier.contains(ratatui::style::Modifier::REVERSED), is_lit);
    }
}

#[test]
fn the_mouse_works_the_table_and_the_inserts() {
    let mut harness = full_mixer();
    let mut click = |button, line, text, expected: &[&str]| {
        let press = harness.mouse(button, line, text);
        harness.types(&press, expected);
    };
    click(0, "keys3", "m s", &["toggle keys3.mute"]);
    click(0, "keys3", "━", &["set keys3.level -60"]);
    click(0, "L100", "L100", &[]);
    click(64, "L100", "L100", &["nudge keys.pan 1"]);
    click(2, "L100", "-12", &["reset keys.reverb_send"]);
    click(0, "DIST", "DIST", &[]);
    click(0, "DIST", "DIST", &[]);
    click(0, "1 distortion", "›", &["set keys2.inserts reverb,distortion"]);
    click(0, "2 reverb", "bypassed", &["toggle keys2.reverb.on"]);
    click(0, "2 reverb", "remove", &["set keys2.inserts distortion"]);
    click(0, "esc back", "back", &[]);
    assert_eq!(harness.selected(), Row::Strip(KEYS2, Control::Inserts));
}

#[test]
fn the_prompt_completes_own_values_and_inserts() {
    let snapshot = mixer(ORGAN).snapshot;
    let completed = |line| complete(line, &snapshot, &|_| Vec::new()).unwrap();
    let groups: Vec<String> = completed("set keys2.").1.into_iter().filter(|id| id.ends_with('.')).collect();
    assert_eq!(groups, ["keys2.organ.", "keys2.distortion.", "keys2.reverb."]);
    assert_eq!(completed("set keys2.or").0, "set keys2.organ.");
    assert!(completed("set keys2.organ.").1.contains(&"keys2.organ.drawbar1".into()));
    assert_eq!(completed("set input.inserts delay,d").0, "set input.inserts delay,distortion ");
    assert_eq!(completed("set input.inserts n").0, "set input.inserts none ");
}

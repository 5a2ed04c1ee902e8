//! The screens as snapshots, and a harness to type into.

mod finding;
mod input;
mod library;
mod mixer;
mod practice;
mod scene;

use std::sync::Arc;
use std::time::{Duration, Instant};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use crate::control::command::Command;
use crate::control::snapshot::*;
use crate::devices::backend::DeviceInfo;
use crate::devices::output::Report;
use crate::engine::song::Span;
use crate::formats::Kind;
use crate::formats::config::{Colours, Config, Host, Layout, Shortcut};
use crate::formats::drive::{AssignedColumn, Role};
use crate::instruments::Keys;
use crate::settings::{EFFECTS_ORDER, INSERTS, InstrumentKind, Owner, Param};
use crate::tui::input::sequences::InputDecoder;
use crate::tui::keymap::Keymap;
use crate::tui::pages::{Page, Row};
use crate::tui::theme::Theme;
use crate::tui::ui::Ui;
use crate::tui::view::paint;
use scene::scene;

struct Harness {
    ui: Ui,
    snapshot: Snapshot,
    spectrogram: crate::tui::spectrogram::Spectrogram,
    reader: InputDecoder,
    now: Instant,
}

impl Harness {
    fn with(config: &Config, snapshot: Snapshot) -> Self {
        let theme = Theme { colours: Colours::Many, light: false, unicode: true, low_bandwidth: false };
        let mut ui = Ui::new(&config.screen, Keymap::new(config).unwrap(), theme, &snapshot);
        if snapshot.set_list.is_some() {
            assert_eq!(ui.navigation.page(), Page::Stage);
            ui.navigation.show_page(Page::Play);
        }
        Self { ui, snapshot, spectrogram: Default::default(), reader: InputDecoder::default(), now: Instant::now() }
    }

    fn new() -> Self {
        Self::with(&Config::default(), scene())
    }

    fn picture(&mut self, width: u16, height: u16) -> Buffer {
        let (picture, placement) = paint(&self.ui, &self.spectrogram, &self.snapshot, Rect::new(0, 0, width, height));
        self.ui.frame_drawn(placement);
        picture
    }

    fn text(&mut self, width: u16, height: u16) -> String {
        let picture = self.picture(width, height);
        picture
            .content
            .chunks(width.into())
            .map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n")
            .collect()
    }

    /// Types the bytes after a pause, and returns the commands that they send.
    fn press(&mut self, bytes: &str) -> Vec<Command> {
        self.now += Duration::from_millis(120);
        for input in self.reader.feed(bytes.as_bytes(), self.now) {
            super::ui::handle(&mut self.ui, input, &self.snapshot, self.now);
        }
        std::mem::take(&mut self.ui.outbox.commands)
    }

    /// As `press`, and checks the commands.
    #[track_caller]
    fn types(&mut self, bytes: &str, expected: &[&str]) -> &mut Self {
        let expected: Vec<Command> = expected.iter().map(|line| line.parse().unwrap()).collect();
        assert_eq!(self.press(bytes), expected, "{bytes:?}");
        self
    }
}

#[test]
fn every_page_at_both_sizes() {
    for (page, (width, height)) in Page::ALL.into_iter().flat_map(|page| [(page, (80, 24)), (page, (140, 45))]) {
        let mut harness = Harness::new();
        harness.ui.navigation.show_page(page);
        insta::assert_snapshot!(format!("{page:?}-{width}").to_lowercase(), harness.text(width, height));
    }
    insta::assert_snapshot!("help-140", Harness::new().types("?", &[]).text(140, 45));
    insta::assert_snapshot!(
        "empty-80",
        Harness::with(&Config::default(), Snapshot::default()).types("\t\t", &["rescan"]).text(80, 24)
    );
}

#[test]
fn the_drive_page_says_where_it_listens_and_then_what_it_receives() {
    use crate::devices::telemetry::{Reception, Report};
    let source = crate::formats::telemetry::Source::Udp(([127, 0, 0, 1], 20777).into());
    let waiting = TelemetryView { source, report: Report::default(), is_heard: true, history_s: 0.0 };
    let mut harness =
        Harness::with(&Config::default(), Snapshot { telemetry: Some(waiting.clone()), ..Snapshot::default() });
    insta::assert_snapshot!("telemetry-waiting-80", harness.text(80, 24));
    let report =
        Report { reception: Reception::Driving, game: Some("F1".into()), rate: 59.7, dropped: 3, ..Report::default() };
    let playhead = Playhead { playing: true, seconds: 20.0, length_s: 20.0, repeat: None };
    harness.snapshot.drive = scene().drive.map(|drive| DriveView { title: "F1".into(), playhead, columns: 0, ..drive });
    harness.snapshot.telemetry = Some(TelemetryView { report, history_s: 20.0, ..waiting });
    insta::assert_snapshot!("telemetry-live-80", harness.text(80, 24));
}

#[test]
fn any_size_can_be_drawn_in_ascii_and_in_few_colours_or_none() {
    for (page, (width, height)) in Page::ALL.into_iter().flat_map(|page| {
        [(0, 0), (1, 1), (59, 30), (60, 18), (61, 19), (80, 24), (97, 31), (400, 20), (60, 150)]
            .map(|size| (page, size))
    }) {
        for (colours, help) in [(Colours::None, None), (Colours::Sixteen, None), (Colours::Sixteen, Some(999))] {
            let mut harness = Harness::new();
            harness.ui.navigation.show_page(page);
            harness.ui.navigation.show_help(help.is_some());
            harness.ui.navigation.set_help_scroll(help.unwrap_or(0));
            harness.ui.theme.colours = colours;
            harness.ui.theme.unicode = false;
            harness.spectrogram.spectra.push_back(harness.snapshot.levels.spectrum.clone());
            let allowed = |colour: Color| {
                colour == Color::Reset
                    || colours == Colours::Sixteen && !matches!(colour, Color::Indexed(_) | Color::Rgb(..))
            };
            let picture = harness.picture(width, height);
            assert!(picture.content.iter().all(|cell| allowed(cell.fg)
                && allowed(cell.bg)
                && cell.symbol().bytes().all(|byte| (32..127).contains(&byte))));
        }
    }
    let mut harness = Harness::new();
    harness.ui.theme.colours = Colours::None;
    harness.ui.theme.unicode = false;
    insta::assert_snapshot!("plain-80", harness.text(80, 24));
}

#[test]
fn every_parameter_has_a_slider_that_can_be_scrolled_to() {
    let mut harness = Harness::with(&Config::default(), Snapshot { song: None, ..scene() });
    harness.ui.navigation.shows_all = true;
    // The order of the rack has a row under each effect, and a strip's inserts have a row each.
    let has_slider = |param: &Param| ![EFFECTS_ORDER, INSERTS].contains(&param.shared());
    for param in Param::all().filter(has_slider).filter(|param| param.owner() < Owner::Part(16)) {
        if let Owner::Strip(strip) = param.owner() {
            harness.ui.navigation.open_strip(strip, None);
        }
        assert!([Page::Sound, Page::Effects, Page::Drive, Page::Mixer].into_iter().any(|page| {
            harness.ui.navigation.show_page(page);
            harness.ui.navigation.select(Row::Param(param), &harness.snapshot)
        }));
        for (width, height) in [(80, 24), (140, 45)] {
            assert!(
                harness.text(width, height).contains(&format!("▸{}", param.spec().label)),
                "{} at {width}",
                param.id()
            );
        }
    }
}

#[test]
fn the_play_page_shows_the_live_sound_and_a_take_or_a_drive_in_place_of_notes() {
    let mut harness = Harness::new();
    harness.snapshot.settings =
        crate::tests::settings("keys.instrument=violin keys.layer=piano keys.lower=comb keys.split=G3");
    let song = harness.snapshot.song.clone().unwrap();
    let waveform = (0..240).map(|n: u32| (n * n % 256) as u8).collect();
    harness.snapshot.song = Some(SongView { waveform: Some(waveform), parts: Vec::new(), ..song });
    insta::assert_snapshot!("take-80", harness.text(80, 24));
    harness.snapshot.song = None;
    assert!(
        ["keys: violin + piano, comb below G3", "km/h", "Opener"]
            .iter()
            .all(|text| harness.text(80, 24).contains(text))
    );
}

#[test]
fn the_sound_page_shows_what_is_in_use_and_a_chosen_group_opens_at_the_top() {
    let mut harness = Harness::new();
    harness.ui.navigation.show_page(Page::Sound);
    let headings = |harness: &Harness| {
        harness.ui.navigation.groups(&harness.snapshot).iter().map(|group| group.0).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        headings(&harness),
        "keys piano split and layer playing master song violin metronome practice looper more"
    );
    for heading in ["PIANO", "SPLIT", "PLAYING", "MASTER", "SONG"] {
        assert!(harness.types("\x1b[1;2B", &[]).text(70, 24).lines().nth(3).unwrap().contains(heading), "{heading}");
    }
    let all = headings(harness.types("\x1ba", &[]));
    assert!(["keys3", "part7", "flute"].iter().all(|group| all.contains(group)) && !all.contains("part2"));
}

#[test]
fn a_plot_follows_the_selection_freezes_and_fits_any_size() {
    let mut harness = Harness::new();
    let chart = Chart::new("response", Axis::logarithmic("Hz", 20.0, 20_000.0), Axis::linear("dB", -20.0, 20.0));
    let chart = chart
        .even_line("curve", [-10.0, 15.0, 0.0])
        .stems("partials", [(100.0, 5.0), (3000.0, -5.0)])
        .mark("mid", 1000.0);
    harness.snapshot.figure = Some(Arc::new(Figure { title: "eq".into(), charts: vec![chart.clone(), chart] }));
    harness.ui.navigation.show_page(Page::Effects);
    harness.ui.navigation.shows_all = true;
    for (keys, group) in [("\\", "distortion"), ("\x1b[1;2B", "vocoder")] {
        assert_eq!(harness.press(keys), [Command::Plot(Some(group.into()))]);
    }
    harness.types("\r", &[]).snapshot.figure = None;
    insta::assert_snapshot!("plot-80", harness.text(80, 24));
    for view in [crate::tui::enlarged::View::Spectrogram, crate::tui::enlarged::View::Plot] {
        for (width, height) in [(60, 18), (61, 19), (400, 20), (60, 150)] {
            assert!(harness.text(width, height).contains("Hz"));
        }
        harness.ui.enlarged.toggle(view);
    }
}

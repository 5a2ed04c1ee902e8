//! Screens as snapshots, and what keys and the mouse send.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::input::Reader;
use super::keymap::Keymap;
use super::pages::{Page, Row};
use super::theme::Theme;
use super::ui::Ui;
use super::view::paint;
use crate::control::command::Command;
use crate::control::snapshot::*;
use crate::devices::hosts::Listed;
use crate::devices::output::Report;
use crate::engine::song::Span;
use crate::formats::Kind;
use crate::formats::config::{Colours, Config, Host, Layout, Shortcut};
use crate::formats::drive::{Role, Taken};
use crate::instruments::{Instrument, Keys};
use crate::params::Param;

fn scene() -> Snapshot {
    let span = |n: u8| Span {
        start_s: 11.8 + 0.4 * f32::from(n),
        end_s: 12.4 + 0.4 * f32::from(n),
        channel: 6 * (n % 2),
        key: 50 + 5 * n % 29,
    };
    let part = |channel, instrument, key: u8| PartView { channel, instrument, db: -18.0, fingers: Keys(1 << key) };
    let playhead = Playhead { playing: true, seconds: 12.0, length_s: 60.0, repeat: Some((6.0, Some(30.0))) };
    let wave = |len: usize, cycles: f32| {
        (0..len).map(|n| (128.0 + 100.0 * (cycles * n as f32 / len as f32).sin()) as u8).collect::<Vec<_>>()
    };
    let plot = |range, cycles| {
        Some(Plot { range, columns: wave(PLOT_COLUMNS, cycles).into_iter().map(|level| (level, level + 4)).collect() })
    };
    let device = Listed { host: Host::Pulseaudio, id: "out".into(), name: "Speakers".into() };
    let entry =
        |kind, title: &str| LibraryEntry { kind, title: title.into(), detail: "about it".into(), name: title.into() };
    let rpm = Taken {
        role: Role::Rpm,
        column: "Engine RPM".into(),
        number: 2,
        unit: "rpm".into(),
        assumed: false,
        guessed: true,
        least: 0.0,
        most: 6000.0,
    };
    Snapshot {
        song: Some(SongView {
            title: "A \x1b[2Jsong 舟歌".into(),
            playhead,
            bar_and_beat: (7, 2),
            compass: (45, 80),
            roll: (0..14).map(span).collect(),
            bars: vec![(12.5, 8)],
            parts: vec![part(0, Instrument::Violin, 50), part(6, Instrument::Piano, 61)],
            lyrics: Some(["Belle ".into(), "nuit".into(), "ô nuit d'amour".into()]),
            ..SongView::default()
        }),
        drive: Some(DriveView {
            title: "lap".into(),
            playhead,
            window: (0.0, 60.0),
            plots: [plot((0.0, 6000.0), 20.0), plot((0.0, 120.0), 6.0), plot((-40.0, 40.0), 12.0)],
            beeps: vec![15.7, 47.1],
            taken: vec![rpm],
            columns: 4,
        }),
        live: LiveView {
            ports: vec![("Keys 88".into(), true)],
            messages: vec!["ch 1  note on   C4   90".into()],
            db: -120.0,
            ..LiveView::default()
        },
        levels: Levels {
            meters: [Meter { peak_db: -9.0, rms_db: -20.0, hold_db: -4.0 }; 2],
            clip: true,
            spectrum: wave(SPECTRUM_BANDS, 5.0),
            scope: wave(200, 14.0).into_iter().map(|level| (level ^ 128) as i8).collect(),
        },
        curves: Curves { violin: wave(99, 9.0), room: wave(99, 3.0), ..Curves::default() },
        output: Report {
            device: Some(device.clone()),
            trouble: None,
            rate: 48_000,
            device_rate: 48_000,
            buffer: 256,
            dropouts: 0,
            load: 0.03,
        },
        take: Some(TakeView { path: "take.wav".into(), seconds: 41.0, trouble: None }),
        preset: "concert-hall".into(),
        set_list: Some(SetListView {
            title: "Friday".into(),
            entries: vec!["Opener".into(), "Encore".into()],
            current: 0,
        }),
        shelf: Arc::new(Shelf {
            library: vec![entry(Kind::Song, "Gondolas"), entry(Kind::Preset, "dry")],
            devices: vec![device],
            bindings: vec![BindingView {
                control: "cc 74".into(),
                channel: Some(0),
                does: "piano.brightness".into(),
                mode: crate::formats::bindings::Mode::Absolute,
            }],
            vector_path: "NEON".into(),
        }),
        settings: crate::tests::settings("reverb.on=true"),
        ..Snapshot::default()
    }
}

struct Desk {
    ui: Ui,
    snapshot: Snapshot,
    reader: Reader,
    now: Instant,
}

impl Desk {
    fn with(config: &Config, snapshot: Snapshot) -> Self {
        let theme = Theme { colours: Colours::Many, light: false, unicode: true, frugal: false };
        Self {
            ui: Ui::new(&config.screen, Keymap::new(config).unwrap(), theme, &snapshot),
            snapshot,
            reader: Reader::default(),
            now: Instant::now(),
        }
    }

    fn new() -> Self {
        Self::with(&Config::default(), scene())
    }

    fn picture(&mut self, width: u16, height: u16) -> Buffer {
        paint(&mut self.ui, &self.snapshot, Rect::new(0, 0, width, height))
    }

    fn text(&mut self, width: u16, height: u16) -> String {
        let picture = self.picture(width, height);
        picture
            .content
            .chunks(width.into())
            .map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n")
            .collect()
    }

    /// Types the bytes after a pause, and checks the commands that they send.
    #[track_caller]
    fn types(&mut self, bytes: &str, expected: &[&str]) -> &mut Self {
        self.now += Duration::from_millis(120);
        self.reader
            .feed(bytes.as_bytes(), self.now)
            .into_iter()
            .for_each(|input| self.ui.take(input, &self.snapshot, self.now));
        let expected: Vec<Command> = expected.iter().map(|line| line.parse().unwrap()).collect();
        assert_eq!(std::mem::take(&mut self.ui.outbox), expected, "{bytes:?}");
        self
    }
}

#[test]
fn every_page_at_both_sizes() {
    for (page, (width, height)) in Page::ALL.into_iter().flat_map(|page| [(page, (80, 24)), (page, (140, 45))]) {
        let mut desk = Desk::new();
        desk.ui.page = page;
        insta::assert_snapshot!(format!("{page:?}-{width}").to_lowercase(), desk.text(width, height));
    }
    insta::assert_snapshot!("help-140", Desk::new().types("?", &[]).text(140, 45));
    insta::assert_snapshot!(
        "empty-80",
        Desk::with(&Config::default(), Snapshot::default()).types("\t\t", &["rescan"]).text(80, 24)
    );
}

#[test]
fn any_size_can_be_drawn_in_ascii_and_in_few_colours_or_none() {
    for (page, (width, height)) in Page::ALL.into_iter().flat_map(|page| {
        [(0, 0), (1, 1), (59, 30), (60, 18), (61, 19), (80, 24), (97, 31), (400, 20), (60, 150)]
            .map(|size| (page, size))
    }) {
        for (colours, help) in [(Colours::None, None), (Colours::Sixteen, None), (Colours::Sixteen, Some(999))] {
            let mut desk = Desk::new();
            (desk.ui.page, desk.ui.help, desk.ui.theme.colours, desk.ui.theme.unicode) = (page, help, colours, false);
            desk.ui.spectra.push_back(desk.snapshot.levels.spectrum.clone());
            let allowed = |colour: Color| {
                colour == Color::Reset
                    || colours == Colours::Sixteen && !matches!(colour, Color::Indexed(_) | Color::Rgb(..))
            };
            let picture = desk.picture(width, height);
            assert!(picture.content.iter().all(|cell| allowed(cell.fg)
                && allowed(cell.bg)
                && cell.symbol().bytes().all(|byte| (32..127).contains(&byte))));
        }
    }
    let mut desk = Desk::new();
    (desk.ui.theme.colours, desk.ui.theme.unicode) = (Colours::None, false);
    insta::assert_snapshot!("plain-80", desk.text(80, 24));
}

#[test]
fn every_parameter_has_a_slider_that_can_be_scrolled_to() {
    let mut desk = Desk::with(&Config::default(), Snapshot { song: None, ..scene() });
    // The order of the effects has a row under each of them.
    for param in Param::all().filter(|param| param.id() != "effects.order") {
        let pages = [Page::Sound, Page::Effects, Page::Drive];
        desk.ui.page = pages.into_iter().find(|page| page.rows(&desk.snapshot).contains(&Row::Param(param))).unwrap();
        desk.ui.select(Row::Param(param), &desk.snapshot);
        for (width, height) in [(80, 24), (140, 45)] {
            assert!(
                desk.text(width, height).contains(&format!("▸{}", param.spec().label)),
                "{} at {width}",
                param.id()
            );
        }
    }
}

#[test]
fn the_play_page_shows_the_live_sound_and_a_take_or_a_drive_in_place_of_notes() {
    let mut desk = Desk::new();
    desk.snapshot.settings =
        crate::tests::settings("keys.instrument=violin keys.layer=piano keys.lower=comb keys.split=G3");
    let (song, waveform) = (desk.snapshot.song.clone().unwrap(), (0..240).map(|n: u32| (n * n % 256) as u8).collect());
    desk.snapshot.song = Some(SongView { waveform, parts: Vec::new(), ..song });
    insta::assert_snapshot!("take-80", desk.text(80, 24));
    desk.snapshot.song = None;
    assert!(
        ["keys: violin + piano, comb below G3", "km/h", "Opener"].iter().all(|text| desk.text(80, 24).contains(text))
    );
}

#[test]
fn a_right_click_anywhere_on_a_row_resets_it_and_the_wheel_stops_at_the_top() {
    let mut desk = Desk::new();
    desk.ui.page = Page::Sound;
    let text = desk.text(80, 24);
    let (y, line) = text.lines().enumerate().find(|(_, line)| line.contains("○ off")).unwrap();
    let x = line.chars().position(|c| c == '○').unwrap();
    desk.types("\x1b[<64;3;6M", &[]);
    assert_eq!(desk.ui.selected(&desk.snapshot), Page::Sound.rows(&desk.snapshot).first().copied());
    desk.types(&format!("\x1b[<2;{};{}M", x + 1, y + 1), &["set song.mute false"]);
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
        Desk::with(&config, scene()).types(c_and_c, &["note 48 96", "note 60 96"]);
    }
}

#[test]
fn a_key_releases_the_note_that_it_started_whatever_has_changed() {
    Desk::new()
        .types("\x1b[?15u\x1b[122u", &["note 48 96"])
        .types("\x1b[122;1:2u\x1b[61u\x1b[93u\x1b[50u", &["note 73 112"])
        .types("\x1b[58u\x1b[122:90;2:3u\x1b[50:64;2:3u\x1b[27u", &["note 48 0", "note 73 0"])
        .types("\x1b[97u\x1b[120;65u", &["sustain on", "note 62 112"])
        .types("\x1b[O", &["sustain off", "note 62 0"]);
}

#[test]
fn a_terminal_that_grants_too_little_of_the_protocol_gets_timed_notes_and_a_latch() {
    let mut desk = Desk::new();
    desk.types("\x1b[?1uza", &["note 48 96", "sustain on"]);
    assert!(desk.text(80, 24).contains("timed"));
    desk.ui.pass_time(desk.now + Duration::from_secs(1));
    desk.types("a", &["note 48 0", "sustain off"]);
}

#[test]
fn a_paste_plays_no_notes_and_runs_no_commands() {
    let mut desk = Desk::new();
    desk.types("\x1b[200~zxc :quit\r\x11\x11\x1b[201~", &[])
        .types(":\x1b[200~seek\r 5\n\x1b[201~", &[])
        .types("\r", &["seek 5"]);
}

#[test]
fn quitting_takes_two_presses() {
    let mut desk = Desk::new();
    for (keys, expected) in [("\x03", None), ("\x1b[99;5:2u", None), ("\x11", Some(Command::Quit))] {
        desk.types(keys, &[]).now += Duration::from_millis(300);
        desk.ui.pass_time(desk.now);
        assert_eq!(desk.ui.outbox.pop(), expected);
    }
    desk.types("\x11", &[]).now += Duration::from_secs(4);
    desk.types("\x11", &[]).now += Duration::from_secs(1);
    desk.ui.pass_time(desk.now);
    assert!(desk.ui.outbox.is_empty());
}

#[test]
fn the_prompt_completes_and_remembers() {
    Desk::new()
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
    Desk::with(&config("Z", "preset harp"), scene()).types("z", &["preset harp"]);
    Desk::with(&config("space", "key 2"), scene()).types(" ", &["note 50 96"]);
    let error = |key, action| format!("{:#}", Keymap::new(&config(key, action)).err().unwrap());
    assert_eq!(error("ctrl+spcae", "panic"), "config.toml: line 7: `ctrl+spcae` is not a key; did you mean `space`?");
    assert!(error("x", "octav-up").ends_with("did you mean `octave-up`?"));
}

#[test]
fn the_mouse_drags_sliders_and_scrubs() {
    let mut desk = Desk::new();
    let track = |desk: &mut Desk, wanted: fn(&super::mouse::Hit) -> bool| {
        desk.picture(140, 45);
        let area = desk.ui.hits.iter().find(|(_, hit)| wanted(hit)).unwrap().0;
        format!("\x1b[<0;{};{row}M\x1b[<32;140;{row}M\x1b[<0;140;{row}m", area.x + 1, row = area.y + 1)
    };
    let drag = track(&mut desk, |hit| matches!(hit, super::mouse::Hit::Slider(_)));
    desk.types(&drag, &["set song.speed 25", "set song.speed 400"]).ui.page = Page::Drive;
    let drag = track(&mut desk, |hit| matches!(hit, super::mouse::Hit::Time(..)));
    desk.types(&drag, &["drive seek 0", "drive seek 60"]).types("\x1b[C", &["drive seek +0.6"]);
}

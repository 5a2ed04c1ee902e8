//! A snapshot with something on every page.

use super::*;
use crate::engine::looper::{LooperState, LooperStatus};

pub fn scene() -> Snapshot {
    let span = |n: u8| Span {
        start_s: 11.8 + 0.4 * f32::from(n),
        end_s: 12.4 + 0.4 * f32::from(n),
        channel: 6 * (n % 2),
        key: 50 + 5 * n % 29,
        hand: (n % 2 == 1).then_some(crate::engine::song::Hand::Left),
    };
    let part = |channel, instrument, key: u8| PartView {
        has_hands: channel == 0,
        channel,
        instrument,
        name: InstrumentKind::name(instrument).into(),
        db: -18.0,
        held_keys: Keys(1 << key),
    };
    let playhead = Playhead { playing: true, seconds: 12.0, length_s: 60.0, repeat: Some((6.0, Some(30.0))) };
    let wave = |len: usize, cycles: f32| {
        (0..len).map(|n| (128.0 + 100.0 * (cycles * n as f32 / len as f32).sin()) as u8).collect::<Vec<_>>()
    };
    let plot = |range, cycles| {
        Some(Plot { range, columns: wave(PLOT_COLUMNS, cycles).into_iter().map(|level| (level, level + 4)).collect() })
    };
    let device = DeviceInfo { host: Host::Pulseaudio, id: "out".into(), name: "Speakers".into() };
    let entry = |kind, title: &str| LibraryEntry {
        family: None,
        is_take: false,
        kind,
        title: title.into(),
        detail: "about it".into(),
        name: title.into(),
        folder: String::new(),
        seconds: (kind == Kind::Song).then_some(130),
    };
    let rpm = AssignedColumn {
        role: Role::Rpm,
        column: "Engine RPM".into(),
        number: 2,
        unit: "rpm".into(),
        assumed: false,
        guessed: true,
        least: 0.0,
        most: 6000.0,
        factor: 1.0,
    };
    Snapshot {
        song: Some(SongView {
            title: "A \x1b[2Jsong 舟歌".into(),
            playhead,
            bar_and_beat: (7, 2),
            has_bars: true,
            compass: (45, 80),
            roll: (0..14).map(span).collect(),
            bars: vec![(12.5, 8)],
            parts: vec![part(0, InstrumentKind::Violin, 50), part(6, InstrumentKind::Piano, 61)],
            lyrics: Some(["Belle ".into(), "nuit".into(), "ô nuit d'amour".into()]),
            ..SongView::default()
        }),
        drive: Some(DriveView {
            title: "lap".into(),
            playhead,
            window: (0.0, 60.0),
            plots: [plot((0.0, 6000.0), 20.0), plot((0.0, 120.0), 6.0), plot((-40.0, 40.0), 12.0)],
            smoothed: None,
            beeps: vec![15.7, 47.1],
            taken: vec![rpm],
            columns: 4,
        }),
        live: LiveView {
            ports: vec![("Keys 88".into(), true)],
            messages: vec!["ch 1  note on   C4   90".into()],
            ..LiveView::default()
        },
        levels: Levels {
            meters: [Meter { peak_db: -9.0, rms_db: -20.0, hold_db: -4.0 }; 2],
            clip: true,
            spectrum: wave(SPECTRUM_BANDS, 5.0),
            scope: wave(200, 14.0).into_iter().map(|level| (level ^ 128) as i8).collect(),
        },
        strips_db: std::array::from_fn(|index| -6.0 - 3.0 * index as f32),
        curves: Curves { violin: wave(99, 9.0), room: wave(99, 3.0), ..Curves::default() },
        output: Report {
            device: Some(device.clone()),
            trouble: None,
            rate: 48_000,
            device_rate: 48_000,
            buffer: 256,
            latency_ms: Some(10.7),
            priority: crate::devices::Priority::Realtime,
            load: 0.03,
            ..Report::default()
        },
        take: Some(TakeView { holes: None, path: "take.wav".into(), seconds: 41.0, trouble: None }),
        bindings: Arc::new(vec![BindingView {
            control: "cc 74".into(),
            channel: Some(0),
            port: Some("Keys 88:Keys 88 MIDI 1".into()),
            does: "piano.brightness".into(),
            mode: crate::formats::bindings::Mode::Absolute,
        }]),
        preset: "concert-hall".into(),
        set_list: Some(SetListView {
            title: "Friday".into(),
            entries: ["Opener", "Encore"]
                .map(|title| EntryView {
                    title: title.into(),
                    notes: "Wait for the lights".into(),
                    ..EntryView::default()
                })
                .into(),
            current: Some(0),
            next: 1,
            is_saved: true,
            has_file: true,
        }),
        tempo: TempoView { bpm: 84.0, is_external: false, beats_in_bar: 4, beat: Some(1) },
        looper: LooperStatus {
            state: LooperState::Playing,
            seconds: 8.0,
            position_s: 2.0,
            layers: 3,
            can_undo: true,
            ..LooperStatus::default()
        },
        catalog: Arc::new(Catalog {
            library: vec![entry(Kind::Song, "Gondolas"), entry(Kind::Preset, "dry")],
            devices: vec![device],
            vector_path: "NEON".into(),
        }),
        settings: crate::tests::settings("reverb.on=true"),
        ..Snapshot::default()
    }
}

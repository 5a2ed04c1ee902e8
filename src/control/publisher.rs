//! What an instance shows of itself: snapshots for screens, and `status` for scripts.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Instant;

use serde_json::json;

use super::latest::Latest;
use super::meters::{self, Meters};
use super::midi::Controls;
use super::parts::Parts;
use super::recording::output_tap::OutputTap;
use super::show::Show;
use super::snapshot::{LiveView, Notice, Snapshot, TelemetryView, TempoView};
use crate::devices::Priority;
use crate::devices::output::{FrameClock, Report};
use crate::dsp::units::gain_to_db;
use crate::engine::Status;
use crate::formats::config::Host;
use crate::formats::text::printable;

/// The period of the engine's own clock. No period is taken to be shorter, to leave room for a late callback.
const SHORTEST_PERIOD: u32 = 512;

/// What other threads may read.
#[derive(Default)]
pub struct Published {
    pub snapshot: Latest,
    /// With none, no snapshots are made.
    pub sessions: AtomicUsize,
    pub is_quitting: AtomicBool,
}

pub struct Publisher {
    published: Arc<Published>,
    meters: Meters,
    tap: OutputTap,
    clock: Arc<FrameClock>,
}

fn round(number: impl Into<f64>, decimals: i32) -> f64 {
    (number.into() * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

fn live_view(status: &Status, controls: &Controls) -> LiveView {
    let mut live = LiveView {
        held_keys: status.held_keys(),
        sustain: status.zones.iter().any(|zone| zone.sustain),
        fader_db: gain_to_db(status.keys_gain).round(),
        ..LiveView::default()
    };
    controls.inputs().describe(&mut live);
    live
}

fn tempo_view(Status { tempo, pulse, .. }: &Status, old: &Snapshot) -> TempoView {
    // A MIDI clock wavers, and its last digit would never stand still.
    let is_steady = pulse.is_external && (tempo - old.tempo.bpm).abs() < 0.15;
    TempoView {
        bpm: if is_steady { old.tempo.bpm } else { round(*tempo, 1) as f32 },
        is_external: pulse.is_external,
        beats_in_bar: pulse.beats_in_bar,
        beat: pulse.is_running.then(|| pulse.beat_in_bar()),
    }
}

fn telemetry_status(TelemetryView { source, report, is_heard, history_s }: TelemetryView) -> serde_json::Value {
    json!({
        "source": source.to_string(), "state": report.reception, "game": report.game, "rate": round(report.rate, 1),
        "packets": report.packets, "dropped": report.dropped, "trouble": report.trouble, "live": is_heard,
        "seconds": round(history_s, 3),
    })
}

/// In whole per cents, and slow to change, so that an idle screen has nothing to draw.
fn steady_load(load: f32, status: &Status, old: &Snapshot) -> f32 {
    // In silence, a rise is only the machine being busy with something else.
    let load = if status.voices == 0 && old.levels.scope.is_empty() { load.min(old.output.load) } else { load };
    if (load - old.output.load).abs() > 0.008 { round(load, 2) as f32 } else { old.output.load }
}

impl Publisher {
    pub fn new(tap: OutputTap, clock: Arc<FrameClock>) -> Self {
        Self { published: Arc::default(), meters: Meters::new(tap.rate()), tap, clock }
    }

    pub fn published(&self) -> Arc<Published> {
        self.published.clone()
    }

    pub fn has_sessions(&self) -> bool {
        self.published.sessions.load(Relaxed) > 0
    }

    pub fn quit(&self) {
        self.published.is_quitting.store(true, Relaxed);
    }

    pub fn is_quitting(&self) -> bool {
        self.published.is_quitting.load(Relaxed)
    }

    /// The engine's frame that is being heard now. It moves evenly, while the engine moves by a period at a time.
    fn heard_frame(&self, output: &Report) -> u64 {
        let latency = (output.latency_ms.unwrap_or(0.0) / 1000.0 * output.rate as f32) as u64;
        self.clock.frame_at(Instant::now()).saturating_sub(u64::from(output.buffer.max(SHORTEST_PERIOD)) + latency)
    }

    /// True if the snapshot differs from the last. The parts are mutable because some cache their plots.
    pub fn publish(&mut self, parts: &mut Parts, notice: Option<Notice>, delay: Option<String>) -> bool {
        let output_trouble = parts.output_trouble();
        let Parts { show, controls, recorder, samples, devices, catalog, plots, .. } = parts;
        let Show { engine, patch, transport, .. } = show;
        let status = engine.poll();
        let old = self.published.snapshot.get();
        let mut output = devices.output();
        let input = devices.input();
        output.load = steady_load(output.load, &status, &old);
        let heard = self.heard_frame(&output).min(status.frame);
        let unheard_s = (status.frame - heard) as f64 / f64::from(self.tap.rate());
        let levels = self.meters.update(&self.tap, heard, status.limited_blocks);
        transport.follow(&status, engine);
        let input_db = gain_to_db(status.input_peak.unwrap_or(0.0)).max(-70.0).round();
        let snapshot = Snapshot {
            song: transport.song_view(&status, unheard_s, patch.heard()),
            drive: transport.car.view(patch.heard()),
            telemetry: transport.car.telemetry_view(),
            set_list: transport.set.view(),
            car: status.car,
            input: input.as_ref().map(|input| (input.name.clone(), input_db)),
            input_trouble: input.and_then(|input| input.trouble),
            curves: patch.curves(!levels.scope.is_empty()),
            live: live_view(&status, controls),
            tempo: tempo_view(&status, &old),
            looper: status.looper,
            samples: samples.count(),
            practice: status.practice,
            levels,
            strips_db: status.peaks.map(|peak| gain_to_db(peak).round()),
            output_trouble,
            voices: status.voices,
            shedding: status.shedding,
            output,
            take: recorder.view(),
            stranded_take: recorder.stranded(),
            notice,
            delay,
            preset: patch.preset_name().unwrap_or_default().into(),
            edited: patch.is_edited(),
            learning: controls.learning().map(String::from),
            bindings: controls.views(),
            catalog: catalog.current().clone(),
            figure: plots.figure(),
            link: None,
            settings: patch.heard().clone(),
        };
        let changed = snapshot != *old;
        if changed {
            self.published.snapshot.set(snapshot);
        }
        changed
    }

    /// `pending` commands have not taken effect yet.
    pub fn status(&self, parts: &mut Parts, pending: usize) -> serde_json::Value {
        let output_trouble = parts.output_trouble();
        let Parts { show: Show { engine, patch, transport, .. }, controls, recorder, devices, catalog, .. } = parts;
        let status = engine.poll();
        transport.follow(&status, engine);
        let output = devices.output();
        let input = devices.input();
        let take = recorder.view();
        let [song, drive] = transport.playheads();
        let playhead = [song, drive].into_iter().flatten().min_by_key(|head| !head.playing).unwrap_or_default();
        let car = status.car;
        json!({
            "playing": playhead.playing,
            "position": round(playhead.seconds, 3),
            "voices": status.voices,
            "peak_db": round(meters::peak_db(&self.tap), 1),
            "load": round(output.load, 4),
            "xruns": output.dropouts,
            "shedding": status.shedding,
            "recording": take.as_ref().map(|take| &take.path),
            "recording_trouble": recorder.stranded().or(take.clone().and_then(|take| take.trouble.or(take.holes))),
            "stems": recorder.stems_folder().map(|folder| printable(&folder.to_string_lossy()).into_owned()),
            "song": transport.song_title(),
            "song_trouble": transport.song_trouble(),
            "drive": drive.map(|drive| json!({"position": round(drive.seconds, 3), "playing": drive.playing})),
            "telemetry": transport.car.telemetry_view().map(telemetry_status),
            "car": {"rpm": round(car.rpm, 0), "speed_kmh": round(car.speed_kmh, 1), "steering_deg": round(car.steering_deg, 1)},
            "input": input.as_ref().map(|input| &input.name),
            "input_trouble": input.as_ref().and_then(|input| input.trouble.as_ref()),
            "seconds": round(playhead.length_s, 3),
            "preset": patch.preset_name(),
            "entry": transport.set.view().and_then(|list| list.current).map(|current| current + 1),
            "entry_trouble": transport.set.view().and_then(|list| list.present()?.fault.clone()),
            "pending": pending,
            "bar": transport.bar(),
            "practice": {"waiting": status.practice.awaited.iter().collect::<Vec<_>>(), "passes": status.practice.passes, "last": status.practice.last},
            "tempo": round(status.tempo, 2),
            "looper": {"state": status.looper.state, "seconds": round(status.looper.seconds, 3), "layers": status.looper.layers},
            "samples": status.samples,
            "host": output.device.as_ref().map_or(Host::None, |device| device.host),
            "device": output.device.as_ref().map(|device| &device.id),
            "rate": output.rate,
            "buffer": output.buffer,
            "latency_ms": output.latency_ms.map(|ms| round(ms, 1)),
            "realtime": output.priority == Priority::Realtime,
            "sound_trouble": output.trouble,
            "outputs": output.channels,
            "output_trouble": output_trouble,
            "midi": controls.inputs().ports(),
            "midi_trouble": controls.inputs().troubles(),
            "learning": controls.learning(),
            "simd": catalog.current().vector_path,
            "pid": std::process::id(),
        })
    }
}

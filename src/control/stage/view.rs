//! What the stage shows of itself: snapshots for screens, and `status` for scripts.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use super::Stage;
use super::show::Show;
use crate::control::levels;
use crate::control::snapshot::{LiveView, Notice, Snapshot, Tone};
use crate::devices::Priority;
use crate::dsp::units::gain_to_db;
use crate::formats::config::Host;
use crate::instruments::Keys;

fn lifetime(notice: &Notice) -> Duration {
    Duration::from_secs(if notice.tone == Tone::Plain { 5 } else { 15 })
}

fn round(number: impl Into<f64>, decimals: i32) -> f64 {
    (number.into() * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

impl Stage {
    pub(super) fn publish(&mut self) {
        self.notice.take_if(|(notice, since)| since.elapsed() > lifetime(notice));
        self.lively = *self.handle.audience.lock() > 0 && self.refresh_snapshot();
    }

    /// True if it differs from the last.
    pub(super) fn refresh_snapshot(&mut self) -> bool {
        let mut live = LiveView {
            fingers: Keys(self.status.keys.iter().fold(0, |keys, part| keys | part.fingers.0)),
            sustain: self.status.keys.iter().any(|part| part.sustain),
            db: gain_to_db(self.status.keys.iter().map(|part| part.peak).fold(0.0, f32::max)).round(),
            fader_db: gain_to_db(self.status.keys[0].gain).round(),
            ..LiveView::default()
        };
        self.handle.midi.describe(&mut live);
        let (old, mut output) = (self.handle.board.lock().clone(), self.output.report());
        // In whole per cents, and slow to change, so that an idle screen has nothing to draw.
        if self.status.voices == 0 && old.levels.scope.is_empty() {
            // In silence, a rise is only the machine being busy with something else.
            output.load = output.load.min(old.output.load);
        }
        output.load =
            if (output.load - old.output.load).abs() > 0.008 { round(output.load, 2) as f32 } else { old.output.load };
        let levels = self.watcher.update(&self.handle.tape, self.status.limited_blocks);
        let (input, input_db) =
            (self.input_state(), gain_to_db(self.status.input_peak.unwrap_or(0.0)).max(-70.0).round());
        let snapshot = Snapshot {
            drive: self.drive.as_mut().map(|drive| drive.view(&self.sound.settings)),
            car: self.status.car,
            input: input.as_ref().map(|input| (input.name.clone(), input_db)),
            input_trouble: input.and_then(|input| input.trouble),
            curves: self.plotter.curves(&self.sound.settings, self.status.phrase_s, !levels.scope.is_empty()),
            song: self.song.as_ref().map(|song| song.view(&self.status, &self.sound.settings)),
            live,
            levels,
            voices: self.status.voices,
            shedding: self.status.shedding,
            output,
            take: self.recorder.view(),
            notice: self.notice.as_ref().map(|(notice, _)| notice.clone()),
            preset: self.sound.name().into(),
            edited: self.sound.is_edited(),
            set_list: self.show.as_ref().map(Show::view),
            learning: self.bindings.learning.clone(),
            shelf: self.shelf.clone(),
            settings: self.sound.settings.clone(),
        };
        let changed = snapshot != *old;
        if changed {
            *self.handle.board.lock() = Arc::new(snapshot);
        }
        changed
    }

    pub(super) fn status_json(&self) -> serde_json::Value {
        let (output, take) = (self.output.report(), self.recorder.view());
        let heads = [self.song.as_ref().map(|song| song.playhead()), self.drive.as_ref().map(|drive| drive.playhead())];
        let playhead = heads.into_iter().flatten().min_by_key(|head| !head.playing).unwrap_or_default();

        json!({
            "playing": playhead.playing,
            "position": round(playhead.seconds, 3),
            "voices": self.status.voices,
            "peak_db": round(levels::peak_db(&self.handle.tape, self.handle.rate), 1),
            "load": round(output.load, 4),
            "xruns": output.dropouts,
            "shedding": self.status.shedding,
            "recording": take.as_ref().map(|take| &take.path),
            "recording_trouble": take.as_ref().and_then(|take| take.trouble.as_ref()),
            "song": self.song.as_ref().map(|song| &song.song.title),
            "drive": self.drive.as_ref().map(|drive| json!({"position": round(drive.playhead().seconds, 3), "playing": drive.playhead().playing})),
            "car": {"rpm": round(self.status.car.rpm, 0), "speed_kmh": round(self.status.car.speed_kmh, 1), "steering_deg": round(self.status.car.steering_deg, 1)},
            "input": self.input_state().map(|input| input.name),
            "input_trouble": self.input_state().and_then(|input| input.trouble),
            "seconds": round(playhead.length_s, 3),
            "preset": self.sound.preset.as_ref().map(|preset| &preset.name),
            "entry": self.show.as_ref().map(|show| show.current + 1),
            "host": output.device.as_ref().map_or(Host::None, |device| device.host),
            "device": output.device.as_ref().map(|device| &device.id),
            "rate": output.rate,
            "buffer": output.buffer,
            "latency_ms": output.latency_ms.map(|ms| round(ms, 1)),
            "realtime": output.priority == Priority::Realtime,
            "sound_trouble": output.trouble,
            "midi": self.handle.midi.ports(),
            "midi_trouble": self.handle.midi.troubles(),
            "learning": self.bindings.learning,
            "simd": self.shelf.vector_path,
            "pid": std::process::id(),
        })
    }
}

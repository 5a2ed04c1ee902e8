//! The large plots. Each is worked out in a job, by the code that makes the sound, while a screen is showing it.

mod car;
mod dynamics;
mod effects;
pub mod figure;
mod instruments;
mod modulation;
mod probe;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::crash::catch_panic;
use super::recording::output_tap::OutputTap;
use crate::dsp::peak;
use crate::dsp::units::gain_to_db;
use crate::effects::vocoder::VOCODER_ON;
use crate::engine::Status;
use crate::instruments::Keys;
use crate::instruments::car::drive::Drive;
use crate::settings::*;
use figure::Figure;
use probe::Probe;

/// After a plot, the next waits this many times as long as that one took. So a quick plot is drawn for every frame,
/// and a slow one leaves the processor to the sound.
const REST_FACTOR: u32 = 8;
const LONGEST_REST: Duration = Duration::from_millis(100);
const MIDDLE_C: u8 = 60;
/// Of the output, for the harmonics that are drawn live.
const LIVE_S: f32 = 0.1;
/// The points of a curve.
const POINTS: usize = 800;

/// All that a plot depends on.
#[derive(Clone, PartialEq)]
struct Subject {
    group: String,
    settings: Settings,
    /// As it sounds.
    key: u8,
    tempo: f32,
    /// Where the vocoder or the drive has got to.
    seconds: f64,
    /// The latest output, for a plot that shows it.
    live: Vec<f32>,
    drive: Option<Arc<Drive>>,
}

pub struct Plotted {
    figure: Result<Figure>,
    probe: Option<Probe>,
    took: Duration,
}

pub struct Plots {
    group: Option<String>,
    drawn: Option<Subject>,
    figure: Option<Arc<Figure>>,
    probe: Option<Probe>,
    /// When the next job may start. `None` while one runs.
    due: Option<Instant>,
    held_keys: Keys,
    /// The last to go down.
    key: u8,
    tap: OutputTap,
}

/// Levels in dB, with the greatest at `top_db`.
fn normalised_db(gains: &[f32], top_db: f32) -> Vec<f32> {
    let greatest = peak(gains).max(1e-12);
    gains.iter().map(|gain| gain_to_db(gain / greatest) + top_db).collect()
}

/// A strip's own instrument or insert, such as `keys2.organ`, is drawn as the shared one would be with its values. So is
/// a zone's instrument.
fn shared_view(section: &str, settings: &Settings) -> (String, Settings) {
    let (owner, group) = section.split_once('.').unwrap_or((section, section));
    let strip = StripId::find(owner).filter(|strip| owner != group || matches!(strip, StripId::Zone(_)));
    (group.into(), strip.map_or_else(|| settings.clone(), |strip| settings.seen_from(strip)))
}

impl Subject {
    /// The instrument that a group is of, or plays. It is the keys' for any group that has nothing of its own to show.
    fn instrument(group: &str, settings: &Settings) -> Option<InstrumentKind> {
        let instrument = |zone| zone_instrument(zone, |param| settings.number(param));
        let played =
            (0..ZONES).find(|&zone| StripId::zone(zone).name() == group).and_then(instrument).or(instrument(0));
        let named = InstrumentKind::ALL.into_iter().find(|kind| kind.name() == group);
        // The violin's sliders are those of all the bowed strings.
        let is_other = |named: &InstrumentKind| played.is_none_or(|played| played.slider_group() != named.name());
        named.filter(is_other).or(played).filter(|_| group != "car" && EffectKind::find(group).is_none())
    }

    fn draw(&self, probe: &mut Probe) -> Figure {
        match (Self::instrument(&self.group, &self.settings), EffectKind::find(&self.group)) {
            (Some(kind), _) => instruments::figure(kind, self, probe),
            (_, Some(effect)) => effects::figure(effect, self, probe),
            _ => car::figure(self),
        }
    }
}

impl Plots {
    pub fn new(tap: OutputTap) -> Self {
        Self {
            group: None,
            drawn: None,
            figure: None,
            probe: None,
            due: Some(Instant::now()),
            held_keys: Keys::default(),
            key: MIDDLE_C,
            tap,
        }
    }

    pub fn show(&mut self, group: Option<String>) {
        if group.is_none() {
            self.drawn = None;
            self.figure = None;
            self.probe = None;
        }
        self.group = group;
    }

    pub fn figure(&self) -> Option<Arc<Figure>> {
        self.figure.clone()
    }

    pub fn draw_if_stale(
        &mut self,
        settings: &Settings,
        status: &Status,
        phrase_s: f32,
        drive: Option<&Arc<Drive>>,
    ) -> Option<impl FnOnce() -> Result<Plotted> + Send + use<>> {
        let held = status.held_keys();
        self.key = Keys(held.0 & !self.held_keys.0).iter().last().unwrap_or(self.key);
        self.held_keys = held;
        let group = self.group.clone().filter(|_| self.due.is_some_and(|due| due <= Instant::now()))?;
        let (group, settings) = shared_view(&group, settings);
        let rate = self.tap.rate();
        let instrument = Subject::instrument(&group, &settings);
        let is_bowed = instrument.is_some_and(|kind| kind.generator() == GeneratorKind::Bowed);
        let live = self.tap.latest(if is_bowed && status.voices > 0 { (LIVE_S * rate as f32) as usize } else { 0 });
        let subject = Subject {
            key: instrument
                .map_or(0, |_| self.key.saturating_add_signed(settings.number(KEYS_TRANSPOSE) as i8).min(127)),
            tempo: if ["delay", "tremolo", "rotary"].contains(&&*group) { status.tempo.round() } else { 0.0 },
            seconds: match &*group {
                "car" => status.drive_s,
                "vocoder" if settings.is_on(VOCODER_ON) && status.voices > 0 => phrase_s.into(),
                "vocoder" => self.drawn.as_ref().map_or(0.15, |drawn| drawn.seconds),
                _ => 0.0,
            },
            live: live.iter().map(|[left, right]| 0.5 * (left + right)).collect(),
            drive: drive.filter(|_| group == "car").cloned(),
            settings,
            group,
        };
        if self.drawn.replace(subject.clone()).is_some_and(|drawn| drawn == subject) {
            return None;
        }
        let old = self.probe.take();
        self.due = None;
        Some(move || {
            let start = Instant::now();
            let drawn = catch_panic(|| {
                Probe::renewed(old, &subject.settings, rate).map(|mut probe| (subject.draw(&mut probe), probe))
            });
            Ok(match drawn.unwrap_or_else(|| Err(anyhow!("the plot could not be drawn"))) {
                Ok((figure, probe)) => Plotted { figure: Ok(figure), probe: Some(probe), took: start.elapsed() },
                Err(error) => Plotted { figure: Err(error), probe: None, took: LONGEST_REST },
            })
        })
    }

    pub fn accept(&mut self, Plotted { figure, probe, took }: Plotted) -> Result<()> {
        self.due = Some(Instant::now() + LONGEST_REST.min(REST_FACTOR * took));
        if self.group.is_some() {
            self.figure = Some(Arc::new(figure?));
            self.probe = probe;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;

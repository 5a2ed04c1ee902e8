//! Tests of the sound, through the same engine that plays live, and always under the allocation trap.

mod analysis;
mod arpeggio;
mod audio_files;
mod balance;
mod bongo;
mod car;
mod chaos;
mod comb;
mod delay;
mod drift;
mod effects;
mod engine;
mod eq;
mod fitting;
mod fluidsynth;
mod headroom;
mod kits;
mod labels;
mod layers;
mod live_car;
mod looper;
mod midi;
mod mixer;
mod orchestra;
mod orchestra_timbre;
mod organ;
mod patterns;
mod phrasing;
mod piano;
mod practice;
mod recordings;
mod router;
mod sample_libraries;
mod samples;
mod scenes;
mod scope;
mod song_controls;
mod stage_effects;
mod standards;
mod subtractive;
mod tempo;
mod timbre;
mod track_tempo;
mod tunings;
mod violin;
mod vocoder;
mod zones;

use std::path::PathBuf;
use std::sync::Arc;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};

use crate::analysis::loader::FileLoader;
use crate::control::midi::{Diverted, Inputs};
use crate::devices::midi::{ByteSource, Listener, Origin};
use crate::devices::output::FrameClock;
use crate::dsp::Frame;
use crate::dsp::measure::{cents, frequency_near};
use crate::dsp::units::key_to_hz;
use crate::engine::midi::{Event, Message};
use crate::engine::song::{Song, Timed};
use crate::engine::{Clip, Engine, EngineCommand, EngineHandle, Scope, Workshop};
use crate::instruments::{self, Models};
use crate::settings::{InstrumentKind, Owner, Param, Settings, Values};

#[global_allocator]
static TRAP: AllocDisabler = AllocDisabler;

pub const RATE: f32 = 48_000.0;
pub const ALL_EFFECTS: &str = "distortion.on=true vocoder.on=true flanger.on=true chorus.on=true reverb.on=true delay.on=true eq.on=true \
     compressor.on=true gate.on=true phaser.on=true tremolo.on=true wah.on=true rotary.on=true";

/// A path in the corpus. Tests that call this are marked `#[ignore]`, and `make test` runs them when there is one.
pub fn corpus(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("BARCAROLLE_CORPUS").expect("BARCAROLLE_CORPUS names the corpus")).join(path)
}

pub fn corpus_files(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = corpus(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// The same cases on every run. BARCAROLLE_FUZZ multiplies their number.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let cases = cases * std::env::var("BARCAROLLE_FUZZ").map_or(1, |factor| factor.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1881);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// From `id=value` pairs with spaces between them.
pub fn settings(pairs: &str) -> Settings {
    let change = |pair: &str| {
        let (id, value) = pair.split_once('=').unwrap();
        let param = Param::find(id).unwrap();
        (param, param.parse(value).unwrap())
    };
    Settings::default().with(&pairs.split_whitespace().map(change).collect::<Vec<_>>())
}

pub fn mono(rate: u32, samples: Vec<f32>) -> crate::formats::audio::Audio {
    crate::formats::audio::Audio { rate, channels: vec![samples], warnings: Vec::new() }
}

/// Cents from `hz`, every 10 ms.
pub fn pitch_track(sound: &[f32], hz: f32) -> Vec<f32> {
    (0..sound.len() / 480 - 3).map(|n| cents(frequency_near(&sound[480 * n..][..1440], RATE, hz), hz)).collect()
}

pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    values.sort_by(f32::total_cmp);
    values[values.len() / 2]
}

pub fn span(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max) - values.iter().copied().fold(f32::MAX, f32::min)
}

/// How far what is above `hz` is above the rest.
pub fn treble_db(sound: &[f32], hz: f32) -> f32 {
    let spectrum = crate::dsp::measure::Spectrum::of(sound, RATE);
    spectrum.band_db(hz, RATE) - spectrum.band_db(0.0, hz)
}

/// What an instrument needs to be played without an engine.
pub fn instrument(kind: InstrumentKind, pairs: &str) -> (Values, Models) {
    let settings = settings(pairs);
    let mut models = Models::default();
    models.exchange(kind, &mut Some(workshop(RATE).shared_model(kind, &settings).unwrap()));
    (settings.values(instruments::table(kind.generator()), Owner::Shared), models)
}

/// For a live engine.
pub fn workshop(rate: f32) -> Arc<Workshop> {
    Workshop::new(rate as u32, Scope::LIVE, FileLoader)
}

pub fn sine(hz: f32, level: f32, seconds: f32) -> Vec<f32> {
    (0..(seconds * RATE) as u32)
        .map(|n| level * (std::f64::consts::TAU * f64::from(hz) * f64::from(n) / f64::from(RATE)).sin() as f32)
        .collect()
}

/// A quiet 220 Hz that fades in over 0.2 s, so that any click in what is made of it is the engine's.
pub fn swelling_sine(seconds: f32) -> Vec<f32> {
    sine(220.0, 0.1, seconds).iter().zip(0..).map(|(x, n)| x * crate::dsp::smooth::ease(n as f32 / 9600.0)).collect()
}

pub fn noise(level: f32, seconds: f32) -> Vec<f32> {
    (0..(seconds * RATE) as u32).map(|n| level * crate::dsp::noise::white(n)).collect()
}

pub fn side(frames: &[Frame], side: usize) -> Vec<f32> {
    frames.iter().map(|frame| frame[side]).collect()
}

/// How far the difference between two sounds is below the second.
pub fn error_db(sound: &[f32], expected: &[f32]) -> f32 {
    use crate::dsp::measure::rms_db;
    // Raised by 60 dB, to keep a small difference above the floor of `rms_db`.
    let difference: Vec<f32> = sound.iter().zip(expected).map(|(a, b)| 1e3 * (a - b)).collect();
    // `rms_db` takes both of these for silence, which would pass for a perfect match.
    assert!(!difference.is_empty(), "there is nothing to compare");
    assert!(!difference.iter().any(|sample| sample.is_nan()), "a sample is not a number");
    rms_db(&difference) - 60.0 - rms_db(expected)
}

/// The frames on which the sound rises above `level` after 20 ms below it.
pub fn onsets(sound: &[f32], level: f32) -> Vec<usize> {
    let loud: Vec<usize> = (0..sound.len()).filter(|&n| sound[n].abs() > level).collect();
    loud.chunk_by(|a, b| b - a < 960).map(|run| run[0]).collect()
}

/// One sample of half of full scale.
pub fn impulse() -> Vec<f32> {
    vec![0.5]
}

/// Writes float samples to a file in `folder`, and returns its path.
pub fn wav(folder: &tempfile::TempDir, name: &str, samples: &[f32]) -> String {
    use crate::formats::audio::{Bits, Container, Encoder};
    let path = folder.path().join(name);
    let file = std::fs::File::create(&path).unwrap();
    let mut writer = Encoder::new(&file, Container::Wav, RATE as u32, Bits::Float).unwrap();
    writer
        .write(&samples.iter().map(|&sample| [sample; 2]).collect::<Vec<_>>())
        .and_then(|()| writer.finish())
        .unwrap();
    path.to_str().unwrap().into()
}

/// A song on channel 1.
pub fn song(events: &[(f64, Event)], seconds: f64) -> Arc<Song> {
    let mut events: Vec<Timed> =
        events.iter().map(|&(seconds, event)| Timed::new(seconds, Message::on(0, event))).collect();
    events.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Arc::new(Song { events, seconds, ..Song::default() })
}

/// A MIDI port, which is unplugged when it is dropped.
pub struct PluggedPort(ByteSource);

impl PluggedPort {
    pub fn plug(inputs: &Inputs, name: &str) -> Self {
        Self(ByteSource::new(inputs.open(name, Origin::External)))
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.feed(bytes, std::time::Instant::now());
    }

    pub fn hex(&mut self, bytes: &str) {
        self.bytes(&bytes.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect::<Vec<_>>());
    }
}

pub struct Rig {
    pub engine: Box<Engine>,
    pub handle: EngineHandle,
    pub settings: Settings,
    pub rate: f32,
    pub callback: usize,
}

impl Rig {
    pub fn new(pairs: &str) -> Self {
        Self::with(settings(pairs), RATE)
    }

    /// With an instrument on the keys.
    pub fn playing(instrument: &str, pairs: &str) -> Self {
        Self::new(&format!("keys.instrument={instrument} {pairs}"))
    }

    pub fn with_piano(model: &instruments::piano::model::Model) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, crate::formats::model::write(model).unwrap()).unwrap();
        Self::new(&format!("piano.model={}", file.path().display()))
    }

    pub fn with(settings: Settings, rate: f32) -> Self {
        let (engine, handle) = Engine::new(&settings, workshop(rate)).unwrap();
        Self { engine, handle, settings, rate, callback: 256 }
    }

    /// Live sources for it, and what the router diverts.
    pub fn inputs(&mut self) -> (Inputs, std::sync::mpsc::Receiver<Diverted>) {
        let (divert, diverted) = std::sync::mpsc::channel();
        let rate = self.rate as u32;
        let sender = self.handle.sender();
        let clock = Arc::new(FrameClock::new(rate));
        let divert = move |what| _ = divert.send(what);
        (Inputs::start(&mut self.engine, sender, clock, rate, Default::default(), divert).unwrap(), diverted)
    }

    pub fn send(&mut self, order: EngineCommand) -> &mut Self {
        self.handle.send(order);
        self
    }

    /// Moves sliders as a script's `set` does, whose answer waits for the pieces.
    pub fn change(&mut self, settings: Settings) -> &mut Self {
        self.change_while_playing(settings, 0.0);
        self
    }

    /// Moves sliders as the controller does: the values go at once, and the pieces follow when they have been built.
    /// Returns what is heard in the `build_s` between.
    pub fn change_while_playing(&mut self, settings: Settings, build_s: f32) -> Vec<f32> {
        self.handle.set(&settings);
        self.settings = settings;
        let builds = [self.handle.order_missing().map(|build| build()), self.handle.order_stale().map(|build| build())];
        let sound = self.run(build_s);
        for stock in builds.into_iter().flatten() {
            self.handle.install(stock).unwrap();
        }
        sound
    }

    /// Changes the sound, as a preset does.
    pub fn change_sound(&mut self, settings: Settings) -> &mut Self {
        self.handle.change_sound(&settings, self.handle.workshop().build_scene(&settings).unwrap());
        self.change(settings)
    }

    /// The present settings, with `id=value` pairs over them.
    pub fn with_pairs(&self, pairs: &str) -> Settings {
        let params = pairs.split_whitespace().map(|pair| Param::find(pair.split('=').next().unwrap()).unwrap());
        self.settings.with(&settings(pairs).entries(params))
    }

    pub fn set(&mut self, pairs: &str) -> &mut Self {
        self.change(self.with_pairs(pairs))
    }

    pub fn live(&mut self, event: Event) -> &mut Self {
        self.send(EngineCommand::Live(Message::on(0, event)))
    }

    pub fn note(&mut self, key: u8, velocity: u8) -> &mut Self {
        self.live(Event::note(key, velocity))
    }

    pub fn looper(&mut self, action: crate::engine::looper::LooperAction) -> &mut Self {
        _ = self.handle.send_looper_action(action);
        self.change(self.settings.clone())
    }

    /// Starts a note once all before it has been silenced.
    pub fn alone(&mut self, key: u8, velocity: u8) -> &mut Self {
        self.control(crate::engine::midi::cc::ALL_SOUND_OFF, 0).wait(0.2).note(key, velocity)
    }

    pub fn control(&mut self, number: u8, value: u8) -> &mut Self {
        self.live(Event::control(number, value))
    }

    pub fn play(&mut self, song: &Arc<Song>) -> &mut Self {
        self.send(EngineCommand::Song(Some(song.clone()), song.cue(0.0))).send(EngineCommand::Play)
    }

    /// What comes out for a recording at the input, lined up with it.
    pub fn process(&mut self, samples: &[f32], seconds: f32) -> Vec<Frame> {
        let latency = self.engine.latency();
        let seconds = seconds + latency as f32 / self.rate;
        self.input(samples).stereo(seconds).split_off(latency)
    }

    pub fn input(&mut self, samples: &[f32]) -> &mut Self {
        let frames = samples.iter().map(|&sample| [sample; 2]).collect();
        self.send(EngineCommand::Input(Some(Box::new(Clip::new(frames)))))
    }

    /// The first so many pairs of outputs.
    pub fn pairs<const N: usize>(&mut self, seconds: f32) -> [Vec<Frame>; N] {
        let frames = (seconds * self.rate).round() as usize;
        let mut pairs = [(); N].map(|()| vec![[0.0; 2]; frames]);
        for (number, start) in (0..frames).step_by(self.callback).enumerate() {
            if number % 8 == 0 {
                self.handle.poll();
            }
            let mut pieces = pairs.each_mut().map(|pair| &mut pair[start..frames.min(start + self.callback)]);
            assert_no_alloc(|| self.engine.render_pairs(&mut pieces));
        }
        assert_eq!(violation_count(), 0, "the engine allocated or freed memory");
        pairs
    }

    pub fn stereo(&mut self, seconds: f32) -> Vec<Frame> {
        let [main] = self.pairs(seconds);
        main
    }

    pub fn run(&mut self, seconds: f32) -> Vec<f32> {
        self.stereo(seconds).into_iter().map(|[left, right]| 0.5 * (left + right)).collect()
    }

    /// Plays on without listening.
    pub fn wait(&mut self, seconds: f32) -> &mut Self {
        self.stereo(seconds);
        self
    }

    /// How many cents the next `seconds` are above a key.
    pub fn cents_from(&mut self, key: f32, seconds: f32) -> f32 {
        cents(frequency_near(&self.run(seconds), self.rate, key_to_hz(key)), key_to_hz(key))
    }
}

/// Fails unless the value lies in the range, and says what it was.
macro_rules! assert_within {
    ($value:expr, $range:expr $(, $context:expr)?) => {{
        let value = $value;
        assert!(($range).contains(&value), "{} is {value:?}, outside {:?} {}", stringify!($value), $range, String::new() $(+ &format!("({:?})", $context))?);
    }};
}

pub(crate) use assert_within;

#[test]
fn the_trap_catches_an_allocation() {
    assert_no_alloc(|| drop(std::hint::black_box(vec![0u8; 8])));
    assert!(violation_count() > 0);
    assert_no_alloc::reset_violation_count();
}

#[test]
#[should_panic(expected = "not a number")]
fn a_sound_that_is_not_a_number_matches_nothing() {
    error_db(&[f32::NAN], &[0.5]);
}

/// A path as this system stores it. On Windows it gains a drive letter.
pub fn absolute(path: &str) -> String {
    crate::formats::file_names::to_text(&std::path::absolute(path).unwrap())
}

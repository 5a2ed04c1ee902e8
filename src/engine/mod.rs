//! The realtime graph. Live play, `render` and the tests all call [`Engine::render`].
//!
//! It knows no device, file or clock. It works in fixed blocks whatever it is asked for, so its output does not depend
//! on the callback size; and it never allocates, frees, locks or panics.

mod car_player;
mod channel;
pub mod headroom;
mod input;
mod key_state;
mod limiter;
mod load_governor;
mod metronome;
pub mod midi;
mod mixer;
mod note_routing;
mod playback;
mod queues;
pub mod router;
mod sequencer;
pub mod song;
mod sound_controls;
mod status;
mod strip;
mod synth;
mod tuning;

pub use car_player::TransportChange;
pub use input::{Clip, Input};
pub use note_routing::song_style;
pub use queues::{EngineCommand, EngineHandle, Sender};
pub use sequencer::Repeat;
pub use status::Status;

use std::mem::swap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::{BLOCK, Frame};
use crate::effects::reverb::Room;
use crate::effects::vocoder::Phrase;
use crate::effects::{self, Rack};
use crate::instruments::bongo::Kit;
use crate::instruments::fitted::Fitted;
use crate::instruments::fitted::model::StruckNote;
use crate::instruments::piano::Voicing;
use crate::instruments::violin::Bodies;
use crate::instruments::{Context, Factory, Resources};
use crate::params::{INPUT_CHANNELS, INPUT_LEVEL, InstrumentKind, Settings, Values};
use car_player::CarPlayer;
use limiter::Limiter;
use load_governor::LoadGovernor;
use metronome::Metronome;
use midi::{Event, Message, cc};
use mixer::{Mixer, Source};
use note_routing::Role;
use playback::Playback;
use queues::EngineQueues;
use router::{Log, Router, Scheduled};
use sequencer::Sequencer;
use synth::Synth;

pub const RATES: RangeInclusive<u32> = 8_000..=384_000;
const BLOCKS_BETWEEN_SHEDDINGS: u64 = 16;

/// One block of output, numbered so that its reader can tell if any went missing.
pub type Tapped = (u64, [Frame; BLOCK]);

/// The heavy things that an engine starts with.
pub struct InitialResources {
    pub instruments: Resources,
    pub phrase: Arc<Phrase>,
    pub room: Box<Room>,
}

/// A replacement for one of them.
pub enum Resource {
    Piano(Box<Voicing>),
    Exciter(Box<[f32]>),
    Bongo(Arc<Kit>),
    Bodies(Box<Bodies>),
    Drums(Box<[StruckNote]>),
    Fitted(InstrumentKind, Option<Box<Fitted>>),
    Phrase(Arc<Phrase>),
    Room(Option<Box<Room>>),
}

pub struct Engine {
    queues: EngineQueues,
    tap: Option<HeapProd<Tapped>>,
    router: Router,
    values: Values,
    resources: Resources,
    sequencer: Sequencer,
    playback: Playback,
    song: Synth,
    keys: Synth,
    car: CarPlayer,
    metronome: Metronome,
    input: Option<Box<dyn Input>>,
    /// Whether the input had anything for the last block.
    hearing: bool,
    mixer: Mixer,
    rack: Rack,
    phrase: Arc<Phrase>,
    limiter: Limiter,
    overload: LoadGovernor,
    block: [Frame; BLOCK],
    /// How much of `block` has been handed out.
    cursor: usize,
    blocks: u64,
    status: Status,
}

impl Engine {
    pub fn new(rate: u32, settings: &Settings, initial: InitialResources) -> (Box<Self>, EngineHandle) {
        let rate = rate as f32;
        let ((queues, handle), values, factory) = (queues::connect(), Values::new(settings, rate), Factory::new(rate));
        let synth = |role| Synth::new(role, &factory, rate);
        let (song, keys) = crate::threads::both(|| synth(Role::Song), || synth(Role::Keys));
        let engine = Self {
            queues,
            tap: None,
            router: Router::new(rate),
            resources: initial.instruments,
            sequencer: Sequencer::new(rate),
            playback: Playback::new(rate),
            song,
            keys,
            car: CarPlayer::new(factory.car(), rate),
            metronome: Metronome::new(rate),
            input: None,
            hearing: false,
            mixer: Mixer::new(&values, rate),
            rack: Rack::new(rate, &values, initial.room),
            phrase: initial.phrase,
            values,
            limiter: Limiter::new(rate),
            overload: LoadGovernor::default(),
            block: [[0.0; 2]; BLOCK],
            cursor: BLOCK,
            blocks: 0,
            status: Status::default(),
        };
        (Box::new(engine), handle)
    }

    /// Has a copy of all output sent to `tap`.
    pub fn tap(&mut self, tap: HeapProd<Tapped>) {
        self.tap = Some(tap);
    }

    /// Has all that the MIDI router does written to `log`.
    pub fn log_routing(&mut self, log: Log) {
        self.router.log = Some(log);
    }

    /// The next frame that `render` will give.
    pub fn position(&self) -> u64 {
        self.unrendered() - (BLOCK - self.cursor) as u64
    }

    /// The first frame that has not been computed, and so the first at which an event can sound.
    pub fn unrendered(&self) -> u64 {
        self.blocks * BLOCK as u64
    }

    /// Drops what is left of the block, so that the next `render` starts with a new one. The tap has had all of it.
    pub fn align(&mut self) {
        self.cursor = BLOCK;
    }

    /// Takes an event that arrived on the audio thread, without the delay of a ring.
    pub fn schedule(&mut self, event: Scheduled) {
        if let Some(earliest) = self.router.enqueue(event) {
            self.dispatch(&mut EngineCommand::Source(Scheduled { frame: 0, ..earliest }));
        }
    }

    /// Frames by which the output lags the events.
    pub fn latency(&self) -> usize {
        self.limiter.latency()
    }

    /// Whether the song, if any, has stopped and every sound has died.
    pub fn is_at_rest(&self) -> bool {
        !self.sequencer.is_playing()
            && self.song.is_silent()
            && self.keys.is_silent()
            && self.car.is_at_rest()
            && self.rack.is_asleep()
    }

    /// Says how long a callback with a deadline took. An engine that is never told this never sheds anything.
    pub fn report_callback_time(&mut self, busy_s: f32, period_s: f32) {
        self.overload.observe(busy_s, period_s);
    }

    pub fn render(&mut self, mut out: &mut [Frame]) {
        while !out.is_empty() {
            if self.cursor == BLOCK {
                self.render_block();
                self.cursor = 0;
            }
            let (now, later) = out.split_at_mut(out.len().min(BLOCK - self.cursor));
            now.copy_from_slice(&self.block[self.cursor..][..now.len()]);
            self.cursor += now.len();
            out = later;
        }
        self.router.wake_reader();
        self.publish();
    }

    fn take_commands(&mut self) {
        let (start, end, mut spent) = (self.unrendered(), self.unrendered() + BLOCK as u64, 0);
        while spent < queues::BUDGET
            && let Some(mut command) = self.queues.next_command(|event| self.router.is_due(event, end))
        {
            spent += command.cost();
            self.dispatch(&mut command);
            self.queues.retire(command);
            self.status.commands += 1;
        }
        while spent < 2 * queues::BUDGET
            && let Some(mut command) = self.router.dequeue(end).map(EngineCommand::Source)
        {
            spent += command.cost();
            self.dispatch(&mut command);
        }
        let cx = Context { values: &self.values, resources: &self.resources };
        self.router.check_sensing(start, &mut |message| self.keys.play(message, 0, cx));
    }

    fn render_block(&mut self) {
        self.take_commands();
        if self.values.advance() {
            self.adjust();
        }
        let cx = Context { values: &self.values, resources: &self.resources };
        let recorded =
            self.playback.render(self.sequencer.recording(), self.sequencer.frame(), self.sequencer.repeats_all());
        self.mixer.add(Source::Recording, recorded.as_ref());
        let has_beats = self.sequencer.is_playing() && self.sequencer.recording().is_empty();
        let songs_beat = self.sequencer.advance(&mut self.song, cx);
        let beat = if has_beats { songs_beat } else { self.metronome.own_beat(cx.values) };

        if self.overload.level > 0.0 && self.blocks.is_multiple_of(BLOCKS_BETWEEN_SHEDDINGS) {
            self.song.shed(self.overload.level);
            self.keys.shed(self.overload.level);
        }
        let onset = self.song.has_onset() || self.keys.has_onset();
        let (song, keys) = (self.song.finish(cx), self.keys.finish(cx));
        let sends =
            song.as_ref().map_or([None; 2], |song| song.sends.map(|send| send.map(|send| self.mixer.song_send(send))));
        self.mixer.add(Source::Song, song.as_ref().map(|song| &song.main));
        self.mixer.add(Source::Keys, keys.as_ref().map(|keys| &keys.main));

        self.mixer.add(Source::Car, self.car.render(cx.values).as_ref());

        let mut frames = [[0.0; 2]; BLOCK];
        self.hearing = self.input.as_mut().is_some_and(|input| input.pull(&mut frames));
        let heard = self.hearing.then(|| input::pick(&frames, cx.values.choice(INPUT_CHANNELS)));
        self.mixer.add(Source::Input, heard.as_ref());
        let voice = heard.map_or([0.0; BLOCK], |[left, right]| {
            std::array::from_fn(|n| 0.5 * (left[n] + right[n]) * cx.values.fader(INPUT_LEVEL))
        });

        self.rack.process(
            &mut self.mixer.effects_bus,
            &sends,
            effects::Context { values: cx.values, phrase: &self.phrase, voice: &voice, onset },
        );
        self.metronome.render(beat, cx.values, &mut self.mixer.dry_bus);
        let sum = self.mixer.finish();
        self.limiter.process(&sum, &mut self.block);
        self.status.limited_blocks += u64::from(self.limiter.gain() < 1.0);

        if let Some(tap) = &mut self.tap {
            let _ = tap.try_push((self.blocks, self.block));
        }
        self.blocks += 1;
    }

    fn adjust(&mut self) {
        self.song.adjust(&self.values);
        self.keys.adjust(&self.values);
        self.mixer.adjust(&self.values);
    }

    /// Whatever a command replaces is left in it.
    fn dispatch(&mut self, command: &mut EngineCommand) {
        let (cx, now) = (Context { values: &self.values, resources: &self.resources }, self.unrendered());
        match command {
            EngineCommand::Set(param, value) => {
                self.values.set(*param, *value);
                // The next command may be a note, which should find this in force.
                self.adjust();
            }
            EngineCommand::SetRackOrder(order) => self.values.rack_order = *order,
            EngineCommand::Live(message) => self.keys.play(*message, 0, cx),
            EngineCommand::Source(event) => {
                event.frame = event.frame.max(now);
                let at = (event.frame - now) as usize;
                self.router.handle(*event, &mut |message| self.keys.play(message, at, cx));
            }
            EngineCommand::Rules(rules) => {
                self.router.exchange_rules(rules, now, &mut |message| self.keys.play(message, 0, cx))
            }
            EngineCommand::Panic => {
                self.router.release_all(now, &mut |message| self.keys.play(message, 0, cx));
                self.rack.silence();
                let everywhere = |number| Message::everywhere(Event::control(number, 0));
                self.song.zero(cc::ALL_SOUND_OFF, 0, cx);
                self.keys.zero(cc::ALL_SOUND_OFF, 0, cx);
                // Volume, expression and tuning stay: they match where the controller's own faders stand.
                let lifted = [cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT, cc::MODULATION].map(everywhere);
                let centred = [Event::Bend(0), Event::Pressure(0)].map(Message::everywhere);
                lifted.into_iter().chain(centred).for_each(|message| self.keys.play(message, 0, cx));
            }
            EngineCommand::Song(song, cue) => {
                self.sequencer.pause(&mut self.song, cx);
                self.playback.release(self.sequencer.recording());
                swap(&mut self.sequencer.song, song);
                self.sequencer.seek(cue, &mut self.song, cx);
            }
            EngineCommand::Seek(cue) => self.sequencer.seek(cue, &mut self.song, cx),
            EngineCommand::Repeat(repeat) => swap(&mut self.sequencer.repeat, repeat),
            EngineCommand::Play => self.sequencer.play(&mut self.song, cx),
            EngineCommand::Pause => self.sequencer.pause(&mut self.song, cx),
            EngineCommand::Downbeat => self.metronome.restart(),
            EngineCommand::Resource(Resource::Piano(voicing)) => swap(&mut self.resources.piano, voicing),
            EngineCommand::Resource(Resource::Exciter(samples)) => swap(&mut self.resources.exciter, samples),
            EngineCommand::Resource(Resource::Bongo(kit)) => swap(&mut self.resources.bongo, kit),
            EngineCommand::Resource(Resource::Bodies(bodies)) => swap(&mut self.resources.bodies, bodies),
            EngineCommand::Resource(Resource::Drums(drums)) => swap(&mut self.resources.drums, drums),
            EngineCommand::Resource(Resource::Fitted(kind, fitted)) => {
                swap(&mut self.resources.fitted[*kind as usize], fitted)
            }
            EngineCommand::Resource(Resource::Phrase(phrase)) => swap(&mut self.phrase, phrase),
            EngineCommand::Resource(Resource::Room(room)) => self.rack.exchange_room(room),
            EngineCommand::Drive(drive) => self.car.exchange(drive),
            EngineCommand::TransportChange(change) => self.car.change(*change),
            EngineCommand::Input(input) => swap(&mut self.input, input),
        }
    }

    fn publish(&mut self) {
        let status = &mut self.status;
        (status.playing, status.finished) = (self.sequencer.is_playing(), self.sequencer.is_finished());
        (status.seconds, status.voices) = (self.sequencer.seconds(), self.song.voices() + self.keys.voices());
        status.song.as_flattened_mut().iter_mut().zip(self.song.status()).for_each(|(to, from)| *to = from);
        status.keys.iter_mut().zip(self.keys.status()).for_each(|(to, from)| *to = from);
        (status.input_peak, status.phrase_s) = (self.hearing.then_some(self.mixer.input_peak), self.rack.phrase_s());
        (status.driving, status.drive_s, status.car) = (self.car.playing, self.car.seconds, self.car.moment);
        (status.non_finite_frames, status.shedding) = (self.limiter.non_finite, self.overload.level > 0.0);
        self.queues.status.write(*status);
    }
}

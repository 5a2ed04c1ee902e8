//! The realtime graph. Live play, `render` and the tests all call [`Engine::render`].
//!
//! It knows no device, file or clock. It works in fixed blocks whatever it is asked for, so its output does not depend
//! on the callback size; and it never allocates, frees, locks or panics.

mod car_player;
mod channel;
mod handle;
pub mod headroom;
mod input;
mod key_state;
mod limiter;
mod live_car;
mod load_governor;
pub mod looper;
mod manuals;
mod metronome;
pub mod midi;
mod mixer;
mod note_routing;
mod part;
mod playback;
pub mod practice;
mod queues;
pub mod recording;
pub mod router;
mod sequencer;
pub mod song;
mod sound_controls;
mod status;
mod strip;
mod synth;
mod tempo;
mod tuning;
mod usage;

pub use car_player::TransportChange;
pub use handle::EngineHandle;
pub use input::{Clip, Input, LoopedRecording};
pub use note_routing::song_style;
pub use queues::{EngineCommand, Sender};
pub use sequencer::Repeat;
pub use status::Status;
pub use usage::Usage;

use std::mem::swap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::{BLOCK, Frame, SILENCE, Stereo};
use crate::effects::reverb::Room;
use crate::effects::vocoder::Phrase;
use crate::effects::{self, Rack};
use crate::instruments::bongo::Kit;
use crate::instruments::fitted::Fitted;
use crate::instruments::fitted::model::StruckNote;
use crate::instruments::piano::Voicing;
use crate::instruments::violin::Bodies;
use crate::instruments::{Context, Factory, Resources};
use crate::params::{INPUT_CHANNELS, INPUT_LEVEL, InstrumentKind, METRONOME_ON, Settings, Values};
use car_player::CarPlayer;
use input::InputSlot;
use limiter::Limiter;
use load_governor::LoadGovernor;
use looper::{Capture, Looper, LooperAction};
use manuals::Manuals;
use metronome::Metronome;
use midi::{ClockMessage, Received, cc};
use mixer::{Mixer, Source};
use note_routing::Role;
use playback::Playback;
use queues::EngineQueues;
use router::{Log, Routed, Router, Scheduled, SourceEvent};
use sequencer::Sequencer;
use synth::Synth;
use tempo::Tempo;

pub const RATES: RangeInclusive<u32> = 8_000..=384_000;
/// Pairs of outputs. The first is the main one, which takes record.
pub const PAIRS: usize = 8;
const BLOCKS_BETWEEN_SHEDDINGS: u64 = 16;
/// A clock tick that is handled late keeps its own time, within this many frames.
const LATEST_TICK: u64 = 8192;

/// One block of output, numbered so that its reader can tell if any went missing.
pub type Tapped = (u64, [Frame; BLOCK]);

/// The models, the phrase and the room that an engine starts with.
pub struct InitialResources {
    /// What is left out of it has an empty resource, and no generator.
    pub usage: Usage,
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
    /// One for the rack that is heard, and one for the looper's.
    Room([Option<Box<Room>>; 2]),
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
    manuals: Manuals,
    car: CarPlayer,
    tempo: Tempo,
    metronome: Metronome,
    capture: Capture,
    looper: Looper,
    input: InputSlot,
    /// Whether the input had anything for the last block.
    has_input: bool,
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
        let ((queues, ends), values, factory) = (queues::connect(), Values::new(settings, rate), Factory::new(rate));
        let synth = |role| Synth::new(role, &initial.usage, &factory, rate);
        let keys = || initial.usage.is_live.then(|| Box::new(synth(Role::Manual(0))));
        let (mut keys, mut song) = crate::threads::both(keys, || synth(Role::Song));
        song.adjust(&values);
        let mut manuals = Manuals::new(rate);
        manuals.install(0, &mut keys, &values);
        let engine = Self {
            queues,
            tap: None,
            router: Router::new(rate),
            resources: initial.instruments,
            sequencer: Sequencer::new(rate),
            playback: Playback::new(rate),
            song,
            manuals,
            car: CarPlayer::new(factory.car(), rate),
            tempo: Tempo::new(&values, rate),
            metronome: Metronome::new(rate),
            capture: Capture::new(rate, &values, initial.room.clone()),
            looper: Looper::new(rate),
            input: InputSlot::new(),
            has_input: false,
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
        let mut handle = EngineHandle::new(ends, factory, rate);
        if initial.usage.is_live {
            handle.build_manuals(settings);
        }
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
            && self.manuals.synths().all(Synth::is_silent)
            && !self.looper.is_running()
            && self.car.is_at_rest()
            && self.rack.is_asleep()
    }

    /// Says how long a callback with a deadline took. An engine that is never told this never sheds anything.
    pub fn report_callback_time(&mut self, busy_s: f32, period_s: f32) {
        self.overload.observe(busy_s, period_s);
    }

    /// Renders outputs 1 and 2 alone.
    pub fn render(&mut self, out: &mut [Frame]) {
        self.render_pairs(&mut [out]);
    }

    /// Renders the first so many pairs of outputs, into slices of one length. The other pairs are dropped.
    pub fn render_pairs(&mut self, pairs: &mut [&mut [Frame]]) {
        let (frames, mut done) = (pairs.first().map_or(0, |pair| pair.len()), 0);
        while done < frames {
            if self.cursor == BLOCK {
                self.render_block();
                self.cursor = 0;
            }
            let len = (frames - done).min(BLOCK - self.cursor);
            for (number, pair) in pairs.iter_mut().enumerate() {
                let block = if number == 0 { &self.block } else { &[[0.0; 2]; BLOCK] };
                pair[done..][..len].copy_from_slice(&block[self.cursor..][..len]);
            }
            self.cursor += len;
            done += len;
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
        self.router.check_sensing(start, &mut |manual, message| self.manuals.play(manual, message, 0, cx));
    }

    fn render_block(&mut self) {
        self.take_commands();
        if self.values.advance() {
            self.adjust();
        }
        let [recorded, _] = self.playback.render(&self.sequencer);
        self.mixer.add(Source::Recording, recorded.as_ref());
        let beat = self.keep_time();

        if self.overload.level > 0.0 && self.blocks.is_multiple_of(BLOCKS_BETWEEN_SHEDDINGS) {
            self.manuals.synths_mut().chain([&mut self.song]).for_each(|synth| synth.shed(self.overload.level));
        }
        let cx = Context { values: &self.values, resources: &self.resources };
        let onset = self.song.has_onset() || self.manuals.synths().any(Synth::has_onset);
        let (song, mut sends) = (self.song.finish(cx), [None, None]);
        for (send, own) in sends.iter_mut().zip(song.as_ref().map_or([None; 2], |song| song.sends)) {
            if let Some(own) = own {
                self.mixer.scale_song_send(send.insert(*own));
            }
        }
        self.mixer.add(Source::Song, song.map(|song| song.main));
        self.manuals.finish(&mut self.mixer, &mut self.capture.mixer, self.looper.recorded(), cx);
        self.mixer.add(Source::Car, self.car.render(cx.values).as_ref());

        let heard = self.input.pull().map(|frames| input::pick(&frames, cx.values.choice(INPUT_CHANNELS)));
        self.has_input = heard.is_some();
        self.mixer.add(Source::Input, heard.as_ref());
        let voice = heard.as_ref().map(|Stereo([left, right])| {
            let gain = 0.5 * cx.values.fader(INPUT_LEVEL);
            std::array::from_fn(|n| (left[n] + right[n]) * gain)
        });
        let voice = voice.as_ref().unwrap_or(&SILENCE.0[0]);

        let tempo = self.tempo.steady_bpm();
        let effects = effects::Context { values: cx.values, phrase: &self.phrase, voice, onset, tempo };
        self.rack.process(&mut self.mixer.effects_bus, &sends, effects);
        let captured = self.capture.finish(heard.as_ref(), &self.looper, effects);
        self.mixer.add(Source::Loop, self.looper.render(captured.as_ref(), &self.tempo.pulse).as_ref());
        self.metronome.render(beat, cx.values, &mut self.mixer.dry_bus);
        self.limiter.process(self.mixer.finish(), &mut self.block);
        self.status.limited_blocks += u64::from(self.limiter.gain() < 1.0);
        self.follow_looper();

        if let Some(tap) = &mut self.tap {
            let _ = tap.try_push((self.blocks, self.block));
        }
        self.blocks += 1;
    }

    /// Moves the tempo and the song on by a block. Returns the frame of a click in it, and whether that starts a bar.
    fn keep_time(&mut self) -> Option<(usize, bool)> {
        let (now, is_playing) = (self.unrendered(), self.sequencer.is_playing());
        let sources =
            tempo::Sources { song: self.sequencer.place(), is_playing, keeps_bar: self.looper.is_running_in_bars() };
        let send = |frame, message| self.router.report(Routed::ClockSent(frame, message));
        let timing = self.tempo.advance(now, sources, &self.values, send);
        let cx = Context { values: &self.values, resources: &self.resources };
        let (struck, is_clicking) =
            (self.manuals.take_struck(), cx.values.is_on(METRONOME_ON) || self.sequencer.is_counting_in());
        let speed = timing.song_speed.filter(|_| !self.playback.is_waiting());
        let before_s = self.sequencer.seconds();
        let songs_beat = speed.and_then(|speed| self.sequencer.advance(&mut self.song, speed, struck, cx));
        self.status.song_speed = match speed.filter(|_| self.sequencer.seconds() != before_s) {
            Some(_) if self.sequencer.recording().is_some() => 1.0,
            speed => speed.unwrap_or(0.0),
        };
        if is_playing && self.sequencer.recording().is_none() { songs_beat } else { timing.beat }
            .filter(|_| is_clicking)
    }

    fn follow_looper(&mut self) {
        if self.looper.take_closed() {
            self.manuals.swap();
        }
    }

    /// Has the sleeping effects count the time that has passed under the present values.
    fn catch_up(&mut self) {
        let (values, phrase, tempo) = (&self.values, &*self.phrase, self.tempo.steady_bpm());
        let cx = effects::Context { values, phrase, voice: &SILENCE.0[0], onset: false, tempo };
        [&mut self.rack, &mut self.capture.rack].into_iter().for_each(|rack| rack.catch_up(cx));
    }

    fn adjust(&mut self) {
        self.manuals.synths_mut().chain([&mut self.song]).for_each(|synth| synth.adjust(&self.values));
        self.mixer.adjust(&self.values);
        self.capture.mixer.adjust(&self.values);
        [&mut self.rack, &mut self.capture.rack].into_iter().for_each(Rack::adjust);
    }

    /// Whatever a command replaces is left in it.
    fn dispatch(&mut self, command: &mut EngineCommand) {
        let (cx, now) = (Context { values: &self.values, resources: &self.resources }, self.unrendered());
        match command {
            EngineCommand::Set(param, value) => {
                self.catch_up();
                self.values.set(*param, *value);
                // The next command may be a note, which should find this in force.
                self.adjust();
            }
            EngineCommand::SetRackOrder(order) => self.values.rack_order = *order,
            EngineCommand::Live(message) => self.manuals.play(0, *message, 0, cx),
            EngineCommand::Source(event) => {
                if let SourceEvent::Received(Received::Clock(message)) = event.event
                    && !self.router.rules.clock_receivers.contains(&event.source)
                    && self.tempo.receive(
                        event.source,
                        message,
                        event.frame.max(now.saturating_sub(LATEST_TICK)),
                        cx.values,
                    )
                    && message != ClockMessage::Tick
                {
                    self.router.report(Routed::ClockReceived(message));
                }
                event.frame = event.frame.max(now);
                let at = (event.frame - now) as usize;
                self.router.handle(*event, &mut |manual, message| self.manuals.play(manual, message, at, cx));
            }
            EngineCommand::Rules(rules) => {
                self.router.exchange_rules(rules, now, &mut |manual, message| self.manuals.play(manual, message, 0, cx))
            }
            EngineCommand::Panic => {
                self.router.release_all(now, &mut |manual, message| self.manuals.play(manual, message, 0, cx));
                self.song.zero(cc::ALL_SOUND_OFF, 0, cx);
                self.manuals.silence(cx);
                self.rack.silence();
                self.capture.rack.silence();
                self.looper.act(LooperAction::Stop, None, &self.tempo.pulse);
            }
            EngineCommand::Synth(manual, synth) => self.manuals.install(*manual, synth, cx.values),
            EngineCommand::Looper(command) => {
                self.looper.dispatch(command, &self.tempo.pulse);
                self.follow_looper();
            }
            EngineCommand::Song(song, cue) => {
                self.sequencer.pause(&mut self.song, cx);
                self.playback.release(self.sequencer.recording());
                swap(&mut self.sequencer.song, song);
                self.tempo.take_songs_tempo(cx.values);
                self.sequencer.seek(cue, &mut self.song, cx);
            }
            EngineCommand::Seek(cue) => self.sequencer.seek(cue, &mut self.song, cx),
            EngineCommand::Repeat(repeat) => self.sequencer.exchange_repeat(repeat),
            EngineCommand::Play => self.sequencer.play(&mut self.song, cx),
            EngineCommand::Pause => self.sequencer.pause(&mut self.song, cx),
            EngineCommand::Downbeat => self.tempo.tap(),
            EngineCommand::Resource(Resource::Piano(voicing)) => swap(&mut self.resources.piano, voicing),
            EngineCommand::Resource(Resource::Exciter(samples)) => swap(&mut self.resources.exciter, samples),
            EngineCommand::Resource(Resource::Bongo(kit)) => swap(&mut self.resources.bongo, kit),
            EngineCommand::Resource(Resource::Bodies(bodies)) => {
                swap(&mut self.resources.bodies, bodies);
                self.adjust();
            }
            EngineCommand::Resource(Resource::Drums(drums)) => swap(&mut self.resources.drums, drums),
            EngineCommand::Resource(Resource::Fitted(kind, fitted)) => {
                swap(&mut self.resources.fitted[*kind as usize], fitted)
            }
            EngineCommand::Resource(Resource::Phrase(phrase)) => swap(&mut self.phrase, phrase),
            EngineCommand::Resource(Resource::Room([heard, recorded])) => {
                self.rack.exchange_room(heard);
                self.capture.rack.exchange_room(recorded);
            }
            EngineCommand::Drive(drive) => self.car.exchange(drive),
            EngineCommand::Reading(reading) => self.car.live.take(*reading),
            EngineCommand::Follow(follows) => self.car.follows = *follows,
            EngineCommand::TransportChange(change) => self.car.change(*change),
            EngineCommand::Input(input) => self.input.exchange(input),
        }
    }

    fn publish(&mut self) {
        self.status.frame = self.unrendered();
        let status = &mut self.status;
        (status.playing, status.finished) = (self.sequencer.is_playing(), self.sequencer.is_finished());
        (status.seconds, status.voices) =
            (self.sequencer.seconds(), self.manuals.synths().chain([&self.song]).map(Synth::voices).sum());
        status.song.as_flattened_mut().iter_mut().zip(self.song.status()).for_each(|(to, from)| *to = from);
        status.is_waiting_for_disk = self.playback.is_waiting();
        status.practice = self.sequencer.practice();
        self.manuals.publish(&mut status.keys);
        (status.tempo, status.pulse, status.looper) = (self.tempo.steady_bpm(), self.tempo.pulse, self.looper.status());
        (status.input_peak, status.phrase_s) = (self.has_input.then_some(self.mixer.input_peak), self.rack.phrase_s());
        (status.driving, status.drive_s, status.car) = (self.car.playing, self.car.seconds, self.car.moment);
        (status.non_finite_frames, status.shedding) = (self.limiter.non_finite, self.overload.level > 0.0);
        self.queues.status.write(*status);
    }
}

//! The sources and the mixer: what a block is made of, and what each command does to them.

use super::car_player::CarPlayer;
use super::conductor::Conductor;
use super::input::InputSlot;
use super::looper::{Looper, LooperAction};
use super::metronome::Metronome;
use super::midi::{ClockMessage, Received};
use super::mixer::piece::Piece;
use super::mixer::{Accompaniment, Mixer, Performed};
use super::queues::EngineCommand;
use super::router::{Routed, Router, Scheduled, SourceEvent};
use super::samples::SamplePlayer;
use super::status::Status;
use super::tempo::Players;
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::effects::Surroundings;
use crate::instruments::car::Car;
use crate::settings::{INPUT_CHANNELS, LEVEL, LOOPER_FEEDBACK, StripId};

/// A clock tick that is handled late keeps its own time, within this many frames.
const LATEST_TICK: u64 = 8192;

pub struct Graph {
    pub router: Router,
    pub mixer: Mixer,
    conductor: Conductor,
    metronome: Metronome,
    car: CarPlayer,
    input: InputSlot,
    looper: Looper,
    samples: SamplePlayer,
    /// Whether a layer of the looper's was being written in the last block.
    was_writing: bool,
    /// How many have been rendered.
    pub blocks: u64,
}

impl Graph {
    pub fn new(mixer: Mixer, car: Car, rate: f32) -> Self {
        Self {
            router: Router::new(rate),
            conductor: Conductor::new(&mixer.values().global, rate),
            mixer,
            metronome: Metronome::new(rate),
            car: CarPlayer::new(car, rate),
            input: InputSlot::new(),
            looper: Looper::new(rate),
            samples: SamplePlayer::new(rate),
            was_writing: false,
            blocks: 0,
        }
    }

    /// The first frame of the next block.
    pub fn now(&self) -> u64 {
        self.blocks * BLOCK as u64
    }

    /// Whether the song, if any, has stopped and every sound has died.
    pub fn is_at_rest(&self) -> bool {
        !self.conductor.sequencer.is_playing()
            && !self.looper.is_running()
            && self.car.is_at_rest()
            && self.samples.count() == 0
            && self.mixer.is_at_rest()
    }

    /// Leaves the block in the mixer's outlets. `overload` is how much quiet detail to give up in it.
    pub fn render_block(&mut self, overload: f32) {
        let now = self.now();
        self.mixer.advance_values();
        self.router.check_sensing(now, &mut |zone, message| self.mixer.play(zone, message, 0));
        let has_track = self.conductor.has_track();
        let pairs;
        let [track, cue] = if has_track {
            pairs = self.conductor.render_track();
            pairs.each_ref().map(Option::as_ref)
        } else {
            [None; 2]
        };
        let players = Players {
            metre: self.metronome.metre(self.mixer.values()),
            keeps_bar: self.looper.is_running_in_bars(),
            has_arpeggio: self.mixer.begin_arpeggios(),
        };
        let struck = self.mixer.take_struck();
        let click = self.conductor.advance(now, struck, players, &mut self.mixer.song(), &mut self.router);
        self.mixer.step_arpeggios(&self.conductor.tempo.pulse);
        self.report_sounded();
        if overload > 0.0 {
            self.mixer.shed(overload);
        }

        let values = self.mixer.values();
        let feedback = values.global.fraction(LOOPER_FEEDBACK);
        let car = self.car.render(&values.car);
        let input = self.input.render(values.global.choice(INPUT_CHANNELS));
        let voice = input.as_ref().map(|Stereo([left, right])| {
            let gain = 0.5 * values.strip(StripId::Input).strip.fader(LEVEL);
            std::array::from_fn(|n| (left[n] + right[n]) * gain)
        });
        let around = Surroundings {
            voice: voice.as_ref().unwrap_or(&SILENCE.0[0]),
            onset: self.mixer.has_onset(),
            tempo: self.conductor.tempo.steady_bpm(),
            quarters: self.conductor.tempo.pulse.quarters,
        };
        if self.was_writing && !self.looper.is_writing() {
            self.mixer.silence_looper_effects();
        }
        self.was_writing = self.looper.is_writing();
        let performed = Performed { track, has_track, car: car.as_ref(), input: input.as_ref() };
        let heard = self.mixer.perform(performed, self.looper.recorded(), around);
        let looped;
        let looper = if self.looper.is_idle() {
            None
        } else {
            looped = self.looper.render(heard, &self.conductor.tempo.pulse, feedback);
            looped.as_ref()
        };
        let click = self.metronome.render(click, &self.conductor.tempo.pulse, self.mixer.values());
        let samples = self.samples.render();
        let accompaniment = Accompaniment { looper, click: click.as_ref(), cue, samples: samples.as_ref() };
        self.mixer.finish(accompaniment, self.blocks, around);
        self.follow_looper();
        self.blocks += 1;
    }

    /// Leaves what the piece replaces in it.
    pub fn install(&mut self, piece: &mut Piece) {
        if piece.is_for_drummer() {
            self.metronome.drummer.install(piece);
        } else {
            self.mixer.install(piece, self.blocks);
        }
    }

    fn report_sounded(&mut self) {
        let now = self.now();
        for (at, zone, sounded) in self.mixer.sounded().drain() {
            self.router.report(Routed::Sounded(now + at as u64, zone, sounded));
        }
    }

    fn follow_looper(&mut self) {
        if self.looper.take_closed() {
            self.mixer.change_lanes();
        }
    }

    /// Whatever a command replaces is left in it.
    pub fn dispatch(&mut self, command: &mut EngineCommand) {
        // A run of sliders is applied once, and a note finds them in force.
        if !matches!(command, EngineCommand::Set(..) | EngineCommand::SetEffects(..)) {
            self.mixer.adjust();
        }
        let Self { router, mixer, conductor, .. } = self;
        match command {
            EngineCommand::Set(param, number) => mixer.set(*param, *number),
            EngineCommand::SetEffects(param, list) => mixer.set_effects(*param, *list),
            EngineCommand::Install(pieces) => {
                for piece in pieces {
                    self.install(piece);
                }
            }
            EngineCommand::Scene(scene) => mixer.change_scene(scene),
            EngineCommand::Stems(stems) => std::mem::swap(&mut mixer.outlets.stems, stems),
            EngineCommand::Live(message) => mixer.play(0, *message, 0),
            EngineCommand::Source(event) => self.receive(*event),
            EngineCommand::Rules(rules) => {
                router.exchange_rules(rules, &mut |zone, message| mixer.play(zone, message, 0))
            }
            EngineCommand::Panic => {
                router.release_all(&mut |zone, message| mixer.play(zone, message, 0));
                mixer.silence();
                self.samples.stop();
                self.metronome.drummer.silence(mixer.values());
                self.looper.act(LooperAction::Stop, None, &conductor.tempo.pulse);
            }
            EngineCommand::Looper(command) => {
                self.looper.dispatch(command, &conductor.tempo.pulse);
                self.follow_looper();
            }
            EngineCommand::Song(song, cue) => conductor.exchange_song(song, cue, &mut mixer.song()),
            EngineCommand::Retime(song) => conductor.exchange_beats(song, &mixer.values().global),
            EngineCommand::Seek(cue) => conductor.sequencer.seek(cue, &mut mixer.song()),
            EngineCommand::Repeat(repeat) => conductor.sequencer.exchange_repeat(repeat),
            EngineCommand::Play => conductor.sequencer.play(&mut mixer.song()),
            EngineCommand::Pause => conductor.sequencer.pause(&mut mixer.song()),
            EngineCommand::Downbeat => conductor.tempo.tap(),
            EngineCommand::Drive(drive) => self.car.exchange(drive),
            EngineCommand::Reading(reading) => self.car.live.take(*reading),
            EngineCommand::Follow(follows) => self.car.follows = *follows,
            EngineCommand::TransportChange(change) => self.car.change(*change),
            EngineCommand::Input(input) => self.input.exchange(input),
            EngineCommand::Sample(sample) => self.samples.play(sample),
            EngineCommand::StopSamples => self.samples.stop(),
        }
        self.report_sounded();
    }

    fn receive(&mut self, event: Scheduled) {
        let now = self.now();
        if let SourceEvent::Received(Received::Clock(message)) = event.event
            && !self.router.rules.clock_receivers.contains(&event.source)
        {
            let frame = event.frame.max(now.saturating_sub(LATEST_TICK));
            let is_followed = self.conductor.tempo.receive(event.source, message, frame, &self.mixer.values().global);
            if is_followed && message != ClockMessage::Tick {
                self.router.report(Routed::ClockReceived(message));
            }
        }
        let frame = event.frame.max(now);
        let at = (frame - now) as usize;
        self.router.handle(Scheduled { frame, ..event }, &mut |zone, message| self.mixer.play(zone, message, at));
    }

    pub fn publish(&self, status: &mut Status) {
        status.frame = self.now();
        self.conductor.publish(status);
        self.mixer.publish(status);
        status.looper = self.looper.status();
        status.samples = self.samples.count();
        status.input_peak = self.input.peak;
        status.driving = self.car.playing;
        status.drive_s = self.car.seconds;
        status.car = self.car.moment;
    }
}

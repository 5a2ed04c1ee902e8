//! What MIDI controllers do besides playing notes: the bindings and their file, learn, and program changes.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use anyhow::{Result, ensure};

use super::bindings::{Bindings, Context, Outcome, read_bindings};
use super::inputs::{ComputerSource, Inputs};
use super::program_out::ProgramOut;
use super::routing::Routing;
use crate::control::file_watch::FileWatch;
use crate::control::snapshot::{BindingView, Notice};
use crate::devices::midi::clock_out;
use crate::engine::midi::{DRUM_CHANNEL, Event, Message};
use crate::engine::router::{Control, ControlChange};
use crate::formats::bindings::{self, Binding, Mode};
use crate::instruments::programs;
use crate::settings::{KEYS_PROGRAMS, Param, ProgramChange, Settings, Value, ZONES, instrument_param};

pub enum BindingsResult {
    Reloaded(Vec<Binding>),
    Saved(Notice),
}

/// What a program change that is not bound asks for.
#[derive(Debug, PartialEq)]
pub enum ProgramAction {
    Entry(usize),
    Preset(usize),
    /// The values of the instruments of the zones that listen to it.
    Instruments(Vec<(Param, Value)>),
}

impl ProgramAction {
    pub fn for_change(change: ControlChange, settings: &Settings, has_set_list: bool) -> Option<Self> {
        let Control::Program(program) = change.control else { return None };
        let choose = |number: usize| {
            let param = instrument_param(number);
            Some((param, param.parse(programs::instrument(program).name()).ok()?))
        };
        // On the drum channel a program is a kit.
        let instruments = (change.channel != DRUM_CHANNEL)
            .then(|| Self::Instruments((0..ZONES).filter(|&number| change.zones[number]).filter_map(choose).collect()));
        match settings.choice(KEYS_PROGRAMS) {
            ProgramChange::Ignore => None,
            _ if !change.zones[0] => instruments,
            _ if has_set_list => (change.channel != DRUM_CHANNEL).then_some(Self::Entry(program.into())),
            ProgramChange::Preset => Some(Self::Preset(program.into())),
            ProgramChange::Instrument => instruments,
        }
    }
}

pub struct Controls {
    inputs: Inputs,
    /// Notes from scripts, which outlast the connection that played them.
    scripted: ComputerSource,
    bindings: Bindings,
    views: Arc<Vec<BindingView>>,
    path: PathBuf,
    file: FileWatch,
    /// What routing takes from the settings.
    followed: Routing,
    clock_out: mpsc::Sender<clock_out::ClockCommand>,
    pub program_out: ProgramOut,
}

impl Controls {
    pub fn new(
        inputs: Inputs,
        path: PathBuf,
        settings: &Settings,
        clock_out: mpsc::Sender<clock_out::ClockCommand>,
        program_out: ProgramOut,
    ) -> Result<Self> {
        let file = FileWatch::new(Some(path.clone()));
        let bindings = Bindings::new(read_bindings(&path)?);
        let scripted = inputs.computer_source();
        let mut controls = Self {
            inputs,
            scripted,
            bindings,
            views: Arc::default(),
            path,
            file,
            followed: Routing::default(),
            clock_out,
            program_out,
        };
        controls.update_routing();
        controls.follow(settings);
        Ok(controls)
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub fn learning(&self) -> Option<&str> {
        self.bindings.learning.as_deref()
    }

    pub fn views(&self) -> Arc<Vec<BindingView>> {
        self.views.clone()
    }

    pub fn play(&self, message: Message) {
        self.scripted.play(message);
    }

    /// Call it whenever the settings may have changed.
    pub fn follow(&mut self, settings: &Settings) {
        let before = std::mem::replace(&mut self.followed, Routing::from_settings(settings));
        if before.clock_receivers != self.followed.clock_receivers {
            let _ = self.clock_out.send(clock_out::ClockCommand::Receivers(self.followed.clock_receivers.clone()));
        }
        if before != self.followed {
            self.update_routing();
        }
        self.play_releases();
    }

    pub fn release_pads(&mut self, port: &str) {
        self.bindings.release_pads(|other| other != port);
        self.play_releases();
    }

    /// Those of the present entry and of the preset, which in that order come before the file's.
    pub fn set_own_bindings(&mut self, own: [&[Binding]; 2]) {
        if self.bindings.set_own(own) {
            self.update_routing();
        }
    }

    fn play_releases(&mut self) {
        for key in self.bindings.take_releases() {
            self.play(Message::on(0, Event::note(key, 0)));
        }
    }

    pub fn stop_clock(&self) {
        let _ = self.clock_out.send(clock_out::ClockCommand::Receivers(Vec::new()));
    }

    /// Asking again for the same thing cancels it, so that one key does both.
    pub fn learn(&mut self, does: Option<String>) {
        self.bindings.learning = does.filter(|does| Some(does.as_str()) != self.learning());
        self.update_routing();
    }

    pub fn handle_control(&mut self, port: &str, change: ControlChange, cx: &Context) -> Outcome {
        let outcome = self.bindings.handle_control(port, change, cx);
        if outcome.learnt.is_some() {
            self.update_routing();
        }
        outcome
    }

    /// The job that writes a learnt binding to the file.
    pub fn save(&self, binding: Binding) -> impl FnOnce() -> Result<BindingsResult> + Send + use<> {
        let kind = match binding.mode {
            None | Some(Mode::Absolute) => "",
            Some(Mode::Press | Mode::Latch | Mode::Binary) => ", a button,",
            Some(Mode::Relative | Mode::Offset | Mode::Signed) => ", an encoder,",
        };
        let text = format!("{}{kind} is bound to {}", binding.control, binding.does);
        let path = self.path.clone();
        crate::control::log(&text);
        move || {
            bindings::update(&path, |old| Bindings::replaces(&binding, old), Some(&binding))?;
            Ok(BindingsResult::Saved(Notice::info(text)))
        }
    }

    /// Unbinds at once, and returns the job that does so in the file.
    pub fn forget(&mut self, does: String) -> Result<impl FnOnce() -> Result<BindingsResult> + Send + use<>> {
        ensure!(self.bindings.forget(&does), "nothing is bound to `{does}`");
        self.update_routing();
        let path = self.path.clone();
        Ok(move || {
            bindings::update(&path, |old| old.does.eq_ignore_ascii_case(&does), None)?;
            Ok(BindingsResult::Saved(Notice::info(format!("{does} is no longer bound"))))
        })
    }

    pub fn reload_if_edited(&mut self) -> Option<impl FnOnce() -> Result<BindingsResult> + Send + use<>> {
        self.file.edited().map(|path| move || read_bindings(&path).map(BindingsResult::Reloaded))
    }

    pub fn accept(&mut self, result: BindingsResult) -> Notice {
        match result {
            BindingsResult::Saved(notice) => {
                self.file = FileWatch::new(Some(self.path.clone()));
                notice
            }
            BindingsResult::Reloaded(bindings) => {
                self.bindings.set_stored(bindings);
                self.update_routing();
                Notice::info("bindings reloaded")
            }
        }
    }

    fn update_routing(&mut self) {
        self.views = Arc::new(self.bindings.views());
        self.inputs.set_routing(Routing {
            bindings: self.bindings.list(),
            learning: self.bindings.awaited(),
            ..self.followed.clone()
        });
    }
}

#[test]
fn a_program_change_goes_to_the_set_list_unless_it_is_ignored() {
    let action = |pairs, channel, has_set_list| {
        let change = ControlChange::from_message(Message::on(channel, Event::Program(40))).unwrap();
        ProgramAction::for_change(change, &crate::tests::settings(pairs), has_set_list)
    };
    assert_eq!(action("", 0, false), Some(ProgramAction::Instruments(vec![(instrument_param(0), Value::Number(1.0))])));
    assert_eq!((action("", 9, false), action("keys.programs=ignore", 0, true)), (None, None));
    assert_eq!(action("", 9, true), None);
    assert_eq!(action("keys.programs=preset", 9, false), Some(ProgramAction::Preset(40)));
    assert_eq!(action("keys.programs=preset", 0, true), Some(ProgramAction::Entry(40)));
}

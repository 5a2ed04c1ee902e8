//! Which MIDI control does what, and learning another.

mod bound;

use anyhow::{Result, ensure};

use super::command::Command;
use super::snapshot::BindingView;
use crate::engine::midi::Message;
use crate::formats::bindings::{self, Binding, Control, Mode};
use crate::params::{Kind, Param, Settings};
use bound::Bound;

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Param(Param),
    /// The drive's playhead.
    Scrub,
    Command(Command),
}

impl Target {
    pub fn parse(text: &str) -> Result<Self> {
        let first = text.split_whitespace().next().unwrap_or_default().to_lowercase();
        ensure!(!["learn", "forget"].contains(&first.as_str()), "`{first}` cannot be bound");
        Ok(match first.as_str() {
            "scrub" => Self::Scrub,
            _ if first.contains('.') => Self::Param(Param::find(text)?),
            _ => match text.parse()? {
                // One button has to do for both.
                Command::Record(None) => Self::Command(Command::ToggleRecording),
                command => Self::Command(command),
            },
        })
    }

    fn usual_mode(&self, control: Control) -> Mode {
        match (self, control) {
            (Self::Param(param), Control::Cc(_)) if param.spec().kind != Kind::Switch => Mode::Absolute,
            (Self::Scrub, _) => Mode::Absolute,
            _ => Mode::Press,
        }
    }
}

pub fn read_bindings(path: &std::path::Path) -> Result<Vec<Binding>> {
    bindings::read(path, |does| Target::parse(does).map(drop))
}

/// What the knobs act on.
pub struct Scene<'a> {
    pub settings: &'a Settings,
    pub drive_s: f64,
}

#[derive(Default)]
pub struct Outcome {
    pub commands: Vec<Command>,
    /// A binding that is new or has changed, and should be saved.
    pub learnt: Option<Binding>,
    /// A knob that has yet to reach its parameter, and whether it has to go up to do so.
    pub seeking: Option<(Param, bool)>,
    pub was_bound: bool,
}

#[derive(Default)]
pub struct Bindings {
    bound: Vec<Bound>,
    pub learning: Option<String>,
    /// The last control heard while learning, if it may only have been announcing another.
    herald: Option<Control>,
    /// An RPN or NRPN has been chosen while learning. They all share their data controllers, which are thus no use.
    numbered: bool,
}

impl Bindings {
    pub fn new(bindings: Vec<Binding>) -> Self {
        Self { bound: bindings.into_iter().filter_map(Bound::new).collect(), ..Self::default() }
    }

    pub fn list(&self) -> Vec<Binding> {
        self.bound.iter().map(|bound| bound.binding.clone()).collect()
    }

    pub fn views(&self) -> Vec<BindingView> {
        let view = |bound: &Bound| {
            let Binding { control, channel, does, .. } = bound.binding.clone();
            BindingView { control: control.to_string(), channel, does, mode: bound.mode() }
        };
        self.bound.iter().map(view).collect()
    }

    /// A key cannot work a slider, so it plays on while one is learnt.
    pub fn would_learn(&self, control: Control) -> bool {
        let is_slider = |param: Param| param.spec().is_continuous() || param.spec().kind == Kind::Whole;
        match self.learning.as_deref().map(Target::parse) {
            Some(Ok(Target::Param(param))) if is_slider(param) => matches!(control, Control::Cc(_)),
            Some(Ok(Target::Scrub)) => matches!(control, Control::Cc(_)),
            target => target.is_some(),
        }
    }

    /// Whether learning `new` takes the place of `old`.
    pub fn replaces(new: &Binding, old: &Binding) -> bool {
        (old.control == new.control && old.channel.is_none_or(|channel| Some(channel) == new.channel))
            || old.does.eq_ignore_ascii_case(&new.does)
    }

    /// True if anything was bound to it.
    pub fn forget(&mut self, does: &str) -> bool {
        self.bound.extract_if(.., |bound| bound.binding.does.eq_ignore_ascii_case(does)).count() > 0
    }

    pub fn hear(&mut self, message: Message, scene: &Scene) -> Outcome {
        let mut outcome = Outcome::default();
        let Some((control, value)) = Control::of(message) else { return outcome };
        // Bank select comes before a program change, and a parameter's number before its data. A fader or a button
        // that really has such a number sends it twice running.
        let may_herald = self.learning.is_some() && matches!(control, Control::Cc(0 | 32 | 98..=101));
        self.numbered = self.learning.is_some() && (self.numbered || matches!(control, Control::Cc(98..=101)));
        let is_data = self.numbered && matches!(control, Control::Cc(6 | 38 | 96 | 97));
        if std::mem::replace(&mut self.herald, may_herald.then_some(control)) != Some(control) && may_herald || is_data
        {
            return Outcome { was_bound: true, ..outcome };
        }
        let learnt = self.would_learn(control) && (value > 0 || matches!(control, Control::Cc(_)));
        if let Some(does) = self.learning.take_if(|_| learnt) {
            // It was written by hand, and the button has not changed its ways.
            let latches =
                self.bound.iter().any(|old| old.binding.hears(message) && old.binding.mode == Some(Mode::Latch));
            let binding =
                Binding { control, channel: Some(message.channel()), does, mode: latches.then_some(Mode::Latch) };
            self.bound.retain(|old| !Self::replaces(&binding, &old.binding));
            self.bound.extend(Bound::learnt(binding.clone(), value));
            return Outcome { learnt: Some(binding), was_bound: true, ..outcome };
        }
        for bound in self.bound.iter_mut().filter(|bound| bound.binding.hears(message)) {
            bound.hear(value, scene, &mut outcome);
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::midi::Event;
    use crate::params::{PIANO_BRIGHTNESS, Value};

    /// Learns a control from the first of `values`, and returns what the others do.
    fn learn(does: &str, values: &[u8]) -> Vec<Command> {
        let (mut bindings, mut settings) =
            (Bindings { learning: Some(does.into()), ..Bindings::default() }, Settings::default());
        let turn = |&value: &u8| {
            let commands = bindings
                .hear(Message::on(2, Event::control(74, value)), &Scene { settings: &settings, drive_s: 0.0 })
                .commands;
            if let [Command::Set(param, value)] = &commands[..] {
                settings.set(*param, value.clone());
            }
            commands
        };
        values.iter().flat_map(turn).collect()
    }

    #[test]
    fn a_knob_does_nothing_until_it_reaches_the_value() {
        let set = |number| Command::Set(PIANO_BRIGHTNESS, Value::Number(number));
        assert_eq!(learn("piano.brightness", &[10, 20, 40, 75, 127, 0]), [set(59.0), set(100.0), set(0.0)]);
    }

    #[test]
    fn each_kind_of_encoder_is_recognised_and_none_makes_the_value_jump() {
        for (up, down) in [(1, 127), (65, 63), (1, 65)] {
            let commands = learn("piano.brightness", &[up, up, up, up, down, down]);
            assert_eq!(
                commands[commands.len() - 4..],
                [1, 1, -1, -1].map(|steps| Command::Nudge(PIANO_BRIGHTNESS, steps))
            );
            assert!(commands.iter().all(
                |command| !matches!(command, Command::Set(_, Value::Number(number)) if (number - 50.0).abs() > 2.0)
            ));
        }
    }

    #[test]
    fn a_fast_twist_does_not_unmake_an_encoder() {
        assert_eq!(
            learn("piano.brightness", &[&[1; 30][..], &[16, 127]].concat()).last(),
            Some(&Command::Nudge(PIANO_BRIGHTNESS, -1))
        );
    }

    #[test]
    fn a_button_steps_a_choice_and_a_trembling_pedal_fires_once() {
        assert_eq!(learn("keys.lower", &[127, 0, 127, 0, 127, 0]), vec![Command::Toggle(crate::params::KEYS_LOWER); 2]);
        assert_eq!(learn("next", &[0, 65, 63, 66, 40, 70, 10, 80]), vec![Command::Step(1); 2]);
    }

    #[test]
    fn a_latching_button_fires_at_every_message() {
        let binding =
            Binding { control: Control::Cc(20), channel: None, does: "record".into(), mode: Some(Mode::Latch) };
        let (mut bindings, scene) =
            (Bindings::new(vec![binding]), Scene { settings: &Settings::default(), drive_s: 0.0 });
        for value in [127, 0, 1, 0] {
            assert_eq!(
                bindings.hear(Message::on(0, Event::control(20, value)), &scene).commands,
                [Command::ToggleRecording]
            );
        }
        bindings.learning = Some("panic".into());
        assert_eq!(
            bindings.hear(Message::on(0, Event::control(20, 127)), &scene).learnt.unwrap().mode,
            Some(Mode::Latch)
        );
    }

    #[test]
    fn learning_passes_over_a_bank_select_and_the_keys_that_cannot_work_a_slider() {
        let learnt = |does: &str, events: &[Event]| {
            let mut bindings = Bindings { learning: Some(does.into()), ..Bindings::default() };
            let scene = Scene { settings: &Settings::default(), drive_s: 0.0 };
            events.iter().find_map(|&event| bindings.hear(Message::on(0, event), &scene).learnt).unwrap().control
        };
        assert_eq!(
            learnt("entry 2", &[Event::control(0, 0), Event::control(32, 0), Event::Program(7)]),
            Control::Program(7)
        );
        assert_eq!(
            learnt("master.level", &[Event::note(60, 90), Event::control(0, 5), Event::control(0, 6)]),
            Control::Cc(0)
        );
        assert_eq!(
            learnt("master.level", &[99, 98, 6, 6, 74].map(|number| Event::control(number, 1))),
            Control::Cc(74)
        );
        assert_eq!(learnt("reverb.on", &[Event::note(60, 90)]), Control::Note(60));
    }

    #[test]
    fn a_button_fires_once_a_press_and_not_while_it_is_learnt() {
        assert_eq!(learn("record", &[127, 0, 127, 0, 70, 90, 110, 0]), vec![Command::ToggleRecording; 2]);
    }
}

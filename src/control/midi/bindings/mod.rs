//! Which MIDI control does what, and learning another.

mod bound;
mod footswitch;

use anyhow::{Result, ensure};

use crate::control::command::Command;
use crate::control::snapshot::BindingView;
use crate::devices::midi::names;
use crate::engine::router::{Control, ControlChange, ControlValue, Learning};
use crate::formats::bindings::{self, Binding, Mode};
use crate::settings::{Kind, Param, Settings};
use bound::ActiveBinding;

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

    fn is_slider(&self) -> bool {
        match self {
            Self::Param(param) => param.spec().is_continuous() || param.spec().kind == Kind::Whole,
            target => *target == Self::Scrub,
        }
    }

    fn usual_mode(&self, control: Control) -> Mode {
        match (self, control) {
            (Self::Param(param), _) if control.is_continuous() && param.spec().kind != Kind::Switch => Mode::Absolute,
            (Self::Scrub, _) => Mode::Absolute,
            _ => Mode::Press,
        }
    }
}

fn is_bound_to(binding: &Binding, control: Control, channel: Option<u8>, port: &str) -> bool {
    binding.control == control
        && binding.channel.is_none_or(|own| Some(own) == channel)
        && binding.port.as_ref().is_none_or(|words| names::has_words(port, words))
}

pub fn read_bindings(path: &std::path::Path) -> Result<Vec<Binding>> {
    bindings::read(path, |does| Target::parse(does).map(drop))
}

/// What the knobs act on.
pub struct Context<'a> {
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
    bound: Vec<ActiveBinding>,
    pub learning: Option<String>,
}

impl Bindings {
    pub fn new(bindings: Vec<Binding>) -> Self {
        Self { bound: bindings.into_iter().filter_map(ActiveBinding::new).collect(), ..Self::default() }
    }

    pub fn list(&self) -> Vec<Binding> {
        self.bound.iter().map(|bound| bound.binding.clone()).collect()
    }

    pub fn views(&self) -> Vec<BindingView> {
        let view = |bound: &ActiveBinding| {
            let Binding { control, channel, port, does, .. } = bound.binding.clone();
            BindingView { control: control.to_string(), channel, port, does, mode: bound.mode() }
        };
        self.bound.iter().map(view).collect()
    }

    pub fn awaited(&self) -> Learning {
        match self.learning.as_deref().map(Target::parse) {
            Some(Ok(target)) if target.is_slider() => Learning::Continuous,
            Some(_) => Learning::Any,
            None => Learning::Off,
        }
    }

    /// Whether learning `new` takes the place of `old`.
    pub fn replaces(new: &Binding, old: &Binding) -> bool {
        is_bound_to(old, new.control, new.channel, new.port.as_deref().unwrap_or_default())
            || old.does.eq_ignore_ascii_case(&new.does)
    }

    /// True if anything was bound to it.
    pub fn forget(&mut self, does: &str) -> bool {
        self.bound.extract_if(.., |bound| bound.binding.does.eq_ignore_ascii_case(does)).count() > 0
    }

    /// `port` is the name of the port that the change came from.
    pub fn handle_control(&mut self, port: &str, change: ControlChange, cx: &Context) -> Outcome {
        let ControlChange { control, channel, value, learnable, .. } = change;
        let mut outcome = Outcome::default();
        let is_its = |bound: &ActiveBinding| is_bound_to(&bound.binding, control, Some(channel), port);
        let learnt =
            learnable && self.awaited().takes(control) && (control.is_continuous() || value != ControlValue::Coarse(0));
        if let Some(does) = self.learning.take_if(|_| learnt) {
            // A latching button cannot be recognised, so a mode that was written by hand is kept.
            let mode = self
                .bound
                .iter()
                .filter(|old| is_its(old))
                .find_map(|old| old.binding.mode.filter(|&mode| mode == Mode::Latch));
            let binding =
                Binding { control, channel: Some(channel), port: Some(names::stable(port).into()), does, mode };
            self.bound.retain(|old| !Self::replaces(&binding, &old.binding));
            self.bound.extend(ActiveBinding::learnt(binding.clone(), value));
            return Outcome { learnt: Some(binding), was_bound: true, ..outcome };
        }
        for bound in self.bound.iter_mut().filter(|bound| is_its(bound)) {
            bound.handle_control(value, cx, &mut outcome);
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::piano::params::PIANO_BRIGHTNESS;
    use crate::params::Value;

    fn knob(value: u8) -> ControlChange {
        ControlChange { learnable: true, ..ControlChange::new(Control::Cc(20), 2, ControlValue::Coarse(value)) }
    }

    fn learn(does: &str, values: &[u8]) -> Vec<Command> {
        learn_from(does, Control::Cc(74), &values.iter().copied().map(ControlValue::Coarse).collect::<Vec<_>>())
    }

    /// Learns a control from the first of `values`, and returns what the others do.
    fn learn_from(does: &str, control: Control, values: &[ControlValue]) -> Vec<Command> {
        let mut bindings = Bindings { learning: Some(does.into()), ..Bindings::default() };
        let mut settings = Settings::default();
        let turn = |&value: &ControlValue| {
            let commands = bindings
                .handle_control(
                    "keys",
                    ControlChange { control, value, ..knob(0) },
                    &Context { settings: &settings, drive_s: 0.0 },
                )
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
        assert_eq!(
            learn("keys.lower", &[127, 0, 127, 0, 127, 0]),
            vec![Command::Toggle(crate::settings::KEYS_LOWER); 2]
        );
        assert_eq!(learn("next", &[0, 65, 63, 66, 40, 70, 10, 80]), vec![Command::Step(1); 2]);
    }

    #[test]
    fn a_latching_button_fires_at_every_message() {
        let binding = Binding {
            control: Control::Cc(20),
            channel: None,
            port: None,
            does: "record".into(),
            mode: Some(Mode::Latch),
        };
        let mut bindings = Bindings::new(vec![binding]);
        let cx = Context { settings: &Settings::default(), drive_s: 0.0 };
        for value in [127, 0, 1, 0] {
            assert_eq!(bindings.handle_control("keys", knob(value), &cx).commands, [Command::ToggleRecording]);
        }
        bindings.learning = Some("panic".into());
        assert_eq!(bindings.handle_control("keys", knob(127), &cx).learnt.unwrap().mode, Some(Mode::Latch));
    }

    #[test]
    fn a_button_that_sends_1_and_0_is_learnt_and_a_pedal_that_passes_1_is_not_taken_for_one() {
        assert_eq!(learn("next", &[1, 0, 1, 0, 1, 0]), vec![Command::Step(1); 2]);
        assert_eq!(learn("keys.lower", &[1, 0, 1, 0]), [Command::Toggle(crate::settings::KEYS_LOWER)]);
        assert_eq!(learn("next", &[1, 2, 30, 70, 30, 1, 0, 1, 30]), [Command::Step(1)]);
        assert_eq!(learn("piano.brightness", &[1, 0, 1, 0]), []);
    }

    #[test]
    fn an_nrpn_has_fine_steps_and_is_never_taken_for_an_encoder() {
        let turn = |values: &[ControlValue]| learn_from("piano.brightness", Control::Nrpn(300), values);
        let slow = turn(&[8192, 8200, 8210, 8220, 8230, 8400].map(ControlValue::Fine));
        assert_eq!(
            slow.last(),
            Some(&Command::Set(PIANO_BRIGHTNESS, Value::Number(PIANO_BRIGHTNESS.spec().at(8400.0 / 16_383.0))))
        );
        assert!(slow.len() == 5 && slow.iter().all(|command| matches!(command, Command::Set(..))));
        assert_eq!(
            turn(&[1, 1, -1].map(ControlValue::Step)),
            [1, -1].map(|steps| Command::Nudge(PIANO_BRIGHTNESS, steps))
        );
    }

    #[test]
    fn the_same_knob_on_two_ports_can_do_two_things() {
        let mut bindings = Bindings::default();
        let cx = Context { settings: &Settings::default(), drive_s: 0.0 };
        for (port, does) in [("A:A MIDI 1 24:0", "panic"), ("B:B MIDI 1 28:0", "next")] {
            bindings.learning = Some(does.into());
            for value in [127, 0] {
                bindings.handle_control(port, knob(value), &cx);
            }
        }
        let mut press = |port| bindings.handle_control(port, knob(127), &cx).commands;
        assert_eq!(
            ["A:A MIDI 1 32:0", "B:B MIDI 1 24:0", "C"].map(&mut press),
            [vec![Command::Panic], vec![Command::Step(1)], vec![]]
        );
    }

    #[test]
    fn a_button_fires_once_a_press_and_not_while_it_is_learnt() {
        assert_eq!(learn("record", &[127, 0, 127, 0, 70, 90, 110, 0]), vec![Command::ToggleRecording; 2]);
    }
}

//! What bound MIDI controls do: soft takeover, encoders, buttons, and learning which is which.

use anyhow::{Result, ensure};

use super::command::{Command, Deck, Motion};
use super::snapshot::BindingView;
use crate::engine::midi::Message;
use crate::formats::bindings::{self, Binding, Control, Mode};
use crate::params::{Kind, Param, Settings, Value};

/// A knob takes over when it comes within this share of its travel from the value.
const CATCH: f32 = 0.025;
/// A knob never sends one value twice running; an encoder does little else. This many messages tell them apart.
const TRIAL: usize = 24;
const SCRUB_STEP_S: f64 = 0.1;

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

struct Bound {
    binding: Binding,
    target: Target,
    last_value: Option<u8>,
    /// As a button. It comes up well below where it goes down, since a continuous pedal trembles.
    down: bool,
    /// Where this control last left its parameter. While it is still there, the control has hold of it.
    left_at: Option<f32>,
    /// What a newly learnt control has sent.
    trial: Option<Vec<u8>>,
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
        if std::mem::replace(&mut self.herald, may_herald.then_some(control)) != Some(control) && may_herald {
            return Outcome { was_bound: true, ..outcome };
        }
        let learnt = self.would_learn(control) && (value > 0 || matches!(control, Control::Cc(_)));
        if let Some(does) = self.learning.take_if(|_| learnt) {
            let binding = Binding { control, channel: Some(message.channel()), does, mode: None };
            self.bound.retain(|old| !Self::replaces(&binding, &old.binding));
            self.bound.extend(Bound::new(binding.clone()).map(|bound| Bound {
                last_value: Some(value),
                down: value >= 64,
                trial: Some(vec![value]),
                ..bound
            }));
            return Outcome { learnt: Some(binding), was_bound: true, ..outcome };
        }
        for bound in self.bound.iter_mut().filter(|bound| bound.binding.hears(message)) {
            outcome.was_bound = true;
            if bound.recognise(value) {
                outcome.learnt = Some(bound.binding.clone());
            }
            bound.turn(value, scene, &mut outcome);
            bound.last_value = Some(value);
        }
        outcome
    }
}

impl Bound {
    fn new(binding: Binding) -> Option<Self> {
        Some(Self {
            target: Target::parse(&binding.does).ok()?,
            binding,
            last_value: None,
            down: false,
            left_at: None,
            trial: None,
        })
    }

    fn mode(&self) -> Mode {
        self.binding.mode.unwrap_or(self.target.usual_mode(self.binding.control))
    }

    /// True if the value changes what kind of control this is taken to be.
    fn recognise(&mut self, value: u8) -> bool {
        let is_knob = self.target.usual_mode(self.binding.control) == Mode::Absolute;
        let Some(values) =
            self.trial.as_mut().filter(|values| is_knob && (values.len() < TRIAL || self.binding.mode.is_some()))
        else {
            return false;
        };
        if values.len() < TRIAL || !values.contains(&value) {
            values.push(value);
        }
        let seen = |range: std::ops::RangeInclusive<u8>| values.iter().any(|value| range.contains(value));
        let rocks = values.len() >= 4 && values.iter().all(|value| matches!(value, 1 | 127));
        let repeats = rocks || values.windows(3).any(|three| three[0] == three[1] && three[1] == three[2]);
        let is_choice = matches!(self.target, Target::Param(param) if matches!(param.spec().kind, Kind::Choice(_) | Kind::Source(_)));
        let mode = match (seen(1..=15), seen(49..=63), seen(65..=79), seen(113..=127)) {
            _ if is_choice
                && values.contains(&0)
                && values.contains(&127)
                && values.iter().all(|value| matches!(value, 0 | 127)) =>
            {
                Some(Mode::Press)
            }
            _ if !repeats || seen(16..=48) || seen(80..=112) => None,
            (true, false, true, false) => Some(Mode::Signed),
            (_, false, false, _) => Some(Mode::Relative),
            (false, _, _, false) => Some(Mode::Offset),
            _ => None,
        };
        std::mem::replace(&mut self.binding.mode, mode) != mode
    }

    fn turn(&mut self, value: u8, scene: &Scene, outcome: &mut Outcome) {
        let (number, share) = (i32::from(value), f32::from(value) / 127.0);
        let steps = match self.mode() {
            Mode::Relative => Some(if value < 64 { number } else { number - 128 }),
            Mode::Offset => Some(number - 64),
            Mode::Signed => Some(if value < 64 { number } else { 64 - number }),
            Mode::Absolute | Mode::Press | Mode::Latch => None,
        };
        let on_trial = self.trial.as_ref().is_some_and(|values| values.len() < TRIAL);
        let leaps = on_trial && self.last_value.is_some_and(|last| last.abs_diff(value) > 120 && last.min(value) > 0);
        // Some buttons send nothing when they are let go.
        let pressed =
            self.mode() == Mode::Latch || value >= 64 && (!self.down || self.last_value == Some(127) && value == 127);
        self.down = value >= if self.down { 32 } else { 64 };
        outcome.commands.extend(match (&self.target, steps) {
            (Target::Param(param), Some(steps)) => Some(Command::Nudge(*param, steps)),
            (Target::Scrub, Some(steps)) => {
                Some(Command::Transport(Deck::Drive, Motion::SeekBy(SCRUB_STEP_S * f64::from(steps))))
            }
            (Target::Scrub, None) => {
                Some(Command::Transport(Deck::Drive, Motion::SeekTo(f64::from(share) * scene.drive_s)))
            }
            (Target::Command(command), _) => pressed.then(|| command.clone()),
            (Target::Param(param), None) if matches!(self.mode(), Mode::Press | Mode::Latch) => {
                pressed.then_some(Command::Toggle(*param))
            }
            // Only an encoder leaps from one end to the other, and it will soon be known for one.
            (Target::Param(_), None) if leaps => None,
            (&Target::Param(param), None) => {
                let (spec, now) = (param.spec(), scene.settings.number(param));
                let away = |share: f32| share - spec.position(now);
                let crossed = self.last_value.is_some_and(|last| {
                    last.abs_diff(value) < 100 && away(f32::from(last) / 127.0) * away(share) <= 0.0
                });
                let held = self.left_at == Some(now)
                    || crossed
                    || away(share).abs() <= CATCH
                    || spec.at(share) == now
                    || spec.kind == Kind::Switch;
                self.left_at = held.then(|| spec.at(share));
                outcome.seeking = (!held).then_some((param, away(share) < 0.0));
                self.left_at.map(|number| Command::Set(param, Value::Number(number)))
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::midi::Event;
    use crate::params::PIANO_BRIGHTNESS;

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
        assert_eq!(learnt("reverb.on", &[Event::note(60, 90)]), Control::Note(60));
    }

    #[test]
    fn a_button_fires_once_a_press_and_not_while_it_is_learnt() {
        assert_eq!(learn("record", &[127, 0, 127, 0, 70, 90, 110, 0]), vec![Command::ToggleRecording; 2]);
    }
}

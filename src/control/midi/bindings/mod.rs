//! Which MIDI control does what, and learning another.

mod bound;
mod footswitch;
mod travel;

use anyhow::{Context as _, Result, bail, ensure};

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

/// What follows the word `learn`.
pub struct Lesson {
    does: String,
    target: Target,
    range: [Option<f32>; 2],
}

impl Lesson {
    pub fn parse(text: &str) -> Result<Self> {
        let (does, range) = match text.split_whitespace().collect::<Vec<_>>()[..] {
            [id, min, max] if id.contains('.') => {
                (id, [Some(bindings::parse_end(id, min)?), Some(bindings::parse_end(id, max)?)])
            }
            [id, _, ..] if id.contains('.') => bail!("write it as `learn {id}`, or as `learn {id} MIN MAX`"),
            _ => (text, [None; 2]),
        };
        Ok(Self { does: does.into(), target: Target::parse(does)?, range })
    }
}

/// Fails if one of a preset's or an entry's bindings does something that cannot be done.
pub fn check_bindings(bindings: &[Binding]) -> Result<()> {
    let check = |binding: &Binding| {
        Target::parse(&binding.does).map(drop).with_context(|| format!("the binding of {}", binding.control))
    };
    bindings.iter().try_for_each(check)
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
    /// Those of the file.
    bound: Vec<ActiveBinding>,
    /// Those of the present entry and of the preset. The first list that binds a control has it to itself.
    own: [Vec<ActiveBinding>; 2],
    /// What those were made from.
    own_written: [Vec<Binding>; 2],
    /// The keys of pads that can no longer release them.
    releases: Vec<u8>,
    pub learning: Option<String>,
}

fn activate(bindings: &[Binding]) -> Vec<ActiveBinding> {
    bindings.iter().cloned().filter_map(ActiveBinding::new).collect()
}

fn held_keys(gone: impl IntoIterator<Item = ActiveBinding>) -> impl Iterator<Item = u8> {
    gone.into_iter().filter_map(|bound| bound.held_note).map(|(key, _)| key)
}

impl Bindings {
    pub fn new(bindings: Vec<Binding>) -> Self {
        Self { bound: activate(&bindings), ..Self::default() }
    }

    pub fn set_stored(&mut self, bindings: Vec<Binding>) {
        self.releases.extend(held_keys(std::mem::replace(&mut self.bound, activate(&bindings))));
    }

    /// True if they are not those that it had.
    pub fn set_own(&mut self, own: [&[Binding]; 2]) -> bool {
        let mut has_changed = false;
        for ((active, written), new) in self.own.iter_mut().zip(&mut self.own_written).zip(own) {
            if written != new {
                *written = new.into();
                self.releases.extend(held_keys(std::mem::replace(active, activate(new))));
                has_changed = true;
            }
        }
        if has_changed {
            // A pad of the file's may now belong to another binding.
            self.release_pads(|_| false);
        }
        has_changed
    }

    /// Releases the notes of the pads whose port is no longer open.
    pub fn release_pads(&mut self, is_open: impl Fn(&str) -> bool) {
        for bound in self.own.iter_mut().flatten().chain(&mut self.bound) {
            self.releases.extend(bound.held_note.take_if(|(_, port)| !is_open(port)).map(|(key, _)| key));
        }
    }

    pub fn take_releases(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.releases)
    }

    fn all(&self) -> impl Iterator<Item = &ActiveBinding> {
        self.own.iter().flatten().chain(&self.bound)
    }

    pub fn list(&self) -> Vec<Binding> {
        self.all().map(|bound| bound.binding.clone()).collect()
    }

    pub fn views(&self) -> Vec<BindingView> {
        let view = |bound: &ActiveBinding| {
            let Binding { control, channel, port, does, .. } = bound.binding.clone();
            BindingView { control: control.to_string(), channel, port, does, mode: bound.mode() }
        };
        self.all().map(view).collect()
    }

    pub fn awaited(&self) -> Learning {
        match self.learning.as_deref().map(Lesson::parse) {
            Some(Ok(Lesson { target, .. })) if target.is_slider() => Learning::Continuous,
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
        let gone: Vec<_> = self.bound.extract_if(.., |bound| bound.binding.does.eq_ignore_ascii_case(does)).collect();
        let was_bound = !gone.is_empty();
        self.releases.extend(held_keys(gone));
        was_bound
    }

    /// `port` is the name of the port that the change came from.
    pub fn handle_control(&mut self, port: &str, change: ControlChange, cx: &Context) -> Outcome {
        let ControlChange { control, channel, value, learnable, .. } = change;
        let mut outcome = Outcome::default();
        let is_its = |bound: &ActiveBinding| is_bound_to(&bound.binding, control, Some(channel), port);
        let learnt =
            learnable && self.awaited().takes(control) && (control.is_continuous() || value != ControlValue::Coarse(0));
        if let Some(Ok(Lesson { does, range, .. })) = self.learning.take_if(|_| learnt).as_deref().map(Lesson::parse) {
            // A latching button cannot be recognised, so a mode that was written by hand is kept.
            let mode = self
                .bound
                .iter()
                .filter(|old| is_its(old))
                .find_map(|old| old.binding.mode.filter(|&mode| mode == Mode::Latch));
            let binding =
                Binding { control, channel: Some(channel), port: Some(names::stable(port).into()), does, mode, range };
            self.releases.extend(held_keys(self.bound.extract_if(.., |old| Self::replaces(&binding, &old.binding))));
            self.bound.extend(ActiveBinding::learnt(binding.clone(), value));
            return Outcome { learnt: Some(binding), was_bound: true, ..outcome };
        }
        let list = self.own.iter_mut().find(|list| list.iter().any(is_its)).unwrap_or(&mut self.bound);
        for bound in list.iter_mut().filter(|bound| is_its(bound)) {
            bound.handle_control(port, value, cx, &mut outcome);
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
        let binding = Binding { mode: Some(Mode::Latch), ..Binding::new(Control::Cc(20), "record") };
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

    fn numbers(commands: Vec<Command>) -> Vec<f32> {
        let number = |command| if let Command::Set(_, Value::Number(number)) = command { number } else { f32::NAN };
        commands.into_iter().map(number).collect()
    }

    #[test]
    fn a_range_holds_for_a_knob_an_encoder_and_a_button_and_may_run_backwards() {
        assert_eq!(numbers(learn("piano.brightness 40 80", &[10, 20, 40, 127, 0])), [53.0, 80.0, 40.0]);
        // From outside its range, the value is taken over at the nearer end.
        assert_eq!(numbers(learn("piano.brightness 90 60", &[10, 64, 126, 127, 0])), [60.0, 60.0, 90.0]);
        let turned = numbers(learn("piano.brightness 52 48", &[65, 65, 65, 65, 65, 65, 63, 63, 63, 63, 63]));
        assert_eq!(turned[turned.len() - 6..], [48.0, 49.0, 50.0, 51.0, 52.0, 52.0]);
        let presses = [127, 0, 127, 0, 127, 0, 127].map(ControlValue::Coarse);
        let pad = Binding { range: [Some(20.0), Some(70.0)], ..Binding::new(Control::Note(36), "piano.brightness") };
        let mut bindings = Bindings::new(vec![pad]);
        let mut settings = Settings::default();
        let mut pressed = Vec::new();
        for value in presses {
            let change = ControlChange::new(Control::Note(36), 0, value);
            pressed.extend(numbers(
                bindings.handle_control("keys", change, &Context { settings: &settings, drive_s: 0.0 }).commands,
            ));
            settings.set(PIANO_BRIGHTNESS, Value::Number(pressed[pressed.len() - 1]));
        }
        assert_eq!(pressed, [70.0, 20.0, 70.0, 20.0]);
        assert!(
            ["piano.brightness 40", "piano.brightness 40 200", "piano.model a.json grand"]
                .iter()
                .all(|text| Lesson::parse(text).is_err())
        );
    }

    #[test]
    fn a_pedal_that_rests_above_0_silences_a_level_and_a_footswitch_never_stops_the_rotary_speaker() {
        for level in ["keys.level", "keys.layer_level", "keys.lower_level", "master.level"] {
            assert_eq!(numbers(learn(level, &[127, 110, 90, 60, 30, 3])).last(), Some(&-60.0), "{level}");
        }
        let speeds = numbers(learn("organ.rotary", &[127, 0, 127, 0, 127, 0, 127, 0]));
        assert_eq!(speeds, [1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_pad_releases_its_note_even_if_it_is_unplugged_or_its_binding_goes() {
        let note = |velocity| Command::Note { key: 60, velocity };
        assert_eq!(learn("note 60 100", &[127, 0, 127, 0]), [note(100), note(0)]);
        let cx = Context { settings: &Settings::default(), drive_s: 0.0 };
        let others = [Binding::new(Control::Cc(20), "panic")];
        let endings: [&dyn Fn(&mut Bindings); 4] = [
            &|bindings| bindings.release_pads(|port| port != "pads"),
            &|bindings| _ = bindings.forget("note 60 100"),
            &|bindings| bindings.set_stored(Vec::new()),
            &|bindings| _ = bindings.set_own([&others, &[]]),
        ];
        for end in endings {
            let mut bindings = Bindings::new(vec![Binding::new(Control::Cc(20), "note 60 100")]);
            bindings.handle_control("pads", knob(127), &cx);
            bindings.release_pads(|port| port == "pads");
            assert!(bindings.take_releases().is_empty());
            end(&mut bindings);
            assert_eq!(bindings.take_releases(), [60]);
        }
    }

    #[test]
    fn an_entrys_binding_comes_before_the_presets_and_that_before_the_files() {
        let [file, preset, entry] = ["panic", "next", "previous"].map(|does| [Binding::new(Control::Cc(20), does)]);
        let mut bindings = Bindings::new(file.into());
        let cx = Context { settings: &Settings::default(), drive_s: 0.0 };
        for (own, expected) in [
            ([&entry[..], &preset], Command::Step(-1)),
            ([&[], &preset], Command::Step(1)),
            ([&[], &[]], Command::Panic),
        ] {
            assert!(bindings.set_own(own) && !bindings.set_own(own));
            assert_eq!(bindings.handle_control("keys", knob(127), &cx).commands, [expected]);
        }
    }

    #[test]
    fn a_button_fires_once_a_press_and_not_while_it_is_learnt() {
        assert_eq!(learn("record", &[127, 0, 127, 0, 70, 90, 110, 0]), vec![Command::ToggleRecording; 2]);
    }
}

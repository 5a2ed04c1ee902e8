//! One bound control: soft takeover, encoders and buttons, and telling which it is.

use std::time::Instant;

use super::footswitch::Footswitch;
use super::travel::Travel;
use super::{Context, Outcome, Target};
use crate::control::command::{Command, Deck, TransportAction};
use crate::engine::looper::LooperAction;
use crate::engine::router::{Control, ControlValue};
use crate::formats::bindings::{Binding, Mode};
use crate::params::{Kind, Value};

/// A knob takes over when it comes within this share of its travel from the value.
const TAKEOVER_TOLERANCE: f32 = 0.025;
/// A knob never sends one value twice running; an encoder does little else. This many messages tell them apart.
const TRIAL: usize = 24;
const SCRUB_STEP_S: f64 = 0.1;

/// The value in seven bits. A fine value of 1 stays 1, since only a button sends that by itself.
fn coarse(value: ControlValue) -> u8 {
    match value {
        ControlValue::Coarse(value) => value,
        ControlValue::Fine(value @ 0..=1) => value as u8,
        ControlValue::Fine(value) => (value >> 7) as u8,
        ControlValue::Step(_) => 127,
    }
}

pub struct ActiveBinding {
    pub binding: Binding,
    target: Target,
    last_value: Option<u8>,
    /// Whether it is pressed, as a button. It has hysteresis, since a continuous pedal jitters.
    down: bool,
    /// The value that this control last set. While the parameter still has it, no new takeover is needed.
    left_at: Option<f32>,
    /// What a newly learnt control has sent.
    trial: Option<Vec<u8>>,
    /// Whether a newly learnt control has sent anything above 1.
    has_sent_more: bool,
    footswitch: Footswitch,
    /// The key that a pad holds down, and the pad's port.
    pub held_note: Option<(u8, String)>,
}

impl ActiveBinding {
    pub fn new(binding: Binding) -> Option<Self> {
        Some(Self {
            target: Target::parse(&binding.does).ok()?,
            binding,
            last_value: None,
            down: false,
            left_at: None,
            trial: None,
            has_sent_more: false,
            footswitch: Footswitch::default(),
            held_note: None,
        })
    }

    /// From the message that it was learnt by.
    pub fn learnt(binding: Binding, value: ControlValue) -> Option<Self> {
        let value = coarse(value);
        let trial = binding.mode.is_none().then(|| vec![value]);
        Some(Self { last_value: Some(value), down: value >= 64, trial, ..Self::new(binding)? })
    }

    pub fn handle_control(&mut self, port: &str, value: ControlValue, cx: &Context, outcome: &mut Outcome) {
        outcome.was_bound = true;
        if self.recognise_binary(coarse(value)) || self.recognise_mode(coarse(value)) {
            outcome.learnt = Some(self.binding.clone());
        }
        self.turn(port, value, cx, outcome);
        self.last_value = Some(coarse(value));
    }

    pub fn mode(&self) -> Mode {
        self.binding.mode.unwrap_or(self.target.usual_mode(self.binding.control))
    }

    /// True if the value shows a new control to be a button that sends 1 and 0, or shows that it is none after all.
    fn recognise_binary(&mut self, value: u8) -> bool {
        let Some(first) = self.trial.as_ref().and_then(|values| values.first()) else { return false };
        self.has_sent_more |= value.max(*first) > 1;
        let is_binary = !self.has_sent_more && !self.target.is_slider() && self.last_value == Some(1);
        // An encoder that steps a choice sends 1 after 1.
        let is_binary = is_binary && (value == 0 || self.mode() == Mode::Press);
        match self.binding.mode {
            None if is_binary => self.binding.mode = Some(Mode::Binary),
            Some(Mode::Binary) if self.has_sent_more => self.binding.mode = None,
            _ => return false,
        }
        true
    }

    /// True if the value changes what kind of control this is taken to be.
    fn recognise_mode(&mut self, value: u8) -> bool {
        let is_knob = self.target.usual_mode(self.binding.control) == Mode::Absolute && self.mode() != Mode::Binary;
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
            _ if (is_choice || self.binding.range != [None; 2])
                && values.contains(&0)
                && values.contains(&127)
                && values.iter().all(|value| matches!(value, 0 | 127)) =>
            {
                Some(Mode::Press)
            }
            // Only a plain controller is ever an encoder. The others repeat their upper seven bits when moved slowly.
            _ if !matches!(self.binding.control, Control::Cc(_)) => None,
            _ if !repeats || seen(16..=48) || seen(80..=112) => None,
            (true, false, true, false) => Some(Mode::Signed),
            (_, false, false, _) => Some(Mode::Relative),
            (false, _, _, false) => Some(Mode::Offset),
            _ => None,
        };
        // Once recognised over `TRIAL` messages, an encoder stays one even if a fast turn sends a large step.
        let mode = mode.or(self.binding.mode.filter(|_| values.len() >= TRIAL));
        std::mem::replace(&mut self.binding.mode, mode) != mode
    }

    fn turn(&mut self, port: &str, sent: ControlValue, cx: &Context, outcome: &mut Outcome) {
        let value = if self.mode() == Mode::Binary { 127 * coarse(sent).min(1) } else { coarse(sent) };
        let number = i32::from(value);
        let is_button = matches!(self.mode(), Mode::Press | Mode::Latch | Mode::Binary);
        let share =
            if let ControlValue::Fine(fine) = sent { f32::from(fine) / 16_383.0 } else { f32::from(value) / 127.0 };
        let steps = match (sent, self.mode()) {
            (ControlValue::Step(by), _) => Some(by.into()),
            (_, Mode::Relative) => Some(if value < 64 { number } else { number - 128 }),
            (_, Mode::Offset) => Some(number - 64),
            (_, Mode::Signed) => Some(if value < 64 { number } else { 64 - number }),
            (_, Mode::Absolute | Mode::Press | Mode::Latch | Mode::Binary) => None,
        };
        let on_trial = self.trial.as_ref().is_some_and(|values| values.len() < TRIAL);
        let leaps = on_trial && self.last_value.is_some_and(|last| last.abs_diff(value) > 120 && last.min(value) > 0);
        // Some buttons send nothing when they are let go.
        let pressed = self.mode() == Mode::Latch
            || value >= 64 && (!self.down || self.last_value == Some(coarse(sent)) && value == 127);
        let was_down = self.down;
        self.down = value >= if self.down { 32 } else { 64 };
        let travel = |param| Travel::new(param, self.binding.range);
        let set = |param, number| Command::Set(param, Value::Number(number));
        outcome.commands.extend(match (&self.target, steps) {
            (&Target::Param(param), Some(steps)) if travel(param).is_whole() => Some(Command::Nudge(param, steps)),
            (&Target::Param(param), Some(steps)) => {
                Some(set(param, travel(param).nudged(cx.settings.number(param), steps)))
            }
            (Target::Scrub, Some(steps)) => {
                Some(Command::Transport(Deck::Drive, TransportAction::SeekBy(SCRUB_STEP_S * f64::from(steps))))
            }
            (Target::Scrub, None) => {
                Some(Command::Transport(Deck::Drive, TransportAction::SeekTo(f64::from(share) * cx.drive_s)))
            }
            (Target::Command(Command::Looper(LooperAction::Step)), _) => match (pressed, was_down && !self.down) {
                (true, _) => self.footswitch.press(Instant::now()).map(Command::Looper),
                (_, true) => self.footswitch.release(Instant::now()).map(Command::Looper),
                _ => None,
            },
            (&Target::Command(Command::Note { key, velocity }), _) if velocity > 0 => {
                let is_held = self.down && (pressed || self.held_note.is_some());
                let was_held = std::mem::replace(&mut self.held_note, is_held.then(|| (key, port.into()))).is_some();
                let release = (was_held && !is_held).then_some(Command::Note { key, velocity: 0 });
                release.or((pressed && is_held).then_some(Command::Note { key, velocity }))
            }
            (Target::Command(command), _) => pressed.then(|| command.clone()),
            (&Target::Param(param), None) if is_button && travel(param).is_whole() => {
                pressed.then_some(Command::Toggle(param))
            }
            (&Target::Param(param), None) if is_button => {
                pressed.then(|| set(param, travel(param).toggled(cx.settings.number(param))))
            }
            // Only an encoder leaps from one end to the other, and it will soon be known for one.
            (Target::Param(_), None) if leaps => None,
            (&Target::Param(param), None) => {
                let travel = travel(param);
                let now = cx.settings.number(param);
                let away = |share: f32| share - travel.share_of(now);
                let crossed = self.last_value.is_some_and(|last| {
                    last.abs_diff(value) < 100 && away(f32::from(last) / 127.0) * away(share) <= 0.0
                });
                let held = self.left_at == Some(now)
                    || crossed
                    || away(share).abs() <= TAKEOVER_TOLERANCE
                    || travel.at(share) == now
                    || travel.has_two_values();
                self.left_at = held.then(|| travel.at(share));
                outcome.seeking = (!held).then_some((param, away(share) < 0.0));
                self.left_at.map(|number| set(param, number))
            }
        });
    }
}

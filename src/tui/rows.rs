//! What the arrow keys and Enter do to each kind of row.

use super::pages::{Page, Row};
use super::prompt::Prompt;
use super::ui::Ui;
use crate::control::command::{Command, Deck, Motion};
use crate::control::snapshot::Snapshot;
use crate::effects::SWITCHES;
use crate::formats::Kind;
use crate::formats::config::{BUFFERS, Host};
use crate::params::{self, EFFECTS, EFFECTS_ORDER, KEYS_MUTE, part};

const SEEK_S: f64 = 5.0;
/// Key presses to scrub across the plot.
const SCRUB_STEPS: f64 = 100.0;

impl Ui {
    pub fn adjust(&mut self, row: Option<Row>, by: i8, snapshot: &Snapshot) {
        let command = match (row, row.and_then(Row::param)) {
            (_, Some(param)) => Command::Nudge(param, by.into()),
            (Some(Row::Buffer), _) => {
                let frames = snapshot.output.buffer;
                let next = if by > 0 { (frames + 1).next_power_of_two() } else { frames.next_power_of_two() / 2 };
                Command::Buffer(next.clamp(*BUFFERS.start(), *BUFFERS.end()))
            }
            (Some(Row::Place(effect)), _) => {
                // The selection goes with the effect.
                let (mut moved, by) = (snapshot.clone(), i32::from(by.signum()));
                moved.settings.set(
                    EFFECTS_ORDER,
                    params::moved(snapshot.settings.number(EFFECTS_ORDER), EFFECTS.len(), effect, by),
                );
                self.select(Row::Place(effect), &moved);
                Command::Move(effect, by)
            }
            (Some(Row::Column(role)), _) => {
                let Some(drive) = &snapshot.drive else { return };
                let now = drive.taken.iter().find(|taken| taken.role == role).map_or(0, |taken| taken.number as i32);
                // A column that will not do leaves the old one in place, so the walk goes on from where it has got to.
                let from = self.tried_column.filter(|(other, _)| *other == role).map_or(now, |(_, number)| number);
                let number = (from + i32::from(by)).rem_euclid(drive.columns as i32 + 1);
                self.tried_column = Some((role, number));
                Command::Columns(format!(
                    "{}={}",
                    role.name(),
                    if number == 0 { "none".into() } else { number.to_string() }
                ))
            }
            _ => match snapshot.drive.as_ref().filter(|_| self.page == Page::Drive) {
                Some(drive) => Command::Transport(
                    Deck::Drive,
                    Motion::SeekBy((drive.window.1 - drive.window.0) / SCRUB_STEPS * f64::from(by)),
                ),
                None => Command::Transport(Deck::Both, Motion::SeekBy(SEEK_S * f64::from(by))),
            },
        };
        self.send(command);
    }

    pub fn choose(&mut self, row: Row, snapshot: &Snapshot) {
        match row {
            Row::Timeline => self.send(Command::Transport(
                if self.page == Page::Drive { Deck::Drive } else { Deck::Both },
                Motion::Toggle,
            )),
            Row::Place(effect) => self.send(Command::Toggle(SWITCHES[effect])),
            Row::Column(role) => self.prompt = Some(Prompt::starting(&format!("columns {}=", role.name()))),
            Row::Param(param) if matches!(param.spec().kind, params::Kind::Switch | params::Kind::Choice(_)) => {
                self.send(Command::Toggle(param))
            }
            Row::Param(param) => self.prompt = Some(Prompt::starting(&format!("set {} ", param.id()))),
            Row::Part(channel) => {
                self.send(Command::Toggle(channel.map_or(KEYS_MUTE, |channel| part(channel.into()).mute)))
            }
            Row::Entry(number) => self.send(Command::Entry(number)),
            Row::File(index) => {
                let Some(entry) = snapshot.shelf.library.get(index) else { return };
                self.send(if entry.kind == Kind::Preset {
                    Command::Preset(entry.name.clone())
                } else {
                    Command::Load(entry.name.clone().into())
                });
                match entry.kind {
                    Kind::Song | Kind::Audio => self.turn_to(Page::Play),
                    Kind::Drive => self.turn_to(Page::Drive),
                    _ => {}
                }
            }
            Row::Device(index) => {
                let device = snapshot.shelf.devices.get(index);
                self.send(device.map_or(Command::Device(Host::None, None), |device| {
                    Command::Device(device.host, Some(device.id.clone()))
                }));
            }
            Row::Binding(_) => self.prompt = Some(Prompt::starting("learn ")),
            Row::Buffer => self.prompt = Some(Prompt::starting("buffer ")),
        }
    }
}

//! What the arrow keys, Enter and the other actions ask for on each kind of row.

use super::action::Action;
use super::found::Choice;
use super::mixer::{Control, actions};
use super::pages::{Page, Row};
use super::picker::{self, Subject};
use crate::control::command::{Command, Deck, TransportAction};
use crate::control::snapshot::{EntryView, LibraryEntry, Snapshot};
use crate::effects;
use crate::formats::Kind;
use crate::formats::config::{BUFFERS, Host};
use crate::formats::drive::Role;
use crate::formats::set_list::Edit;
use crate::params;
use crate::settings::{MUTE, Owner, PART_MUTE, PART_SOLO, PRACTICE_HIGH, PRACTICE_LOW, Param, SOLO, StripId};

const SEEK_S: f64 = 5.0;
/// Key presses to scrub across the plot.
const SCRUB_STEPS: f64 = 100.0;

pub enum Response {
    Send(Command),
    SendAll(Vec<Command>),
    Choose(Choice),
    /// Open the prompt with this text.
    Prompt(String),
    /// Open the folder that leads to this file, or else the one above.
    Folder(Option<usize>),
    ShowAll,
    Pick(Subject),
    /// Send the commands, and show a strip's own sliders, from `row` or else from the top.
    OpenStrip {
        strip: StripId,
        row: Option<Row>,
        commands: Vec<Command>,
    },
    /// Send the commands, and go back to the table of strips.
    RemoveZone(Vec<Command>),
}

/// Steps a row's value.
#[derive(Clone, Default)]
pub struct Adjuster {
    /// A column that will not do leaves the old one in place, so stepping goes on from the last one tried.
    tried_column: Option<(Role, i32)>,
}

impl Adjuster {
    pub fn adjust(&mut self, page: Page, row: Option<Row>, by: i8, snapshot: &Snapshot) -> Option<Command> {
        Some(match (row, row.and_then(Row::param)) {
            (Some(Row::Insert(strip, effect)), _) => actions::move_insert(strip, effect, by.signum().into(), snapshot)?,
            (Some(Row::Strip(_, Control::Inserts)), _) | (_, None) if page == Page::Mixer => return None,
            (_, Some(param)) => Command::Nudge(param, by.into()),
            (Some(Row::Buffer), _) => {
                let frames = snapshot.output.buffer;
                let next = if by > 0 { (frames + 1).next_power_of_two() } else { frames.next_power_of_two() / 2 };
                Command::Buffer(next.clamp(*BUFFERS.start(), *BUFFERS.end()))
            }
            (Some(Row::Place(effect)), _) => Command::Move(effect as usize, by.signum().into()),
            (Some(Row::Entry(number)), _) => {
                let count = snapshot.set_list.as_ref()?.entries.len();
                Command::EditEntry(
                    Some(number),
                    Edit::Move(number.checked_add_signed(by.signum().into()).filter(|&to| to < count)?),
                )
            }
            (Some(Row::Column(role)), _) => {
                let drive = snapshot.drive.as_ref()?;
                let now = drive.taken.iter().find(|taken| taken.role == role).map_or(0, |taken| taken.number as i32);
                let from = self.tried_column.filter(|(other, _)| *other == role).map_or(now, |(_, number)| number);
                let number = (from + i32::from(by)).rem_euclid(drive.columns as i32 + 1);
                self.tried_column = Some((role, number));
                Command::Columns(format!(
                    "{}={}",
                    role.name(),
                    if number == 0 { "none".into() } else { number.to_string() }
                ))
            }
            _ => match snapshot.drive.as_ref().filter(|_| page == Page::Drive) {
                Some(drive) => Command::Transport(
                    Deck::Drive,
                    TransportAction::SeekBy((drive.window.1 - drive.window.0) / SCRUB_STEPS * f64::from(by)),
                ),
                None => Command::Transport(Deck::Both, TransportAction::SeekBy(SEEK_S * f64::from(by))),
            },
        })
    }
}

pub fn choose(page: Page, row: Row, snapshot: &Snapshot) -> Option<Response> {
    use Response::{Prompt, Send};
    Some(match row {
        Row::Timeline => Send(Command::Transport(
            if page == Page::Drive { Deck::Drive } else { Deck::Both },
            TransportAction::Toggle,
        )),
        Row::Place(effect) => Send(Command::Toggle(effects::switch(effect))),
        Row::Column(role) => Prompt(format!("columns {}=", role.name())),
        Row::Param(param) if [PRACTICE_LOW, PRACTICE_HIGH].contains(&param) => Send(Command::LearnRange),
        Row::Presets => Response::Pick(Subject::Presets),
        Row::Param(param) if picker::is_long(param) => Response::Pick(Subject::Param(param)),
        Row::Param(param) if matches!(param.spec().kind, params::Kind::Switch | params::Kind::Choice(_)) => {
            Send(Command::Toggle(param))
        }
        Row::Param(param) => Prompt(format!("set {} ", param.id())),
        Row::Part(channel) => Send(Command::Toggle(PART_MUTE.of_part(channel.into()))),
        Row::Zone(number) => Send(Command::Toggle(MUTE.of_zone(number))),
        Row::Entry(number) => Send(Command::Entry(number)),
        Row::File(index) => Response::Choose(opening(snapshot.catalog.library.get(index)?).1),
        Row::Device(index) => {
            let device = snapshot.catalog.devices.get(index);
            Send(device.map_or(Command::Device(Host::None, None), |device| {
                Command::Device(device.host, Some(device.id.clone()))
            }))
        }
        Row::Binding(_) => Prompt("learn ".into()),
        Row::Buffer => Prompt("buffer ".into()),
        Row::Folder { file, .. } => Response::Folder(Some(file)),
        Row::Up => Response::Folder(None),
        Row::ShowAll => Response::ShowAll,
        Row::Strip(strip, control) => actions::choose_control(strip, control, snapshot),
        Row::Insert(strip, effect) => actions::choose_insert(strip, effect, snapshot),
        Row::AddZone => actions::add_zone(snapshot)?,
        Row::RemoveZone(strip) => actions::remove_zone(strip, snapshot),
    })
}

/// A word for a file's kind, and what choosing it does.
pub fn opening(entry: &LibraryEntry) -> (&'static str, Choice) {
    let load = |page| Choice::Open(Command::Load(entry.name.clone().into()), page);
    match entry.kind {
        Kind::Preset => ("preset", Choice::Act(Action::Command(Command::Preset(entry.name.clone())))),
        Kind::Drive => ("drive", load(Page::Drive)),
        Kind::SetList => ("set list", load(Page::Stage)),
        Kind::Audio => (if entry.is_take { "take" } else { "track" }, load(Page::Play)),
        _ => ("song", load(Page::Play)),
    }
}

/// The name of the take on a row.
pub fn take_name(row: Option<Row>, snapshot: &Snapshot) -> Option<&str> {
    let Row::File(index) = row? else { return None };
    snapshot.catalog.library.get(index).filter(|entry| entry.is_take).map(|entry| &*entry.title)
}

pub fn reset(row: Row, snapshot: &Snapshot) -> Option<Response> {
    match row {
        // At the prompt, since one slip of a finger should not unbind a pedal.
        Row::Binding(index) => Some(Response::Prompt(format!("forget {}", snapshot.bindings.get(index)?.does))),
        Row::Entry(number) => Some(Response::Prompt(format!("entry {} remove", number + 1))),
        Row::File(_) => Some(Response::Prompt(format!("trash {}", take_name(Some(row), snapshot)?))),
        Row::Insert(strip, effect) => actions::remove_insert(strip, effect, snapshot).map(Response::Send),
        _ => row.param().map(|param| Response::Send(Command::Set(param, param.reset_value()))),
    }
}

/// Opens the prompt on the title or the notes of the selected take or entry, or else of the present entry.
pub fn edit_entry(row: Option<Row>, word: &str, snapshot: &Snapshot) -> Option<Response> {
    if let Some(name) = take_name(row, snapshot).filter(|_| word == "rename") {
        return Some(Response::Prompt(format!("rename \"{name}\" to ")));
    }
    let list = snapshot.set_list.as_ref()?;
    let number = if let Some(Row::Entry(number)) = row { number } else { list.current? };
    let EntryView { title, notes, .. } = list.entries.get(number)?;
    let text = if word == "notes" { notes.replace('\n', "\\n") } else { title.clone() };
    Some(Response::Prompt(format!("entry {} {word} {text}", number + 1)))
}

pub fn save(page: Page, row: Option<Row>, snapshot: &Snapshot) -> Response {
    Response::Prompt(
        match snapshot.set_list.as_ref().filter(|_| page == Page::Stage || matches!(row, Some(Row::Entry(_)))) {
            Some(list) => if list.has_file { "entry save" } else { "entry save " }.into(),
            None if ["dry", "textbook"].contains(&&*snapshot.preset) => "save ".into(),
            None => format!("save {}", snapshot.preset),
        },
    )
}

/// Opens the prompt on four bars from the present one.
pub fn loop_bars(snapshot: &Snapshot) -> Response {
    let (bar, last) = snapshot.song.as_ref().map_or((1, 4), |song| (song.bar_and_beat.0, song.last_bar));
    Response::Prompt(format!("loop bars {bar} {}", (bar + 3).min(last).max(bar)))
}

/// `opened` is the strip whose own sliders are shown.
pub fn mute(row: Row, opened: Option<StripId>) -> Option<Response> {
    toggle_for_owner(row, opened, PART_MUTE, MUTE)
}

pub fn solo(row: Row, opened: Option<StripId>) -> Option<Response> {
    toggle_for_owner(row, opened, PART_SOLO, SOLO)
}

fn toggle_for_owner(row: Row, opened: Option<StripId>, of_part: Param, of_strip: Param) -> Option<Response> {
    let param = match row {
        Row::Part(channel) => of_part.with_owner(Owner::Part(channel)),
        Row::Zone(zone) => of_strip.of_zone(zone),
        Row::Strip(strip, _) => of_strip.of(strip),
        _ => of_strip.of(opened?),
    };
    Some(Response::Send(Command::Toggle(param)))
}

pub fn learn(page: Page, row: Option<Row>) -> Response {
    let param = match row {
        Some(Row::Insert(strip, effect)) => Some(effects::switch(effect).of(strip)),
        Some(Row::Strip(_, Control::Inserts)) => None,
        _ => row.and_then(Row::param),
    };
    match param {
        Some(param) => Response::Send(Command::Learn(Some(param.id()))),
        None if (page, row) == (Page::Drive, Some(Row::Timeline)) => {
            Response::Send(Command::Learn(Some("scrub".into())))
        }
        None => Response::Prompt("learn ".into()),
    }
}

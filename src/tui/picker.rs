//! A list to choose from, which is filtered by typing. A sound is tried as soon as it is selected, and escape takes
//! that back.

use std::sync::Arc;

use termina::event::{KeyCode, KeyEvent, Modifiers};

use super::action::Action;
use super::found::{Choice, Found, SearchWords, best};
use crate::control::command::Command;
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;
use crate::params::Family;
use crate::settings::{InstrumentKind, KEYS_INSTRUMENT, KEYS_LAYER, KEYS_LOWER, Kind, Param, Value};

const LONGEST_FILTER: usize = 40;
const PAGE: isize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Param(Param),
    Presets,
}

/// The lists that make up the player's sound, which tab turns between.
pub const SOUND: [(&str, Subject); 4] = [
    ("instrument", Subject::Param(KEYS_INSTRUMENT)),
    ("split", Subject::Param(KEYS_LOWER)),
    ("layer", Subject::Param(KEYS_LAYER)),
    ("presets", Subject::Presets),
];

/// What a key asks for.
pub enum Pressed {
    Try(Option<Command>),
    Accept,
    Cancel,
    TurnTo(Subject),
}

#[derive(Clone)]
pub struct Picker {
    pub subject: Subject,
    pub filter: String,
    all: Arc<Vec<Found>>,
    /// Indexes into those, as they are listed.
    listed: Vec<usize>,
    pub cursor: usize,
    /// The one that was in force, and the one that is being heard.
    present: Option<usize>,
    tried: Option<usize>,
    /// What brings back the sound as it was.
    undo: Command,
    /// The same for the lists that were turned from, the earliest first.
    earlier: Vec<Command>,
}

fn names(param: Param) -> &'static [&'static str] {
    match param.spec().kind {
        Kind::Choice(names) | Kind::Source(names) => names,
        _ => &[],
    }
}

/// Whether its choices are too many to step through.
pub fn is_long(param: Param) -> bool {
    names(param).len() > 6
}

fn is_instrument(param: Param) -> bool {
    names(param).contains(&InstrumentKind::Harpsichord.name())
}

fn line(name: &str, family: Option<Family>, detail: &str, choice: Choice) -> (Option<Family>, Found) {
    (
        family,
        Found {
            name: name.into(),
            group: family.map_or("", Family::name),
            detail: detail.into(),
            key: String::new(),
            choice,
        },
    )
}

fn choices(param: Param) -> Vec<(Option<Family>, Found)> {
    let kind = |name: &str| InstrumentKind::ALL.into_iter().find(|kind| is_instrument(param) && kind.name() == name);
    let mut names: Vec<_> = (0u16..).zip(names(param)).collect();
    names.sort_by_key(|(_, name)| kind(name).map(InstrumentKind::program));
    let set = |index: u16| Choice::Act(Action::Command(Command::Set(param, Value::Number(index.into()))));
    let named =
        names.into_iter().map(|(index, name)| line(name, kind(name).map(Family::for_instrument), "", set(index)));
    let file = matches!(param.spec().kind, Kind::Source(_))
        .then(|| line("a file…", None, "", Choice::Prompt(format!("set {} ", param.id()))));
    named.chain(file).collect()
}

impl Picker {
    pub fn new(subject: Subject, snapshot: &Snapshot) -> Self {
        let (mut all, present, undo) = match subject {
            Subject::Param(param) => {
                let value = snapshot.settings.get(param);
                (choices(param), param.spec().show(&value), Command::Set(param, value))
            }
            Subject::Presets => {
                let presets =
                    snapshot.catalog.library.iter().filter(|entry| entry.kind == crate::formats::Kind::Preset);
                let tried = |name: &String| Choice::Act(Action::Command(Command::TryPreset(name.clone())));
                let all = presets.map(|entry| {
                    line(&entry.title, entry.family.or(Some(Family::Yours)), &entry.detail, tried(&entry.name))
                });
                (all.collect(), snapshot.preset.clone(), Command::EndTrial(false))
            }
        };
        // The instrument that takes the user's own model is seldom the one that is wanted.
        all.sort_by_key(|(family, _)| (subject != Subject::Presets && *family == Some(Family::Yours), *family));
        let all: Vec<Found> = all.into_iter().map(|(_, found)| found).collect();
        let present = all.iter().position(|found| found.name == present);
        let listed = (0..all.len()).collect();
        let cursor = present.unwrap_or(0);
        Self {
            subject,
            filter: String::new(),
            all: Arc::new(all),
            listed,
            cursor,
            present,
            tried: None,
            undo,
            earlier: Vec::new(),
        }
    }

    /// Each with whether it was in force when the list was opened.
    pub fn lines(&self) -> impl Iterator<Item = (&Found, bool)> {
        self.listed.iter().map(|&index| (&self.all[index], Some(index) == self.present))
    }

    /// A choice such as an output is not tried, since passing through it could do harm.
    pub fn tries(&self) -> bool {
        !matches!(self.subject, Subject::Param(param) if !is_instrument(param))
    }

    /// Returns the command that tries it.
    pub fn select(&mut self, cursor: usize) -> Option<Command> {
        self.cursor = cursor.min(self.listed.len().saturating_sub(1));
        let index = *self.listed.get(self.cursor).filter(|_| self.tries())?;
        let Choice::Act(Action::Command(command)) = &self.all[index].choice else { return None };
        if self.tried.or(self.present) == Some(index) {
            return None;
        }
        self.tried = Some(index);
        Some(command.clone())
    }

    pub fn move_by(&mut self, by: isize) -> Option<Command> {
        self.select(self.cursor.saturating_add_signed(by))
    }

    /// To the first of the next family, or of the one before.
    fn move_by_family(&mut self, by: isize) -> Option<Command> {
        let group = |cursor: usize| self.all[self.listed[cursor]].group;
        let mut starts = (0..self.listed.len()).filter(|&cursor| cursor == 0 || group(cursor) != group(cursor - 1));
        let start =
            if by > 0 { starts.find(|&start| start > self.cursor) } else { starts.rfind(|&start| start < self.cursor) };
        self.select(start?)
    }

    fn refilter(&mut self) -> Option<Command> {
        let query = SearchWords::new(&self.filter);
        if query.is_empty() {
            self.listed = (0..self.all.len()).collect();
            return self.select(self.tried.or(self.present).unwrap_or(0));
        }
        let rank = |found: &Found| query.rank(&[&found.name], &format!("{} {}", found.group, found.detail));
        self.listed = best(self.all.iter().map(rank).zip(0..)).collect();
        self.select(0)
    }

    pub fn type_in(&mut self, text: &str) -> Option<Command> {
        self.filter.extend(printable(text).chars().take(LONGEST_FILTER.saturating_sub(self.filter.len())));
        self.refilter()
    }

    /// Takes a key that types nothing.
    pub fn key(&mut self, key: KeyEvent) -> Pressed {
        let is_back = key.code == KeyCode::BackTab || key.modifiers.contains(Modifiers::SHIFT);
        Pressed::Try(match key.code {
            KeyCode::Enter => return Pressed::Accept,
            KeyCode::Escape | KeyCode::Char('c' | 'g' | 'p' | 'q') => return Pressed::Cancel,
            KeyCode::Tab | KeyCode::BackTab => {
                return self.neighbour(if is_back { -1 } else { 1 }).map_or(Pressed::Try(None), Pressed::TurnTo);
            }
            KeyCode::Up => self.move_by(-1),
            KeyCode::Down => self.move_by(1),
            KeyCode::PageUp => self.move_by(-PAGE),
            KeyCode::PageDown => self.move_by(PAGE),
            KeyCode::Left => self.move_by_family(-1),
            KeyCode::Right => self.move_by_family(1),
            KeyCode::Home => self.select(0),
            KeyCode::End => self.select(usize::MAX),
            KeyCode::Backspace => self.filter.pop().and_then(|_| self.refilter()),
            KeyCode::Char('u' | 'w') if key.modifiers.contains(Modifiers::CONTROL) => {
                self.filter.clear();
                self.refilter()
            }
            _ => None,
        })
    }

    /// The list that comes so many after this one, if this is one of the sound's.
    pub fn neighbour(&self, by: isize) -> Option<Subject> {
        let place = SOUND.iter().position(|(_, subject)| *subject == self.subject)?;
        Some(SOUND[(place as isize + by).rem_euclid(SOUND.len() as isize) as usize].1)
    }

    /// What is still to be done to keep the selected one. `None` if nothing matches.
    pub fn accept(&self) -> Option<Vec<Choice>> {
        let index = *self.listed.get(self.cursor)?;
        let chosen = (self.tried != Some(index)).then(|| self.all[index].choice.clone());
        let has_trial = self.subject == Subject::Presets || self.earlier.contains(&Command::EndTrial(false));
        let end = has_trial.then_some(Choice::Act(Action::Command(Command::EndTrial(true))));
        Some(chosen.into_iter().chain(end).collect())
    }

    /// The commands that take back all that has been tried.
    pub fn cancel(mut self) -> Vec<Command> {
        // The end of a trial of presets brings back the whole sound as it was before that.
        if self.tried.is_some() && !self.earlier.contains(&Command::EndTrial(false)) {
            self.earlier.push(self.undo);
        }
        self.earlier.reverse();
        self.earlier
    }

    /// For a turn from the `other` list to this one: what was tried there is still heard, and escape takes back both.
    pub fn after(self, other: Option<Self>) -> Self {
        Self { earlier: other.map(Self::cancel).into_iter().flatten().rev().collect(), ..self }
    }
}

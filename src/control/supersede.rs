//! Cancels a load that a later one makes needless.
//!
//! The outcome has to be that of making both. So an entry or a preset that is passed through still changes the
//! settings, and only its song, its drive and its resources are left out.

use std::path::Path;

use super::command::{Command, Deck};
use super::jobs::Job;
use super::midi::ProgramAction;
use super::parts::Parts;
use super::queue::{Load, Queue};
use super::snapshot::Notice;
use super::task::Task;
use crate::formats::{audio, bundled, drive, files, song};

/// The deck that a file will go to, judged by its name, since the disk may be what is slow.
fn deck_for(name: &Path) -> Option<Deck> {
    let ending = name.extension().unwrap_or_default();
    let is_among = |endings: &[&str]| endings.iter().any(|known| ending.eq_ignore_ascii_case(known));
    let is_bundled = bundled::find(bundled::SONGS, &name.to_string_lossy()).is_some();
    if is_bundled || is_among(&audio::EXTENSIONS) || is_among(&song::EXTENSIONS) {
        Some(Deck::Song)
    } else {
        is_among(&drive::EXTENSIONS).then_some(Deck::Drive)
    }
}

/// The entry that a task leads to, if there is one and it is not the present one.
fn other_entry(task: &Task, parts: &mut Parts) -> Option<usize> {
    let number = match task {
        Task::Command(Command::Entry(number)) => *number,
        Task::Command(Command::Step(by)) => parts.show.transport.entry_after(*by).ok()??,
        Task::Program(change) => match parts.program_action(*change)? {
            ProgramAction::Entry(number) => number,
            _ => return None,
        },
        _ => return None,
    };
    let list = parts.show.transport.set_list()?;
    (number < list.len() && Some(number) != list.current()).then_some(number)
}

fn is_preset(task: &Task, parts: &Parts) -> bool {
    match task {
        Task::Program(change) => matches!(parts.program_action(*change), Some(ProgramAction::Preset(_))),
        task => matches!(task, Task::Command(Command::Preset(_) | Command::StepPreset(_))),
    }
}

/// `None` if the running job is left as it is.
pub fn cancel_needless(queue: &mut Queue, parts: &mut Parts) -> Option<()> {
    let lesser = match queue.loading()?.clone() {
        Load::Entry => {
            let next = queue.next_mut()?;
            // So that nothing which the passing entry sets can change where it leads.
            *next = Task::Command(Command::Entry(other_entry(next, parts)?));
            Job::new(parts.show.transport.pass_entry(parts.show.patch.preparer())?)
        }
        Load::Preset(choice) if is_preset(queue.next_mut()?, parts) => Job::new(parts.show.patch.choose(choice, true)),
        Load::File(name, earlier) => {
            let Task::Load(later, cancelled) = queue.first_mut()? else { return None };
            let deck = deck_for(&name).filter(|&deck| deck_for(later) == Some(deck))?;
            // Only a song that follows another resets the parts, so it would matter whether the first can be read.
            if deck == Deck::Song && !parts.show.transport.has_song() && parts.show.patch.are_parts_changed() {
                return None;
            }
            let notice = Notice::info(format!("{} gave way to {}", files::stem(&name), files::stem(later)));
            *cancelled = earlier.into_iter().chain([name]).collect();
            queue.cancel().send(Ok(Some(notice)));
            return Some(());
        }
        Load::Preset(_) | Load::Other => return None,
    };
    let reply = queue.cancel();
    queue.begin(lesser, Some(Load::Other), None, reply);
    Some(())
}

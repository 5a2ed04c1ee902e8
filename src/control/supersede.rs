//! Cancels a load that a later command makes needless.
//!
//! The outcome has to be that of carrying out both. So an entry or a preset that is passed through still changes the
//! settings, and only its song, its drive and its resources are left out; and a file gives way to a later one only
//! when that has been read, since it would otherwise have played on.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::command::{Command, Deck, TransportAction};
use super::jobs::Job;
use super::midi::ProgramAction;
use super::parts::Parts;
use super::patch::{PresetChoice, car};
use super::queue::{Load, Queue};
use super::request::{Reply, Ticket};
use super::snapshot::Notice;
use super::task::Task;
use super::transport::LoadedFiles;
use crate::formats::{audio, bundled, drive, song};

/// A quicker file is simply read, and is not heard if another follows.
const SLOW: Duration = Duration::from_millis(100);
/// After this long the user's commands count for more than the exact outcome.
const STUCK: Duration = Duration::from_secs(1);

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

/// The first waiting task that does more than move a fader or the playhead, with its index.
fn next(queue: &Queue) -> Option<(usize, &Task)> {
    queue.tasks().enumerate().find(|(_, task)| !task.is_fader() && !task.is_transport())
}

/// Reduces the first `count` tasks to what they do to the settings.
fn skip(queue: &mut Queue, count: usize) {
    for task in queue.tasks_mut().take(count).filter(|task| !task.is_fader()) {
        let stops_car =
            matches!(task, Task::Command(Command::Transport(Deck::Both | Deck::Drive, TransportAction::Stop)));
        *task = Task::Apply(if stops_car { car::stopped().into() } else { Vec::new() });
    }
}

fn call_off(queue: &mut Queue) {
    queue.cancel().send(Ok(Some(Notice::info("a later command has taken its place"))));
}

/// The entry that a task leads to, if there is one and it is not the present one.
fn other_entry(task: &Task, parts: &mut Parts) -> Option<usize> {
    let number = match task {
        Task::Command(Command::Entry(number)) => *number,
        Task::Command(Command::Step(by)) => parts.show.transport.set.entry_after(*by).ok()??,
        Task::Program(change) => match parts.program_action(*change)? {
            ProgramAction::Entry(number) => number,
            _ => return None,
        },
        _ => return None,
    };
    let list = parts.show.transport.set.list_mut()?;
    (number < list.len() && Some(number) != list.current()).then_some(number)
}

fn pass_entry(queue: &mut Queue, parts: &mut Parts) -> Option<Job> {
    let (index, task) = next(queue)?;
    let successor = match task {
        Task::Command(eject @ Command::Eject(Deck::Both)) => eject.clone(),
        // By its number, so that nothing which the passing entry sets can change where it leads.
        task => Command::Entry(other_entry(task, parts)?),
    };
    *queue.tasks_mut().nth(index)? = Task::Command(successor);
    skip(queue, index);
    parts.show.transport.set.pass_entry(parts.show.patch.preparer()).map(Job::new)
}

fn pass_preset(choice: PresetChoice, queue: &Queue, parts: &Parts) -> Option<Job> {
    let is_other = match (queue.tasks().find(|task| !task.is_fader())?, &choice) {
        (Task::Program(change), _) => match parts.program_action(*change)? {
            ProgramAction::Preset(number) => matches!(choice, PresetChoice::Number(own) if own != number),
            _ => false,
        },
        (task, _) => matches!(
            task,
            Task::Command(
                Command::Preset(_) | Command::StepPreset(_) | Command::BrowsePresets(_) | Command::TryPreset(_)
            )
        ),
    };
    is_other.then(|| Job::new(parts.show.patch.choose(choice, true)))
}

/// The last waiting load that would leave nothing of the file `name` or of the tasks between, with its index.
fn replacement(name: &Path, queue: &Queue, parts: &Parts) -> Option<(usize, PathBuf)> {
    let deck = deck_for(name)?;
    let [song, drive] = parts.show.transport.playheads();
    // Only a song that follows another resets the parts.
    if deck == Deck::Song && song.is_none() && parts.show.patch.are_parts_changed() {
        return None;
    }
    let is_alone = if deck == Deck::Song { drive.is_none() } else { song.is_none() };
    let mut last = None;
    for (index, task) in queue.tasks().enumerate() {
        match task {
            Task::Command(Command::Load(later)) if deck_for(later) == Some(deck) => last = Some((index, later.clone())),
            task if task.is_fader() || task.is_transport() && is_alone => {}
            _ => break,
        }
    }
    last
}

/// True if the running job has been cancelled, or replaced by a lesser one.
pub fn cancel_needless(queue: &mut Queue, parts: &mut Parts) -> bool {
    let Some(running) = queue.running() else { return false };
    let number = running.number;
    let elapsed = running.since.elapsed();
    let successor = next(queue).map(|(_, task)| task);
    let ejects = matches!(successor, Some(Task::Command(Command::Eject(Deck::Both))));
    let is_in_the_way = match running.load {
        Some(Load::Unasked) => queue.tasks().any(|task| !task.is_fader()),
        Some(Load::Step) => ejects || successor.is_some_and(Task::is_load),
        Some(Load::File(_)) => ejects,
        _ => false,
    };
    if is_in_the_way && elapsed > STUCK {
        call_off(queue);
        return true;
    }
    let lesser = match running.load.clone() {
        Some(Load::Entry) => pass_entry(queue, parts),
        Some(Load::Preset(choice)) => pass_preset(choice, queue, parts),
        Some(Load::File(name)) if elapsed > SLOW => {
            if let Some((_, later)) = replacement(&name, queue, parts)
                && queue.read_ahead(&later)
            {
                parts.jobs.start(parts.load(later.clone()), Ticket::Ahead(number, later), Reply::default());
            }
            None
        }
        _ => None,
    };
    let Some(lesser) = lesser else { return false };
    let reply = queue.cancel();
    queue.begin(lesser, Some(Load::Certain), None, reply);
    true
}

/// The file `later` has been read while the job with this number was running. Cancels that job if it still is.
pub fn replace_file(number: u64, later: &Path, files: LoadedFiles, queue: &mut Queue, parts: &Parts) {
    let Some(Load::File(name)) =
        queue.running().filter(|running| running.number == number).and_then(|running| running.load.clone())
    else {
        return;
    };
    let is_of_its_kind =
        if deck_for(later) == Some(Deck::Song) { files.content.song.is_some() } else { files.content.drive.is_some() };
    if let Some((index, _)) = replacement(&name, queue, parts).filter(|(_, last)| last == later && is_of_its_kind) {
        call_off(queue);
        skip(queue, index);
        queue.ready = Some(files);
    }
}

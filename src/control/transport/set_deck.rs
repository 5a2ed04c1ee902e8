//! Holds the open set list, and what moves it on by itself: the end of a song, and the sections within one.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::content::Content;
use super::loaded_files::{LoadedFiles, Purpose};
use super::set_list::OpenSetList;
use super::song_deck::SongDeck;
use crate::control::patch::Preparer;
use crate::control::snapshot::{Notice, Playhead, SetListView};
use crate::formats::bindings::Binding;
use crate::formats::files::stem;

const NO_SET_LIST: &str = "no set list is open";
/// The last chord rings for this long before an entry goes on by itself.
const BEFORE_ADVANCING: Duration = Duration::from_millis(1500);
/// A section is entered this long before its time, so that a chord that is a little early has the new sound too.
const SECTION_LEAD_S: f64 = 0.08;

#[derive(Default)]
pub struct SetDeck {
    list: Option<OpenSetList>,
    /// When the next song is due.
    advance_at: Option<Instant>,
    /// Which of the song's sections its playhead was last seen in, counted from 0.
    reached: Option<usize>,
}

/// Where the playhead is about to be.
fn soon(Playhead { seconds, playing, repeat, .. }: Playhead) -> f64 {
    let soon = seconds + SECTION_LEAD_S;
    match repeat {
        Some((start_s, Some(end_s))) if (seconds..=soon).contains(&end_s) => {
            if playing {
                soon - end_s + start_s
            } else {
                seconds
            }
        }
        _ => soon,
    }
}

impl SetDeck {
    pub fn is_open(&self) -> bool {
        self.list.is_some()
    }

    pub fn list(&self) -> Option<&OpenSetList> {
        self.list.as_ref()
    }

    pub fn list_mut(&mut self) -> Option<&mut OpenSetList> {
        self.list.as_mut()
    }

    pub fn require(&mut self) -> Result<&mut OpenSetList> {
        self.list.as_mut().context(NO_SET_LIST)
    }

    /// The open set list, or else a new one.
    pub fn open_or_new(&mut self) -> Result<&mut OpenSetList> {
        Ok(match &mut self.list {
            Some(list) => list,
            none => none.insert(OpenSetList::empty()?),
        })
    }

    /// Returns the one that was open.
    pub(super) fn replace(&mut self, list: Option<OpenSetList>) -> Option<OpenSetList> {
        std::mem::replace(self, Self { list, ..Self::default() }).list
    }

    pub fn close(&mut self) -> Result<Notice> {
        let unsaved_warning = self.replace(None).context(NO_SET_LIST)?.text.unsaved_warning();
        Ok(unsaved_warning.map_or(Notice::info("the set list is closed"), |text| {
            Notice::warning(format!("the set list is closed; {text}"))
        }))
    }

    pub fn bindings(&self) -> &[Binding] {
        self.list().map_or(&[], OpenSetList::bindings)
    }

    /// The present entry's number and title.
    pub fn entry_title(&self) -> Option<String> {
        self.list()?.title()
    }

    pub fn view(&self) -> Option<SetListView> {
        self.list().map(OpenSetList::view)
    }

    pub fn is_on_entry(&self, number: usize) -> bool {
        self.list().is_some_and(|list| list.current() == Some(number))
    }

    /// `None` without a set list.
    pub fn entry_after(&self, by: i32) -> Result<Option<usize>> {
        self.list().map(|list| list.entry_after(by)).transpose()
    }

    /// The user has chosen what plays, so the present entry's missing files are no longer waited for.
    pub fn forget_unread(&mut self) {
        if let Some(list) = &mut self.list {
            list.forget_unread();
        }
    }

    /// Moves to an entry, and returns the job that reads it. A song that `plays_on` is not started again by its first.
    pub fn go_to(
        &mut self,
        number: usize,
        plays_on: bool,
        preparer: Preparer,
    ) -> Result<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        self.cancel_advance();
        let list = self.require()?;
        let keeps_song = list.keeps_song(number, plays_on);
        let title = list.go_to(number)?;
        let read = list.read_entry(keeps_song, preparer);
        Ok(move || Ok(LoadedFiles { content: read(), purpose: Purpose::Entry(title) }))
    }

    /// Call it with what was read of the present entry.
    pub(super) fn entered(&mut self, content: &Content) -> Result<()> {
        self.reached = self.reached.filter(|_| content.keeps_song);
        self.require()?.entered(content);
        Ok(())
    }

    /// The job that takes the place of `go_to`'s, when the entry is to be left at once. There is none for a song with
    /// sections, which the next entry may need.
    pub fn pass_entry(&self, preparer: Preparer) -> Option<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        let list = self.list().filter(|list| list.sections().len() == 1)?;
        let purpose = Purpose::Passing { has_song: list.has_song(list.current()?) };
        let read = list.read_in_passing(preparer);
        Some(move || Ok(LoadedFiles { content: read(), purpose }))
    }

    /// The job that cues the present entry's song or drive, if that was missing and is back.
    pub fn read_if_back(
        &mut self,
        preparer: &dyn Fn() -> Preparer,
    ) -> Option<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        let read = self.list.as_mut()?.read_if_back(preparer)?;
        Some(move || Ok(LoadedFiles { content: read(), purpose: Purpose::Returned }))
    }

    pub(super) fn song_ended(&mut self) {
        self.advance_at = self.list().and_then(OpenSetList::advances_to).map(|_| Instant::now() + BEFORE_ADVANCING);
    }

    pub(super) fn cancel_advance(&mut self) {
        self.advance_at = None;
    }

    /// Once, the entry that is to follow the song by itself.
    pub fn due_entry(&mut self) -> Option<usize> {
        self.advance_at.take_if(|due| *due <= Instant::now())?;
        self.list()?.advances_to()
    }

    pub(super) fn has_timed_sections(&self) -> bool {
        self.list().is_some_and(|list| list.sections().iter().any(|item| item.at.is_some()))
    }

    /// Once, the section that the playhead has come into. One that the player has already gone past is not gone back to,
    /// unless the playhead has gone back too. A time that the song lacks is reported once.
    pub(super) fn due_section(&mut self, song: &SongDeck) -> Result<Option<usize>> {
        let Some(list) = self.list.as_ref().filter(|_| self.has_timed_sections()) else { return Ok(None) };
        let sections = list.sections();
        let first = list.song_range().start;
        if sections[0].song.as_ref().is_none_or(|(name, _)| stem(name.as_ref()) != stem(&song.name)) {
            return Ok(None);
        }
        let timed = sections.iter().enumerate().filter_map(|(index, item)| Some((index, item.at?)));
        let now_s = soon(song.playhead());
        let passed =
            timed.clone().filter_map(|(index, at)| Some((index, song.seconds_at(at).filter(|&at_s| at_s <= now_s)?)));
        let reached = passed.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        if self.reached.is_none()
            && let Some((index, at)) = timed.clone().find(|&(_, at)| song.seconds_at(at).is_none())
        {
            self.reached = Some(0);
            let hint = if song.song.beats.is_empty() { "; a track gets its bars from `song.bpm`" } else { "" };
            bail!("entry {} will not be entered by itself, since the song has no {at}{hint}", first + index + 1);
        }
        let before = self.reached.replace(reached).unwrap_or(0);
        let is_due = reached < before || reached > before && Some(first + reached) > list.current();
        Ok(is_due.then_some(first + reached))
    }
}

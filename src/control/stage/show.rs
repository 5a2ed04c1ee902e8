//! An open set list.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::bundle::Bundle;
use super::sounds::Ready;
use super::watch::Watch;
use super::{Reply, Stage};
use crate::control::command::Deck;
use crate::control::snapshot::{SetListView, Tone};
use crate::control::sound::Sound;
use crate::formats::preset::Preset;
use crate::formats::set_list::{self, Item, SetList};

pub struct Show {
    list: SetList,
    file: Watch,
    pub current: usize,
    /// The next entry, and its number, ready to go.
    ahead: Option<(usize, Box<Bundle>)>,
}

fn read(item: &Item, rate: u32, prepare: impl Fn(Preset) -> Result<Ready>) -> Result<Bundle> {
    let mut bundle = Bundle { paused: !item.autoplay, ..Bundle::default() };
    if let Some((name, line)) = &item.preset {
        bundle.sound = Some(Preset::find(name).and_then(prepare).with_context(|| format!("line {line}"))?);
    }
    if let Some((name, line)) = &item.drive {
        bundle.add_drive(Path::new(name), &item.columns).with_context(|| format!("line {line}"))?;
    }
    if let Some((name, line)) = &item.song {
        bundle.add_song(Path::new(name), rate).with_context(|| format!("line {line}"))?;
    }
    Ok(bundle)
}

/// A set list, if everything that it names can be read.
pub fn check_set_list(path: &Path) -> Result<SetList> {
    Ok(Show::open(path, &Sound::new(&[], None, &[]), 48_000)?.0.list)
}

impl Show {
    /// Reads every entry through, so that whatever is missing shows now and not in the middle of the show.
    pub fn open(path: &Path, sound: &Sound, rate: u32) -> Result<(Self, Bundle)> {
        let (file, list) = (Watch::new(Some(path.into())), set_list::read(path)?);
        let (mut first, mut faults) = (None, Vec::new());
        for item in &list.items {
            match read(item, rate, |preset| Ready::new(preset, sound, &sound.settings, rate)) {
                Ok(bundle) => drop(first.get_or_insert(bundle)),
                Err(error) => faults.push(format!("{error:#}")),
            }
        }
        ensure!(faults.is_empty(), "{}: {}", path.display(), faults.join("; and "));
        Ok((Self { list, file, current: 0, ahead: None }, first.unwrap_or_default()))
    }

    pub fn view(&self) -> SetListView {
        let entries = self.list.items.iter().map(|item| item.title.clone()).collect();
        SetListView { title: self.list.title.clone(), entries, current: self.current }
    }
}

impl Stage {
    pub(super) fn go_to_entry(&mut self, number: usize, reply: Reply) {
        let (prepare, rate) = (self.preparer(), self.handle.rate);
        let Some(show) = &mut self.show else { return self.answer(reply, Err(anyhow!("no set list is open"))) };
        let Some(item) = show.list.items.get(number).cloned() else {
            let error = anyhow!(
                "there is no entry {}: the set list ends at {}",
                number.saturating_add(1),
                show.list.items.len()
            );
            return self.answer(reply, Err(error));
        };
        show.current = number;
        let (ahead, said) =
            (show.ahead.take().filter(|(ready, _)| *ready == number), format!("{}. {}", number + 1, item.title));
        let job = move || ahead.map_or_else(|| read(&item, rate, prepare), |(_, bundle)| Ok(*bundle));
        self.load(reply, job, move |stage, bundle| {
            // The last entry's song and drive have no place in this one.
            stage.eject(if bundle.song.is_some() { Deck::Drive } else { Deck::Both });
            stage.park();
            let remark = stage.install(bundle)?;
            stage.load_ahead();
            Ok(format!("{said}  {remark}").trim_end().into())
        });
    }

    /// Takes up an edit, and stays on the entry that is playing.
    pub(super) fn reload_show(&mut self) {
        let Some(path) = self.show.as_mut().and_then(|show| show.file.edited()) else { return };
        let (sound, rate) = (self.sound.clone(), self.handle.rate);
        // Reading every backing track takes seconds, which the next step of the show cannot wait for.
        self.aside(
            move || Show::open(&path, &sound, rate),
            |stage, (fresh, _)| {
                let Some(old) = stage.show.as_ref().filter(|old| old.file.is_caught_up_by(&fresh.file)) else { return };
                let (items, playing) = (&fresh.list.items, &old.list.items[old.current]);
                let alike = (0..items.len()).filter(|&place| items[place].title == playing.title);
                let current =
                    alike.min_by_key(|place| place.abs_diff(old.current)).unwrap_or(old.current.min(items.len() - 1));
                stage.show = Some(Show { current, ..fresh });
                stage.load_ahead();
                stage.announce("set list reloaded".into(), Tone::Plain);
            },
        );
    }

    pub(super) fn load_ahead(&mut self) {
        let Some(show) = &self.show else { return };
        let (number, prepare, rate) = (show.current + 1, self.preparer(), self.handle.rate);
        let Some(item) = show.list.items.get(number).cloned() else { return };
        let job = move || Ok((read(&item, rate, prepare).context("the next entry")?, item));
        self.aside(job, move |stage, (bundle, item)| {
            if let Some(show) = stage.show.as_mut().filter(|show| show.list.items.get(number) == Some(&item)) {
                show.ahead = Some((number, Box::new(bundle)));
            }
        });
    }
}

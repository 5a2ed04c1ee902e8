//! An open set list.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::bundle::Bundle;
use super::sounds::Ready;
use super::{Reply, Stage};
use crate::control::snapshot::SetListView;
use crate::control::sound::Sound;
use crate::engine::Order;
use crate::formats::preset::Preset;
use crate::formats::set_list::{self, Item, SetList};

pub struct Show {
    list: SetList,
    pub current: usize,
    /// The next entry, and its number, ready to go.
    ahead: Option<(usize, Box<Bundle>)>,
}

fn read(item: &Item, prepare: impl Fn(Preset) -> Result<Ready>) -> Result<Bundle> {
    let mut bundle = Bundle { paused: !item.autoplay, ..Bundle::default() };
    if let Some((name, line)) = &item.preset {
        bundle.sound = Some(Preset::find(name).and_then(prepare).with_context(|| format!("line {line}"))?);
    }
    if let Some((name, line)) = &item.drive {
        bundle.add_drive(Path::new(name), &item.columns).with_context(|| format!("line {line}"))?;
    }
    if let Some((name, line)) = &item.song {
        bundle.add_song(Path::new(name)).with_context(|| format!("line {line}"))?;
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
        let list = set_list::read(path)?;
        let (mut first, mut faults) = (None, Vec::new());
        for item in &list.items {
            match read(item, |preset| Ready::new(preset, sound, &sound.settings, rate)) {
                Ok(bundle) => drop(first.get_or_insert(bundle)),
                Err(error) => faults.push(format!("{error:#}")),
            }
        }
        ensure!(faults.is_empty(), "{}: {}", path.display(), faults.join("; and "));
        Ok((Self { list, current: 0, ahead: None }, first.unwrap_or_default()))
    }

    pub fn view(&self) -> SetListView {
        let entries = self.list.items.iter().map(|item| item.title.clone()).collect();
        SetListView { title: self.list.title.clone(), entries, current: self.current }
    }
}

impl Stage {
    pub(super) fn go_to_entry(&mut self, number: usize, reply: Reply) {
        let prepare = self.preparer();
        let Some(show) = &mut self.show else { return self.answer(reply, Err(anyhow!("no set list is open"))) };
        let Some(item) = show.list.items.get(number).cloned() else {
            let error = anyhow!("entry {} is the last of the set list", show.list.items.len());
            return self.answer(reply, Err(error));
        };
        show.current = number;
        let (ahead, said) =
            (show.ahead.take().filter(|(ready, _)| *ready == number), format!("{}. {}", number + 1, item.title));
        let job = move || ahead.map_or_else(|| read(&item, prepare), |(_, bundle)| Ok(*bundle));
        self.load(reply, job, move |stage, bundle| {
            // The last entry's song and drive have no place in this one.
            if stage.drive.take().is_some() {
                stage.engine.send(Order::Drive(None));
            }
            if let Some(song) = stage.song.take_if(|_| bundle.song.is_none()) {
                song.eject(&mut stage.engine);
                stage.open_parts();
            }
            stage.park();
            let remark = stage.install(bundle)?;
            stage.load_ahead();
            Ok(format!("{said}  {remark}").trim_end().into())
        });
    }

    pub(super) fn load_ahead(&mut self) {
        let Some(show) = &self.show else { return };
        let (number, prepare) = (show.current + 1, self.preparer());
        let Some(item) = show.list.items.get(number).cloned() else { return };
        let job = move || Ok((read(&item, prepare).context("the next entry")?, item));
        self.aside(job, move |stage, (bundle, item)| {
            if let Some(show) = stage.show.as_mut().filter(|show| show.list.items.get(number) == Some(&item)) {
                show.ahead = Some((number, Box::new(bundle)));
            }
        });
    }
}

//! Reads an entry of a set list. It runs in jobs.

use std::path::Path;

use anyhow::{Context, Result};

use super::sections::EntryPlan;
use crate::control::crash::catch_reader;
use crate::control::midi::bindings::check_bindings;
use crate::control::patch::Preparer;
use crate::control::transport::content::Content;
use crate::formats::preset::Preset;
use crate::formats::set_list::{Item, Named};

/// Reads one of the files that an entry names, and notes why if it cannot be read.
fn attempt(content: &mut Content, named: &Named, read: impl FnOnce(&mut Content, &str) -> Result<()>) {
    let Some((name, line)) = named else { return };
    if let Err(error) = catch_reader(|| read(content, name)).with_context(|| format!("line {line}")) {
        content.faults.push(format!("{error:#}"));
    }
}

/// All of an entry that can be read.
pub fn read(EntryPlan { item, song_values, keeps_song }: &EntryPlan, preparer: &Preparer) -> Content {
    let mut content = Content {
        is_paused: !item.autoplay,
        faults: item.mistakes.clone(),
        sends: item.sends.clone(),
        start: item.at,
        keeps_song: *keeps_song,
        ..Content::default()
    };
    for setting in &item.values {
        match preparer.check(setting) {
            Ok(()) => content.values.push(setting.clone()),
            Err(error) => content.faults.push(format!("{}: {error:#}", setting.0.id())),
        }
    }
    // The song's first entry is where a fault in one of these is shown.
    let usable = |values: &Vec<_>| values.iter().filter(|setting| preparer.check(setting).is_ok()).cloned().collect();
    content.song_values = song_values.as_ref().map(usable);
    let values = [content.song_values.as_deref().unwrap_or_default(), &content.values].concat();
    content.faults.extend(check_bindings(&item.bindings).err().map(|error| format!("{error:#}")));
    attempt(&mut content, &item.preset, |content, name| {
        content.preset = Some(preparer.prepare_under(Preset::find(name)?, &values)?);
        Ok(())
    });
    if content.preset.is_none() {
        content.stock = preparer.prepare_entry(&values);
    }
    attempt(&mut content, &item.drive, |content, name| content.add_drive(Path::new(name), &item.columns));
    attempt(&mut content, &item.song, |content, name| content.add_song(Path::new(name), preparer.rate()));
    content
}

/// The song, the drive and the values of an entry that are not in what was read of it.
pub fn unread(item: &Item, content: &Content) -> Item {
    Item {
        song: item.song.clone().filter(|_| content.song.is_none()),
        drive: item.drive.clone().filter(|_| content.drive.is_none()),
        columns: item.columns.clone(),
        values: item.values.iter().filter(|setting| !content.values.contains(setting)).cloned().collect(),
        ..Item::default()
    }
}

/// Whether an entry that was read earlier still has its preset as that is stored now.
pub fn is_current(item: &Item, content: &Content) -> bool {
    let stored = item.preset.as_ref().and_then(|(name, _)| Preset::find(name).ok());
    stored.as_ref() == content.preset.as_ref().map(|prepared| &prepared.preset)
}

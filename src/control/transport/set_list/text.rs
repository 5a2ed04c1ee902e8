//! An open set list's text: whether it is saved, and the jobs that keep it in step with its file and its draft.

use std::path::PathBuf;

use anyhow::Result;

use super::editing::Change;
use super::storage::{Storage, Stored};
use super::{SetListJob, SetListResult};
use crate::control::file_watch::FileWatch;
use crate::control::snapshot::Notice;
use crate::formats;
use crate::formats::set_list::Document;

/// What has become of the changes to a set list.
#[derive(Clone, Copy, PartialEq)]
enum SaveState {
    Saved,
    InDraft,
    /// The draft is being written, or could not be.
    InMemory,
}

pub struct SetListText {
    document: Document,
    storage: Storage,
    watch: FileWatch,
    save_state: SaveState,
}

impl SetListText {
    pub fn new(storage: Storage, document: Document, is_draft: bool) -> Self {
        let save_state = if is_draft { SaveState::InDraft } else { SaveState::Saved };
        Self { document, watch: FileWatch::new(storage.path.clone()), storage, save_state }
    }

    /// Its file's path, if it has one.
    pub fn name(&self) -> String {
        self.storage.path.as_deref().map_or(self.storage.name.clone(), |path| path.display().to_string())
    }

    pub fn has_file(&self) -> bool {
        self.storage.path.is_some()
    }

    pub fn is_saved(&self) -> bool {
        self.save_state == SaveState::Saved
    }

    /// What opens it as it was last saved, from any folder.
    pub fn reference(&self) -> String {
        self.storage.path.as_deref().map_or(self.storage.name.clone(), formats::reference)
    }

    /// What opens it with the changes that are not saved, if there are any.
    pub fn draft_reference(&self) -> Option<String> {
        (!self.is_saved()).then(|| formats::reference(&self.storage.draft))
    }

    /// What to say when it is closed with changes that are not saved.
    pub fn unsaved_warning(&self) -> Option<String> {
        match self.save_state {
            SaveState::Saved => None,
            SaveState::InDraft => {
                Some(format!("the changes to the set list that were not saved are in {}", self.storage.draft.display()))
            }
            SaveState::InMemory => {
                Some("the last changes to the set list were not saved, and no copy could be kept".into())
            }
        }
    }

    /// Makes a change, or none of it. Returns the job that keeps a draft. That reads the list again too, since a bare
    /// name in it has to be looked for on the disk.
    pub fn change(&mut self, change: Change) -> Result<SetListJob> {
        let document = change.applied_to(&self.document)?;
        self.document = document.clone();
        self.save_state = SaveState::InMemory;
        let keep = self.storage.keep_draft(document.clone());
        let name = self.storage.name.clone();
        Ok(Box::new(move || Ok(SetListResult::Changed(change.description, Box::new(document.parse(&name)?), keep()))))
    }

    /// Call it with what that job says of the change and of its draft.
    pub fn draft_written(&mut self, description: &str, outcome: Result<()>) -> Notice {
        if let Err(error) = outcome {
            return Notice::warning(format!(
                "{description}; warning: save it soon, since no copy can be kept: {error:#}"
            ));
        }
        self.save_state = SaveState::InDraft;
        Notice::info(format!("{description}; `entry save` saves the set list"))
    }

    pub fn save(&self, name: Option<PathBuf>) -> Result<SetListJob> {
        let save = self.storage.save(self.document.clone(), name)?;
        Ok(Box::new(move || Ok(SetListResult::Saved(Box::new(save()?)))))
    }

    pub fn reload_if_edited(&mut self) -> Option<SetListJob> {
        let path = self.watch.edited()?;
        Some(Box::new(move || Ok(SetListResult::Reloaded(Box::new(Storage::read(&path)?)))))
    }

    /// Whether that is what its file held when it was last read or written.
    pub fn was_read_as(&self, stored: &Stored) -> bool {
        self.storage.has_same_text(&stored.storage)
    }

    /// Takes the text that its file now holds.
    pub fn replace(&mut self, storage: Storage, document: Document) {
        if storage.path != self.storage.path {
            self.watch = FileWatch::new(storage.path.clone());
        }
        self.storage = storage;
        self.document = document;
        self.save_state = SaveState::Saved;
    }
}

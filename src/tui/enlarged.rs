//! The plot or the spectrogram that has the whole screen.

use std::sync::Arc;

use crate::control::command::Command;
use crate::control::snapshot::{Figure, Snapshot};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Plot,
    Spectrogram,
}

#[derive(Clone, Default)]
pub struct Enlarged {
    view: Option<View>,
    /// While it is frozen, the plot as it was.
    frozen: Option<Option<Arc<Figure>>>,
    /// The group that the instance has been asked to plot.
    asked: Option<String>,
}

impl Enlarged {
    pub fn view(&self) -> Option<View> {
        self.view
    }

    pub fn toggle(&mut self, view: View) {
        self.view = if self.view == Some(view) { None } else { Some(view) };
        self.frozen = None;
    }

    pub fn close(&mut self) {
        self.view = None;
        self.frozen = None;
    }

    pub fn toggle_freeze(&mut self, snapshot: &Snapshot) {
        self.frozen = self.frozen.is_none().then(|| snapshot.figure.clone());
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn figure<'a>(&'a self, snapshot: &'a Snapshot) -> Option<&'a Figure> {
        self.frozen.as_ref().unwrap_or(&snapshot.figure).as_deref()
    }

    /// The command that has the instance plot the `selected` group, or stop plotting, if it is not doing so already.
    pub fn request(&mut self, selected: impl FnOnce() -> String) -> Option<Command> {
        let wanted = (self.view == Some(View::Plot)).then(selected);
        if wanted == self.asked {
            return None;
        }
        self.asked = wanted.clone();
        Some(Command::Plot(wanted))
    }
}

//! Chooses what the last row of the screen says.

use std::time::{Duration, Instant};

use crate::control::snapshot::{Notice, Severity, Snapshot};

#[derive(Clone, Default)]
pub struct Messages {
    /// The screen's own, which goes before the instance's, and until when.
    own: Option<(Notice, Instant)>,
    /// What the user has read and pressed escape on.
    dismissed_notice: Option<Notice>,
    dismissed_trouble: Option<String>,
}

impl Messages {
    pub fn show(&mut self, notice: Notice, now: Instant, duration: Duration) {
        self.own = Some((notice, now + duration));
    }

    /// True if a message has gone.
    pub fn expire(&mut self, now: Instant) -> bool {
        self.own.take_if(|(_, until)| *until <= now).is_some()
    }

    /// The next notice will answer this command, even if its words are those of the last.
    pub fn command_sent(&mut self) {
        self.own = None;
        self.dismissed_notice = None;
    }

    pub fn dismiss(&mut self, snapshot: &Snapshot) {
        *self = Self { own: None, dismissed_notice: snapshot.notice.clone(), dismissed_trouble: snapshot.trouble() };
    }

    pub fn current(&self, snapshot: &Snapshot) -> Option<Notice> {
        let learning =
            snapshot.learning.as_ref().map(|does| format!("move a MIDI control for {does}; esc calls it off"));
        let lost = snapshot
            .link
            .as_ref()
            .and_then(|link| Some(format!("no link to {}: {}; trying again", link.host, link.lost.as_ref()?)));
        let notice = snapshot.notice.clone().filter(|notice| Some(notice) != self.dismissed_notice.as_ref());
        let disk = (snapshot.song.as_ref().and_then(|song| song.trouble.clone()))
            .or(snapshot.take.as_ref().and_then(|take| take.trouble.clone()))
            .or(snapshot.stranded_take.clone());
        // An error may be the answer to an attempt to mend that.
        let is_error = notice.as_ref().is_some_and(|notice| notice.severity == Severity::Error);
        let urgent = lost.or(learning).or(disk.filter(|_| !is_error));
        let overload = snapshot
            .shedding
            .then(|| "overloaded: the quietest partials are being left out; try a larger buffer".into());
        let trouble = snapshot.trouble().filter(|trouble| Some(trouble) != self.dismissed_trouble.as_ref());
        // It covers the hints for as long as it lasts.
        let live = snapshot.telemetry.as_ref().filter(|live| live.history_s > 0.0);
        let dropped = live.and_then(|live| live.report.trouble.clone());
        let lasting = trouble.map(|trouble| format!("{trouble} (esc hides this; ? is help)")).or(overload).or(dropped);
        (self.own.as_ref().map(|(notice, _)| notice.clone()))
            .or(urgent.map(Notice::warning))
            .or(snapshot.delay.clone().filter(|_| !is_error).map(Notice::info))
            .or(notice)
            .or(lasting.map(Notice::warning))
    }
}

//! The notice at the foot of the screen, and the log.

use std::io::Write;
use std::time::{Duration, Instant};

use super::devices::DeviceEvent;
use super::midi::PortChange;
use super::snapshot::{Notice, Severity};
use crate::devices::Cause;
use crate::devices::output::describe_raised_buffer;
use crate::engine::practice::{PracticeStatus, Tally};
use crate::formats::text::{count, printable};
use crate::settings::{Param, Settings};

/// What a notice is about, where a later event may replace or clear it.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Other,
    Unplugged,
    Takeover,
}

#[derive(Default)]
pub struct Notices {
    latest: Option<(Notice, Topic, Instant)>,
    /// How many practice passes have been reported.
    passes: u32,
    /// What has been said of the holes in the take.
    holes: Option<String>,
    /// And of the outputs that the device lacks.
    outputs: Option<String>,
}

/// Writes a line on standard error, which is the log file while the screen is up.
pub fn log(text: &str) {
    let _ = writeln!(std::io::stderr(), "{} {}", jiff::ZonedDateTime::now().strftime("%F %T"), printable(text));
}

impl Notices {
    /// Warnings and errors are logged too.
    pub fn show(&mut self, notice: Notice) {
        self.show_about(Topic::Other, notice);
    }

    fn show_about(&mut self, topic: Topic, notice: Notice) {
        if notice.severity != Severity::Info {
            log(&notice.text);
        }
        self.latest = Some((Notice { text: printable(&notice.text).into(), ..notice }, topic, Instant::now()));
    }

    pub fn clear(&mut self) {
        self.latest = None;
    }

    pub fn current(&self) -> Option<Notice> {
        let (notice, _, since) = self.latest.as_ref()?;
        let lifetime = Duration::from_secs(if notice.severity == Severity::Info { 5 } else { 15 });
        (since.elapsed() < lifetime).then(|| notice.clone())
    }

    /// Gives the tally of each pass as it ends.
    pub fn follow_practice(
        &mut self,
        &PracticeStatus { passes, last: Tally { right, missed, wrong }, .. }: &PracticeStatus,
    ) {
        if std::mem::replace(&mut self.passes, passes) != passes {
            let verdict = if missed + wrong == 0 { ". Perfect" } else { "" };
            self.show(Notice::info(format!(
                "{right} of {} right, {}{verdict}",
                right + missed,
                count(wrong as usize, "wrong key")
            )));
        }
    }

    pub fn follow_take(&mut self, holes: Option<String>) {
        if std::mem::replace(&mut self.holes, holes.clone()) != holes
            && let Some(holes) = holes
        {
            self.show(Notice::warning(format!("the take: {holes}")));
        }
    }

    pub fn follow_outputs(&mut self, trouble: Option<String>) {
        if std::mem::replace(&mut self.outputs, trouble.clone()) != trouble
            && let Some(trouble) = trouble
        {
            self.show(Notice::warning(trouble));
        }
    }

    /// Says which way a knob has to turn to reach its parameter.
    pub fn ask_for_takeover(&mut self, param: Param, is_up: bool, settings: &Settings) {
        let way = if is_up { "up" } else { "down" };
        let value = param.spec().show(&settings.get(param));
        self.show_about(Topic::Takeover, Notice::info(format!("turn {way} to take over {} at {value}", param.id())));
    }

    pub fn end_takeover(&mut self) {
        self.latest.take_if(|(_, topic, _)| *topic == Topic::Takeover);
    }

    pub fn port_changed(&mut self, change: PortChange) {
        let is_free =
            self.current().is_none() || self.latest.as_ref().is_some_and(|(_, topic, _)| *topic == Topic::Unplugged);
        match change {
            PortChange::Unplugged(port) => {
                self.show_about(Topic::Unplugged, Notice::warning(format!("{port} is unplugged")))
            }
            // It is not worth covering another notice for, unless that said the opposite.
            PortChange::Connected(port) if is_free => self.show(Notice::info(format!("{port} is connected"))),
            PortChange::Failed(trouble) if trouble.cause > Cause::NoDevice => self.show(Notice::warning(trouble.text)),
            _ => {}
        }
    }

    pub fn device_changed(&mut self, event: DeviceEvent) {
        let notice = match event {
            DeviceEvent::OutputSilent(why) => Notice::warning(format!("no sound: {why}")),
            DeviceEvent::InputSilent(why) => Notice::warning(format!("the input is silent: {why}")),
            DeviceEvent::PlayingThrough(name) => Notice::info(format!("playing through {name}")),
            DeviceEvent::InputBack(name) => Notice::info(format!("audio input: {name}")),
            DeviceEvent::BufferRaised(frames) => Notice::warning(describe_raised_buffer(frames)),
            DeviceEvent::NoRealtime(why) => return log(&format!("no realtime priority: {why}")),
        };
        // On a box with no screen, what happens by itself shows only in the log.
        if notice.severity == Severity::Info {
            log(&notice.text);
        }
        self.show(notice);
    }
}

#[test]
fn a_port_that_connects_covers_only_the_news_that_one_was_unplugged() {
    let text_after_connecting = |first: fn(&mut Notices)| {
        let mut notices = Notices::default();
        first(&mut notices);
        notices.port_changed(PortChange::Connected("Keys".into()));
        notices.current().unwrap().text
    };
    assert_eq!(
        text_after_connecting(|notices| notices.port_changed(PortChange::Unplugged("Keys".into()))),
        "Keys is connected"
    );
    assert_eq!(
        text_after_connecting(|notices| notices.show(Notice::info("a song is unplugged"))),
        "a song is unplugged"
    );
}

//! The end of an instance: waits for what is being saved, and says what was not.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::parts::Parts;
use super::queue::Queue;
use super::request::Reply;
use super::show::Show;
use super::snapshot::Notice;

/// Saves that are stuck behind a disk are waited for this long.
pub const LAST_SAVES: Duration = Duration::from_secs(10);
/// A notice that was shown for less than this before quitting may not have been read.
const TIME_TO_READ: Duration = Duration::from_secs(2);

/// The main thread is waiting to hear what the user has to know.
struct Farewell {
    main: mpsc::Sender<Vec<Result<Notice>>>,
    deadline: Instant,
}

#[derive(Default)]
pub struct Quitting {
    /// Those who have asked to quit, and wait to hear what was not saved.
    clients: Vec<Reply>,
    /// Those that are said again on quitting: the latest, and all that fail once the screen has gone.
    failed_saves: Vec<(Instant, String)>,
    farewell: Option<Farewell>,
    has_begun: bool,
}

impl Quitting {
    pub fn add_client(&mut self, reply: Reply) {
        self.clients.push(reply);
    }

    pub fn begin(&mut self, main: mpsc::Sender<Vec<Result<Notice>>>) {
        self.forget_read_failures();
        self.farewell = Some(Farewell { main, deadline: Instant::now() + LAST_SAVES });
        self.has_begun = true;
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// A client that waits for the reply is told there.
    pub fn note_save<T>(&mut self, result: &Result<T>, reply: &Reply) {
        if let Err(error) = result
            && (self.has_begun || !reply.is_awaited())
        {
            self.forget_read_failures();
            self.failed_saves.push((Instant::now(), format!("{error:#}")));
        }
    }

    fn forget_read_failures(&mut self) {
        self.failed_saves.retain(|(when, _)| self.has_begun || when.elapsed() < TIME_TO_READ);
    }

    /// Answers those who wait, once all `is_saved` or the time is up.
    pub fn finish_if_due(&mut self, is_saved: bool, queue: &mut Queue, parts: &mut Parts) {
        let is_due = |farewell: &mut Farewell| is_saved || farewell.deadline <= Instant::now();
        let Some(Farewell { main, .. }) = self.farewell.take_if(is_due) else { return };
        let mut errors: Vec<_> = self.failed_saves.drain(..).map(|(_, text)| Err(anyhow!(text))).collect();
        let dropped = queue.give_up();
        if !dropped.is_empty() {
            errors.push(Err(anyhow!("a disk did not answer, so it gave up {}", dropped.join(" and "))));
        }
        let Parts { show: Show { engine, transport, .. }, saved_loop, .. } = parts;
        let is_loop_unsaved = saved_loop.is_unsaved(&engine.poll().looper);
        let of_loop = is_loop_unsaved.then(|| "the loop was not saved".to_owned());
        let unsaved = transport.set.list_mut().and_then(|list| list.text.unsaved_warning()).into_iter().chain(of_loop);
        errors.extend(unsaved.map(|text| Ok(Notice::warning(text))));
        let text = Notice::join(&errors);
        let saved = saved_loop.take_notice().filter(|_| !is_loop_unsaved);
        let saved = saved.map(|notice| Notice::info(format!("{}, which `looper load` brings back", notice.text)));
        for client in self.clients.drain(..) {
            client.send(Ok((!text.is_empty()).then(|| Notice::warning(format!("warning: {text}"))).or(saved.clone())));
        }
        errors.extend(saved.map(Ok));
        let _ = main.send(errors);
    }
}

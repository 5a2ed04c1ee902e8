//! The screen. It sees only snapshots and sends only commands, so it runs the same in-process or attached.
//!
//! One thread reads the terminal and another draws on it, so keys play on while a slow link blocks the drawing.

mod action;
mod browser;
mod chord;
mod chord_name;
mod completion;
mod confirm;
mod enlarged;
mod frame_limiter;
mod input;
mod key;
mod keyboard;
pub mod keymap;
mod keys;
mod layouts;
mod messages;
mod mouse;
mod navigation;
mod pages;
mod part_colours;
mod prompt;
mod rows;
mod spectrogram;
mod terminal;
mod theme;
mod ui;
mod view;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;
use std::time::{Duration, Instant};

pub use terminal::Terminal;
pub use ui::Ending;

use anyhow::Result;
use parking_lot::Mutex;

use crate::control::Session;
use crate::formats::config::Screen;
use crate::threads::{crash_point, spawn};
use frame_limiter::FrameLimiter;
use input::{Input, Reader};
use keymap::Keymap;

use spectrogram::Spectrogram;
use theme::Theme;
use ui::Ui;

const FRAME: Duration = Duration::from_millis(33);
const IDLE_FRAME: Duration = Duration::from_millis(90);
const IDLE_WAIT: Duration = Duration::from_millis(200);
/// How long to wait, on leaving, for answers that would otherwise be typed into the shell.
const LAST_ANSWERS: Duration = Duration::from_millis(300);

pub fn is_over_ssh() -> bool {
    ["SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT"]
        .into_iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

struct Shared {
    ui: Mutex<Ui>,
    /// The `Ui` has changed since the last frame.
    is_dirty: AtomicBool,
    limiter: Mutex<FrameLimiter>,
    session: Arc<dyn Session>,
}

/// Shows the screen until something ends it, and leaves the terminal as it was found.
pub fn run(
    session: Arc<dyn Session>,
    screen: &Screen,
    keymap: Keymap,
    stop: impl Fn() -> Option<Ending>,
) -> Result<Ending> {
    let (terminal, canvas) = Terminal::enter(screen)?;
    // Standard error is the log from here on.
    let (first, lister) = (session.snapshot(), session.clone());
    first.trouble().filter(|_| first.link.is_none()).inspect(|trouble| crate::control::log(trouble));
    let mut ui = Ui::new(screen, keymap, Theme::detect(screen), &first);
    ui.prompt.entries = Some(Box::new(move |folder| lister.entries(folder)));
    let shared = Arc::new(Shared {
        ui: Mutex::new(ui),
        is_dirty: true.into(),
        limiter: Mutex::new(FrameLimiter::new(screen.low_bandwidth, is_over_ssh())),
        session,
    });
    let (for_drawing, for_reading) = (shared.clone(), shared.clone());
    let drawer = spawn("drawing", move || draw(&for_drawing, canvas))?.thread().clone();
    let main = std::thread::current();
    let reader = spawn("keys", move || {
        read(&for_reading, &drawer);
        main.unpark();
    })?;
    let ending = loop {
        if let Some(ending) =
            shared.ui.lock().outbox.ending.or_else(&stop).or(shared.session.is_closed().then_some(Ending::Stopped))
        {
            break ending;
        }
        std::thread::park_timeout(IDLE_WAIT);
    };
    let releases = shared.ui.lock().end(ending);
    releases.into_iter().for_each(|command| shared.session.send(command));
    let deadline = Instant::now() + LAST_ANSWERS + IDLE_WAIT;
    while !reader.is_finished() && Instant::now() < deadline {
        std::thread::park_timeout(Duration::from_millis(20));
    }
    drop(terminal);
    Ok(ending)
}

fn read(shared: &Shared, drawer: &Thread) {
    let (mut reader, mut leaving) = (Reader::default(), None);
    loop {
        let wait = shared
            .ui
            .lock()
            .next_deadline()
            .map_or(IDLE_WAIT, |deadline| deadline.saturating_duration_since(Instant::now()));
        let Some(inputs) = reader.read(wait.min(IDLE_WAIT)) else {
            shared.ui.lock().outbox.ending.get_or_insert(Ending::HungUp);
            return;
        };
        let (mut ui, snapshot, now) = (shared.ui.lock(), shared.session.snapshot(), Instant::now());
        crash_point();
        let mut is_dirty = ui.pass_time(now);
        for input in inputs {
            match input {
                Input::Answer => shared.limiter.lock().answered(),
                _ if ui.outbox.ending.is_some() => {}
                input => {
                    ui.take(input, &snapshot, now);
                    is_dirty = true;
                }
            }
        }
        shared.is_dirty.fetch_or(is_dirty, Relaxed);
        let (commands, ending) = (std::mem::take(&mut ui.outbox.commands), ui.outbox.ending);
        drop(ui);
        commands.into_iter().for_each(|command| shared.session.send(command));
        if is_dirty {
            drawer.unpark();
        }
        if ending.is_some()
            && (shared.limiter.lock().is_settled() || leaving.get_or_insert(now).elapsed() > LAST_ANSWERS)
        {
            return;
        }
    }
}

fn draw(shared: &Shared, mut canvas: terminal::Canvas) {
    let (mut shown, mut spectrogram) = (None, Spectrogram::default());
    loop {
        let (snapshot, size, mut ui) = (shared.session.snapshot(), canvas.size(), shared.ui.lock());
        if ui.outbox.ending.is_some() {
            return;
        }
        crash_point();
        let is_enlarged = ui.enlarged.view() == Some(enlarged::View::Spectrogram);
        let is_running = if is_enlarged { !ui.enlarged.is_frozen() } else { !ui.theme.low_bandwidth };
        if is_running
            && spectrogram.advance(&snapshot.levels.spectrum, Instant::now())
            && (is_enlarged || ui.navigation.page() == pages::Page::Effects)
        {
            shown = None;
        }
        let news = shown.as_ref().is_none_or(|(old, old_size)| !Arc::ptr_eq(old, &snapshot) || *old_size != size);
        let is_dirty = shared.is_dirty.load(Relaxed);
        let due = (news || is_dirty) && shared.limiter.lock().allows(is_dirty);
        let picture = due.then(|| {
            let (picture, placement) = view::paint(&ui, &spectrogram, &snapshot, size);
            ui.frame_drawn(placement);
            picture
        });
        shared.is_dirty.store(is_dirty && !due, Relaxed);
        let redraw = due && std::mem::take(&mut ui.outbox.redraw);
        let is_changing = news || is_dirty && !due;
        drop(ui);
        if let Some(picture) = picture {
            shown = Some((snapshot, size));
            if redraw {
                canvas.forget();
            }
            let asks = shared.limiter.lock().wants_answers();
            match canvas.show(picture, asks) {
                Ok(bytes) => shared.limiter.lock().sent(bytes, asks),
                Err(_) => drop(shared.ui.lock().outbox.ending.get_or_insert(Ending::HungUp)),
            }
        }
        std::thread::park_timeout(if is_changing { FRAME } else { IDLE_FRAME });
    }
}

//! The screen. It sees only snapshots and sends only commands, so it runs the same in-process or attached.
//!
//! One thread reads the terminal and another draws on it, so keys play on while a slow link blocks the drawing.

mod action;
mod acts;
mod chord;
mod confirm;
mod input;
mod keyboard;
pub mod keymap;
mod layouts;
mod mouse;
mod pacing;
mod pages;
mod prompt;
mod rows;
mod terminal;
mod theme;
mod ui;
mod view;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::thread::Thread;
use std::time::{Duration, Instant};

pub use terminal::Terminal;

use anyhow::Result;
use parking_lot::Mutex;

use crate::control::Console;
use crate::formats::config::Screen;
use crate::threads::spawn;
use input::{Input, Reader};
use keymap::Keymap;
use pacing::Pacer;

use theme::Theme;
use ui::Ui;

const FRAME: Duration = Duration::from_millis(33);
const IDLE_FRAME: Duration = Duration::from_millis(90);
const IDLE_WAIT: Duration = Duration::from_millis(200);
/// How long to wait, on leaving, for answers that would otherwise be typed into the shell.
const LAST_ANSWERS: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The instance is ending, or `stop` said so.
    Stopped,
    Detached,
    HungUp,
}

pub fn is_over_ssh() -> bool {
    ["SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT"]
        .into_iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

struct Shared {
    ui: Mutex<Ui>,
    pacer: Mutex<Pacer>,
    console: Arc<dyn Console>,
}

/// Shows the stage until something ends it, and leaves the terminal as it was found.
pub fn run(
    console: Arc<dyn Console>,
    screen: &Screen,
    keymap: Keymap,
    stop: impl Fn() -> Option<Ending>,
) -> Result<Ending> {
    let (terminal, canvas) = Terminal::enter(screen)?;
    let ui = Mutex::new(Ui::new(screen, keymap, Theme::detect(screen), &console.snapshot()));
    let shared = Arc::new(Shared { ui, pacer: Mutex::new(Pacer::new(screen.low_bandwidth, is_over_ssh())), console });
    let (for_drawing, for_reading) = (shared.clone(), shared.clone());
    let drawer = spawn("drawing", move || draw(&for_drawing, canvas))?.thread().clone();
    let main = std::thread::current();
    let reader = spawn("keys", move || {
        read(&for_reading, &drawer);
        main.unpark();
    })?;
    let ending = loop {
        if let Some(ending) =
            shared.ui.lock().ending.or_else(&stop).or(shared.console.is_closed().then_some(Ending::Stopped))
        {
            break ending;
        }
        std::thread::park_timeout(IDLE_WAIT);
    };
    let releases = shared.ui.lock().end(ending);
    releases.into_iter().for_each(|command| shared.console.send(command));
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
            shared.ui.lock().ending.get_or_insert(Ending::HungUp);
            return;
        };
        let (mut ui, snapshot, now) = (shared.ui.lock(), shared.console.snapshot(), Instant::now());
        let mut stirred = ui.pass_time(now);
        for input in inputs {
            match input {
                Input::Answer => shared.pacer.lock().answered(),
                _ if ui.ending.is_some() => {}
                input => {
                    ui.take(input, &snapshot, now);
                    stirred = true;
                }
            }
        }
        ui.stirred |= stirred;
        let (commands, ending) = (std::mem::take(&mut ui.outbox), ui.ending);
        drop(ui);
        commands.into_iter().for_each(|command| shared.console.send(command));
        if stirred {
            drawer.unpark();
        }
        if ending.is_some() && (shared.pacer.lock().is_settled() || leaving.get_or_insert(now).elapsed() > LAST_ANSWERS)
        {
            return;
        }
    }
}

fn draw(shared: &Shared, mut canvas: terminal::Canvas) {
    let mut shown = None;
    loop {
        let (snapshot, size, mut ui) = (shared.console.snapshot(), canvas.size(), shared.ui.lock());
        if ui.ending.is_some() {
            return;
        }
        if ui.remember_spectrum(&snapshot, Instant::now()) {
            shown = None;
        }
        let news = shown.as_ref().is_none_or(|(old, old_size)| !Arc::ptr_eq(old, &snapshot) || *old_size != size);
        let due = (news || ui.stirred) && shared.pacer.lock().allows(ui.stirred);
        let picture = due.then(|| view::paint(&mut ui, &snapshot, size));
        ui.stirred &= !due;
        let redraw = due && std::mem::take(&mut ui.redraw);
        let lively = news || ui.stirred;
        drop(ui);
        if let Some(picture) = picture {
            shown = Some((snapshot, size));
            if redraw {
                canvas.forget();
            }
            let asks = shared.pacer.lock().wants_answers();
            match canvas.show(picture, asks) {
                Ok(bytes) => shared.pacer.lock().sent(bytes, asks),
                Err(_) => drop(shared.ui.lock().ending.get_or_insert(Ending::HungUp)),
            }
        }
        std::thread::park_timeout(if lively { FRAME } else { IDLE_FRAME });
    }
}

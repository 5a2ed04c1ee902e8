//! The screen. It sees only snapshots and sends only commands, so it runs the same in-process or attached.
//!
//! One thread reads the terminal and another draws on it, so keys play on while a frame is painted or a slow link
//! blocks the drawing.

mod action;
mod browser;
mod chord;
mod chord_name;
mod completion;
mod confirm;
mod dragged;
mod drawing;
mod enlarged;
mod finder;
mod found;
mod frame_limiter;
mod input;
mod key;
mod keyboard;
pub mod keymap;
mod keys;
mod layouts;
mod messages;
mod mixer;
mod mouse;
mod navigation;
mod pages;
mod part_colours;
mod picker;
mod prompt;
mod rows;
mod spectrogram;
mod terminal;
mod theme;
mod ui;
mod view;

#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant};

pub use terminal::Terminal;
pub use ui::Ending;

use anyhow::Result;
use crossbeam_utils::atomic::AtomicCell;
use parking_lot::Mutex;

use crate::control::Session;
use crate::formats::config::Screen;
use crate::threads::{crash_point, spawn};
use drawing::Drawer;
use frame_limiter::FrameLimiter;
use input::Input;
use keymap::Keymap;
use terminal::Reader;
use theme::Theme;
use ui::{Placement, Ui};

const IDLE_WAIT: Duration = Duration::from_millis(200);
/// How long to wait, on leaving, for answers that would otherwise be typed into the shell.
const LAST_ANSWERS: Duration = Duration::from_millis(300);

pub fn is_over_ssh() -> bool {
    ["SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT"]
        .into_iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

/// What the thread that reads keys and the thread that draws have in common.
struct SharedScreen {
    /// The `Ui` belongs to the thread that reads keys. It leaves a copy here after each change, for the one that draws.
    ui: AtomicCell<Option<Box<Ui>>>,
    /// Where the last frame put things, left here by the thread that draws.
    placement: AtomicCell<Option<Box<Placement>>>,
    limiter: Mutex<FrameLimiter>,
    ending: OnceLock<Ending>,
    session: Arc<dyn Session>,
}

/// Shows the screen until something ends it, and leaves the terminal as it was found.
pub fn run(
    session: Arc<dyn Session>,
    screen: &Screen,
    keymap: Keymap,
    stop: impl Fn() -> Option<Ending>,
) -> Result<Ending> {
    let screen = &mut screen.clone();
    let (terminal, canvas) = Terminal::enter(screen)?;
    let limiter = FrameLimiter::new(screen.low_bandwidth, is_over_ssh(), Instant::now());
    let first = session.snapshot();
    let lister = session.clone();
    // Standard error is the log from here on.
    if let Some(trouble) = first.trouble().filter(|_| first.link.is_none()) {
        crate::control::log(&trouble);
    }
    let mut ui = Ui::new(screen, keymap, Theme::detect(screen), &first);
    ui.prompt.entries = Some(Arc::new(move |folder| lister.entries(folder)));
    let shared = Arc::new(SharedScreen {
        ui: AtomicCell::default(),
        placement: AtomicCell::default(),
        limiter: Mutex::new(limiter),
        ending: OnceLock::new(),
        session,
    });
    let for_drawing = shared.clone();
    let for_reading = shared.clone();
    let drawer = Drawer::new(canvas, ui.clone());
    let drawing = spawn("drawing", move || {
        if drawer.run(&for_drawing).is_err() {
            let _ = for_drawing.ending.set(Ending::HungUp);
        }
    })?;
    let main = std::thread::current();
    let reader = spawn("keys", move || {
        read(ui, &for_reading, drawing.thread());
        main.unpark();
    })?;
    let ending = loop {
        let closed = || shared.session.is_closed().then_some(Ending::Stopped);
        if let Some(ending) = shared.ending.get().copied().or_else(&stop).or_else(closed) {
            break *shared.ending.get_or_init(|| ending);
        }
        std::thread::park_timeout(IDLE_WAIT);
    };
    let deadline = Instant::now() + LAST_ANSWERS + IDLE_WAIT;
    while !reader.is_finished() && Instant::now() < deadline {
        std::thread::park_timeout(Duration::from_millis(20));
    }
    drop(terminal);
    Ok(ending)
}

fn read(mut ui: Ui, shared: &SharedScreen, drawer: &Thread) {
    let mut reader = Reader::default();
    while shared.ending.get().is_none() {
        let wait = ui.next_deadline().map_or(IDLE_WAIT, |deadline| deadline.saturating_duration_since(Instant::now()));
        match reader.read(wait.min(IDLE_WAIT)) {
            Some(inputs) => take_inputs(&mut ui, inputs, shared, drawer),
            None => ui.outbox.ending = Some(Ending::HungUp),
        }
        if let Some(ending) = ui.outbox.ending {
            let _ = shared.ending.set(ending);
        }
    }
    for command in ui.release_all() {
        shared.session.send(command);
    }
    let deadline = Instant::now() + LAST_ANSWERS;
    while !shared.limiter.lock().is_settled()
        && Instant::now() < deadline
        && let Some(inputs) = reader.read(deadline.saturating_duration_since(Instant::now()))
    {
        for _ in inputs.iter().filter(|input| matches!(input, Input::Answer)) {
            shared.limiter.lock().answered(Instant::now());
        }
    }
}

fn take_inputs(ui: &mut Ui, inputs: Vec<Input>, shared: &SharedScreen, drawer: &Thread) {
    crash_point();
    if let Some(placement) = shared.placement.take() {
        ui.frame_drawn(*placement);
    }
    let snapshot = shared.session.snapshot();
    let now = Instant::now();
    let send = |ui: &mut Ui| {
        for command in ui.outbox.commands.drain(..) {
            shared.session.send(command);
        }
    };
    let mut has_changed = ui.pass_time(now) | ui.navigation.follow(&snapshot);
    let mut answers = 0;
    send(ui);
    for input in inputs {
        match input {
            Input::Answer => answers += 1,
            _ if ui.outbox.ending.is_some() => {}
            input => {
                ui::handle(ui, input, &snapshot, now);
                send(ui);
                has_changed = true;
            }
        }
    }
    for _ in 0..answers {
        shared.limiter.lock().answered(now);
    }
    if has_changed {
        shared.ui.store(Some(Box::new(ui.next_revision())));
    }
    if has_changed || answers > 0 {
        drawer.unpark();
    }
}

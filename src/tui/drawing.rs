//! The thread that draws. It paints from its own copy of the `Ui`, so no key ever waits for it.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ratatui::layout::Rect;

use super::SharedScreen;
use super::enlarged::View;
use super::frame_limiter::Turn;
use super::pages::Page;
use super::spectrogram::{STEP, Spectrogram};
use super::terminal::Canvas;
use super::ui::Ui;
use super::view::paint;
use crate::control::snapshot::Snapshot;
use crate::threads::crash_point;

/// How often a screen on which nothing moves looks at the terminal's size.
const IDLE_WAIT: Duration = Duration::from_millis(90);

pub struct Drawer {
    canvas: Canvas,
    ui: Box<Ui>,
    spectrogram: Spectrogram,
    /// The snapshot that was last looked at, and when the spectrogram last took a spectrum.
    seen: Arc<Snapshot>,
    spectrum_taken: Instant,
    /// What the last frame was painted for.
    size: Rect,
    is_stale: bool,
    /// The `Ui` has changed since the last frame.
    is_urgent: bool,
}

impl Drawer {
    pub fn new(canvas: Canvas, ui: Ui) -> Self {
        Self {
            canvas,
            ui: Box::new(ui),
            spectrogram: Spectrogram::default(),
            seen: Arc::default(),
            spectrum_taken: Instant::now(),
            size: Rect::default(),
            is_stale: true,
            is_urgent: true,
        }
    }

    /// Returns when the screen is ending, or with an error when the terminal has gone.
    pub fn run(mut self, shared: &SharedScreen) -> io::Result<()> {
        let _watch = shared.session.watch();
        while shared.ending.get().is_none() {
            crash_point();
            self.take_news(shared);
            let is_moving = self.is_spectrogram_shown() && !self.spectrogram.is_at_rest();
            let mut wait = if is_moving { STEP } else { IDLE_WAIT };
            if self.is_stale {
                let turn = shared.limiter.lock().turn(self.is_urgent, Instant::now());
                match turn {
                    Turn::Draw => self.draw(shared)?,
                    Turn::Probe => self.canvas.ask()?,
                    Turn::Wait(until_allowed) => wait = wait.min(until_allowed),
                }
            }
            std::thread::park_timeout(wait);
        }
        Ok(())
    }

    fn is_spectrogram_shown(&self) -> bool {
        match self.ui.enlarged.view() {
            Some(view) => view == View::Spectrogram,
            None => self.ui.navigation.page() == Page::Effects,
        }
    }

    fn take_news(&mut self, shared: &SharedScreen) {
        if let Some(ui) = shared.ui.take() {
            let old = std::mem::replace(&mut self.ui, ui);
            if old.redraws != self.ui.redraws {
                self.canvas.forget();
            }
            self.ui.inherit_caches(*old);
            self.is_urgent = true;
        }
        let snapshot = shared.session.snapshot();
        let now = Instant::now();
        let is_new = !Arc::ptr_eq(&snapshot, &self.seen);
        let is_running = match self.ui.enlarged.view() {
            Some(View::Spectrogram) => !self.ui.enlarged.is_frozen(),
            _ => !self.ui.theme.low_bandwidth,
        };
        // While snapshots come it moves with them, and asks for no frames of its own between them.
        if is_running && (is_new || now >= self.spectrum_taken + STEP) {
            self.spectrum_taken = now;
            self.is_stale |= self.spectrogram.advance(&snapshot.levels.spectrum, now) && self.is_spectrogram_shown();
        }
        self.is_stale |= is_new || self.is_urgent || self.size != self.canvas.size();
        self.seen = snapshot;
    }

    fn draw(&mut self, shared: &SharedScreen) -> io::Result<()> {
        let start = Instant::now();
        self.size = self.canvas.size();
        self.is_stale = false;
        self.is_urgent = false;
        let (picture, placement) = paint(&self.ui, &self.spectrogram, &self.seen, self.size);
        self.ui.frame_drawn(placement.clone());
        shared.placement.store(Some(Box::new(placement)));
        let asks = shared.limiter.lock().is_answering(start);
        let bytes = self.canvas.encode(picture, asks)?;
        if bytes.is_empty() {
            return Ok(());
        }
        shared.limiter.lock().sending(bytes.len(), asks, start);
        self.canvas.write(&bytes)
    }
}

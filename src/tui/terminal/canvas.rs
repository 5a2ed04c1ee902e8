//! Writes frames to the terminal.

use std::io;

use crossterm::queue;
use crossterm::style::Print;
use crossterm::terminal::{BeginSynchronizedUpdate, Clear, ClearType, EndSynchronizedUpdate};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{Out, system};

/// Every terminal answers this, once it has shown all that came before.
pub(super) const ASK_ATTRIBUTES: &str = "\x1b[c";
const LARGEST: (u16, u16) = (500, 200);

pub struct Canvas {
    out: Out,
    shown: Buffer,
}

impl Canvas {
    pub(super) fn new(out: Out) -> Self {
        Self { out, shown: Buffer::default() }
    }

    pub fn size(&self) -> Rect {
        // A serial console does not know its size.
        let (columns, rows) = system::size().filter(|&(columns, rows)| columns > 0 && rows > 0).unwrap_or((80, 24));
        Rect::new(0, 0, columns.min(LARGEST.0), rows.min(LARGEST.1))
    }

    /// The bytes that turn the last picture into this one, as a synchronized update; none if the two are the same. If
    /// it `asks`, a device attributes query follows.
    pub fn encode(&mut self, picture: Buffer, asks: bool) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let is_whole = picture.area != self.shown.area;
        queue!(bytes, BeginSynchronizedUpdate)?;
        if is_whole {
            queue!(bytes, Clear(ClearType::All))?;
            self.shown = Buffer::empty(picture.area);
        }
        let changes = self.shown.diff(&picture);
        if changes.is_empty() && !is_whole {
            return Ok(Vec::new());
        }
        CrosstermBackend::new(&mut bytes).draw(changes.into_iter())?;
        queue!(bytes, EndSynchronizedUpdate, Print(if asks { ASK_ATTRIBUTES } else { "" }))?;
        self.shown = picture;
        Ok(bytes)
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.out.lock().as_mut().map_or(Ok(()), |writer| writer.show(bytes, &self.shown))
    }

    /// Sends a device attributes query by itself.
    pub fn ask(&self) -> io::Result<()> {
        self.write(ASK_ATTRIBUTES.as_bytes())
    }

    /// Has the next picture written whole.
    pub fn forget(&mut self) {
        self.shown = Buffer::default();
    }
}

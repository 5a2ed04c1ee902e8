//! What the terminal tells the screen.

#[cfg(any(windows, test))]
pub mod console_keys;
#[cfg(any(unix, test))]
pub mod sequences;

use termina::event::MouseEvent;

use super::key::Key;

#[derive(Debug)]
pub enum Input {
    Key(Key),
    Mouse(MouseEvent),
    Paste(String),
    FocusLost,
    /// Whether the terminal will report key releases.
    Releases(bool),
    Background {
        light: bool,
    },
    /// The terminal's answer to a device attributes query, which shows that it has drawn what came before.
    Answer,
}

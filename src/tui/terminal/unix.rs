//! A terminal on Linux or macOS, which is spoken to in escape sequences and answers in them.

use std::fs::File;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use crossterm::event::{
    DisableBracketedPaste, DisableFocusChange, EnableBracketedPaste, EnableFocusChange,
    KeyboardEnhancementFlags as Flags, PopKeyboardEnhancementFlags, PushKeyboardEnhancementFlags,
};
use crossterm::style::{Attribute, Print, SetAttribute};
use crossterm::terminal::{self, DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, queue};
use ratatui::buffer::Buffer;
use rustix::io::Errno;

use super::canvas::ASK_ATTRIBUTES;
use crate::formats::config::{Background, Screen};
use crate::platform::files::{raw_stdout, wait_until_readable};
use crate::tui::input::Input;
use crate::tui::input::sequences::InputDecoder;

pub const ADVICE: &str = "Over SSH use `ssh -t`";
/// Clicks and drags. crossterm's own command also reports every movement, which a slow link pays for.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l\x1b[?1000l";
/// Without it, what a dead key or an input method composes never arrives. crossterm has no name for it.
const REPORT_ASSOCIATED_TEXT: Flags = Flags::from_bits_retain(16);
const ASK_KEYBOARD: &str = "\x1b[?u";
const ASK_BACKGROUND: &str = "\x1b]11;?\x1b\\";

pub fn is_usable() -> bool {
    true
}

/// Columns and rows.
pub fn size() -> Option<(u16, u16)> {
    rustix::termios::tcgetwinsize(io::stdout()).ok().map(|size| (size.ws_col, size.ws_row))
}

/// Dropping it leaves raw mode.
pub struct RawMode;

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        terminal::enable_raw_mode().map(|()| Self)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // What was typed at our screen is not for the shell.
        let _ = rustix::termios::tcflush(io::stdin(), rustix::termios::QueueSelector::IFlush);
        let _ = terminal::disable_raw_mode();
    }
}

pub struct TerminalWriter(File);

impl TerminalWriter {
    pub fn enter(screen: &mut Screen) -> io::Result<Self> {
        let mut file = raw_stdout()?;
        let flags = Flags::DISAMBIGUATE_ESCAPE_CODES
            | Flags::REPORT_EVENT_TYPES
            | Flags::REPORT_ALTERNATE_KEYS
            | Flags::REPORT_ALL_KEYS_AS_ESCAPE_CODES
            | REPORT_ASSOCIATED_TEXT;
        // The Linux console would take the background query for a command to change its palette.
        let may_ask = screen.background == Background::Auto && std::env::var("TERM").is_ok_and(|name| name != "linux");
        let mut bytes = Vec::new();
        // The alternate screen has keyboard flags of its own, so they are pushed after it and popped before.
        queue!(
            bytes,
            EnterAlternateScreen,
            cursor::Hide,
            DisableLineWrap,
            EnableBracketedPaste,
            EnableFocusChange,
            Print(MOUSE_ON)
        )?;
        queue!(
            bytes,
            PushKeyboardEnhancementFlags(flags),
            Print(ASK_KEYBOARD),
            Print(if may_ask { ASK_BACKGROUND } else { "" }),
            Print(ASK_ATTRIBUTES)
        )?;
        file.write_all(&bytes)?;
        Ok(Self(file))
    }

    /// `bytes` turn what is on the screen into the picture.
    pub fn show(&mut self, bytes: &[u8], _picture: &Buffer) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    pub fn leave(mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        queue!(
            bytes,
            PopKeyboardEnhancementFlags,
            Print(MOUSE_OFF),
            DisableFocusChange,
            DisableBracketedPaste,
            EnableLineWrap
        )?;
        queue!(bytes, SetAttribute(Attribute::Reset), LeaveAlternateScreen, cursor::Show)?;
        self.0.write_all(&bytes)
    }
}

#[derive(Default)]
pub struct Reader(InputDecoder);

impl Reader {
    /// What comes within `wait`, or `None` if the terminal has gone.
    pub fn read(&mut self, wait: Duration) -> Option<Vec<Input>> {
        let mut bytes = [0; 4096];
        let mut len = 0;
        if wait_until_readable(io::stdin(), wait.min(self.0.patience())) {
            len = match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(len @ 1..) => len,
                Err(Errno::INTR | Errno::AGAIN) => 0,
                _ => return None,
            };
        }
        Some(self.0.feed(&bytes[..len], Instant::now()))
    }
}

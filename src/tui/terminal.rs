//! Taking the terminal over, writing frames to it, and giving it back.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use crossterm::event::{
    DisableBracketedPaste, DisableFocusChange, EnableBracketedPaste, EnableFocusChange,
    KeyboardEnhancementFlags as Flags, PopKeyboardEnhancementFlags, PushKeyboardEnhancementFlags,
};
use crossterm::style::{Attribute, Print, SetAttribute};
use crossterm::terminal::{
    self, BeginSynchronizedUpdate, Clear, ClearType, DisableLineWrap, EnableLineWrap, EndSynchronizedUpdate,
    EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{cursor, queue};
use parking_lot::Mutex;
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::formats::config::{Background, Screen};
use crate::formats::{directories, files};

/// Clicks and drags. crossterm's own command also reports every movement, which a slow link pays for.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l\x1b[?1000l";
/// Without it, what a dead key or an input method composes never arrives. crossterm has no name for it.
const REPORT_ASSOCIATED_TEXT: Flags = Flags::from_bits_retain(16);
const ASK_KEYBOARD: &str = "\x1b[?u";
const ASK_BACKGROUND: &str = "\x1b]11;?\x1b\\";
/// Every terminal answers this, once it has shown all that came before.
const ASK_ATTRIBUTES: &str = "\x1b[c";
/// A terminal that has stopped reading must not keep the program from ending.
const TIMEOUT: Duration = Duration::from_millis(1500);
const LONGEST_LOG: u64 = 1 << 20;
const LARGEST: (u16, u16) = (500, 200);

/// `None` once the terminal has been given back.
type Out = Arc<Mutex<Option<File>>>;

/// Dropping it puts everything back.
pub struct Terminal {
    out: Out,
    stderr: Option<OwnedFd>,
}

impl Terminal {
    pub fn check() -> Result<()> {
        let usable = io::stdin().is_terminal() && io::stdout().is_terminal();
        ensure!(usable, "the screen needs a terminal. Over SSH use `ssh -t`; with no screen, use `barcarolle serve`");
        Ok(())
    }

    pub fn enter(screen: &Screen) -> Result<(Self, Canvas)> {
        Self::check()?;
        let mut file = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        let out = Arc::new(Mutex::new(Some(file.try_clone()?)));
        let this = Self { out: out.clone(), stderr: divert_stderr() };
        terminal::enable_raw_mode().map_err(files::explain).context("the terminal cannot be put in raw mode")?;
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
        Ok((this, Canvas { out, shown: Buffer::default() }))
    }
}

/// Sends standard error to the log, since libasound and libjack would print over the screen. Returns the real one.
fn divert_stderr() -> Option<OwnedFd> {
    let path = directories::log_file();
    let open = |path: &std::path::Path| {
        let too_long = path.metadata().is_ok_and(|about| about.len() > LONGEST_LOG);
        File::options().create(true).write(true).append(!too_long).truncate(too_long).open(path)
    };
    let _ = files::make_folder(files::folder_of(&path));
    let log = open(&path).or_else(|_| open("/dev/null".as_ref())).ok().filter(|_| io::stderr().is_terminal())?;
    let real = io::stderr().as_fd().try_clone_to_owned().ok()?;
    rustix::stdio::dup2_stderr(log).ok().map(|()| real)
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let out = self.out.clone();
        let (done, wait) = mpsc::channel::<()>();
        let _ = crate::threads::spawn("leaving", move || -> io::Result<()> {
            let _done = done;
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
            out.lock().take().map_or(Ok(()), |mut file| file.write_all(&bytes))
        });
        let stalled = wait.recv_timeout(TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout);
        // What was typed at our screen is not for the shell.
        let _ = rustix::termios::tcflush(io::stdin(), rustix::termios::QueueSelector::IFlush);
        let _ = terminal::disable_raw_mode();
        if let Some(real) = self.stderr.take().filter(|real| !stalled && real.is_terminal()) {
            let _ = rustix::stdio::dup2_stderr(real);
        }
    }
}

pub struct Canvas {
    out: Out,
    shown: Buffer,
}

impl Canvas {
    pub fn size(&self) -> Rect {
        let size = rustix::termios::tcgetwinsize(io::stdout()).ok().filter(|size| size.ws_col > 0 && size.ws_row > 0);
        // A serial console does not know its size.
        size.map_or(Rect::new(0, 0, 80, 24), |size| {
            Rect::new(0, 0, size.ws_col.min(LARGEST.0), size.ws_row.min(LARGEST.1))
        })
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
        self.out.lock().as_mut().map_or(Ok(()), |file| file.write_all(bytes))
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

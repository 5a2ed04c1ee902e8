//! A Windows console, in Windows Terminal or a window of its own. It is read as records, which have key releases.

use std::io::{self, Write};
use std::os::windows::io::AsRawHandle;
use std::time::Duration;

use crossterm::style::{Attribute, SetAttribute};
use crossterm::terminal::{DisableLineWrap, EnableLineWrap, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use crossterm_winapi::{Console, ConsoleMode, ControlKeyState, EventFlags, Handle, InputRecord, ScreenBuffer};
use ratatui::buffer::Buffer;
use termina::event::{Modifiers, MouseButton, MouseEvent, MouseEventKind};
use windows_sys::Win32::Foundation::{WAIT_OBJECT_0, WAIT_TIMEOUT};
use windows_sys::Win32::System::Console::{
    ENABLE_EXTENDED_FLAGS, ENABLE_MOUSE_INPUT, ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING,
    ENABLE_WINDOW_INPUT, LEFT_ALT_PRESSED, LEFT_CTRL_PRESSED, RIGHT_ALT_PRESSED, RIGHT_CTRL_PRESSED, SHIFT_PRESSED,
};
use windows_sys::Win32::System::Threading::WaitForSingleObject;

use super::cells::CellScreen;
use crate::formats::config::{AutoSwitch, Colours, Screen};
use crate::tui::input::Input;
use crate::tui::input::console_keys::{InputDecoder, Record};

pub const ADVICE: &str = "Use Windows Terminal or a Command Prompt, and not Git Bash's own window";
/// Quick Edit is left out, since a click would stop the screen to select text.
const RAW_INPUT: u32 = ENABLE_EXTENDED_FLAGS | ENABLE_MOUSE_INPUT | ENABLE_WINDOW_INPUT;
const SEQUENCES: u32 = ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING;
/// More key records than this at once may be the start of a paste, whose rest is waited for.
const BURST: usize = 8;
const REST_OF_BURST: Duration = Duration::from_millis(10);

/// Some terminals give a program pipes, which pass for a terminal and are no console.
pub fn is_usable() -> bool {
    Handle::input_handle().and_then(|input| ConsoleMode::from(input).mode()).is_ok()
}

/// Columns and rows.
pub fn size() -> Option<(u16, u16)> {
    crossterm::terminal::size().ok()
}

/// Dropping it gives the console the modes that it had.
pub struct RawMode {
    modes: [(ConsoleMode, u32); 2],
}

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        let input = ConsoleMode::from(Handle::input_handle()?);
        let output = ConsoleMode::from(Handle::output_handle()?);
        let this = Self { modes: [(input.clone(), input.mode()?), (output.clone(), output.mode()?)] };
        input.set_mode(RAW_INPUT)?;
        Ok(this)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // What was typed at our screen is not for the shell.
        let _ = records();
        for (console, mode) in &self.modes {
            let _ = console.set_mode(*mode);
        }
    }
}

/// The legacy console refuses the mode. Wine's accepts it and then prints the sequences, which moves the cursor.
fn obeys_sequences(hidden: &ScreenBuffer) -> io::Result<bool> {
    ConsoleMode::from(hidden.handle().clone()).set_mode(SEQUENCES)?;
    let before = hidden.info()?.cursor_pos();
    Console::from(hidden.handle().clone()).write_char_buffer(b"\x1b[m")?;
    Ok(hidden.info()?.cursor_pos() == before)
}

pub enum TerminalWriter {
    Sequences,
    Cells(CellScreen),
}

impl TerminalWriter {
    pub fn enter(screen: &mut Screen) -> io::Result<Self> {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let hidden = ScreenBuffer::create()?;
        let has_sequences = obeys_sequences(&hidden).unwrap_or(false);
        // The fonts of the classic console have no quadrants or braille.
        if screen.unicode == AutoSwitch::Auto {
            let is_modern = has_sequences && ["WT_SESSION", "TERM_PROGRAM", "TERM"].into_iter().any(is_set);
            screen.unicode = if is_modern && !screen.low_bandwidth { AutoSwitch::True } else { AutoSwitch::False };
        }
        if screen.colours == Colours::Many || screen.colours == Colours::Auto && !is_set("NO_COLOR") {
            screen.colours = if has_sequences { Colours::Many } else { Colours::Sixteen };
        }
        if !has_sequences {
            return CellScreen::enter(hidden).map(Self::Cells);
        }
        ConsoleMode::from(Handle::output_handle()?).set_mode(SEQUENCES)?;
        execute!(io::stdout(), EnterAlternateScreen, cursor::Hide, DisableLineWrap)?;
        Ok(Self::Sequences)
    }

    /// `bytes` turn what is on the screen into the picture.
    pub fn show(&mut self, bytes: &[u8], picture: &Buffer) -> io::Result<()> {
        match self {
            // The standard library writes UTF-16 to a console, so the code page does not matter.
            Self::Sequences => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Self::Cells(screen) => screen.show(picture),
        }
    }

    pub fn leave(self) -> io::Result<()> {
        match self {
            Self::Sequences => {
                execute!(
                    io::stdout(),
                    EnableLineWrap,
                    SetAttribute(Attribute::Reset),
                    LeaveAlternateScreen,
                    cursor::Show
                )
            }
            Self::Cells(screen) => screen.leave(),
        }
    }
}

/// Those that have come, without waiting.
fn records() -> io::Result<Vec<InputRecord>> {
    Console::from(Handle::input_handle()?).read_console_input()
}

/// `None` if the console has gone.
#[allow(unsafe_code)]
fn records_within(wait: Duration) -> Option<Vec<InputRecord>> {
    let wait_ms = wait.as_micros().div_ceil(1000).min(60_000) as u32;
    // SAFETY: the handle is that of standard input, which nothing closes.
    match unsafe { WaitForSingleObject(io::stdin().as_raw_handle(), wait_ms) } {
        WAIT_OBJECT_0 => records().ok(),
        WAIT_TIMEOUT => Some(Vec::new()),
        _ => None,
    }
}

fn modifiers(state: ControlKeyState) -> Modifiers {
    let mut modifiers = Modifiers::NONE;
    modifiers.set(Modifiers::SHIFT, state.has_state(SHIFT_PRESSED));
    modifiers.set(Modifiers::CONTROL, state.has_state(LEFT_CTRL_PRESSED | RIGHT_CTRL_PRESSED));
    modifiers.set(Modifiers::ALT, state.has_state(LEFT_ALT_PRESSED | RIGHT_ALT_PRESSED));
    modifiers
}

#[derive(Default)]
pub struct Reader {
    keys: InputDecoder,
    /// A record says which buttons are down, and not which has changed.
    button: Option<MouseButton>,
}

impl Reader {
    /// What comes within `wait`, or `None` if the terminal has gone.
    pub fn read(&mut self, wait: Duration) -> Option<Vec<Input>> {
        let is_burst = |records: &[InputRecord]| {
            records.iter().filter(|record| matches!(record, InputRecord::KeyEvent(_))).count() > BURST
        };
        let mut records = records_within(wait)?;
        let mut newest = 0;
        while is_burst(&records[newest..]) {
            newest = records.len();
            records.extend(records_within(REST_OF_BURST)?);
        }
        let mut inputs = Vec::new();
        let mut keys = Vec::new();
        for record in records {
            if let InputRecord::KeyEvent(key) = record {
                let modifiers = modifiers(key.control_key_state);
                keys.push(Record { is_down: key.key_down, key: key.virtual_key_code, unit: key.u_char, modifiers });
                continue;
            }
            inputs.extend(self.keys.feed(&std::mem::take(&mut keys)));
            match record {
                InputRecord::MouseEvent(mouse) => inputs.extend(self.mouse(&mouse).map(Input::Mouse)),
                InputRecord::FocusEvent(focus) if !focus.set_focus => inputs.push(self.keys.lose_focus()),
                _ => {}
            }
        }
        inputs.extend(self.keys.feed(&keys));
        Some(inputs)
    }

    fn mouse(&mut self, mouse: &crossterm_winapi::MouseEvent) -> Option<MouseEvent> {
        let buttons = mouse.button_state;
        let kind = match mouse.event_flags {
            EventFlags::PressOrRelease | EventFlags::DoubleClick => {
                let down = buttons.left_button().then_some(MouseButton::Left);
                let down = down.or(buttons.right_button().then_some(MouseButton::Right));
                let before = std::mem::replace(&mut self.button, down);
                down.map(MouseEventKind::Down).or(before.map(MouseEventKind::Up)).filter(|_| down != before)?
            }
            EventFlags::MouseMoved => MouseEventKind::Drag(self.button?),
            EventFlags::MouseWheeled if buttons.scroll_down() => MouseEventKind::ScrollDown,
            EventFlags::MouseWheeled => MouseEventKind::ScrollUp,
            _ => return None,
        };
        let [column, row] = [mouse.mouse_position.x, mouse.mouse_position.y].map(|place| place.max(0) as u16);
        Some(MouseEvent { kind, column, row, modifiers: modifiers(mouse.control_key_state) })
    }
}

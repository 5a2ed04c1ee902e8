//! Draws cell by cell, in sixteen colours, on a console that does not obey escape sequences.

#![allow(unsafe_code)]

use std::io;

use crossterm_winapi::{Handle, ScreenBuffer};
use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};
use windows_sys::Win32::System::Console::{
    CHAR_INFO, CHAR_INFO_0, CONSOLE_CURSOR_INFO, COORD, SMALL_RECT, SetConsoleCursorInfo, WriteConsoleOutputW,
};

/// In the order of the console's attributes.
const PALETTE: [Color; 16] = {
    use Color::*;
    [
        Black,
        Blue,
        Green,
        Cyan,
        Red,
        Magenta,
        Yellow,
        Gray,
        DarkGray,
        LightBlue,
        LightGreen,
        LightCyan,
        LightRed,
        LightMagenta,
        LightYellow,
        White,
    ]
};

pub struct CellScreen {
    own: ScreenBuffer,
    shells: ScreenBuffer,
    /// The shell's colours.
    plain: u16,
}

impl CellScreen {
    pub fn enter(own: ScreenBuffer) -> io::Result<Self> {
        let shells = ScreenBuffer::new(Handle::output_handle()?);
        let plain = shells.info()?.attributes();
        // SAFETY: the handle is open, and the call only reads the structure.
        unsafe { SetConsoleCursorInfo(own.handle().cast(), &CONSOLE_CURSOR_INFO { dwSize: 1, bVisible: 0 }) };
        own.show()?;
        Ok(Self { own, shells, plain })
    }

    fn convert(&self, cell: &Cell) -> CHAR_INFO {
        let index =
            |colour, plain: u16| PALETTE.iter().position(|&own| own == colour).map_or(plain & 15, |at| at as u16);
        let mut colours = [index(cell.fg, self.plain), index(cell.bg, self.plain >> 4)];
        if cell.modifier.contains(Modifier::REVERSED) {
            colours.reverse();
        }
        let unit = cell.symbol().chars().next().and_then(|c| u16::try_from(c).ok()).unwrap_or(b'?'.into());
        CHAR_INFO { Char: CHAR_INFO_0 { UnicodeChar: unit }, Attributes: colours[0] | colours[1] << 4 }
    }

    pub fn show(&self, picture: &Buffer) -> io::Result<()> {
        let cells: Vec<CHAR_INFO> = picture.content.iter().map(|cell| self.convert(cell)).collect();
        let size = COORD { X: picture.area.width as i16, Y: picture.area.height as i16 };
        let mut area = SMALL_RECT { Left: 0, Top: 0, Right: size.X - 1, Bottom: size.Y - 1 };
        let handle = self.own.handle().cast();
        // SAFETY: the handle is open, and there are as many cells as `size` says.
        match unsafe { WriteConsoleOutputW(handle, cells.as_ptr(), size, COORD::default(), &mut area) } {
            0 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    pub fn leave(self) -> io::Result<()> {
        self.shells.show()
    }
}

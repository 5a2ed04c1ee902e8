//! tmux, and a pseudo-terminal whose other end is the test.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{Home, Process, eventually, sleep};

/// Whether the screen has a position, such as the `0:02` of `0:02/1:30`, from `seconds` to the end of the first minute.
/// A busy machine may never draw one particular second.
fn has_position_from(screen: &str, seconds: u32) -> bool {
    (seconds..60).any(|second| screen.contains(&format!("0:{second:02}/")))
}

pub struct Tmux<'a>(&'a Home);

impl<'a> Tmux<'a> {
    pub fn open(home: &'a Home, line: &str) -> Self {
        home.write("pane.sh", home.script(line));
        home.tool("tmux -S tmux -f /dev/null new -d -x 100 -y 30 'sh pane.sh; sleep 600'");
        Self(home)
    }

    pub fn ask(&self, command: &str) -> String {
        self.0.tool(&format!("tmux -S tmux {command}"))
    }

    pub fn text(&self) -> String {
        self.ask("capture-pane -p")
    }

    #[track_caller]
    pub fn shows(&self, text: &str) {
        assert!(eventually(|| self.text().contains(text)), "no `{text}` in\n{}", self.text());
    }

    #[track_caller]
    pub fn shows_position_from(&self, seconds: u32) {
        assert!(eventually(|| has_position_from(&self.text(), seconds)), "not yet {seconds} s in\n{}", self.text());
    }
}

impl Drop for Tmux<'_> {
    fn drop(&mut self) {
        let _ = self.0.shell("tmux -S tmux kill-server").output();
    }
}

/// The terminal's side of a `Pty`, shared with the thread that reads the program's output.
#[derive(Default)]
struct Emulator {
    screen: Mutex<vt100::Parser>,
    bytes: AtomicUsize,
    frames: AtomicUsize,
    stalled: AtomicBool,
    closed: AtomicBool,
}

pub struct Pty {
    pub process: Process,
    master: Option<Arc<pty_process::blocking::Pty>>,
    emulator: Arc<Emulator>,
}

impl Pty {
    /// 120 by 40. With `kitty`, it says that it reports key releases.
    pub fn open(home: &Home, line: &str, kitty: bool) -> Self {
        Self::sized(home, line, kitty, 120, 40)
    }

    pub fn sized(home: &Home, line: &str, kitty: bool, columns: u16, rows: u16) -> Self {
        let (master, slave) = pty_process::blocking::open().unwrap();
        master.resize(pty_process::Size::new(rows, columns)).unwrap();
        let shell = pty_process::blocking::Command::new("sh").args(["-c", &format!("exec {}", home.script(line))]);
        let process =
            Process(shell.env_clear().envs(home.variables()).current_dir(home.path("")).spawn(slave).unwrap());
        let emulator = Arc::new(Emulator {
            screen: Mutex::new(vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0)),
            ..Emulator::default()
        });
        let master = Arc::new(master);
        let shared = emulator.clone();
        let reader = master.clone();
        std::thread::spawn(move || shared.serve(&reader, kitty));
        Self { process, master: Some(master), emulator }
    }

    pub fn send(&self, keys: &str) {
        self.master.as_deref().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    pub fn text(&self) -> String {
        self.emulator.screen.lock().screen().contents()
    }

    #[track_caller]
    pub fn shows(&self, text: &str) {
        assert!(eventually(|| self.text().contains(text)), "no `{text}` in\n{}", self.text());
    }

    #[track_caller]
    pub fn shows_position_from(&self, seconds: u32) {
        assert!(eventually(|| has_position_from(&self.text(), seconds)), "not yet {seconds} s in\n{}", self.text());
    }

    pub fn rows(&self) -> Vec<String> {
        self.emulator.screen.lock().screen().rows(0, u16::MAX).collect()
    }

    /// Bytes a second, over about so many seconds.
    pub fn traffic(&self, seconds: f32) -> f32 {
        let start = std::time::Instant::now();
        let before = self.emulator.bytes.load(Relaxed);
        sleep(seconds);
        (self.emulator.bytes.load(Relaxed) - before) as f32 / start.elapsed().as_secs_f32()
    }

    /// How many synchronized updates it has had.
    pub fn frames(&self) -> usize {
        self.emulator.frames.load(Relaxed)
    }

    pub fn stall(&self, stalled: bool) {
        self.emulator.stalled.store(stalled, Relaxed);
    }

    pub fn hang_up(&mut self) {
        self.emulator.closed.store(true, Relaxed);
        self.master = None;
    }
}

impl Emulator {
    fn serve(&self, mut master: &pty_process::blocking::Pty, kitty: bool) {
        let mut bytes = [0; 4096];
        let mut recent = Vec::new();
        while !self.closed.load(Relaxed) {
            let timeout = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
            if self.stalled.load(Relaxed) || poll(&mut [PollFd::new(master, PollFlags::IN)], Some(&timeout)) != Ok(1) {
                sleep(0.005);
                continue;
            }
            let Ok(len @ 1..) = master.read(&mut bytes) else { return };
            self.bytes.fetch_add(len, Relaxed);
            self.screen.lock().process(&bytes[..len]);
            for &byte in &bytes[..len] {
                recent.retain(|_| byte != 0x1b);
                recent.push(byte);
                self.frames.fetch_add(usize::from(recent == b"\x1b[?2026l"), Relaxed);
                let _ = master.write_all(match &recent[..] {
                    b"\x1b[?u" if kitty => b"\x1b[?15u",
                    b"\x1b[c" => b"\x1b[?62c",
                    _ => b"",
                });
            }
        }
    }
}

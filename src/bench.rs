//! What the benchmarks reach inside for.

use std::sync::Arc;

use anyhow::{Result, bail};

use crate::control::command::Command;
use crate::control::materials;
pub use crate::dsp::bank::{Bank, Group};
pub use crate::dsp::convolver::Convolver;
pub use crate::dsp::simd::{best, name};
use crate::engine::midi::{Event, Message};
use crate::engine::song::Song;
use crate::engine::{Engine, Order, Remote};
use crate::formats::preset::Preset;
use crate::params::Settings;

const RATE: u32 = 48_000;

/// An engine with no device, and enough of the control thread to play it.
pub struct Player {
    engine: Box<Engine>,
    remote: Remote,
    settings: Settings,
    song: Arc<Song>,
}

impl Player {
    pub fn new() -> Result<Self> {
        let settings = Settings::default();
        let (engine, remote) = Engine::new(RATE, &settings, materials::all(&settings, RATE)?);
        Ok(Self { engine, remote, settings, song: Arc::default() })
    }

    /// Runs `set`, `preset`, `load` and `seek` commands, with `;` between them.
    pub fn obey(&mut self, commands: &str) -> Result<()> {
        use crate::control::command::Motion::SeekTo;
        for command in commands.split(';') {
            match command.parse()? {
                Command::Set(param, value) => self.change(self.settings.with(&[(param, value)]))?,
                Command::Preset(name) => self.change(self.settings.with(&Preset::find(&name)?.values))?,
                Command::Transport(_, SeekTo(seconds)) => _ = self.remote.send(Order::Seek(self.song.cue(seconds))),
                Command::Load(path) => {
                    self.song = Arc::new(crate::formats::open_song(&path)?);
                    self.remote.send(Order::Song(Some(self.song.clone()), self.song.cue(0.0)));
                    self.remote.send(Order::Play);
                }
                _ => bail!("a benchmark cannot `{command}`"),
            }
        }
        Ok(())
    }

    fn change(&mut self, settings: Settings) -> Result<()> {
        materials::send_changes(&mut self.remote, &self.settings, &settings, RATE)?;
        self.settings = settings;
        Ok(())
    }

    pub fn note(&mut self, channel: u8, key: u8, velocity: u8) {
        self.remote.send(Order::Live(Message::on(channel, Event::note(key, velocity))));
    }

    pub fn control(&mut self, number: u8, value: u8) {
        self.remote.send(Order::Live(Message::on(0, Event::control(number, value))));
    }

    pub fn voices(&mut self) -> usize {
        self.remote.poll().voices
    }

    pub fn render(&mut self, out: &mut [[f32; 2]]) {
        self.engine.render(out);
    }
}

//! What the benchmarks reach inside for.

use std::sync::Arc;

use anyhow::{Result, bail};
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use crate::analysis::loader::FileLoader;
use crate::control::command::Command;
pub use crate::dsp::SILENCE;
pub use crate::dsp::bank::{Bank, Group, Phasors};
pub use crate::dsp::convolver::Convolver;
pub use crate::dsp::simd::{best, name};
use crate::engine::midi::{Event, Message};
use crate::engine::song::Song;
use crate::engine::{Engine, EngineCommand, EngineHandle, Scope, StemBlock, StemTap, Workshop};
use crate::formats::preset::Preset;
use crate::settings::Settings;

const RATE: u32 = 48_000;

/// An engine with no device, and enough of the control thread to play it.
pub struct Harness {
    engine: Box<Engine>,
    handle: EngineHandle,
    song: Arc<Song>,
    stems: Option<HeapCons<StemBlock>>,
}

impl Harness {
    pub fn new() -> Result<Self> {
        let (engine, handle) = Engine::new(&Settings::default(), Workshop::new(RATE, Scope::LIVE, FileLoader))?;
        Ok(Self { engine, handle, song: Arc::default(), stems: None })
    }

    /// Runs `set`, `preset`, `load` and `seek` commands, with `;` between them.
    pub fn run(&mut self, commands: &str) -> Result<()> {
        use crate::control::command::TransportAction::SeekTo;
        for command in commands.split(';') {
            match command.parse()? {
                Command::Set(param, value) => {
                    self.handle.set(&self.handle.settings().with(&[(param, value)]));
                    self.handle.catch_up()?;
                }
                Command::Preset(name) => {
                    let settings = self.handle.settings().with(&Preset::find(&name)?.values);
                    self.handle.change_sound(&settings, self.handle.workshop().build_scene(&settings)?);
                }
                Command::Transport(_, SeekTo(seconds)) => {
                    _ = self.handle.send(EngineCommand::Seek(self.song.cue(seconds)))
                }
                Command::Load(path) => {
                    self.song = Arc::new(crate::formats::open_song(&path)?);
                    self.handle.send(EngineCommand::Song(Some(self.song.clone()), self.song.cue(0.0)));
                    self.handle.send(EngineCommand::Play);
                }
                _ => bail!("a benchmark cannot `{command}`"),
            }
        }
        Ok(())
    }

    /// Taps every strip, as `record stems` does.
    pub fn tap_stems(&mut self) {
        let (producer, consumer) = HeapRb::new(4096).split();
        self.handle.send(EngineCommand::Stems(Some(Box::new(StemTap::new(producer)))));
        self.stems = Some(consumer);
    }

    /// Empties the stems' ring, and returns how many blocks it had.
    pub fn drain_stems(&mut self) -> usize {
        self.stems.as_mut().map_or(0, Consumer::clear)
    }

    pub fn note(&mut self, channel: u8, key: u8, velocity: u8) {
        self.handle.send(EngineCommand::Live(Message::on(channel, Event::note(key, velocity))));
    }

    pub fn control(&mut self, number: u8, value: u8) {
        self.handle.send(EngineCommand::Live(Message::on(0, Event::control(number, value))));
    }

    pub fn voices(&mut self) -> usize {
        self.handle.poll().voices
    }

    pub fn render(&mut self, out: &mut [[f32; 2]]) {
        self.engine.render(out);
    }
}

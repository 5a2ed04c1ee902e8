//! What MIDI controllers do besides playing notes.

use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::watch::Watch;
use super::{Reply, Stage};
use crate::control::midi::Routing;
use crate::control::midi::bindings::{Bindings, Scene, read_bindings};
use crate::control::snapshot::Tone;
use crate::engine::midi::DRUM_CHANNEL;
use crate::engine::router::{Control, ControlChange};
use crate::formats::bindings::{self, Mode};
use crate::formats::places;
use crate::instruments::{Instrument, programs};
use crate::params::{KEYS_INSTRUMENT, KEYS_PEDAL, KEYS_PROGRAMS, Value};

impl Stage {
    /// Tells the router which messages to send here.
    pub(super) fn update_rules(&mut self) {
        let (bindings, inverted_pedal) = (self.bindings.list(), self.sound.settings.is_on(KEYS_PEDAL));
        Arc::make_mut(&mut self.shelf).bindings = self.bindings.views();
        let instrument = Instrument::chosen(KEYS_INSTRUMENT, self.sound.settings.number(KEYS_INSTRUMENT));
        self.handle.midi.set_routing(Routing {
            bindings,
            learning: self.bindings.awaited(),
            program: instrument.map_or(0, programs::standing_for),
            inverted_pedal,
        });
    }

    pub(super) fn hear(&mut self, port: &str, change: ControlChange) {
        let outcome = self.bindings.hear(
            port,
            change,
            &Scene {
                settings: &self.sound.settings,
                drive_s: self.drive.as_ref().map_or(0.0, |drive| drive.playhead().length_s),
            },
        );
        if let Some(binding) = outcome.learnt {
            let kind = match binding.mode {
                None => "",
                Some(Mode::Press | Mode::Latch | Mode::Binary) => ", a button,",
                Some(_) => ", an encoder,",
            };
            let said = format!("{}{kind} is bound to {}", binding.control, binding.does);
            let save = move || {
                bindings::update(&places::bindings_file(), |old| Bindings::replaces(&binding, old), Some(&binding))
            };
            crate::control::log(&said);
            self.save_bindings(save, said, Reply(None));
        }
        self.notice.take_if(|(notice, _)| !outcome.commands.is_empty() && notice.text.contains(" to take over "));
        if let Some((param, up)) = outcome.seeking {
            let value = param.spec().show(self.sound.settings.get(param));
            self.announce(
                format!("turn {} to take over {} at {value}", if up { "up" } else { "down" }, param.id()),
                Tone::Plain,
            );
        }
        outcome.commands.into_iter().for_each(|command| self.obey(command, Reply(None)));
        if let (Control::Program(program), false) = (change.control, outcome.was_bound) {
            self.change_program(program, change.channel);
        }
    }

    fn change_program(&mut self, program: u8, channel: u8) {
        match self.sound.settings.number(KEYS_PROGRAMS) as usize {
            2 => {}
            _ if self.show.is_some() => self.go_to_entry(program.into(), Reply(None)),
            // On the drum channel a program is a kit.
            0 if channel != DRUM_CHANNEL => {
                self.set(KEYS_INSTRUMENT, Value::Number(f32::from(programs::nearest(program).0 as u8)), Reply(None))
            }
            1 => self.choose_preset_number(program.into()),
            _ => {}
        }
    }

    pub(super) fn learn(&mut self, does: Option<String>) -> Result<String> {
        // Asking again for the same thing calls it off, so that one key does both.
        self.bindings.learning = does.filter(|does| Some(does) != self.bindings.learning.as_ref());
        self.update_rules();
        Ok(String::new())
    }

    pub(super) fn forget(&mut self, does: String, reply: Reply) {
        if !self.bindings.forget(&does) {
            return self.answer(reply, Err(anyhow!("nothing is bound to `{does}`")));
        }
        let said = format!("{does} is no longer bound");
        self.save_bindings(
            move || bindings::update(&places::bindings_file(), |old| old.does.eq_ignore_ascii_case(&does), None),
            said,
            reply,
        );
    }

    fn save_bindings(&mut self, save: impl FnOnce() -> Result<()> + Send + 'static, said: String, reply: Reply) {
        self.update_rules();
        self.load(reply, save, |stage, ()| {
            stage.bindings_file = Watch::new(Some(places::bindings_file()));
            Ok(said)
        });
    }

    pub(super) fn reload_bindings(&mut self) {
        if self.bindings_file.edited().is_some() {
            self.load(
                Reply(None),
                || read_bindings(&places::bindings_file()),
                |stage, bindings| {
                    stage.bindings = Bindings::new(bindings);
                    stage.update_rules();
                    Ok("bindings reloaded".into())
                },
            );
        }
    }
}

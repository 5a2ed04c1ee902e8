//! What each command does.

use std::sync::atomic::Ordering;

use anyhow::{Context, Result, ensure};

use super::{Reply, Stage};
use crate::control::command::{Command, Deck, Motion};
use crate::control::handle::as_message;
use crate::engine::Order;
use crate::formats::config::{Audio, Host};
use crate::params::{EFFECTS, EFFECTS_ORDER, Param, Value, moved};

impl Stage {
    pub(super) fn obey(&mut self, command: Command, reply: Reply) {
        let done = || Ok(String::new());
        let result = match command {
            Command::Transport(deck, motion) => {
                if motion == Motion::Stop && deck != Deck::Song {
                    self.park();
                }
                self.transport(deck, motion)
            }
            Command::CloseSetList => {
                self.show.take().map(|_| "the set list is closed".into()).context("no set list is open")
            }
            Command::Eject(deck) => {
                self.eject(deck);
                done()
            }
            Command::Add(folder) => return self.add_folder(folder, reply),
            Command::Undo => self.undo(),
            Command::Step(by) => return self.step(by, reply),
            Command::Entry(number) => return self.go_to_entry(number, reply),
            Command::Load(path) => return self.open(path, reply),
            Command::Set(param, value) => return self.set(param, value, reply),
            Command::Get(param) => return self.report(reply, param.spec().write(self.sound.settings.get(param))),
            Command::Toggle(param) => return self.set(param, self.next_choice(param), reply),
            Command::Nudge(param, steps) => {
                return self.set(
                    param,
                    Value::Number(param.spec().nudge(self.sound.settings.number(param), steps)),
                    reply,
                );
            }
            Command::Preset(name) => return self.choose_preset(name, reply),
            Command::StepPreset(by) => return self.step_preset(by, reply),
            Command::Save(name) => return self.save_preset(name, reply),
            Command::Learn(does) => self.learn(does),
            Command::Forget(does) => return self.forget(does, reply),
            Command::Note { .. } | Command::Sustain(_) => {
                as_message(&command).into_iter().for_each(|message| self.scripted.play(message));
                done()
            }
            Command::Panic => {
                self.park();
                self.engine.send(Order::Panic);
                Ok(format!("panic: every note silenced{}", self.stop_feedback()))
            }
            Command::Move(effect, steps) => {
                return self.set(
                    EFFECTS_ORDER,
                    moved(self.sound.settings.number(EFFECTS_ORDER), EFFECTS.len(), effect, steps),
                    reply,
                );
            }
            Command::Input(source) => return self.choose_input(source, reply),
            Command::Columns(text) => return self.choose_columns(&text, reply),
            Command::Foot(steps) => self.move_foot(steps),
            Command::Tap => self.tap(),
            Command::ToggleRecording => {
                let command =
                    if self.recorder.view().is_some() { Command::StopRecording } else { Command::Record(None) };
                return self.obey(command, reply);
            }
            Command::Record(path) => {
                let opened =
                    self.callback(reply, |_, path: std::path::PathBuf| Ok(format!("recording to {}", path.display())));
                return self.recorder.start(path, opened);
            }
            Command::StopRecording => return self.recorder.stop(self.callback(reply, Self::shelve_take)),
            Command::Keep(path) => {
                let inputs = self.handle.midi.clone();
                return self.recorder.keep(path, move || inputs.performance(), self.callback(reply, Self::shelve_take));
            }
            Command::Device(host, device) => {
                return self.switch_output(Audio { host, device, ..self.config.audio.clone() }, reply);
            }
            Command::Buffer(_) if self.output.report().device.is_some_and(|device| device.host == Host::Jack) => {
                Err(anyhow::anyhow!("JACK's buffer is the server's; change it with jack_bufsize"))
            }
            Command::Buffer(buffer) => {
                return self.switch_output(Audio { buffer: Some(buffer), ..self.config.audio.clone() }, reply);
            }
            Command::Rescan => {
                self.rescan();
                done()
            }
            Command::Status => return self.report(reply, self.status_json().to_string()),
            Command::Quit => {
                self.handle.quitting.store(true, Ordering::Relaxed);
                done()
            }
        };
        self.answer(reply, result);
    }

    fn shelve_take(&mut self, said: String) -> Result<String> {
        self.rescan_library();
        Ok(said)
    }

    /// Answers a question, and keeps a script's questions off the screen.
    fn report(&mut self, reply: Reply, text: String) {
        match &reply.0 {
            Some(waiting) => drop(waiting.send(Ok(text))),
            None => self.answer(reply, Ok(text)),
        }
    }

    fn next_choice(&self, param: Param) -> Value {
        let (now, spec) = (self.sound.settings.number(param), param.spec());

        Value::Number(if now >= spec.max {
            spec.min
        } else if spec.is_continuous() {
            spec.max
        } else {
            now + 1.0
        })
    }

    /// With both decks, they go together: if either is playing, a toggle pauses both.
    pub(super) fn transport(&mut self, deck: Deck, motion: Motion) -> Result<String> {
        let (song, drive) =
            (self.song.as_mut().filter(|_| deck != Deck::Drive), self.drive.as_mut().filter(|_| deck != Deck::Song));
        let loaded = song.is_some() || drive.is_some() || matches!(motion, Motion::Pause | Motion::Stop);
        ensure!(
            loaded,
            "no {} is loaded; pick one in the Library, or `load` one",
            if deck == Deck::Drive { "drive" } else { "song" }
        );
        let playing = song.as_ref().is_some_and(|song| song.playhead().playing)
            || drive.as_ref().is_some_and(|drive| drive.playhead().playing);
        let motion = match motion {
            Motion::Toggle if playing => Motion::Pause,
            Motion::Toggle => Motion::Play,
            motion => motion,
        };
        self.advance_at = self.advance_at.filter(|_| song.is_none());
        let of_song = song.map(|song| song.obey(motion, &mut self.engine)).transpose()?;
        let of_drive = drive.map(|drive| drive.obey(motion, &self.sound.settings, &mut self.engine)).transpose()?;
        Ok(of_song.or(of_drive).unwrap_or_default())
    }

    fn switch_output(&mut self, audio: Audio, reply: Reply) {
        let chosen = audio.clone();
        let done = self.callback(reply, move |stage, ()| {
            stage.config.audio = chosen;
            let report = stage.output.report();
            stage.notice_devices();
            Ok(report.device.map_or(
                report
                    .trouble
                    .map_or("playing without a sound device".into(), |why| format!("warning: no sound: {why}")),
                |device| format!("playing through {}, {} frames", device.name, report.buffer),
            ))
        });
        self.output.switch(audio, done);
    }
}

//! Says when a sound device or a controller comes or goes.

use super::Stage;
use crate::control::midi::PortChange;
use crate::control::snapshot::Tone;
use crate::devices::{Cause, Priority};

/// What was so at the last look.
#[derive(Default)]
pub struct Plugged {
    /// The output's id and trouble, once they have been looked at.
    output: Option<(Option<String>, Option<String>)>,
    input_trouble: Option<String>,
    priority: Priority,
    /// The notice that said that a port had gone.
    unplugged: Option<String>,
}

impl Stage {
    pub(super) fn notice_devices(&mut self) {
        if self.handle.is_quitting() {
            return;
        }
        for change in self.handle.midi.changes() {
            match change {
                PortChange::Unplugged(port) => {
                    let text = self.plugged.unplugged.insert(format!("{port} is unplugged")).clone();
                    self.announce(text, Tone::Warning);
                }
                // It is not worth covering a warning for, unless that said the opposite.
                PortChange::Connected(port) => {
                    if self
                        .notice
                        .as_ref()
                        .is_none_or(|(notice, _)| Some(&notice.text) == self.plugged.unplugged.as_ref())
                    {
                        self.announce(format!("{port} is connected"), Tone::Plain);
                    }
                }
                PortChange::Failed(trouble) if trouble.cause > Cause::NoDevice => {
                    self.announce(trouble.text, Tone::Warning)
                }
                PortChange::Failed(_) => {}
            }
        }

        let output = self.output.report();
        let now = (output.device.as_ref().map(|device| device.id.clone()), output.trouble.clone());
        match (self.plugged.output.replace(now.clone()), output.trouble, output.device) {
            (Some(before), Some(trouble), _) if before.1 != now.1 => {
                self.announce(format!("no sound: {trouble}"), Tone::Warning)
            }
            (Some(before), None, Some(device)) if before != now => {
                self.announce_and_log(format!("playing through {}", device.name))
            }
            _ => {}
        }
        if output.priority != Priority::Unknown && output.priority != self.plugged.priority {
            if let Priority::Normal(why) = &output.priority {
                crate::control::log(&format!("no realtime priority: {why}"));
            }
            self.plugged.priority = output.priority;
        }

        let trouble = self.input_state().and_then(|input| input.trouble);
        match (std::mem::replace(&mut self.plugged.input_trouble, trouble.clone()), trouble, self.input_state()) {
            (before, Some(trouble), _) if before.as_ref() != Some(&trouble) => {
                self.announce(format!("the input is silent: {trouble}"), Tone::Warning)
            }
            (Some(_), None, Some(input)) => self.announce_and_log(format!("audio input: {}", input.name)),
            _ => {}
        }
    }
}

//! Says when a sound device or a controller comes or goes.

use super::Stage;
use crate::control::snapshot::Tone;

/// What was there at the last look.
#[derive(Default)]
pub struct Plugged {
    ports: Vec<String>,
    in_trouble: Option<bool>,
}

impl Stage {
    pub(super) fn notice_devices(&mut self) {
        let ports = self.handle.live.ports();
        let old = std::mem::replace(&mut self.plugged.ports, ports.clone());
        if let Some(gone) = old.iter().find(|port| !ports.contains(port)).filter(|_| !self.handle.is_quitting()) {
            self.announce(format!("{gone} is unplugged"), Tone::Warning);
        } else if let Some(new) = ports.iter().find(|port| !old.contains(port) && !port.ends_with("(virtual)")) {
            // It is not worth covering a warning for, unless that said the opposite.
            let text = self.notice.as_ref().map(|(notice, _)| notice.text.as_str());
            if text.is_none_or(|text| text.ends_with(" is unplugged")) {
                self.announce(format!("{new} is connected"), Tone::Plain);
            }
        }

        let output = self.output.report();
        match (self.plugged.in_trouble.replace(output.trouble.is_some()), output.trouble, output.device) {
            (Some(false), Some(trouble), _) => {
                self.announce(format!("{trouble}; playing and recording go on"), Tone::Warning)
            }
            (Some(true), None, Some(device)) => self.announce_and_log(format!("playing through {}", device.name)),
            _ => {}
        }
    }
}

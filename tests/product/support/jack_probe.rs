//! Times a synthesizer on JACK from each note to its sound, in the server's frames.
//!
//! libjack finds its server by the environment, so the probe is this program run again in a test's home.

use std::sync::mpsc;

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, Client, ClientOptions, Control, MidiOut, PortFlags, ProcessScope, RawMidi};

use super::{Home, eventually};

/// A little over a second, so that notes fall all over the period and each has died before the next.
const NOTE_FRAMES: u32 = 48_337;
const ASKED: &str = "BARCAROLLE_PROBE";

/// `arguments` have to lead this program to `run_if_asked`.
pub fn delays(home: &Home, synth: &str, notes: usize, arguments: &str) -> Vec<u32> {
    let program = std::env::current_exe().unwrap();
    let said = home.tool(&format!("{ASKED}='{synth} {notes}' timeout 120 '{}' {arguments}", program.display()));
    said.lines().filter_map(|line| line.split("delay ").nth(1)?.parse().ok()).collect()
}

pub fn run_if_asked() -> bool {
    let Ok(asked) = std::env::var(ASKED) else { return false };
    let (synth, notes) = asked.split_once(' ').unwrap();
    probe(synth, notes.parse().unwrap());
    true
}

/// Prints the frames from each note to its first sample above -120 dBFS.
fn probe(synth: &str, notes: usize) {
    let [player, recorder] =
        ["player", "recorder"].map(|name| Client::new(name, ClientOptions::NO_START_SERVER).unwrap().0);
    let mut keys = player.register_port("out", MidiOut::default()).unwrap();
    let input = recorder.register_port("in", AudioIn::default()).unwrap();
    let ((struck, strokes), (heard, onsets)) = (mpsc::channel(), mpsc::channel());
    let (mut frames, mut quiet_frames) = (0, 0);
    let play = move |_: &Client, scope: &ProcessScope| {
        let mut writer = keys.writer(scope);
        for time in 0..scope.n_frames() {
            frames += 1;
            match frames % NOTE_FRAMES {
                0 => {
                    let _ = writer.write(&RawMidi { time, bytes: &[0x90, 72, 110] });
                    let _ = struck.send(scope.last_frame_time() + time);
                }
                9600 => _ = writer.write(&RawMidi { time, bytes: &[0xB0, 120, 0] }),
                _ => {}
            }
        }
        Control::Continue
    };
    let record = move |_: &Client, scope: &ProcessScope| {
        for (frame, sample) in (scope.last_frame_time()..).zip(input.as_slice(scope)) {
            if sample.abs() > 1e-6 && std::mem::take(&mut quiet_frames) > NOTE_FRAMES / 4 {
                let _ = heard.send(frame);
            }
            quiet_frames += 1;
        }
        Control::Continue
    };
    let _player = player.activate_async((), ClosureProcessHandler::new(play)).unwrap();
    let recorder = recorder.activate_async((), ClosureProcessHandler::new(record)).unwrap();
    let client = recorder.as_client();
    let find = |flags| client.ports(None, None, flags).into_iter().find(|name| name.starts_with(synth));
    let ports = || find(PortFlags::IS_INPUT).zip(find(PortFlags::IS_OUTPUT));
    assert!(eventually(|| ports().is_some()), "{:?}", client.ports(None, None, PortFlags::empty()));
    let (midi, audio) = ports().unwrap();
    client.connect_ports_by_name(&audio, "recorder:in").unwrap();
    client.connect_ports_by_name("player:out", &midi).unwrap();
    for onset in onsets.iter().take(notes) {
        println!("delay {}", onset - strokes.try_iter().last().unwrap());
    }
}

//! Whatever is thrown at it, the sound stays sound, and ends.

use proptest::prelude::*;

use super::*;
use crate::dsp::peak;
use crate::engine::TransportChange;
use crate::formats::preset::Preset;
use crate::formats::{bundled, open_drive, open_song};
use crate::params::{Value, part};

/// A place on a slider, as often at an end as not.
fn position() -> impl Strategy<Value = f32> {
    prop_oneof![Just(0.0), Just(1.0), 0.0..1.0f32, 0.0..1.0f32]
}

fn scrambled() -> impl Strategy<Value = Settings> {
    let params: Vec<Param> = Param::all()
        .take_while(|&param| param != part(0).instrument)
        .filter(|param| !param.id().ends_with(".mute"))
        .collect();
    prop::collection::vec(position(), params.len()).prop_map(move |positions| {
        Settings::default().with(
            &params
                .iter()
                .zip(positions)
                .map(|(&param, at)| (param, Value::Number(param.spec().at(at))))
                .collect::<Vec<_>>(),
        )
    })
}

fn event() -> impl Strategy<Value = Event> {
    let byte = || prop_oneof![Just(0), Just(127), 0..128u8];
    prop_oneof![
            4 => (byte(), byte()).prop_map(|(key, velocity)| Event::note(key, velocity)),
            3 => (prop::sample::select(&[1, 2, 5, 6, 7, 10, 11, 38, 64, 65, 66, 67, 68, 71, 72, 73, 74, 75, 76, 77, 78, 84, 98, 99, 100, 101, 126, 127][..]), byte()).prop_map(|(number, value)| Event::control(number, value)),
            1 => (-8192..8192i16).prop_map(Event::Bend),
            1 => byte().prop_map(Event::Pressure),
    1 => byte().prop_map(Event::Program),
        ]
}

#[derive(Clone, Debug)]
enum Step {
    Midi(usize, u8, Event),
    Unplug(usize),
    Preset(usize),
    Set(&'static str),
    Seek(f64),
}

fn step() -> impl Strategy<Value = Step> {
    let pedal = (prop::sample::select(&[64, 66, 68, 126, 127, 121][..]), prop::sample::select(&[0, 127][..]));
    let event = prop_oneof![
        (55..65u8, prop::sample::select(&[0, 90][..])).prop_map(|(key, velocity)| Event::note(key, velocity)),
        pedal.prop_map(|(number, value)| Event::control(number, value))
    ];
    let changes = [
        "keys.transpose=12",
        "keys.transpose=-5",
        "keys.lower=violin",
        "keys.split=58",
        "keys.split=63",
        "keys.layer=violin",
        "keys.mono=true",
        "keys.mono=false",
        "keys.instrument=violin",
        "keys.instrument=flute",
        "keys.instrument=organ",
        "keys.layer=choir",
        "keys.lower=synth-bass",
        "keys.instrument=overdriven-guitar",
        "keys.instrument=comb comb.source=noise",
    ];
    prop_oneof![
        8 => (0..2usize, prop::sample::select(&[0, 0, 1, 9, 15][..]), event).prop_map(|(port, channel, event)| Step::Midi(port, channel, event)),
        1 => (0..2usize).prop_map(Step::Unplug),
        1 => (0..bundled::PRESETS.len()).prop_map(Step::Preset),
        3 => prop::sample::select(changes.to_vec()).prop_map(Step::Set),
        1 => (0.0..140.0).prop_map(Step::Seek),
    ]
}

fn bytes(channel: u8, event: Event) -> Vec<u8> {
    let (message, mut bytes) = (crate::formats::midi_codec::to_channel_message(event).unwrap(), Vec::new());
    midly::live::LiveEvent::Midi { channel: channel.into(), message }.write_std(&mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_parameters_give_sound_that_is_finite_and_under_full_scale_and_ends(
        first in scrambled(),
        second in scrambled(),
        events in prop::collection::vec((prop::sample::select(&[0, 0, 0, 9][..]), event()), 60),
        rate in prop::sample::select(&[8000.0, 22_050.0, 44_100.0, 48_000.0][..]),
    ) {
        let mut rig = Rig::with(first, rate);
        let drive = open_drive("simulated-drive".as_ref(), &Default::default()).unwrap().drive;
        rig.input(&noise(1.0, 0.5)).send(EngineCommand::Drive(Some(drive))).send(EngineCommand::TransportChange(TransportChange { playing: Some(true), seek_s: Some(18.0), repeat: None }));
        for (index, (channel, event)) in events.into_iter().enumerate() {
            if index == 30 {
                rig.change(second.clone());
            }
            let sound = rig.send(EngineCommand::Live(Message::on(channel, event))).stereo(0.02);
            prop_assert!(peak(sound.as_flattened()) < 1.0);
        }
        // The limiter would hide a number that is not one, so it counts them.
        prop_assert_eq!(rig.handle.poll().non_finite_frames, 0);
        rig.set("car.manual=false car.hold=false metronome.on=false").send(EngineCommand::Drive(None));
        [121, 123].into_iter().for_each(|number| _ = rig.send(EngineCommand::Live(Message::everywhere(Event::control(number, 0)))));
        prop_assert!((0..60).any(|_| rig.wait(2.0).engine.is_at_rest()), "{} voices still sound", rig.handle.poll().voices);
        prop_assert_eq!(peak(rig.wait(0.01).stereo(0.1).as_flattened()), 0.0);
    }

    #[test]
    fn after_any_performance_letting_go_ends_in_silence(steps in prop::collection::vec(step(), 40..120), unplug in any::<bool>()) {
        let (mut rig, song) = (Rig::with(settings("keys.instrument=violin"), 22_050.0), Arc::new(open_song("barcarolle".as_ref()).unwrap()));
        let (inputs, _) = rig.inputs();
        let (mut ports, mut down) = (["keys", "seaboard"].map(|name| Port::plug(&inputs, name)), Vec::new());
        rig.play(&song);
        for step in steps {
            match step {
                Step::Midi(port, channel, event) => {
                    ports[port].bytes(&bytes(channel, event));
                    down.push((port, channel, event));
                }
                Step::Unplug(port) => ports[port] = Port::plug(&inputs, ["keys", "seaboard"][port]),
                Step::Preset(number) => _ = rig.change(Settings::default().with(&Preset::parse("", bundled::PRESETS[number].1, ".".as_ref()).unwrap().values)),
                Step::Set(pairs) => _ = rig.set(pairs),
                Step::Seek(seconds) => _ = rig.send(EngineCommand::Seek(song.cue(seconds))),
            }
            rig.wait(0.01);
        }
        for (port, channel, event) in down.into_iter().filter(|_| !unplug) {
            match event {
                Event::NoteOn { key, .. } => ports[port].bytes(&bytes(channel, Event::note(key, 0))),
                Event::Control { number: number @ (64 | 66), .. } => ports[port].bytes(&bytes(channel, Event::control(number, 0))),
                _ => {}
            }
        }
        let _plugged = (!unplug).then_some(ports);
        rig.send(EngineCommand::Pause);
        prop_assert!((0..25).any(|_| rig.wait(1.0).engine.is_at_rest()), "{} voices still sound", rig.handle.poll().voices);
    }
}

#[test]
fn every_preset_sounds_at_a_sensible_level() {
    for (name, source) in bundled::PRESETS.iter().filter(|(name, _)| !name.starts_with("car-")) {
        let mut rig =
            Rig::with(Settings::default().with(&Preset::parse(name, source, ".".as_ref()).unwrap().values), RATE);
        let tune = [48, 55, 60, 64, 67, 72]
            .into_iter()
            .flat_map(|key| [rig.note(key, 100).stereo(0.35), rig.note(key, 0).stereo(0.01)].concat());
        assert_within!(crate::dsp::measure::rms_db(tune.collect::<Vec<_>>().as_flattened()), -30.0..-17.0, name);
    }
}

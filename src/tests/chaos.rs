//! Property tests: under random parameters and events the output stays finite and under full scale, and ends.

use proptest::prelude::*;

use super::*;
use crate::control::midi::Routing;
use crate::dsp::peak;
use crate::engine::TransportChange;
use crate::engine::looper::LooperAction;
use crate::engine::midi::ClockMessage;
use crate::formats::preset::Preset;
use crate::formats::{bundled, open_drive, open_song};
use crate::settings::{EffectList, INSERTS, StripId, Value};

/// A place on a slider, as often at an end as not.
fn position() -> impl Strategy<Value = f32> {
    prop_oneof![Just(0.0), Just(1.0), 0.0..1.0f32, 0.0..1.0f32]
}

/// Every zone and strip, with inserts and with instruments of its own. Nothing is muted, and all is on outputs 1 and 2.
fn scrambled() -> impl Strategy<Value = Settings> {
    let own = [StripId::KEYS, StripId::zone(1), StripId::Input].into_iter().flat_map(Param::own);
    let is_scrambled = |param: &Param| {
        !matches!(param.owner(), Owner::Part(_)) && !["mute", "solo", "output"].contains(&param.spec().id)
    };
    let params: Vec<Param> = Param::all().chain(own).filter(is_scrambled).collect();
    let inserts = prop::collection::vec(prop::collection::vec(0..14usize, 0..3), StripId::COUNT);
    (prop::collection::vec(position(), params.len()), inserts).prop_map(move |(positions, inserts)| {
        let sliders = params.iter().zip(positions).map(|(&param, at)| (param, Value::Number(param.spec().at(at))));
        let inserts = StripId::ALL.into_iter().zip(inserts);
        sliders
            .chain(inserts.map(|(strip, list)| (INSERTS.of(strip), Value::Effects(EffectList::from(list)))))
            .collect()
    })
}

fn event() -> impl Strategy<Value = Event> {
    let byte = || prop_oneof![Just(0), Just(127), 0..128u8];
    let controllers = &[
        1, 2, 5, 6, 7, 10, 11, 38, 64, 65, 66, 67, 68, 71, 72, 73, 74, 75, 76, 77, 78, 84, 98, 99, 100, 101, 126, 127,
    ][..];
    prop_oneof![
        4 => (byte(), byte()).prop_map(|(key, velocity)| Event::note(key, velocity)),
        3 => (prop::sample::select(controllers), byte()).prop_map(|(number, value)| Event::control(number, value)),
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
    /// The same change as a new sound, as an entry of a set list makes it.
    Sound(&'static str),
    Seek(f64),
    Looper(LooperAction),
    /// A run of ticks at this tempo, and then a message.
    Clock(f64, ClockMessage),
    Sample(bool),
    Tap,
    Panic,
}

fn looper_action() -> impl Strategy<Value = LooperAction> {
    use LooperAction::*;
    prop::sample::select(
        &[Step, Step, Step, Step, Step, Step, Stop, Undo, Undo, Redo, Clear, DoublePress, LongPress][..],
    )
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
        "keys2.instrument=organ",
        "keys2.instrument=off",
        "keys2.port=seaboard",
        "keys2.port=any keys2.channel=16",
        "keys2.pedal=inverted",
        "keys2.pedal=normal",
        "keys3.instrument=pad keys3.channel=any keys3.low=60",
        "keys3.channel=2 keys3.mono=true keys3.transpose=-12",
        "keys2.instrument=organ keys2.channel=keys keys2.organ.drawbar1=0",
        "keys2.channel=auto",
        "keys4.instrument=flute keys4.channel=keys keys4.high=59 keys4.mono=true",
        "keys4.instrument=choir keys4.sustain=false keys4.velocity_high=64",
        "keys4.channel=any keys4.sustain=true keys4.octave=1",
        "keys8.instrument=strings keys8.channel=keys keys8.low=60 keys8.output=3-4",
        "keys.low=58 keys.sustain=false",
        "keys.low=0 keys.sustain=true keys.lower_sustain=false",
        "keys.inserts=distortion,delay keys.delay.feedback=10",
        "keys.inserts=reverb,distortion keys.reverb.t60=0.5",
        "keys.inserts=none keys.output=1",
        "keys2.inserts=flanger,eq,chorus keys2.reverb_send=0 keys2.solo=true",
        "song.inserts=vocoder song.delay_send=-6 song.looped=true",
        "looper.inserts=reverb metronome.chorus_send=0 metronome.output=2",
        "reverb.on=true part1.reverb=40 effects.order=reverb",
        "delay.on=true delay.sync=1/8t",
        "delay.sync=off delay.time=10",
        "eq.on=true eq.mid=18",
        "clock.source=midi",
        "clock.source=internal clock.send=keys",
        "metronome.on=true metronome.tempo=300",
        "metronome.on=true metronome.pattern=funk",
        "metronome.pattern=seven-eight",
        "looper.feedback=20",
        "keys.arp=up keys.arp_gate=100",
        "keys.arp=random keys.arp_octaves=4 keys.arp_rate=1/32t keys.arp_swing=75",
        "keys.arp=off",
        "keys2.instrument=organ keys2.arp=up-down keys2.arp_rate=1/1 keys4.arp=played",
        "keys.latch=true keys2.latch=true",
        "keys.latch=false keys2.arp=off",
    ];
    let clock_message = prop_oneof![
        prop::sample::select(
            &[ClockMessage::Start, ClockMessage::Stop, ClockMessage::Continue, ClockMessage::Tick][..]
        ),
        (0..16_384u16).prop_map(ClockMessage::Position),
    ];
    prop_oneof![
        8 => (0..2usize, prop::sample::select(&[0, 0, 1, 9, 15][..]), event).prop_map(|(port, channel, event)| Step::Midi(port, channel, event)),
        1 => (0..2usize).prop_map(Step::Unplug),
        1 => (0..bundled::PRESETS.len()).prop_map(Step::Preset),
        4 => prop::sample::select(changes.to_vec()).prop_map(Step::Set),
        1 => prop::sample::select(changes.to_vec()).prop_map(Step::Sound),
        1 => (0.0..140.0).prop_map(Step::Seek),
        3 => looper_action().prop_map(Step::Looper),
        1 => (5.0..1500.0, clock_message).prop_map(|(bpm, message)| Step::Clock(bpm, message)),
        1 => any::<bool>().prop_map(Step::Sample),
        1 => prop_oneof![4 => Just(Step::Tap), 1 => Just(Step::Panic)],
    ]
}

fn bytes(channel: u8, event: Event) -> Vec<u8> {
    let message = crate::formats::midi_codec::to_channel_message(event).unwrap();
    let mut bytes = Vec::new();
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
        actions in prop::collection::vec(looper_action(), 12),
        rate in prop::sample::select(&[8000.0, 22_050.0, 44_100.0, 48_000.0][..]),
    ) {
        let mut rig = Rig::with(first, rate);
        let drive = open_drive("simulated-drive".as_ref(), &Default::default()).unwrap().drive;
        rig.input(&noise(1.0, 0.5)).send(EngineCommand::Drive(Some(drive))).send(EngineCommand::TransportChange(TransportChange { playing: Some(true), seek_s: Some(18.0), repeat: None }));
        for (index, (channel, event)) in events.into_iter().enumerate() {
            if index % 5 == 0 {
                rig.looper(actions[index / 5]);
            }
            if index == 30 {
                rig.change(second.clone());
            }
            let sound = rig.send(EngineCommand::Live(Message::on(channel, event))).stereo(0.02);
            prop_assert!(peak(sound.as_flattened()) < 1.0);
        }
        // The limiter keeps NaN and infinity out of the output, so only its count shows them.
        prop_assert_eq!(rig.handle.poll().non_finite_frames, 0);
        for strip in StripId::ALL {
            rig.set(&format!("{}.delay.feedback=30", strip.name()));
        }
        rig.change(rig.settings.only(|param| param.shared() != crate::settings::ZONE_LATCH));
        rig.set("car.manual=false car.hold=false metronome.on=false delay.feedback=30").send(EngineCommand::Drive(None)).looper(LooperAction::Stop);
        for number in [121, 123] {
            rig.send(EngineCommand::Live(Message::everywhere(Event::control(number, 0))));
        }
        prop_assert!((0..60).any(|_| rig.wait(2.0).engine.is_at_rest()), "{} voices still sound", rig.handle.poll().voices);
        prop_assert_eq!(peak(rig.wait(0.01).stereo(0.1).as_flattened()), 0.0);
    }

    #[test]
    fn after_any_performance_letting_go_ends_in_silence(steps in prop::collection::vec(step(), 40..120), unplug in any::<bool>()) {
        let mut rig = Rig::with(settings("keys.instrument=violin"), 22_050.0);
        let song = Arc::new(open_song("barcarolle".as_ref()).unwrap());
        let (inputs, _) = rig.inputs();
        let mut ports = ["keys", "seaboard"].map(|name| PluggedPort::plug(&inputs, name));
        let mut down = Vec::new();
        let mut master = tempo::Master::new(0.01);
        rig.play(&song);
        for step in steps {
            match step {
                Step::Midi(port, channel, event) => {
                    ports[port].bytes(&bytes(channel, event));
                    down.push((port, channel, event));
                }
                Step::Unplug(port) => ports[port] = PluggedPort::plug(&inputs, ["keys", "seaboard"][port]),
                Step::Preset(number) => _ = rig.change_sound(Settings::default().with(&Preset::parse("", bundled::PRESETS[number].1, ".".as_ref()).unwrap().values)),
                Step::Set(pairs) => _ = rig.set(pairs),
                Step::Sound(pairs) => _ = rig.change_sound(rig.with_pairs(pairs)),
                Step::Seek(seconds) => _ = rig.send(EngineCommand::Seek(song.cue(seconds))),
                Step::Looper(action) => _ = rig.looper(action),
                Step::Clock(bpm, message) => {
                    master.run(&mut rig, bpm, 0.3);
                    master.say(&mut rig, message, 0.0);
                }
                Step::Sample(true) => _ = rig.send(EngineCommand::Sample(Some(Arc::new(vec![[0.5; 2]; 9000])))),
                Step::Sample(false) => _ = rig.send(EngineCommand::StopSamples),
                Step::Tap => _ = rig.send(EngineCommand::Downbeat),
                Step::Panic => _ = rig.send(EngineCommand::Panic),
            }
            inputs.set_routing(Routing::from_settings(&rig.settings));
            rig.wait(0.01);
        }
        // A pedal that is wired the other way round would now be pressed.
        inputs.set_routing(Routing::from_settings(&rig.set("keys2.pedal=normal metronome.on=false keys.latch=false keys2.latch=false").settings));
        if unplug {
            drop(ports);
        } else {
            for (port, channel, event) in down {
                match event {
                    Event::NoteOn { key, .. } => ports[port].bytes(&bytes(channel, Event::note(key, 0))),
                    Event::Control { number: number @ (64 | 66), .. } => ports[port].bytes(&bytes(channel, Event::control(number, 0))),
                    _ => {}
                }
            }
        }
        rig.send(EngineCommand::Pause).looper(LooperAction::Stop);
        prop_assert!((0..25).any(|_| rig.wait(1.0).engine.is_at_rest()), "{} voices still sound", rig.handle.poll().voices);
        prop_assert_eq!((peak(&rig.wait(0.2).run(0.1)), rig.handle.poll().non_finite_frames), (0.0, 0));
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

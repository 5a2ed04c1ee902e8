//! The arpeggiator and the latch, and the MIDI that `keep` writes of the zones.

use super::*;
use crate::control::midi::performance::excerpt;
use crate::dsp::peak;
use crate::engine::looper::LooperAction;
use crate::engine::midi::cc;

/// A note as it sounded: its start and end in seconds, its channel from 1, and its key.
type Sounded = (f64, f64, u8, u8);

fn notes_in(events: &[Timed]) -> Vec<Sounded> {
    let note = |(index, on): (usize, &Timed)| {
        let Event::NoteOn { key, .. } = on.message.event else { return None };
        let ending = Message { event: Event::NoteOff { key }, ..on.message };
        let off = events[index..].iter().find(|off| off.message == ending).unwrap();
        Some((on.seconds, off.seconds, on.message.channel() + 1, key))
    };
    events.iter().enumerate().filter_map(note).collect()
}

/// All that sounded while `play` ran.
fn performed(pairs: &str, play: impl FnOnce(&mut Rig)) -> Vec<Timed> {
    let mut rig = Rig::new(&format!("metronome.tempo=120 keys.instrument=organ {pairs}"));
    let (inputs, _) = rig.inputs();
    play(&mut rig);
    rig.send(EngineCommand::Panic).wait(0.01);
    let reader = std::thread::spawn(move || inputs.performance());
    while !reader.is_finished() {
        rig.wait(0.01);
    }
    reader.join().unwrap()
}

fn keys(notes: &[Sounded]) -> Vec<u8> {
    notes.iter().map(|note| note.3).collect()
}

fn chord<'a>(rig: &'a mut Rig, keys: &[u8], velocity: u8) -> &'a mut Rig {
    for &key in keys {
        rig.note(key, velocity).wait(0.002);
    }
    rig
}

#[test]
fn each_order_goes_through_the_chord_and_its_octaves() {
    let played = |pairs| keys(&notes_in(&performed(pairs, |rig| _ = chord(rig, &[64, 60, 67], 90).wait(0.95))));
    assert_eq!(played("keys.arp=up"), [60, 64, 67, 60, 64, 67, 60, 64]);
    assert_eq!(played("keys.arp=down keys.arp_octaves=2"), [79, 76, 72, 67, 64, 60, 79, 76]);
    assert_eq!(played("keys.arp=up-down"), [60, 64, 67, 64, 60, 64, 67, 64]);
    assert_eq!(played("keys.arp=played keys.arp_rate=1/8 keys.transpose=2"), [66, 62, 69, 66]);
    let random = played("keys.arp=random keys.arp_rate=1/32");
    assert!(random.windows(2).all(|pair| pair[0] != pair[1]) && random.windows(3).any(|three| three[0] == three[2]));
    assert!([60, 64, 67].iter().all(|key| random.contains(key)) && random.len() == 16, "{random:?}");
}

#[test]
fn steps_keep_to_the_click_with_their_swing_and_gate() {
    let pairs = "metronome.on=true keys.arp=up keys.arp_rate=1/8 keys.arp_swing=66 keys.arp_gate=50";
    let notes = notes_in(&performed(pairs, |rig| _ = rig.wait(0.45).note(60, 90).wait(20.0)));
    assert_eq!(notes.len(), 80);
    for (step, &(start_s, end_s, ..)) in notes[..79].iter().enumerate() {
        let (offset_s, length_s) = if step % 2 == 0 { (0.0, 0.33) } else { (0.33, 0.17) };
        assert_within!(start_s - (0.5 + 0.5 * (step / 2) as f64 + offset_s), -1e-4..1e-4, step);
        assert_within!(end_s - start_s - 0.5 * length_s, -1e-4..1e-4, step);
    }
    // A key that is a little late still gets its step.
    let late = notes_in(&performed(pairs, |rig| _ = rig.wait(0.53).note(60, 90).wait(0.4)));
    assert!((0.53..0.55).contains(&late[0].0) && (late[1].0 - 0.83).abs() < 1e-4, "{late:?}");
}

#[test]
fn an_arpeggio_sounds_where_its_notes_are_and_a_loop_over_it_lasts_whole_bars() {
    let mut rig = Rig::playing("wood-block", "metronome.tempo=90 keys.arp=up keys.arp_rate=1/4");
    let heard = onsets(&rig.note(72, 120).run(2.5), 0.03);
    assert!(heard.len() == 4 && heard.windows(2).all(|pair| (pair[1] - pair[0]).abs_diff(32_000) < 48), "{heard:?}");
    rig.looper(LooperAction::Step).wait(2.5).looper(LooperAction::Step).wait(0.5);
    assert_within!(rig.handle.poll().looper.seconds - 8.0 / 3.0, -1e-4..1e-4);
}

#[test]
fn a_latched_chord_lasts_until_the_next_and_ends_with_the_latch() {
    let notes = notes_in(&performed("keys.latch=true", |rig| {
        chord(chord(rig, &[60, 64], 90), &[60, 64], 0).wait(0.992);
        chord(chord(rig, &[64, 67], 90), &[64, 67], 0).wait(0.992).set("keys.latch=false").wait(1.0);
    }));
    let tenths = |seconds: f64| (10.0 * seconds).round() as u8;
    let notes: Vec<_> = notes.iter().map(|&(start_s, end_s, _, key)| (tenths(start_s), tenths(end_s), key)).collect();
    assert_eq!(notes, [(0, 10, 60), (0, 10, 64), (10, 20, 64), (10, 20, 67)]);
}

#[test]
fn the_pedal_holds_an_arpeggios_chord_and_a_split_leaves_the_other_hand_alone() {
    let pairs = "keys.low=60 keys2.instrument=flute keys2.channel=keys keys2.high=59 keys2.arp=up keys2.arp_octaves=2";
    let events = performed(pairs, |rig| {
        rig.note(55, 90).control(cc::SUSTAIN, 127).wait(0.05).note(55, 0).note(67, 90).wait(0.4);
        rig.note(67, 0).control(cc::SUSTAIN, 0).wait(1.0);
    });
    let on = |channel| notes_in(&events).into_iter().filter(|note| note.2 == channel).collect::<Vec<_>>();
    assert_eq!((keys(&on(16)), keys(&on(1))), (vec![55, 67, 55, 67], vec![67]));
    let pedal = Event::control(cc::SUSTAIN, 127);
    assert!(events.iter().filter(|event| event.message.event == pedal).map(|event| event.message.channel()).eq([0]));
}

#[test]
fn whatever_ends_a_latched_arpeggio_leaves_silence() {
    let endings: [fn(&mut Rig) -> &mut Rig; 7] = [
        |rig| rig.set("keys2.latch=false"),
        |rig| rig.set("keys2.instrument=off"),
        |rig| rig.set("keys2.channel=5"),
        |rig| rig.set("keys2.arp=off").wait(0.1).set("keys2.latch=false"),
        |rig| rig.change_sound(settings("keys2.instrument=organ keys2.channel=keys")),
        |rig| rig.control(cc::ALL_NOTES_OFF, 0),
        |rig| rig.send(EngineCommand::Panic),
    ];
    for (number, end) in endings.into_iter().enumerate() {
        for arp in ["off", "up"] {
            let zone = "keys2.instrument=organ keys2.channel=keys keys2.latch=true keys2.arp_gate=100";
            let mut rig = Rig::playing("organ", &format!("{zone} keys2.arp={arp}"));
            chord(chord(&mut rig, &[60, 64], 90), &[60, 64], 0).wait(1.0);
            assert_within!(peak(&rig.run(0.2)), 0.01.., (number, arp));
            assert_eq!(peak(&end(&mut rig).wait(2.0).run(0.5)), 0.0, "{number} {arp}");
        }
    }
}

#[test]
fn a_layer_a_split_and_the_pads_are_kept_on_channels_of_their_own_as_they_sounded() {
    let pairs = "keys.layer=strings keys.lower=bass keys.lower_octave=-1 keys.transpose=2 keys.mono=true";
    let events = performed(pairs, |rig| {
        rig.note(40, 90).note(70, 90).send(EngineCommand::Live(Message::on(9, Event::note(38, 90)))).wait(1.0);
        rig.note(72, 90).wait(1.0);
    });
    let notes: Vec<_> = notes_in(&events).iter().map(|note| (note.1.round() as u8, note.2, note.3)).collect();
    assert_eq!(notes, [(2, 8, 30), (1, 1, 72), (1, 7, 72), (2, 10, 38), (2, 1, 74), (2, 7, 74)]);
    // From the middle on, it starts with the programs and the keys that were down.
    let rest = excerpt(&events, 1.5);
    assert_eq!(keys(&notes_in(&rest)), [74, 74, 30, 38]);
    let bass = Message::on(7, Event::Program(InstrumentKind::Bass.program()));
    assert!(rest.iter().any(|event| (event.seconds, event.message) == (0.0, bass)));
}

//! The one tempo: from the song, the slider and MIDI clock; and the clock that we send.

use std::time::Duration;

use super::*;
use crate::engine::Repeat;
use crate::engine::midi::{ClockMessage, Received};
use crate::engine::router::{Scheduled, SourceEvent, SourceId};
use crate::engine::song::Beat;
use crate::formats::open_song;

/// Another device's clock.
pub struct Master {
    /// The frame of its next tick.
    pub next: f64,
    pub jitter_s: f64,
    pub source: SourceId,
    random: fastrand::Rng,
}

impl Master {
    pub fn new(jitter_s: f64) -> Self {
        Self { next: 1000.0, jitter_s, source: SourceId(900), random: fastrand::Rng::with_seed(3) }
    }

    pub fn say(&self, rig: &mut Rig, message: ClockMessage, frame: f64) {
        rig.engine.schedule(Scheduled {
            source: self.source,
            frame: frame as u64,
            event: SourceEvent::Received(Received::Clock(message)),
        });
    }

    /// Ticks for so long, and returns the sound.
    pub fn run(&mut self, rig: &mut Rig, bpm: f64, seconds: f32) -> Vec<f32> {
        let rate = f64::from(rig.rate);
        let end = rig.engine.position() as f64 + f64::from(seconds * rig.rate);
        self.next = self.next.max(rig.engine.position() as f64);
        while self.next < end {
            let frame = self.next + self.jitter_s * rate * (2.0 * self.random.f64() - 1.0);
            self.say(rig, ClockMessage::Tick, frame);
            self.next += 2.5 * rate / bpm;
        }
        rig.run(seconds)
    }
}

fn tempo(rig: &mut Rig) -> f32 {
    rig.wait(0.01).handle.poll().tempo
}

#[test]
fn the_tempo_is_the_songs_at_its_speed_and_otherwise_the_sliders() {
    let mut rig = Rig::new("metronome.tempo=77");
    let song = Arc::new(open_song("prelude".as_ref()).unwrap());
    let written = (60.0 / (song.beats[1].seconds - song.beats[0].seconds)) as f32;
    assert_eq!(tempo(&mut rig), 77.0);
    assert_within!(tempo(rig.play(&song).set("song.speed=150")) / written, 1.499..1.501);
    assert_within!(tempo(rig.send(EngineCommand::Pause)) / written, 1.499..1.501);
    assert_eq!(tempo(rig.set("metronome.tempo=131")), 131.0);
    // In 6/8 the beat is a dotted quarter, and the tempo is still in quarters.
    let place = open_song("barcarolle".as_ref()).unwrap().place(10.0, &Default::default()).unwrap();
    assert_eq!((place.beats_in_bar, (100.0 * place.beat_s / place.quarter_s).round()), (2, 150.0));
}

#[test]
fn a_jittery_clock_is_followed_within_half_a_beat_a_minute_and_outlasted() {
    let mut rig = Rig::new("clock.source=midi");
    let mut master = Master::new(0.003);
    for bpm in [120.0, 124.0, 60.0, 200.0, 93.7] {
        master.run(&mut rig, bpm, 2.5);
        for _ in 0..60 {
            master.run(&mut rig, bpm, 0.1);
            assert_within!(rig.handle.poll().tempo - bpm as f32, -0.5..0.5, bpm);
        }
    }
    assert_within!(tempo(rig.wait(5.0)), 93.5..93.9);
    assert_eq!(tempo(rig.set("clock.source=internal")), 100.0);
    master.run(&mut rig, 140.0, 2.0);
    assert_eq!(tempo(&mut rig), 100.0);
}

#[test]
fn a_jump_in_tempo_of_any_size_is_followed() {
    for jitter_s in [0.0, 0.001] {
        let mut rig = Rig::new("clock.source=midi");
        let mut master = Master::new(jitter_s);
        for bpm in [60.0, 250.0, 30.0, 300.0, 12.0, 900.0, 40.0, 200.0, 990.0, 120.0] {
            // Two beats, and a second more.
            master.run(&mut rig, bpm, 1.0 + 120.0 / bpm as f32);
            assert_within!(rig.handle.poll().tempo / bpm as f32, 0.99..1.01, (bpm, jitter_s));
        }
    }
}

#[test]
fn a_stall_is_ridden_out_however_fast_its_ticks_then_come() {
    // They come at once, at the pace of a MIDI cable, and at that of a much faster clock.
    for gap in [0.0, 15.0, 150.0] {
        let mut rig = Rig::new("clock.source=midi");
        let mut master = Master::new(0.0);
        master.run(&mut rig, 120.0, 3.0);
        let resumes = master.next + 15_000.0;
        for tick in 0..40 {
            master.say(&mut rig, ClockMessage::Tick, master.next.max(resumes + gap * f64::from(tick)));
            master.next += 1000.0;
        }
        for _ in 0..80 {
            assert_within!(tempo(&mut rig), 119.5..120.5, gap);
        }
    }
}

#[test]
fn a_stall_of_the_sender_and_a_second_clock_move_nothing() {
    let mut rig = Rig::new("clock.source=midi");
    let mut master = Master::new(0.0);
    let mut other = Master::new(0.0);
    master.run(&mut rig, 120.0, 3.0);
    let late = master.next + 8000.0;
    for _ in 0..8 {
        master.say(&mut rig, ClockMessage::Tick, late);
    }
    master.next = late;
    other.source = SourceId(901);
    for _ in 0..20 {
        other.say(&mut rig, ClockMessage::Tick, master.next + 300.0);
        master.run(&mut rig, 120.0, 0.05);
        assert_within!(rig.handle.poll().tempo, 119.95..120.05);
    }
}

#[test]
fn the_click_starts_its_bar_on_start_and_stays_on_the_clocks_beats() {
    let mut rig = Rig::new("clock.source=midi");
    let mut master = Master::new(0.003);
    master.run(&mut rig, 125.0, 3.3);
    let first = master.next - rig.engine.position() as f64 + rig.engine.latency() as f64;
    master.say(&mut rig, ClockMessage::Start, master.next - 200.0);
    let sound = master.run(rig.set("metronome.on=true"), 125.0, 9.5);
    let clicks = onsets(&sound, 0.05);
    assert_eq!(clicks.len(), 20);
    for (beat, click) in clicks.into_iter().enumerate() {
        assert_within!(
            click as f64 - first - 23_040.0 * beat as f64,
            -48.0..48.0 + if beat == 0 { 200.0 } else { 0.0 },
            beat
        );
        assert_eq!(crate::dsp::peak(&sound[click..][..480]) > 0.18, beat % 4 == 0, "{beat}");
    }
}

#[test]
fn a_song_waits_for_the_first_tick_and_keeps_to_the_clock() {
    let mut rig = Rig::new("clock.source=midi");
    let mut master = Master::new(0.003);
    let song = Arc::new(open_song("prelude".as_ref()).unwrap());
    master.run(&mut rig, 140.0, 1.0);
    master.say(&mut rig, ClockMessage::Start, 0.0);
    assert_eq!(rig.wait(0.001).play(&song).wait(0.2).handle.poll().seconds, 0.0);
    let start = rig.engine.position();
    master.run(&mut rig, 140.0, 30.0);
    let quarters = (rig.engine.unrendered() - start) as f64 / 48_000.0 * 140.0 / 60.0;
    assert_within!(
        (song.place(rig.handle.poll().seconds, &Default::default()).unwrap().quarters - quarters) * 60.0 / 140.0,
        -0.002..0.002
    );
}

#[test]
fn the_clock_that_we_send_starts_stops_and_seeks_with_the_song() {
    use ClockMessage::*;
    let mut rig = Rig::new("clock.send=drums");
    let song = Arc::new(open_song("mary".as_ref()).unwrap());
    let (_inputs, diverted) = rig.inputs();
    let quarter = 48_000.0 * song.place(0.0, &Default::default()).unwrap().quarter_s;
    // Its metre comes one tick after its start.
    assert_eq!((song.beats[1].bar, song.beats[1].beat), (1, 2));
    let first = song.seconds_at(0.0).unwrap() * 48_000.0;
    rig.play(&song).wait(2.0).send(EngineCommand::Seek(song.cue(song.seconds_at(8.1).unwrap()))).wait(1.0);
    rig.send(EngineCommand::Pause).wait(0.1);
    let sent = std::iter::repeat_with(|| diverted.recv_timeout(Duration::from_secs(30)).unwrap());
    let mut sent = sent.filter_map(|what| {
        if let Diverted::ClockSent(frame, message) = what { Some((frame as f64, message)) } else { None }
    });
    assert_eq!(sent.next(), Some((0.0, Start)));
    let ticks: Vec<_> = sent.by_ref().take_while(|(_, message)| *message == Tick).collect();
    assert_within!(ticks.len() as f64 - 24.0 * 96_000.0 / quarter, -1.5..1.5);
    for (tick, (frame, _)) in ticks.into_iter().enumerate() {
        assert_within!(frame - (first + tick as f64 * quarter / 24.0).max(0.0), -0.6..0.6, tick);
    }
    let after: Vec<_> = sent.take_while(|(_, message)| *message != Stop).collect();
    assert_eq!([0, 1, 2].map(|place| after[place].1), [Position(33), Continue, Tick]);
    assert_within!(after[2].0 - after[1].0 - 0.15 * quarter, -1.0..1.0);
}

/// Four silent bars of 4/4.
pub fn four_bars(bpm: f64) -> Arc<Song> {
    let beat = |number: u8| Beat {
        seconds: f64::from(number) * 60.0 / bpm,
        quarters: number.into(),
        bar: u32::from(number / 4 + 1),
        beat: number % 4 + 1,
    };
    Arc::new(Song { seconds: 960.0 / bpm, beats: (0..=16).map(beat).collect(), ..Song::default() })
}

/// What is sent from the next Start or Song Position to the Stop that follows it.
struct Pass {
    opening: Vec<ClockMessage>,
    tick_frames: Vec<f64>,
}

impl Pass {
    fn next(diverted: &std::sync::mpsc::Receiver<Diverted>) -> Self {
        let mut pass = Self { opening: Vec::new(), tick_frames: Vec::new() };
        let mut latest = 0;
        loop {
            let Diverted::ClockSent(frame, message) = diverted.recv_timeout(Duration::from_secs(30)).unwrap() else {
                continue;
            };
            assert!(frame >= latest, "{message:?} is out of order");
            latest = frame;
            match message {
                ClockMessage::Stop => return pass,
                ClockMessage::Tick if pass.opening.is_empty() => {}
                ClockMessage::Tick => pass.tick_frames.push(frame as f64),
                _ => pass.opening.push(message),
            }
        }
    }
}

#[test]
fn every_pass_of_a_loop_gets_24_even_ticks_a_quarter() {
    use ClockMessage::*;
    const PASSES: usize = 6;
    for rate in [22_050.0, 44_100.0, 48_000.0, 192_000.0] {
        let mut rig = Rig::with(settings("clock.send=drums"), rate);
        let (_inputs, diverted) = rig.inputs();
        for bpm in [61.3, 120.0, 133.0, 400.0, 960.0] {
            for (first, quarters, opening) in [
                (0.0, 4.0, &[Start][..]),
                (4.0, 4.0, &[Position(16), Continue]),
                (2.25, 1.75, &[Position(9), Continue]),
                (13.0, 3.0, &[Position(52), Continue]),
            ] {
                let song = four_bars(bpm);
                let quarter_s = 60.0 / bpm;
                let repeat = Repeat { start: song.cue(first * quarter_s), end_s: (first + quarters) * 60.0 / bpm };
                rig.send(EngineCommand::Song(Some(song.clone()), song.cue(first * quarter_s)));
                rig.send(EngineCommand::Repeat(Some(repeat))).send(EngineCommand::Play);
                rig.wait(((PASSES as f64 + 0.5) * quarters * quarter_s) as f32).send(EngineCommand::Pause).wait(0.05);
                let mut tick_frames = Vec::new();
                for number in 0..PASSES {
                    let pass = Pass::next(&diverted);
                    let case = format!("pass {number} from quarter {first} at {bpm} bpm and {rate} Hz");
                    assert_eq!(
                        (&pass.opening[..], pass.tick_frames.len() as f64),
                        (opening, 24.0 * quarters),
                        "{case}"
                    );
                    tick_frames.extend(pass.tick_frames);
                }
                for pair in tick_frames.windows(2) {
                    let error = pair[1] - pair[0] - f64::from(rate) * quarter_s / 24.0;
                    assert_within!(error, -1.5..1.5, (first, bpm, rate));
                }
                // The one that the pause cut short.
                Pass::next(&diverted);
            }
        }
    }
}

#[test]
fn no_tick_is_sent_during_a_count_in_or_for_the_bar_after_the_last() {
    let mut rig = Rig::new("clock.send=drums practice.count_in=true");
    let (_inputs, diverted) = rig.inputs();
    rig.play(&four_bars(133.0)).wait(10.0);
    let pass = Pass::next(&diverted);
    assert_eq!((&pass.opening[..], pass.tick_frames.len()), (&[ClockMessage::Start][..], 4 * 96));
    assert_within!(pass.tick_frames[0] - 4.0 * 48_000.0 * 60.0 / 133.0, -1.0..65.0);
}

//! Nothing drifts, however long the engine runs. BARCAROLLE_HOURS sets how long, and `make day` makes that 24.

use super::*;
use crate::dsp::measure::rms_db;
use crate::engine::Repeat;
use crate::engine::looper::LooperAction::Step;

const BPM: f32 = 113.7;
/// Not a whole number of frames.
const SONG_LOOP_S: f64 = 1.234_567;
const WINDOW_S: f32 = 20.0;
/// Held on the zones from the first on, and each heard on an output of its own from 7 on.
const HELD: [(&str, &str); 4] = [
    ("organ", "organ.rotary=off"),
    ("violin", "violin.vibrato=0"),
    ("flute", "flute.vibrato=0"),
    ("lead", "lead.vibrato=0 lead.detune=0"),
];

/// What is heard in a window that starts at the frame `start`.
struct Heard {
    start: f64,
    outputs: Vec<Vec<f32>>,
}

impl Heard {
    fn next(rig: &mut Rig) -> Self {
        let start = rig.engine.position() as f64;
        let outputs = rig.pairs::<6>(WINDOW_S).iter().flat_map(|pair| [0, 1].map(|ear| side(pair, ear))).collect();
        Self { start, outputs }
    }

    /// The frame of the second onset on an output, counted from 1. The window may have cut into the first.
    fn onset(&self, output: usize) -> f64 {
        let sound = &self.outputs[output - 1];
        self.start + onsets(sound, 0.3 * crate::dsp::peak(sound))[1] as f64
    }
}

#[test]
fn the_click_the_loops_and_the_oscillators_keep_time_and_pitch() {
    let hours: f32 = std::env::var("BARCAROLLE_HOURS").map_or(0.1, |hours| hours.parse().unwrap());
    let mut pairs = format!("metronome.tempo={BPM} metronome.output=3 looper.output=5 input.output=6");
    for (number, (instrument, own)) in HELD.iter().enumerate() {
        let zone = crate::settings::StripId::zone(number).name();
        pairs += &format!(" {zone}.instrument={instrument} {zone}.output={} {own}", 7 + number);
        pairs += &if number > 0 { format!(" {zone}.channel=keys") } else { String::new() };
    }
    let beat_s = 60.0 / f64::from(BPM);
    let mut rig = Rig::new(&pairs);
    rig.wait(0.4).set("metronome.on=true").looper(Step).wait(0.3).input(&impulse()).wait(4.0 * beat_s as f32 - 0.4);
    rig.looper(Step).wait(3.0).note(69, 100).wait(4.0);
    // A song would set the tempo, so its loop has an engine of its own.
    let tick = song(&[(0.0, Event::Drums(true)), (0.5, Event::note(75, 100)), (0.6, Event::note(75, 0))], 2.0);
    let mut player = Rig::new("");
    player.play(&tick).send(EngineCommand::Repeat(Some(Repeat { start: tick.cue(0.0), end_s: SONG_LOOP_S })));

    let [(first, song_first), (last, song_last)] = [0.0, hours].map(|hours| {
        for _ in 0..(360.0 * hours) as usize {
            rig.wait(10.0);
            player.wait(10.0);
        }
        (Heard::next(&mut rig), Heard::next(&mut player))
    });
    for (what, elapsed, period_s) in [
        ("the click", last.onset(3) - first.onset(3), beat_s),
        ("the looper", last.onset(5) - first.onset(5), 4.0 * beat_s),
        ("a song's loop", song_last.onset(1) - song_first.onset(1), SONG_LOOP_S),
    ] {
        let period = period_s * f64::from(RATE);
        let late_ms = 1e3 * (elapsed - period * (elapsed / period).round()) / f64::from(RATE);
        println!("{what}, after {hours} h: {late_ms:+.3} ms");
        assert_within!(late_ms, -0.5..0.5, what);
    }
    for (number, (instrument, _)) in HELD.iter().enumerate() {
        let [before, after] = [&first, &last].map(|heard| &heard.outputs[6 + number]);
        let pitch = |sound| median(pitch_track(sound, 440.0).into_iter().step_by(10));
        let cents = pitch(after) - pitch(before);
        let db = rms_db(after) - rms_db(before);
        println!("{instrument}, held for {hours} h: {cents:+.2} cents, {db:+.2} dB");
        assert!(cents.abs() < 1.0 && db.abs() < 1.5 && rms_db(after) > -50.0, "{instrument}");
    }
}

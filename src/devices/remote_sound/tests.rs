use super::*;
use crate::dsp::measure::click_db;
use crate::dsp::{BLOCK, peak};
use crate::engine::Input;

const PACKET: usize = 128;
const PERIOD: usize = 256;

struct Heard {
    sound: Vec<f32>,
    gaps: u32,
    /// After each period.
    waiting_ms: Vec<f32>,
}

/// Sends a tone for as long as `sounds` says, from a clock that is off by so many parts in a million. `delay_s` is
/// asked for each packet, and no packet overtakes another.
fn play(
    seconds: usize,
    drift: f64,
    round_trip_ms: u64,
    sounds: fn(f64) -> bool,
    mut delay_s: impl FnMut(f64) -> f64,
) -> Heard {
    let (mut inlet, mut buffer) = JitterInput::new(48_000, 48_000).unwrap();
    let start = Instant::now();
    let mut heard = Heard { sound: Vec::new(), gaps: 0, waiting_ms: Vec::new() };
    let mut sent = 0;
    let mut arrival_s = delay_s(0.0);
    for period in 0..seconds * 48_000 / PERIOD {
        while arrival_s <= (period * PERIOD) as f64 / 48_000.0 {
            let level = f32::from(sounds(sent as f64 / 48_000.0)) / 2.0;
            let frames: [Frame; PACKET] = std::array::from_fn(|n| [level * (0.03 * (sent + n) as f64).sin() as f32; 2]);
            let now = start + Duration::from_secs_f64(arrival_s);
            inlet.push(&frames, now, Duration::from_millis(round_trip_ms), PERIOD as f32 / 48_000.0);
            sent += PACKET;
            let sent_s = sent as f64 / 48_000.0 * (1.0 + drift / 1e6);
            arrival_s = arrival_s.max(sent_s + delay_s(sent_s));
        }
        for _ in 0..PERIOD / BLOCK {
            let mut block = [[0.0; 2]; BLOCK];
            assert_no_alloc::assert_no_alloc(|| buffer.pull(&mut block));
            heard.sound.extend(block.map(|frame| frame[0]));
        }
        heard.waiting_ms.push(1e3 * inlet.levels.waiting_s.load());
    }
    assert_eq!(assert_no_alloc::violation_count(), 0);
    Heard { gaps: inlet.levels.gaps.load(Relaxed), ..heard }
}

#[test]
fn there_is_no_gap_in_ten_minutes_of_80_ms_delay_20_ms_jitter_and_drift() {
    let mut random = fastrand::Rng::with_seed(80);
    // Twelve uniform numbers add up to nearly a normal one.
    let heard =
        play(600, 300.0, 160, |_| true, |_| 0.08 + 0.02 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0).max(-4.0));
    assert_eq!(heard.gaps, 0);
    assert!(heard.sound[48_000..].chunks(256).all(|piece| peak(piece) > 0.49));
    assert!(click_db(&heard.sound[48_000..1_000_000]) < -90.0);
    assert!(heard.waiting_ms.iter().all(|&ms| ms < 150.0));
}

#[test]
fn on_a_short_link_little_waits_however_the_clocks_drift() {
    for drift in [-500.0, 500.0] {
        let mut random = fastrand::Rng::with_seed(1);
        let heard = play(60, drift, 1, |_| true, |_| 0.002 * random.f64());
        assert!(heard.gaps == 0 && heard.waiting_ms.iter().all(|&ms| ms < 15.0), "{drift}");
    }
}

#[test]
fn a_stall_is_one_gap_with_no_click_and_the_delay_comes_down_again() {
    let stall = |seconds: f64| if (2.0..2.2).contains(&seconds) { 2.2 - seconds } else { 0.001 };
    let heard = play(70, 0.0, 1, |seconds| seconds < 5.0, stall);
    assert_eq!(heard.gaps, 1);
    assert!(click_db(&heard.sound[48_000..200_000]) < -60.0 && peak(&heard.sound[150_000..160_000]) > 0.49);
    assert!(heard.waiting_ms[600] > 100.0 && heard.waiting_ms[heard.waiting_ms.len() - 1] < 15.0);
}

//! The time of single callbacks of 64 frames.

use barcarolle::bench::Harness;

use crate::{mean, medians, microseconds, quantile, report};

const CALLS_A_SECOND: usize = 750;
const EVERY_EFFECT: &str = "set distortion.on true; set vocoder.on true; set flanger.on true; set chorus.on true; set reverb.on true; set delay.on true; set eq.on true";

/// For the zones after the first, which is the piano: an instrument, its inserts, and the keys that it has.
const ZONES: [(&str, &str, [u8; 2]); 7] = [
    ("bass", "compressor,eq", [21, 47]),
    ("organ", "distortion,rotary", [48, 71]),
    ("electric-piano", "tremolo,phaser", [48, 83]),
    ("strings", "eq,chorus", [60, 95]),
    ("clavinet", "wah,compressor", [36, 59]),
    ("flute", "delay,reverb", [72, 96]),
    ("lead", "flanger,gate", [84, 108]),
];

fn zones() -> String {
    let zone = |(number, (instrument, inserts, [low, high])): (u8, (&str, &str, [u8; 2]))| {
        let own =
            format!("instrument {instrument};channel keys;low {low};high {high};inserts {inserts};reverb_send -12");
        own.split(';').map(|pair| format!("set keys{number}.{pair};")).collect::<String>()
    };
    (2..).zip(ZONES).map(zone).collect::<String>() + "set keys.inserts eq,compressor"
}

fn call(player: &mut Harness) -> f64 {
    microseconds(|| player.render(std::hint::black_box(&mut [[0.0; 2]; 64])))
}

/// 32 string players who hold their notes for four minutes.
fn strings() -> Vec<u8> {
    let notes = (0..32).flat_map(|n| [0, 0xC0 | (n % 8), 48, 0, 0x90 | (n % 8), 40 + n + n / 2, 90]);
    let track: Vec<u8> = notes.chain([0x81, 0x80, 0, 0xB0, 123, 0, 0, 0xFF, 0x2F, 0]).collect();
    [b"MThd\0\0\0\x06\0\0\0\x01\0\x20MTrk", &(track.len() as u32).to_be_bytes()[..], &track].concat()
}

pub fn worst_case() {
    crowded("worst case", false);
    crowded("  with five sounds ringing", true);
}

/// The pedal is never lifted, so with `changes_preset` each earlier sound rings on, with all its zones and effects.
fn crowded(what: &str, changes_preset: bool) {
    let song = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&song, strings()).unwrap();
    let [typical, worst, voices] = medians(5, || {
        let (mut player, mut random) = (Harness::new().unwrap(), fastrand::Rng::with_seed(88));
        let setup = format!("load {}; set car.manual true; set car.throttle 60; {EVERY_EFFECT}", song.path().display());
        player.run(&format!("{setup}; {}", zones())).unwrap();
        player.tap_stems();
        player.control(64, 127);
        for key in 21..=108 {
            player.note(0, key, 110);
        }
        let step = |number: usize| {
            if number % (CALLS_A_SECOND / 4) == 100 {
                for _ in 0..10 {
                    player.note(0, random.u8(21..=108), random.u8(90..128));
                }
            }
            match number % (4 * CALLS_A_SECOND) {
                700 => player.run(&format!("seek {}", random.u8(..100))).unwrap(),
                1400 if changes_preset => player.run("preset concert-hall").unwrap(),
                2900 if changes_preset => {
                    player.run(&format!("preset honky-tonk; set reverb.t60 3; {EVERY_EFFECT}")).unwrap()
                }
                _ => {}
            }
            let time = call(&mut player);
            assert!(player.drain_stems() > 0 || number < 10);
            time
        };
        let times: Vec<f64> = (0..30 * CALLS_A_SECOND).map(step).collect();
        [mean(&times), quantile(times, 0.999), player.voices() as f64]
    });
    let period = 1e6 / CALLS_A_SECOND as f64;
    report(&format!("{what}, {voices} voices: mean"), typical, "the period", period, "us");
    report("  99.9th percentile", worst, "the period", period, "us");
}

/// The costliest second of the minute after the keys come up, against the second before.
pub fn dying_tail() {
    for instrument in ["piano", "violin", "comb", "bongo"] {
        let seconds: [f64; 61] = medians(3, || {
            let mut player = Harness::new().unwrap();
            player.run(&format!("set keys.instrument {instrument}; {EVERY_EFFECT}")).unwrap();
            player.control(64, 127 * u8::from(instrument != "violin"));
            std::array::from_fn(|second| {
                // Three loud seconds first, so that the reverb has built up.
                let chords = if second == 0 { 4 } else { 1 };
                let costs = (0..chords).map(|_| {
                    if second < 2 {
                        for n in 0..10 {
                            player.note(0, 36 + 5 * n, if second == 0 { 120 } else { 0 });
                        }
                    }
                    mean(&(0..CALLS_A_SECOND).map(|_| call(&mut player)).collect::<Vec<_>>())
                });
                costs.fold(0.0, |_, last| last)
            })
        });
        report(
            &format!("dying {instrument}, every effect"),
            quantile(seconds[1..].into(), 1.0),
            "loud",
            seconds[0],
            "us",
        );
    }
}

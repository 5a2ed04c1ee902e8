//! Where each kit's drums come from: a recorded drum, retuned and damped, or a modelled one.

use super::modelled::{Modelled, NO_TONE, bar, bell, head, plate, sine, wash};
use super::params::DrumKit;

/// How a kit retunes, damps and balances a recorded drum.
#[derive(Clone, Copy)]
pub struct Recorded {
    /// The one that stands in where the model has none of its own for the key, and how far that is retuned.
    pub stand_in: (u8, f32),
    pub semitones: f32,
    /// Multiplies how long it rings.
    pub time: f32,
    /// The recordings are normalised, so this is the balance of the kit.
    pub db: f32,
    /// For each octave of treble.
    pub treble_db: f32,
}

pub enum DrumSource {
    /// If the model has neither the key nor its stand-in, the layout's modelled drum is played.
    Recorded(Recorded),
    Modelled(Modelled),
    /// At this pitch.
    Timpani(u8),
}

const TOMS: [u8; 6] = [41, 43, 45, 47, 48, 50];

fn standard(key: u8) -> Recorded {
    let (stand_in, db, time) = match key {
        35 => ((36, -2.0), -8.0, 1.1),
        36 => ((36, 0.0), -8.0, 1.0),
        38 => ((38, 0.0), -9.0, 1.0),
        40 => ((38, 2.5), -9.0, 0.85),
        41 => ((43, -3.0), -8.5, 1.0),
        48 => ((50, -2.0), -9.0, 1.0),
        43 | 45 | 47 | 50 => ((key, 0.0), -9.0, 1.0),
        42 => ((42, 0.0), -21.0, 1.0),
        44 => ((42, -2.0), -21.0, 0.8),
        46 => ((46, 0.0), -18.5, 1.0),
        49 | 52 | 57 => ((key, 0.0), -14.5, 1.0),
        55 => ((49, 5.0), -16.5, 0.4),
        51 => ((51, 0.0), -21.0, 1.0),
        59 => ((51, -1.5), -21.0, 1.0),
        53 => ((53, 0.0), -19.0, 1.0),
        _ => ((key, 0.0), percussion_db(key), 1.0),
    };
    Recorded { stand_in, semitones: 0.0, time, db, treble_db: 0.0 }
}

fn percussion_db(key: u8) -> f32 {
    match key {
        71 | 72 | 76 | 77 => -7.0,
        39 | 64..=66 | 75 | 78 | 79 => -9.0,
        37 | 56 | 63 | 81 => -10.5,
        70 | 82 => -16.0,
        _ => -14.0,
    }
}

/// The key of the standard kit that has the same drum. The orchestra's hi-hats and ride make way for its timpani.
pub fn standard_key(kit: DrumKit, key: u8) -> u8 {
    match (kit, key) {
        (DrumKit::Orchestra, 27..=30) => [42, 44, 46, 51][usize::from(key - 27)],
        _ => key,
    }
}

pub fn source(kit: DrumKit, key: u8) -> DrumSource {
    use DrumKit::*;
    let usual = standard(key);
    let tom = TOMS.iter().position(|&tom| tom == key);
    let changed = |semitones, time: f32, db: f32, treble_db| {
        DrumSource::Recorded(Recorded { semitones, time: usual.time * time, db: usual.db + db, treble_db, ..usual })
    };
    let modelled = |tone, wash| DrumSource::Modelled(Modelled { tone, wash });
    let tom_hz = tom.map_or(0.0, |index| 80.0 * 1.2f32.powi(index as i32));
    let is_tom = tom.is_some();
    match (kit, key) {
        (Room, 35 | 36 | 38 | 40) => changed(-0.5, 1.5, 0.0, 0.0),
        (Room, _) if is_tom => changed(-1.5, 1.5, 0.0, -0.5),

        (Power, 35 | 36) => changed(-1.0, 1.3, 1.0, 2.0),
        (Power, 38 | 40) => changed(-2.0, 2.2, 1.5, 1.0),
        (Power, _) if is_tom => changed(-2.5, 1.6, 1.0, 1.5),

        (Electronic, 35 | 36) => modelled(sine(52.0, 0.35, 3.0, 24.0), wash(3000.0, 1.4, 0.04, -12.0)),
        (Electronic, 38 | 40) => modelled(sine(190.0, 0.25, -2.0, 12.0), wash(4000.0, 2.2, 0.45, -3.0)),
        (Electronic, _) if is_tom => modelled(sine(tom_hz, 0.9, -1.0, 12.0), wash(2000.0, 2.0, 0.4, -14.0)),

        (Analog, 35 | 36) => {
            modelled(sine(if key == 35 { 46.0 } else { 52.0 }, 0.9, 1.0, 3.0), wash(900.0, 1.0, 0.02, -20.0))
        }
        (Analog, 37) => modelled(bar(500.0, 0.05, -3.0), wash(1700.0, 0.5, 0.04, -8.0)),
        (Analog, 38 | 40) => modelled(sine(180.0, 0.16, -2.0, 1.0), wash(5500.0, 1.2, 0.25, -6.0)),
        (Analog, 42 | 44) => modelled(plate(800.0, 0.06, -28.0), wash(10_500.0, 0.55, 0.08, -11.0)),
        (Analog, 46) => modelled(plate(800.0, 0.5, -28.0), wash(10_000.0, 0.55, 0.6, -13.0)),
        (Analog, 49) => modelled(plate(520.0, 2.0, -24.0), wash(7500.0, 0.8, 2.6, -12.0)),
        (Analog, 56) => modelled(bell(540.0, 0.5, -8.0), wash(2600.0, 0.5, 0.05, -24.0)),
        (Analog, _) if is_tom => modelled(sine(tom_hz, 0.55, -1.0, 2.0), wash(500.0, 1.2, 0.2, -26.0)),

        (Brush, 38) => modelled(head(200.0, 0.14, -11.0, 1.0), wash(4500.0, 1.6, 0.22, -8.0)), // tap
        (Brush, 39) => modelled(head(200.0, 0.16, -6.0, 2.0), wash(3500.0, 1.7, 0.3, -4.0)),   // slap
        (Brush, 40) => modelled(NO_TONE, wash(5000.0, 1.3, 1.4, -17.0)),                       // swirl
        (Jazz | Brush, 35 | 36) => changed(4.0, 1.5, -1.5, -2.5),
        (Jazz, 38 | 40) => changed(2.0, 1.1, -1.5, -0.5),
        (Jazz, _) if is_tom => changed(4.0, 1.1, -1.0, -1.0),
        (Brush, _) if is_tom => changed(4.0, 0.8, -3.0, -2.0),

        (Orchestra, 27..=30) => DrumSource::Recorded(standard(standard_key(kit, key))),
        (Orchestra, 35 | 36) => {
            modelled(head(if key == 35 { 41.0 } else { 46.0 }, 2.2, 0.0, 2.0), wash(200.0, 1.3, 0.9, -12.0))
        }
        (Orchestra, 38 | 40) => changed(1.5, 1.4, -2.0, 1.0),
        (Orchestra, 39) => modelled(bar(2450.0, 0.12, -8.0), wash(2500.0, 1.0, 0.06, -13.0)), // castanets
        (Orchestra, 41..=53) => DrumSource::Timpani(key),
        (Orchestra, 57) => changed(-1.5, 1.3, 1.0, 0.0),
        (Orchestra, 59) => DrumSource::Recorded(Recorded { stand_in: (49, -2.0), ..standard(49) }),

        _ => DrumSource::Recorded(usual),
    }
}

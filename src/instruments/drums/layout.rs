//! What lies under each key of General MIDI's kit, as it is modelled.

use super::modelled::{Modelled, NO_TONE, STICK, bar, bell, head, plate, wash};

/// Drums of one family are one object, which a new stroke cuts off.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Family {
    #[default]
    Alone,
    HiHat,
    Conga,
    Whistle,
    Guiro,
    Cuica,
    Triangle,
    Surdo,
}

pub struct Drum {
    pub modelled: Modelled,
    /// As the audience hears the kit.
    pub pan: f32,
    pub family: Family,
}

pub fn drum(key: u8) -> Drum {
    use Family::*;
    let tom = |hz: f32, pan| (head(hz, 7.5 / hz.sqrt(), -1.0, 3.5), wash(1200.0, 1.8, 0.14, -15.0), pan, Alone);
    let (tone, wash, pan, family) = match key {
        35 => (head(47.0, 0.48, 3.0, 14.0), wash(1400.0, 1.8, 0.05, -16.0), 0.0, Alone), // kicks
        36 => (head(54.0, 0.38, 3.0, 17.0), wash(2400.0, 1.6, 0.05, -13.0), 0.0, Alone),
        37 | 31 => (bar(470.0, 0.1, -2.0), wash(2600.0, 1.2, 0.08, -6.0), 0.0, Alone), // side stick, sticks
        38 => (head(185.0, 0.24, -2.0, 3.0), wash(3200.0, 1.9, 0.34, -4.0), 0.0, Alone), // snares
        40 => (head(220.0, 0.18, -3.0, 5.0), wash(4300.0, 1.8, 0.28, -3.0), 0.0, Alone),
        39 | 28 => (NO_TONE, wash(1400.0, 1.1, 0.22, -3.0), -0.1, Alone), // clap, slap
        41 => tom(73.0, -0.5),
        43 => tom(87.0, -0.35),
        45 => tom(104.0, -0.2),
        47 => tom(123.0, 0.0),
        48 => tom(147.0, 0.2),
        50 => tom(175.0, 0.35),
        42 => (plate(620.0, 0.08, -25.0), wash(10_000.0, 1.0, 0.1, -13.0), 0.3, HiHat), // closed, pedal, open
        44 => (plate(540.0, 0.12, -24.0), wash(7000.0, 1.2, 0.14, -17.0), 0.3, HiHat),
        46 => (plate(620.0, 0.8, -23.0), wash(9000.0, 1.1, 0.9, -14.0), 0.3, HiHat),
        49 => (plate(390.0, 2.8, -19.0), wash(5500.0, 1.6, 3.0, -10.0), 0.4, Alone), // crashes
        57 => (plate(340.0, 3.2, -19.0), wash(4700.0, 1.6, 3.4, -10.0), -0.4, Alone),
        52 => (plate(280.0, 1.8, -15.0), wash(3200.0, 1.5, 2.0, -10.0), -0.5, Alone), // china, splash
        55 => (plate(600.0, 1.1, -20.0), wash(7000.0, 1.3, 1.3, -11.0), 0.2, Alone),
        51 => (plate(430.0, 3.2, -20.0), wash(8000.0, 1.2, 2.4, -20.0), -0.35, Alone), // rides, and the bell
        59 => (plate(380.0, 3.4, -20.0), wash(7000.0, 1.2, 2.6, -20.0), -0.35, Alone),
        53 => (bell(1180.0, 2.0, -15.0), wash(8000.0, 1.1, 1.2, -22.0), -0.35, Alone),
        54 | 83 => (plate(2600.0, 0.4, -11.0), wash(9000.0, 0.7, 0.4, -9.0), 0.25, Alone), // tambourine, jingles
        56 => (bell(560.0, 0.4, -6.5), STICK, 0.15, Alone),                                // cowbell
        58 => (bar(1500.0, 0.8, -22.0), wash(2800.0, 0.5, 1.1, -14.0), -0.4, Alone),       // vibraslap
        62 => (head(330.0, 0.15, -4.0, 1.0), STICK, -0.25, Conga),                         // congas: muted, open, low
        63 => (head(260.0, 0.5, -3.0, 1.0), STICK, -0.25, Conga),
        64 => (head(185.0, 0.6, -2.0, 1.0), STICK, -0.4, Alone),
        65 => (head(390.0, 0.55, -7.0, 0.5), wash(3000.0, 1.0, 0.25, -13.0), 0.3, Alone), // timbales
        66 => (head(280.0, 0.65, -6.0, 0.5), wash(2400.0, 1.0, 0.28, -13.0), 0.3, Alone),
        67 | 34 => (bell(900.0, 0.55, -13.0), STICK, -0.45, Alone), // agogos, metronome bell
        68 => (bell(670.0, 0.6, -13.0), STICK, -0.45, Alone),
        69 => (NO_TONE, wash(8000.0, 0.8, 0.2, -8.0), -0.4, Alone), // cabasa, maracas, shaker
        70 | 82 => (NO_TONE, wash(6500.0, 0.9, 0.14, -8.0), -0.4, Alone),
        71 => (bar(2350.0, 0.3, -13.0), wash(2350.0, 0.25, 0.3, -20.0), 0.4, Whistle),
        72 => (bar(2050.0, 1.2, -14.0), wash(2050.0, 0.25, 1.2, -21.0), 0.4, Whistle),
        73 | 29 => (NO_TONE, wash(2900.0, 0.6, 0.14, -10.0), 0.4, Guiro), // guiros, scratches
        74 | 30 => (NO_TONE, wash(2300.0, 0.6, 0.7, -13.0), 0.4, Guiro),
        75 | 85 => (bar(2450.0, 0.12, -8.0), STICK, 0.25, Alone), // claves, castanets
        76 | 33 => (bar(1050.0, 0.1, -6.0), STICK, 0.45, Alone),  // wood blocks, metronome click
        77 => (bar(780.0, 0.12, -6.0), STICK, 0.45, Alone),
        78 => (head(620.0, 0.3, -9.0, -7.0), STICK, -0.3, Cuica),
        79 => (head(330.0, 0.6, -8.0, 7.0), STICK, -0.3, Cuica),
        80 => (bell(4100.0, 0.2, -19.0), wash(9000.0, 1.0, 0.03, -24.0), -0.5, Triangle),
        81 | 84 => (bell(4100.0, 2.6, -19.0), wash(9000.0, 1.0, 0.03, -24.0), -0.5, Triangle), // and the bell tree
        86 => (head(82.0, 0.22, -1.0, 2.0), STICK, -0.2, Surdo),
        87 => (head(70.0, 1.0, -1.0, 2.0), STICK, -0.2, Surdo),
        27 => (head(300.0, 0.2, -8.0, 24.0), STICK, 0.0, Alone), // high Q
        // Kits differ beyond this. A click keeps the rhythm.
        _ => (bar(1600.0, 0.04, -12.0), STICK, 0.0, Alone),
    };
    Drum { modelled: Modelled { tone, wash }, pan, family }
}

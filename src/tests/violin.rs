use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::engine::midi::cc;

fn violin(pairs: &str) -> Rig {
    Rig::playing("violin", pairs)
}

fn held(pairs: &str, key: u8, velocity: u8) -> Spectrum {
    Spectrum::of(&violin(pairs).note(key, velocity).wait(0.3).run(4.0), RATE)
}

const BAND_EDGES_HZ: [f32; 11] =
    [180.0, 355.0, 710.0, 1000.0, 1400.0, 2000.0, 2800.0, 4000.0, 5600.0, 8000.0, 11_200.0];
/// The keys of the 19 violin notes in the corpus, from the University of Iowa Musical Instrument Samples (Lawrence
/// Fritts), and their mean share of energy in each band. A test below measures these again from the corpus.
const RECORDED_KEYS: [u8; 19] = [55, 55, 58, 58, 60, 63, 64, 64, 67, 68, 70, 71, 75, 76, 78, 79, 81, 83, 93];
const RECORDED_DB: [f32; 10] = [-10.6, -5.5, -7.5, -12.4, -9.5, -8.8, -9.6, -15.2, -20.2, -25.1];

/// Each note counts alike.
fn shares_db(notes: &[Spectrum]) -> [f32; 10] {
    std::array::from_fn(|band| {
        let share_db =
            |note: &Spectrum| note.band_db(BAND_EDGES_HZ[band], BAND_EDGES_HZ[band + 1]) - note.band_db(0.0, RATE);
        10.0 * (notes.iter().map(|note| 10f32.powf(share_db(note) / 10.0)).sum::<f32>() / notes.len() as f32).log10()
    })
}

#[test]
fn energy_by_band_matches_a_real_violins() {
    for players in ["solo", "section"] {
        let shares = shares_db(&RECORDED_KEYS.map(|key| held(&format!("violin.players={players}"), key, 90)));
        let mean = shares.iter().zip(RECORDED_DB).map(|(ours, real)| (ours - real).abs()).sum::<f32>() / 10.0;
        println!("{players}: {mean:.2} dB from the recorded bands");
        assert_within!(mean, 0.0..1.6, players);
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_reference_bands_are_those_of_the_recordings() {
    use crate::formats::audio::{self, Limit};
    let paths = corpus_files("orchestra/041-violin");
    let key = |path: &PathBuf| crate::formats::files::stem(path)[4..7].parse::<u8>().unwrap();
    assert_eq!(paths.iter().map(key).collect::<Vec<_>>(), RECORDED_KEYS);
    let notes = paths.iter().map(|path| audio::read(path, Limit::ANY).unwrap());
    let shares = shares_db(&notes.map(|note| Spectrum::of(&note.mono(), note.rate as f32)).collect::<Vec<_>>());
    assert!(shares.iter().zip(RECORDED_DB).all(|(measured, stated)| (measured - stated).abs() < 0.06), "{shares:.1?}");
}

#[test]
fn the_centre_of_the_vibrato_is_in_tune_on_every_body() {
    let mut worst = [0f32; 2];
    for key in (28..=100).step_by(3) {
        let hz = key_to_hz(key.into());
        // One player, by the mean of the pitch over time; a section, by where its harmonics' power lies.
        let solo = violin("violin.noise=0").note(key, 100).wait(0.3).run(4.0);
        let harmonic = hz * (400.0 / hz).ceil();
        let len = (8.0 * RATE / hz).max(960.0) as usize;
        let track: Vec<f32> = (0..350)
            .map(|n| {
                cents(Spectrum::of(&solo[480 * n..][..len], RATE).peak_hz(0.96 * harmonic, 1.04 * harmonic), harmonic)
            })
            .collect();
        let section = held("violin.players=section", key, 100);
        let harmonics: Vec<f32> = (1..=12)
            .map(|n| n as f32 * hz)
            .filter(|&hz| hz < 11_000.0)
            .map(|hz| cents(section.centroid_hz(0.96 * hz, 1.04 * hz), hz))
            .collect();
        for (worst, errors) in worst.iter_mut().zip([track, harmonics]) {
            let error = errors.iter().sum::<f32>() / errors.len() as f32;
            *worst = worst.max(error.abs());
            assert_within!(error, -3.0..3.0, (key, errors.len()));
        }
    }
    println!("centre pitch, solo and section: within {worst:.2?} cents");
}

#[test]
fn nothing_aliases_at_the_top_of_the_range() {
    for (key, rate) in [(96, 44_100.0), (103, 48_000.0), (108, 48_000.0), (100, 22_050.0)] {
        let mut rig = Rig::with(settings("keys.instrument=violin violin.noise=0 violin.brightness=100"), rate);
        let sound = Spectrum::of(&rig.note(key, 127).wait(0.5).run(1.0), rate);
        let hz = key_to_hz(key.into());
        let stray = sound.db_where(|other| other < 0.9 * hz || (other / hz - (other / hz).round()).abs() > 0.2)
            - sound.band_db(0.0, rate);
        println!("key {key} at {rate} Hz: {stray:.1} dB between the harmonics");
        assert_within!(stray, -200.0..-65.0, key);
    }
}

#[test]
fn vibrato_fades_in_and_grows_with_the_wheel_and_aftertouch() {
    let track = pitch_track(&violin("").note(81, 100).run(2.5), 880.0);
    assert!(span(&track[2..7]) < 10.0);
    assert_within!(span(&track[50..]), 30.0..50.0);
    assert_within!(track[40..240].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count(), 11..=13);
    for event in [Event::control(cc::MODULATION, 127), Event::Pressure(127)] {
        assert_within!(
            span(&pitch_track(&violin("violin.vibrato=0").live(event).note(81, 100).wait(0.3).run(1.0), 880.0)),
            50.0..130.0
        );
    }
}

#[test]
fn expression_changes_the_tone_as_well_as_the_level() {
    let tilt = |expression| {
        let sound =
            Spectrum::of(&violin("").control(cc::EXPRESSION, expression).note(62, 110).wait(0.3).run(1.0), RATE);
        sound.band_db(3000.0, 12_000.0) - sound.band_db(200.0, 1000.0)
    };
    assert!(tilt(127) > tilt(40) + 5.0);
}

#[test]
fn legato_keeps_the_bow_going() {
    let dip = |pairs| {
        let mut rig = violin(&format!("violin.phrasing=0 {pairs}"));
        let before = rms_db(&rig.note(74, 100).wait(0.6).run(0.3));
        let sound = rig.note(74, 0).note(76, 100).run(0.15);
        assert!(click_db(&sound) < -60.0);
        sound.chunks(480).map(rms_db).fold(0.0, f32::min) - before
    };
    assert!(dip("violin.attack=400 violin.release=60") > -6.0);
    assert!(dip("violin.attack=400 violin.release=60 violin.legato=false") < -15.0);
}

#[test]
fn the_envelope_follows_its_sliders() {
    let mut rig = violin(
        "violin.form=textbook violin.vibrato=0 violin.attack=500 violin.decay=300 violin.sustain=50 violin.release=1000",
    );
    let levels: Vec<f32> =
        [rig.note(69, 100).run(1.5), rig.note(69, 0).run(1.0)].concat().chunks(2400).map(rms_db).collect();
    assert!(levels[..9].is_sorted() && levels[0] < levels[9] - 20.0);
    assert_within!(levels[29] - levels[9], -6.3..-5.7);
    assert_within!(levels[42] - levels[32], -30.5..-29.5);
}

#[test]
fn the_textbook_violin_is_a_sawtooth_through_five_resonators() {
    let pairs = "violin.form=textbook violin.vibrato=0";
    let values = Settings::default();
    let formant = |number: usize, part: &str| values.number(Param::find(&format!("violin.f{number}_{part}")).unwrap());
    let formula_db = |n: f32| {
        let resonator = |number: usize| {
            let hz = 220.0 * n;
            let centre = formant(number, "hz");
            let width = formant(number, "width");
            let gain = 10f32.powf(formant(number, "gain") / 20.0) * if number % 2 == 1 { 1.0 } else { -1.0 };
            realfft::num_complex::Complex::new(0.0, gain * width * hz)
                / realfft::num_complex::Complex::new(centre * centre - hz * hz, width * hz)
        };
        20.0 * ((1..=5).map(resonator).sum::<realfft::num_complex::Complex<f32>>().norm() / n).log10()
    };
    let sound = held(pairs, 57, 100);
    let error = |n: f32| sound.band_db(220.0 * n - 50.0, 220.0 * n + 50.0) - formula_db(n);
    for n in 1..=24 {
        assert_within!(error(n as f32) - error(2.0), -1.5..1.5, n);
    }
}

#[test]
fn larger_bodies_radiate_lower() {
    let lows = |size: &str| {
        let sound = held(&format!("violin.size={size}"), 43, 100);
        sound.band_db(80.0, 120.0) - sound.band_db(0.0, RATE)
    };
    assert!(lows("cello") > lows("violin") + 12.0 && lows("auto") == lows("cello"));
}

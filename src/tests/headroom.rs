//! The weights by which a song's peaks are judged from its notes, beside its renders. `make headroom` fits them anew.

use super::*;
use crate::dsp::peak;
use crate::dsp::units::gain_to_db;
use crate::engine::CEILING;
use crate::engine::headroom::{FITTED, LOUDEST, STEP_S, Weights, excess_db};
use crate::formats::{bundled, open_song};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models/headroom.json");
/// Of each song.
const EXCERPT_S: f64 = 60.0;
/// It keeps the limiter out of the measurement.
const MASTER_DB: f32 = -24.0;
/// By how much even the most underestimated excerpt is overestimated, so that other songs stay clear of the limiter too.
const MARGIN_DB: f32 = 1.0;
/// A weight moves only if that gains this much. They began as a fit to a hundred songs, and the corpus has a dozen.
const WORTHWHILE_DB: f32 = 0.2;

/// The start of a song, and how far its render's peaks are above the ceiling.
struct Excerpt {
    name: String,
    song: Arc<Song>,
    excess_db: f32,
}

impl Excerpt {
    fn new(name: String, whole: &Song, keeps: impl Fn(&Timed) -> bool) -> Option<Self> {
        let is_note = |timed: &Timed| matches!(timed.message.event, Event::NoteOn { .. });
        let mut song = Song { seconds: whole.seconds.min(EXCERPT_S), ..whole.clone() };
        song.events.retain(|timed| timed.seconds < EXCERPT_S && (!is_note(timed) || keeps(timed)));
        song.events.iter().filter(|timed| is_note(timed)).nth(30)?;
        let song = Arc::new(song);
        let mut rig = Rig::new(&format!("song.auto_level=false master.level={MASTER_DB}"));
        let sound = rig.play(&song).stereo(song.seconds as f32);
        let steps = sound.chunks((STEP_S as f32 * RATE) as usize);
        let mut peaks: Vec<f32> = steps.map(|step| peak(step.as_flattened())).collect();
        peaks.sort_by(|a, b| b.total_cmp(a));
        let loud = peaks[(LOUDEST * peaks.len() as f64) as usize];
        Some(Self { name, song, excess_db: gain_to_db(loud / CEILING) - MASTER_DB })
    }

    fn error_db(&self, weights: &Weights) -> f32 {
        excess_db(&self.song.events, self.song.seconds, weights) - self.excess_db
    }
}

/// Each song whole, and a band's parts by themselves, which is what tells the weights apart.
fn excerpts() -> Vec<Excerpt> {
    let real = ["midi/bands", "midi/performances", "midi/scores"].into_iter().flat_map(corpus_files);
    let real = real.filter(|path| path.extension().is_some_and(|ending| ending == "mid"));
    let mut excerpts = Vec::new();
    for path in real.chain(bundled::SONGS.iter().map(|(name, _)| name.into())) {
        let name = crate::formats::files::stem(&path);
        let song = open_song(&path).unwrap();
        excerpts.extend(Excerpt::new(name.to_string(), &song, |_| true));
        if song.parts.len() > 3 {
            for part in 0..16 {
                excerpts.extend(Excerpt::new(format!("{name}, part {}", part + 1), &song, |timed| {
                    timed.parts().eq([part])
                }));
            }
        }
    }
    excerpts
}

/// The least of the errors, and their standard deviation.
fn errors_db(excerpts: &[Excerpt], weights: &Weights) -> (f32, f32) {
    let errors: Vec<f32> = excerpts.iter().map(|excerpt| excerpt.error_db(weights)).collect();
    let mean = errors.iter().sum::<f32>() / errors.len() as f32;
    let variance = errors.iter().map(|error| (error - mean).powi(2)).sum::<f32>() / errors.len() as f32;
    (errors.into_iter().fold(f32::MAX, f32::min), variance.sqrt())
}

/// Narrows the spread of the errors by one weight at a time, from the present ones. The limit then sets the margin.
fn fit(excerpts: &[Excerpt]) -> Weights {
    let fields: [fn(&mut Weights) -> &mut f32; 5] = [
        |weights| &mut weights.bass_drum,
        |weights| &mut weights.drum,
        |weights| &mut weights.cymbal,
        |weights| &mut weights.overdriven,
        |weights| &mut weights.struck,
    ];
    let rounded = |weight: f32| (100.0 * weight).round() / 100.0;
    let mut best = *FITTED;
    for factor in [2.0, 0.5, 1.4, 0.7].repeat(3) {
        for field in fields {
            let mut tried = best;
            *field(&mut tried) = rounded(*field(&mut tried) * factor);
            if errors_db(excerpts, &tried).1 < errors_db(excerpts, &best).1 - WORTHWHILE_DB {
                best = tried;
            }
        }
    }
    let spare_db = errors_db(excerpts, &best).0 - MARGIN_DB;
    if spare_db.abs() < WORTHWHILE_DB {
        return best;
    }
    Weights { limit: rounded(best.limit * 10f32.powf(spare_db / 10.0)), ..best }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_peaks_of_real_songs_are_foreseen_from_their_notes() {
    let excerpts = excerpts();
    let mut weights = *FITTED;
    if std::env::var_os("BARCAROLLE_UPDATE").is_some() {
        println!("before the fit: {:.2?} dB", errors_db(&excerpts, &weights));
        weights = fit(&excerpts);
        std::fs::write(FILE, serde_json::to_string_pretty(&weights).unwrap() + "\n").unwrap();
    }
    for excerpt in &excerpts {
        println!("{}: {:+.1} dB, misjudged by {:+.1}", excerpt.name, excerpt.excess_db, excerpt.error_db(&weights));
    }
    let (least_db, spread_db) = errors_db(&excerpts, &weights);
    println!("{} excerpts: overestimated by {least_db:.2} dB or more, with a spread of {spread_db:.2}", excerpts.len());
    assert_within!(least_db, 0.0..2.0);
    assert_within!(spread_db, ..2.5);
}

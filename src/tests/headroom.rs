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
        let (name, song) = (crate::formats::files::stem(&path), open_song(&path).unwrap());
        excerpts.extend(Excerpt::new(name.to_string(), &song, |_| true));
        for part in (0..16).filter(|_| song.parts.len() > 3) {
            excerpts
                .extend(Excerpt::new(format!("{name}, part {}", part + 1), &song, |timed| timed.parts().eq([part])));
        }
    }
    excerpts
}

fn rms_error_db(excerpts: &[Excerpt], weights: &Weights) -> f32 {
    (excerpts.iter().map(|excerpt| excerpt.error_db(weights).powi(2)).sum::<f32>() / excerpts.len() as f32).sqrt()
}

/// Least squares, by ever smaller steps in one weight at a time.
fn fit(excerpts: &[Excerpt]) -> Weights {
    let weights = |logs: [f32; 6]| {
        let [limit, bass_drum, drum, cymbal, overdriven, struck] = logs.map(|log| (100.0 * log.exp()).round() / 100.0);
        Weights { limit, bass_drum, drum, cymbal, overdriven, struck }
    };
    let (mut logs, mut least) = ([0.0; 6], f32::MAX);
    for step in [0.8, 0.4, 0.2, 0.1, 0.05].into_iter().flat_map(|step| [step, -step].repeat(4)) {
        for index in 0..logs.len() {
            let mut tried = logs;
            tried[index] += step;
            let error = rms_error_db(excerpts, &weights(tried));
            if error < least - 1e-3 {
                logs = tried;
                least = error;
            }
        }
    }
    weights(logs)
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_peaks_of_real_songs_are_foreseen_from_their_notes() {
    let excerpts = excerpts();
    let mut weights = *FITTED;
    if std::env::var_os("BARCAROLLE_UPDATE").is_some() {
        println!("before the fit: {:.2} dB", rms_error_db(&excerpts, &weights));
        weights = fit(&excerpts);
        std::fs::write(FILE, serde_json::to_string_pretty(&weights).unwrap() + "\n").unwrap();
    }
    for excerpt in &excerpts {
        println!("{}: {:+.1} dB, misjudged by {:+.1}", excerpt.name, excerpt.excess_db, excerpt.error_db(&weights));
    }
    let error_db = rms_error_db(&excerpts, &weights);
    println!("{} excerpts: {error_db:.2} dB", excerpts.len());
    assert_within!(error_db, ..2.5);
}

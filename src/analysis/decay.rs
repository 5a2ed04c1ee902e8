//! Fits a two-stage decay to readings of power, by least squares in dB.

use std::ops::Range;

use crate::instruments::decay::Decay;

/// The lowest power that is fitted, as a share of the note's: about 75 dB down. Anything fainter is not worth fitting.
const DEPTH: f32 = 3e-8;
/// Where a window's power lies, as three points along it and their weights.
const WINDOW_POINTS: [(f32, f32); 3] = [(0.3, 0.17), (0.5, 0.66), (0.7, 0.17)];

pub struct PowerReading {
    pub seconds: Range<f32>,
    pub power: f32,
    /// How much of `power` is background noise, and not the sound being fitted.
    pub noise: f32,
}

/// Marks as background what has stopped falling by the end of the recording: its rumble and its hiss.
pub fn above_background(mut readings: Vec<PowerReading>) -> Vec<PowerReading> {
    let Some(last) = readings.last() else { return readings };
    let end_s = last.seconds.end;
    let floor = last.power;
    let earlier = readings.iter().find(|reading| reading.seconds.start > 0.25 * end_s);
    if end_s > 0.4 && earlier.is_some_and(|earlier| earlier.power < 2.5 * floor) {
        for reading in &mut readings {
            reading.noise = floor;
        }
    }
    readings
}

/// What to expect where the readings say little, and the slowest and fastest that a stage may be, in dB a second.
pub struct Prior {
    prompt: f32,
    after_db: f32,
    after: f32,
    slowest: f32,
    fastest: f32,
}

impl Prior {
    /// The bound keeps a recording's own hiss and rumble from becoming a knock that never ends.
    pub fn knock(hz: f32) -> Self {
        Self { prompt: 70.0, after_db: -22.0, after: 8.0 + 0.006 * hz, slowest: 2.5 + 0.003 * hz, fastest: 500.0 }
    }

    pub fn partial(hz: f32, first_hz: f32) -> Self {
        let prompt = 6.0 + 1.1 * first_hz.sqrt() + 0.004 * hz;
        Self { prompt, after_db: -17.0, after: 1.2 + 0.003 * hz, slowest: 0.8 + 0.0012 * hz, fastest: 500.0 }
    }

    /// What a pick, a finger or a mallet leaves between the partials. Whatever lasts longer is the room or the hiss.
    pub fn pluck(hz: f32) -> Self {
        Self { prompt: 120.0, after_db: -22.0, after: 20.0 + 0.006 * hz, slowest: 9.0 + 0.003 * hz, fastest: 1000.0 }
    }

    pub fn drum() -> Self {
        Self { prompt: 120.0, after_db: -18.0, after: 25.0, slowest: 4.0, fastest: 2000.0 }
    }
}

/// In order: the level in dB, the logarithm of the prompt rate, the aftersound's level in dB, and the logarithm of its
/// rate.
type Guess = [f32; 4];
/// For each value of a guess, a step that changes the fit by about as much as the others do.
const STEPS: Guess = [4.0, 0.5, 5.0, 0.5];

pub fn fit(readings: &[PowerReading], prior: Prior) -> Decay {
    let Some(first) = readings.first() else { return Decay::SILENT };
    // A stage that is over before the first reading could be made as loud as one liked.
    let fastest = (22.0 / first.seconds.end).clamp(2.0 * prior.slowest, prior.fastest);
    let decay = |guess: Guess| {
        let after = guess[3].exp().clamp(prior.slowest, fastest);
        Decay::from([
            guess[0].clamp(-120.0, 30.0),
            guess[1].exp().clamp(after, fastest),
            guess[2].clamp(-60.0, -2.0),
            after,
        ])
    };
    let expected = [10.0 * (first.power + DEPTH).log10(), prior.prompt.ln(), prior.after_db, prior.after.ln()];
    let cost = |guess: Guess| {
        let stray: f32 = (0..4).map(|n| [0.3, 2.0, 1.0, 2.0][n] * ((guess[n] - expected[n]) / STEPS[n]).powi(2)).sum();
        misfit(decay(guess), readings) + 0.5 * stray
    };
    let starts = [[0.0; 4], [2.0, 1.0, 6.0, 0.7], [0.0, -0.5, -10.0, 0.0]];
    let results = starts.map(|offset| descend(std::array::from_fn(|n| expected[n] + offset[n]), cost));
    let best = results.into_iter().min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(expected);
    <[f32; 4]>::from(decay(best)).map(|value| (value * 10.0).round() / 10.0).into()
}

/// As `fit`, for noise that may last longer than the prior lets it. The fit would make up for that by starting too loud.
pub fn fit_knock(readings: Vec<PowerReading>, prior: Prior) -> Decay {
    let readings = above_background(readings);
    let decay = fit(&readings, prior);
    let at_onset_db = |PowerReading { seconds, power, .. }: &PowerReading| {
        10.0 * (power + DEPTH).log10() + decay.prompt_db_per_s * 0.5 * (seconds.start + seconds.end)
    };
    let most_db = readings.iter().take(2).map(at_onset_db).fold(-120.0, f32::max) + 3.0;
    Decay { level_db: decay.level_db.min((most_db * 10.0).round() / 10.0), ..decay }
}

fn misfit(decay: Decay, readings: &[PowerReading]) -> f32 {
    let stages = decay.stages();
    let error = |reading: &PowerReading| {
        let Range { start, end } = reading.seconds;
        let power_at = |seconds: f32| {
            stages.iter().map(|(level, rate)| level * level * (-2.0 * rate * seconds).exp()).sum::<f32>()
        };
        let power: f32 =
            WINDOW_POINTS.iter().map(|(share, weight)| weight * power_at(start + share * (end - start))).sum();
        let error_db = 10.0 * ((power + reading.noise + DEPTH) / (reading.power + DEPTH)).log10();
        // The notch of a beat is far below the envelope, and should not drag it down; and the start matters most.
        let softened = if error_db > 3.0 { 6.0 * error_db - 9.0 } else { error_db * error_db };
        softened / (1.0 + start / 3.0)
    };
    readings.iter().map(error).sum()
}

/// Steps along each axis while that helps, in ever smaller steps.
fn descend(mut guess: Guess, cost: impl Fn(Guess) -> f32) -> Guess {
    let mut least = cost(guess);
    let mut scale = 1.0;
    for _ in 0..200 {
        let before = least;
        for (axis, sign) in (0..4).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let mut trial = guess;
            trial[axis] += sign * scale * STEPS[axis];
            let trial_cost = cost(trial);
            if trial_cost < least {
                guess = trial;
                least = trial_cost;
            }
        }
        if least == before {
            scale /= 2.0;
            if scale < 0.02 {
                break;
            }
        }
    }
    guess
}

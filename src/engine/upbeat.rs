//! A song's beats when it starts before its first bar line. What comes before that is bar 0, counted as the end of a
//! whole bar.

use super::song::{Beat, Song};

const NEAR: f64 = 1e-6;

fn bar_index(song: &Song, bar: u32) -> Option<usize> {
    song.beats.iter().position(|beat| beat.bar == bar)
}

/// `None` unless the file marks one: by a first bar that is shorter than the two after it.
pub fn marked(song: &Song) -> Option<Vec<Beat>> {
    let start = |bar| bar_index(song, bar).map(|index| song.beats[index].quarters);
    let first = bar_index(song, 2)?;
    let second = start(2)?;
    let [from, to] = song.beats[first..].first_chunk()?;
    let beats_in_bar = song.beats[first..].iter().take_while(|beat| beat.bar == 2).count();
    let bar = beats_in_bar as f64 * (to.quarters - from.quarters);
    let is_steady = start(4).is_none_or(|fourth| (fourth - second - 2.0 * bar).abs() < 0.1);
    (second < bar - 0.1 && is_steady).then(|| counted_from(song, first, |_| second))?
}

/// With so many beats before bar 1.
pub fn given(song: &Song, beats: f64) -> Option<Vec<Beat>> {
    counted_from(song, bar_index(song, 1)?, |beat_quarters| beats * beat_quarters)
}

/// The metre is that of the bar at beat `first`, and `downbeat` says from the length of a beat when bar 1 starts; both
/// are in quarter notes. From the first change of metre on, the bar lines are the file's.
fn counted_from(song: &Song, first: usize, downbeat: impl Fn(f64) -> f64) -> Option<Vec<Beat>> {
    let written = &song.beats[first..];
    let [from, to] = written.first_chunk()?;
    let count = written.iter().take_while(|beat| beat.bar == from.bar).count();
    let step = to.quarters - from.quarters;
    let is_regular = |(n, beat): &(usize, &Beat)| {
        usize::from(beat.beat) == n % count + 1 && (beat.quarters - from.quarters - *n as f64 * step).abs() < NEAR
    };
    let regular = written.iter().enumerate().take_while(is_regular).count();
    let rest = &written[regular - written.get(regular).map_or(0, |beat| usize::from(beat.beat) - 1)..];
    let downbeat = downbeat(step);
    let count = count as i64;
    let before = (downbeat / step / count as f64 - NEAR).ceil() as i64 * count;
    let mut beats = Vec::new();
    for number in -before..(written.len() as i64 + count) {
        let quarters = downbeat + number as f64 * step;
        let seconds = song.seconds_at(quarters)?;
        let beat = number.rem_euclid(count) as u8 + 1;
        if rest.first().map_or(beat == 1 && seconds > song.seconds - NEAR, |next| quarters > next.quarters - NEAR) {
            break;
        }
        beats.push(Beat { seconds, quarters, bar: (number.div_euclid(count) + 1).max(0) as u32, beat });
    }
    let next_bar = beats.last()?.bar + 1;
    beats.extend(rest.iter().map(|beat| Beat { bar: beat.bar - rest[0].bar + next_bar, ..*beat }));
    Some(beats)
}

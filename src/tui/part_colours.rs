//! Gives a song's parts their colours. Where there are more parts than colours, those that are playing come first.

use crate::control::snapshot::SongView;

#[derive(Clone, Default)]
pub struct PartColours {
    /// For each part, its colour, and whether it was playing.
    parts: Vec<(usize, bool)>,
}

impl PartColours {
    /// A part keeps its colour for as long as it plays, and otherwise until another needs it.
    pub fn updated(&self, song: Option<&SongView>, colours: usize) -> Self {
        let Some(song) = song else { return Self::default() };
        let before = |nth: usize| {
            self.parts
                .get(nth)
                .copied()
                .filter(|_| self.parts.len() == song.parts.len())
                .unwrap_or((nth % colours, false))
        };
        let is_playing = |nth: usize| {
            let part = &song.parts[nth];
            !part.held_keys.is_empty() || song.roll.iter().any(|span| span.channel == part.channel)
        };
        let mut parts: Vec<_> =
            (0..song.parts.len()).map(|nth| (before(nth).0, before(nth).1 && is_playing(nth))).collect();
        for nth in (0..parts.len()).filter(|&nth| !before(nth).1 && is_playing(nth)) {
            let is_free = |colour: &usize| !parts.contains(&(*colour, true));
            parts[nth] = ([parts[nth].0].into_iter().chain(0..colours).find(is_free).unwrap_or(parts[nth].0), true);
        }
        Self { parts }
    }

    /// The number that `Ink::Part` takes for the song's nth part.
    pub fn colour(&self, nth: usize) -> usize {
        self.parts.get(nth).map_or(nth, |&(colour, _)| colour)
    }
}

#[test]
fn parts_that_play_together_differ_while_colours_last_and_keep_their_colours() {
    use crate::control::snapshot::PartView;
    let song = |playing: &[u8]| {
        let held_keys = |channel| crate::instruments::Keys(playing.contains(&channel).into());
        let part = |channel| PartView {
            has_hands: channel == 0,
            channel,
            instrument: crate::params::InstrumentKind::Piano,
            name: String::new(),
            db: 0.0,
            held_keys: held_keys(channel),
        };
        SongView { parts: (0..9).map(part).collect(), ..SongView::default() }
    };
    let first = PartColours::default().updated(Some(&song(&[3, 6])), 3);
    let second = first.updated(Some(&song(&[0, 3, 6])), 3);
    assert_eq!(([3, 6].map(|nth| first.colour(nth)), [0, 3, 6].map(|nth| second.colour(nth))), ([0, 1], [2, 0, 1]));
}

//! What a song tells beforehand of a note's place in its phrase.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Phrase {
    /// Until its key comes up, or the next note takes over.
    pub length_s: f32,
    /// The weight that the metre, the melody and the rhythm give it.
    pub stress_db: f32,
    /// The key before it in its line, if that is still down as it starts.
    pub takes_over: Option<u8>,
    /// It overlaps that note.
    pub is_slurred: bool,
    pub next: Next,
    /// The next note is higher.
    pub leads_up: bool,
}

/// What follows a note in its line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Next {
    #[default]
    Rest,
    Detached,
    Slurred,
}

impl Phrase {
    /// When the song is played so many times as fast.
    pub fn at_speed(self, speed: f32) -> Self {
        Self { length_s: self.length_s / speed, ..self }
    }
}

//! Keeps what one entry of a set list has set from lasting into the next.

use crate::settings::*;

/// Every entry starts from the performer's own values of these, and of the parts' strips, whatever was done to them
/// during the last.
const RESET: [Param; 10] = [
    KEYS_TRANSPOSE,
    SONG_TRANSPOSE,
    SONG_SPEED,
    SONG_BPM,
    SONG_DOWNBEAT,
    SONG_UPBEAT,
    SONG_LEVEL,
    SONG_MUTE,
    METRONOME_TEMPO,
    METRONOME_BEATS,
];
/// An entry may hold these too. Where it does not, they stay as the performer has them.
const OPTIONAL: [Param; 7] =
    [SONG_REPEAT, MASTER_LEVEL, MASTER_TUNING, MASTER_SCALE, MASTER_KEYMAP, METRONOME_ON, METRONOME_PATTERN];

fn is_reset(param: Param) -> bool {
    RESET.contains(&param) || param.is_in(&PART) && param.survives_preset()
}

/// Whether it lasts through all the sections of a song: how the song sounds, and its key, tempo and click.
pub fn belongs_to_song(param: Param) -> bool {
    let is_of_song = match param.owner() {
        Owner::Part(_) => true,
        Owner::Strip(strip) => matches!(strip, StripId::Song | StripId::Cue | StripId::Metronome),
        Owner::Shared => ["song", "metronome", "practice", "clock"].contains(&param.group()),
    };
    is_of_song || is_reset(param) || OPTIONAL.contains(&param)
}

pub struct EntryValues {
    /// The settings outside any entry.
    own: Settings,
    /// What the present entry's values have taken the place of.
    displaced: Vec<(Param, Value)>,
    /// The song's values that a section's own have taken the place of.
    displaced_by_section: Vec<(Param, Value)>,
}

impl EntryValues {
    pub fn new(own: Settings) -> Self {
        Self { own, displaced: Vec::new(), displaced_by_section: Vec::new() }
    }

    /// `settings` without the present entry.
    pub fn outside(&self, settings: &Settings) -> Settings {
        let left = settings.with(&self.displaced);
        left.with(&self.own.entries(left.differences(&self.own).filter(|&param| is_reset(param))))
    }

    /// The same, and there is then no present entry.
    pub fn leave(&mut self, settings: &Settings) -> Settings {
        self.own = self.outside(settings);
        self.displaced.clear();
        self.displaced_by_section.clear();
        self.own.clone()
    }

    /// Call it before an entry's `values` are laid over `settings`.
    pub fn enter(&mut self, settings: &Settings, values: &[(Param, Value)]) {
        self.displaced = settings.entries(values.iter().map(|(param, _)| *param));
    }

    /// Call it as well for a section, whose `own` values are laid over the `song`'s settings.
    pub fn enter_section(&mut self, song: &Settings, own: &[(Param, Value)]) {
        self.displaced_by_section = song.entries(own.iter().map(|(param, _)| *param));
    }

    /// `settings` without the present section.
    pub fn without_section(&self, settings: &Settings) -> Settings {
        settings.with(&self.displaced_by_section)
    }

    /// The values that an entry needs to bring back `settings`, when its preset gives `plain`. That entry is now the
    /// present one.
    pub fn capture(&mut self, settings: &Settings, plain: &Settings) -> Vec<(Param, Value)> {
        let is_own = |param: Param| is_reset(param) || OPTIONAL.contains(&param);
        let without = plain.with(&self.own.entries(Param::all().filter(|&param| is_own(param))));
        let is_held = |&param: &Param| {
            let is_unusual = is_own(param)
                && (settings.get(param) != plain.get(param)
                    || is_reset(param) && settings.number(param) != param.default_number());
            is_unusual
                || settings.stored(param) != without.stored(param)
                    && (is_own(param) || !settings.survives_preset(param))
        };
        // A file cannot say that a slider is inherited, so one that the preset sets gets the value that it inherits.
        let held = Param::all_with_own([settings, &without]).filter(is_held);
        let values: Vec<_> = held.map(|param| (param, settings.get(param))).collect();
        self.enter(&without, &values);
        values
    }
}

#[test]
fn nothing_of_an_entry_lasts_into_the_next_and_the_performers_volume_does() {
    use crate::tests::settings;
    let mut entry = EntryValues::new(settings("keys.transpose=1"));
    let played = settings("keys.transpose=1 song.speed=80 part2.mute=true piano.decay=50 keys.curve=20");
    assert_eq!(
        Settings::default().with(&entry.capture(&played, &Settings::default())),
        settings("keys.transpose=1 song.speed=80 part2.mute=true piano.decay=50")
    );
    let changed = played.with(&[(MASTER_LEVEL, Value::Number(-6.0)), (SONG_TRANSPOSE, Value::Number(3.0))]);
    let left = entry.leave(&changed);
    assert_eq!(left, settings("keys.transpose=1 keys.curve=20 master.level=-6"));
    assert!(entry.capture(&left, &Settings::default()).contains(&(MASTER_LEVEL, Value::Number(-6.0))));
    let quiet = [(MASTER_LEVEL, Value::Number(-20.0))];
    entry.enter(&left, &quiet);
    assert_eq!(entry.leave(&left.with(&quiet)), left);
}

//! What is built into the binary, so that it needs no files beside it.

macro_rules! by_name {
    ($include:ident, $folder:literal, $extension:literal: $($name:literal),* $(,)?) => {
        &[$(($name, $include!(concat!("../../", $folder, "/", $name, ".", $extension)))),*]
    };
}

pub const SONGS: &[(&str, &[u8])] =
    by_name!(include_bytes, "songs", "mid": "barcarolle", "prelude", "mary", "night-ferry");

pub const PRESETS: &[(&str, &str)] = by_name!(include_str, "presets", "toml":
    "dry",
    "concert-hall",
    "felt-piano",
    "honky-tonk",
    "solo-violin",
    "string-orchestra",
    "piano-and-strings",
    "bass-and-piano",
    "baroque",
    "harp",
    "choir",
    "talking-violin",
    "jet-guitar",
    "bongos",
    "fuzz-bongo",
    "noise-mary",
    "car-glide",
    "car-racer",
    "car-starship",
    "car-v8",
    "textbook",
    "electric-piano", "organ", "jazz-organ", "pipe-organ", "accordion", "harpsichord", "guitar",
    "nylon-guitar", "electric-guitar", "overdriven-guitar", "bass", "acoustic-bass", "concert-harp", "pizzicato",
    "vibraphone", "marimba", "xylophone", "glockenspiel", "bells", "timpani", "drums",
    "viola", "cello", "double-bass", "strings", "flute", "oboe", "clarinet",
    "bassoon", "soprano-sax", "sax", "tenor-sax", "baritone-sax", "trumpet", "trombone",
    "horn", "tuba", "voice", "voice-oh", "brass", "chamber-choir", "lead",
    "synth-bass", "pad",
    "organ-trio", "suitcase-piano", "wah-clavinet", "reed-piano", "upright-piano", "vocal",
);

/// Program changes count through these first presets, then the user's, and then the rest, so that no number changes
/// its meaning when a preset is added here.
pub const PRESETS_BEFORE_USERS: usize = 21;

pub const SET_LISTS: &[(&str, &str)] = by_name!(include_str, "songs", "toml": "showcase");

pub const DRIVE: (&str, &[u8]) = ("simulated-drive", include_bytes!("../../songs/simulated-drive.csv"));
pub const TRACK: (&str, &[u8]) = ("ferry-track", include_bytes!("../../songs/ferry-track.ogg"));
pub const SPEECH: &[u8] = include_bytes!("../../models/doremi.json");
pub const PIANO: &[u8] = include_bytes!("../../models/grand.json");
pub const UPRIGHT_PIANO: &[u8] = include_bytes!("../../models/upright-piano.json");
/// Each is named for its instrument.
pub const MODELS: &[(&str, &[u8])] = by_name!(include_bytes, "models", "json":
    "drums", "electric-piano", "vibraphone", "marimba", "timpani", "pizzicato",
    "guitar", "nylon-guitar", "electric-guitar", "bass", "acoustic-bass",
    "violin", "viola", "cello", "double-bass", "voice", "voice-oh", "accordion",
    "trumpet", "trombone", "horn", "tuba", "flute", "oboe", "clarinet", "bassoon",
    "soprano-sax", "sax", "tenor-sax", "baritone-sax",
    "harpsichord", "glockenspiel", "xylophone", "bells", "harp", "strings", "tremolo-strings",
    "electric-grand", "reed-piano", "fm-piano", "clavinet", "celesta", "music-box", "dulcimer", "reed-organ",
    "harmonica", "bandoneon", "jazz-guitar", "muted-guitar", "distortion-guitar", "guitar-harmonics",
    "picked-bass", "fretless-bass", "slap-bass", "pop-bass", "synth-voice", "orchestra-hit", "muted-trumpet",
    "english-horn", "piccolo", "recorder", "pan-flute", "bottle", "shakuhachi", "whistle", "ocarina",
    "voice-lead", "choir-pad", "sitar", "banjo", "shamisen", "koto", "kalimba", "bagpipe", "shanai",
    "tinkle-bell", "agogo", "steel-drums", "wood-block", "taiko", "melodic-tom",
);

/// The names of the songs, the track, the drive and the set list.
pub fn playable<'a>() -> impl Iterator<Item = &'a str> {
    SONGS.iter().map(|(name, _)| *name).chain([TRACK.0, DRIVE.0]).chain(SET_LISTS.iter().map(|(name, _)| *name))
}

/// Letter case is ignored, and a space or an underscore matches a hyphen.
pub fn find<T: Copy>(among: &[(&'static str, T)], name: &str) -> Option<(&'static str, T)> {
    among.iter().copied().find(|(known, _)| known.eq_ignore_ascii_case(&name.trim().replace([' ', '_'], "-")))
}

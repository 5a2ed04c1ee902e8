//! What a port's name says about it.

use crate::devices::drivers::CLIENT_NAME;
use crate::engine::router::{MpeZones, SourceKind};
use crate::formats::config::Midi;

/// The name of our port for clock on every system. We never listen to a port of this name by ourselves.
pub const CLOCK_PORT: &str = "clock_out";
/// The same for program changes.
pub const PROGRAM_PORT: &str = "program_out";
/// Makers' words for the port that speaks to a DAW.
const SURFACE_WORDS: [&str; 8] = ["daw", "mcu", "hui", "mackie", "incontrol", "incontro", "transport", "alv"];
/// Where ports are named by number, the second port of these keyboards is the DAW port.
const SURFACE_IS_SECOND: [&str; 5] = ["launchkey", "keylab", "keystation", "impact", "minilab"];
/// These send MPE by default, and may have announced their zones before we connected.
const MPE_WORDS: [&str; 4] = ["mpe", "seaboard", "osmose", "lightpad"];

/// The name without the client and port numbers that ALSA ends it with, which change when the port is plugged in again.
pub fn stable(name: &str) -> &str {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    match name.rsplit_once(' ').and_then(|(rest, last)| Some((rest, last.split_once(':')?))) {
        Some((rest, (client, port))) if is_number(client) && is_number(port) => rest,
        _ => name,
    }
}

pub fn contains(name: &str, part: &str) -> bool {
    name.to_lowercase().contains(&part.to_lowercase())
}

pub fn contains_any(name: &str, parts: &[String]) -> bool {
    parts.iter().any(|part| contains(name, part))
}

/// Like `contains`, but `MIDI 1` is not found in `MIDI 10`.
pub fn has_words(name: &str, words: &str) -> bool {
    let name = name.to_lowercase();
    let words = words.to_lowercase();
    let is_edge = |letter: Option<char>| !letter.is_some_and(char::is_alphanumeric);
    name.match_indices(&words).any(|(start, _)| {
        is_edge(name[..start].chars().next_back()) && is_edge(name[start + words.len()..].chars().next())
    })
}

/// Whether it is the port from which we send clock.
pub fn is_own_clock(name: &str) -> bool {
    name.starts_with(CLIENT_NAME) && stable(name).ends_with(CLOCK_PORT)
}

/// Whether the port is to be connected by itself.
pub fn is_chosen(name: &str, settings: &Midi) -> bool {
    let any = |parts: &[String]| contains_any(name, parts);
    let is_own_program = name.starts_with(CLIENT_NAME) && stable(name).ends_with(PROGRAM_PORT);
    (settings.ports.is_empty() || any(&settings.ports))
        && !any(&settings.exclude)
        && !is_own_clock(name)
        && !is_own_program
}

pub fn kind(name: &str, settings: &Midi) -> SourceKind {
    let listed = |parts: &[String]| contains_any(name, parts);
    let has_any = |words: &[&str]| words.iter().any(|word| has_words(name, word));
    let is_second = stable(name).ends_with(" MIDI 2") || name.starts_with("MIDIIN2 (") || name.ends_with(" Port 2");
    let is_second = is_second && SURFACE_IS_SECOND.iter().any(|family| contains(name, family));
    match () {
        () if listed(&settings.surfaces) => SourceKind::Surface,
        () if listed(&settings.mpe) => SourceKind::Keyboard(MpeZones::USUAL),
        () if listed(&settings.keyboards) => SourceKind::Keyboard(MpeZones::default()),
        () if has_any(&SURFACE_WORDS) || is_second => SourceKind::Surface,
        () if has_any(&MPE_WORDS) => SourceKind::Keyboard(MpeZones::USUAL),
        () => SourceKind::Keyboard(MpeZones::default()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_daw_port_is_told_from_the_keys_by_its_name() {
        let plain = SourceKind::Keyboard(MpeZones::default());
        for (name, expected) in [
            ("Launchkey MK3 49:Launchkey MK3 49 LKMK3 MIDI Out 24:0", plain),
            ("Launchkey MK3 49:Launchkey MK3 49 LKMK3 DAW Out 24:1", SourceKind::Surface),
            ("Launchkey 61:Launchkey 61 MIDI 2 24:1", SourceKind::Surface),
            ("Minilab3:Minilab3 MCU/HUI 20:2", SourceKind::Surface),
            ("Oxygen Pro 49:Oxygen Pro 49 Mackie/HUI 28:2", SourceKind::Surface),
            ("MidiSport 2x2:MidiSport 2x2 MIDI 2 24:1", plain),
            ("MIDIIN2 (LKMK3 Launchkey)", SourceKind::Surface),
            ("MIDIIN2 (MidiSport 2x2)", plain),
            ("Keystation 49 Port 2", SourceKind::Surface),
            ("Dawn Piano:Tempest MIDI 1 24:0", plain),
            ("Seaboard BLOCK:Seaboard BLOCK MIDI 1 24:0", SourceKind::Keyboard(MpeZones::USUAL)),
        ] {
            assert_eq!(kind(name, &Midi::default()), expected, "{name}");
        }
        let settings = Midi { keyboards: vec!["my daw".into()], surfaces: vec!["nano".into()], ..Midi::default() };
        assert_eq!([kind("My DAW:out", &settings), kind("nanoKONTROL2", &settings)], [plain, SourceKind::Surface]);
    }

    #[test]
    fn a_binding_keeps_to_its_own_port_whatever_its_numbers() {
        let bound = stable("Box:Box MIDI 1 24:0");
        assert_eq!((bound, stable("synth:out 2"), stable("a b:1")), ("Box:Box MIDI 1", "synth:out 2", "a b:1"));
        assert!(has_words("Box:Box MIDI 1 28:0", bound) && !has_words("Box:Box MIDI 10 24:9", bound));
    }
}

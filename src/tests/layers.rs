//! The order of the folders.

use std::path::Path;

const TOP_DOWN: [&str; 14] = [
    "cli",
    "tui",
    "ipc",
    "control",
    "devices",
    "analysis",
    "formats",
    "engine",
    "instruments",
    "effects",
    "params",
    "dsp",
    "registry",
    "threads",
];

fn source_under(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source_under(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path.with_extension("rs")).unwrap_or_default(),
    }
}

#[test]
fn a_folder_uses_only_those_below_it_and_only_devices_touches_the_drivers() {
    for (place, folder) in TOP_DOWN.into_iter().enumerate() {
        let source = source_under(&Path::new("src").join(folder));
        assert!(!source.is_empty() && !source.contains("crate::{"), "{folder}");
        for above in &TOP_DOWN[..place] {
            assert!(!source.contains(&format!("crate::{above}")), "{folder} uses {above}");
        }
        for driver in ["cpal::", "midir::", "alsa::", "pulseaudio::", "jack::"] {
            assert_eq!(source.contains(driver), folder == "devices", "{folder}, {driver}");
        }
    }
}

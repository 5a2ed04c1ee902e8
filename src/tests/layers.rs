//! The order of the folders, and of the modules in `devices`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const TOP_DOWN: [&str; 16] = [
    "cli",
    "tui",
    "ipc",
    "control",
    "devices",
    "analysis",
    "formats",
    "engine",
    "settings",
    "instruments",
    "effects",
    "params",
    "dsp",
    "registry",
    "platform",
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

const DEVICES_TOP_DOWN: [&str; 12] = [
    "remote_sound",
    "telemetry",
    "midi",
    "input",
    "output",
    "backend",
    "callback",
    "resampler",
    "realtime",
    "channels",
    "drivers",
    "trouble",
];

/// Adds the code of each module at or under `path`, without its comments and tests, by a name such as `devices::midi`.
fn read_modules(path: &Path, name: &str, modules: &mut BTreeMap<String, String>) {
    let Ok(entries) = path.read_dir() else {
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.lines().take_while(|line| !["mod tests {", "#[test]"].contains(line));
        modules.insert(name.into(), code.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n"));
        return;
    };
    for path in entries.map(|entry| entry.unwrap().path()) {
        match path.file_stem().unwrap().to_str().unwrap() {
            "tests" => {}
            "mod" => read_modules(&path, name, modules),
            child => read_modules(&path, &format!("{name}::{child}"), modules),
        }
    }
}

/// The paths that `code` starts with: `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn leading_paths(code: &str) -> Vec<String> {
    let (path, rest) =
        code.split_at(code.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(code.len()));
    let Some(group) = rest.strip_prefix('{') else { return vec![path.into()] };
    let group = &group[..group.find('}').unwrap()];
    assert!(!group.contains('{'), "write the nested import of {path} as several");
    group.split(',').flat_map(|item| leading_paths(item.trim())).map(|item| format!("{path}{item}")).collect()
}

/// The modules that one names, with its own children.
fn used_by<'a>(name: &str, modules: &'a BTreeMap<String, String>) -> BTreeSet<&'a str> {
    let parent = |name: &str| name.rsplit_once("::").map_or(String::new(), |(parent, _)| parent.into());
    let mut used: BTreeSet<&str> = modules.keys().filter(|other| parent(other) == name).map(String::as_str).collect();
    // That says who may see an item, and uses nothing.
    let code = modules[name].replace("pub(in crate::", "");
    assert!(!code.contains("super::super"), "{name}");
    for (start, root) in [("crate::", String::new()), ("super::", parent(name) + "::")] {
        for path in code.split(start).skip(1).flat_map(leading_paths) {
            let path = format!("{root}{path}::");
            let owner = modules.keys().filter(|module| path.starts_with(&format!("{module}::"))).max();
            used.extend(owner.map(String::as_str));
        }
    }
    used.remove(name);
    used
}

/// What is left when the modules that use no other are taken away, over and over, and so are those that none uses.
fn in_circles(modules: &BTreeMap<String, String>) -> Vec<&str> {
    let mut left: BTreeMap<&str, _> = modules.keys().map(|name| (name.as_str(), used_by(name, modules))).collect();
    loop {
        let is_loose = |name: &&str| {
            left[name].iter().all(|used| !left.contains_key(used)) || left.values().all(|used| !used.contains(name))
        };
        let Some(loose) = left.keys().copied().find(is_loose) else { return left.into_keys().collect() };
        left.remove(loose);
    }
}

#[test]
fn the_modules_of_devices_form_layers_and_no_file_imports_in_a_circle() {
    let mut modules = BTreeMap::new();
    read_modules(Path::new("src/devices"), "devices", &mut modules);
    assert_eq!(in_circles(&modules), [""; 0]);
    let layer = |name: &str| {
        let folder = name.split("::").nth(1).unwrap();
        DEVICES_TOP_DOWN.iter().position(|layer| *layer == folder).unwrap_or_else(|| panic!("{folder} has no layer"))
    };
    for name in modules.keys().filter(|name| *name != "devices") {
        for used in used_by(name, &modules) {
            assert!(layer(used) >= layer(name), "{name} uses {used}");
        }
    }

    // A child that takes something from its parent makes the smallest circle.
    modules.get_mut("devices::telemetry::udp").unwrap().push_str("use super::{feed::LASTS, Receiver};");
    assert_eq!(in_circles(&modules), ["devices::telemetry", "devices::telemetry::udp"]);
}

//! Presets: a description, and the parameters that make a sound.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::bindings::{self, Binding};
use super::file_names::{on_disk, to_text};
use super::toml_writer::{self, put, to_toml};
use super::{bundled, directories, files, text, toml_reader};
use crate::params::{self, Family, InstrumentKind};
use crate::settings::{KEYS_INSTRUMENT, Param, Settings, Value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub name: String,
    pub description: String,
    /// A bundled song or a file, which starts when the preset is opened by itself.
    pub song: Option<String>,
    pub values: Vec<(Param, Value)>,
    /// They hold while it is the preset in force.
    pub bindings: Vec<Binding>,
    /// `None` for a bundled one.
    pub path: Option<PathBuf>,
}

impl Preset {
    pub fn parse(name: &str, source: &str, folder: &Path) -> Result<Self> {
        let mut preset = Self { name: name.into(), ..Self::default() };
        for entry in toml_reader::parse(source)? {
            if entry.key == "binding" {
                preset.bindings = bindings::parse_list(&entry, folder, &|_| Ok(()))?;
                continue;
            }
            entry.at(|| {
                match entry.key.as_str() {
                    "description" => preset.description = text::printable(entry.text()?).into(),
                    "play" => preset.song = Some(super::locate(entry.text()?, folder)),
                    _ => preset.values.push(entry.param(&["description", "play", "binding", "version"], folder)?),
                }
                Ok(())
            })?;
        }
        Ok(preset)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let preset = files::with_path(path, || {
            Self::parse(&files::stem(path), &toml_reader::read_text(path)?, files::folder_of(path))
        })?;
        Ok(Self { path: Some(path.into()), ..preset })
    }

    /// A bundled one goes by what it plays.
    pub fn family(&self) -> Family {
        let sets = |start: &str| self.values.iter().any(|(param, _)| param.id().starts_with(start));
        let settings = Settings::default().with(&self.values);
        let chosen = |param| InstrumentKind::chosen(param, settings.number(param));
        match self.path {
            Some(_) => Family::Yours,
            None if sets("car.") && self.song.as_deref() == Some(bundled::DRIVE.0) => Family::Cars,
            None if sets("input.") => Family::Microphone,
            None => chosen(KEYS_INSTRUMENT).map_or(Family::Pianos, Family::for_instrument),
        }
    }

    /// What `find` finds it by, from any folder.
    pub fn reference(&self) -> String {
        match self.path.as_deref().filter(|path| files::folder_of(path) != directories::presets()) {
            Some(path) => to_text(&std::path::absolute(path).unwrap_or(path.into())),
            None => self.name.clone(),
        }
    }

    /// By name, the user's own before the bundled ones; or by path.
    pub fn find(name: &str) -> Result<Self> {
        if let Some(path) = own_file(name) {
            Self::read(&path)
        } else if let Some((name, source)) = bundled::find(bundled::PRESETS, name) {
            Self::parse(name, source, Path::new("."))
        } else if is_path(name) || Path::new(name).is_file() {
            Self::read(&on_disk(&files::resolve(name, Path::new(""))))
        } else {
            let hint = params::suggest(name, names().iter().map(String::as_str));
            bail!("there is no preset `{name}`{}", hint.unwrap_or_else(|| "; `barcarolle presets` lists them".into()))
        }
    }
}

fn is_path(name: &str) -> bool {
    name.contains(std::path::is_separator) || name.to_lowercase().ends_with(".toml")
}

/// What a file in `folder` means by a preset's `name`: a path from there, or else a name, which may have a dot in it.
pub fn locate(name: &str, folder: &Path) -> String {
    let path = files::resolve(name, folder);
    if is_path(name) || name.contains('\\') || on_disk(&path).is_file() { to_text(&path) } else { name.into() }
}

/// A preset's name, from its name or its path.
pub fn title(name: &str) -> String {
    if is_path(name) { files::stem(name.as_ref()) } else { text::printable(name).into() }
}

fn own_files() -> Vec<PathBuf> {
    let entries = directories::presets().read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))).collect();
    paths.sort();
    paths
}

fn own_file(name: &str) -> Option<PathBuf> {
    own_files().into_iter().find(|path| files::stem(path).eq_ignore_ascii_case(name))
}

/// Where a preset of this name, or at this path, is saved.
fn path_for(name: &str) -> PathBuf {
    match on_disk(&files::resolve(name, Path::new(""))).into_owned() {
        _ if !is_path(name) => own_file(name).unwrap_or(directories::presets().join(format!("{name}.toml"))),
        path if path.extension().is_none() && !path.is_file() => path.with_extension("toml"),
        path => path,
    }
}

/// Copies the preset that saving under this name would change, if there is one, and returns the copy's path.
pub fn back_up(name: &str) -> Result<Option<PathBuf>> {
    let path = path_for(name);
    let Some(file_name) = path.file_name().filter(|_| Preset::read(&path).is_ok()) else { return Ok(None) };
    let text = toml_reader::read_text(&path)?;
    files::make_folder(&directories::replaced())?;
    files::write_unused(&directories::replaced().join(file_name), |mut file| Ok(file.write_all(text.as_bytes())?))
        .map(Some)
}

/// In the order in which program changes pick them. A preset of the user's takes the place of a later bundled namesake.
pub fn names() -> Vec<String> {
    let (first, later) = bundled::PRESETS.split_at(bundled::PRESETS_BEFORE_USERS);
    let is_new = |name: &String| !first.iter().any(|(bundled, _)| bundled.eq_ignore_ascii_case(name));
    let own = own_files().into_iter().map(|path| files::stem(&path)).filter(is_new);
    let mut names: Vec<String> = first.iter().map(|(name, _)| name.to_string()).chain(own).collect();
    for (name, _) in later {
        if !names.iter().any(|own| own.eq_ignore_ascii_case(name)) {
            names.push(name.to_string());
        }
    }
    names
}

/// Saves the sound under a name or a path. A preset that is there already keeps its comments and its layout.
/// `base` is what the preset will be laid over. A new file gets the `bindings` too.
pub fn save(name: &str, settings: &Settings, base: &Settings, bindings: &[Binding]) -> Result<Preset> {
    ensure!(
        !name.is_empty() && !name.starts_with('.') || is_path(name),
        "`{name}` will not do as the name of a preset"
    );
    ensure!(
        !["next", "previous", "dry", "textbook"].contains(&name.to_lowercase().as_str()),
        "`{name}` is taken; choose another name"
    );
    let path = path_for(name);
    // Reading it first also proves that it is a preset, and not some other file of the user's.
    let old = if path.exists() { Preset::read(&path)?.values } else { Vec::new() };
    let mut document = toml_writer::edit(&path)?;
    for param in Param::all_with_own([settings, base, &old.iter().cloned().collect()]) {
        let value = &settings.stored(param);
        let wanted = match old.iter().find(|(other, _)| *other == param) {
            Some((_, old)) => old != value,
            None => !settings.survives_preset(param) && (settings.is_changed(param) || base.is_changed(param)),
        };
        if wanted && *value == Value::Inherited && !base.is_changed(param) {
            toml_writer::retain(document.as_table_mut(), "", &|key| key != param.id());
        } else if wanted {
            put(document.as_table_mut(), &param.id(), to_toml(param, &settings.get(param)), false);
        }
    }
    if !path.exists() && !bindings.is_empty() {
        document.insert("binding", bindings::to_list(bindings));
    }
    toml_writer::save(&path, &document)?;
    Preset::read(&path)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::piano::params::{PIANO_BRIGHTNESS, PIANO_DECAY, PIANO_MODEL};
    use crate::instruments::violin::params::VIOLIN_SIZE;
    use crate::settings::MASTER_LEVEL;

    fn error(source: &str) -> String {
        format!("{:#}", Preset::parse("p", source, Path::new(".")).unwrap_err())
    }

    #[test]
    fn every_bundled_preset_reads_and_describes_itself() {
        for (name, source) in bundled::PRESETS {
            assert!(!Preset::parse(name, source, Path::new(".")).unwrap().description.is_empty(), "{name}");
        }
        assert_eq!(bundled::PRESETS.len(), Path::new("presets").read_dir().unwrap().count());
    }

    #[test]
    fn a_mistake_names_its_line_and_the_nearest_right_word() {
        assert_eq!(
            error("\n[piano]\nbrigtness = 3"),
            "line 3: `piano.brigtness` is not a setting; did you mean `piano.brightness`?"
        );
        assert!(error("[violin]\nsize = \"chello\"").starts_with("line 2: violin.size: `chello` is not one of"));
        assert!(error("[piano]\n\ndecay = 9000").starts_with("line 3: piano.decay is a number from 25 to 400 %"));
        assert!(error("version = 1\n[piano\n").starts_with("line 2: "));
        assert!(error("version =\u{a0}1").contains("no-break space") && error("play = “mary”").contains("straight"));
        assert!(error("version = 2").contains("newer Barcarolle"));
    }

    #[test]
    fn saving_keeps_comments_and_leaves_out_what_belongs_to_the_performer() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mine.toml");
        std::fs::write(
            &path,
            "# For the encore\nversion = 1\n\n[Piano]\n# Darker\nBrightness = 30 # really\nmodel = \"a.json\"\n",
        )
        .unwrap();
        let changes = [(PIANO_BRIGHTNESS, 20.5), (PIANO_DECAY, 150.0), (VIOLIN_SIZE, 3.0), (MASTER_LEVEL, -9.0)];
        let settings = Settings::default()
            .with(&Preset::read(&path).unwrap().values)
            .with(&changes.map(|(p, n)| (p, Value::Number(n))));
        let saved = save(path.to_str().unwrap(), &settings, &Settings::default(), &[]).unwrap();
        assert_eq!(
            std::fs::read_to_string(&path).unwrap(),
            "# For the encore\nversion = 1\n\n[Piano]\n# Darker\nBrightness = 20.5 # really\nmodel = \"a.json\"\ndecay = 150\n\n[violin]\nsize = \"cello\"\n"
        );
        assert!(saved.values.contains(&(PIANO_MODEL, Value::File(to_text(&folder.path().join("a.json"))))));
    }

    #[test]
    fn saving_never_replaces_a_file_that_is_not_a_preset() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("Cargo.toml");
        std::fs::write(&path, "[package]\nname = \"x\"\n").unwrap();
        assert!(save(path.to_str().unwrap(), &Settings::default(), &Settings::default(), &[]).is_err());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "[package]\nname = \"x\"\n");
    }
}

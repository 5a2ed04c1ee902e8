//! Which MIDI control does what: bindings.toml, and the bindings of a preset or of a set list's entry.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use toml_edit::{ArrayOfTables, Item, Table, value};

use super::file_names::to_text;
use super::files;
use super::toml_reader::{self, Entry};
use super::toml_writer;
use crate::engine::router::Control;
use crate::params::{Kind, Param, Value, choose};

const KEYS: [&str; 7] = ["control", "channel", "port", "does", "mode", "min", "max"];

fn parse_control(text: &str) -> Result<Control> {
    let wrong = || {
        format!(
            "`{text}` is not a control; write it as \"cc 74\", \"note 36\", \"program 1\", \"nrpn 300\" or \"bend\""
        )
    };
    if text.trim().eq_ignore_ascii_case("bend") {
        return Ok(Control::Bend);
    }
    let (kind, number) =
        text.split_at(text.find(|c: char| c.is_ascii_digit()).filter(|&at| at > 0).with_context(wrong)?);
    // The error for any other word lists only the three usual kinds.
    let kind = if kind.trim().to_lowercase().starts_with("nr") {
        choose(kind, &["nrpn"]).map(|_| 3)
    } else {
        choose(kind, &["cc", "note", "program"])
    };
    Ok(match (kind?, number.trim().parse::<u16>().ok().with_context(wrong)?) {
        (0, number @ 0..120) => Control::Cc(number as u8),
        (1, key @ 0..128) => Control::Note(key as u8),
        (2, number @ 1..=128) => Control::Program(number as u8 - 1),
        (3, number @ 0..16_383) => Control::Nrpn(number),
        _ => bail!(wrong()),
    })
}

impl Display for Control {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cc(number) => write!(formatter, "cc {number}"),
            Self::Note(key) => write!(formatter, "note {key}"),
            Self::Program(program) => write!(formatter, "program {}", program + 1),
            Self::Nrpn(number) => write!(formatter, "nrpn {number}"),
            Self::Bend => write!(formatter, "bend"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Mode {
    /// A knob or fader, which takes over when it reaches the value
    Absolute,
    /// A button: each press runs the command, or steps the switch or choice
    Press,
    /// A button that sends on at one press and off at the next: each message is a press
    Latch,
    /// An encoder that sends 1 for up and 127 for down
    Relative,
    /// An encoder that sends 65 for up and 63 for down
    Offset,
    /// An encoder that sends 1 for up and 65 for down
    Signed,
    /// A button that sends 1 for down and 0 for up
    Binary,
}

impl Mode {
    pub fn name(self) -> String {
        self.to_possible_value().map(|name| name.get_name().into()).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub control: Control,
    /// Counted from 0. `None` is any.
    pub channel: Option<u8>,
    /// Words from the port's name. `None` is any.
    pub port: Option<String>,
    /// A parameter's id, or a command.
    pub does: String,
    pub mode: Option<Mode>,
    /// The parameter's values at the control's lower and upper end, where those are not its own ends.
    pub range: [Option<f32>; 2],
}

/// One end of the range of a binding that `does` this.
pub fn parse_end(does: &str, text: &str) -> Result<f32> {
    let param = Param::find(does).ok().with_context(|| format!("`{does}` is not a parameter, so it has no range"))?;
    match param.parse(text)? {
        Value::Number(number) if !matches!(param.spec().kind, Kind::Text(_)) => Ok(number),
        _ => bail!("`{text}` cannot be an end of the range of {does}"),
    }
}

/// The audio file that a binding plays, if it `does` that.
pub fn sample_of(does: &str) -> Option<&str> {
    let (command, file) = does.trim().split_once(' ')?;
    let file = file.trim().trim_matches(['"', '\'']);
    (command.eq_ignore_ascii_case("sample") && !file.eq_ignore_ascii_case("stop")).then_some(file)
}

/// The bindings in a `[[binding]]` list. `check` judges what each one does, and samples are found from `folder`.
pub(super) fn parse_list(entry: &Entry, folder: &Path, check: &impl Fn(&str) -> Result<()>) -> Result<Vec<Binding>> {
    let parse = |table: &Vec<Entry>| {
        let binding = Binding::parse(table, entry.line, check)?;
        let located = sample_of(&binding.does).map(|file| format!("sample {}", to_text(&files::resolve(file, folder))));
        Ok(Binding { does: located.unwrap_or(binding.does), ..binding })
    };
    entry.at(|| entry.tables())?.iter().map(parse).collect()
}

/// The same bindings as a `[[binding]]` list.
pub(super) fn to_list(bindings: &[Binding]) -> Item {
    Item::ArrayOfTables(bindings.iter().map(Binding::table).collect())
}

impl Binding {
    /// On any channel and port, over the whole range.
    #[cfg(test)]
    pub fn new(control: Control, does: &str) -> Self {
        Self { control, channel: None, port: None, does: does.into(), mode: None, range: [None; 2] }
    }

    /// The ends of the range, as a user would write them.
    pub fn written_range(&self) -> [Option<toml_edit::Value>; 2] {
        self.range.map(|end| Some(toml_writer::to_toml(Param::find(&self.does).ok()?, &Value::Number(end?))))
    }

    fn parse(entries: &[Entry], line: usize, check: &impl Fn(&str) -> Result<()>) -> Result<Self> {
        let mut control = None;
        let mut channel = None;
        let mut port = None;
        let mut does = None;
        let mut mode = None;
        let mut ends = [None; 2];
        for entry in entries {
            entry.at(|| {
                match entry.key.as_str() {
                    "control" => control = Some(parse_control(entry.text()?)?),
                    "channel" => channel = Some(entry.number(1..=16u8)? - 1),
                    "port" => port = Some(entry.text()?.trim().to_owned()).filter(|words| !words.is_empty()),
                    "does" => {
                        let text = entry.text()?;
                        check(text)?;
                        does = Some(text.to_owned());
                    }
                    "mode" => mode = Some(entry.choice()?),
                    "min" => ends[0] = Some(entry),
                    "max" => ends[1] = Some(entry),
                    _ => return Err(entry.unknown(KEYS)),
                }
                Ok(())
            })?;
        }
        let line = entries.first().map_or(line, |entry| entry.line);
        let (control, does) =
            control.zip(does).with_context(|| format!("line {line}: a binding needs both `control` and `does`"))?;
        let [min, max] = ends.map(|end| end.map(|entry| entry.at(|| parse_end(&does, entry.text()?))).transpose());
        Ok(Self { control, channel, port, does, mode, range: [min?, max?] })
    }

    fn table(&self) -> Table {
        let mode = self.mode.map(|mode| value(mode.name()));
        let [min, max] = self.written_range().map(|end| end.map(value));
        let values = [
            Some(value(self.control.to_string())),
            self.channel.map(|channel| value(i64::from(channel) + 1)),
            self.port.as_ref().map(value),
            Some(value(&self.does)),
            mode,
            min,
            max,
        ];
        KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?))).collect()
    }
}

/// The file's bindings, or none if there is no file. `check` judges what each one does.
pub fn read(path: &Path, check: impl Fn(&str) -> Result<()>) -> Result<Vec<Binding>> {
    let mut bindings = Vec::new();
    files::with_path(path, || {
        for entry in toml_reader::parse(&if path.exists() { toml_reader::read_text(path)? } else { String::new() })? {
            if entry.key != "binding" {
                return entry.at(|| Err(entry.unknown(["binding", "version"])));
            }
            bindings.extend(parse_list(&entry, files::folder_of(path), &check)?);
        }
        Ok(bindings)
    })
}

/// Takes out the bindings that `stale` picks, and adds `new`. The others stay as they were written, comments and all.
pub fn update(path: &Path, stale: impl Fn(&Binding) -> bool, new: Option<&Binding>) -> Result<()> {
    let old = read(path, |_| Ok(()))?;
    let mut document = toml_writer::edit(path)?;
    let key = toml_writer::spelled(document.as_table(), "binding").unwrap_or("binding".into());
    let written = document.remove(&key).and_then(|item| item.into_array_of_tables().ok()).unwrap_or_default();
    let mut tables = ArrayOfTables::new();
    let mut orphans = String::new();
    let fresh = new.map(|binding| (binding.table(), false));
    for (mut table, stale) in written.into_iter().zip(old.iter().map(stale)).chain(fresh) {
        // The comment above a binding that goes may be about those below it too.
        let above = table.decor().prefix().and_then(|prefix| prefix.as_str()).unwrap_or("\n");
        if !stale || above.contains('#') {
            orphans.push_str(above);
        }
        if !stale {
            table.decor_mut().set_prefix(std::mem::take(&mut orphans));
            tables.push(table);
        }
    }
    document.set_trailing(orphans + document.trailing().as_str().unwrap_or_default());
    document.insert(&key, Item::ArrayOfTables(tables));
    toml_writer::save(path, &document)
}

#[test]
fn updating_keeps_the_other_bindings_and_every_comment() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bindings.toml");
    let old = "version = 1\n\n# The top row\n[[binding]]\ncontrol = \"cc 1\"\ndoes = \"a\"\n\n[[binding]]\ncontrol = \"Note 36\" # pad\ndoes = \"b\"\n";
    std::fs::write(&path, old).unwrap();
    let new = Binding {
        control: Control::Program(4),
        channel: Some(15),
        port: Some("Keys \"49\"".into()),
        does: "organ.rotary".into(),
        mode: Some(Mode::Press),
        range: [Some(1.0), None],
    };
    update(&path, |binding| binding.does == "a", Some(&new)).unwrap();
    let pad = Binding::new(Control::Note(36), "b");
    assert_eq!(read(&path, |_| Ok(())).unwrap(), [pad, new]);
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.contains("# The top row") && text.contains("# pad") && text.contains("program 5"), "{text}");
}

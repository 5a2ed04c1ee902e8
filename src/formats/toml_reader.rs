//! What config, presets, set lists and bindings share: TOML, read as a list of keys that each know their line.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use toml_edit::{Document, Item, TableLike};

use super::{file_names, files, text};
use crate::params;
use crate::settings::{Param, Value};

/// The version of all four formats. A change that old files cannot follow raises it, and adds a migration here.
pub const VERSION: i64 = 1;
const MOST_BYTES: u64 = 1 << 20;

#[derive(Debug)]
enum Content {
    /// A string, number or boolean, as text.
    One(String),
    List(Vec<String>),
    Tables(Vec<Vec<Entry>>),
}

#[derive(Debug)]
pub struct Entry {
    /// Dotted, and in lower case.
    pub key: String,
    /// The last part of the key, as it was written.
    pub name: String,
    pub line: usize,
    content: Content,
}

/// A file's text, which may be empty.
pub fn read_text(path: &Path) -> Result<String> {
    if path.metadata().is_ok_and(|about| about.is_file() && about.len() == 0) {
        return Ok(String::new());
    }
    Ok(text::decode(&files::read(path, MOST_BYTES)?))
}

/// Where a text's lines end, so that a long file is not counted through again for each of its keys.
struct LineEnds(Vec<usize>);

impl LineEnds {
    fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    /// Counted from 1.
    fn line_at(&self, span: Option<Range<usize>>) -> usize {
        let start = span.map_or(0, |span| span.start);
        1 + self.0.partition_point(|&end| end < start)
    }
}

pub(super) fn parse_document(text: &str) -> Result<Document<&str>> {
    Document::parse(text).map_err(|error| {
        let line = LineEnds::new(text).line_at(error.span());
        let written: String = text.lines().nth(line - 1).unwrap_or_default().trim().chars().take(60).collect();
        // Web pages and word processors put these in, and they look right.
        let cause = if written.contains('\u{a0}') {
            "a no-break space stands for a plain one".into()
        } else if written.contains(['“', '”', '‘', '’']) && !written.contains(['"', '\'']) {
            "quotes have to be straight ones".into()
        } else {
            error.message().trim().replace('\n', "; ")
        };
        anyhow!("line {line}: {cause}, in `{written}`")
    })
}

/// Every key but `version`, in the order written.
pub fn parse(text: &str) -> Result<Vec<Entry>> {
    let mut entries = flatten(parse_document(text)?.as_table(), "", &LineEnds::new(text))?;
    if let Some(place) = entries.iter().position(|entry| entry.key == "version") {
        let entry = entries.remove(place);
        entry.at(|| {
            let version: i64 = entry.number(1..=i64::from(i32::MAX))?;
            ensure!(version <= VERSION, "version {version} is from a newer Barcarolle; this one reads up to {VERSION}");
            Ok(())
        })?;
    }
    entries.sort_by_key(|entry| entry.line);
    Ok(entries)
}

fn flatten(table: &dyn TableLike, prefix: &str, lines: &LineEnds) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (name, item) in table.iter() {
        let key = format!("{prefix}{}", name.trim().to_lowercase());
        let line = lines.line_at(table.key(name).and_then(|key| key.span()).or(item.span()));
        let scalar = |value: &toml_edit::Value| match value {
            toml_edit::Value::String(string) => Ok(string.value().clone()),
            toml_edit::Value::Integer(number) => Ok(number.value().to_string()),
            toml_edit::Value::Float(number) => Ok(number.value().to_string()),
            toml_edit::Value::Boolean(switch) => Ok(switch.value().to_string()),
            other => Err(anyhow!("line {line}: `{key}` cannot hold this {}", other.type_name())),
        };
        let content = match item {
            Item::Table(_) | Item::Value(toml_edit::Value::InlineTable(_)) => {
                entries.extend(
                    item.as_table_like().map_or(Ok(Vec::new()), |table| flatten(table, &format!("{key}."), lines))?,
                );
                continue;
            }
            Item::ArrayOfTables(tables) => {
                Content::Tables(tables.iter().map(|table| flatten(table, "", lines)).collect::<Result<_>>()?)
            }
            Item::Value(toml_edit::Value::Array(array))
                if !array.is_empty() && array.iter().all(|value| value.is_inline_table()) =>
            {
                let tables = array.iter().filter_map(|value| value.as_inline_table());
                Content::Tables(tables.map(|table| flatten(table, "", lines)).collect::<Result<_>>()?)
            }
            Item::Value(toml_edit::Value::Array(array)) => {
                Content::List(array.iter().map(scalar).collect::<Result<_>>()?)
            }
            Item::Value(value) => Content::One(scalar(value)?),
            Item::None => continue,
        };
        entries.push(Entry { key, name: name.into(), line, content });
    }
    Ok(entries)
}

impl Entry {
    /// Runs `work`, and puts this entry's line before any error.
    pub fn at<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work().with_context(|| format!("line {}", self.line))
    }

    pub fn text(&self) -> Result<&str> {
        match &self.content {
            Content::One(text) => Ok(text),
            _ => bail!("`{}` takes one value, not a list", self.key),
        }
    }

    /// One value passes for a list of one.
    pub fn list(&self) -> Result<&[String]> {
        match &self.content {
            Content::One(text) => Ok(std::slice::from_ref(text)),
            Content::List(list) => Ok(list),
            Content::Tables(_) => bail!("`{}` takes a list of names, not tables", self.key),
        }
    }

    pub fn tables(&self) -> Result<&[Vec<Entry>]> {
        match &self.content {
            Content::Tables(tables) => Ok(tables),
            Content::List(list) if list.is_empty() => Ok(&[]),
            _ => bail!("write each one under a line `[[{}]]`", self.key),
        }
    }

    pub fn number<T: std::str::FromStr + PartialOrd + Display>(&self, range: RangeInclusive<T>) -> Result<T> {
        let text = self.text()?;
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.with_context(|| {
            format!("`{}` is a whole number from {} to {}, not `{text}`", self.key, range.start(), range.end())
        })
    }

    pub fn choice<T: clap::ValueEnum>(&self) -> Result<T> {
        let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        let names: Vec<&str> = values.iter().map(|value| value.get_name()).collect();
        Ok(T::value_variants()[params::choose(self.text()?, &names).with_context(|| self.key.clone())?].clone())
    }

    pub fn switch(&self) -> Result<bool> {
        Ok(params::choose(self.text()?, &["false", "true"]).with_context(|| self.key.clone())? == 1)
    }

    pub fn paths(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        Ok(self.list()?.iter().map(|path| files::resolve(path, folder)).collect())
    }

    /// The error for a key that is none of `known`.
    pub fn unknown<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> anyhow::Error {
        anyhow!("`{}` is not a setting{}", self.key, params::suggest(&self.key, known).unwrap_or_default())
    }

    /// The entry as a parameter. `others` are the file's other keys, and files are found from `folder`.
    pub fn param(&self, others: &[&'static str], folder: &Path) -> Result<(Param, Value)> {
        self.as_param(&self.key, others, folder)
    }

    /// The same, for a key that ends in the parameter's `id`.
    pub fn as_param(&self, id: &str, others: &[&'static str], folder: &Path) -> Result<(Param, Value)> {
        let unknown = |_| self.unknown(Param::ids_like(id).iter().map(String::as_str).chain(others.iter().copied()));
        let param = Param::find(id).map_err(unknown)?;
        let is_list = matches!(param.spec().kind, params::Kind::Order | params::Kind::Inserts);
        let text = if is_list { self.list()?.join(",") } else { self.text()?.into() };
        Ok((param, anchor(param.parse(&text)?, folder)))
    }
}

/// Makes a file value absolute, so that it means the same from any folder.
pub fn anchor(value: Value, folder: &Path) -> Value {
    match value {
        Value::File(path) => {
            let path = files::resolve(&path, folder);
            Value::File(file_names::to_text(&std::path::absolute(&path).unwrap_or(path)))
        }
        number => number,
    }
}

//! Changes the values in a TOML document, and keeps its comments and its spelling.

use std::path::Path;

use anyhow::Result;
use toml_edit::{DocumentMut, Item, Table, TableLike};

use super::files;
use super::toml_reader::{VERSION, parse_document, read_text};
use crate::params::{Kind, Param, Value};

/// A file to change and write back with its comments, or a new one if there is none.
pub fn edit(path: &Path) -> Result<DocumentMut> {
    let text = if path.exists() { files::with_path(path, || read_text(path))? } else { String::new() };
    files::with_path(path, || editable(&text))
}

/// The text as a document that keeps its comments, and has a version.
pub fn editable(text: &str) -> Result<DocumentMut> {
    let mut document = parse_document(text)?.into_mut();
    if spelled(document.as_table(), "version").is_none() {
        document["version"] = toml_edit::value(VERSION);
    }
    Ok(document)
}

/// Writes a document, making its folder if need be.
pub fn save(path: &Path, document: &DocumentMut) -> Result<()> {
    files::make_folder(files::folder_of(path))?;
    files::write(path, document.to_string().as_bytes())
}

pub fn to_toml(param: Param, value: &Value) -> toml_edit::Value {
    let written = param.spec().write(value);
    match param.spec().kind {
        Kind::Choice(_) | Kind::Source(_) | Kind::Order | Kind::Inserts | Kind::Text(_) => written.into(),
        _ => written.parse().unwrap_or_else(|_| written.into()),
    }
}

/// The key as the table spells it.
pub fn spelled(table: &dyn TableLike, key: &str) -> Option<String> {
    table.iter().map(|(name, _)| name.to_owned()).find(|name| name.eq_ignore_ascii_case(key))
}

/// Sets a dotted key wherever, and in whatever letter case, the file has it. A table that it needs gets a heading,
/// unless it `is_dotted`.
pub fn put(table: &mut dyn TableLike, id: &str, mut value: toml_edit::Value, is_dotted: bool) {
    if let Some(old) = spelled(table, id).and_then(|key| table.get_mut(&key)).and_then(Item::as_value_mut) {
        *value.decor_mut() = old.decor().clone();
        *old = value;
    } else if let Some((group, name)) = id.split_once('.') {
        let group = spelled(table, group).unwrap_or(group.into());
        let mut new = Table::new();
        new.set_dotted(is_dotted);
        new.set_implicit(true);
        if let Some(group) = table.entry(&group).or_insert(Item::Table(new)).as_table_like_mut() {
            put(group, name, value, is_dotted);
        }
    } else {
        table.insert(id, Item::Value(value));
    }
}

/// Removes the values whose dotted keys, in lower case and after `prefix`, are not to be kept.
pub fn retain(table: &mut dyn TableLike, prefix: &str, keep: &dyn Fn(&str) -> bool) {
    for name in table.iter().map(|(name, _)| name.to_owned()).collect::<Vec<_>>() {
        let key = format!("{prefix}{}", name.trim().to_lowercase());
        let is_kept = match table.get_mut(&name).and_then(Item::as_table_like_mut) {
            Some(inner) => {
                retain(inner, &format!("{key}."), keep);
                !inner.is_empty()
            }
            None => keep(&key),
        };
        if !is_kept {
            table.remove(&name);
        }
    }
}

//! What follows the word `entry`.

use anyhow::{Context, Result, ensure};

use super::Command;
use super::parse::{absolute, split, unquote};
use crate::formats::set_list::Edit;
use crate::formats::text::printable;
use crate::params::choose;

pub const ENTRY_WORDS: [&str; 13] =
    ["add", "update", "rename", "notes", "move", "remove", "advance", "autoplay", "keep", "at", "send", "save", "off"];

/// Counted from 0.
fn number(word: &str) -> Option<usize> {
    word.parse::<usize>().ok()?.checked_sub(1)
}

pub fn parse(line: &str) -> Result<Command> {
    let (first, rest) = split(line);
    let (given, (word, rest)) = match number(first) {
        Some(number) if rest.is_empty() => return Ok(Command::Entry(number)),
        Some(number) => (Some(number), split(rest)),
        None => (None, (first, rest)),
    };
    let word = ENTRY_WORDS[choose(word, &ENTRY_WORDS).context("`entry` takes a number from 1, or a word")?];
    let text = Some(printable(unquote(rest)).into_owned()).filter(|text| !text.is_empty());
    let is_off = rest.eq_ignore_ascii_case("off");
    let switch = || Ok::<_, anyhow::Error>(text.is_none() || choose(rest, &["off", "on"])? == 1);
    ensure!(given.is_none() || !["add", "save", "off"].contains(&word), "`entry {word}` takes no number before it");
    ensure!(text.is_none() || !["update", "remove", "off"].contains(&word), "write it as `entry [N] {word}`");
    Ok(match word {
        "add" => Command::AddEntry(text),
        "update" => Command::UpdateEntry(given),
        "rename" => Command::EditEntry(given, Edit::Rename(text.context("write it as `entry [N] rename TITLE`")?)),
        "notes" => Command::EditEntry(given, Edit::Notes(text.unwrap_or_default().replace("\\n", "\n"))),
        "move" => Command::EditEntry(given, Edit::Move(number(rest).context("write it as `entry [N] move TO`")?)),
        "remove" => Command::EditEntry(given, Edit::Remove),
        "advance" => Command::EditEntry(given, Edit::Advance(switch()?)),
        "autoplay" => Command::EditEntry(given, Edit::Autoplay(switch()?)),
        "keep" => Command::EditEntry(given, Edit::KeepSong(switch()?)),
        "at" => Command::EditEntry(given, Edit::At((!is_off).then(|| unquote(rest).parse()).transpose()?)),
        "send" => Command::EditEntry(given, Edit::Send((!is_off).then(|| rest.parse()).transpose()?)),
        "save" => Command::SaveSetList(text.map(|name| {
            if name.contains(['/', '\\', '~']) || name.ends_with(".toml") { absolute(rest) } else { name.into() }
        })),
        _ => Command::CloseSetList,
    })
}

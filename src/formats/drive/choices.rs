//! What the player says about a log's columns: `rpm=10,speed=GPS Speed:mph,steering=none`.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::naming::{Column, Role};
use super::units::{self, Unit};
use crate::params::{choose, suggest};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    /// For each role a column's number or name, `none` or `auto`; with `:UNIT` or without.
    picks: [Option<String>; Role::ALL.len()],
    /// For a log with no time column.
    pub row_ms: Option<f64>,
}

pub enum Pick<'a> {
    Auto,
    Nothing,
    Column(&'a str),
}

impl FromStr for Choices {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut choices = Self::default();
        let mut pairs = Vec::<String>::new();
        // A comma that no `=` follows is part of a name.
        for piece in text.split(',').filter(|piece| !piece.trim().is_empty()) {
            match pairs.last_mut().filter(|_| !piece.contains('=')) {
                Some(last) => last.extend([",", piece]),
                None => pairs.push(piece.into()),
            }
        }
        for pair in pairs {
            let (role, pick) = pair
                .split_once('=')
                .filter(|(_, pick)| !pick.trim().is_empty())
                .context("write it as rpm=10,speed=9,steering=NAME")?;
            match choices.picks.get_mut(choose(role, &[&Role::NAMES[..], &["row-ms"]].concat())?) {
                Some(slot) => *slot = Some(pick.trim().into()),
                None => choices.row_ms = Some(parse_row_ms(pick)?),
            }
        }
        Ok(choices)
    }
}

impl std::fmt::Display for Choices {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let picks =
            Role::NAMES.iter().zip(&self.picks).filter_map(|(role, pick)| Some(format!("{role}={}", pick.as_ref()?)));
        formatter.write_str(&picks.chain(self.row_ms.map(|ms| format!("row-ms={ms}"))).collect::<Vec<_>>().join(","))
    }
}

pub fn parse_row_ms(text: &str) -> Result<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|ms| (0.1..=60_000.0).contains(ms))
        .context("the time between rows is from 0.1 to 60000 ms")
}

impl Choices {
    /// These choices, overridden by any that `later` makes.
    pub fn with(&self, later: &Self) -> Self {
        Self {
            picks: std::array::from_fn(|role| later.picks[role].clone().or(self.picks[role].clone())),
            row_ms: later.row_ms.or(self.row_ms),
        }
    }

    pub fn pick(&self, role: Role) -> (Pick<'_>, Option<Unit>) {
        let text = self.picks[role as usize].as_deref().unwrap_or("auto");
        let unit =
            |(name, unit)| Some((name, Some(units::parse(unit).filter(|unit| unit.quantity == role.quantity())?)));
        let (name, unit) = text.rsplit_once(':').and_then(unit).unwrap_or((text, None));
        match name.to_lowercase().as_str() {
            "auto" | "" => (Pick::Auto, unit),
            "none" => (Pick::Nothing, unit),
            _ => (Pick::Column(name), unit),
        }
    }
}

/// Whether a column could be the one that a pick means.
pub fn could_mean(pick: &str, column: &Column) -> bool {
    pick.parse() == Ok(column.index + 1)
        || pick.parse::<usize>().is_err() && column.name.to_lowercase().contains(&pick.to_lowercase())
}

/// By number, by its whole name, or by a part that only one name has.
pub fn find(pick: &str, columns: &[Column]) -> Result<usize> {
    let near: Vec<&Column> = columns.iter().filter(|column| could_mean(pick, column)).collect();
    match near.iter().find(|column| column.name.eq_ignore_ascii_case(pick)).or(near.first()) {
        Some(column) => {
            ensure!(
                near.len() == 1 || column.name.eq_ignore_ascii_case(pick),
                "`{pick}` could be any of {}",
                list(near.iter().copied())
            );
            Ok(column.index)
        }
        None => bail!(
            "there is no column `{pick}`{}",
            suggest(pick, columns.iter().map(|column| column.name.as_str()))
                .unwrap_or_else(|| format!("; there are {}", list(columns.iter())))
        ),
    }
}

pub fn list<'a>(columns: impl ExactSizeIterator<Item = &'a Column>) -> String {
    let more = if columns.len() > 60 { ", ..." } else { "" };
    let name = |column: &Column| {
        if column.name == (column.index + 1).to_string() {
            column.name.clone()
        } else {
            format!("{} `{}`", column.index + 1, column.name)
        }
    };
    columns.take(60).map(name).collect::<Vec<_>>().join(", ") + more
}

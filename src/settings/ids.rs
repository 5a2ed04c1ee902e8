//! Every parameter, by its id. An id is a path: `organ.click`, `keys2.level`, `keys2.organ.click`, `input.reverb.t60`.

use std::collections::HashMap;
use std::sync::LazyLock;

use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FURTHER_ZONE, GLOBAL, PART, PERFORMED, STRIP, Settings, ZONE};
use crate::effects;
use crate::instruments;
use crate::params::{EffectKind, GeneratorKind, Owner, PARTS, Param, StripId, Table, TableKind, suggest};

/// Each instrument's table once.
pub fn instrument_tables() -> Vec<&'static Table> {
    let mut tables: Vec<&'static Table> = Vec::new();
    for table in GeneratorKind::ALL.map(instruments::table) {
        if !tables.iter().any(|&known| std::ptr::eq(known, table)) {
            tables.push(table);
        }
    }
    tables
}

/// The tables that a strip has besides its instruments' and its inserts'.
fn strip_tables(strip: StripId) -> impl Iterator<Item = &'static Table> {
    let zone = if let StripId::Zone(number) = strip { Some(number) } else { None };
    let tables = [
        (&FURTHER_ZONE, zone.is_some_and(|number| number > 0)),
        (&ZONE, zone.is_some()),
        (&STRIP, true),
        (&PERFORMED, strip.is_performed()),
    ];
    tables.into_iter().filter(|(_, is_there)| *is_there).map(|(table, _)| table)
}

static LISTED: LazyLock<Vec<Param>> = LazyLock::new(|| {
    let of_strip = |strip| strip_tables(strip).flat_map(Table::params).map(move |param| param.of(strip));
    let processors = instrument_tables().into_iter().chain(EffectKind::ALL.map(effects::table));
    let shared = [&GLOBAL].into_iter().chain(processors).chain([&instruments::car::params::TABLE]);
    let mut params: Vec<Param> = shared.flat_map(Table::params).collect();
    // A strip's rows join the group of its name, and a further zone follows the one before it.
    for strip in StripId::ALL {
        let is_before = |param: &Param| match strip {
            StripId::Zone(_) => param.group().starts_with(StripId::KEYS.name()),
            _ => param.group() == strip.name(),
        };
        let end = params.iter().rposition(is_before).map_or(params.len(), |last| last + 1);
        params.splice(end..end, of_strip(strip));
    }
    params.extend((0..PARTS).flat_map(|number| PART.params().map(move |param| param.of_part(number))));
    params
});

static BY_ID: LazyLock<HashMap<String, Param>> =
    LazyLock::new(|| LISTED.iter().map(|&param| (param.id(), param)).collect());

/// These need every table, so they are here and not beside the type.
impl Param {
    /// Group by group. A strip's own values for instruments and inserts are left out: they are in [`Param::own`].
    pub fn all() -> impl Iterator<Item = Param> + Clone {
        LISTED.iter().copied()
    }

    /// The parameters of a strip's instruments and inserts.
    pub fn own(strip: StripId) -> impl Iterator<Item = Param> {
        let is_ownable = move |param: &Param| param.owner() == Owner::Shared && may_own(strip, param.table());
        Self::all().filter(is_ownable).map(move |param| param.of(strip))
    }

    /// As `all`, and then those that are a strip's own and have been set in any of `settings`, by id.
    pub fn all_with_own<'a>(settings: impl IntoIterator<Item = &'a Settings>) -> impl Iterator<Item = Param> {
        let is_own = |param: &Param| param.owner() != Owner::Shared && param.table().kind != TableKind::Other;
        let mut own: Vec<Param> = settings.into_iter().flat_map(Settings::changed).filter(is_own).collect();
        own.sort_by_cached_key(|param| param.id());
        own.dedup();
        Self::all().chain(own)
    }

    /// The parameter with this id, in any letter case.
    pub fn find(id: &str) -> Result<Param> {
        let lower = id.trim().to_ascii_lowercase();
        if let Some(&param) = BY_ID.get(&lower) {
            return Ok(param);
        }
        if let Some((name, rest)) = lower.split_once('.')
            && let Some(strip) = StripId::find(name)
            && let Some(&param) = BY_ID.get(rest).filter(|param| param.table().kind != TableKind::Other)
        {
            if !may_own(strip, param.table()) {
                bail!("there is no parameter `{id}`: only the zones and the song play instruments");
            }
            return Ok(param.of(strip));
        }
        let hint = suggest(id, Self::ids_like(&lower).iter().map(String::as_str));
        Err(anyhow!(
            "there is no parameter `{id}`{}",
            hint.unwrap_or_else(|| "; `barcarolle params` lists them".into())
        ))
    }

    /// The ids that a wrong or unfinished one may have been meant for.
    pub fn ids_like(typed: &str) -> Vec<String> {
        let strip =
            typed.split_once('.').filter(|(_, rest)| rest.contains('.')).and_then(|(name, _)| StripId::find(name));
        Self::all().chain(strip.into_iter().flat_map(Self::own)).map(Self::id).collect()
    }
}

fn may_own(strip: StripId, table: &Table) -> bool {
    table.kind == TableKind::Effect || table.kind == TableKind::Instrument && strip.has_instruments()
}

impl Serialize for Param {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.id())
    }
}

impl<'de> Deserialize<'de> for Param {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::find(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

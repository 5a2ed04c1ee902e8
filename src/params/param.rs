//! A parameter: a row of a table, and whose it is.

use std::cmp::Ordering;
use std::fmt::{self, Debug};

use anyhow::Result;

use super::{EffectList, Kind, Owner, Spec, StripId, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum TableKind {
    /// A zone or the song that has no value of its own uses the shared one.
    Instrument,
    /// The shared values are the rack's, and an insert has nothing to do with them.
    Effect,
    Other,
}

/// It has to be a `static`, since a table is known by its address.
pub struct Table {
    pub kind: TableKind,
    pub specs: &'static [Spec],
}

/// Declares a table, and a constant for each of its rows. Scripts and presets depend on the ids, so never rename one.
macro_rules! table {
    ($vis:vis $table:ident: $kind:ident; $($name:ident $id:literal $label:literal $spec:expr, $help:literal;)*) => {
        $vis static $table: $crate::params::Table = {
            use $crate::params::kinds::*;
            $crate::params::Table {
                kind: $crate::params::TableKind::$kind,
                specs: &[$($spec.named($id, $label, $help)),*],
            }
        };
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, clippy::enum_variant_names)]
        $vis enum $table { $($name),* }
        $(
            #[doc = $help]
            #[allow(dead_code, reason = "a row that is only found by its id has no use for its constant")]
            pub const $name: $crate::params::Param = $table.row($table::$name as usize);
        )*
    };
}
pub(crate) use table;

impl Table {
    pub const fn row(&'static self, row: usize) -> Param {
        Param { table: self, row: row as u16, owner: Owner::Shared }
    }

    pub fn params(&'static self) -> impl Iterator<Item = Param> + Clone {
        (0..self.specs.len()).map(|row| self.row(row))
    }

    /// The row with the id `group.name`. It searches, so it is not for the audio thread.
    pub fn find(&'static self, group: &str, name: &str) -> Option<Param> {
        self.params().find(|param| param.spec().id.split_once('.') == Some((group, name)))
    }
}

#[derive(Clone, Copy)]
pub struct Param {
    table: &'static Table,
    row: u16,
    owner: Owner,
}

impl Param {
    /// The same row, as a strip's own.
    pub const fn of(self, strip: StripId) -> Self {
        Self { owner: Owner::Strip(strip), ..self }
    }

    /// `number` counts from 0.
    pub const fn of_zone(self, number: usize) -> Self {
        self.of(StripId::zone(number))
    }

    /// `number` counts from 0.
    pub const fn of_part(self, number: usize) -> Self {
        Self { owner: Owner::Part(number as u8), ..self }
    }

    pub const fn with_owner(self, owner: Owner) -> Self {
        Self { owner, ..self }
    }

    /// The same row, with no owner.
    pub const fn shared(self) -> Self {
        self.with_owner(Owner::Shared)
    }

    pub fn owner(self) -> Owner {
        self.owner
    }

    pub fn table(self) -> &'static Table {
        self.table
    }

    pub fn is_in(self, table: &Table) -> bool {
        std::ptr::eq(self.table, table)
    }

    #[inline(always)]
    pub(super) fn row(self) -> usize {
        usize::from(self.row)
    }

    pub fn spec(self) -> &'static Spec {
        &self.table.specs[self.row()]
    }

    pub fn id(self) -> String {
        match self.owner {
            Owner::Shared => self.spec().id.into(),
            owner => format!("{}.{}", owner.name(), self.spec().id),
        }
    }

    /// What it shapes, whoever owns that: `organ` for `keys2.organ.click`, `keys2` for `keys2.level`, and `part3` for
    /// `part3.level`.
    pub fn group(self) -> &'static str {
        match (self.spec().group, self.owner) {
            ("", owner) => owner.name(),
            (group, _) => group,
        }
    }

    /// Its id up to the last dot.
    pub fn section(self) -> String {
        let mut id = self.id();
        id.truncate(id.rfind('.').unwrap_or(0));
        id
    }

    /// Whether it has the shared parameter's value until it is given one.
    pub fn inherits(self) -> bool {
        self.table.kind == TableKind::Instrument && self.owner != Owner::Shared
    }

    /// Whether it belongs to the performer and not to a sound, so that a preset that does not name it leaves it alone.
    pub fn survives_preset(self) -> bool {
        match self.owner {
            Owner::Strip(strip) if strip.belongs_to_rig() => true,
            Owner::Strip(StripId::Zone(_)) if self.spec().is_zones_sound => false,
            _ => self.spec().survives_preset,
        }
    }

    pub fn default_number(self) -> f32 {
        match (self.spec().strip_default, self.owner) {
            (Some(default), Owner::Strip(strip)) => default(strip),
            _ => self.spec().default,
        }
    }

    /// What it is until it is set.
    pub fn default_value(self) -> Value {
        match self.spec().kind {
            _ if self.inherits() => Value::Inherited,
            Kind::Order => Value::Effects(EffectList::default().completed()),
            Kind::Inserts => Value::Effects(EffectList::default()),
            _ => Value::Number(self.default_number()),
        }
    }

    /// What `reset` sets it to. A list of effects goes as a number, since an instance of any release takes that.
    pub fn reset_value(self) -> Value {
        if self.inherits() { Value::Inherited } else { Value::Number(self.default_number()) }
    }

    /// Reads a value as a person writes it; a number may carry its unit.
    pub fn parse(self, text: &str) -> Result<Value> {
        self.spec().parse(&self.id(), text)
    }

    /// Fails unless the value is one that `parse` could have given. JSON has not been through that.
    pub fn check(self, value: &Value) -> Result<()> {
        if self.inherits() && *value == Value::Inherited { Ok(()) } else { self.spec().check(&self.id(), value) }
    }

    fn key(&self) -> (Owner, *const Table, u16) {
        (self.owner, self.table, self.row)
    }
}

impl PartialEq for Param {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Param {}

/// For maps. The order of the tables among themselves means nothing.
impl Ord for Param {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Param {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Debug for Param {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.id())
    }
}

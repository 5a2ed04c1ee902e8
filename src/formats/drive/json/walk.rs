//! Streams through JSON of any shape, and keeps each of its lists as rows.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::formats::drive::cells;
use crate::formats::drive::layout::MOST_COLUMNS;
use crate::formats::drive::records::{MOST_DEPTH, Record, Records, cell};

/// Inside a row, a list up to this long is more of its columns, such as a value for each wheel.
const SHORT: usize = 8;
const MOST_LISTS: usize = 200;
/// The name of a key that is a number or a time, in an object that stands for a list.
pub const KEY: &str = "key";

/// The lists of a file by their paths, which have no indices: the samples of all its laps make one list.
#[derive(Default)]
pub struct Lists {
    pub lists: Vec<(String, Records)>,
    /// What stopped the walk, if it was a limit and not the JSON.
    pub refusal: Option<anyhow::Error>,
}

impl Lists {
    pub fn add(&mut self, path: &str, record: &Record) -> anyhow::Result<()> {
        let index = self.lists.iter().position(|(other, _)| other == path).unwrap_or(self.lists.len());
        if index == self.lists.len() && index < MOST_LISTS {
            self.lists.push((path.into(), Records::default()));
        }
        if let Some((_, records)) = self.lists.get_mut(index) {
            records.add(record)?;
        }
        Ok(())
    }

    fn refuse<E: Error>(&mut self, why: anyhow::Error) -> E {
        self.refusal = Some(why);
        E::custom("refused")
    }
}

/// Reads one value into a record.
pub struct Walk<'a> {
    pub lists: &'a mut Lists,
    pub record: &'a mut Record,
    /// The keys from the top of the file, and those from the top of the record.
    pub path: &'a str,
    pub name: &'a str,
    pub depth: usize,
    pub is_in_row: bool,
}

fn joined(start: &str, key: &str) -> String {
    if start.is_empty() || key.is_empty() { [start, key].concat() } else { [start, ".", key].concat() }
}

impl Walk<'_> {
    fn put<E>(self, value: String) -> Result<(), E> {
        if self.record.len() < MOST_COLUMNS {
            self.record.push((self.name.into(), value));
        }
        Ok(())
    }

    fn check_depth<E: Error>(&mut self) -> Result<(), E> {
        if self.depth < MOST_DEPTH {
            return Ok(());
        }
        Err(self
            .lists
            .refuse(anyhow::anyhow!("its objects and arrays lie more than {MOST_DEPTH} deep, which is the limit")))
    }

    /// A list of bare values beside `"name": "rpm"` goes by that name.
    fn list_path(&self, first: &Record) -> String {
        let label = self.record.iter().find(|(name, _)| ["type", "name", "label", "channel"].contains(&name.as_str()));
        let is_bare = first.iter().all(|(name, _)| name.is_empty());
        label.filter(|_| is_bare && self.is_in_row).map_or(self.path.into(), |(_, label)| label.clone())
    }

    /// `next` reads an element through the walk that it is given, and is false at the end.
    fn list<E: Error>(self, mut next: impl FnMut(Walk) -> Result<bool, E>) -> Result<(), E> {
        // A row that is itself an array may be as wide as any other.
        let most_held = if !self.is_in_row {
            0
        } else if self.name.is_empty() {
            MOST_COLUMNS
        } else {
            SHORT
        };
        let mut held = Vec::<Record>::new();
        let mut path = None;
        loop {
            let mut record = Record::new();
            let walk = Walk {
                lists: self.lists,
                record: &mut record,
                path: self.path,
                name: "",
                depth: self.depth + 1,
                is_in_row: true,
            };
            if !next(walk)? {
                break;
            }
            let is_value = record.iter().all(|(name, _)| name.is_empty());
            held.push(record);
            if path.is_some() || held.len() > if is_value { most_held } else { most_held.min(SHORT) } {
                let path = path.get_or_insert_with(|| self.list_path(&held[0]));
                for record in held.drain(..) {
                    self.lists.add(path, &record).map_err(|why| self.lists.refuse(why))?;
                }
            }
        }
        let fields = held.into_iter().zip(1..).flat_map(|(record, number): (Record, usize)| {
            record.into_iter().map(move |(name, value)| (joined(&joined(self.name, &number.to_string()), &name), value))
        });
        let room = MOST_COLUMNS.saturating_sub(self.record.len());
        self.record.extend(fields.take(room));
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.put(String::new())
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.put(u8::from(value).to_string())
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.put(value.to_string())
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.put(value.to_string())
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.put(format!("{value:?}"))
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.put(cell(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<(), A::Error> {
        self.check_depth()?;
        self.list(|walk| Ok(elements.next_element_seed(walk)?.is_some()))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        self.check_depth()?;
        let mut key = entries.next_key::<String>()?;
        // pandas and Firebase write a list as an object, with a row's number or time for each key.
        if key.as_ref().is_some_and(|key| cells::is_value(key.as_bytes())) && !self.is_in_row {
            return self.list(|walk| {
                let Some(own) = key.take() else { return Ok(false) };
                walk.record.push((KEY.into(), cell(&own)));
                entries.next_value_seed(walk)?;
                key = entries.next_key()?;
                Ok(true)
            });
        }
        while let Some(own) = key.as_deref().map(cell) {
            let path = joined(self.path, &own);
            let name = joined(self.name, &own);
            let Self { depth, is_in_row, .. } = self;
            entries.next_value_seed(Walk {
                lists: self.lists,
                record: self.record,
                path: &path,
                name: &name,
                depth: depth + 1,
                is_in_row,
            })?;
            key = entries.next_key()?;
        }
        Ok(())
    }
}

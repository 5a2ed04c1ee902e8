//! Turns records of named values into tab-separated rows, so that GPX and JSON are read as any other log is.

use std::collections::HashMap;
use std::io::{BufWriter, Read, Seek, Write};

use anyhow::{Context, Result, ensure};
use tempfile::SpooledTempFile;

use super::layout::MOST_COLUMNS;
use super::table::MOST_ROWS;
use crate::formats::files;

/// How deep elements, objects and arrays may lie within one another.
pub const MOST_DEPTH: usize = 32;
/// Beyond this the rows go to a temporary file.
const MOST_IN_MEMORY: usize = 1 << 20;
const LONGEST_TEXT: usize = 64;
const CANNOT_SPOOL: &str = "its rows cannot be written to the temporary folder; set TMPDIR to one that has room";

/// Names and values.
pub type Record = Vec<(String, String)>;

/// A log that has been turned into rows.
pub struct Converted {
    /// `None` if the rows were arrays, whose layout then has to be worked out as a text log's is.
    pub names: Option<Vec<String>>,
    pub rows: Box<dyn Read>,
    /// What the file says outside its rows, a statement to a line.
    pub preamble: Vec<String>,
    pub warnings: Vec<String>,
}

/// A name or a value, cut short and with nothing in it that would end a cell.
pub fn cell(text: &str) -> String {
    text.trim().chars().take(LONGEST_TEXT).map(|c| if c.is_control() || c == '"' { ' ' } else { c }).collect()
}

/// Each name becomes a column when it is first seen.
pub struct Records {
    pub names: Vec<String>,
    pub count: usize,
    column_by_name: HashMap<String, usize>,
    rows: BufWriter<SpooledTempFile>,
}

impl Default for Records {
    fn default() -> Self {
        let rows = BufWriter::new(SpooledTempFile::new(MOST_IN_MEMORY));
        Self { names: Vec::new(), count: 0, column_by_name: HashMap::new(), rows }
    }
}

impl Records {
    pub fn add(&mut self, record: &Record) -> Result<()> {
        self.count += 1;
        ensure!(self.count <= MOST_ROWS, "it has more than {MOST_ROWS} rows, which is the limit");
        let mut cells = vec![""; self.names.len()];
        for (name, value) in record {
            match self.column_by_name.get(name) {
                Some(&column) => cells[column] = value,
                None if self.names.len() < MOST_COLUMNS => {
                    self.column_by_name.insert(name.clone(), self.names.len());
                    self.names.push(name.clone());
                    cells.push(value);
                }
                None => {}
            }
        }
        let line = cells.join("\t");
        writeln!(self.rows, "{}", line.trim_end_matches('\t')).map_err(files::explain).context(CANNOT_SPOOL)
    }

    pub fn into_rows(self) -> Result<SpooledTempFile> {
        let mut rows =
            self.rows.into_inner().map_err(|error| files::explain(error.into_error())).context(CANNOT_SPOOL)?;
        rows.rewind()?;
        Ok(rows)
    }
}

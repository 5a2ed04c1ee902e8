//! The text of an SFZ file, as a list of regions that each have all the opcodes which apply to them.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::formats::{files, text};

const MOST_BYTES: u64 = 16 << 20;
/// Files that include one another would otherwise be read for ever.
const MOST_INCLUDES: usize = 4000;
const DEEPEST_INCLUDE: usize = 16;
/// Each passes its opcodes down to those after it.
const LEVELS: [&str; 5] = ["control", "global", "master", "group", "region"];

pub type Opcodes = HashMap<String, String>;

pub fn regions(path: &Path) -> Result<Vec<Opcodes>> {
    let mut source =
        Preprocessor { folder: files::folder_of(path), defines: Vec::new(), includes: 0, text: String::new() };
    source.add(path, 0)?;
    let mut levels: [Opcodes; LEVELS.len()] = Default::default();
    let mut regions = Vec::new();
    for section in source.text.split('<').skip(1) {
        let Some((header, body)) = section.split_once('>') else { continue };
        let Some(level) = LEVELS.iter().position(|&level| level == header.trim()) else { continue };
        // A later <control> adds to the first, and closes nothing.
        if level > 0 {
            levels[level..].fill(Opcodes::new());
        }
        levels[level].extend(body.lines().flat_map(opcodes));
        if LEVELS[level] == "region" {
            regions.push(levels.iter().flatten().map(|(name, value)| (name.clone(), value.clone())).collect());
        }
    }
    Ok(regions)
}

/// A value may hold spaces, so it runs up to the name of the next opcode. `key` stands for three others.
fn opcodes(line: &str) -> Vec<(String, String)> {
    let mut pieces = line.split('=').peekable();
    let mut name = pieces.next().and_then(|first| first.split_whitespace().next_back()).unwrap_or("");
    let mut found = Vec::new();
    while let Some(piece) = pieces.next() {
        let split = pieces.peek().and_then(|_| piece.trim_end().rsplit_once(char::is_whitespace));
        let (value, next) = split.unwrap_or((piece, ""));
        let names = if name == "key" { &["lokey", "hikey", "pitch_keycenter"][..] } else { &[name] };
        found.extend(names.iter().map(|name| (name.to_lowercase(), value.trim().to_owned())));
        name = next;
    }
    found
}

/// The text with its comments removed, its files included and its variables replaced.
struct Preprocessor<'a> {
    folder: &'a Path,
    /// The longest names first, so that `$KEY` does not spoil `$KEY2`.
    defines: Vec<(String, String)>,
    includes: usize,
    text: String,
}

impl Preprocessor<'_> {
    fn add(&mut self, path: &Path, depth: usize) -> Result<()> {
        self.includes += 1;
        ensure!(
            self.includes <= MOST_INCLUDES && depth <= DEEPEST_INCLUDE,
            "its files include one another without end"
        );
        for line in without_comments(&text::decode(&files::read(path, MOST_BYTES)?)).lines() {
            let mut line = line;
            while let Some(definition) = line.trim_start().strip_prefix("#define") {
                let end = ["#define", "#include", "<"].iter().filter_map(|next| definition.find(next)).min();
                let (own, rest) = definition.split_at(end.unwrap_or(definition.len()));
                self.define(own);
                line = rest;
            }
            let line = self.expand(line)?;
            let mut rest = line.as_str();
            while let Some((before, after)) = rest.split_once("#include") {
                let mut quoted = after.splitn(3, '"').skip(1);
                let included = super::sfz::locate(self.folder, quoted.next().unwrap_or(""));
                self.text += before;
                self.text.push('\n');
                files::with_path(&included, || self.add(&included, depth + 1))?;
                rest = quoted.next().unwrap_or("");
            }
            self.text += rest;
            self.text.push('\n');
            ensure!(self.text.len() as u64 <= 4 * MOST_BYTES, "it is too long");
        }
        Ok(())
    }

    /// Variables that are defined by one another can double a line at each step, so its length is checked first.
    fn expand(&self, line: &str) -> Result<String> {
        let mut line = line.to_owned();
        for (name, value) in &self.defines {
            let uses = line.matches(name.as_str()).count();
            if uses > 0 {
                ensure!(line.len() as u64 + uses as u64 * value.len() as u64 <= 4 * MOST_BYTES, "it is too long");
                line = line.replace(name, value);
            }
        }
        Ok(line)
    }

    fn define(&mut self, definition: &str) {
        let Some((name, value)) = definition.trim().split_once(char::is_whitespace) else { return };
        self.defines.retain(|(old, _)| old != name);
        self.defines.push((name.into(), value.trim().into()));
        self.defines.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
    }
}

fn without_comments(mut source: &str) -> String {
    let mut kept = String::new();
    while let Some(at) = source.as_bytes().windows(2).position(|pair| pair == b"//" || pair == b"/*") {
        kept += &source[..at];
        let is_block = source[at..].starts_with("/*");
        let after = &source[at + 2..];
        source = if is_block {
            after.split_once("*/").map(|(_, rest)| rest)
        } else {
            after.find('\n').map(|end| &after[end..])
        }
        .unwrap_or("");
    }
    kept + source
}

#[test]
fn variables_that_multiply_one_another_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.sfz");
    let many = |name: &str| name.repeat(10_000);
    let text = format!("#define $A {}\n#define $B {}\n<region> sample=$A\n", many("$B"), many("x"));
    std::fs::write(&path, text).unwrap();
    assert_eq!(regions(&path).unwrap_err().to_string(), "it is too long");
}

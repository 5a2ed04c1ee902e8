//! Matching a word that was typed against those that would be right.

use anyhow::{Result, anyhow};

/// The end of a message that offers the nearest right word, if one is near.
pub fn suggest<'a>(wrong: &str, right: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let likeness = |word: &str| {
        let word = word.to_lowercase();
        let part = wrong.len() > 2 && word.contains(&wrong);
        strsim::normalized_damerau_levenshtein(&wrong, &word).max(if part { 0.6 } else { 0.0 })
    };
    let (score, word) = right
        .into_iter()
        .map(|word| (likeness(word), word))
        .reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (score >= 0.5).then(|| format!("; did you mean `{word}`?"))
}

/// The place of `word` among `choices`, in any letter case.
pub fn choose(word: &str, choices: &[&str]) -> Result<usize> {
    choices.iter().position(|choice| choice.eq_ignore_ascii_case(word.trim())).ok_or_else(|| {
        let hint = suggest(word, choices.iter().copied()).unwrap_or_default();
        let more = if choices.len() > 12 { ", ..." } else { "" };
        anyhow!("`{word}` is not one of {}{more}{hint}", choices[..choices.len().min(12)].join(", "))
    })
}

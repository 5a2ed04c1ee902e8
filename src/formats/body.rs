//! A bongo body as JSON. It holds the ring itself, and not a filter, because the order is the player's to choose.

use anyhow::{Result, ensure};
use serde::Deserialize;

use super::model_header::{check, with_header};
use super::text;
use crate::instruments::bongo::Sound;

pub const KIND: &str = "barcarolle body";

#[derive(Deserialize)]
struct Stored {
    rate: u32,
    ring: Vec<Vec<f32>>,
}

pub fn parse(bytes: &[u8]) -> Result<Sound> {
    let text = text::decode(bytes);
    check(&text, KIND, "body")?;
    let Stored { rate, ring } = serde_json::from_str(&text)?;
    let samples = ring.concat();
    let sane = (8000..=192_000).contains(&rate)
        && samples.len() <= 10 * rate as usize
        && (1e-4..=2.0).contains(&crate::dsp::peak(&samples));
    ensure!(sane, "it is silent, or holds a value out of range");
    Ok(Sound { rate, samples })
}

pub fn write(body: &Sound) -> Result<String> {
    with_header(KIND, &format!("\"rate\":{},", body.rate), "ring", body.samples.chunks(240))
}

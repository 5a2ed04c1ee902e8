//! A vocoder phrase as JSON, one frame a line; or as C arrays, for a microcontroller.

use anyhow::{Result, ensure};

use super::model_header::{check, with_header};
use super::text;
use crate::dsp::lpc::{self, MOST_ORDER};
use crate::effects::vocoder::{SPEECH_RATE, Speech, TEXTBOOK_FRAME, TEXTBOOK_ORDER};

pub const KIND: &str = "barcarolle speech";

pub fn parse(bytes: &[u8]) -> Result<Speech> {
    let text = text::decode(bytes);
    check(&text, KIND, "speech")?;
    let speech: Speech = serde_json::from_str(&text)?;
    let stable = |reflections: &[f32]| reflections.iter().all(|k| k.abs() < 1.0);
    let order = speech.frames.first().map_or(0, |frame| frame.reflections.len());
    ensure!((1..=MOST_ORDER).contains(&order) && !speech.textbook.is_empty(), "it has no frames");
    let sane = speech.frames.iter().all(|frame| {
        frame.reflections.len() == order
            && stable(&frame.reflections)
            && (0.0..=8.0).contains(&frame.level)
            && (0.0..=1.0).contains(&frame.voicing)
    });
    ensure!(
        sane && speech.textbook.iter().all(|frame| [0, TEXTBOOK_ORDER].contains(&frame.len()) && stable(frame)),
        "a frame holds a value out of range"
    );
    Ok(speech)
}

pub fn write(speech: &Speech) -> Result<String> {
    let textbook = format!("\n\"textbook\":{},\n", serde_json::to_string(&speech.textbook)?);
    with_header(KIND, &textbook, "frames", speech.frames.iter())
}

/// The textbook frames.
pub fn write_c(speech: &Speech) -> String {
    let rows = speech.textbook.iter().map(|reflections| {
        let mut a = [0.0; TEXTBOOK_ORDER + 1];
        if !reflections.is_empty() {
            lpc::direct_form(reflections, &mut a);
        }
        (
            format!("    {:.17e},\n", a.iter().sum::<f64>()),
            format!("    {{{}}},\n", a.map(|a| format!("{a:.17e}")).join(", ")),
        )
    });
    let (gains, denominators): (String, String) = rows.unzip();
    format!(
        "/* {KIND}: frames of {TEXTBOOK_FRAME} samples at {SPEECH_RATE} Hz.\n \
         * In frame i, y[n] = B[i] x[n] - A[i][1] y[n-1] - ... - A[i][ORDER-1] y[n-ORDER+1]. A silent frame is zeros. */\n\
         #define N {}\n#define ORDER {}\n\nstatic const double B[N] = {{\n{gains}}};\n\nstatic const double A[N][ORDER] = {{\n{denominators}}};\n",
        speech.textbook.len(),
        TEXTBOOK_ORDER + 1
    )
}

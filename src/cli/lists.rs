//! `params`, `presets` and `devices`.

use anyhow::Result;
use serde_json::json;

use super::say;
use crate::devices::backend::{Backends, Direction};
use crate::devices::midi;
use crate::dsp::simd;
use crate::formats::preset::{self, Preset};
use crate::formats::text::printable;
use crate::params::{EffectKind, Kind, Param, Value};

#[derive(clap::Args)]
pub struct Format {
    /// For scripts
    #[arg(long)]
    json: bool,
}

pub fn params(format: Format) -> Result<()> {
    if format.json {
        say(serde_json::to_string(&Param::all().map(describe).collect::<Vec<_>>())?);
        return Ok(());
    }
    say(format_args!("{:<28} {:<10} {:<34} meaning", "id", "default", "values"));
    for param in Param::all() {
        let spec = param.spec();
        say(format_args!(
            "{:<28} {:<10} {:<34} {}",
            param.id(),
            spec.write(&param.default_value()),
            spec.range(),
            spec.help
        ));
    }
    Ok(())
}

fn describe(param: Param) -> serde_json::Value {
    let spec = param.spec();
    // Through its text, or 5.9 would come out as 5.900000095.
    let plain = |number: f32| {
        let written = spec.write(&Value::Number(number));
        written.parse().unwrap_or(json!(written))
    };
    let kind = match spec.kind {
        Kind::Linear | Kind::Logarithmic => "number",
        Kind::Whole => "integer",
        Kind::Switch => "switch",
        Kind::Choice(_) => "choice",
        Kind::Source(_) => "source",
        Kind::Order => "order",
        Kind::Inserts => "effects",
        Kind::Text(_) => "text",
    };
    let mut row = json!({"id": param.id(), "label": spec.label.trim(), "kind": kind, "unit": spec.unit, "default": plain(param.default_number())});
    match spec.kind {
        Kind::Choice(names) | Kind::Source(names) => row["choices"] = json!(names),
        Kind::Order | Kind::Inserts => row["choices"] = json!(EffectKind::NAMES),
        Kind::Switch | Kind::Text(_) => {}
        _ => {
            row["min"] = plain(spec.min);
            row["max"] = plain(spec.max);
            row["curve"] = json!(if spec.kind == Kind::Logarithmic { "logarithmic" } else { "linear" });
        }
    }
    row["help"] = json!(spec.help);
    row
}

pub fn presets() -> Result<()> {
    for name in preset::names() {
        let about =
            Preset::find(&name).map_or_else(|error| format!("cannot be read: {error:#}"), |preset| preset.description);
        say(printable(format!("{name:<18} {about}").trim_end()));
    }
    Ok(())
}

pub fn devices() -> Result<()> {
    let backends = Backends::default();
    for (direction, heading) in
        [(Direction::Output, "Outputs (--host, --device)"), (Direction::Input, "Inputs (--input)")]
    {
        say(heading);
        for &host in Backends::AUTOMATIC {
            match backends.get(host).and_then(|backend| backend.list(direction)) {
                Ok(devices) => {
                    for device in &devices {
                        say(format_args!("  {:<11} {:<28} {}", host.name(), device.id, device.name));
                    }
                }
                Err(error) => say(format_args!("  {:<11} ({error})", host.name())),
            }
        }
        if direction == Direction::Output {
            say("  none        the engine's own clock: no sound, but playing and recording work");
        }
    }
    say("MIDI ports (--midi)");
    let (ports, trouble) = midi::list(&backends);
    for port in &ports {
        say(format_args!("  {port}"));
    }
    match trouble {
        Some(trouble) => say(format_args!("  ({trouble})")),
        None if ports.is_empty() => say("  (none)"),
        None => {}
    }
    say(format_args!("Oscillator bank: {}", simd::name(simd::best())));
    Ok(())
}

//! `inspect`: what a file holds, and how it will be played.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::say;
use super::sound::SoundArgs;
use crate::analysis::loader::FileLoader;
use crate::control::{check_bindings, read_bindings};
use crate::dsp::peak;
use crate::dsp::units::gain_to_db;
use crate::engine::{Scope, Workshop};
use crate::engine::{song_style, upbeat};
use crate::formats::audio::Decoder;
use crate::formats::bindings::{Binding, Mode};
use crate::formats::config::Config;
use crate::formats::drive::{Log, Role};
use crate::formats::file_names::to_text;
use crate::formats::preset::Preset;
use crate::formats::text::{count, printable};
use crate::formats::{self, Kind, files, set_list};
use crate::params::notation::clock;
use crate::settings::{Param, SONG_UPBEAT, Settings};

#[derive(clap::Args)]
pub struct Args {
    /// Songs, playlists, drive logs, audio files, or any files of ours
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// For scripts: a line for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    columns: super::sound::ColumnArgs,
    #[command(flatten)]
    sound: SoundArgs,
}

/// The same facts for scripts and for people.
struct Report {
    json: Value,
    lines: Vec<String>,
    warnings: Vec<String>,
}

/// A file that cannot be read does not cost the others.
pub fn run(args: Args) -> Result<()> {
    if let [only] = &args.files[..] {
        return inspect(only, &args).map(|report| print(report, args.json));
    }
    let mut failures = 0;
    for (index, path) in args.files.iter().enumerate() {
        match inspect(path, &args) {
            Ok(mut report) => {
                report.json["file"] = json!(to_text(path));
                report.lines.insert(0, format!("{}:", to_text(path)));
                let follows_a_report = index > failures;
                if follows_a_report {
                    report.lines.insert(0, String::new());
                }
                print(report, args.json);
            }
            Err(error) => {
                failures += 1;
                super::tell(error);
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} could not be read", count(args.files.len(), "file"));
    Ok(())
}

fn inspect(path: &Path, args: &Args) -> Result<Report> {
    match formats::identify(path)? {
        Kind::Song => song(path, &args.sound.resolve(None)?.sound.settings),
        Kind::Drive => Ok(drive(&formats::open_drive(path, &args.columns.choices())?)),
        Kind::Audio => files::with_path(path, || sound_file(path)),
        Kind::Preset => preset(path),
        Kind::SetList => set_list(path),
        Kind::Playlist => playlist(path),
        Kind::Model(param) => model(path, param),
        Kind::Config => config(path),
        Kind::Bindings => bindings(path),
        Kind::Folder => bail!("{}: it is a folder, not a file", path.display()),
    }
}

fn print(mut report: Report, as_json: bool) {
    if as_json {
        report.json["warnings"] = json!(report.warnings);
        return say(report.json);
    }
    let warnings = report.warnings.iter().map(|warning| format!("warning: {warning}"));
    for line in report.lines.into_iter().chain(warnings) {
        say(printable(&line));
    }
}

fn playlist(path: &Path) -> Result<Report> {
    let list = formats::playlist::read(path)?;
    let songs: Vec<String> = list.songs.iter().map(|song| to_text(song)).collect();
    let lines =
        [format!("playlist, {}", count(songs.len(), "song"))].into_iter().chain(songs.iter().cloned()).collect();
    Ok(Report { json: json!({"kind": "playlist", "songs": songs}), lines, warnings: list.warnings })
}

/// To a millionth, without the noise of binary fractions.
fn tidy(number: impl Into<f64>) -> f64 {
    (number.into() * 1e6).round() / 1e6
}

fn song(path: &Path, settings: &Settings) -> Result<Report> {
    let mut song = formats::open_song(path)?;
    let remembered = formats::upbeats::recall(path).filter(|_| !settings.is_on(SONG_UPBEAT));
    if let Some(beats) = remembered.map_or_else(|| song.beats_for(settings), |beats| upbeat::given(&song, beats.into()))
    {
        song.beats = beats;
    }
    let bars = song.bars() as usize;
    let upbeat = song.place(0.0, &Default::default()).filter(|place| place.bar == 0);
    let upbeat = upbeat.map_or(0.0, |place| tidy(f64::from(place.beats_in_bar) + place.downbeat as f64 - place.beats));
    let lyrics = if song.lyrics.is_empty() { "" } else { ", with lyrics" };
    let summary = format!(
        "song, {} ({:.1} s), {}, {}{lyrics}",
        clock(song.seconds),
        song.seconds,
        count(bars, "bar"),
        count(song.notes(), "note")
    );
    let mut lines = vec![song.title.clone(), summary];
    let mut channels = Vec::new();
    if upbeat > 0.0 {
        lines.push(format!("bar 0 is an upbeat of {upbeat} {}", if upbeat == 1.0 { "beat" } else { "beats" }));
    }
    if let Some((start_s, end_s)) = song.marked_loop {
        lines.push(format!("it marks a loop from {start_s:.1} s to {end_s:.1} s, which song.repeat uses"));
    }
    if song.level_db < -0.05 {
        lines.push(format!("song.auto_level turns it down by {:.1} dB", -song.level_db));
    }
    if !song.parts.is_empty() {
        lines.push("channel  program  instrument           notes  track".into());
    }
    for part in &song.parts {
        let instrument =
            song_style(part.channel.into(), part.program, part.drums, |param| settings.number(param)).instrument;
        let channel = part.channel + 1;
        let program = part.program + 1;
        lines.push(
            format!("{channel:>7}  {program:>7}  {:<18} {:>7}  {}", instrument.name(), part.notes, part.name)
                .trim_end()
                .into(),
        );
        let name = Some(&part.name).filter(|name| !name.is_empty());
        channels.push(json!({"channel": channel, "program": program, "instrument": instrument, "notes": part.notes, "name": name}));
    }
    let json = json!({
        "kind": "song", "title": song.title, "seconds": tidy(song.seconds), "bars": bars, "notes": song.notes(),
        "lyrics": !song.lyrics.is_empty(), "channels": channels, "level_db": tidy(song.level_db),
        "upbeat": upbeat, "loop": song.marked_loop.map(|(start_s, end_s)| [tidy(start_s), tidy(end_s)]),
    });
    Ok(Report { json, lines, warnings: song.warnings })
}

fn drive(log: &Log) -> Report {
    let seconds = tidy(log.drive.seconds);
    let beeps = &log.drive.beeps[0];
    let mut lines = vec![format!(
        "drive, {} ({seconds:.1} s), {}, {}",
        clock(seconds),
        count(log.rows, "row"),
        count(beeps.len(), "beep")
    )];
    let mut json = json!({"kind": "drive", "seconds": seconds, "rows": log.rows});
    for (role, key) in Role::ALL.into_iter().zip(["time", "rpm", "speed_kmh", "steering_deg", "throttle"]) {
        let Some(taken) = log.taken(role) else {
            let instead = [
                "a row at each step",
                "derived from the speed",
                "derived from the RPM",
                "no beeps",
                "judged by the acceleration",
            ][role as usize];
            lines.push(format!("{:<9} no column: {instead}", role.name()));
            json[key] = Value::Null;
            continue;
        };
        let doubts = format!(
            "{}{}",
            if taken.assumed { " (assumed)" } else { "" },
            if taken.guessed { ", a guess" } else { "" }
        );
        json[key] = json!({"column": taken.column, "number": taken.number, "unit": taken.unit, "unit_assumed": taken.assumed, "guessed": taken.guessed});
        let mut range = String::new();
        if role != Role::Time {
            let scale = if role == Role::Throttle { 100.0 } else { 1.0 };
            let [least, most] = [taken.least, taken.most].map(|value| (f64::from(value) * scale * 1e3).round() / 1e3);
            json[key]["min"] = json!(least);
            json[key]["max"] = json!(most);
            range = format!(": {least:.1} to {most:.1}{}", ["", " rpm", " km/h", " deg", " %"][role as usize]);
        }
        let name = log.columns.get(taken.number - 1).filter(|_| role != Role::Time).unwrap_or(&taken.column);
        lines.push(format!("{:<9} column {} `{name}`, in {}{doubts}{range}", role.name(), taken.number, taken.unit));
    }
    json["beeps"] = Value::from_iter(beeps.iter().map(|&beep| (beep * 1e3).round() / 1e3));
    json["columns"] = json!(log.columns);
    Report { json, lines, warnings: log.warnings.clone() }
}

fn sound_file(path: &Path) -> Result<Report> {
    let mut decoder = Decoder::open(path)?;
    let rate = decoder.layout.rate;
    let channels = decoder.layout.channels;
    let mut frames = 0;
    let mut greatest = 0.0f32;
    while let samples @ [_, ..] = decoder.read()? {
        frames += (samples.len() / channels) as u64;
        greatest = greatest.max(peak(samples));
    }
    decoder.check_numbers()?;
    let seconds = frames as f64 / f64::from(rate);
    let peak_db = gain_to_db(greatest);
    let line = format!("audio, {seconds:.3} s, {rate} Hz, {}, peak {peak_db:.1} dBFS", count(channels, "channel"));
    let json = json!({
        "kind": "audio", "seconds": seconds, "rate": rate, "channels": channels, "frames": frames,
        "peak_db": tidy(peak_db),
    });
    Ok(Report { json, lines: vec![line], warnings: decoder.warning().map(String::from).into_iter().collect() })
}

fn set_list(path: &Path) -> Result<Report> {
    let list = crate::control::check_set_list(path)?;
    let name = |named: &set_list::Named| named.as_ref().map(|(name, _)| name.clone());
    let entry = |item: &set_list::Item| {
        json!({"title": item.title, "preset": name(&item.preset), "song": name(&item.song), "drive": name(&item.drive), "autoplay": item.autoplay,
            "notes": item.notes, "advance": item.advance, "keep_song": item.keep_song, "at": item.at.map(|at| at.to_string()),
            "send": Value::from_iter(item.sends.iter().map(ToString::to_string)),
            "set": Value::from_iter(item.values.iter().map(|(param, value)| (param.id(), param.spec().write(value)))),
        })
    };
    let lines = (1..)
        .zip(&list.items)
        .map(|(number, item)| format!("{number:>3}. {}{}", if item.keep_song { "  " } else { "" }, item.title));
    let json =
        json!({"kind": "set list", "title": list.title, "entries": Value::from_iter(list.items.iter().map(entry))});
    Ok(Report {
        json,
        lines: [format!("set list: {}", list.title)].into_iter().chain(lines).collect(),
        warnings: Vec::new(),
    })
}

fn check_play(name: Option<&str>) -> Result<()> {
    let Some(path) = name.map(Path::new) else { return Ok(()) };
    formats::identify(path).and_then(|kind| kind.check_playable(path)).map(drop).context("`play`")
}

fn check_files(values: &[(Param, crate::params::Value)]) -> Result<()> {
    let settings = Settings::default().with(values);
    let workshop = Workshop::new(48_000, Scope::LIVE, FileLoader);
    values.iter().try_for_each(|(param, _)| workshop.check(*param, &settings))
}

fn preset(path: &Path) -> Result<Report> {
    let preset = Preset::find(&path.to_string_lossy())?;
    files::with_path(path, || check_bindings(&preset.bindings))?;
    files::with_path(path, || check_play(preset.song.as_deref()).and_then(|()| check_files(&preset.values)))?;
    let values = || preset.values.iter().map(|(param, value)| (param.id().to_owned(), param.spec().write(value)));
    let lines = [format!("preset: {}", preset.description)]
        .into_iter()
        .chain(values().map(|(id, value)| format!("{id} = {value}")));
    let json = json!({"kind": "preset", "description": preset.description, "play": preset.song, "values": Value::from_iter(values())});
    Ok(Report { json, lines: lines.collect(), warnings: Vec::new() })
}

fn model(path: &Path, param: Param) -> Result<Report> {
    check_files(&[(param, crate::params::Value::File(path.to_string_lossy().into()))])?;
    let line = format!("model: play it with --set {}={}", param.id(), path.display());
    Ok(Report { json: json!({"kind": "model", "parameter": param.id()}), lines: vec![line], warnings: Vec::new() })
}

fn config(path: &Path) -> Result<Report> {
    let config = Config::load(Some(path))?;
    files::with_path(path, || {
        if let Some(name) = &config.preset {
            Preset::find(name).context("`preset`")?;
        }
        check_play(config.play.as_deref())?;
        check_files(&config.values)
    })?;
    crate::tui::keymap::Keymap::new(&config)?;
    let line = format!(
        "config: no mistakes, {}, {}",
        count(config.values.len(), "parameter"),
        count(config.screen.shortcuts.len(), "shortcut")
    );
    Ok(Report { json: json!({"kind": "config"}), lines: vec![line], warnings: Vec::new() })
}

fn bindings(path: &Path) -> Result<Report> {
    let bindings = read_bindings(path)?;
    let range = |binding: &Binding| binding.written_range().map(|end| end.map(|end| end.to_string().replace('"', "")));
    let lines = bindings.iter().map(|binding @ Binding { control, channel, port, does, mode, .. }| {
        let ends = ["min", "max"].into_iter().zip(range(binding));
        let ends: String = ends.filter_map(|(name, end)| Some(format!(", {name} {}", end?))).collect();
        let channel = channel.map_or("any channel".into(), |channel| format!("channel {}", channel + 1));
        let port = port.as_ref().map(|port| format!("  (from {port})")).unwrap_or_default();
        format!(
            "{:<12} {channel:<12} {:<9} {does}{ends}{port}",
            control.to_string(),
            mode.map(Mode::name).unwrap_or_default()
        )
    });
    let rows = bindings.iter().map(|binding @ Binding { control, channel, port, does, mode, .. }| {
        let [min, max] = range(binding);
        let channel = channel.map(|channel| channel + 1);
        json!({"control": control.to_string(), "channel": channel, "port": port, "does": does, "mode": mode.map(Mode::name), "min": min, "max": max})
    });
    let lines = [count(bindings.len(), "binding")].into_iter().chain(lines).collect();
    Ok(Report { json: json!({"kind": "bindings", "bindings": Value::from_iter(rows)}), lines, warnings: Vec::new() })
}

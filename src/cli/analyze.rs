//! `analyze`: from recordings to an instrument.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{say, usage, warn};
use crate::analysis;
use crate::analysis::piano::{self, Label};
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::text::{count, printable};
use crate::formats::{body, files, model, speech};
use crate::instruments::piano::model::Model;
use crate::params::notation::key_name;

#[derive(clap::Subcommand)]
pub enum What {
    /// Fit an additive model to recorded piano notes, for `piano.model`
    Piano(PianoArgs),
    /// Keep the ring of a recorded drum, pot or pipe, for `bongo.body`
    Body(Recordings),
    /// Turn speech into LPC frames, for `vocoder.speech`; or into C arrays, if the output ends in .h or .c
    Speech(Recordings),
}

#[derive(clap::Args)]
pub struct Recordings {
    /// Several are joined, one after another
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

#[derive(clap::Args)]
pub struct PianoArgs {
    /// One note a file, or a folder of them. Names such as `C4_mf` or `midi060_v92` give the key and the dynamic
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The JSON file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// The key, such as C4 or 60 [default: from the name, or from the pitch]
    #[arg(long, value_parser = |word: &str| piano::parse_key(word).ok_or("give a key from A0 to C8, or from 21 to 108"))]
    key: Option<u8>,
    /// From ppp to fff, or a velocity [default: from the name, or mf]
    #[arg(long, visible_alias = "velocity", value_parser = |word: &str| piano::parse_dynamic(word).ok_or("give ppp to fff, or 1 to 127"))]
    dynamic: Option<u8>,
}

pub fn run(what: What) -> Result<()> {
    match what {
        What::Piano(args) => fit_piano(args),
        What::Body(args) => keep_body(args),
        What::Speech(args) => frame_speech(args),
    }
}

/// The files, with each folder replaced by the audio in it.
fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut all = Vec::new();
    for path in paths {
        let Ok(entries) = path.read_dir() else {
            all.push(path.clone());
            continue;
        };
        let is_audio = |path: &PathBuf| files::head(path, 16).is_ok_and(|head| audio::is_audio(&head));
        let mut inside: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_audio).collect();
        ensure!(!inside.is_empty(), "{}: there is no audio file in this folder", path.display());
        inside.sort();
        all.extend(inside);
    }
    Ok(all)
}

/// Refuses to replace anything but an earlier output of the same `kind`.
fn check_output(output: &Path, inputs: &[PathBuf], kind: &str) -> Result<()> {
    files::check_output(output, inputs, "an earlier result of this command", |head| {
        String::from_utf8_lossy(head).contains(kind)
    })
}

fn fit_piano(args: PianoArgs) -> Result<()> {
    let paths = expand(&args.files)?;
    if paths.len() > model::MOST_NOTES {
        return Err(usage(format!("a model holds at most {} notes", model::MOST_NOTES)));
    }
    check_output(&args.output, &paths, model::KIND)?;
    let mut notes = Vec::new();
    for path in &paths {
        let audio = audio::read_sound(path, Limit { seconds: 600.0 })?;
        let (given, mut warnings) = (Label { key: args.key, velocity: args.dynamic }, audio.warnings.clone());
        let note = files::with_path(path, || {
            piano::measure(&audio, given, Label::from_name(&files::stem(path)), &mut warnings)
        })?;
        warn(path, &warnings);
        let (key, partials) = (key_name(note.key), count(note.partials.len(), "partial"));
        say(format_args!(
            "{}: {key} (key {}), velocity {}, B {:.1e}, {partials}",
            files::stem(path),
            note.key,
            note.velocity,
            note.inharmonicity
        ));
        notes.push(note);
    }
    notes.sort_by_key(|note| (note.key, note.velocity));
    files::write(&args.output, model::write(&Model { notes })?.as_bytes())?;
    say(printable(&format!("Play it with --set piano.model={}", args.output.display())));
    Ok(())
}

/// The files end to end, in mono, at the rate of the first.
fn join(paths: &[PathBuf], limit: Limit) -> Result<Audio> {
    let mut whole = audio::read_sound(&paths[0], limit)?;
    whole.channels = vec![whole.mono()];
    for path in &paths[1..] {
        let next = audio::read_sound(path, limit)?;
        whole.channels[0].extend(audio::resample(&next.mono(), next.rate, whole.rate)?);
        ensure!(
            whole.seconds() <= limit.seconds,
            "{}: with it they are too long: the limit is {} s",
            path.display(),
            limit.seconds
        );
    }
    Ok(whole)
}

fn keep_body(args: Recordings) -> Result<()> {
    check_output(&args.output, &args.files, body::KIND)?;
    let audio = join(&args.files, analysis::body::LIMIT)?;
    let (ring, hz) = files::with_path(&args.files[0], || analysis::body::measure(&audio))?;
    files::write(&args.output, body::write(&ring)?.as_bytes())?;
    say(printable(&format!("It rings at {hz:.0} Hz. Play it with --set bongo.body={}", args.output.display())));
    Ok(())
}

fn frame_speech(args: Recordings) -> Result<()> {
    check_output(&args.output, &args.files, speech::KIND)?;
    let audio = join(&args.files, analysis::speech::LIMIT)?;
    let frames = files::with_path(&args.files[0], || analysis::speech::measure(&audio))?;
    if args.output.extension().is_some_and(|ending| ending == "h" || ending == "c") {
        return files::write(&args.output, speech::write_c(&frames).as_bytes());
    }
    files::write(&args.output, speech::write(&frames)?.as_bytes())?;
    say(printable(&format!(
        "{}. Play them with --set vocoder.speech={}",
        count(frames.frames.len(), "frame"),
        args.output.display()
    )));
    Ok(())
}

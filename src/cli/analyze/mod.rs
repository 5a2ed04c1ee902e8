//! `analyze`: from recordings to an instrument.

mod recordings;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{say, tell, usage, warn};
use crate::analysis::instrument::{drum, held, is_struck, struck};
use crate::analysis::naming::{Dynamics, KeySource, Labels, parse_key};
use crate::analysis::{self, piano};
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::text::{count, printable};
use crate::formats::{body, files, instrument, model, speech};
use crate::instruments::fitted::model::{HeldNote, Model, Placed, StruckNote};
use crate::params::notation::key_name;
use recordings::{LibraryArgs, RecordedNote};

#[derive(clap::Subcommand)]
pub enum What {
    /// Fit an additive model to recorded piano notes, for `piano.model`
    Piano(NoteArgs),
    /// Fit a model to recorded notes of any pitched instrument, or to a sample library, for `custom.model` or another instrument's `model`
    Instrument(InstrumentArgs),
    /// Fit a model to recorded drums, each named for its key as `gm38_snare_f` is, for `drums.model`
    Kit(NoteArgs),
    /// Keep the ring of a recorded drum, pot or pipe, for `bongo.body`
    Body(JoinedArgs),
    /// Turn speech into LPC frames, for `vocoder.speech`; or into C arrays, if the output ends in .h or .c
    Speech(JoinedArgs),
}

#[derive(clap::Args)]
pub struct JoinedArgs {
    /// Several are joined, one after another
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

#[derive(clap::Args)]
pub struct NoteArgs {
    /// One note a file, a folder of them, or an SF2 or SFZ file. Names such as `C4_mf` or `midi060_v92` give the key and
    /// the dynamic
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The JSON file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// The key, such as C4 or 60 [default: from the name, or from the pitch]
    #[arg(long, value_parser = |word: &str| parse_key(word).ok_or("give a key from A0 to C8, or from 21 to 108"))]
    key: Option<u8>,
    /// From ppp to fff, or a velocity [default: from the name, or mf]
    #[arg(long, visible_alias = "velocity", value_parser = |word: &str| Dynamics::PIANO.parse(word).map(|_| word.to_owned()).ok_or("give ppp to fff, or 1 to 127"))]
    dynamic: Option<String>,
    #[command(flatten)]
    library: LibraryArgs,
}

#[derive(clap::Args)]
pub struct InstrumentArgs {
    #[command(flatten)]
    notes: NoteArgs,
    /// The notes are struck or plucked [default: if most of them die away]
    #[arg(long, conflicts_with = "held")]
    struck: bool,
    /// The notes are blown, bowed or sung
    #[arg(long)]
    held: bool,
}

pub fn run(what: What) -> Result<()> {
    match what {
        What::Piano(args) => fit_piano(args),
        What::Instrument(args) => fit_instrument(args),
        What::Kit(args) => fit_kit(args),
        What::Body(args) => keep_body(args),
        What::Speech(args) => frame_speech(args),
    }
}

/// Refuses to replace anything but an earlier output of the same `kind`.
fn check_output(output: &Path, inputs: &[PathBuf], kind: &str) -> Result<()> {
    files::check_output(output, inputs, "an earlier result of this command", |head| {
        String::from_utf8_lossy(head).contains(kind)
    })
}

impl NoteArgs {
    /// The recordings, once it is known that the output, of this `kind`, may be written.
    fn recordings(&self, kind: &str, dynamics: Dynamics) -> Result<Vec<RecordedNote>> {
        let mut recordings = recordings::gather(&self.files, &self.library, dynamics, kind == instrument::KIT_KIND)?;
        if recordings.len() > model::MOST_NOTES {
            return Err(usage(format!("a model holds at most {} notes", model::MOST_NOTES)));
        }
        let library_keys =
            || recordings.iter().filter(|one| one.labels.key_source == KeySource::Library).map(|one| one.labels.key);
        if self.key.is_some() && library_keys().min() != library_keys().max() {
            return Err(usage("--key would put all of a library's samples on one key; --keys chooses among them"));
        }
        let paths: Vec<PathBuf> = recordings.iter().map(|recording| recording.path.clone()).collect();
        check_output(&self.output, &paths, kind)?;
        let velocity = self.dynamic.as_ref().and_then(|word| dynamics.parse(word));
        for recording in &mut recordings {
            recording.labels = recording.labels.with_flags(self.key, velocity);
        }
        Ok(recordings)
    }

    /// `setting` is the text between `--set` and `=PATH` in the hint that says how to play the result.
    fn write(&self, json: &str, setting: &str) -> Result<()> {
        files::write(&self.output, json.as_bytes())?;
        say(printable(&format!("Open it to play it, or give --set {setting}={}", self.output.display())));
        Ok(())
    }
}

/// Measures each recording and says what it found. One that is bad is named and skipped, unless it is the only one.
/// The notes come back in order.
fn measure_all<N: Placed>(
    recordings: &[RecordedNote],
    measure: impl Fn(&Audio, Labels, &mut Vec<String>) -> Result<N>,
    describe: impl Fn(&N) -> String,
) -> Result<Vec<N>> {
    let measure_one = |recording: &RecordedNote| -> Result<N> {
        let audio = recording.read()?;
        let mut warnings = audio.warnings.clone();
        let note = files::with_path(&recording.title(), || measure(&audio, recording.labels, &mut warnings));
        warn(&recording.title(), &warnings);
        note
    };
    let mut notes = Vec::new();
    for recording in recordings {
        match measure_one(recording) {
            Ok(note) => {
                let key = note.key();
                let velocity = note.velocity();
                let found = describe(&note);
                say(printable(&format!(
                    "{}: {} (key {key}), velocity {velocity}, {found}",
                    recording.name,
                    key_name(key)
                )));
                notes.push(note);
            }
            Err(error) if recordings.len() == 1 => return Err(error),
            Err(error) => tell(format_args!("warning: skipped {error:#}")),
        }
    }
    ensure!(!notes.is_empty(), "none of the {} recordings could be used", recordings.len());
    notes.sort_by_key(|note| (note.key(), note.velocity()));
    Ok(notes)
}

fn fit_piano(args: NoteArgs) -> Result<()> {
    let notes = measure_all(&args.recordings(model::KIND, Dynamics::PIANO)?, piano::measure, |note| {
        format!("B {:.1e}, {}", note.inharmonicity, count(note.partials.len(), "partial"))
    })?;
    args.write(&model::write(&crate::instruments::piano::model::Model { notes })?, "piano.model")
}

fn fit_instrument(InstrumentArgs { notes: args, struck, held }: InstrumentArgs) -> Result<()> {
    let recordings = args.recordings(instrument::KIND, Dynamics::OTHER)?;
    let most_die_away = || {
        let votes: Vec<bool> = recordings.iter().flat_map(RecordedNote::read).map(|audio| is_struck(&audio)).collect();
        2 * votes.iter().filter(|&&is_struck| is_struck).count() > votes.len()
    };
    let model = if struck || (!held && most_die_away()) {
        let describe = |note: &StruckNote| format!("struck, {}", count(note.partials.len(), "partial"));
        Model::Struck(measure_all(&recordings, struck::measure, describe)?)
    } else {
        let describe = |note: &HeldNote| format!("held, {}", count(note.harmonics_db.len(), "harmonic"));
        Model::Held(measure_all(&recordings, held::measure, describe)?)
    };
    args.write(&instrument::write(&model)?, "keys.instrument=custom --set custom.model")
}

fn fit_kit(args: NoteArgs) -> Result<()> {
    let measure = |audio: &Audio, labels, _: &mut Vec<String>| drum::measure(audio, labels);
    let recordings = args.recordings(instrument::KIT_KIND, Dynamics::OTHER)?;
    let drums = measure_all(&recordings, measure, |drum| count(drum.partials.len(), "mode"))?;
    args.write(&instrument::write(&Model::Kit(drums))?, "drums.model")
}

/// The files end to end, in mono, at the rate of the first.
fn join(paths: &[PathBuf], limit: Limit) -> Result<Audio> {
    let read = |path: &Path| -> Result<Audio> {
        let audio = audio::read_sound(path, limit)?;
        warn(path, &audio.warnings);
        Ok(audio)
    };
    let mut whole = read(&paths[0])?;
    whole.channels = vec![whole.mono()];
    for path in &paths[1..] {
        let next = read(path)?;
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

fn keep_body(args: JoinedArgs) -> Result<()> {
    check_output(&args.output, &args.files, body::KIND)?;
    let audio = join(&args.files, analysis::body::LIMIT)?;
    let (ring, hz) = files::with_path(&args.files[0], || analysis::body::measure(&audio))?;
    files::write(&args.output, body::write(&ring)?.as_bytes())?;
    say(printable(&format!("It rings at {hz:.0} Hz. Play it with --set bongo.body={}", args.output.display())));
    Ok(())
}

fn frame_speech(args: JoinedArgs) -> Result<()> {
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

//! `render`: offline, to a file.

mod batch;
mod destination;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use super::signals::Signals;
use super::sound::{self, SoundArgs};
use super::{usage, warn};
use crate::control::offline::{InputFile, LONGEST_TAIL_S, RenderJob, StemFiles};
use crate::control::outputs::Outputs;
use crate::formats::audio::{Bits, Container, Encoder, MOST_WAV_BYTES};
use crate::formats::{self, Kind, files};
use crate::params::Value;
use crate::params::notation::clock;
use crate::settings::Settings;
use destination::Destination;

#[derive(clap::Args)]
pub struct Args {
    /// A song, a drive log or both; or an audio file, to go through the effects. Into a folder: any number,
    /// each by itself, and folders and playlists of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// A WAV or FLAC file, which appears only when it is complete; a folder; or - for WAV on standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Into a folder, write FLAC files
    #[arg(long)]
    flac: bool,
    /// Also a 32-bit WAV for each strip, return and part of the song, in this folder
    #[arg(long, value_name = "DIR")]
    stems: Option<PathBuf>,
    /// Sample rate
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = sound::within(crate::engine::RATES))]
    rate: u32,
    /// An audio file as the input: the same as giving it among the files
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Sample width [default: 24]
    #[arg(long)]
    bits: Option<Bits>,
    /// Start here, with the notes that are held there sounding
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = sound::seconds)]
    from: f64,
    /// Stop here, and not when the last sound has died
    #[arg(long, value_name = "S", value_parser = sound::seconds)]
    to: Option<f64>,
    #[command(flatten)]
    columns: sound::ColumnArgs,
    #[command(flatten)]
    sound: SoundArgs,
}

pub fn run(args: Args) -> Result<()> {
    if args.to.is_some_and(|to| to <= args.from) {
        return Err(usage("--to has to be later than --from"));
    }
    // Signals are caught so that an interrupted render removes its temporary file.
    let signals = Signals::catch()?;
    if batch::is_asked_for(&args) {
        return batch::run(&args, &signals);
    } else if args.flac && Container::from_extension(&args.output)? != Container::Flac {
        return Err(usage("--flac is for a folder; for one file, end its name in .flac"));
    }
    let task = Task { files: args.files.clone(), output: args.output.clone() };
    render(&task, &args, &args.files, &signals, progress_bar(&files::stem(&args.output))?)
}

/// What is played together, and where it goes.
struct Task {
    files: Vec<PathBuf>,
    output: PathBuf,
}

fn progress_bar(name: &str) -> Result<ProgressBar> {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar:.yellow/238} {percent:>3}% {eta:>3}")?.progress_chars("=> ");
    Ok(ProgressBar::no_length()
        .with_style(style)
        .with_message(name.to_owned())
        .with_finish(indicatif::ProgressFinish::AndClear))
}

/// Such as an impulse response.
fn files_named_by(settings: &Settings) -> impl Iterator<Item = PathBuf> {
    settings
        .changed()
        .filter_map(|param| if let Value::File(path) = settings.get(param) { Some(path.into()) } else { None })
}

/// `inputs` are the files that must not be overwritten.
fn render(task: &Task, args: &Args, inputs: &[PathBuf], signals: &Signals, progress: ProgressBar) -> Result<()> {
    let job = plan(&task.files, args)?;
    let bits = args.bits.unwrap_or_default();
    let name = &task.output;
    warn(&task.files[0], job.song.as_ref().and_then(|song| song.stray_solo(&job.settings)).as_slice());
    if let Some(silent) = Outputs::in_use(&job.settings, false).silent(|_| true) {
        warn(name, &[format!("it holds outputs 1 and 2, and so not {silent}")]);
    }
    // What a preset plays or names must not be overwritten either.
    let input = job.input.as_ref().map(|input| input.path.clone());
    let named = files_named_by(&job.settings);
    let inputs: Vec<PathBuf> = inputs.iter().chain(&args.input).chain(&input).cloned().chain(named).collect();
    if args.from > 0.0 && args.from >= job.input_s() {
        return Err(usage(format!("--from {} is past the end, which is at {:.1} s", args.from, job.input_s())));
    }
    let container = Container::from_extension(name)?;
    let widest = if args.stems.is_some() { Bits::Float } else { bits };
    let most_s = (MOST_WAV_BYTES / widest.frame_bytes()) as f64 / f64::from(args.rate) - LONGEST_TAIL_S;
    let seconds = job.frames() as f64 / f64::from(args.rate);
    ensure!(
        seconds <= most_s || container == Container::Flac && args.stems.is_none(),
        "{}: it runs to {}, and at this rate and width the limit of a WAV file is {}; render it in pieces with --from and --to",
        task.files[0].display(),
        clock(seconds),
        clock(most_s)
    );
    // First, since the output may be in the folder that this makes.
    let mut stems = args.stems.as_ref().map(|folder| StemFiles::new(folder, name, &inputs, args.rate)).transpose()?;
    let destination = Destination::open(name, container, &inputs)?;

    let encoder = || destination.file().map(|file| Encoder::new(file, container, job.rate, bits)).transpose();
    let mut encoder = files::with_path(name, encoder)?;
    progress.set_length(job.frames());
    let warning = job.run(stems.as_mut(), |frames| {
        progress.inc(frames.len() as u64);
        files::with_path(name, || {
            ensure!(!signals.any_caught(), "interrupted; nothing was written");
            encoder.as_mut().map_or(Ok(()), |encoder| encoder.write(frames))
        })
    })?;
    drop(progress);
    if let Some((path, warning)) = input.zip(warning) {
        warn(&path, &[warning.into()]);
    }
    files::with_path(name, || encoder.map_or(Ok(()), Encoder::finish))?;
    files::with_path(name, || destination.commit())?;
    if let Some((stems, folder)) = stems.zip(args.stems.as_ref()) {
        warn(folder, stems.commit()?.as_slice());
    }
    Ok(())
}

fn plan(files: &[PathBuf], args: &Args) -> Result<RenderJob> {
    let kinds = files
        .iter()
        .chain(&args.input)
        .map(|path| Ok((formats::identify(path)?.check_playable(path)?, path.as_path())))
        .collect::<Result<Vec<_>>>()?;
    for (place, (kind, path)) in kinds.iter().enumerate() {
        ensure!(*kind != Kind::SetList, "{}: render takes one song at a time", path.display());
        ensure!(
            !matches!(kind, Kind::Folder | Kind::Playlist),
            "{}: render takes one song at a time, unless -o is a folder",
            path.display()
        );
        if let Kind::Model(param) = kind {
            bail!("{}: it was made by `analyze`; render a song on it with --set {}=FILE", path.display(), param.id());
        }
        if kinds[..place].iter().any(|(other, _)| other == kind) {
            return Err(usage(format!(
                "{}: render takes one file of each kind, unless -o is a folder",
                path.display()
            )));
        }
    }
    let given = |wanted| kinds.iter().find(|(kind, _)| *kind == wanted).map(|(_, path)| *path);
    let sound = args.sound.resolve(given(Kind::Preset))?.sound;
    let settings = sound.settings.clone();
    let mut job =
        RenderJob { rate: args.rate, settings, song: None, drive: None, input: None, from_s: args.from, to_s: args.to };
    // A preset by itself plays what it names.
    let named = sound
        .preset
        .as_ref()
        .and_then(|preset| preset.song.as_deref())
        .filter(|_| given(Kind::Preset).is_some() && kinds.len() == 1);
    let named = named.map(|name| formats::identify(Path::new(name)).map(|kind| (kind, Path::new(name)))).transpose()?;
    ensure!(
        kinds.len() > 1 || given(Kind::Preset).is_none() || named.is_some(),
        "{}: there is nothing in it to render",
        files[0].display()
    );
    for &(kind, path) in kinds.iter().chain(&named) {
        match kind {
            Kind::Song => warn(path, &job.song.insert(Arc::new(formats::open_song(path)?)).warnings),
            Kind::Drive => {
                let log = formats::open_drive(path, &args.columns.choices())?;
                warn(path, &log.warnings);
                job.drive = Some(log.drive);
            }
            Kind::Audio => {
                let input = job.input.insert(InputFile::open(path, args.rate)?);
                warn(path, input.unplayed_warning().as_slice());
            }
            _ => {}
        }
    }
    Ok(job)
}

#[test]
fn the_audio_that_a_preset_plays_is_not_replaced_by_its_render() {
    use clap::Parser;
    let folder = tempfile::tempdir().unwrap();
    let track = crate::tests::wav(&folder, "track.wav", &crate::tests::sine(440.0, 0.5, 0.1));
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let preset = write("backing.toml", "play = 'track.wav'");
    let config = write("config.toml", "");
    let cli = super::Cli::parse_from(["barcarolle", "render", &preset, "-o", &track, "--config", &config]);
    let Some(super::Command::Render(args)) = cli.command else { panic!("it is not a render") };
    let task = Task { files: args.files.clone(), output: args.output.clone() };
    let error = render(&task, &args, &args.files, &Signals::default(), ProgressBar::hidden()).unwrap_err();
    assert!(format!("{error:#}").contains("it is also the input"), "{error:#}");
}

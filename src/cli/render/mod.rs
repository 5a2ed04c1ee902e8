//! `render`: offline, to a WAV file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use super::signals::Signals;
use super::sound::{self, SoundArgs};
use super::{usage, warn};
use crate::control::offline::{InputFile, Job, LONGEST_TAIL_S, StemFiles};
use crate::control::outputs::Outputs;
use crate::formats::audio::{self, Bits, MOST_WAV_BYTES, Writer};
use crate::formats::files::{self, AtomicFile};
use crate::formats::{self, Kind};
use crate::params::Value;
use crate::params::notation::clock;

#[derive(clap::Args)]
pub struct Args {
    /// A song, a drive log or both; or an audio file, to go through the effects
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The WAV file to write. It appears only when it is complete
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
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
    let (job, bits) = (plan(&args)?, args.bits.unwrap_or_default());
    if let Some(silent) = Outputs::in_use(&job.settings, false).silent(|_| true) {
        warn(&args.output, &[format!("it holds outputs 1 and 2, and so not {silent}")]);
    }
    // A file that a parameter names, such as an impulse response, must not be overwritten either.
    let resources = job.settings.changed().filter_map(|param| {
        if let Value::File(path) = job.settings.get(param) { Some(PathBuf::from(path)) } else { None }
    });
    let inputs: Vec<PathBuf> = args.files.iter().chain(&args.input).cloned().chain(resources).collect();
    if args.from > 0.0 && args.from >= job.input_s() {
        return Err(usage(format!("--from {} is past the end, which is at {:.1} s", args.from, job.input_s())));
    }
    let widest = if args.stems.is_some() { Bits::Float } else { bits };
    let most_s = (MOST_WAV_BYTES / widest.frame_bytes()) as f64 / f64::from(args.rate) - LONGEST_TAIL_S;
    let seconds = job.frames() as f64 / f64::from(args.rate);
    ensure!(
        seconds <= most_s,
        "{}: it runs to {}, and at this rate and width the limit of a WAV file is {}; render it in pieces with --from and --to",
        args.files[0].display(),
        clock(seconds),
        clock(most_s)
    );
    files::check_output(&args.output, &inputs, "a WAV file", audio::is_wav)?;
    let is_take = files::head(&args.output, 256).is_ok_and(|head| audio::is_take(&head));
    ensure!(!is_take, "{}: it is a take, so it will not be replaced; choose another name", args.output.display());
    audio::check_name(&args.output)?;
    let mut stems =
        args.stems.as_ref().map(|folder| StemFiles::new(folder, &args.output, &inputs, args.rate)).transpose()?;
    if args.output == Path::new("/dev/null") {
        write(job, &File::create(&args.output)?, bits, &args.output, stems.as_mut())?;
    } else {
        let draft = files::with_path(&args.output, || AtomicFile::new(&args.output))?;
        write(job, draft.file(), bits, &args.output, stems.as_mut())?;
        files::with_path(&args.output, || draft.commit())?;
    }
    if let Some((stems, folder)) = stems.zip(args.stems) {
        warn(&folder, stems.commit()?.as_slice());
    }
    Ok(())
}

fn plan(args: &Args) -> Result<Job> {
    let kinds = args
        .files
        .iter()
        .chain(&args.input)
        .map(|path| Ok((formats::identify(path)?.check_playable(path)?, path.as_path())))
        .collect::<Result<Vec<_>>>()?;
    for (place, (kind, path)) in kinds.iter().enumerate() {
        ensure!(!matches!(kind, Kind::Folder | Kind::SetList), "{}: render takes one song at a time", path.display());
        if let Kind::Model(param) = kind {
            bail!("{}: it was made by `analyze`; render a song on it with --set {}=FILE", path.display(), param.id());
        }
        if kinds[..place].iter().any(|(other, _)| other == kind) {
            return Err(usage(format!("{}: render takes one file of each kind", path.display())));
        }
    }
    let given = |wanted| kinds.iter().find(|(kind, _)| *kind == wanted).map(|(_, path)| *path);
    let sound = args.sound.resolve(given(Kind::Preset))?.sound;
    let settings = sound.settings.clone();
    let mut job =
        Job { rate: args.rate, settings, song: None, drive: None, input: None, from_s: args.from, to_s: args.to };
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
        args.files[0].display()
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

fn write(job: Job, file: &File, bits: Bits, name: &Path, stems: Option<&mut StemFiles>) -> Result<()> {
    // Signals are caught so that an interrupted render removes its temporary file.
    let signals = Signals::catch()?;
    let style =
        ProgressStyle::with_template("{msg} {wide_bar:.yellow/238} {percent:>3}% {eta:>3}")?.progress_chars("=> ");
    let progress = ProgressBar::new(job.frames()).with_style(style).with_message(files::stem(name));
    let progress = progress.with_finish(indicatif::ProgressFinish::AndClear);
    let mut writer = files::with_path(name, || Writer::new(file, job.rate, bits))?;
    let input = job.input.as_ref().map(|input| input.path.clone());
    let warning = job.run(stems, |frames| {
        progress.inc(frames.len() as u64);
        files::with_path(name, || {
            ensure!(!signals.stop() && !signals.hung_up(), "interrupted; nothing was written");
            writer.write(frames)
        })
    })?;
    drop(progress);
    if let Some((path, warning)) = input.zip(warning) {
        warn(&path, &[warning.into()]);
    }
    files::with_path(name, || writer.finish())
}

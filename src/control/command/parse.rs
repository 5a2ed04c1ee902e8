//! Commands as people type them.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;

use super::{BarAction, COMMANDS, Command, Deck, TelemetryAction, TransportAction};
use crate::control::midi::bindings::Lesson;
use crate::engine::looper::LooperAction;
use crate::formats::config::{BUFFERS, Host};
use crate::formats::file_names::to_text;
use crate::formats::telemetry::Source;
use crate::formats::toml_reader::anchor;
use crate::formats::{self, files, preset};
use crate::params;
use crate::params::notation::{parse_clock, parse_key_name};
use crate::settings::{Kind, Param};

/// The first word, and the rest.
pub(super) fn split(text: &str) -> (&str, &str) {
    let (first, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    (first, rest.trim())
}

/// A name runs to the end of the line, so it needs no quotes; but it may have them.
pub(super) fn unquote(text: &str) -> &str {
    ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// Resolved from the folder where the command was typed, which need not be the instance's.
pub(super) fn absolute(text: &str) -> PathBuf {
    let path = files::resolve(unquote(text), Path::new(""));
    std::path::absolute(&path).unwrap_or(path)
}

fn name_or_path(text: &str) -> String {
    let located = formats::locate(unquote(text), Path::new(""));
    let bare = !located.contains(['.', '/', '\\', '~'])
        && (!Path::new(&located).exists() || formats::is_bundled_song(Path::new(&located)));
    if bare { located } else { to_text(&absolute(&located)) }
}

fn preset_name_or_path(text: &str) -> String {
    let name = unquote(text);
    // Only a path is changed by being located.
    if preset::locate(name, Path::new(".")) == name && !Path::new(name).is_absolute() {
        name.into()
    } else {
        to_text(&absolute(name))
    }
}

fn action(name: &str, rest: &str) -> Option<TransportAction> {
    Some(match (name, rest) {
        ("play", "") => TransportAction::Play,
        ("play", "toggle") => TransportAction::Toggle,
        ("pause", "") => TransportAction::Pause,
        ("stop", "") => TransportAction::Stop,
        ("seek", _) if rest.starts_with('+') => TransportAction::SeekBy(parse_clock(&rest[1..])?),
        ("seek", _) if rest.starts_with('-') => TransportAction::SeekBy(-parse_clock(&rest[1..])?),
        ("seek", _) => TransportAction::SeekTo(parse_clock(rest)?),
        ("loop", "") => TransportAction::Mark,
        ("loop", "off") => TransportAction::Loop(None),
        ("loop", _) => TransportAction::Loop(Some((parse_clock(split(rest).0)?, parse_clock(split(rest).1)?))),
        _ => return None,
    })
}

/// `None` unless the words are about bars.
fn bar_action(name: &str, rest: &str) -> Option<Result<BarAction>> {
    let ("bar" | "bars", rest) = split(rest) else { return None };
    let bar = |word: &str| word.parse::<u32>().ok();
    let bars: Vec<_> = rest.split([' ', '-', '–']).filter(|word| !word.is_empty()).map(bar).collect();
    Some(match (name, &bars[..]) {
        ("seek", _) if rest.starts_with(['+', '-']) => {
            rest.parse().ok().map(BarAction::SeekBy).context("write it as `seek bar +1`")
        }
        ("seek", &[Some(bar)]) => Ok(BarAction::SeekTo(bar)),
        ("loop", &[Some(only)]) => Ok(BarAction::Loop(only, only)),
        ("loop", &[Some(first), Some(last)]) if first <= last => Ok(BarAction::Loop(first, last)),
        ("seek", _) => Err(anyhow!("write it as `seek bar N`; bars count from 1")),
        ("loop", _) => Err(anyhow!("write it as `loop bars A B`, with B no less than A; bars count from 1")),
        _ => return None,
    })
}

/// A hint for a word that is a parameter's label, or that a command's description starts with.
fn meant_by(word: &str) -> Option<String> {
    let param = Param::all().find(|param| param.spec().label == word).map(|param| format!("set {}", param.id()));
    let command = COMMANDS.iter().find(|(.., help)| split(help).0.eq_ignore_ascii_case(word));
    param.or(command.map(|(name, ..)| (*name).into())).map(|meant| format!("; did you mean `{meant}`?"))
}

impl FromStr for Command {
    type Err = anyhow::Error;

    fn from_str(line: &str) -> Result<Self> {
        let (name, rest) = split(line);
        let (name, word) = (name.to_lowercase(), rest.to_lowercase());
        let Some((_, arguments, _)) = COMMANDS.iter().find(|(known, ..)| *known == name) else {
            let is_param = Param::all().any(|param| param.id() == name);
            let hint = is_param.then(|| format!("; write `set {name} VALUE`"));
            let hint = hint
                .or_else(|| meant_by(&name))
                .or_else(|| params::suggest(&name, COMMANDS.iter().map(|(name, ..)| *name)));
            bail!("there is no command `{}`{}", name.chars().take(40).collect::<String>(), hint.unwrap_or_default());
        };
        let usage = || format!("write it as `{}`", format!("{name} {arguments}").trim_end());
        ensure!(
            if rest.is_empty() { arguments.is_empty() || arguments.starts_with('[') } else { !arguments.is_empty() },
            usage()
        );
        let (first, second) = split(rest);
        let (verb, after) = if name == "song" { split(&word) } else { (name.as_str(), word.as_str()) };
        if let Some(action) = bar_action(verb, after) {
            return action.map(Self::Bars);
        }
        Ok(match (name.as_str(), word.as_str()) {
            ("song" | "drive", _) => {
                let deck = if name == "song" { Deck::Song } else { Deck::Drive };
                let wrong = || format!("`{name}` goes before play, pause, stop, seek S, loop or eject");
                match split(&word) {
                    ("eject" | "off" | "close", "") => Self::Eject(deck),
                    (name, rest) => Self::Transport(deck, action(name, rest).with_context(wrong)?),
                }
            }
            ("eject", _) => Self::Eject(Deck::Both),
            ("add", _) => Self::Add(absolute(rest)),
            ("library", _) => match (&*first.to_lowercase(), (!second.is_empty()).then(|| absolute(second))) {
                ("keep", folder) => Self::KeepFolder(folder),
                ("forget", Some(folder)) => Self::ForgetFolder(folder),
                _ => bail!(usage()),
            },
            ("undo", _) => Self::Undo,
            ("range", _) => Self::LearnRange,
            ("next", _) => Self::Step(1),
            ("previous", _) => Self::Step(-1),
            ("entry", _) => super::entry::parse(rest)?,
            ("looper", "") => Self::Looper(LooperAction::Step),
            ("looper", "stop") => Self::Looper(LooperAction::Stop),
            ("looper", "undo") => Self::Looper(LooperAction::Undo),
            ("looper", "redo") => Self::Looper(LooperAction::Redo),
            ("looper", _) if first.eq_ignore_ascii_case("load") => {
                Self::LoadLoop((!second.is_empty()).then(|| absolute(second)))
            }
            ("looper", "clear") => Self::Looper(LooperAction::Clear),
            ("looper", _) => {
                ensure!(first.eq_ignore_ascii_case("save"), usage());
                Self::SaveLoop((!second.is_empty()).then(|| absolute(second)))
            }
            // What is not a file here may be a name in the Library, with a dot in it.
            ("load", _) if !rest.contains(['/', '\\', '~']) && !Path::new(unquote(rest)).exists() => {
                Self::Load(unquote(rest).into())
            }
            ("load", _) => Self::Load(name_or_path(rest).into()),
            ("set", _) => {
                let (id, value) =
                    if first.contains('=') { rest.split_once('=').with_context(usage)? } else { (first, second) };
                ensure!(
                    !id.split_once('.').is_some_and(|(table, _)| formats::config::has_table(table)),
                    "`{id}` is no parameter; it belongs in config.toml, which is read at the start"
                );
                let param = Param::find(id)?;
                ensure!(!value.is_empty(), "{} needs a value: {}", param.id(), param.spec().range());
                Self::Set(param, anchor(param.parse(unquote(value.trim_start_matches(['=', ' '])))?, Path::new("")))
            }
            ("get", _) => Self::Get(Param::find(rest)?),
            ("toggle", _) => {
                let param = Param::find(rest)?;
                ensure!(
                    matches!(param.spec().kind, Kind::Switch | Kind::Choice(_) | Kind::Source(_)),
                    "{} is not a switch; use `set`",
                    param.id()
                );
                Self::Toggle(param)
            }
            ("nudge", _) => Self::Nudge(Param::find(first)?, second.parse::<i16>().ok().with_context(usage)?.into()),
            ("reset", _) => Param::find(rest).map(|param| Self::Set(param, param.reset_value()))?,
            ("browse", _) => Self::BrowsePresets(rest.parse::<i16>().ok().with_context(usage)?.into()),
            ("rename", _) => {
                Self::RenameTake(Some(rest).filter(|rest| rest.contains(" to ")).with_context(usage)?.into())
            }
            ("trash", _) => Self::TrashTake(unquote(rest).into()),
            ("preset", "next") => Self::StepPreset(1),
            ("preset", "previous") => Self::StepPreset(-1),
            ("preset", _) => Self::Preset(preset_name_or_path(rest)),
            ("save", _) if rest.contains(['/', '\\']) || word.ends_with(".toml") => {
                Self::Save(to_text(&absolute(rest)))
            }
            ("save", _) => Self::Save(unquote(rest).into()),
            ("learn", "off") => Self::Learn(None),
            ("learn", _) => Lesson::parse(rest).map(|_| Self::Learn(Some(rest.into())))?,
            ("forget", _) => Self::Forget(rest.into()),
            ("note", _) => {
                let key = first.parse().ok().or(parse_key_name(first)).filter(|&key| key < 128);
                let note = key.zip(second.parse().ok().filter(|&velocity| velocity < 128));
                note.map(|(key, velocity)| Self::Note { key, velocity })
                    .with_context(|| format!("{}, each from 0 to 127", usage()))?
            }
            ("sustain", _) => Self::Sustain(params::choose(rest, &["off", "on"])? == 1),
            ("move", _) => Self::Move(
                params::choose(first, &params::EffectKind::NAMES)?,
                second.parse::<i8>().ok().with_context(usage)?.into(),
            ),
            ("input", "off") => Self::Input(None),
            ("input", _) => Self::Input(Some(if absolute(rest).is_file() {
                to_text(&absolute(rest))
            } else {
                unquote(rest).into()
            })),
            ("columns", _) => rest.parse::<formats::drive::Choices>().map(|_| Self::Columns(rest.into()))?,
            ("telemetry", "off") => Self::Telemetry(TelemetryAction::Off),
            ("telemetry", "live") => Self::Telemetry(TelemetryAction::Live),
            ("telemetry", _) if first.eq_ignore_ascii_case("save") => {
                Self::Telemetry(TelemetryAction::Save((!second.is_empty()).then(|| absolute(second))))
            }
            ("telemetry", _) => Self::Telemetry(TelemetryAction::Listen(Source::parse(unquote(rest), Path::new(""))?)),
            ("foot", _) => Self::Foot(rest.parse::<i8>().ok().with_context(usage)?.into()),
            ("sample", "stop") => Self::Sample(None),
            ("sample", _) => Self::Sample(Some(absolute(rest))),
            ("send", _) => Self::Send(rest.parse()?),
            ("mark", _) => Self::Mark((!rest.is_empty()).then(|| formats::text::printable(unquote(rest)).into())),
            ("panic", _) => Self::Panic,
            ("tap", _) => Self::Tap,
            ("record", "start" | "on") => Self::Record(None),
            ("record", "stop" | "off") => Self::StopRecording,
            ("record", "toggle") => Self::ToggleRecording,
            // Alone, `stems` is the name of a take.
            ("record", _) if first.eq_ignore_ascii_case("stems") && !second.is_empty() => {
                Self::RecordStems(absolute(second))
            }
            ("record", _) => Self::Record((!rest.is_empty()).then(|| absolute(rest))),
            ("rescue", _) => Self::Rescue(absolute(rest)),
            ("keep", _) => Self::Keep((!rest.is_empty()).then(|| absolute(rest))),
            ("device", _) => {
                let hosts = Host::value_variants();
                let host = hosts[params::choose(first, &hosts.iter().map(|host| host.name()).collect::<Vec<_>>())?];
                Self::Device(host, (!second.is_empty()).then(|| unquote(second).into()))
            }
            ("buffer", _) => {
                let frames = rest.parse().ok().filter(|frames| BUFFERS.contains(frames));
                Self::Buffer(
                    frames.with_context(|| {
                        format!("a buffer holds from {} to {} frames", BUFFERS.start(), BUFFERS.end())
                    })?,
                )
            }
            ("rescan", _) => Self::Rescan,
            ("status", _) => Self::Status,
            ("quit", _) => Self::Quit,
            (name, word) => Self::Transport(Deck::Both, action(name, word).with_context(usage)?),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::piano::params::PIANO_DECAY;
    use crate::params::Value;

    fn error(line: &str) -> String {
        format!("{:#}", line.parse::<Command>().unwrap_err())
    }

    #[test]
    fn commands_read_as_people_type_them() {
        let parsed = |line: &str| line.parse::<Command>().unwrap();
        assert_eq!(parsed("  SEEK  1:30.5 "), Command::Transport(Deck::Both, TransportAction::SeekTo(90.5)));
        assert_eq!(parsed("drive seek -2"), Command::Transport(Deck::Drive, TransportAction::SeekBy(-2.0)));
        assert_eq!(parsed("song loop bars 9-16"), Command::Bars(BarAction::Loop(9, 16)));
        assert_eq!(parsed("note C4 90"), Command::Note { key: 60, velocity: 90 });
        assert_eq!(parsed("load '/a b/c.mid'"), Command::Load(crate::tests::absolute("/a b/c.mid").into()));
        assert_eq!(parsed("load mary"), Command::Load("mary".into()));
        assert_eq!(parsed("preset St. Louis"), Command::Preset("St. Louis".into()));
        assert_eq!(parsed("record x.wav"), Command::Record(Some(std::env::current_dir().unwrap().join("x.wav"))));
        for line in ["set piano.decay 150", "set piano.decay=150%", "set piano.decay = 150"] {
            assert_eq!(parsed(line), Command::Set(PIANO_DECAY, Value::Number(150.0)));
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::tests::seeded(2000))]

        #[test]
        fn a_damaged_command_is_an_error_or_can_cross_the_socket(
            name in 0..COMMANDS.len(),
            param in proptest::option::of(proptest::sample::select(Param::all().collect::<Vec<_>>())),
            rest in "([ =:,.+'\"~%-]|[0-9]{1,12}|nan|inf|1e99|İ|ß|舟|off|C#|seek|loop|rpm=|reverb|dB){0,5}",
        ) {
            if let Ok(command) = format!("{} {} {rest}", COMMANDS[name].0, param.map(Param::id).unwrap_or_default()).parse::<Command>() {
                let sent = serde_json::to_string(&command).unwrap();
                proptest::prop_assert!(serde_json::from_str::<Command>(&sent).is_ok(), "{sent}");
            }
        }
    }

    #[test]
    fn a_wrong_command_is_told_the_right_form() {
        assert_eq!(error("paly"), "there is no command `paly`; did you mean `play`?");
        assert_eq!(error("eq.low 3"), "there is no command `eq.low`; write `set eq.low VALUE`");
        assert_eq!(error("seek nan"), "write it as `seek S|bar N`");
        assert_eq!(error("quit now"), "write it as `quit`");
        assert_eq!(error("note 200 1"), "write it as `note KEY VELOCITY`, each from 0 to 127");
        assert_eq!(error("toggle piano.decay"), "piano.decay is not a switch; use `set`");
    }
}

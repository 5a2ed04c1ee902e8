//! `man`: one page for everything, so that there is one file to install.

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::{Cli, say};
use crate::control::command::COMMANDS;

const EXAMPLES: [(&str, &str); 5] = [
    ("barcarolle song.mid --preset concert-hall", "Play a song, and play along"),
    ("barcarolle --record take.wav", "Record the computer keyboard and any MIDI controller"),
    ("barcarolle render prelude -o prelude.wav", "Render a bundled song"),
    ("barcarolle ctl set reverb.on true", "Change a running instance"),
    ("ssh box barcarolle listen | play --ignore-length -", "Hear a box that has no speakers"),
];
const FILES: [(&str, &str); 6] = [
    ("~/.config/barcarolle/config.toml", "The config"),
    ("~/.config/barcarolle/presets/", "Your presets"),
    ("~/.config/barcarolle/bindings.toml", "MIDI bindings"),
    ("~/.local/share/barcarolle/songs/", "Songs, drives and set lists for the Library"),
    ("~/.local/share/barcarolle/recordings/", "Takes"),
    ("~/.local/state/barcarolle/barcarolle.log", "Standard error while the screen is up"),
];
const STATUSES: [(&str, &str); 3] = [("0", "Success"), ("1", "A file or a device is at fault"), ("2", "Wrong usage")];

fn list(page: &mut Roff, rows: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) {
    for (term, meaning) in rows {
        page.control("TP", []).text([bold(term)]).text([roman(meaning)]);
    }
}

fn arguments(command: &clap::Command) -> impl Iterator<Item = (String, String)> {
    command.get_arguments().filter(|arg| arg.get_id() != "help" && !arg.is_hide_set()).map(|arg| {
        let short = arg.get_short().map(|short| format!("-{short}, ")).unwrap_or_default();
        let mut help = arg.get_help().map(ToString::to_string).unwrap_or_default();
        let values: Vec<String> = arg.get_possible_values().iter().map(|value| value.get_name().into()).collect();
        if !values.is_empty() {
            help += &format!(" [one of: {}]", values.join(", "));
        }
        if let Some(default) = arg.get_default_values().first().filter(|_| arg.get_action().takes_values()) {
            help += &format!(" [default: {}]", default.display());
        }
        (format!("{short}{arg}"), help.trim().into())
    })
}

pub fn run() -> Result<()> {
    let mut head = Vec::new();
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    man.render_title(&mut head)?;
    man.render_name_section(&mut head)?;

    let mut page = Roff::new();
    // Hyphenation is off, since a reader would take an added hyphen for part of a flag or a name.
    page.control("nh", []).control("ad", ["l"]);
    page.control("SH", ["SYNOPSIS"]).text([bold("barcarolle"), roman(" [OPTIONS] [FILE]...")]);
    page.control("br", []).text([bold("barcarolle"), roman(" SUBCOMMAND ...")]);
    list(page.control("SH", ["EXAMPLES"]), EXAMPLES);
    list(page.control("SH", ["OPTIONS"]), arguments(&command));
    page.control("SH", ["SUBCOMMANDS"]);
    for subcommand in command.get_subcommands().flat_map(|outer| std::iter::once(outer).chain(outer.get_subcommands()))
    {
        page.control("SS", [subcommand.get_bin_name().unwrap_or_default()]);
        page.text([roman(subcommand.get_about().map(ToString::to_string).unwrap_or_default())]);
        list(&mut page, arguments(subcommand));
    }
    page.control("SH", ["COMMANDS"]).text([roman("For the : prompt, barcarolle ctl, shortcuts and MIDI bindings.")]);
    list(&mut page, COMMANDS.iter().map(|(name, arguments, help)| (format!("{name} {arguments}"), *help)));
    let keymap = crate::tui::keymap::Keymap::new(&Default::default())?;
    page.control("SH", ["KEYS"]).text([roman("On QWERTY, the rows from z and from q play notes.")]);
    list(&mut page, keymap.help().into_iter().map(|(keys, help, _)| (keys, help)));
    list(page.control("SH", ["FILES"]), FILES);
    list(page.control("SH", ["EXIT STATUS"]), STATUSES);
    say(String::from_utf8(head)? + page.to_roff().trim_end());
    Ok(())
}

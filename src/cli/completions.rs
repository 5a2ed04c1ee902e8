//! `completions`.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory};
use clap_complete::Shell;

use super::{Cli, say};
use crate::control::command::COMMANDS;
use crate::formats::bundled;
use crate::params::Param;

/// clap's script offers flags in place of files where no `-` has been typed, and does not know the bundled songs.
const BASH_MENDS: &str = r#"
_barcarolle_words() {
    _barcarolle "$@"
    [[ $2 == -* || $3 == -* ]] && return
    local word words=()
    for word in "${COMPREPLY[@]}"; do [[ $word == -* ]] || words+=("$word"); done
    if [[ -n $2 && ${COMP_WORDS[1]} != ctl ]]; then
        mapfile -t -O "${#words[@]}" words < <(compgen -W 'BUNDLED' -- "$2")
        ((${#words[@]})) && mapfile -t -O "${#words[@]}" words < <(compgen -f -- "$2")
    fi
    COMPREPLY=("${words[@]}")
}
complete -F _barcarolle_words -o bashdefault -o default barcarolle"#;

/// The words that an argument usually takes. It takes others too, so the real parser is not told of them.
fn with_words(arg: Arg) -> Arg {
    let ids = Param::all().map(Param::id);
    let words: Vec<&str> = match arg.get_id().as_str() {
        "preset" => bundled::PRESETS.iter().map(|(name, _)| *name).collect(),
        "set" => ids.collect(),
        "words" => COMMANDS.iter().map(|(name, ..)| *name).chain(ids).collect(),
        _ => return arg,
    };
    arg.value_parser(PossibleValuesParser::new(words))
}

pub fn run(shell: Shell) -> Result<()> {
    let mut command = Cli::command().mut_args(with_words).mut_subcommands(|subcommand| subcommand.mut_args(with_words));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "barcarolle", &mut script);
    say(String::from_utf8(script)?);
    if shell == Shell::Bash {
        let names: Vec<&str> = bundled::SONGS.iter().map(|(name, _)| *name).chain([bundled::DRIVE.0]).collect();
        say(BASH_MENDS.replace("BUNDLED", &names.join(" ")));
    }
    Ok(())
}

//! `completions`.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory};
use clap_complete::Shell;

use super::{Cli, say};
use crate::control::command::COMMANDS;
use crate::formats::bundled;
use crate::params::Param;

/// clap's script offers flags in place of files where no `-` has been typed, and knows nothing of what follows `ctl`.
const BASH_WRAPPER: &str = r#"
_barcarolle_words() {
    local before=$3 word words=()
    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD-2]}
    if [[ ${COMP_WORDS[1]} == ctl && $2 != -* ]]; then
        case $before in
            ctl) word='@commands' ;;
            set | get | toggle | nudge | reset | learn | forget) word='@ids' ;;
            preset) word='@presets' ;;
        esac
        mapfile -t COMPREPLY < <(compgen -W "$word" -- "$2")
        return
    fi
    COMPREPLY=()
    [[ $before == *.* && ${COMP_WORDS[COMP_CWORD]} == = || $before == *.* && $3 == = ]] && return
    _barcarolle "$1" "$2" "$before"
    [[ $2 == -* || $before == -* ]] && return
    for word in "${COMPREPLY[@]}"; do [[ $word == -* ]] || words+=("$word"); done
    if [[ -n $2 ]]; then
        mapfile -t -O "${#words[@]}" words < <(compgen -W '@songs' -- "$2")
        ((${#words[@]})) && mapfile -t -O "${#words[@]}" words < <(compgen -f -- "$2")
    fi
    COMPREPLY=("${words[@]}")
}
complete -F _barcarolle_words -o bashdefault -o default barcarolle"#;

fn words(kind: &str) -> Vec<String> {
    match kind {
        "commands" => COMMANDS.iter().map(|(name, ..)| name.to_string()).collect(),
        "ids" => Param::all().map(Param::id).collect(),
        "presets" => bundled::PRESETS.iter().map(|(name, _)| name.to_string()).collect(),
        _ => bundled::playable().map(String::from).collect(),
    }
}

/// The words that an argument usually takes. It takes others too, so the real parser is not told of them.
fn with_words(arg: Arg) -> Arg {
    let words = match arg.get_id().as_str() {
        "preset" => words("presets"),
        "set" => words("ids"),
        "words" => [words("commands"), words("ids")].concat(),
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
        let fill = |script: String, kind: &str| script.replace(&format!("@{kind}"), &words(kind).join(" "));
        say(["commands", "ids", "presets", "songs"].into_iter().fold(BASH_WRAPPER.into(), fill));
    }
    Ok(())
}

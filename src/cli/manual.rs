//! `completions` and `man`.

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use super::{Cli, say};

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "barcarolle", &mut script);
    say(String::from_utf8(script)?);
    Ok(())
}

/// One page for everything, so that there is one file to install.
pub fn man() -> Result<()> {
    let (mut page, mut command) = (Vec::new(), Cli::command().disable_help_subcommand(true));
    command.build();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    let mut page = String::from_utf8(page)?;
    for subcommand in command.get_subcommands().flat_map(|outer| std::iter::once(outer).chain(outer.get_subcommands()))
    {
        let help = subcommand.clone().term_width(72).render_help().to_string();
        let heading = subcommand.get_bin_name().unwrap_or_default().to_uppercase();
        // The escape keeps a line that starts with a full stop from being read as a request.
        let lines: String = help.lines().map(|line| format!("\\&{}\n", line.replace('\\', "\\e"))).collect();
        page += &format!(".SH \"{heading}\"\n.nf\n{lines}.fi\n");
    }
    say(page);
    Ok(())
}

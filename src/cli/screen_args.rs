//! The flags of the screen.

use crate::formats::config::{AutoSwitch, Colours, Config, Layout};

#[derive(clap::Args)]
#[command(next_help_heading = "Screen")]
pub struct ScreenArgs {
    /// The computer keyboard's layout [default: qwerty]
    #[arg(long)]
    layout: Option<Layout>,
    /// How many colours to use [default: auto]
    #[arg(long, alias = "colors")]
    colours: Option<Colours>,
    /// Draw with ASCII alone
    #[arg(long)]
    ascii: bool,
    /// Fewer and plainer frames, for a slow link
    #[arg(long)]
    low_bandwidth: bool,
}

impl ScreenArgs {
    pub fn apply(&self, config: &mut Config) {
        let screen = &mut config.screen;
        screen.layout = self.layout.unwrap_or(screen.layout);
        screen.colours = self.colours.unwrap_or(screen.colours);
        screen.unicode = if self.ascii { AutoSwitch::False } else { screen.unicode };
        screen.low_bandwidth |= self.low_bandwidth;
    }
}

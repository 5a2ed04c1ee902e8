//! The Mixer page, worked from a terminal.

use crate::support::*;

#[test]
fn a_zone_is_added_and_given_its_own_slider_and_an_insert_from_the_screen() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    let tmux = Tmux::open(&home, "barcarolle attach");
    let press = |keys: &str, then_shown: &str| {
        tmux.ask(&format!("send-keys {keys}"));
        tmux.shows(then_shown);
    };
    tmux.shows("Mixer");
    press("M-m", "add a zone");
    press("Down Down Enter", "strings");
    home.until_value("keys2.instrument", "strings");
    home.until_value("keys2.channel", "keys");

    press("S-Down Right", " own ");
    home.until_value("keys2.violin.form", "textbook");
    home.until_value("violin.form", "stage");
    tmux.ask("send-keys BSpace");
    home.until_value("keys2.violin.form", "stage");

    press("S-Down S-Down S-Down Enter", "1 distortion");
    home.until_value("keys2.inserts", "distortion");
    press("Enter", "bypassed");
    home.until_value("keys2.distortion.on", "false");

    press("Escape", "add a zone");
    press("C-o", "silenced by solo");
    home.until_value("keys2.solo", "true");
}

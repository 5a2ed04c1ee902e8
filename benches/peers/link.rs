//! `attach --ssh`, through a real `ssh` on loopback.

use crate::quantile;
use crate::support::{Conditions, Home, Pty, RemoteBox, jack_probe, sleep};

const PERIOD: u32 = 256;
const MINUTES: u32 = 10;

fn footer(terminal: &Pty) -> String {
    let text = terminal.text();
    text.lines().find_map(|line| Some(line[line.find("heard")?..].trim().to_owned())).unwrap_or("not heard".into())
}

/// From a MIDI event here to its sound here.
pub fn latency() {
    if jack_probe::run_if_asked() {
        return;
    }
    let desk = Home::new();
    let (_remote, _server) = (RemoteBox::start(&desk), desk.jack());
    desk.tool(&format!("jack_bufsize {PERIOD}"));
    let terminal = Pty::open(&desk, &format!("{} --ssh direct --host jack --midi virtual", RemoteBox::ATTACH), false);
    terminal.shows("heard");
    terminal.send(":preset dry\r");
    sleep(5.0);
    let delays = jack_probe::delays(&desk, "barcarolle", 30, "ssh");
    let delays: Vec<f64> = delays.into_iter().map(|frames| f64::from(frames + PERIOD) / 48.0).collect();
    let [median, most] = [0.5, 1.0].map(|share| quantile(delays.clone(), share));
    println!(
        "Key to sound over SSH on loopback: median {median:.1} ms, longest {most:.1} ms; the screen says {}",
        footer(&terminal)
    );
}

/// Counts the gaps in a held note, as the desk's sound server gets it.
pub fn jitter() {
    let desk = Home::new();
    let (remote, _server) = (RemoteBox::start(&desk), desk.jack());
    *remote.conditions.lock() = Conditions { delay_ms: 80.0, jitter_ms: 20.0, ..Conditions::default() };
    let terminal = Pty::open(&desk, &format!("{} --ssh box --host jack", RemoteBox::ATTACH), false);
    terminal.shows("heard");
    remote.home.ctl("preset dry; set keys.instrument pipe-organ; note 69 110");
    sleep(4.0);
    desk.tool(&format!("jack_rec -f heard.wav -d {} -B 2000000 barcarolle:out_1", 60 * MINUTES));
    let heard = desk.wav("heard.wav");
    let floor = heard.peak() / 20.0;
    let is_quiet: Vec<bool> =
        heard.samples.chunks(120).map(|piece| piece.iter().all(|sample| sample.abs() < floor)).collect();
    let gaps = is_quiet.windows(2).filter(|pair| pair == &[false, true]).count();
    println!(
        "{:.0} s at 80 ms of delay and 20 ms of jitter: {gaps} gaps; the screen says {}",
        heard.seconds(),
        footer(&terminal)
    );
}

//! The socket, between this release and the first. The first's side is played by the lines that it sent.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixListener;
use std::sync::mpsc;

use crate::headless::connect;
use crate::support::*;

#[test]
fn a_client_of_the_first_release_gets_the_answers_that_it_knows() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    let song = include_bytes!("../../songs/mary.mid");
    home.write("cut.mid", &song[..song.len() - 9]);
    let load = format!("{{\"Load\":{:?}}}", home.path("cut.mid"));
    let mut socket = BufReader::new(connect(&home));
    let mut ask = |line: &str| {
        let mut answer = String::new();
        writeln!(socket.get_mut(), "{line}").unwrap();
        socket.read_line(&mut answer).unwrap();
        answer
    };
    assert_eq!(ask(r#"{"Set":["effects.order",24.0]}"#), "{\"ok\":\"\"}\n");
    assert_eq!(ask(r#"{"Get":"effects.order"}"#), "{\"ok\":\"vocoder,distortion,flanger,chorus,reverb\"}\n");
    assert!(ask(&load).starts_with("{\"ok\":\"warning: "));
    assert!(ask("watch").starts_with("{\"error\":\"the instance is another release"));
    assert_eq!(ask("hello 2"), "{\"hello\":7}\n");
    assert!(ask(&load).starts_with("{\"warning\":"));
}

#[test]
fn an_instance_of_the_first_release_takes_commands_and_attach_says_what_to_do() {
    let home = Home::new();
    let listener = UnixListener::bind(home.path("old")).unwrap();
    let (heard, lines) = mpsc::channel();
    std::thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            for line in BufReader::new(socket.try_clone().unwrap()).lines().map_while(Result::ok) {
                let is_command = line.starts_with('{');
                let _ = heard.send(line);
                let answer = if is_command { r#"{"ok":"warning: odd"}"# } else { r#"{"error":"there is no command"}"# };
                writeln!(socket, "{answer}").unwrap();
            }
        }
    });
    assert_eq!(home.run("ctl --socket old set effects.order vocoder 2>&1"), "barcarolle: warning: odd");
    assert_eq!(lines.try_iter().last().unwrap(), r#"{"Set":["effects.order",24.0]}"#);
    home.refuses("attach --socket old", 1, &["an older release", "restart it"]);
}

//! What the rest of the program relies on, on every system.

use std::io::{ErrorKind, Read, Write};
use std::net::Shutdown;
use std::time::Duration;

use super::files;
use super::socket::{self, Listener, Stream};

fn connected() -> (Stream, Stream) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let listener = Listener::bind_in_private_folder(&path).unwrap();
    let client = Stream::connect(&path).unwrap();
    (client, listener.accept().unwrap())
}

#[test]
fn a_stream_writes_while_another_thread_reads_and_loses_nothing_when_it_closes() {
    let (mut client, mut server) = connected();
    let sent: Vec<u8> = (0..1_000_000u32).map(|number| (number % 251) as u8).collect();
    let mut reader = client.try_clone().unwrap();
    let echoed = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    });
    let len = sent.len() as u64;
    std::thread::spawn(move || std::io::copy(&mut server.try_clone().unwrap().take(len), &mut server));
    client.write_all(&sent).unwrap();
    assert!(echoed.join().unwrap() == sent);
}

#[test]
fn a_read_times_out_and_a_shutdown_ends_one_that_waits() {
    let (mut client, mut server) = connected();
    socket::set_read_timeout(&client, Some(Duration::from_millis(30)));
    assert_eq!(client.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    server.write_all(b"x").unwrap();
    assert_eq!(client.read(&mut [0; 4]).unwrap(), 1);
    socket::set_read_timeout(&client, None);
    let mut reader = client.try_clone().unwrap();
    let waiting = std::thread::spawn(move || reader.read(&mut [0]).unwrap());
    client.shutdown(Shutdown::Both).unwrap();
    assert_eq!(waiting.join().unwrap(), 0);
    assert!(client.write_all(b"x").is_err());
}

#[test]
fn a_socket_that_is_left_behind_is_told_from_a_file_and_takes_no_client() {
    let folder = tempfile::tempdir().unwrap();
    let [path, song] = ["socket", "song"].map(|name| folder.path().join(name));
    std::fs::write(&song, "MThd").unwrap();
    drop(Listener::bind_in_private_folder(&path).unwrap());
    assert!(socket::identity(&path).is_some() && socket::identity(&song).is_none());
    assert!(matches!(Stream::connect(&path).err().unwrap().kind(), ErrorKind::NotFound | ErrorKind::ConnectionRefused));
}

#[test]
fn an_open_file_is_known_to_have_been_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.csv");
    let file = std::fs::File::create(&path).unwrap();
    assert!(files::is_at(&file, &path) && !files::is_deleted(&file));
    std::fs::rename(&path, folder.path().join("old.csv")).unwrap();
    std::fs::write(&path, "").unwrap();
    assert!(!files::is_at(&file, &path) && !files::is_deleted(&file));
}

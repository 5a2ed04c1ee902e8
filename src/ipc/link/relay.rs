//! What `ssh` runs on the box: it joins standard input and output to an instance's socket.

use std::io::{self, BufRead, Read, Write};
use std::net::Shutdown;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use super::{GREETING, RelayRequest};
use crate::formats::files;
use crate::ipc::{Client, Reply};
use crate::threads::spawn;

/// Writes each piece as it comes.
fn copy(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut bytes = [0; 1 << 14];
    loop {
        match from.read(&mut bytes)? {
            0 => return Ok(()),
            len => {
                to.write_all(&bytes[..len])?;
                to.flush()?;
            }
        }
    }
}

/// `start` starts an instance, on a socket if one is named.
pub fn relay(start: impl FnOnce(Option<&Path>) -> Result<Client>) -> Result<()> {
    let mut out = io::stdout();
    let mut line = String::new();
    writeln!(out, "\n{GREETING}")?;
    io::stdin().lock().take(8192).read_line(&mut line)?;
    let RelayRequest { socket, patience } = serde_json::from_str(&line)?;
    let socket = socket.map(|path| files::resolve(&path.to_string_lossy(), Path::new("")));
    let began = Instant::now();
    let mut found = Client::connect_now(socket.as_deref());
    while found.is_err() && began.elapsed() < patience {
        found = Client::connect(socket.as_deref());
    }
    let found = found.or_else(|_| start(socket.as_deref()));
    let answer = found.as_ref().map_or_else(|error| Reply::Error(format!("{error:#}")), |_| Reply::Ok(String::new()));
    writeln!(out, "{}", serde_json::to_string(&answer)?)?;
    let stream = found?.into_stream();
    let up = stream.try_clone()?;
    spawn("relay", move || {
        let _ = copy(io::stdin(), &up);
        let _ = up.shutdown(Shutdown::Both);
    })?;
    // Standard output itself would look for line ends in the sound.
    let _ = copy(&stream, crate::platform::files::raw_stdout()?);
    Ok(())
}

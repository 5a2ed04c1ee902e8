//! `listen`: a running instance's sound.

use std::io::{IsTerminal, Write};

use anyhow::Result;

use super::{SocketArgs, usage};
use crate::formats::audio::{Bits, Quantizer};
use crate::ipc::Client;

#[derive(clap::Args)]
pub struct Args {
    /// Sample width [default: 24]
    #[arg(long)]
    bits: Option<Bits>,
    #[command(flatten)]
    socket: SocketArgs,
}

pub fn run(args: Args) -> Result<()> {
    if std::io::stdout().is_terminal() {
        return Err(usage(
            "`listen` writes a WAV stream; send it on, as in `barcarolle listen | play --ignore-length -`",
        ));
    }
    let (rate, chunks) = Client::connect(args.socket.path.as_deref())?.listen()?;
    let bits = args.bits.unwrap_or_default();
    // No length in a WAV header means "endless" to every reader. We write 0xFFFFFFFF: aplay then plays for ever, and
    // sox stops at 4 GiB unless it has `--ignore-length`. With sox's own 0x7FFFF000, aplay would stop at 2 GiB, and it
    // has no such flag.
    let mut quantizer = Quantizer::new(bits);
    let mut bytes = bits.spec(rate).into_header_for_infinite_file();
    let mut out = std::io::stdout().lock();
    for chunk in chunks {
        quantizer.append(&chunk, &mut bytes);
        // A reader that closes the pipe is no error.
        if out.write_all(&bytes).and_then(|()| out.flush()).is_err() {
            break;
        }
        bytes.clear();
    }
    Ok(())
}

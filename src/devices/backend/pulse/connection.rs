//! A connection to a PulseAudio server, or to PipeWire in its place, for questions and answers.

use std::ffi::CStr;
use std::io::{ErrorKind, Read};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use pulseaudio::protocol::{
    self, AuthParams, Command, CommandTag, Prop, Props, ProtocolError, PulseError, TagStructReader,
};

use super::client_conf::ClientConf;
use super::replies::{self, Field};
use crate::devices::drivers::CLIENT_NAME;
use crate::devices::trouble::{Cause, Trouble};

const TIMEOUT: Duration = Duration::from_secs(3);
/// The bits above these in a server's version are flags.
const VERSION_BITS: u32 = 0xFFFF;
/// The channel of a packet that holds a command, and not sound.
pub const COMMANDS: u32 = u32::MAX;

pub struct Connection {
    pub socket: UnixStream,
    version: u16,
    sequence: u32,
}

/// A desktop remembers a program's volume and routing by this name.
pub fn properties() -> Props {
    let mut properties = Props::new();
    let mut set = |name: Prop, value: &str| properties.set_bytes(name.to_c_str(), format!("{value}\0"));
    for name in [Prop::ApplicationName, Prop::ApplicationProcessBinary, Prop::MediaName] {
        set(name, CLIENT_NAME);
    }
    set(Prop::ApplicationProcessId, &std::process::id().to_string());
    set(Prop::ApplicationIconName, "audio-x-generic");
    properties
}

pub fn text(words: &CStr) -> String {
    crate::formats::text::printable(&words.to_string_lossy()).into()
}

pub fn no_server() -> Trouble {
    Trouble::new(Cause::NoServer, "no server is running for PulseAudio or PipeWire; start one, or choose another host")
}

fn refused() -> Trouble {
    Trouble::new(Cause::NoPermission, "the sound server gives this user no permission; run as the user who owns it")
}

fn explain(error: ProtocolError) -> Trouble {
    match error {
        ProtocolError::ServerError(PulseError::AccessDenied | PulseError::AuthKey) => refused(),
        ProtocolError::ServerError(PulseError::NoEntity) => {
            Trouble::new(Cause::NoDevice, "the sound server has no such device; plug one in, or choose another")
        }
        ProtocolError::Io(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
            Trouble::new(Cause::Failed, "the sound server does not answer; restart it")
        }
        ProtocolError::Io(_) => Trouble::new(Cause::Failed, "the sound server hung up; it may have too many clients"),
        error => Trouble::new(Cause::Failed, format!("the sound server refuses: {error}")),
    }
}

/// A frozen server's queue of connections fills up, and a plain connect would then wait for ever.
fn connect(path: &std::path::Path) -> std::io::Result<UnixStream> {
    use rustix::net::{AddressFamily, SocketAddrUnix, SocketFlags, SocketType, socket_with};
    let socket = UnixStream::from(socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?);
    socket.set_write_timeout(Some(TIMEOUT))?;
    rustix::net::connect(&socket, &SocketAddrUnix::new(path)?)?;
    Ok(socket)
}

impl Connection {
    pub fn open() -> Result<Self, Trouble> {
        let mut trouble = no_server();
        let conf = ClientConf::load();
        for path in conf.sockets() {
            match connect(&path) {
                Ok(socket) => return Self::greet(socket, conf.cookie()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(explain(error.into())),
                Err(error) if error.kind() == ErrorKind::PermissionDenied && conf.names_a_server() => {
                    trouble = refused()
                }
                Err(_) => {}
            }
        }
        Err(trouble)
    }

    fn greet(socket: UnixStream, cookie: Vec<u8>) -> Result<Self, Trouble> {
        socket.set_read_timeout(Some(TIMEOUT)).map_err(|error| explain(error.into()))?;
        let mut connection = Self { socket, version: protocol::MAX_VERSION, sequence: 0 };
        let greeting = AuthParams { version: connection.version, cookie, ..AuthParams::default() };
        let version = connection.ask(&Command::Auth(greeting), |fields| match fields {
            [Field::Number(version), ..] => Some((version & VERSION_BITS) as u16),
            _ => None,
        })?;
        connection.version = connection.version.min(version);
        connection.tell(&Command::SetClientName(properties()))?;
        Ok(connection)
    }

    /// `read` picks what is wanted from the reply.
    pub fn ask<T>(&mut self, command: &Command, read: impl FnOnce(&[Field]) -> Option<T>) -> Result<T, Trouble> {
        let fields = self.exchange(command).map_err(explain)?;
        read(&fields).ok_or_else(|| Trouble::new(Cause::Failed, "the sound server's reply cannot be read"))
    }

    /// For a command whose reply holds nothing that we use.
    pub fn tell(&mut self, command: &Command) -> Result<(), Trouble> {
        self.exchange(command).map(drop).map_err(explain)
    }

    /// Reads no further than the reply, so the socket can then go to the audio thread.
    fn exchange(&mut self, command: &Command) -> Result<Vec<Field>, ProtocolError> {
        self.sequence += 1;
        protocol::write_command_message(&mut self.socket, self.sequence, command, self.version)?;
        loop {
            let descriptor = protocol::read_descriptor(&mut self.socket)?;
            let mut packet = Vec::new();
            (&self.socket).take(descriptor.length.into()).read_to_end(&mut packet)?;
            if descriptor.channel != COMMANDS {
                continue;
            }
            let mut rest = packet.as_slice();
            let mut fields = TagStructReader::new(&mut rest, self.version);
            match (fields.read_enum()?, fields.read_u32()? == self.sequence) {
                (CommandTag::Reply, true) => return Ok(replies::fields(rest)),
                (CommandTag::Error, true) => return Err(ProtocolError::ServerError(fields.read_enum()?)),
                _ => {}
            }
        }
    }
}

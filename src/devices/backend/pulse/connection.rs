//! A connection to a PulseAudio server, or to PipeWire in its place, for questions and answers.

use std::env::var_os;
use std::ffi::CStr;
use std::io::{ErrorKind, Read};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use pulseaudio::protocol::{
    self, AuthParams, Command, CommandTag, Prop, Props, ProtocolError, PulseError, TagStructReader,
};

use super::replies::{self, Field};
use crate::devices::{CLIENT_NAME, Cause, Trouble};

const TIMEOUT: Duration = Duration::from_secs(3);
const COOKIE_BYTES: usize = 256;
/// The bits above these in a server's version are flags.
const VERSION_BITS: u32 = 0xFFFF;
/// The channel of a packet that holds a command, and not sound.
pub const COMMANDS: u32 = u32::MAX;

pub struct Connection {
    pub socket: UnixStream,
    version: u16,
    sequence: u32,
}

/// Where libpulse would look. Servers on a network are left to ALSA's `pulse` device.
fn sockets() -> Vec<PathBuf> {
    if let Ok(servers) = std::env::var("PULSE_SERVER") {
        let path = |server: &str| server.rsplit('}').next().map(|server| server.trim_start_matches("unix:").into());
        return servers.split_whitespace().filter_map(path).filter(|path: &PathBuf| path.is_absolute()).collect();
    }
    let runtime = var_os("XDG_RUNTIME_DIR")
        .map_or_else(|| format!("/run/user/{}", rustix::process::getuid().as_raw()).into(), PathBuf::from);
    let folder = var_os("PULSE_RUNTIME_PATH").map_or(runtime.join("pulse"), PathBuf::from);
    vec![folder.join("native"), "/run/pulse/native".into()]
}

/// A server takes any cookie from its own user, but it has to be of the right length.
fn cookie() -> Vec<u8> {
    let under = |folder: Option<PathBuf>, name: &str| folder.map(|folder| folder.join(name));
    let places = [
        var_os("PULSE_COOKIE").map(PathBuf::from),
        under(var_os("XDG_CONFIG_HOME").map(PathBuf::from), "pulse/cookie"),
        under(std::env::home_dir(), ".config/pulse/cookie"),
        under(std::env::home_dir(), ".pulse-cookie"),
    ];
    let mut cookies = places.into_iter().flatten().filter_map(|path| std::fs::read(path).ok());
    cookies.find(|cookie| cookie.len() == COOKIE_BYTES).unwrap_or_else(|| vec![0; COOKIE_BYTES])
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
        for path in sockets() {
            match connect(&path) {
                Ok(socket) => return Self::greet(socket),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(explain(error.into())),
                Err(error) if error.kind() == ErrorKind::PermissionDenied && var_os("PULSE_SERVER").is_some() => {
                    trouble = refused()
                }
                Err(_) => {}
            }
        }
        Err(trouble)
    }

    fn greet(socket: UnixStream) -> Result<Self, Trouble> {
        socket.set_read_timeout(Some(TIMEOUT)).map_err(|error| explain(error.into()))?;
        let mut connection = Self { socket, version: protocol::MAX_VERSION, sequence: 0 };
        let greeting = AuthParams { version: connection.version, cookie: cookie(), ..AuthParams::default() };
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
            let (descriptor, mut packet) = (protocol::read_descriptor(&mut self.socket)?, Vec::new());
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

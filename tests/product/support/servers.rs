//! Private sound servers, and an SSH server on loopback.

use std::net::{TcpListener, TcpStream};

use super::{Home, Process, eventually};

impl Home {
    fn start_server(&self, line: &str, check: &str) -> Process {
        let server = self.start(line);
        assert!(eventually(|| self.shell(check).output().unwrap().status.success()), "{}", self.read("said"));
        server
    }

    /// With one sink, `out`.
    pub fn pulseaudio(&self, rate: u32) -> Process {
        let sink = format!("module-null-sink sink_name=out rate={rate} format=float32le");
        let options = "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no -L module-native-protocol-unix";
        self.start_server(&format!("pulseaudio {options} -L '{sink}'"), "pactl list short sinks | grep out")
    }

    pub fn jack(&self) -> Process {
        self.start_server("jackd -n $JACK_DEFAULT_SERVER -r -t 5000 -d dummy -r 48000 -p 1024", "jack_lsp")
    }
}

pub struct Sshd {
    /// The client's command line, up to the remote command, which runs in the same home.
    pub client: String,
    _server: Process,
}

impl Sshd {
    pub fn start(home: &Home) -> Self {
        home.tool("for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key; done");
        // Root's sshd wants this folder, which its service would have made.
        let _ = std::fs::create_dir_all("/run/sshd");
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let variables: Vec<_> = home.variables().iter().map(|(name, value)| format!("\"{name}={value}\"")).collect();
        let (root, variables) = (home.path("").display().to_string(), variables.join(" "));
        home.write(
            "sshd.conf",
            format!(
                "ListenAddress {address}\nHostKey {root}host\nAuthorizedKeysFile {root}user.pub\nPidFile none\n\
                 StrictModes no\nUsePAM no\nAuthenticationMethods publickey\nDisableForwarding yes\nSetEnv {variables}\n"
            ),
        );
        let server = home.start("$(command -v sshd) -D -e -f sshd.conf");
        assert!(eventually(|| TcpStream::connect(address).is_ok()), "{}", home.read("said"));
        home.write("known", format!("[127.0.0.1]:{} {}", address.port(), home.read("host.pub")));
        let options = "-F none -i user -o UserKnownHostsFile=known -o BatchMode=yes";
        Self { client: format!("ssh {options} -p {} 127.0.0.1", address.port()), _server: server }
    }
}

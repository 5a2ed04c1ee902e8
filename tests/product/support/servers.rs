//! Private sound servers, and an SSH server on loopback.

use std::net::{SocketAddr, TcpListener, TcpStream};

use super::{Home, Process, WITHIN, eventually};

impl Home {
    pub fn start_server(&self, line: &str, check: &str) -> Process {
        let server = self.start(line);
        assert!(eventually(|| self.shell(check).output().unwrap().status.success()), "{}", self.read("said"));
        server
    }

    /// With one sink, `out`.
    pub fn pulseaudio(&self, rate: u32) -> Process {
        let sink = format!("module-null-sink sink_name=out rate={rate} format=float32le");
        let options = "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no ${PULSE_MODULE_DIR:+-p \"$PULSE_MODULE_DIR\"} \
                       -L module-native-protocol-unix -L module-stream-restore";
        self.start_server(&format!("pulseaudio {options} -L '{sink}'"), "pactl list short sinks | grep out")
    }

    /// With one sink, `out`. It is kept from the cards of the machine that runs the tests.
    pub fn pipewire(&self) -> Vec<Process> {
        let servers = self.pipewire_with("ALSA_CONFIG_PATH=/dev/null");
        self.add_sink("out");
        servers
    }

    /// The servers, in the order to end them. `variables` are for the session manager.
    pub fn pipewire_with(&self, variables: &str) -> Vec<Process> {
        let bus =
            self.start_server("dbus-daemon --session --nofork --address=$DBUS_SESSION_BUS_ADDRESS", "test -S run/bus");
        let core = self.start_server("pipewire", "pw-cli info 0 | grep -q cookie");
        let manager =
            self.start_server(&format!("env {variables} wireplumber"), "pw-cli ls Metadata | grep -q default");
        vec![self.start_server("pipewire-pulse", "pactl info"), manager, core, bus]
    }

    /// Returns the number that `pactl unload-module` takes.
    pub fn add_sink(&self, name: &str) -> String {
        let module = self.tool(&format!("pactl load-module module-null-sink sink_name={name} rate=48000"));
        assert!(eventually(|| self.tool("pactl list short sources").contains(&format!("{name}.monitor"))));
        module
    }

    pub fn jack(&self) -> Process {
        self.jack_with("")
    }

    /// `options` are for the driver. The server waits for each client in each period, so no sample is lost on a busy
    /// machine.
    pub fn jack_with(&self, options: &str) -> Process {
        // A client is refused while another of the same name is connecting to another test's server.
        self.take_turn();
        let line = format!("jackd -n $JACK_DEFAULT_SERVER -r -S -t 5000 -d dummy -r 48000 -p 1024 {options}");
        self.start_server(&line, "jack_lsp")
    }

    /// Runs one of JACK's tools until it succeeds, and returns its output. One may be refused while another client is
    /// coming or going, and may hang as it closes.
    #[track_caller]
    pub fn jack_tool(&self, line: &str) -> String {
        let run = || self.shell(&format!("{WITHIN} 30 sh -c \"$0\"")).arg(line).output().unwrap();
        let mut output = run();
        let succeeded = output.status.success()
            || eventually(|| {
                output = run();
                output.status.success()
            });
        assert!(succeeded, "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).trim().into()
    }
}

pub struct Sshd {
    /// The client's command line, up to the remote command, which runs in the same home.
    pub client: String,
    pub address: SocketAddr,
    _server: Process,
}

impl Sshd {
    pub fn start(home: &Home) -> Self {
        Self::with_settings(home, "DisableForwarding yes")
    }

    /// One that leads to `target`, and nowhere else.
    pub fn jump_host(home: &Home, target: SocketAddr) -> Self {
        Self::with_settings(
            home,
            &format!("AllowTcpForwarding local\nAllowStreamLocalForwarding no\nPermitOpen {target}"),
        )
    }

    fn with_settings(home: &Home, settings: &str) -> Self {
        home.tool("for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key; done");
        // Root's sshd wants a folder and a user of its own, which installing it would have made.
        let is_root = rustix::process::getuid().is_root() && std::fs::create_dir_all("/run/sshd").is_ok();
        home.tool("(grep -v ^sshd: /etc/passwd; echo sshd:x:65533:65534::/run/sshd:/bin/false) > passwd");
        let users = "env LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_PASSWD=$HOME/passwd NSS_WRAPPER_GROUP=/etc/group";
        // From version 9.8 it has helpers, which an unpacked one has to be shown.
        let helpers = home.tool(
            "for part in Session:session Auth:auth; do path=$TOOLS/usr/lib/openssh/sshd-${part#*:}; \
             test ! -x \"$path\" || echo \"Sshd${part%:*}Path \\\"$path\\\"\"; done",
        );
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let variables: Vec<_> = home.variables().iter().map(|(name, value)| format!("\"{name}={value}\"")).collect();
        let root = home.path("").display().to_string();
        let variables = variables.join(" ");
        home.write(
            "sshd.conf",
            format!(
                "ListenAddress {address}\nHostKey {root}host\nAuthorizedKeysFile {root}user.pub\nPidFile none\n\
                 StrictModes no\nUsePAM no\nAuthenticationMethods publickey\n{settings}\nSetEnv {variables}\n{helpers}\n"
            ),
        );
        let server =
            home.start(&format!("{} \"$(command -v sshd)\" -D -e -f sshd.conf", if is_root { users } else { "" }));
        assert!(eventually(|| TcpStream::connect(address).is_ok()), "{}", home.read("said"));
        home.write("known", format!("[127.0.0.1]:{} {}", address.port(), home.read("host.pub")));
        let options = "-F none -i user -o UserKnownHostsFile=known -o BatchMode=yes";
        Self { client: format!("ssh {options} -p {} 127.0.0.1", address.port()), address, _server: server }
    }
}

//! A box to reach by SSH on loopback, over a link that can be made long, slow or dead.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{BINARY, Home, Sshd, WITHIN, sleep};

/// Of each direction.
#[derive(Clone, Copy, Default)]
pub struct Conditions {
    pub delay_ms: f64,
    /// Each packet is up to this much earlier or later.
    pub jitter_ms: f64,
    pub bytes_a_second: Option<f64>,
    /// Nothing gets through, and neither end is told.
    pub is_dead: bool,
}

fn carry(mut from: TcpStream, mut to: TcpStream, conditions: Arc<Mutex<Conditions>>) {
    let (send, queue) = mpsc::channel::<(Instant, Vec<u8>)>();
    std::thread::spawn(move || {
        for (due, bytes) in queue {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let _ = to.write_all(&bytes);
        }
        to.shutdown(Shutdown::Both)
    });
    std::thread::spawn(move || {
        let mut bytes = [0; 1460];
        let mut free = Instant::now();
        while let Ok(len @ 1..) = from.read(&mut bytes) {
            while conditions.lock().is_dead {
                sleep(0.05);
            }
            let Conditions { delay_ms, jitter_ms, bytes_a_second, .. } = *conditions.lock();
            free = free.max(Instant::now())
                + Duration::from_secs_f64(bytes_a_second.map_or(0.0, |rate| len as f64 / rate));
            let delay = Duration::from_secs_f64((delay_ms + jitter_ms * (2.0 * fastrand::f64() - 1.0)) / 1e3);
            let _ = send.send((free + delay, bytes[..len].into()));
        }
    });
}

fn proxy(server: SocketAddr, conditions: Arc<Mutex<Conditions>>) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for (near, far) in
            listener.incoming().flatten().map_while(|near| Some((near, TcpStream::connect(server).ok()?)))
        {
            for stream in [&near, &far] {
                stream.set_nodelay(true).unwrap();
            }
            carry(near.try_clone().unwrap(), far.try_clone().unwrap(), conditions.clone());
            carry(far, near, conditions.clone());
        }
    });
    address
}

/// `ssh box` goes through the conditions, and `ssh direct` does not.
pub struct RemoteBox {
    pub sshd: Sshd,
    pub home: Home,
    pub conditions: Arc<Mutex<Conditions>>,
}

impl RemoteBox {
    /// How `desk` runs our binary so that it finds the `ssh` which knows the box.
    pub const ATTACH: &str = "env PATH=\"$HOME/bin:$PATH\" barcarolle attach";

    pub fn start(desk: &Home) -> Self {
        let home = Home::new();
        let conditions = Arc::<Mutex<Conditions>>::default();
        home.tool(&format!("mkdir -p .local/bin && ln -s '{BINARY}' .local/bin/barcarolle"));
        home.write(".config/barcarolle/config.toml", "[audio]\nhost = 'none'\n[midi]\nports = ['none']\n");
        let sshd = Sshd::start(&home);
        let port = sshd.address.port();
        let proxied = proxy(sshd.address, conditions.clone()).port();
        let key = home.path("user").display().to_string();
        let settings = format!("HostName 127.0.0.1\nIdentityFile {key}\nHostKeyAlias box\nUserKnownHostsFile known\n");
        desk.write("ssh.conf", format!("Host box\nPort {proxied}\nHost direct\nPort {port}\nHost *\n{settings}"));
        desk.write("known", format!("box {}", home.read("host.pub")));
        desk.write("bin/ssh", format!("#!/bin/sh\nexec '{}' -F ssh.conf \"$@\"\n", desk.tool("command -v ssh")));
        desk.tool("chmod +x bin/ssh");
        Self { sshd, home, conditions }
    }
}

impl Drop for RemoteBox {
    /// An instance that a link has started is not our child process, so it is ended through its socket.
    fn drop(&mut self) {
        self.conditions.lock().is_dead = false;
        let _ = self.home.shell(&self.home.script(&format!("{WITHIN} 20 barcarolle ctl quit"))).output();
    }
}

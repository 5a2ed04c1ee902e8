//! Where the server and its cookie are. The environment and `client.conf` are read as libpulse reads them.

use std::env::{home_dir, var_os};
use std::path::{Path, PathBuf};

const COOKIE_BYTES: usize = 256;
/// A file may include itself.
const DEEPEST_INCLUDE: u32 = 4;

#[derive(Debug, Default, PartialEq)]
pub struct ClientConf {
    /// Addresses, with spaces between them.
    servers: Option<String>,
    cookie_file: Option<PathBuf>,
}

fn in_home(path: &str) -> Option<PathBuf> {
    Some(home_dir()?.join(path))
}

/// The user's file takes the place of the system's, and does not add to it.
fn main_file() -> Option<PathBuf> {
    if let Some(path) = var_os("PULSE_CLIENTCONFIG") {
        return Some(path.into());
    }
    let folders = match var_os("PULSE_CONFIG_PATH") {
        Some(folder) => vec![Some(folder.into())],
        None => vec![in_home(".pulse"), in_home(".config/pulse")],
    };
    let folders = folders.into_iter().flatten().chain(["/etc/pulse".into()]);
    folders.map(|folder| folder.join("client.conf")).find(|path| path.exists())
}

impl ClientConf {
    pub fn load() -> Self {
        let mut conf = main_file().map(|path| Self::read(&path)).unwrap_or_default();
        if let Ok(servers) = std::env::var("PULSE_SERVER") {
            conf.servers = Some(servers);
        }
        conf
    }

    /// The file, and then those in the folder of the same name with `.d` added, in the order of their names.
    fn read(path: &Path) -> Self {
        let mut folder = path.as_os_str().to_owned();
        folder.push(".d");
        let mut parts: Vec<_> =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|part| part.path()).collect();
        parts.retain(|part| part.extension().is_some_and(|ending| ending == "conf"));
        parts.sort();
        let mut conf = Self::default();
        conf.apply(path, 0);
        for part in parts {
            conf.apply(&part, 0);
        }
        conf
    }

    fn apply(&mut self, path: &Path, depth: u32) {
        if depth > DEEPEST_INCLUDE || !path.is_file() {
            return;
        }
        for line in String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).lines() {
            let line = line.split([';', '#']).next().unwrap_or_default().trim();
            if let Some(included) = line.strip_prefix(".include ") {
                self.apply(&path.with_file_name("").join(included.trim()), depth + 1);
            } else if let Some((key, value)) = line.split_once('=') {
                let value = Some(value.trim()).filter(|value| !value.is_empty());
                match key.trim() {
                    "default-server" => self.servers = value.map(String::from),
                    "cookie-file" => self.cookie_file = value.map(PathBuf::from),
                    _ => {}
                }
            }
        }
    }

    pub fn names_a_server(&self) -> bool {
        self.servers.is_some()
    }

    /// In the order to try them. Servers on a network are left to ALSA's `pulse` device.
    pub fn sockets(&self) -> Vec<PathBuf> {
        if let Some(servers) = &self.servers {
            // An address may start with a machine's id in braces.
            let addresses = servers.split_whitespace().filter_map(|server| server.rsplit('}').next());
            let paths = addresses.map(|address| PathBuf::from(address.trim_start_matches("unix:")));
            return paths.filter(|path| path.is_absolute()).collect();
        }
        let runtime = var_os("XDG_RUNTIME_DIR")
            .map_or_else(|| format!("/run/user/{}", rustix::process::getuid().as_raw()).into(), PathBuf::from);
        let folder = var_os("PULSE_RUNTIME_PATH").map_or(runtime.join("pulse"), PathBuf::from);
        vec![folder.join("native"), "/run/pulse/native".into()]
    }

    /// A server takes any cookie from its own user, but it has to be of the right length.
    pub fn cookie(&self) -> Vec<u8> {
        let folder = var_os("XDG_CONFIG_HOME").map(|folder| Path::new(&folder).join("pulse"));
        let folder = folder.or_else(|| in_home(".config/pulse")).unwrap_or_default();
        let places = [
            var_os("PULSE_COOKIE").map(PathBuf::from),
            self.cookie_file.as_ref().map(|path| folder.join(path)),
            Some(folder.join("cookie")),
            in_home(".config/pulse/cookie"),
            in_home(".pulse-cookie"),
        ];
        let mut cookies = places.into_iter().flatten().filter_map(|path| std::fs::read(path).ok());
        cookies.find(|cookie| cookie.len() == COOKIE_BYTES).unwrap_or_else(|| vec![0; COOKIE_BYTES])
    }
}

#[test]
fn the_last_file_to_name_a_server_wins_and_only_local_addresses_are_tried() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("client.conf.d")).unwrap();
    let add = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        ClientConf::read(&folder.path().join("client.conf"))
    };
    assert_eq!(add("client.conf", "; default-server = /a\ncookie-file =\n.include client.conf"), ClientConf::default());
    assert_eq!(add("client.conf", " default-server = unix:/a # ours").sockets(), [Path::new("/a")]);
    assert_eq!(
        add("client.conf.d/2.conf", "default-server={id}unix:/b tcp:den /c").sockets(),
        ["/b", "/c"].map(Path::new)
    );
    add("client.conf.d/3.conf.old", "default-server = /d");
    assert_eq!(add("client.conf.d/1.conf", "default-server = /e").sockets(), ["/b", "/c"].map(Path::new));
    add("more", "default-server =");
    assert!(!add("client.conf.d/4.conf", ".include ../more").names_a_server());
}

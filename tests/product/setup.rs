//! scripts/setup, on a machine that has nothing, with package managers that only write down what they are asked.

use crate::support::*;

/// What the script says, and what it asks of `manager`.
fn set_up(manager: &str, line: &str) -> (String, String) {
    let home = Home::new();
    let project = env!("CARGO_MANIFEST_DIR");
    home.tool(&format!("mkdir bin && cp -r '{project}/scripts' ."));
    home.tool("sed -i 's|:/usr/sbin:/sbin||' scripts/with-tools && sed -i 's|/usr/lib /usr/lib64 /usr/libexec||' scripts/setup");
    home.tool("for tool in sh env cat cut grep xargs sort find id uname mkdir rm ln tar dirname echo; do ln -s $(which $tool) bin; done");
    for program in [manager, "cargo", "apt-config", "dpkg-deb", "systemctl"] {
        home.write(&format!("bin/{program}"), format!("#!/bin/sh\necho {program} \"$@\" >>\"$HOME/asked\"\n"));
    }
    home.write("bin/sudo", "#!/bin/sh\nexec \"$@\"\n");
    home.tool("find bin -type f -exec chmod +x {} +");
    (home.tool(&format!("PATH=$HOME/bin {line} 2>&1 || echo it failed")), home.read("asked"))
}

#[test]
fn no_server_is_installed_and_nothing_can_be_removed() {
    let is_server = |word: &str| ["pulseaudio", "pipewire", "wireplumber", "jackd2", "openssh-server"].contains(&word);
    let (_, asked) = set_up("apt-get", "scripts/setup test");
    let (downloads, installs): (Vec<_>, Vec<_>) =
        asked.lines().filter(|line| line.contains(" install ")).partition(|line| line.contains("--download-only"));
    assert!(downloads.len() == 1 && downloads[0].split(' ').filter(|word| is_server(word)).count() == 5, "{asked}");
    assert!(!installs.is_empty() && installs.iter().all(|line| line.contains("--no-remove")), "{asked}");
    assert!(
        !installs.iter().flat_map(|line| line.split(' ')).any(is_server) && !asked.contains("systemctl"),
        "{asked}"
    );

    for manager in ["dnf", "pacman"] {
        let (said, asked) = set_up(manager, "scripts/setup test");
        assert!(asked.contains("tmux") && !asked.split_whitespace().any(is_server), "{asked}");
        assert!(said.contains("skipped: alsa_plugin jack pipewire pipewire::jack pulseaudio ssh"), "{said}");
        assert!(!said.contains("it failed"), "{said}");
    }
}

#[test]
fn a_missing_tool_fails_the_hardware_suite_and_any_suite_in_ci() {
    for (line, reason) in [("scripts/setup hardware", "kernel"), ("CI=true scripts/setup test", "cannot run")] {
        let (said, _) = set_up("dnf", line);
        assert!(said.contains(reason) && said.ends_with("it failed"), "{said}");
    }
}

//! What has to be done before midir is asked for a client.

pub fn prepare() {
    crate::devices::drivers::silence_alsa_errors();
    #[cfg(target_os = "macos")]
    start_run_loop();
}

/// Keeps CoreMIDI's list of ports up to date, and returns once the first client has been made.
///
/// CoreMIDI does that only in the run loop of the thread that made the process's first client. Its server also quits
/// when the last client goes, after which no new one can be made. So one thread makes the first, and keeps it.
#[cfg(target_os = "macos")]
fn start_run_loop() {
    static STARTED: std::sync::Once = std::sync::Once::new();
    STARTED.call_once(|| {
        let (made, wait) = std::sync::mpsc::channel::<()>();
        let _ = crate::threads::spawn("midi run loop", move || {
            let _client = midir::MidiInput::new(crate::devices::drivers::CLIENT_NAME);
            drop(made);
            loop {
                // It returns at once while it has nothing to wait on.
                core_foundation::runloop::CFRunLoop::run_current();
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
        });
        let _ = wait.recv();
    });
}

//! Stands in for a racing game.

use serde_json::Value;

use super::Home;

/// Forza Horizon's, at 108 km/h.
pub fn forza_packet(is_racing: bool, rpm: f32) -> [u8; 324] {
    let mut bytes = [0; 324];
    bytes[0] = is_racing.into();
    // The throttle, of 255.
    bytes[315] = 200;
    bytes[16..20].copy_from_slice(&rpm.to_le_bytes());
    bytes[256..260].copy_from_slice(&30f32.to_le_bytes());
    bytes
}

/// Calls `send` every 20 ms until the status is as wanted.
pub fn while_sending(home: &Home, mut send: impl FnMut() + Send, wanted: impl Fn(&Value) -> bool) -> Value {
    let (done, is_done) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            send();
            while is_done
                .recv_timeout(std::time::Duration::from_millis(20))
                .is_err_and(|error| error == std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                send();
            }
        });
        let _done = done;
        home.until(wanted)
    })
}

//! How many channels an ALSA device really has.
//!
//! A device that converts takes any number. `plug` then drops the further ones, or averages them all for a mono card, and
//! a sound server mixes them into the first two, which would put the click in the audience's speakers.

use std::ffi::{CString, c_int, c_uint};
use std::ptr::null_mut;

use alsa_sys as sys;

/// `SND_PCM_NO_AUTO_CHANNELS`, which has `plug` offer only the counts of the device behind it. The `alsa` crate has no
/// way to pass it.
const NO_AUTO_CHANNELS: c_int = 0x2_0000;
/// No card has this many. `route` takes any number, whatever its table does with them.
const TOO_MANY: c_uint = 256;

/// The counts above two that a device can play with each channel kept apart. It must not be open.
pub fn beyond_stereo(name: &str) -> Vec<usize> {
    let Some(Offer { counts, has_card }) = offer(name) else { return Vec::new() };
    // A plug-in with no card is believed if its definition fixes the count. A server's own takes a range.
    let is_true = !counts.contains(&TOO_MANY) && (has_card || counts.len() == 1);
    counts.into_iter().filter(|&count| is_true && count > 2).map(|count| count as usize).collect()
}

struct Offer {
    counts: Vec<c_uint>,
    has_card: bool,
}

#[allow(unsafe_code)]
fn offer(name: &str) -> Option<Offer> {
    let name = CString::new(name).ok()?;
    let mode = sys::SND_PCM_NONBLOCK | NO_AUTO_CHANNELS;
    let mut pcm = null_mut();
    let mut params = null_mut();
    let mut info = null_mut();
    // SAFETY: each pointer is used only after the call that fills it has succeeded, and is freed once, after its last
    // use. The two `_free` calls are plain `free`, which takes a null pointer.
    unsafe {
        if sys::snd_pcm_open(&mut pcm, name.as_ptr(), sys::SND_PCM_STREAM_PLAYBACK, mode) < 0 {
            return None;
        }
        let is_known = sys::snd_pcm_hw_params_malloc(&mut params) >= 0
            && sys::snd_pcm_info_malloc(&mut info) >= 0
            && sys::snd_pcm_hw_params_any(pcm, params) >= 0;
        let offer = is_known.then(|| {
            let mut least = 0;
            let mut most = 0;
            sys::snd_pcm_hw_params_get_channels_min(params, &mut least);
            sys::snd_pcm_hw_params_get_channels_max(params, &mut most);
            let is_taken = |&count: &c_uint| sys::snd_pcm_hw_params_test_channels(pcm, params, count) == 0;
            // Each test is a call to the driver, so a device that takes any number is not asked about them all.
            let counts = if most >= TOO_MANY { vec![TOO_MANY] } else { (least..=most).filter(is_taken).collect() };
            Offer { counts, has_card: sys::snd_pcm_info(pcm, info) >= 0 && sys::snd_pcm_info_get_card(info) >= 0 }
        });
        sys::snd_pcm_info_free(info);
        sys::snd_pcm_hw_params_free(params);
        sys::snd_pcm_close(pcm);
        offer
    }
}

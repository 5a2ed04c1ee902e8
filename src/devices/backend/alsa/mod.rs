//! ALSA, for a machine with no sound server.

mod cards;
pub(super) mod channel_counts;
mod format;
mod pcm;

use std::sync::Arc;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::interface::{Backend, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream, Wanted, gone};
use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::drivers::{CLOSING, silence_alsa_errors};
use crate::devices::trouble::{Cause, Trouble};
use crate::threads::{Stop, Worker};
use pcm::Pcm;

const LOOK_AT_CARDS: Duration = Duration::from_secs(1);
/// The two ways in which libasound writes its own definition of `default`, less any quotes: alone, or inside `pcm { }`.
const STOCK_DEFAULT: [&str; 2] = ["pcm.default cards.pcm.default", "\tdefault cards.pcm.default"];

pub struct Alsa;

fn open_named(wanted: &Wanted, name: &str, request: &Request, direction: Direction) -> Result<Pcm, Trouble> {
    if name == "null" {
        return Err(Trouble::new(Cause::NoClock, "ALSA's `null` has no clock; `--host none` plays without sound"));
    }
    match Pcm::open(name, request, direction) {
        Err(trouble) if trouble.cause == Cause::NoDevice => {
            let mut devices = cards::list(direction);
            Pcm::open(&devices.swap_remove(wanted.find(&devices)?).id, request, direction)
        }
        result => result,
    }
}

/// Whether the user has given `default` a definition, which may hold a volume control or pick the card's sockets.
///
/// libasound is asked for the configuration that it has put together, since that comes from many files and folders.
fn is_default_redefined() -> bool {
    let (Ok(config), Ok(mut text)) = (alsa::config::update_ref(), alsa::Output::buffer_open()) else { return false };
    let is_stock = |line: &str| STOCK_DEFAULT.contains(&line.replace(['\'', '"'], "").as_str());
    config.save(&mut text).is_ok() && !text.to_string().lines().any(is_stock)
}

/// A sound server behind `default` would give us a monitor of our own output when it has no microphone.
fn no_card_behind_input() -> Trouble {
    Trouble::new(
        Cause::Feedback,
        "ALSA's default input is not a card, and could feed back; name the input, or leave out --host",
    )
}

/// The card that `default` plays on, since mixing in software needs a large buffer; or `default` itself if another
/// program is sharing the card. The flag says that `default` leads nowhere, and another card stands in for it.
fn open_default(request: &Request, direction: Direction) -> Result<(Pcm, bool), Trouble> {
    let shared = || Pcm::open("default", request, direction);
    match pcm::card_behind("default", direction) {
        Ok(Some(_)) if is_default_redefined() => Ok((shared()?, false)),
        Ok(Some(card)) => Ok((Pcm::open(&card, request, direction).or_else(|_| shared())?, false)),
        Ok(None) if direction == Direction::Input => Err(no_card_behind_input()),
        Ok(None) => Ok((shared()?, false)),
        // The first card may be a MIDI keyboard, or have nothing but HDMI.
        Err(trouble) => match cards::hardware(direction).first() {
            Some(card) if trouble.cause != Cause::Busy => Ok((Pcm::open(&card.id, request, direction)?, true)),
            Some(_) => Err(trouble),
            None => Err(cards::why_none(direction)),
        },
    }
}

fn open<Callback: Send + 'static>(
    request: &Request,
    direction: Direction,
    run: fn(&Pcm, Callback, &Stop) -> alsa::Result<()>,
) -> Result<Opened<Callback>, Trouble> {
    silence_alsa_errors();
    let (pcm, is_substitute) = match &request.device {
        Wanted::Like(name) | Wanted::Exactly(name) => (open_named(&request.device, name, request, direction)?, false),
        Wanted::Default => open_default(request, direction)?,
    };
    let granted = pcm.granted.clone();
    let start = move |callback| {
        let card = pcm.card.filter(|_| direction == Direction::Output);
        let error = Arc::<AtomicI32>::default();
        let ended = error.clone();
        let worker = Worker::spawn("audio", CLOSING, move |stop| {
            silence_alsa_errors();
            ended.store(run(&pcm, callback, stop).err().map_or(0, |error| error.errno()), Relaxed);
        })?;
        let cards = (is_substitute && direction == Direction::Output).then(cards::numbers);
        Ok(Box::new(AlsaStream { _worker: worker, error, card, cards, looked: None, muted: None }) as _)
    };
    Ok(Opened { granted, start: Box::new(start) })
}

impl Backend for Alsa {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble> {
        silence_alsa_errors();
        Some(cards::list(direction)).filter(|devices| !devices.is_empty()).ok_or_else(|| cards::why_none(direction))
    }

    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble> {
        open(request, Direction::Output, Pcm::play)
    }

    fn open_input(&self, request: &Request) -> Result<Opened<InputCallback>, Trouble> {
        open(request, Direction::Input, Pcm::record)
    }
}

struct AlsaStream {
    _worker: Worker,
    /// The error number that ended the audio thread, or 0.
    error: Arc<AtomicI32>,
    card: Option<i32>,
    /// The cards that there were when this one was taken in the default's place.
    cards: Option<Vec<i32>>,
    looked: Option<Instant>,
    muted: Option<Trouble>,
}

impl Stream for AlsaStream {
    fn check(&mut self, granted: &mut Granted) -> Health {
        if self.error.load(Relaxed) != 0 {
            return Health::Lost(gone(&granted.device.id));
        }
        if self.looked.is_none_or(|looked| looked.elapsed() > LOOK_AT_CARDS) {
            silence_alsa_errors();
            self.looked = Some(Instant::now());
            self.muted = self.card.and_then(cards::muted);
            if let Some(cards) = &mut self.cards
                && *cards != cards::numbers()
            {
                *cards = cards::numbers();
                if cards::hardware(Direction::Output).first().is_some_and(|best| best.id != granted.device.id) {
                    return Health::Lost(Trouble::new(Cause::NoDevice, "the default sound card has changed"));
                }
            }
        }
        self.muted.clone().map_or(Health::Fine, Health::Inaudible)
    }
}

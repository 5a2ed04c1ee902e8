//! The cards and devices that ALSA has, and why one of them cannot be used.

use alsa::ctl::{DeviceIter, ElemId, ElemIface, ElemType, ElemValue};
use alsa::device_name::HintIter;
use alsa::{Card, Ctl};
use rustix::fs::Access;
use rustix::io::Errno;

use crate::devices::backend::interface::{DeviceInfo, Direction, gone};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Host;
use crate::formats::text::printable;

/// Plug-ins and channel layouts that ALSA lists among its devices. They would crowd our list, and can still be named.
const UNLISTED: [&str; 13] = [
    "null",
    "lavrate",
    "samplerate",
    "speex",
    "upmix",
    "vdownmix",
    "oss",
    "surround",
    "front",
    "usbstream",
    "hw:",
    "plughw:",
    "dsnoop",
];
const PERMISSION_ADVICE: &str = "add this user to the group `audio`, and log in again";

pub fn alsa_direction(direction: Direction) -> alsa::Direction {
    if direction == Direction::Output { alsa::Direction::Playback } else { alsa::Direction::Capture }
}

fn device(id: &str, name: &str) -> DeviceInfo {
    DeviceInfo { host: Host::Alsa, id: printable(id).into(), name: printable(name).into() }
}

pub fn numbers() -> Vec<i32> {
    alsa::card::Iter::new().flatten().map(|card| card.get_index()).collect()
}

/// One device of a card, by the card's id, which unlike its number is the same when it is plugged in again.
pub fn describe(card: i32, number: u32, direction: Direction) -> Option<DeviceInfo> {
    let control = Ctl::from_card(&Card::new(card), false).ok()?;
    let card = control.card_info().ok()?;
    let pcm = control.pcm_info(number, 0, alsa_direction(direction)).ok()?;
    let name = format!("{}, {}", card.get_name().ok()?, pcm.get_name().ok()?);
    Some(device(&format!("hw:CARD={},DEV={number}", card.get_id().ok()?), &name))
}

/// Every card's devices. Those that seldom lead to a loudspeaker come last.
pub fn hardware(direction: Direction) -> Vec<DeviceInfo> {
    let of_card = |card| {
        let control = Ctl::from_card(&Card::new(card), false).ok()?;
        Some(
            DeviceIter::new(&control).filter_map(|number| describe(card, number as u32, direction)).collect::<Vec<_>>(),
        )
    };
    let mut devices: Vec<_> = numbers().into_iter().filter_map(of_card).flatten().collect();
    devices.sort_by_key(|device| {
        ["hdmi", "loopback", "pcsp"].iter().any(|word| device.name.to_lowercase().contains(word))
    });
    devices
}

pub fn list(direction: Direction) -> Vec<DeviceInfo> {
    let hints = HintIter::new_str(None, "pcm").into_iter().flatten();
    let named =
        hints.filter(|hint| hint.direction.is_none_or(|way| way == alsa_direction(direction))).filter_map(|hint| {
            let id = hint.name.filter(|id| !UNLISTED.iter().any(|start| id.starts_with(start)))?;
            Some(device(&id, &hint.desc.map_or(id.clone(), |lines| lines.replace('\n', ": "))))
        });
    hardware(direction).into_iter().chain(named).collect()
}

/// Whether the kernel has cards that this user may not open. To libasound they look absent.
fn is_forbidden() -> bool {
    let files = std::fs::read_dir("/dev/snd").into_iter().flatten().flatten();
    let mut controls = files.filter(|file| file.file_name().to_string_lossy().starts_with("controlC"));
    controls.any(|file| rustix::fs::access(file.path(), Access::READ_OK | Access::WRITE_OK) == Err(Errno::ACCESS))
}

pub fn why_none(direction: Direction) -> Trouble {
    match direction {
        _ if is_forbidden() => {
            Trouble::new(Cause::NoPermission, format!("no permission to use the sound card; {PERMISSION_ADVICE}"))
        }
        Direction::Output => {
            Trouble::new(Cause::NoDevice, "there is no sound card; plug one in, or use `barcarolle listen`")
        }
        Direction::Input => Trouble::new(Cause::NoDevice, "no sound card has an input"),
    }
}

/// The programs that have a card open, as far as the kernel tells.
fn owners(direction: Direction) -> Vec<String> {
    let entries =
        |folder: std::path::PathBuf| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let ending = if direction == Direction::Output { 'p' } else { 'c' };
    let devices = numbers().into_iter().flat_map(|card| entries(format!("/proc/asound/card{card}").into()));
    let owner = |substream: std::path::PathBuf| {
        let status = std::fs::read_to_string(substream.join("status")).ok()?;
        let thread = status.lines().find_map(|line| line.strip_prefix("owner_pid"))?.trim_start_matches([' ', ':']);
        let about = std::fs::read_to_string(format!("/proc/{thread}/status")).ok()?;
        let process = about.lines().find_map(|line| line.strip_prefix("Tgid:"))?.trim();
        Some(printable(std::fs::read_to_string(format!("/proc/{process}/comm")).ok()?.trim()).into_owned())
    };
    let mut owners: Vec<_> = devices
        .filter(|device| device.to_string_lossy().ends_with(ending))
        .flat_map(entries)
        .filter_map(owner)
        .collect();
    owners.dedup();
    owners
}

pub fn explain(name: &str, direction: Direction, error: alsa::Error) -> Trouble {
    match Errno::from_raw_os_error(error.errno().abs()) {
        Errno::BUSY | Errno::AGAIN => {
            let owner = Some(owners(direction).join(" or ")).filter(|owners| !owners.is_empty());
            let owner = owner.unwrap_or("the program that has it".into());
            Trouble::new(
                Cause::Busy,
                format!("the sound card `{name}` is busy; close {owner}, or choose another device"),
            )
        }
        Errno::ACCESS | Errno::PERM => {
            Trouble::new(Cause::NoPermission, format!("no permission to use `{name}`; {PERMISSION_ADVICE}"))
        }
        Errno::NOENT | Errno::NODEV | Errno::NXIO | Errno::INVAL if is_forbidden() && numbers().is_empty() => {
            why_none(direction)
        }
        Errno::NOENT | Errno::NODEV | Errno::NXIO | Errno::INVAL => gone(name),
        other => Trouble::new(Cause::Failed, format!("`{name}` cannot be opened: {other}; choose another device")),
    }
}

/// A card starts muted unless something restores its mixer, which a bare system does not.
pub fn muted(card: i32) -> Option<Trouble> {
    let control = Ctl::from_card(&Card::new(card), false).ok()?;
    let read = |name: &std::ffi::CStr, kind| {
        let mut id = ElemId::new(ElemIface::Mixer);
        let mut value = ElemValue::new(kind).ok()?;
        id.set_name(name);
        value.set_id(&id);
        control.elem_read(&mut value).ok().map(|()| value)
    };
    let switch = read(c"Master Playback Switch", ElemType::Boolean)?;
    (0..2).all(|channel| switch.get_boolean(channel) != Some(true)).then(|| {
        Trouble::new(Cause::Muted, format!("the sound card is muted; run `amixer -c {card} set Master 80% unmute`"))
    })
}

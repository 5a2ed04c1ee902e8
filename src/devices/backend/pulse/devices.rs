//! A server's sinks and sources, and which of them to use.

use std::ffi::CString;

use pulseaudio::protocol::{ChannelMap, Command, GetSinkInfo};

use super::connection::{Connection, text};
use super::replies::{DeviceReply, ServerReply, SinkInputReply};
use crate::devices::backend::interface::{DeviceInfo, Direction, Wanted};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Host;

/// The sink that a server makes when it has no card.
const DUMMY_SINK: &str = "auto_null";

pub struct Device {
    pub info: DeviceInfo,
    pub raw_name: CString,
    pub index: u32,
    pub rate: u32,
    /// Stereo stands in for one that cannot be read.
    pub channel_map: ChannelMap,
    /// The index of the sink whose sound this source gives.
    pub monitor_of: Option<u32>,
    is_muted: bool,
}

impl Device {
    fn new(reply: DeviceReply, direction: Direction) -> Self {
        let name = text(reply.description.as_ref().unwrap_or(&reply.name));
        Self {
            info: DeviceInfo { host: Host::Pulseaudio, id: text(&reply.name), name },
            raw_name: reply.name,
            index: reply.index,
            rate: reply.rate,
            channel_map: reply.channel_map.unwrap_or_else(ChannelMap::stereo),
            monitor_of: if direction == Direction::Input { reply.monitor_partner } else { None },
            is_muted: reply.is_muted,
        }
    }

    pub fn channels(&self) -> usize {
        self.channel_map.num_channels().into()
    }
}

/// Monitors come last.
pub fn list(server: &mut Connection, direction: Direction) -> Result<Vec<Device>, Trouble> {
    let command = if direction == Direction::Output { Command::GetSinkInfoList } else { Command::GetSourceInfoList };
    let replies = server.ask(&command, |fields| Some(DeviceReply::list(fields)))?;
    let mut devices: Vec<_> = replies.into_iter().map(|reply| Device::new(reply, direction)).collect();
    devices.sort_by_key(|device| device.monitor_of.is_some());
    Ok(devices)
}

fn pick(mut devices: Vec<Device>, wanted: &Wanted) -> Result<Device, Trouble> {
    let index = wanted.find(&devices.iter().map(|device| device.info.clone()).collect::<Vec<_>>())?;
    Ok(devices.swap_remove(index))
}

/// The one with this name, or else the first.
fn default_of(mut devices: Vec<Device>, name: Option<CString>) -> Option<Device> {
    devices.sort_by_key(|device| Some(&device.raw_name) != name.as_ref());
    devices.into_iter().next()
}

fn no_card() -> Trouble {
    Trouble::new(Cause::NoDevice, "the sound server has no sound card; plug one in, or check this user's access to it")
}

pub fn feedback(name: &str) -> Trouble {
    Trouble::new(
        Cause::Feedback,
        format!("`{name}` would feed back, as it can hear our own output; choose another input"),
    )
}

pub fn sink(server: &mut Connection, wanted: &Wanted) -> Result<Device, Trouble> {
    let sinks = list(server, Direction::Output)?;
    match wanted.name() {
        Some(_) => pick(sinks, wanted),
        None => default_of(sinks, default_sink_name(server)?).ok_or_else(no_card),
    }
}

pub fn default_sink_name(server: &mut Connection) -> Result<Option<CString>, Trouble> {
    Ok(server.ask(&Command::GetServerInfo, ServerReply::read)?.default_sink)
}

pub fn sink_at(server: &mut Connection, index: u32) -> Result<Device, Trouble> {
    let question = Command::GetSinkInfo(GetSinkInfo { index: Some(index), name: None });
    Ok(Device::new(server.ask(&question, |fields| DeviceReply::list(fields).pop())?, Direction::Output))
}

/// A monitor is never taken by default, and that of a sink that `may_be_ours` not at all.
pub fn source(server: &mut Connection, wanted: &Wanted, may_be_ours: impl Fn(u32) -> bool) -> Result<Device, Trouble> {
    let mut sources = list(server, Direction::Input)?;
    if !wanted.is_named() {
        sources.retain(|source| source.monitor_of.is_none());
        return default_of(sources, server.ask(&Command::GetServerInfo, ServerReply::read)?.default_source)
            .ok_or_else(|| Trouble::new(Cause::NoDevice, "there is no microphone or line input; plug one in"));
    }
    let source = pick(sources, wanted)?;
    if source.monitor_of.is_some_and(may_be_ours) { Err(feedback(&source.info.id)) } else { Ok(source) }
}

/// The sink that a stream is on, and why it cannot be heard there.
pub fn sink_of_stream(server: &mut Connection, stream: u32) -> Result<(Device, Option<Trouble>), Trouble> {
    let stream = server.ask(&Command::GetSinkInputInfo(stream), SinkInputReply::read)?;
    let device = sink_at(server, stream.sink)?;
    let muted = |what: &str| Trouble::new(Cause::Muted, format!("{what} is muted; turn it up in the desktop's mixer"));
    let trouble = if device.info.id == DUMMY_SINK {
        Some(no_card())
    } else if device.is_muted {
        Some(muted(&device.info.name))
    } else {
        stream.is_muted.then(|| muted("barcarolle"))
    };
    Ok((device, trouble))
}

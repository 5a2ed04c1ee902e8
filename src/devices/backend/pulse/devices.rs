//! A server's sinks and sources, and which of them to use.

use std::ffi::CString;

use pulseaudio::protocol::{
    ChannelVolume, Command, GetSinkInfo, ServerInfo, SinkInfo, SinkInfoList, SinkInputInfo, SourceInfo, SourceInfoList,
};

use super::connection::{Connection, text};
use crate::devices::backend::{DeviceInfo, Direction, Wanted};
use crate::devices::{Cause, Trouble};
use crate::formats::config::Host;

/// The sink that a server makes when it has no card.
const DUMMY_SINK: &str = "auto_null";

pub struct Device {
    pub info: DeviceInfo,
    pub raw_name: CString,
    pub index: u32,
    pub rate: u32,
    /// The index of the sink whose sound this source gives.
    pub monitor_of: Option<u32>,
}

impl Device {
    fn new(raw_name: CString, description: Option<CString>, index: u32, rate: u32, monitor_of: Option<u32>) -> Self {
        let (id, name) = (text(&raw_name), text(description.as_ref().unwrap_or(&raw_name)));
        Self { info: DeviceInfo { host: Host::Pulseaudio, id, name }, raw_name, index, rate, monitor_of }
    }

    fn of_sink(sink: SinkInfo) -> Self {
        Self::new(sink.name, sink.description, sink.index, sink.sample_spec.sample_rate, None)
    }

    fn of_source(source: SourceInfo) -> Self {
        Self::new(
            source.name,
            source.description,
            source.index,
            source.sample_spec.sample_rate,
            source.monitor_of_sink_index,
        )
    }
}

/// Monitors come last.
pub fn list(server: &mut Connection, direction: Direction) -> Result<Vec<Device>, Trouble> {
    let mut devices: Vec<_> = match direction {
        Direction::Output => {
            server.ask::<SinkInfoList>(&Command::GetSinkInfoList)?.into_iter().map(Device::of_sink).collect()
        }
        Direction::Input => {
            server.ask::<SourceInfoList>(&Command::GetSourceInfoList)?.into_iter().map(Device::of_source).collect()
        }
    };
    devices.sort_by_key(|device| device.monitor_of.is_some());
    Ok(devices)
}

fn pick(mut devices: Vec<Device>, wanted: &Wanted) -> Result<Device, Trouble> {
    let place = wanted.find(&devices.iter().map(|device| device.info.clone()).collect::<Vec<_>>())?;
    Ok(devices.swap_remove(place))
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
        None => {
            default_of(sinks, server.ask::<ServerInfo>(&Command::GetServerInfo)?.default_sink_name).ok_or_else(no_card)
        }
    }
}

/// A monitor is never taken by default, and that of a sink that `may_be_ours` not at all.
pub fn source(server: &mut Connection, wanted: &Wanted, may_be_ours: impl Fn(u32) -> bool) -> Result<Device, Trouble> {
    let mut sources = list(server, Direction::Input)?;
    if !wanted.is_named() {
        sources.retain(|source| source.monitor_of.is_none());
        return default_of(sources, server.ask::<ServerInfo>(&Command::GetServerInfo)?.default_source_name)
            .ok_or_else(|| Trouble::new(Cause::NoDevice, "there is no microphone or line input; plug one in"));
    }
    let source = pick(sources, wanted)?;
    if source.monitor_of.is_some_and(may_be_ours) { Err(feedback(&source.info.id)) } else { Ok(source) }
}

/// The sink that a stream is on, and why it cannot be heard there.
pub fn sink_of_stream(server: &mut Connection, stream: u32) -> Result<(Device, Option<Trouble>), Trouble> {
    let stream: SinkInputInfo = server.ask(&Command::GetSinkInputInfo(stream))?;
    let sink: SinkInfo =
        server.ask(&Command::GetSinkInfo(GetSinkInfo { index: Some(stream.sink_index), name: None }))?;
    let is_zero = |volume: &ChannelVolume| volume.channels().iter().map(|channel| channel.as_u32()).max() == Some(0);
    let muted = |what: &str| Trouble::new(Cause::Muted, format!("{what} is muted; turn it up in the desktop's mixer"));
    let (is_muted, device) = (sink.muted || is_zero(&sink.cvolume), Device::of_sink(sink));
    let trouble = (device.info.id == DUMMY_SINK)
        .then(no_card)
        .or(is_muted.then(|| muted(&device.info.name)))
        .or((stream.muted || is_zero(&stream.cvolume)).then(|| muted("barcarolle")));
    Ok((device, trouble))
}

//! The Devices page: sound devices and the buffer, MIDI ports, bindings and the last messages.

use ratatui::layout::Rect;

use super::{Painter, link, list, row, slider, take_bottom, take_left, take_top, wrap};
use crate::control::snapshot::{LinkSound, Snapshot};
use crate::devices::Priority;
use crate::formats::text::count;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;

fn remarks(snapshot: &Snapshot) -> impl Iterator<Item = String> {
    let here = snapshot.link.iter().flat_map(|link| &link.remarks).map(|remark| format!("here: {remark}"));
    snapshot.live.remarks.iter().cloned().chain(here)
}

pub fn draw(painter: &mut Painter, mut main: Rect, side: Rect) {
    let snapshot = painter.snapshot;
    let remark_lines: usize = remarks(snapshot).map(|remark| wrap(&remark, main.width.saturating_sub(4)).len()).sum();
    let lines = snapshot.live.ports.len() + remark_lines + usize::from(snapshot.bindings.is_empty());
    let height = (lines as u16 + 2).clamp(3, main.height / 2);
    let midi = take_bottom(&mut main, height);
    let mut inside = painter.panel(main, "devices");
    let output = &snapshot.output;
    let converted =
        if output.device_rate == output.rate { String::new() } else { format!(", played at {}", output.device_rate) };
    let engine = format!(
        " {} Hz{converted}, {}, {}",
        output.rate,
        snapshot.catalog.vector_path,
        count(snapshot.voices, "voice")
    );
    painter.label(take_bottom(&mut inside, 1), &engine, Ink::Muted);
    let timing = match (&output.priority, output.latency_ms) {
        (_, None) => None,
        (Priority::Unknown, Some(ms)) => Some((format!("latency {ms:.1} ms"), Ink::Muted)),
        (Priority::Realtime, Some(ms)) => Some((format!("latency {ms:.1} ms, realtime priority"), Ink::Muted)),
        (Priority::Normal(why), Some(ms)) => Some((format!("latency {ms:.1} ms, normal priority: {why}"), Ink::Muted)),
    };
    let input = snapshot.input.as_ref().map(|(name, db)| match &snapshot.input_trouble {
        Some(trouble) => (format!("input: {trouble}"), Ink::Warning),
        None => (format!("input {db:>3.0} dB  {name}"), Ink::Good),
    });
    let is_heard_here = snapshot.link.as_ref().is_some_and(|link| matches!(link.sound, LinkSound::Playing { .. }));
    let trouble = output.trouble.clone().filter(|_| !is_heard_here).map(|trouble| (trouble, Ink::Warning));
    for (text, ink) in [timing, input, trouble, snapshot.link.as_ref().map(link::description)].into_iter().flatten() {
        for line in wrap(&text, inside.width.saturating_sub(2)).iter().rev() {
            painter.label(take_bottom(&mut inside, 1), &format!(" {line}"), ink);
        }
    }
    let rule = take_bottom(&mut inside, 1);
    painter.label(rule, &format!(" {}", "─".repeat(rule.width.saturating_sub(2).into())), Ink::Dim);
    list::draw(painter, inside, u16::MAX, device_row);
    ports(painter, midi);

    let inside = painter.padded_panel(side, "last messages");
    if snapshot.live.messages.is_empty() {
        painter.label(row(inside, 0), "none yet", Ink::Dim);
    }
    for (index, message) in (0..inside.height).zip(&snapshot.live.messages) {
        painter.label(row(inside, index), message, if index == 0 { Ink::Text } else { Ink::Muted });
    }
}

fn device_row(painter: &mut Painter, line: Rect, row: Row) {
    let output = &painter.snapshot.output;
    let devices = &painter.snapshot.catalog.devices;
    match row {
        Row::Device(index) => {
            let device = devices.get(index);
            let mut line = slider::name(painter, line, row, device.map_or("none", |device| device.host.name()), 11);
            let current = device.map(|device| (device.host, &device.id))
                == output.device.as_ref().map(|device| (device.host, &device.id));
            painter.label(
                take_left(&mut line, 2),
                if current && output.trouble.is_none() { "●" } else { "" },
                Ink::Good,
            );
            line = painter.label(
                line,
                device.map_or("no sound; playing and recording go on", |device| &device.name),
                Ink::Text,
            );
            painter.label(line, &device.map(|device| format!("  {}", device.id)).unwrap_or_default(), Ink::Muted);
        }
        Row::Binding(index) => {
            let binding = &painter.snapshot.bindings[index];
            let mut line = slider::name(painter, line, row, &binding.control, 12);
            let channel = binding.channel.map_or("any".into(), |channel| format!("ch {}", channel + 1));
            painter.label(take_left(&mut line, 6), &channel, Ink::Muted);
            painter.label(take_left(&mut line, 9), &binding.mode.name(), Ink::Muted);
            line = painter.label(line, &binding.does, Ink::Cool);
            // ALSA names a port after its device, twice over.
            let port = binding.port.as_deref().map(|port| {
                port.split_once(':').filter(|(device, own)| own.starts_with(device)).map_or(port, |(_, own)| own)
            });
            painter.label(line, &port.map(|port| format!("  {port}")).unwrap_or_default(), Ink::Muted);
        }
        _ => {
            let ms = 1000.0 * output.buffer as f32 / output.device_rate.max(1) as f32;
            let line = slider::name(painter, line, row, "frames", 11);
            let line = painter.label(line, &format!("‹ {} ›", output.buffer), Ink::Cool);
            painter.label(line, &format!("  {ms:.1} ms"), Ink::Muted);
        }
    }
}

fn ports(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let mut inside = painter.padded_panel(area, "MIDI in");
    for (name, active) in &snapshot.live.ports {
        let line = painter.label(
            take_top(&mut inside, 1),
            if *active { "● " } else { "○ " },
            if *active { Ink::Good } else { Ink::Muted },
        );
        painter.label(line, name, Ink::Text);
    }
    for remark in remarks(snapshot) {
        inside = painter.paragraph(inside, &remark, Ink::Muted);
    }
    if snapshot.bindings.is_empty() {
        let hint =
            format!("To bind a knob, select a slider and press {}.", painter.ui.keys.keymap.key_for("learn-this"));
        painter.paragraph(inside, &hint, Ink::Muted);
    }
}

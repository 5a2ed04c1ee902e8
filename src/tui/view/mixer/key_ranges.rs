//! Where each zone lies on a piano's 88 keys.

use ratatui::layout::Rect;

use super::describe;
use crate::params::notation::key_name;
use crate::settings::*;
use crate::tui::mixer::Control;
use crate::tui::mouse::Hit;
use crate::tui::pages::{Row, zones};
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, row, take_left, take_top, width_of};

const LOWEST_KEY: u16 = 21;
const KEYS: u16 = 88;
const NAME_WIDTH: u16 = 7;

/// Takes what it needs from the top of `area`, if it fits.
pub fn draw(painter: &mut Painter, area: &mut Rect) {
    let snapshot = painter.snapshot;
    let zones: Vec<_> = zones(snapshot).collect();
    let wanted = zones.len() as u16 + 2;
    if wanted > area.height {
        return;
    }
    // A spectrum needs four lines to be worth drawing.
    let panel = take_top(area, if wanted + 4 > area.height { area.height } else { wanted });
    let inside = painter.padded_panel(panel, "zones");
    for (index, (zone, instrument)) in (0..).zip(zones) {
        draw_zone(painter, row(inside, index), zone, instrument);
    }
    let mut scale = Rect { y: inside.bottom(), height: 1, ..inside };
    take_left(&mut scale, NAME_WIDTH);
    for c in (24..LOWEST_KEY + KEYS - 1).step_by(12) {
        painter.label(span(scale, c, 127), &key_name(c as u8), Ink::Dim);
    }
}

fn draw_zone(painter: &mut Painter, mut line: Rect, zone: usize, instrument: InstrumentKind) {
    let settings = &painter.snapshot.settings;
    let strip = StripId::zone(zone);
    let is_selected = matches!(painter.selected, Some(Row::Strip(selected, _)) if selected == strip);
    let ink = if is_selected { Ink::Accent } else { Ink::Cool };
    painter.clickable(line, Hit::Row(Row::Strip(strip, Control::Level)));
    painter.label(take_left(&mut line, NAME_WIDTH), strip.name(), if is_selected { ink } else { Ink::Text });
    painter.label(line, &"·".repeat(line.width.into()), Ink::Faint);

    let [mut low, high] = [ZONE_LOW, ZONE_HIGH].map(|param| settings.number(param.of_zone(zone)) as u16);
    let mut name = instrument.name().to_owned();
    if zone == 0 {
        let chosen = |param| InstrumentKind::chosen(param, settings.number(param));
        if let Some(lower) = chosen(KEYS_LOWER) {
            let split = settings.number(KEYS_SPLIT) as u16;
            bar(painter, span(line, low, high.min(split - 1)), lower.name(), ink);
            low = low.max(split);
        }
        if let Some(layer) = chosen(KEYS_LAYER) {
            name = format!("{name} + {}", layer.name());
        }
    }
    let label = format!("{name} {}", describe::reach(zone, settings));
    bar(painter, span(line, low, high), label.trim_end(), ink);
}

/// The cells of a line that the keys from `low` to `high` cover. Any key of the piano covers at least one.
fn span(line: Rect, low: u16, high: u16) -> Rect {
    let cells = |key: u16| u32::from(key.saturating_sub(LOWEST_KEY).min(KEYS)) * u32::from(line.width);
    let start = (cells(low) / u32::from(KEYS)) as u16;
    let end = cells(high + 1).div_ceil(KEYS.into()) as u16;
    Rect { x: line.x + start, width: if low > high { 0 } else { end - start }, ..line }
}

fn bar(painter: &mut Painter, mut cells: Rect, label: &str, ink: Ink) {
    painter.label(cells, &"━".repeat(cells.width.into()), ink);
    painter.label(take_left(&mut cells, 1), "├", ink);
    painter.text_right(cells, "┤", painter.theme.style(ink));
    cells.width = cells.width.saturating_sub(1);
    let label = format!(" {label} ");
    if width_of(&label) <= cells.width {
        painter.text_centred(cells, &label, painter.theme.style(Ink::Text));
    }
}

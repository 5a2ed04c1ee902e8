//! The line about the selected row.

use super::{Painter, own_values};
use crate::settings::{INSERTS, Param};
use crate::tui::mixer::{Control, strips};
use crate::tui::pages::{Page, Row};

pub fn selected_row(painter: &Painter) -> String {
    let snapshot = painter.snapshot;
    let Some(row) = painter.selected else { return String::new() };
    let text = match row {
        Row::Strip(strip, Control::Level | Control::Output) if strips::lacks_output(strip, snapshot) => {
            "It cannot be heard: the device has no such output, or it is linked to nothing"
        }
        Row::Timeline => "Scrub with the arrows, or drag across the plot. The wheel zooms",
        Row::Place(_) => "Where it stands in the chain",
        Row::Column(_) => "The arrows try the log's other columns",
        Row::Insert(strip, effect) if snapshot.settings.effects(INSERTS.of(strip)).contains(effect) => {
            "The sound goes through the inserts from the top down. Their sliders follow this list"
        }
        Row::Insert(..) => "An effect for this strip alone, with its own sliders",
        Row::AddZone => "Another instrument on the keyboard: a layer, or with a range of keys a split",
        Row::RemoveZone(_) => "Switches the zone off, and forgets all of its values",
        Row::ShowAll if painter.ui.navigation.page() == Page::Mixer => "A strip can be set up before it is used",
        _ => return row.param().map(|param| parameter(painter, param)).unwrap_or_default(),
    };
    text.into()
}

fn parameter(painter: &Painter, param: Param) -> String {
    let id = param.id();
    let mut text = param.spec().help.to_owned();
    if let Some(remark) = own_values::remark(painter, param) {
        text = format!("{remark}. {text}");
    }
    if let Some(binding) = painter.snapshot.bindings.iter().find(|binding| binding.does.eq_ignore_ascii_case(&id)) {
        text = format!("{text} ({})", binding.control);
    }
    text
}

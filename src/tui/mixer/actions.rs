//! What Enter, Delete and the arrow keys ask for on the rows that only the Mixer page has.

use super::{Control, strips};
use crate::control::command::Command;
use crate::control::snapshot::Snapshot;
use crate::effects;
use crate::settings::*;
use crate::tui::pages::Row;
use crate::tui::rows::Response;

/// It can be told from the first zone at once, and suits most sounds as a layer.
const NEW_ZONE_INSTRUMENT: InstrumentKind = InstrumentKind::Strings;

/// A switch is flipped. Any other control opens the strip, and but for the fader does so at its own slider.
pub fn choose_control(strip: StripId, control: Control, snapshot: &Snapshot) -> Response {
    let param = control.param(strip);
    let row = match control {
        Control::Mute | Control::Solo => return Response::Send(Command::Toggle(param)),
        Control::Level => None,
        Control::Inserts => {
            snapshot.settings.effects(param).completed().iter().next().map(|effect| Row::Insert(strip, effect))
        }
        _ => Some(Row::Param(param)),
    };
    Response::OpenStrip { strip, row, commands: Vec::new() }
}

/// The new zone plays from the same keyboard as the first, unless it has been given a port or a channel.
pub fn add_zone(snapshot: &Snapshot) -> Option<Response> {
    let zone = strips::free_zone(snapshot)?;
    let channel = ZONE_CHANNEL.of_zone(zone);
    let instrument = instrument_param(zone);
    let mut commands = Vec::new();
    if !snapshot.settings.is_changed(channel) && !snapshot.settings.is_changed(ZONE_PORT.of_zone(zone)) {
        commands.push(Command::Set(channel, Value::Number(FOLLOWS_KEYS)));
    }
    commands.push(Command::Set(instrument, instrument.parse(NEW_ZONE_INSTRUMENT.name()).ok()?));
    Some(Response::OpenStrip { strip: StripId::zone(zone), row: None, commands })
}

/// The zone is switched off first, so that it is not heard without its mute or its range.
pub fn remove_zone(strip: StripId, snapshot: &Snapshot) -> Response {
    let mut changed: Vec<Param> =
        snapshot.settings.changed().filter(|param| param.owner() == Owner::Strip(strip)).collect();
    changed.sort_by_key(|param| param.shared() != ZONE_INSTRUMENT);
    Response::RemoveZone(changed.into_iter().map(|param| Command::Set(param, param.reset_value())).collect())
}

/// Bypasses an insert or brings it back, or else adds the effect at the end.
pub fn choose_insert(strip: StripId, effect: EffectKind, snapshot: &Snapshot) -> Response {
    let inserts = snapshot.settings.effects(INSERTS.of(strip));
    let switch = effects::switch(effect).of(strip);
    if inserts.contains(effect) {
        return Response::Send(Command::Toggle(switch));
    }
    let mut commands = vec![set_inserts(strip, inserts.iter().chain([effect]).collect())];
    // It may have been bypassed when it was removed.
    if !snapshot.settings.is_on(switch) {
        commands.push(Command::Set(switch, switch.reset_value()));
    }
    Response::SendAll(commands)
}

pub fn remove_insert(strip: StripId, effect: EffectKind, snapshot: &Snapshot) -> Option<Command> {
    let inserts = snapshot.settings.effects(INSERTS.of(strip));
    inserts.contains(effect).then(|| set_inserts(strip, inserts.iter().filter(|&other| other != effect).collect()))
}

pub fn move_insert(strip: StripId, effect: EffectKind, steps: i32, snapshot: &Snapshot) -> Option<Command> {
    let inserts = snapshot.settings.effects(INSERTS.of(strip));
    let moved = inserts.moved(effect, steps);
    (moved != inserts).then(|| set_inserts(strip, moved))
}

fn set_inserts(strip: StripId, inserts: EffectList) -> Command {
    Command::Set(INSERTS.of(strip), Value::Effects(inserts))
}

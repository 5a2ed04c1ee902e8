//! The Effects page: the chain, its sliders, and what it does to the sound.

use ratatui::layout::Rect;

use super::{Painter, graphs, meters, slider, sound, take_left, take_top, width_of};
use crate::control::command::Command;
use crate::effects;
use crate::formats::text::count;
use crate::settings::{EFFECTS_ORDER, EffectKind, Owner, Param, StripId};
use crate::tui::action::Action;
use crate::tui::mouse::Hit;
use crate::tui::pages::{Page, Row};
use crate::tui::theme::Ink;

/// Whether it is the switch of an effect that the page offers to add.
pub fn is_to_add(painter: &Painter, param: Param) -> bool {
    let navigation = &painter.ui.navigation;
    navigation.page() == Page::Effects
        && !navigation.shows_all
        && !painter.snapshot.settings.is_on(param)
        && EffectKind::find(param.group()).is_some_and(|effect| effects::switch(effect) == param)
}

pub fn to_add(painter: &mut Painter, line: Rect, switch: Param) {
    let line = slider::name(painter, line, Row::Param(switch), switch.group(), sound::LABEL_WIDTH);
    let toggle = Command::Toggle(switch);
    let key = painter.ui.keys.keymap.key_of(&Action::Command(toggle.clone()));
    let line = painter.button(line, "+ add  ", painter.theme.style(Ink::Muted), Hit::Command(toggle));
    painter.label(line, if key == "-" { "" } else { &key }, Ink::Accent);
}

/// The effects that are on, in their order.
fn chain(painter: &mut Painter, area: Rect) {
    let settings = &painter.snapshot.settings;
    let inserted = StripId::ALL.into_iter().flat_map(|strip| settings.effects_on(Owner::Strip(strip))).count();
    let mixer = painter.ui.keys.keymap.key_for("mixer");
    let others = if inserted > 0 {
        format!(", besides {} in the Mixer ({mixer})", count(inserted, "insert"))
    } else {
        String::new()
    };
    let mut line = painter.padded_panel(area, &format!("on now{others}"));
    let on: Vec<_> =
        settings.effects(EFFECTS_ORDER).iter().filter(|&effect| settings.is_on(effects::switch(effect))).collect();
    if on.is_empty() {
        let text = format!(
            "no shared effect is on; select one below, and {} adds it",
            painter.ui.keys.keymap.key_for("choose")
        );
        return painter.text_centred(line, &text, painter.theme.style(Ink::Muted));
    }
    let width =
        |name: fn(EffectKind) -> &'static str| on.iter().map(|&effect| width_of(name(effect)) + 5).sum::<u16>() + 11;
    let name = if width(EffectKind::name) <= line.width { EffectKind::name } else { EffectKind::short_name };
    let (margin, arrow) = line.width.checked_sub(width(name)).map_or((0, ""), |spare| (spare / 2, " → "));
    take_left(&mut line, margin);
    line = painter.label(line, if arrow.is_empty() { "" } else { "sound" }, Ink::Muted);
    for &effect in &on {
        line = painter.label(line, arrow, Ink::Muted);
        let text = format!(" {} ", name(effect).to_uppercase());
        line = painter.button(
            line,
            &text,
            painter.theme.badge(Ink::Good),
            Hit::Command(Command::Toggle(effects::switch(effect))),
        );
    }
    painter.label(line, if arrow.is_empty() { "" } else { " → out" }, Ink::Muted);
}

pub fn draw(painter: &mut Painter, mut main: Rect, mut side: Rect) {
    chain(painter, take_top(&mut main, 3));
    sound::sliders(painter, main);
    if side.is_empty() {
        return;
    }
    let third = side.height / 3;
    graphs::response(painter, take_top(&mut side, third));
    let height = side.height - third.min(9);
    graphs::spectrogram(painter, take_top(&mut side, height));
    meters::scope(painter, side);
}

/// For the foot of the screen: the effects that are on, and as many as there is room for of those that have a key.
/// Returns the rest of the line.
pub fn switches(painter: &mut Painter, mut line: Rect) -> Rect {
    let settings = &painter.snapshot.settings;
    let keymap = &painter.ui.keys.keymap;
    let theme = painter.theme;
    let is_on = |effect| settings.is_on(effects::switch(effect));
    let key = |effect| {
        Some(keymap.key_of(&Action::Command(Command::Toggle(effects::switch(effect))))).filter(|key| key != "-")
    };
    let mut shown: Vec<_> = EffectKind::ALL.into_iter().map(|effect| (effect, key(effect))).collect();
    shown.retain(|(effect, key)| key.is_some() || is_on(*effect));
    let width = |(effect, key): &(EffectKind, Option<String>)| {
        width_of(effect.short_name()) + 1 + key.as_deref().map_or(0, |key| width_of(key) + 1)
    };
    while shown.iter().map(width).sum::<u16>() > line.width {
        let spare = shown.iter().rposition(|&(effect, _)| !is_on(effect) && effect != EffectKind::Reverb);
        match (spare, shown.iter_mut().find(|(_, key)| key.is_some())) {
            (Some(index), _) => drop(shown.remove(index)),
            (None, Some((_, key))) => *key = None,
            (None, None) => break,
        }
    }
    for item @ (effect, key) in &shown {
        painter.clickable(
            Rect { width: width(item).min(line.width), ..line },
            Hit::Command(Command::Toggle(effects::switch(*effect))),
        );
        line = painter.label(line, &key.as_ref().map_or(" ".into(), |key| format!(" {key} ")), Ink::Accent);
        line = match is_on(*effect) {
            true => painter.text(line, &effect.short_name().to_uppercase(), theme.badge(Ink::Good)),
            false => painter.label(line, effect.short_name(), Ink::Muted),
        };
    }
    line
}

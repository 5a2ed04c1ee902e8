//! The Effects page: the chain, its sliders, and what it does to the sound.

use ratatui::layout::Rect;

use super::{Painter, graphs, meters, row, sound, take_left, take_top, width_of};
use crate::control::command::Command;
use crate::effects;
use crate::settings::{EFFECTS_ORDER, EffectKind, Settings};
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

/// Ways to draw the chain, the widest first: whether every effect is in it, whether names are in full, and what goes
/// before, between and after them.
const CHAINS: [(bool, bool, &str, &str, &str); 6] = [
    (true, true, "sources → ", " → ", " → limiter"),
    (true, true, "", "→", ""),
    (true, false, "", "→", ""),
    (true, false, "", "", ""),
    (true, false, "", " ", ""),
    (false, false, "", " ", ""),
];

/// In the rack's order. Unless `all`, only those that are on or have a key of their own.
pub fn shown(settings: &Settings, all: bool) -> Vec<EffectKind> {
    let has_key = |effect: EffectKind| effect as usize <= EffectKind::Eq as usize;
    settings
        .effects(EFFECTS_ORDER)
        .iter()
        .filter(|&effect| all || has_key(effect) || settings.is_on(effects::switch(effect)))
        .collect()
}

pub fn draw(painter: &mut Painter, mut main: Rect, mut side: Rect) {
    let mut line = painter.padded_panel(take_top(&mut main, 3), "chain");
    let settings = &painter.snapshot.settings;
    let width = |&(all, long, start, between, end): &(bool, bool, &str, &str, &str)| {
        let names: Vec<_> = shown(settings, all)
            .into_iter()
            .map(if long { EffectKind::name } else { EffectKind::short_name })
            .collect();
        let gap = if between == " " { "" } else { " " };
        width_of(&format!("{start}{gap}{}{gap}{end}", names.join(&format!("{gap}{between}{gap}"))))
    };
    let chain = CHAINS.into_iter().find(|chain| width(chain) <= line.width).unwrap_or(CHAINS[CHAINS.len() - 1]);
    let (all, long, start, between, end) = chain;
    let margin = line.width.saturating_sub(width(&chain)) / 2;
    take_left(&mut line, margin);
    line = painter.label(line, start, Ink::Muted);
    line = switches(painter, line, &shown(settings, all), long, between);
    painter.label(line, end, Ink::Muted);
    sound::sliders(painter, main);

    let third = side.height / 3;
    graphs::response(painter, take_top(&mut side, third));
    let height = side.height - third.min(9);
    graphs::spectrogram(painter, take_top(&mut side, height));
    meters::scope(painter, side);
}

/// The switch of each of the effects. Returns the rest of the line.
pub fn switches(painter: &mut Painter, line: Rect, shown: &[EffectKind], long: bool, between: &str) -> Rect {
    let settings = &painter.snapshot.settings;
    let theme = painter.theme;
    let mut line = row(line, 0);
    for (index, &effect) in shown.iter().enumerate() {
        line = painter.label(line, if index == 0 { "" } else { between }, Ink::Muted);
        let name = if long { effect.name() } else { effect.short_name() };
        let on = settings.is_on(effects::switch(effect));
        let (name, style) =
            if on { (name.to_uppercase(), theme.badge(Ink::Good)) } else { (name.into(), theme.style(Ink::Muted)) };
        let name = if between == " " { name } else { format!(" {name} ") };
        line = painter.button(line, &name, style, Hit::Command(Command::Toggle(effects::switch(effect))));
    }
    line
}

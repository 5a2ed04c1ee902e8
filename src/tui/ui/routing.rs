//! Works out what a key, a paste, a click or the wheel means, by what has the focus.

use std::time::Instant;

use termina::event::{KeyCode, KeyEvent};

use super::Ui;
use super::actions::Actions;
use crate::control::command::{Command, Deck};
use crate::control::snapshot::Snapshot;
use crate::settings::CAR_ZOOM;
use crate::tui::action::UiAction;
use crate::tui::dragged::dragged_path;
use crate::tui::input::Input;
use crate::tui::key::Key;
use crate::tui::keys::{Focus, KeyResult};
use crate::tui::mouse::{Gesture, Hit};
use crate::tui::pages::{Page, Row};
use crate::tui::picker::Pressed;
use crate::tui::prompt::Entered;
use crate::tui::rows;

/// The commands that result are left in the outbox.
pub fn handle(ui: &mut Ui, input: Input, snapshot: &Snapshot, now: Instant) {
    let actions = &mut Actions { ui, snapshot, now };
    match input {
        Input::Key(key) => route_key(actions, key),
        Input::Mouse(mouse) => {
            for gesture in actions.ui.pointer.read(mouse) {
                route_gesture(actions, gesture);
            }
        }
        Input::Paste(text) if matches!(actions.ui.focus(), Focus::Page | Focus::Library) => {
            if let Some(path) = dragged_path(&text) {
                ui.prompt.open(&format!("load {path}"));
            }
        }
        Input::Paste(text) => route_text(actions, &text),
        // The releases will go to another window.
        Input::FocusLost => ui.release_notes(),
        Input::Releases(releases) => ui.keys.keyboard.releases = releases,
        Input::Background { light } if ui.follows_background => ui.theme.light = light,
        Input::Background { .. } | Input::Answer => {}
    }
    let selected = || match ui.navigation.page() {
        Page::Drive => "car".into(),
        _ => ui.navigation.selected(snapshot).and_then(|row| row.plotted(snapshot)).unwrap_or("keys".into()),
    };
    ui.outbox.commands.extend(ui.enlarged.request(selected));
}

fn route_key(actions: &mut Actions, key: Key) {
    let ui = &mut *actions.ui;
    match ui.keys.read(key, ui.focus(), actions.now, &mut ui.outbox.commands) {
        KeyResult::None => {}
        KeyResult::Text(text) => route_text(actions, &text),
        KeyResult::Typed(key) => route_editing_key(actions, key),
        KeyResult::SlashIsNote => {
            let [prompt, find] = ["prompt", "find"].map(|action| ui.keys.keymap.key_for(action));
            actions.inform(format!("/ is a note here. {prompt} finds anything, and {find} searches the Library"));
        }
        KeyResult::Action(action) => actions.act(action),
        KeyResult::CloseAndPrompt => {
            actions.act(UiAction::Close);
            actions.act(UiAction::Prompt);
        }
        KeyResult::Command(command) => ui.send(command),
    }
}

fn route_text(actions: &mut Actions, text: &str) {
    let ui = &mut *actions.ui;
    match ui.focus() {
        Focus::Search => ui.navigation.browse(|browser| browser.type_in(text)),
        Focus::Picker => actions.in_picker(|picker| picker.type_in(text)),
        _ => {
            ui.prompt.insert(text);
            ui.prompt.find(actions.snapshot, &ui.keys.keymap);
        }
    }
}

/// For a key that types nothing, where text is being typed.
fn route_editing_key(actions: &mut Actions, key: KeyEvent) {
    let ui = &mut *actions.ui;
    if ui.focus() == Focus::Search {
        ui.navigation.browse(|browser| browser.is_typing = browser.query.search.pop().is_some());
    } else if let Some(picker) = &mut ui.picker {
        match picker.key(key) {
            Pressed::Try(command) => ui.outbox.commands.extend(command),
            Pressed::Accept => actions.accept_picked(),
            Pressed::TurnTo(subject) => actions.open_picker(subject),
            Pressed::Cancel => ui.close_picker(),
        }
    } else {
        match ui.prompt.edit(key, actions.snapshot, &ui.keys.keymap) {
            Some(Entered::Line(line)) => actions.enter(&line),
            Some(Entered::Choice(choice)) => actions.choose(choice),
            None => {}
        }
    }
}

fn route_gesture(actions: &mut Actions, gesture: Gesture) {
    let snapshot = actions.snapshot;
    let ui = &mut *actions.ui;
    match gesture {
        Gesture::Command(command) => ui.send(command),
        Gesture::Click(hit) => route_click(actions, hit),
        Gesture::Wheel(up, hit) => route_wheel(actions, up, hit),
        Gesture::RightClick(row) => {
            if ui.picker.is_none() && ui.navigation.help().is_none() && ui.navigation.select(row, snapshot) {
                actions.respond(rows::reset(row, snapshot));
            }
        }
    }
}

fn route_click(actions: &mut Actions, hit: Hit) {
    let snapshot = actions.snapshot;
    let ui = &mut *actions.ui;
    let page = ui.navigation.page();
    match hit {
        Hit::UiAction(action) => route_button(actions, action),
        Hit::Command(command) => ui.send(command),
        Hit::Pick(subject) => actions.open_picker(subject),
        Hit::Line(line) => match &ui.picker {
            Some(picker) => {
                let accepts = picker.cursor == line || !picker.tries();
                actions.in_picker(|picker| picker.select(line));
                if accepts {
                    actions.accept_picked();
                }
            }
            None => {
                if let Some(choice) = ui.prompt.choose(line) {
                    actions.choose(choice);
                }
            }
        },
        Hit::Page(Page::Mixer) => actions.show_mixer(),
        Hit::Page(page) => actions.turn_to(page),
        Hit::Row(row) if ui.navigation.selected(snapshot) == Some(row) => {
            actions.respond(rows::choose(page, row, snapshot))
        }
        Hit::Row(row) | Hit::Slider(row) => _ = ui.navigation.select(row, snapshot),
        Hit::Key(key) => ui.send(Command::Note { key, velocity: ui.keys.keyboard.velocity() }),
        Hit::Time(..) => {}
    }
}

/// For a click on the name of a key.
fn route_button(actions: &mut Actions, action: UiAction) {
    match (actions.ui.focus(), action) {
        (Focus::Picker, UiAction::Choose) => actions.accept_picked(),
        (Focus::Prompt, UiAction::Choose) => route_editing_key(actions, KeyCode::Enter.into()),
        (Focus::Help, _) if !matches!(action, UiAction::Move(_) | UiAction::Help | UiAction::Close) => {
            actions.ui.navigation.show_help(false);
            actions.act(action);
        }
        _ => actions.act(action),
    }
}

fn route_wheel(actions: &mut Actions, up: i8, hit: Option<Hit>) {
    let snapshot = actions.snapshot;
    let ui = &mut *actions.ui;
    let selected = ui.navigation.selected(snapshot);
    match hit {
        _ if ui.focus() == Focus::Picker => actions.in_picker(|picker| picker.move_by((-up).into())),
        _ if ui.focus() == Focus::Prompt => ui.prompt.move_by((-up).into()),
        Some(Hit::Time(Deck::Drive, ..)) => ui.send(Command::Nudge(CAR_ZOOM, 4 * i32::from(up))),
        Some(Hit::Slider(row)) if selected == Some(row) => actions.adjust(selected, up),
        Some(Hit::Row(row @ Row::Strip(_, control))) if selected == Some(row) && control.is_knob() => {
            actions.adjust(selected, up)
        }
        _ => ui.navigation.move_by(-up, false, snapshot),
    }
}

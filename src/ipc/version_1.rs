//! Speaking to an instance of the first release, which has no `hello`.

use crate::control::command::Command;
use crate::control::snapshot::Notice;
use crate::params::{Value, order};

/// It takes an order of effects as a number among the orders of those that it has.
pub fn command(command: &Command) -> Command {
    let Command::Set(param, Value::Effects(effects)) = command else { return command.clone() };
    Command::Set(*param, Value::Number(order::first_number(*effects) as f32))
}

/// Its protocol marks a warning by this word in an `ok`, and in no other way.
pub fn notice(text: String) -> Notice {
    if text.contains("warning: ") { Notice::warning(text) } else { Notice::info(text) }
}

#[test]
fn an_order_is_sent_as_its_number() {
    let sent =
        |order: &str| serde_json::to_string(&command(&format!("set effects.order {order}").parse().unwrap())).unwrap();
    assert_eq!(sent("reverb,chorus,flanger,vocoder"), r#"{"Set":["effects.order",119.0]}"#);
    assert_eq!(sent("vocoder"), r#"{"Set":["effects.order",24.0]}"#);
}

//! Quitting and detaching take two presses, so that neither a stray press nor a held key ends a performance.

use std::time::{Duration, Instant};

use super::action::UiAction;

pub const WITHIN: Duration = Duration::from_secs(3);
/// Where repeats are not marked, the second press may be the first repeat. It is not, if no third follows within this.
const SETTLING: Duration = Duration::from_millis(120);

#[derive(Clone, Copy, Default)]
pub enum Confirmation {
    #[default]
    None,
    Asked(UiAction, Instant),
    Given(UiAction, Instant),
    Held(Instant),
}

impl Confirmation {
    /// True if the player has to be asked to press again.
    pub fn press(&mut self, act: UiAction, now: Instant) -> bool {
        *self = match *self {
            Self::Asked(asked, when) if asked == act && now - when < WITHIN => Self::Given(act, now),
            Self::Given(_, when) | Self::Held(when) if now - when < SETTLING => Self::Held(now),
            _ => Self::Asked(act, now),
        };
        matches!(self, Self::Asked(..))
    }

    pub fn deadline(&self) -> Option<Instant> {
        if let Self::Given(_, when) = self { Some(*when + SETTLING) } else { None }
    }

    /// What is now to be done.
    pub fn pass_time(&mut self, now: Instant) -> Option<UiAction> {
        let Self::Given(act, when) = *self else { return None };
        if now < when + SETTLING {
            return None;
        }
        *self = Self::None;
        Some(act)
    }
}

#[test]
fn two_presses_confirm_and_a_held_key_never_does() {
    let outcome = |presses_ms: &[u64]| {
        let mut confirmation = Confirmation::None;
        let start = Instant::now();
        (0..5000).any(|ms| {
            let now = start + Duration::from_millis(ms);
            if presses_ms.contains(&ms) {
                confirmation.press(UiAction::Leave, now);
            }
            confirmation.pass_time(now).is_some()
        })
    };
    assert!(outcome(&[0, 200]) && !outcome(&[0]) && !outcome(&[0, 3500]));
    assert!((3..=6).all(|count| !outcome(&[0, 500, 530, 560, 590, 620][..count])));
}

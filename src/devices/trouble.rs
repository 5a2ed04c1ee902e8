//! Why a device gives no sound.

use std::fmt::{self, Display};

/// From the least telling to the most. When several hosts fail, the most telling cause is the one to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The host is not running, or this system does not have it.
    NoServer,
    NoDevice,
    Failed,
    Muted,
    Busy,
    NoPermission,
    /// The input would hear our own output.
    Feedback,
    /// The device takes sound faster than it could play it. Trying it again would only race through the song.
    NoClock,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Trouble {
    pub cause: Cause,
    /// What is wrong, and what the user can do about it.
    pub text: String,
}

impl Trouble {
    pub fn new(cause: Cause, text: impl Into<String>) -> Self {
        Self { cause, text: text.into() }
    }
}

impl Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(formatter)
    }
}

impl std::error::Error for Trouble {}

impl From<anyhow::Error> for Trouble {
    fn from(error: anyhow::Error) -> Self {
        Self::new(Cause::Failed, format!("{error:#}"))
    }
}

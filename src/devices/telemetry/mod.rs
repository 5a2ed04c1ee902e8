//! Listens to a game or a script that reports a drive as it happens.

mod feed;
mod history;
mod rows;
mod udp;

pub use feed::{Feed, Reception, Report};
pub use history::History;

use std::sync::Arc;

use anyhow::Result;

use crate::formats::drive::Choices;
use crate::formats::telemetry::Source;
use crate::threads::Worker;
use feed::WAKE;

/// It listens until it is dropped.
pub struct Receiver {
    /// With the port that was bound, if port 0 was asked for.
    pub source: Source,
    _thread: Worker,
}

impl Receiver {
    /// `columns` are for rows of text.
    pub fn open(source: &Source, columns: &Choices, feed: Arc<Feed>) -> Result<Self> {
        let (source, thread) = match source {
            Source::Udp(address) => {
                let socket = udp::bind(*address)?;
                let bound = Source::Udp(socket.local_addr()?);
                (bound, Worker::spawn("telemetry", 5 * WAKE, move |stop| udp::receive(&socket, &feed, stop))?)
            }
            Source::Rows(path) => {
                rows::check(path)?;
                let path = path.clone();
                let columns = columns.clone();
                (
                    source.clone(),
                    Worker::spawn("telemetry", WAKE, move |stop| rows::follow(&path, &columns, &feed, stop))?,
                )
            }
        };
        Ok(Self { source, _thread: thread })
    }
}

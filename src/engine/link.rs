//! The rings between the engine and the other threads.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Material;
use super::driver::Shuttle;
use super::input::Input;
use super::midi::{Event, Message};
use super::router::{Rules, Scheduled};
use super::sequencer::Repeat;
use super::song::{Cue, Song};
use super::status::Status;
use crate::instruments::car::drive::Drive;

use crate::params::Param;

const CAPACITY: usize = 1024;
/// Orders beyond this wait for the next block, so that no flood of them can make a callback late.
pub(super) const BUDGET: u32 = 512;

/// What the engine can be told. An order that brings something heavy goes back holding what that replaced, to be
/// freed by the control thread.
pub enum Order {
    Set(Param, f32),
    /// Plays on the live instruments at once, bypassing the router.
    Live(Message),
    /// It waits for its frame, and the orders behind it wait too, so that none overtakes another.
    Source(Scheduled),
    Rules(Box<Rules>),
    Panic,
    /// Pauses, and puts a song in place at its cue.
    Song(Option<Arc<Song>>, Box<Cue>),
    Seek(Box<Cue>),
    Repeat(Option<Repeat>),
    Play,
    Pause,
    /// Starts a bar of the metronome now.
    Downbeat,
    Material(Material),
    Input(Option<Box<dyn Input>>),
    /// Puts a drive in place, paused at its start.
    Drive(Option<Arc<Drive>>),
    Shuttle(Shuttle),
}

impl Order {
    /// What it takes out of a block's [`BUDGET`].
    pub(super) fn cost(&self) -> u32 {
        match self {
            Self::Seek(_) | Self::Play => BUDGET / 2,
            Self::Live(Message { event: Event::NoteOn { .. }, .. }) => BUDGET / 32,
            Self::Source(event) if event.is_note_on() => BUDGET / 32,
            _ => 1,
        }
    }

    fn is_heavy(&self) -> bool {
        !matches!(
            self,
            Self::Set(..)
                | Self::Live(_)
                | Self::Source(_)
                | Self::Panic
                | Self::Play
                | Self::Pause
                | Self::Downbeat
                | Self::Shuttle(_)
        )
    }
}

/// The engine's ends.
pub(super) struct Link {
    orders: HeapCons<Order>,
    spent: HeapProd<Order>,
    pub status: triple_buffer::Input<Status>,
}

impl Link {
    pub fn next_order(&mut self, is_due: impl Fn(&Scheduled) -> bool) -> Option<Order> {
        match self.orders.try_peek()? {
            Order::Source(event) if !is_due(event) => None,
            _ => self.orders.try_pop(),
        }
    }

    pub fn retire(&mut self, order: Order) {
        // Sending a heavy order first empties this ring, so it cannot fill; if it did, a leak beats a dropout.
        if order.is_heavy()
            && let Err(order) = self.spent.try_push(order)
        {
            std::mem::forget(order);
        }
    }
}

struct Ends {
    orders: HeapProd<Order>,
    /// What did not fit the ring, in order. So a full ring delays a note-off and never loses it.
    backlog: VecDeque<Order>,
    sent: u64,
}

impl Ends {
    fn flush(&mut self) {
        while let Some(order) = self.backlog.pop_front() {
            if let Err(order) = self.orders.try_push(order) {
                return self.backlog.push_front(order);
            }
        }
    }
}

/// Sends orders, from any thread but the audio thread. Its lock is among senders, and is held only for the push.
#[derive(Clone)]
pub struct Sender(Arc<Mutex<Ends>>);

impl Sender {
    pub fn send(&self, order: Order) -> u64 {
        let mut ends = self.0.lock();
        ends.backlog.push_back(order);
        ends.flush();
        ends.sent += 1;
        ends.sent
    }

    /// Whether orders are coming faster than the engine takes them.
    pub fn is_congested(&self) -> bool {
        let mut ends = self.0.lock();
        ends.flush();
        !ends.backlog.is_empty()
    }
}

/// The control thread's ends.
pub struct Remote {
    sender: Sender,
    spent: HeapCons<Order>,
    status: triple_buffer::Output<Status>,
}

impl Remote {
    /// Returns what [`Status::orders`] will have reached once the order is carried out.
    pub fn send(&mut self, order: Order) -> u64 {
        self.spent.clear();
        self.sender.send(order)
    }

    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }

    /// Frees what has come back, sends what is waiting, and reads the status.
    pub fn poll(&mut self) -> Status {
        self.spent.clear();
        self.sender.0.lock().flush();
        *self.status.read()
    }
}

pub(super) fn connect() -> (Link, Remote) {
    let (orders_in, orders_out) = HeapRb::new(CAPACITY).split();
    let (spent_in, spent_out) = HeapRb::new(2 * CAPACITY).split();
    let (status_in, status_out) = triple_buffer::triple_buffer(&Status::default());
    let sender = Sender(Arc::new(Mutex::new(Ends { orders: orders_in, backlog: VecDeque::new(), sent: 0 })));
    (
        Link { orders: orders_out, spent: spent_in, status: status_in },
        Remote { sender, spent: spent_out, status: status_out },
    )
}

//! Starting and stopping threads.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{Builder, JoinHandle, Thread};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

/// Starts a thread under a name that a profiler or a panic will show.
pub fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    Builder::new().name(name.into()).spawn(work).with_context(|| format!("cannot start the {name} thread"))
}

/// The name of the thread that a test has told to panic.
#[cfg(debug_assertions)]
pub static TOLD_TO_CRASH: std::sync::OnceLock<String> = std::sync::OnceLock::new();

/// Where a thread of a debug build panics when it is told to, so that a test can see what that leaves behind.
pub fn crash_point() {
    #[cfg(debug_assertions)]
    assert!(TOLD_TO_CRASH.get().is_none_or(|name| std::thread::current().name() != Some(name)), "as the test asked");
}

/// Does two things side by side, or in turn if no thread can be had.
pub fn both<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let helper = Builder::new().name("helper".into()).spawn_scoped(scope, &first);
        let second_result = second();
        let first_result = match helper {
            Ok(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => first(),
        };
        (first_result, second_result)
    })
}

/// A thread that works until this is dropped.
pub struct Worker {
    stop: Arc<AtomicBool>,
    thread: JoinHandle<()>,
    timeout: Duration,
}

/// How a [`Worker`]'s thread learns that it should end.
pub struct Stop(Arc<AtomicBool>);

impl Worker {
    /// Dropping it waits up to `timeout` for the thread, which may be held up by a driver or a server.
    pub fn spawn(name: &str, timeout: Duration, work: impl FnOnce(&Stop) + Send + 'static) -> Result<Self> {
        let stop = Arc::<AtomicBool>::default();
        let own = Stop(stop.clone());
        Ok(Self { stop, thread: spawn(name, move || work(&own))?, timeout })
    }

    pub fn thread(&self) -> &Thread {
        self.thread.thread()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        self.thread().unpark();
        let start = Instant::now();
        while !self.thread.is_finished() && start.elapsed() < self.timeout {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Stop {
    pub fn is_set(&self) -> bool {
        crash_point();
        self.0.load(Relaxed)
    }

    /// Sleeps until the time is up or the thread is unparked. False if the thread should end.
    pub fn sleep(&self, longest: Duration) -> bool {
        if !self.is_set() {
            std::thread::park_timeout(longest);
        }
        !self.is_set()
    }
}

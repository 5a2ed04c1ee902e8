//! Realtime scheduling for the audio thread: directly where the user's limits allow it, and otherwise through rtkit.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// rtkit demotes every thread when the machine is starved or suspended, and limits how often it may be asked.
const ASK_AGAIN: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Priority {
    /// There is no audio thread yet, or the answer has not come.
    #[default]
    Unknown,
    Realtime,
    /// With the reason.
    Normal(String),
}

/// The kernel's id for the calling thread. It neither allocates nor blocks.
pub fn thread_id() -> i32 {
    #[cfg(target_os = "linux")]
    return rustix::thread::gettid().as_raw_nonzero().get();
    #[cfg(not(target_os = "linux"))]
    1
}

/// Keeps one thread at realtime priority, if that can be had.
#[derive(Default)]
pub struct Promoter {
    asked: Option<Instant>,
    /// D-Bus can take seconds, so rtkit is asked on a thread of its own.
    asking: Option<std::thread::JoinHandle<Result<(), String>>>,
    refusal: Option<String>,
}

impl Promoter {
    /// Call it now and then, from any thread but the audio thread.
    pub fn check(&mut self, thread: i32) -> Priority {
        if let Some(asking) = self.asking.take_if(|asking| asking.is_finished()) {
            self.refusal = asking.join().ok().and_then(Result::err);
        }
        if system::is_realtime(thread) {
            return Priority::Realtime;
        }
        if self.asking.is_none() && self.refusal.is_none() && self.asked.is_none_or(|asked| asked.elapsed() > ASK_AGAIN)
        {
            self.asked = Some(Instant::now());
            if system::promote_directly(thread) {
                return Priority::Realtime;
            }
            self.asking = crate::threads::spawn("rtkit", move || system::ask_rtkit(thread)).ok();
        }
        match &self.refusal {
            Some(refusal) => Priority::Normal(refusal.clone()),
            None if self.asking.is_some() => Priority::Unknown,
            None => Priority::Normal("it was taken away, and will be asked for again".into()),
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    use zbus::{Connection, Variant};

    /// Below the kernel's interrupt threads, at 50, and the most that rtkit usually grants.
    const PRIORITY: u64 = 20;
    const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(20);
    const RTKIT: &str = "org.freedesktop.RealtimeKit1";
    const RTKIT_PATH: &str = "/org/freedesktop/RealtimeKit1";

    #[allow(unsafe_code)]
    pub fn is_realtime(thread: i32) -> bool {
        // SAFETY: the call takes and returns plain integers.
        let policy = unsafe { libc::syscall(libc::SYS_sched_getscheduler, thread) } as i32;
        matches!(policy & !libc::SCHED_RESET_ON_FORK, libc::SCHED_FIFO | libc::SCHED_RR)
    }

    #[allow(unsafe_code)]
    pub fn promote_directly(thread: i32) -> bool {
        let allowed = getrlimit(Resource::Rtprio).current.filter(|&most| most > 0).unwrap_or(PRIORITY);
        let (policy, priority) = (libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, allowed.min(PRIORITY) as libc::c_int);
        // SAFETY: the kernel's `sched_param` is one integer, which it only reads, and which outlives the call.
        unsafe { libc::syscall(libc::SYS_sched_setscheduler, thread, policy, &raw const priority) == 0 }
    }

    async fn property(bus: &Connection, name: &str) -> zbus::Result<i64> {
        let interface = Some("org.freedesktop.DBus.Properties");
        match bus.call_method(Some(RTKIT), RTKIT_PATH, interface, "Get", &(RTKIT, name)).await?.body().deserialize()? {
            Variant::I32(number) => Ok(number.into()),
            other => Ok(other.try_into()?),
        }
    }

    pub fn ask_rtkit(thread: i32) -> Result<(), String> {
        zbus::block_on(negotiate(thread))
    }

    async fn negotiate(thread: i32) -> Result<(), String> {
        let limits = async {
            let bus = zbus::connection::Builder::system().method_timeout(TIMEOUT).build().await?;
            let priority = property(&bus, "MaxRealtimePriority").await?;
            let busy_us = property(&bus, "RTTimeUSecMax").await?;
            zbus::Result::Ok((bus, (priority as u32).min(PRIORITY as u32), busy_us as u64))
        };
        let (bus, priority, busy_us) =
            limits.await.map_err(|_| "rtkit is not running; install it, or set an rtprio limit")?;
        // rtkit serves only a process that the kernel will kill if a realtime thread runs this long without sleeping.
        let busy_us = Some(getrlimit(Resource::Rttime).maximum.map_or(busy_us, |most| most.min(busy_us)));
        setrlimit(Resource::Rttime, Rlimit { current: busy_us, maximum: busy_us })
            .map_err(|error| error.to_string())?;
        bus.call_method(Some(RTKIT), RTKIT_PATH, Some(RTKIT), "MakeThreadRealtime", &(thread as u64, priority))
            .await
            .map(drop)
            .map_err(|_| "rtkit refused, as it does outside a desktop session; set an rtprio limit".into())
    }
}

/// Core Audio and its like schedule their own audio threads.
#[cfg(not(target_os = "linux"))]
mod system {
    pub fn is_realtime(_: i32) -> bool {
        true
    }

    pub fn promote_directly(_: i32) -> bool {
        true
    }

    pub fn ask_rtkit(_: i32) -> Result<(), String> {
        Ok(())
    }
}

//! Realtime scheduling for the audio thread: directly where the user's limits allow it, and otherwise through rtkit.

use std::ffi::c_long;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// rtkit demotes every thread when the machine is starved or suspended, and limits how often it may be asked.
const ASK_AGAIN: Duration = Duration::from_secs(30);
/// A thread may run for twice this, and two pieces of its work, before it is made to sleep.
const LOOK_FOR_SLEEP: Duration = Duration::from_millis(25);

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

/// How often the calling thread has slept, where the system tells. It neither allocates nor blocks.
#[allow(unsafe_code)]
fn times_slept() -> Option<c_long> {
    // SAFETY: `rusage` is plain numbers, for which zeros are valid, and the call only fills it in.
    #[cfg(target_os = "linux")]
    return unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_THREAD, &mut usage) == 0).then_some(usage.ru_nvcsw)
    };
    #[cfg(not(target_os = "linux"))]
    None
}

/// Under rtkit the kernel kills a process whose realtime thread runs for 200 ms without sleeping, as one does under
/// overload. This makes such a thread sleep for a moment.
#[derive(Default)]
pub struct RunLimit {
    /// When it last looked, and how often the thread had slept by then.
    looked: Option<(Instant, Option<c_long>)>,
}

impl RunLimit {
    /// The thread calls it between pieces of its work.
    pub fn rest_if_due(&mut self) {
        if self.looked.is_some_and(|(when, _)| when.elapsed() < LOOK_FOR_SLEEP) {
            return;
        }
        let before = self.looked.and_then(|(_, slept)| slept);
        let mut slept = times_slept();
        // On a slow machine a short sleep can be over before the thread has left the processor.
        for microseconds in [50, 200, 800] {
            if before.is_some() && slept == before {
                std::thread::sleep(Duration::from_micros(microseconds));
                slept = times_slept();
            }
        }
        self.looked = Some((Instant::now(), slept));
    }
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
        let policy = libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK;
        let priority = allowed.min(PRIORITY) as libc::c_int;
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

/// Core Audio makes its audio thread realtime itself, and on Windows cpal asks for it.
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

#[cfg(target_os = "linux")]
#[test]
fn a_thread_that_never_waits_is_made_to_sleep_however_long_it_works_between_calls() {
    let mut limit = RunLimit::default();
    limit.rest_if_due();
    for _ in 0..3 {
        let began = Instant::now();
        let slept = times_slept();
        while began.elapsed() < LOOK_FOR_SLEEP {}
        assert_no_alloc::assert_no_alloc(|| limit.rest_if_due());
        assert!(times_slept() > slept);
    }
    assert_eq!(assert_no_alloc::violation_count(), 0);
}

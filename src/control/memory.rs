//! Returns freed memory to the system.

/// glibc keeps what is freed in the pool of the thread that allocated it. A scene is some 25 MB of small blocks, built on
/// any thread, so a show would otherwise hold several times what it uses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn release_freed() {
    // SAFETY: the call takes and returns plain integers, and any thread may make it.
    let _ = crate::threads::spawn("trim", || unsafe { libc::malloc_trim(0) });
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn release_freed() {}

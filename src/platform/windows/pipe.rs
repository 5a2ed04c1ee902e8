//! One end of a named pipe.
//!
//! It uses overlapped calls, since otherwise a write waits for another thread's read, and a read cannot time out.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, HandleOrNull, OwnedHandle};
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::{
    ERROR_IO_PENDING, ERROR_NO_DATA, ERROR_OPERATION_ABORTED, ERROR_PIPE_BUSY, ERROR_PIPE_CONNECTED, HANDLE,
    WAIT_OBJECT_0, WAIT_TIMEOUT,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_FIRST_PIPE_INSTANCE, FILE_FLAG_OVERLAPPED, PIPE_ACCESS_DUPLEX, ReadFile, SECURITY_IDENTIFICATION,
    WriteFile,
};
use windows_sys::Win32::System::IO::{CancelIoEx, GetOverlappedResult, OVERLAPPED};
use windows_sys::Win32::System::Pipes::{
    ConnectNamedPipe, CreateNamedPipeW, PIPE_REJECT_REMOTE_CLIENTS, PIPE_UNLIMITED_INSTANCES,
};
use windows_sys::Win32::System::Threading::{
    CreateEventW, INFINITE, SetEvent, WaitForMultipleObjects, WaitForSingleObject,
};

use super::user;

const BUFFER_BYTES: usize = 64 << 10;
/// A server has no instance free for a moment after each client.
const BUSY_WAIT: Duration = Duration::from_secs(2);

pub struct Pipe {
    handle: OwnedHandle,
    /// An event, which is set once this end has been shut down.
    shut_down: OwnedHandle,
}

fn new_event() -> io::Result<OwnedHandle> {
    // SAFETY: the call returns null, or a handle that is ours to close.
    let event = unsafe { HandleOrNull::from_raw_handle(CreateEventW(null(), 1, 0, null())) };
    event.try_into().map_err(|_| io::Error::last_os_error())
}

fn has_code(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code as i32)
}

impl Pipe {
    /// An instance for one client, who has to be this user on this machine. The first fails if the name is taken.
    pub fn create(name: &str, is_first: bool) -> io::Result<Self> {
        let name = user::wide(name);
        let access =
            PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED | if is_first { FILE_FLAG_FIRST_PIPE_INSTANCE } else { 0 };
        let size = BUFFER_BYTES as u32;
        let handle = user::with_private_attributes(|attributes| {
            let mode = PIPE_REJECT_REMOTE_CLIENTS;
            // SAFETY: the name ends in a zero. The call returns the invalid handle, or one that is ours to close.
            let handle = unsafe {
                let raw =
                    CreateNamedPipeW(name.as_ptr(), access, mode, PIPE_UNLIMITED_INSTANCES, size, size, 0, attributes);
                HandleOrInvalid::from_raw_handle(raw)
            };
            handle.try_into().map_err(|_| io::Error::last_os_error())
        })?;
        Ok(Self { handle, shut_down: new_event()? })
    }

    /// Refuses another user's pipe, which may have taken the name of one that has closed.
    pub fn connect(name: &str) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true).custom_flags(FILE_FLAG_OVERLAPPED).security_qos_flags(SECURITY_IDENTIFICATION);
        let start = Instant::now();
        let handle = loop {
            match options.open(name) {
                Err(error) if has_code(&error, ERROR_PIPE_BUSY) && start.elapsed() < BUSY_WAIT => {
                    std::thread::sleep(Duration::from_millis(2));
                }
                opened => break OwnedHandle::from(opened?),
            }
        };
        if !user::owns(&handle)? {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "it belongs to another user"));
        }
        Ok(Self { handle, shut_down: new_event()? })
    }

    /// Starts a call and waits for its end, so the call may borrow a buffer. A call that times out fails with
    /// `WouldBlock`, and one on an end that is shut down with `BrokenPipe`.
    fn call(&self, timeout: Option<Duration>, start: impl FnOnce(HANDLE, *mut OVERLAPPED) -> i32) -> io::Result<usize> {
        let handle = self.handle.as_raw_handle();
        let done = new_event()?;
        let events = [done.as_raw_handle(), self.shut_down.as_raw_handle()];
        let timeout_ms = timeout.map_or(INFINITE, |timeout| timeout.as_millis().min(i32::MAX as u128) as u32);
        let mut state = OVERLAPPED { hEvent: events[0], ..OVERLAPPED::default() };
        let state = &raw mut state;
        let mut len = 0;
        // SAFETY: the handles are open. `GetOverlappedResult` waits until the system has finished with `state` and the
        // buffer, whether or not the call is cancelled.
        unsafe {
            if WaitForSingleObject(events[1], 0) == WAIT_OBJECT_0 {
                return Err(ErrorKind::BrokenPipe.into());
            }
            if start(handle, state) == 0 {
                let error = io::Error::last_os_error();
                if !has_code(&error, ERROR_IO_PENDING) {
                    return Err(error);
                }
            }
            let woken_by = WaitForMultipleObjects(2, events.as_ptr(), 0, timeout_ms);
            if woken_by != WAIT_OBJECT_0 {
                CancelIoEx(handle, state);
            }
            if GetOverlappedResult(handle, state, &mut len, 1) != 0 {
                return Ok(len as usize);
            }
            Err(match io::Error::last_os_error() {
                error if !has_code(&error, ERROR_OPERATION_ABORTED) => error,
                _ if woken_by == WAIT_TIMEOUT => ErrorKind::WouldBlock.into(),
                _ => ErrorKind::BrokenPipe.into(),
            })
        }
    }

    pub fn wait_for_client(&self) -> io::Result<()> {
        // SAFETY: see `call`.
        match self.call(None, |handle, state| unsafe { ConnectNamedPipe(handle, state) }) {
            // The client came before the call, and may have gone again.
            Err(error) if has_code(&error, ERROR_PIPE_CONNECTED) || has_code(&error, ERROR_NO_DATA) => Ok(()),
            result => result.map(drop),
        }
    }

    pub fn read(&self, bytes: &mut [u8], timeout: Option<Duration>) -> io::Result<usize> {
        let len = bytes.len().min(BUFFER_BYTES) as u32;
        // SAFETY: see `call`. The buffer has at least this length.
        match self
            .call(timeout, |handle, state| unsafe { ReadFile(handle, bytes.as_mut_ptr(), len, null_mut(), state) })
        {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(0),
            result => result,
        }
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        match bytes.len().min(BUFFER_BYTES) as u32 {
            // The other end would take an empty write for the end of the stream.
            0 => Ok(0),
            // SAFETY: see `call`. The buffer has at least this length.
            len => {
                self.call(None, |handle, state| unsafe { WriteFile(handle, bytes.as_ptr(), len, null_mut(), state) })
            }
        }
    }

    /// Ends the reads and writes of every thread. The other end learns of it when this one is dropped.
    pub fn shut_down(&self) {
        // SAFETY: the handle is open.
        unsafe { SetEvent(self.shut_down.as_raw_handle()) };
    }
}

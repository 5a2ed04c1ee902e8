//! The user that the process runs as, and objects that belong to that user alone.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::LocalFree;
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, GetSecurityInfo, SDDL_REVISION_1,
    SE_KERNEL_OBJECT,
};
use windows_sys::Win32::Security::{
    GetTokenInformation, OWNER_SECURITY_INFORMATION, PSID, SECURITY_ATTRIBUTES, TOKEN_QUERY, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

/// Memory that the system has allocated for us.
struct Allocated(*mut c_void);

impl Drop for Allocated {
    fn drop(&mut self) {
        // SAFETY: the pointer is null, or comes from a call whose result is to be freed this way.
        unsafe { LocalFree(self.0) };
    }
}

fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub fn wide(text: &str) -> Vec<u16> {
    text.encode_utf16().chain([0]).collect()
}

/// # Safety
///
/// `id` has to point to a security identifier.
unsafe fn id_as_text(id: PSID) -> io::Result<String> {
    let mut text = null_mut();
    // SAFETY: the call gives a string that ends in a zero, and nothing beyond that is read.
    unsafe {
        check(ConvertSidToStringSidW(id, &mut text))?;
        let _allocated = Allocated(text.cast());
        let units: Vec<u16> = (0..).map(|index| *text.add(index)).take_while(|&unit| unit != 0).collect();
        Ok(String::from_utf16_lossy(&units))
    }
}

fn own_id() -> io::Result<String> {
    let mut token = null_mut();
    // A `TOKEN_USER` and the identifier that it points to, which together are at most 84 bytes.
    let mut buffer = [0usize; 32];
    let size = size_of_val(&buffer) as u32;
    // SAFETY: the token is ours to close, and the buffer is aligned for the structure that the call writes in it.
    unsafe {
        check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let token = OwnedHandle::from_raw_handle(token);
        check(GetTokenInformation(token.as_raw_handle(), TokenUser, buffer.as_mut_ptr().cast(), size, &mut 0))?;
        id_as_text((*buffer.as_ptr().cast::<TOKEN_USER>()).User.Sid)
    }
}

/// Calls `create` with attributes that make this user an object's owner, and the only one who may open it.
pub fn with_private_attributes<T>(create: impl FnOnce(&SECURITY_ATTRIBUTES) -> io::Result<T>) -> io::Result<T> {
    let id = own_id()?;
    let rules = wide(&format!("O:{id}D:P(A;;GA;;;{id})"));
    let mut descriptor = Allocated(null_mut());
    // SAFETY: the text ends in a zero, and the call only stores a pointer to what it allocates.
    check(unsafe {
        ConvertStringSecurityDescriptorToSecurityDescriptorW(
            rules.as_ptr(),
            SDDL_REVISION_1,
            &mut descriptor.0,
            null_mut(),
        )
    })?;
    create(&SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.0,
        bInheritHandle: 0,
    })
}

pub fn owns(object: &OwnedHandle) -> io::Result<bool> {
    let mut owner = null_mut();
    let mut descriptor = Allocated(null_mut());
    // SAFETY: the handle is open. `owner` points into the descriptor, which lives until the end of the function.
    unsafe {
        let error = GetSecurityInfo(
            object.as_raw_handle(),
            SE_KERNEL_OBJECT,
            OWNER_SECURITY_INFORMATION,
            &mut owner,
            null_mut(),
            null_mut(),
            null_mut(),
            &mut descriptor.0,
        );
        match error {
            0 => Ok(!owner.is_null() && id_as_text(owner)? == own_id()?),
            error => Err(io::Error::from_raw_os_error(error as i32)),
        }
    }
}

//! Windows 10 and later.

pub mod files;
mod pipe;
pub mod process;
pub mod socket;
mod user;

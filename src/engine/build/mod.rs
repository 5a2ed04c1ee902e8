//! Builds the pieces of the mixer that the settings call for, and nothing else. None of it runs on the audio thread.

mod inventory;
mod needs;
mod scope;
mod workshop;

pub use inventory::Inventory;
pub use needs::Need;
pub use scope::Scope;
pub use workshop::{Loader, Stock, Workshop};

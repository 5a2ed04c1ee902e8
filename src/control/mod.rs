//! Everything between the player and the engine.

pub mod materials;
pub mod offline;

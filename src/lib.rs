pub mod dsp;
pub mod params;

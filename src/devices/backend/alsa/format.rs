//! The sample formats that cards take.

use alsa::pcm::Format;

use crate::dsp::noise::white;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleFormat {
    pub alsa: Format,
    pub bytes: usize,
    /// How many of the low bits hold the sample. 0 for a float.
    bits: u32,
}

/// The best first. Any other is reached through ALSA's `plug`.
pub const FORMATS: [SampleFormat; 5] = [
    SampleFormat { alsa: Format::FloatLE, bytes: 4, bits: 0 },
    SampleFormat { alsa: Format::S32LE, bytes: 4, bits: 32 },
    SampleFormat { alsa: Format::S243LE, bytes: 3, bits: 24 },
    SampleFormat { alsa: Format::S24LE, bytes: 4, bits: 24 },
    SampleFormat { alsa: Format::S16LE, bytes: 2, bits: 16 },
];

impl SampleFormat {
    fn full_scale(self) -> f64 {
        f64::from(1u32 << (self.bits - 1))
    }

    /// Sixteen bits get triangular dither, except in silence. `counter` picks its noise.
    pub fn encode(self, sample: f32, counter: u32, out: &mut [u8]) {
        let bytes = if self.bits == 0 {
            sample.to_le_bytes()
        } else {
            let noise = |offset: u32| white(counter.wrapping_mul(2) + offset) / 2.0;
            let dither = if self.bits == 16 && sample != 0.0 { noise(0) + noise(1) } else { 0.0 };
            let scaled = (f64::from(sample) * self.full_scale() + f64::from(dither)).round();
            (scaled.clamp(-self.full_scale(), self.full_scale() - 1.0) as i32).to_le_bytes()
        };
        out.copy_from_slice(&bytes[..self.bytes]);
    }

    pub fn decode(self, sample: &[u8]) -> f32 {
        let mut bytes = [0; 4];
        bytes[..self.bytes].copy_from_slice(&sample[..self.bytes]);
        match self.bits {
            0 => f32::from_le_bytes(bytes),
            bits => (i32::from_le_bytes(bytes) << (32 - bits)) as f32 / 2f32.powi(31),
        }
    }
}

#[test]
fn each_format_holds_a_sample_to_its_last_bit_and_never_wraps() {
    let mut bytes = [0; 3];
    FORMATS[2].encode(-0.5, 0, &mut bytes);
    assert_eq!(bytes, [0, 0, 0xC0]);
    for format in FORMATS {
        let step = if format.bits == 16 { 1.6 / 32_768.0 } else { 1.3e-7 };
        for (counter, sample) in (0..).zip([0.0, 1.0, -1.0, 0.123_456_7, -0.000_3]) {
            let bytes = &mut [0; 4][..format.bytes];
            format.encode(sample, counter, bytes);
            assert!(
                (format.decode(bytes) - sample).abs() <= if sample == 0.0 { 0.0 } else { step },
                "{format:?} {sample}"
            );
        }
    }
}

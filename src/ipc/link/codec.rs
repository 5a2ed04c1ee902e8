//! The frames that an instance sends over a link: a byte for the kind, two for the length, and the content.

use std::io::{self, Read};
use std::time::Duration;

use crate::dsp::{Frame, peak};

/// One `Down::Sound` holds at most this many audio frames.
pub const MOST_AUDIO: usize = 1024;
/// Quieter than this is silence, which takes no room.
const SILENT: f32 = 1e-6;

#[derive(Debug, PartialEq)]
pub enum Down {
    /// A piece of the stream that [`super::state`] writes.
    State(Vec<u8>),
    /// It is sent as 16-bit samples, scaled to each frame's own peak.
    Sound(Vec<Frame>),
    Heartbeat {
        round_trip: Duration,
        is_too_slow: bool,
    },
    /// So many bytes of noise, by which the link is measured.
    Probe(usize),
    /// The instance has been told to quit.
    Goodbye,
}

impl Down {
    pub fn encode(&self) -> Vec<u8> {
        let (kind, content) = match self {
            Self::State(bytes) => (1, bytes.clone()),
            Self::Sound(frames) => {
                let scale = Some(peak(frames.as_flattened())).filter(|&peak| peak > SILENT).unwrap_or(0.0) / 32767.0;
                let samples = frames.as_flattened().iter().filter(|_| scale > 0.0);
                let header = (frames.len() as u16).to_le_bytes().into_iter().chain(scale.to_le_bytes());
                (2, header.chain(samples.flat_map(|sample| ((sample / scale).round() as i16).to_le_bytes())).collect())
            }
            Self::Heartbeat { round_trip, is_too_slow } => {
                (3, (round_trip.as_micros() as u32).to_le_bytes().into_iter().chain([u8::from(*is_too_slow)]).collect())
            }
            Self::Probe(len) => (4, std::iter::repeat_with(|| fastrand::u8(..)).take(*len).collect()),
            Self::Goodbye => (5, Vec::new()),
        };
        [&[kind][..], &(content.len() as u16).to_le_bytes(), &content].concat()
    }

    fn decode(kind: u8, content: &[u8]) -> Option<Self> {
        Some(match (kind, content) {
            (1, _) => Self::State(content.into()),
            (2, [a, b, c, d, e, f, samples @ ..]) => {
                let len = Some(usize::from(u16::from_le_bytes([*a, *b]))).filter(|&len| len <= MOST_AUDIO)?;
                // Whatever the other end says, nothing passes full scale.
                let scale =
                    Some(f32::from_le_bytes([*c, *d, *e, *f])).filter(|scale| *scale >= 0.0)?.min(1.0 / 32768.0);
                let frame = |bytes: &[u8; 4]| {
                    [0, 2].map(|at| scale * f32::from(i16::from_le_bytes([bytes[at], bytes[at + 1]])))
                };
                Self::Sound(
                    samples.as_chunks().0.iter().map(frame).chain(std::iter::repeat([0.0; 2])).take(len).collect(),
                )
            }
            (3, &[a, b, c, d, is_too_slow]) => {
                let round_trip = Duration::from_micros(u32::from_le_bytes([a, b, c, d]).into());
                Self::Heartbeat { round_trip, is_too_slow: is_too_slow != 0 }
            }
            (4, _) => Self::Probe(content.len()),
            (5, _) => Self::Goodbye,
            _ => return None,
        })
    }

    /// The next frame, and its length in bytes.
    pub fn read(reader: &mut impl Read) -> io::Result<(Self, usize)> {
        let mut header = [0; 3];
        reader.read_exact(&mut header)?;
        let mut content = vec![0; u16::from_le_bytes([header[1], header[2]]).into()];
        reader.read_exact(&mut content)?;
        Ok((Self::decode(header[0], &content).ok_or(io::ErrorKind::InvalidData)?, header.len() + content.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::{error_db, seeded, sine};

    #[test]
    fn a_quiet_sound_crosses_as_cleanly_as_a_loud_one_and_silence_takes_no_room() {
        for level in [0.9, 1e-4] {
            let frames: Vec<Frame> = sine(440.0, level, 0.01).into_iter().map(|sample| [sample, -sample]).collect();
            let (Down::Sound(heard), _) = Down::read(&mut &Down::Sound(frames.clone()).encode()[..]).unwrap() else {
                panic!()
            };
            assert!(heard.len() == 480 && error_db(heard.as_flattened(), frames.as_flattened()) < -95.0);
        }
        let silence = Down::Sound(vec![[0.0; 2]; 1000]);
        assert_eq!(Down::read(&mut &silence.encode()[..]).unwrap(), (silence, 9));
    }

    proptest::proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn a_damaged_frame_is_never_louder_than_full_scale(len in 0..1100u16, content in proptest::collection::vec(0..=255u8, 0..40)) {
            if let Some(Down::Sound(frames)) = Down::decode(2, &[&len.to_le_bytes()[..], &content].concat()) {
                proptest::prop_assert!(frames.as_flattened().iter().all(|sample| sample.abs() <= 1.0));
            }
        }
    }
}

//! FLAC, AIFF, Ogg Vorbis, MP3 and ADPCM, through symphonia.

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::{Audio, Limit};

const UNREADABLE: &str =
    "it is not audio that can be read (WAV, FLAC, AIFF, Ogg Vorbis or MP3); convert it to one of these";

pub fn read(file: impl MediaSource + 'static, limit: Limit) -> Result<Audio> {
    let stream = MediaSourceStream::new(Box::new(file), Default::default());
    let probed =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
    let mut container = probed.map_err(|_| anyhow!(UNREADABLE))?;
    let track = container.default_track(TrackType::Audio).context(UNREADABLE)?;
    let params = track.codec_params.as_ref().and_then(|params| params.audio()).context(UNREADABLE)?;
    let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
    let (mut decoder, track_id) = (decoder.map_err(|_| anyhow!(UNREADABLE))?, track.id);

    let (mut audio, mut samples, mut damaged) = (None::<Audio>, Vec::<f32>::new(), false);
    while let Some(packet) = container.next_packet().inspect_err(|_| damaged = true).ok().flatten() {
        if packet.track_id != track_id {
            continue;
        }
        let decoded = match decoder.decode(&packet) {
            Ok(decoded) => decoded,
            Err(Error::DecodeError(_) | Error::IoError(_)) => {
                damaged = true;
                continue;
            }
            Err(error) => return Err(error.into()),
        };
        let (rate, count) = (decoded.spec().rate(), decoded.spec().channels().count());
        let audio = match &mut audio {
            Some(audio) => audio,
            none => none.insert(Audio::empty(rate, count)?),
        };
        ensure!(
            (rate, count) == (audio.rate, audio.channels.len()),
            "its rate or channels change part of the way through"
        );
        samples.resize(decoded.samples_interleaved(), 0.0);
        decoded.copy_to_slice_interleaved(&mut samples);
        for (number, channel) in audio.channels.iter_mut().enumerate() {
            channel.extend(samples.iter().skip(number).step_by(count));
        }
        limit.check(audio.frames() as u64, audio)?;
    }
    let mut audio = audio.context("it holds no sound that can be decoded")?;
    if damaged {
        audio.warnings.push("it is damaged or cut short; what could be decoded was read".into());
    }
    Ok(audio)
}

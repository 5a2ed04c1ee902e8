//! One preset of a SoundFont, read and played by the rustysynth crate.

use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use rustysynth::{SoundFont, SoundFontError, Synthesizer, SynthesizerSettings};

use super::{NOTE_S, PresetNumber, SampleLibrary, Zone, trimmed};
use crate::formats::audio::Audio;
use crate::formats::files;
use crate::formats::text::{count, printable};

/// That of most samples, which are then not resampled.
const RATE: u32 = 44_100;
const KIT_BANK: u16 = 128;
/// The format counts its bytes in 32 bits.
const MOST_BYTES: u64 = u32::MAX as u64;
const PRESETS_LISTED: usize = 6;

pub struct Preset {
    font: Arc<SoundFont>,
    index: usize,
}

impl Preset {
    pub fn open(path: &Path, number: PresetNumber, is_kit: bool) -> Result<Self> {
        let font =
            SoundFont::new(&mut BufReader::new(files::open(path, MOST_BYTES)?)).map_err(|error| match error {
                SoundFontError::UnsupportedSampleFormat => {
                    anyhow!("its samples are compressed (SF3); convert it to SF2")
                }
                SoundFontError::IoError(_) => anyhow!("it is not a whole SoundFont: it ends too soon"),
                error => anyhow!("it is not a SoundFont that can be read: {error}"),
            })?;
        Ok(Self { index: choose(font.get_presets(), number, is_kit)?, font: Arc::new(font) })
    }

    fn preset(&self) -> &rustysynth::Preset {
        &self.font.get_presets()[self.index]
    }
}

fn choose(presets: &[rustysynth::Preset], number: PresetNumber, is_kit: bool) -> Result<usize> {
    let in_bank = |bank: i32| (0..presets.len()).filter(move |&index| presets[index].get_bank_number() == bank);
    let usual = i32::from(if is_kit { KIT_BANK } else { 0 });
    let lowest = presets.iter().map(|preset| preset.get_bank_number()).min().unwrap_or(0);
    let bank = number.bank.map_or(if in_bank(usual).next().is_some() { usual } else { lowest }, i32::from);
    let program = |&index: &usize| presets[index].get_patch_number() + 1;
    let mut among: Vec<usize> = in_bank(bank).collect();
    among.sort_by_key(program);
    let mut listed: Vec<String> = among
        .iter()
        .take(PRESETS_LISTED)
        .map(|index| format!("{} {}", program(index), printable(presets[*index].get_name().trim())))
        .collect();
    if among.len() > PRESETS_LISTED {
        listed.push(format!("and {} more", among.len() - PRESETS_LISTED));
    }
    let listed = listed.join(", ");
    match (number.program, &among[..]) {
        (_, []) => bail!("it has no bank {bank}"),
        (Some(wanted), _) => match among.iter().find(|index| program(index) == i32::from(wanted)) {
            Some(&index) => Ok(index),
            None => bail!("its bank {bank} has no program {wanted}; counting from 1, it has {listed}"),
        },
        (None, [first, others @ ..]) if is_kit || others.is_empty() => Ok(*first),
        (None, _) => bail!("it has {}; choose one with --program: {listed}", count(among.len(), "preset")),
    }
}

impl SampleLibrary for Preset {
    fn name(&self) -> String {
        printable(self.preset().get_name().trim()).into()
    }

    fn zone(&self, key: u8, velocity: u8) -> Option<Zone> {
        let (key, velocity) = (key.into(), velocity.into());
        let mut zone: Option<Zone> = None;
        for outer in self.preset().get_regions().iter().filter(|region| region.contains(key, velocity)) {
            let regions = self.font.get_instruments().get(outer.get_instrument_id())?.get_regions();
            for inner in regions.iter().filter(|region| region.contains(key, velocity)) {
                let root = inner.get_root_key() - inner.get_coarse_tune() - outer.get_coarse_tune();
                zone.get_or_insert(Zone { samples: Vec::new(), root }).samples.push(inner.get_sample_id());
            }
        }
        zone
    }

    fn play(&self, key: u8, velocity: u8) -> Result<Audio> {
        let mut settings = SynthesizerSettings::new(RATE as i32);
        settings.enable_reverb_and_chorus = false;
        let mut synthesizer = Synthesizer::new(&self.font, &settings)?;
        // Only the drum channel reaches the banks from 128 up.
        let bank = self.preset().get_bank_number();
        let (channel, bank) = if bank < KIT_BANK.into() { (0, bank) } else { (9, bank - i32::from(KIT_BANK)) };
        synthesizer.process_midi_message(channel, 0xB0, 0, bank);
        synthesizer.process_midi_message(channel, 0xC0, self.preset().get_patch_number(), 0);
        synthesizer.note_on(channel, key.into(), velocity.into());
        let mut left = vec![0.0; (NOTE_S * RATE as f32) as usize];
        let mut right = left.clone();
        synthesizer.render(&mut left, &mut right);
        trimmed(Audio { rate: RATE, channels: vec![left, right], warnings: Vec::new() })
    }
}

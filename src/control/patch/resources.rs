//! Builds the resources that settings call for, such as rooms and piano voicings, away from the audio thread.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::models;
use crate::analysis;
use crate::dsp::fir::dot;
use crate::effects::reverb::{Room, Synthetic};
use crate::effects::vocoder::Phrase;
use crate::engine::{EngineCommand, EngineHandle, InitialResources, Resource, Usage};
use crate::formats::audio::{self, Limit, resample};
use crate::formats::{body, bundled, files, model, model_header, speech};
use crate::instruments::Resources;
use crate::instruments::bongo::{self, Kit, Sound};
use crate::instruments::piano::Voicing;
use crate::params::*;
use crate::threads;

const LONGEST_ROOM: Limit = Limit { seconds: 20.0 };
const LONGEST_EXCITER: Limit = Limit { seconds: 60.0 };

struct Builder {
    /// A change in any of these calls for a new one.
    params: &'static [Param],
    build: fn(&Settings, u32) -> Result<Resource>,
}

const BUILDERS: &[Builder] = &[
    Builder { params: &[PIANO_MODEL], build: |settings, _| piano(settings).map(Resource::Piano) },
    Builder { params: &models::BODY_MODELS, build: |settings, _| models::bodies(settings).map(Resource::Bodies) },
    Builder { params: &[DRUMS_MODEL], build: |settings, _| models::drums(settings).map(Resource::Drums) },
    Builder { params: &[COMB_SOURCE], build: |settings, rate| exciter(settings, rate).map(Resource::Exciter) },
    Builder {
        params: &[BONGO_FORM, BONGO_HIT, BONGO_BODY, BONGO_HIT_ORDER, BONGO_BODY_ORDER, BONGO_DRIVE],
        build: |settings, rate| kit(settings, rate).map(Resource::Bongo),
    },
    Builder { params: &[VOCODER_SPEECH], build: |settings, rate| phrase(settings, rate).map(Resource::Phrase) },
    Builder {
        params: &[REVERB_FORM, REVERB_ROOM, REVERB_T60, REVERB_PREDELAY, REVERB_DAMPING],
        build: |settings, rate| room(settings, rate).map(|room| Resource::Room([Some(room.clone()), Some(room)])),
    },
];

/// A resource, and the values that it was built from.
pub struct BuiltResource {
    pub resource: Resource,
    pub from: Vec<(Param, Value)>,
}

pub fn all(settings: &Settings, rate: u32) -> Result<InitialResources> {
    only(Usage::LIVE, settings, rate)
}

/// What `usage` leaves out is empty. A file that the settings name is read regardless, so that a bad one is reported.
pub fn only(usage: Usage, settings: &Settings, rate: u32) -> Result<InitialResources> {
    use GeneratorKind::{Bongo, Bowed, Drums, Piano};
    let names_file = |params: &[Param]| params.iter().any(|&param| matches!(settings.get(param), Value::File(_)));
    let plays = |generator, params: &[Param]| usage.has_generator(generator) || names_file(params);
    let orchestra = || -> Result<_> {
        let mut fitted = [const { None }; InstrumentKind::ALL.len()];
        for (slot, kind) in fitted.iter_mut().zip(InstrumentKind::ALL) {
            let is_needed = usage.has(kind) || names_file(models::param(kind).as_slice());
            *slot = built_if(is_needed, || models::fitted(settings, kind))?;
        }
        let bodies = built_if(plays(Bowed, &models::BODY_MODELS), || models::bodies(settings))?;
        let drums = built_if(plays(Drums, &[DRUMS_MODEL]), || models::drums(settings))?;
        Ok((fitted, bodies, drums, built_if(plays(Bongo, &[BONGO_HIT, BONGO_BODY]), || kit(settings, rate))?))
    };
    let rest = || {
        let piano = built_if(plays(Piano, &[PIANO_MODEL]), || piano(settings))?;
        let speaks = usage.is_live || settings.is_on(VOCODER_ON) || names_file(&[VOCODER_SPEECH]);
        let room = built_if(usage.has_reverb || names_file(&[REVERB_ROOM]), || room(settings, rate))?;
        anyhow::Ok((piano, exciter(settings, rate)?, built_if(speaks, || phrase(settings, rate))?, room))
    };
    let (orchestra, rest) = threads::both(orchestra, rest);
    let ((fitted, bodies, drums, bongo), (piano, exciter, phrase, room)) = (orchestra?, rest?);
    Ok(InitialResources {
        usage,
        instruments: Resources { piano, exciter, bongo, bodies, drums, fitted },
        phrase,
        room,
    })
}

fn built_if<T: Default>(is_needed: bool, build: impl FnOnce() -> Result<T>) -> Result<T> {
    if is_needed { build() } else { Ok(T::default()) }
}

pub fn needs_rebuild(param: Param) -> bool {
    BUILDERS.iter().any(|builder| builder.params.contains(&param)) || fitted_by(param).is_some()
}

/// The instrument whose model a parameter names.
fn fitted_by(param: Param) -> Option<InstrumentKind> {
    InstrumentKind::ALL.into_iter().find(|&kind| kind.name() == param.group() && models::param(kind) == Some(param))
}

/// Builds whatever depends on one of `changed`.
pub fn renew(settings: &Settings, changed: &[Param], rate: u32) -> Result<Vec<BuiltResource>> {
    let stale = BUILDERS.iter().filter(|builder| builder.params.iter().any(|param| changed.contains(param)));
    let build = |builder: &Builder| {
        let from = builder.params.iter().map(|&param| (param, settings.get(param).clone())).collect();
        Ok(BuiltResource { resource: (builder.build)(settings, rate)?, from })
    };
    let model = |&param: &Param| {
        let (kind, from) = (fitted_by(param)?, vec![(param, settings.get(param).clone())]);
        Some(
            models::fitted(settings, kind)
                .map(|fitted| BuiltResource { resource: Resource::Fitted(kind, fitted), from }),
        )
    };
    stale.map(build).chain(changed.iter().filter_map(model)).collect()
}

/// Takes an engine from one set of settings to another in one go, for callers that have no loader thread.
pub fn send_changes(engine: &mut EngineHandle, old: &Settings, new: &Settings, rate: u32) -> Result<()> {
    let changed: Vec<Param> = new.differences(old).collect();
    for built in renew(new, &changed, rate)? {
        engine.send(EngineCommand::Resource(built.resource));
    }
    for param in changed {
        engine.send(EngineCommand::setting(param, new));
    }
    if let Some(build) = engine.synths_to_build() {
        build();
    }
    Ok(())
}

/// The file that a source names. A word that is neither a file nor one of its names was probably meant for a name.
pub(super) fn file(settings: &Settings, param: Param) -> Result<Option<&Path>> {
    let (Value::File(path), Kind::Source(names)) = (settings.get(param), param.spec().kind) else { return Ok(None) };
    let path = Path::new(path);
    if !path.exists() && path.extension().is_none() {
        choose(&files::stem(path), names)
            .map_err(|error| anyhow::anyhow!("{}: there is no such file, and {error}", param.id()))?;
    }
    Ok(Some(path))
}

/// A file that `analyze` made, or else a recording to analyse now.
fn stored_or_recorded<T>(
    path: &Path,
    parse: fn(&[u8]) -> Result<T>,
    limit: Limit,
    analyse: fn(&audio::Audio) -> Result<T>,
) -> Result<T> {
    if model_header::is_json(&crate::formats::text::decode(&files::with_path(path, || files::head(path, 16))?)) {
        return files::with_path(path, || parse(&files::read(path, model_header::MOST_BYTES)?));
    }
    let audio = audio::read_sound(path, limit)?;
    files::with_path(path, || analyse(&audio))
}

fn piano(settings: &Settings) -> Result<Box<Voicing>> {
    Ok(Box::new(Voicing::new(&file(settings, PIANO_MODEL)?.map_or_else(|| model::parse(bundled::PIANO), model::read)?)))
}

/// At unit power.
fn exciter(settings: &Settings, rate: u32) -> Result<Box<[f32]>> {
    let Some(path) = file(settings, COMB_SOURCE)? else { return Ok(Box::default()) };
    let audio = audio::read_sound(path, LONGEST_EXCITER)?;
    let mut samples = resample(&audio.mono()[audio.onset(0.01)..], audio.rate, rate)?;
    // A lone click has next to no power, and must not be brought up until it deafens.
    let level =
        (dot(&samples, &samples) / samples.len().max(1) as f32).sqrt().max(crate::dsp::peak(&samples) / 12.0).max(1e-9);
    samples.iter_mut().for_each(|sample| *sample /= level);
    Ok(samples.into())
}

fn kit(settings: &Settings, rate: u32) -> Result<Arc<Kit>> {
    let textbook = settings.is_textbook(BONGO_FORM);
    let read = |path| stored_or_recorded(path, body::parse, analysis::body::LIMIT, analysis::body::sound);
    let at = |sound: &Sound, rate| resample(&sound.samples, sound.rate, rate).map(|samples| Sound { rate, samples });
    let hit = file(settings, BONGO_HIT)?.map_or_else(|| Ok(bongo::hit(settings.choice(BONGO_HIT), rate)), read)?;
    let other = match settings.choice(BONGO_BODY) {
        BongoBody::Bundled(place) => Some(bongo::body(place, if textbook { rate } else { bongo::FASTEST_RATE })),
        BongoBody::Own => None,
        BongoBody::File => file(settings, BONGO_BODY)?.map(read).transpose()?,
    };
    let body = other.as_ref().unwrap_or(&hit);
    let filter_rate = if textbook { rate } else { body.best_rate().min(rate) };
    let [hit_order, body_order] = [BONGO_HIT_ORDER, BONGO_BODY_ORDER].map(|param| settings.number(param) as usize);
    Ok(Arc::new(Kit::new(bongo::Recipe {
        hit: at(&hit, filter_rate)?,
        body: at(body, filter_rate)?.samples,
        hit_order,
        body_order,
        drive_db: settings.number(BONGO_DRIVE),
        whole_hit: (!textbook).then(|| at(&hit, rate)).transpose()?,
    })))
}

fn phrase(settings: &Settings, rate: u32) -> Result<Arc<Phrase>> {
    let read = |path| stored_or_recorded(path, speech::parse, analysis::speech::LIMIT, analysis::speech::measure);
    Ok(Arc::new(Phrase::new(
        file(settings, VOCODER_SPEECH)?.map_or_else(|| speech::parse(bundled::SPEECH), read)?,
        rate as f32,
    )))
}

fn room(settings: &Settings, rate: u32) -> Result<Box<Room>> {
    let t60_s = settings.number(REVERB_T60);
    Ok(Box::new(match file(settings, REVERB_ROOM)? {
        Some(path) => {
            let audio = audio::read_sound(path, LONGEST_ROOM)?;
            let [left, right] = audio.stereo_pair();
            Room::new([resample(&left, audio.rate, rate)?, resample(&right, audio.rate, rate)?], rate as f32)
        }
        None if settings.is_textbook(REVERB_FORM) => Room::textbook(t60_s, rate as f32),
        None => Room::synthetic(
            Synthetic {
                t60_s,
                predelay_s: settings.number(REVERB_PREDELAY) / 1000.0,
                damping: settings.number(REVERB_DAMPING),
            },
            rate as f32,
        ),
    }))
}

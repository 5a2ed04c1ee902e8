//! Builds pieces. Any thread but the audio thread may use it, and several may at once.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use anyhow::Result;

use super::needs::{self, Need, PiecePlace, effect_recipe, instrument_recipe};
use super::scope::{InstrumentSet, NO_INSTRUMENTS, Scope};
use crate::effects;
use crate::engine::metronome::{Pattern, bundled_pattern};
use crate::engine::mixer::bus::Bus;
use crate::engine::mixer::piece::Piece;
use crate::engine::mixer::zone::Lane;
use crate::engine::scale::Scale;
use crate::instruments::{self, Factory, Prepared};
use crate::settings::*;
use crate::threads;

/// Reads the files that pieces are made from.
pub trait Loader: instruments::Loader {
    fn pattern(&self, path: &Path) -> Result<Pattern>;

    /// With no scale it is equal temperament, and with no key map 1/1 is on middle C.
    fn scale(&self, scale: Option<&Path>, keymap: Option<&Path>) -> Result<Scale>;
}

pub struct Workshop {
    pub rate: u32,
    scope: Scope,
    /// The looper has been used.
    is_looping: AtomicBool,
    pub(in crate::engine) factory: Factory,
    loader: Box<dyn Loader>,
    cache: Cache,
}

/// Pieces that have been built, or have failed to be, each with what it was built for.
#[derive(Default)]
pub struct Stock(pub(super) Vec<(Need, Result<Piece>)>);

impl Stock {
    /// Fails if any piece has.
    pub fn whole(self) -> Result<Self> {
        self.0.into_iter().map(|(need, piece)| Ok((need, Ok(piece?)))).collect::<Result<_>>().map(Self)
    }
}

impl Workshop {
    pub fn new(rate: u32, scope: Scope, loader: impl Loader + 'static) -> Arc<Self> {
        Arc::new(Self {
            rate,
            scope,
            is_looping: false.into(),
            factory: Factory::new(rate as f32),
            loader: Box::new(loader),
            cache: Cache::default(),
        })
    }

    pub(super) fn start_looping(&self) {
        self.is_looping.store(true, Relaxed);
    }

    pub(super) fn needs(&self, settings: &Settings, asked_for: &InstrumentSet) -> Vec<Need> {
        needs::needs(settings, &self.scope, self.is_looping.load(Relaxed), asked_for)
    }

    /// All that a new scene with these settings needs, but for the models that its song asks for.
    pub fn build_scene(&self, settings: &Settings) -> Result<Stock> {
        self.build(self.needs(settings, &NO_INSTRUMENTS).into_iter().filter(|need| !need.belongs_to_rig()).collect())
            .whole()
    }

    /// Reads the file that `param` names afresh, and builds all that is made from it.
    pub fn build_from_file(&self, param: Param, settings: &Settings) -> Result<Stock> {
        let file = settings.get(param);
        self.cache.forget(&file);
        let is_made_from = |need: &Need| need.recipe.0.iter().any(|(_, value)| *value == file);
        let stock =
            self.build(self.needs(settings, &NO_INSTRUMENTS).into_iter().filter(is_made_from).collect()).whole()?;
        self.check(param, settings)?;
        Ok(stock)
    }

    /// Fails if `param` names a file that cannot be used, whether or not anything is playing from it.
    pub fn check(&self, param: Param, settings: &Settings) -> Result<()> {
        if !matches!(settings.get(param), Value::File(_)) {
            return Ok(());
        }
        let instrument = InstrumentKind::ALL.into_iter().find(|kind| kind.name() == param.group());
        match (EffectKind::find(param.group()), instrument) {
            (Some(effect), _) => {
                let recipe = effect_recipe(effect, param.owner(), settings);
                effects::prepare(effect, &self.effect_setup(&recipe)).map(drop)
            }
            (_, Some(instrument)) => {
                self.model(instrument, &instrument_recipe(instrument, param.owner(), settings)).map(drop)
            }
            _ if param.is_in(&GLOBAL) => self.build_one(&Need::for_file(param, settings)).map(drop),
            _ => Ok(()),
        }
    }

    /// What an instrument plays from with the shared values, for a plot.
    pub fn shared_model(&self, instrument: InstrumentKind, settings: &Settings) -> Result<Prepared> {
        self.model(instrument, &instrument_recipe(instrument, Owner::Shared, settings))
    }

    /// What `prepare` makes for one of the rack's effects, for a plot.
    pub fn of_rack<T>(
        &self,
        effect: EffectKind,
        settings: &Settings,
        prepare: fn(&effects::Setup) -> Result<T>,
    ) -> Result<T> {
        prepare(&self.effect_setup(&effect_recipe(effect, Owner::Shared, settings)))
    }

    /// Two threads share the work, and the pieces keep their order.
    pub fn build(&self, needs: Vec<Need>) -> Stock {
        let next = AtomicUsize::new(0);
        let work = || {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < needs.len());
            taken.map(|index| (index, self.build_one(&needs[index]))).collect::<Vec<_>>()
        };
        let (mut pieces, more) = if needs.len() > 2 { threads::both(work, work) } else { (work(), Vec::new()) };
        pieces.extend(more);
        pieces.sort_by_key(|(index, _)| *index);
        Stock(needs.into_iter().zip(pieces.into_iter().map(|(_, piece)| piece)).collect())
    }

    fn build_one(&self, Need { place, recipe }: &Need) -> Result<Piece> {
        let rate = self.rate as f32;
        Ok(match *place {
            PiecePlace::Lane(id) => Piece::Lane(id, Some(Box::new(Lane::new(id.strip.index(), rate)))),
            PiecePlace::Bus(id) => Piece::Bus(Some(Box::new(Bus::new(id, rate)))),
            PiecePlace::Generator(id, kind) => {
                Piece::Generator(id, kind, Some(instruments::build(kind, &self.factory)))
            }
            PiecePlace::Model(id, instrument) => Piece::Model(id, instrument, Some(self.model(instrument, recipe)?)),
            PiecePlace::Scale => Piece::Scale(Some(Box::new(self.scale(recipe)?))),
            PiecePlace::Pattern => Piece::Pattern(Some(Box::new(match recipe.file(METRONOME_PATTERN)? {
                Some(path) => self.loader.pattern(path)?,
                None => bundled_pattern(recipe.choice(METRONOME_PATTERN)),
            }))),
            PiecePlace::Effect(id, kind) => {
                Piece::Effect(id, kind, Some(effects::prepare(kind, &self.effect_setup(recipe))?))
            }
        })
    }

    fn scale(&self, recipe: &Recipe) -> Result<Scale> {
        let scale = recipe.file(MASTER_SCALE)?;
        let is_auto = recipe.choice::<Keymap>(MASTER_KEYMAP) == Keymap::Auto;
        let beside = scale.filter(|_| is_auto).and_then(|path| {
            ["kbm", "KBM"].map(|ending| path.with_extension(ending)).into_iter().find(|path| path.is_file())
        });
        self.loader.scale(scale, recipe.file(MASTER_KEYMAP)?.or(beside.as_deref()))
    }

    fn model(&self, instrument: InstrumentKind, recipe: &Recipe) -> Result<Prepared> {
        instruments::prepare(&instruments::Setup {
            instrument,
            rate: self.rate,
            recipe,
            loader: &*self.loader,
            cache: &self.cache,
        })
    }

    fn effect_setup<'a>(&'a self, recipe: &'a Recipe) -> effects::Setup<'a> {
        effects::Setup { rate: self.rate as f32, recipe, loader: &*self.loader, cache: &self.cache }
    }
}

//! One source's way through the mixer: its inserts, its fader, and on to the rack or an output, the sends and the taps.

use super::bus::{BusId, BusKind, Buses};
use super::fader::Fader;
use super::outlets::{Outlet, Outlets};
use super::stems::Stem;
use crate::dsp::Stereo;
use crate::dsp::smooth::Ramp;
use crate::dsp::sum::Sum;
use crate::effects::{Chain, Surroundings};
use crate::engine::looper;
use crate::engine::synth::PART_SENDS;
use crate::engine::values::SceneValues;
use crate::settings::*;

const FADE_S: f32 = 0.02;

/// What a strip reads and writes in a block.
pub struct StripContext<'a> {
    pub values: &'a SceneValues,
    pub around: Surroundings<'a>,
    pub buses: &'a mut Buses,
    pub outlets: &'a mut Outlets,
}

#[derive(Clone, Copy, PartialEq)]
struct StripRoute {
    output: Output,
    /// `None` is straight on.
    rack: Option<BusKind>,
}

pub struct Strip {
    id: StripId,
    /// What the source has given for this block.
    pub sound: Sum,
    pub inserts: Chain,
    /// The rack that it goes through while `effects` is on.
    pub rack: Option<BusKind>,
    /// Whether the looper is taking what it hears.
    pub is_recording: bool,
    fader: Fader,
    /// In the order of [`SENDS`].
    sends: [Ramp; SENDS.len()],
    route: StripRoute,
    /// The route before, and how far the sound has moved from there.
    leaving: Option<(StripRoute, Ramp)>,
    to_looper: Ramp,
    was_sounding: bool,
    rate: f32,
}

impl Strip {
    pub fn new(id: StripId, rate: f32) -> Self {
        Self {
            id,
            sound: Sum::default(),
            inserts: Chain::new(rate),
            rack: id.is_performed().then_some(BusKind::Rack),
            is_recording: false,
            fader: Fader::default(),
            sends: Default::default(),
            route: StripRoute { output: Output::MAIN, rack: None },
            leaving: None,
            to_looper: Ramp::default(),
            was_sounding: false,
            rate,
        }
    }

    fn fade_frames(&self) -> u32 {
        (FADE_S * self.rate) as u32
    }

    pub fn adjust(&mut self, values: &SceneValues) {
        let own = values.strip(self.id);
        let fade_frames = self.fade_frames();
        self.inserts.adjust(own.inserts.list, |effect| own.inserts.is_on(effect).into());
        self.fader.gain.aim(if values.is_silenced(self.id) { 0.0 } else { own.strip.fader(LEVEL) }, fade_frames);
        for (send, (_, param)) in self.sends.iter_mut().zip(SENDS) {
            send.aim(own.strip.fader(param), fade_frames);
        }
    }

    /// `part_sends` are a song's own. They leave ahead of the inserts, and follow the fader.
    #[inline]
    pub fn process(&mut self, part_sends: [Option<&Stereo>; 2], cx: &mut StripContext) {
        if self.sound.get().is_some() || self.was_sounding || !self.inserts.is_empty() {
            self.run(part_sends, cx);
        }
    }

    fn run(&mut self, part_sends: [Option<&Stereo>; 2], cx: &mut StripContext) {
        let own = cx.values.strip(self.id);
        self.inserts.process(&mut self.sound, &own.inserts, cx.around);
        let is_sounding = self.sound.get().is_some();
        let was_sounding = std::mem::replace(&mut self.was_sounding, is_sounding);
        if !is_sounding {
            return;
        }
        self.aim(was_sounding, cx.values);
        let fader = self.fader;
        let pan = own.strip.fraction(PAN);
        let Some(sound) = self.sound.take() else { return };
        self.fader.apply(sound, pan);
        cx.outlets.meter(self.id, sound);
        let feed = Feed { id: self.id, sends: self.sends, fader, pan };
        for send in self.sends.iter_mut().filter(|send| send.is_moving()) {
            send.skip_block();
        }

        if self.to_looper.is_moving() || self.to_looper.value() > 0.0 {
            let mut recorded = *sound;
            self.to_looper.fade_stereo(&mut recorded);
            feed.to(Outlet::Looper, self.route.rack.and(Some(BusKind::Rack)), &recorded, cx);
        }
        if let Some((old, fade)) = &mut self.leaving {
            let mut leaving = *sound;
            fade.scale_stereo(sound);
            for (leaving, moved) in leaving.as_flattened_mut().iter_mut().zip(sound.as_flattened()) {
                *leaving -= moved;
            }
            feed.to(Outlet::Output(old.output), old.rack, &leaving, cx);
            self.leaving.take_if(|(_, fade)| !fade.is_moving());
        }
        feed.to(Outlet::Output(self.route.output), self.route.rack, sound, cx);
        feed.send_parts(part_sends, self.route.output, cx);
    }

    fn aim(&mut self, was_sounding: bool, values: &SceneValues) {
        let own = values.strip(self.id);
        let wanted = StripRoute {
            output: Output::chosen(own.strip[OUTPUT]).after_split(self.id, values.global.is_on(MASTER_MONO_SPLIT)),
            rack: self.rack.filter(|_| own.performed.is_on(USES_RACK)),
        };
        let is_recorded = self.is_recording && own.performed.is_on(LOOPED);
        self.to_looper.aim(is_recorded.into(), (looper::FADE_S * self.rate) as u32);
        if !was_sounding {
            // From silence there is nothing to fade, and the first note keeps its attack.
            for ramp in self.sends.iter_mut().chain([&mut self.fader.gain, &mut self.to_looper]) {
                ramp.finish();
            }
            self.fader.pan = own.strip.fraction(PAN);
            self.route = wanted;
            self.leaving = None;
        } else if self.route != wanted && self.leaving.is_none() {
            let mut fade = Ramp::at(0.0);
            fade.aim(1.0, self.fade_frames());
            self.leaving = Some((std::mem::replace(&mut self.route, wanted), fade));
        }
    }
}

/// A strip's gains as they were at the start of the block, for each of the places that its sound goes to. Each
/// use moves a copy of them, so that all get the same fade.
struct Feed {
    id: StripId,
    sends: [Ramp; SENDS.len()],
    fader: Fader,
    pan: f32,
}

impl Feed {
    #[inline]
    fn to(&self, outlet: Outlet, rack: Option<BusKind>, sound: &Stereo, cx: &mut StripContext) {
        // A rack in which no effect has been on is not there.
        if !rack.is_some_and(|kind| cx.buses.feed(BusId { kind, outlet }, sound)) {
            cx.outlets.add(outlet, sound);
        }
        if let Outlet::Output(output) = outlet {
            cx.outlets.add_stem(Stem::Strip(self.id), output, sound);
        }
        for (&(mut gain), &(effect, _)) in self.sends.iter().zip(&SENDS) {
            if gain.is_moving() || gain.value() > 0.0 {
                let mut sent = *sound;
                gain.scale_stereo(&mut sent);
                cx.buses.feed(BusId { kind: BusKind::Return(effect), outlet: outlet.of_returns() }, &sent);
            }
        }
    }

    fn send_parts(&self, sends: [Option<&Stereo>; 2], output: Output, cx: &mut StripContext) {
        for (sound, &(effect, _)) in sends.iter().zip(&PART_SENDS) {
            let Some(&(mut sound)) = *sound else { continue };
            let mut fader = self.fader;
            fader.apply(&mut sound, self.pan);
            cx.buses.feed(BusId { kind: BusKind::Return(effect), outlet: Outlet::Output(output) }, &sound);
        }
    }
}

//! A synth: MIDI parts and the generators that play them. The song has one and each zone another, so that none steals
//! another's voices and a seek never cuts a live note.

mod generators;
mod part;
mod part_fader;
mod part_sends;
pub mod routing;

pub use part_sends::PART_SENDS;

use super::arpeggio::Played;
use super::channel::{Action, Channel, ChannelRules, InSong, Onset};
use super::midi::{CHANNELS, Event, cc};
use super::practice::Practised;
use super::song::Cue;
use super::sounded::{Sounded, SoundedList};
use super::status::PartStatus;
use super::values::SceneValues;
use crate::dsp::units::{db_to_gain, hz_to_key};
use crate::dsp::{BLOCK, SILENCE, Stereo, bits, peak};
use crate::instruments::{Bus, BusSend, Buses, Destination, Keys, Note};
use crate::settings::*;
use generators::{GeneratorSliders, Generators};
use part::{CommonControls, Part};
use part_sends::PartSends;
use routing::{Manual, Role, ZoneInstruments};

const FADER_S: f32 = 0.012;
const MOD_WHEEL_HZ: f32 = 5.5;
pub const METER_FALL_DB_PER_S: f32 = 30.0;
/// No music starts more notes than this within a block. Past it they are skipped, which bounds a callback's work.
const MOST_ONSETS: usize = 512;

/// One block of a synth's sound.
pub struct SynthBlock<'a> {
    pub main: &'a Stereo,
    /// What the parts send to the chorus and the reverb.
    pub sends: [Option<&'a Stereo>; 2],
}

pub struct Synth {
    role: Role,
    parts: Box<[Part]>,
    /// For each part, how much of this block has been rendered, and its meter.
    cursors: [u8; PARTS],
    peaks: [f32; PARTS],
    /// No part from this one on has ever sounded.
    metered: usize,
    pub generators: Generators,
    buses: Box<[Buses; Destination::ALL.len()]>,
    outputs: Box<[Stereo; Destination::ALL.len()]>,
    /// Whether each send had any input or output in the last block, and so may ring on. The main output's is not read.
    ringing: [bool; Destination::ALL.len()],
    /// The gain that would keep the song clear of the limiter.
    headroom: f32,
    common: CommonControls,
    onsets: usize,
    block_s: f32,
    meter_fall: f32,
}

impl Synth {
    /// It has no generator yet.
    pub fn new(role: Role, rate: f32) -> Self {
        let block_s = BLOCK as f32 / rate;
        Self {
            role,
            parts: (0..role.parts()).map(|number| Part::new(number, (FADER_S * rate) as u32)).collect(),
            cursors: [0; PARTS],
            peaks: [0.0; PARTS],
            metered: 0,
            generators: Generators::default(),
            buses: Box::default(),
            outputs: Box::new([SILENCE; Destination::ALL.len()]),
            ringing: Default::default(),
            headroom: 1.0,
            common: CommonControls {
                tuning: 0.0,
                brightness: 0.0,
                gain: 1.0,
                lfo_turns: 0.0,
                sends: PartSends::default(),
            },
            onsets: 0,
            block_s,
            meter_fall: db_to_gain(-METER_FALL_DB_PER_S * block_s),
        }
    }

    /// Applies changed parameters, generators and models.
    pub fn adjust(&mut self, values: &SceneValues) {
        self.generators.adjust();
        self.common.tuning = hz_to_key(values.global[MASTER_TUNING]) - 69.0;
        match self.role {
            Role::Song => self.adjust_song(values),
            Role::Drummer => {}
            Role::Zone(zone, playing) => self.adjust_zone(zone, playing, values),
        }
    }

    fn adjust_song(&mut self, values: &SceneValues) {
        self.common.gain = if values.global.is_on(SONG_AUTO_LEVEL) { self.headroom } else { 1.0 };
        let is_heard = heard_parts(|number, row| values.parts[number].is_on(row));
        for (number, (part, own)) in self.parts.iter_mut().zip(&values.parts).enumerate() {
            let gain = if is_heard(number) { own.fader(PART_LEVEL) } else { 0.0 };
            part.set_sliders(gain, PART_SENDS.map(|(_, slider)| own.fraction(slider)));
        }
        self.follow_sends(values);
    }

    fn adjust_zone(&mut self, zone: usize, playing: ZoneInstruments, values: &SceneValues) {
        // The old instrument plays on for the moment that the new one takes to arrive.
        let ready = |new: Option<InstrumentKind>, old| {
            if new.is_none_or(|new| self.generators.can_play(new)) { new } else { old }
        };
        let chosen = ZoneInstruments::chosen(zone, |param| values.number(param));
        let main = ready(chosen.main, playing.main);
        let layer = ready(chosen.layer, playing.layer);
        let lower = ready(chosen.lower, playing.lower);
        self.role = Role::Zone(zone, ZoneInstruments { main, layer, lower });
        let own = &values.zones[zone];
        self.common.brightness = 0.5 * own.fraction(ZONE_BRIGHTNESS);
        for (number, part) in self.parts.iter_mut().enumerate() {
            let manual = Manual::of_part(number);
            let gain = match manual {
                Manual::Main => 1.0,
                Manual::Lower => values.global.fader(KEYS_LOWER_LEVEL),
                Manual::Layer => values.global.fader(KEYS_LAYER_LEVEL),
            };
            part.set_sliders(gain, part.send_sliders());
            part.channel_mut().set_rules(ChannelRules {
                is_mono: own.is_on(ZONE_MONO),
                ignores_sustain: !own.is_on(ZONE_SUSTAIN)
                    || own.is_on(ZONE_ARP)
                    || manual == Manual::Lower && !values.global.is_on(KEYS_LOWER_SUSTAIN),
                bend_range: Some(own[ZONE_BEND]).filter(|&range| range != ZONE_BEND.spec().default),
            });
        }
    }

    fn follow_sends(&mut self, values: &SceneValues) {
        let sends = PartSends::new(values, self.parts.iter().map(|part| (part.channel(), part.send_sliders())));
        if std::mem::replace(&mut self.common.sends, sends) != sends {
            for part in &mut self.parts {
                part.refresh();
            }
        }
    }

    /// Whether the song reaches the chorus and the reverb by its parts' sends alone.
    pub fn is_apart(&self) -> bool {
        self.common.sends.is_apart
    }

    /// Takes a keyboard's pedals, wheels and programs, and lets go of its own keys. `adjust` has to follow.
    pub fn take_controllers(&mut self, channels: &[Channel; CHANNELS]) {
        for (part, channel) in self.parts.iter_mut().zip(channels.iter().cycle()) {
            *part.channel_mut() = *channel;
            part.channel_mut().keys.forget();
        }
    }

    /// Goes on with the song from where another synth has got to. `adjust` has to follow.
    pub fn take_song_from(&mut self, other: &Self) {
        self.headroom = other.headroom;
        for (part, other) in self.parts.iter_mut().zip(&other.parts) {
            *part.channel_mut() = *other.channel();
        }
    }

    /// Plays a live message.
    pub fn play(&mut self, Played { message, at, pressed }: Played, values: &SceneValues, sounded: &mut SoundedList) {
        let mut play = |this: &mut Self, part| {
            if let Some(note) = this.play_part(part, message.event, at, InSong::default(), values)
                && let Some((zone, note)) = routing::sounded(this.role, part, this.parts[part].channel(), &note, values)
            {
                sounded.push(at, zone, Sounded::Note(note));
            }
        };
        for number in message.each_channel() {
            if let Event::NoteOn { key, velocity } = message.event {
                let channel = self.parts[number].channel();
                let key = pressed.unwrap_or(key);
                for part in routing::parts_for(self.role, number, channel, key, velocity, values).into_iter().flatten()
                {
                    play(self, part);
                }
            } else {
                for part in (number..self.parts.len()).step_by(CHANNELS) {
                    play(self, part);
                }
            }
        }
    }

    /// Returns the note that the event starts, if it starts one.
    pub fn play_part(
        &mut self,
        number: usize,
        event: Event,
        at: usize,
        in_song: InSong,
        values: &SceneValues,
    ) -> Option<Note> {
        self.advance(number, at, values);
        match self.parts[number].channel_mut().apply(event, in_song) {
            Action::None => {}
            Action::Start(onset) => return self.start(number, onset, values),
            Action::Silence => self.generators.choke(number),
            Action::Send if self.role == Role::Song => self.follow_sends(values),
            Action::Send => {}
        }
        None
    }

    /// Sets a controller to zero on every part, from frame `at`.
    pub fn zero_controller(&mut self, controller: u8, at: usize, values: &SceneValues) {
        for number in 0..self.parts.len() {
            self.play_part(number, Event::control(controller, 0), at, InSong::default(), values);
        }
    }

    /// Fades out every voice from frame `at`. The keys stay as they are, for `resume`.
    pub fn fade_out(&mut self, at: usize, values: &SceneValues) {
        for number in 0..self.parts.len() {
            self.advance(number, at, values);
            self.generators.choke(number);
        }
    }

    /// Fades out what sounds, and puts every channel as it would be at the cue, less the notes that are being
    /// practised.
    pub fn jump(&mut self, cue: &Cue, at: usize, values: &SceneValues) {
        self.fade_out(at, values);
        self.headroom = db_to_gain(cue.level_db);
        for (number, part) in self.parts.iter_mut().enumerate() {
            *part.channel_mut() = cue.channels.get(number).copied().unwrap_or_else(|| Channel::new(number));
        }
        let practised = Practised::from_values(|param| values.global[param]);
        for (number, key) in cue.notes.iter().filter_map(|note| practised.note(note)) {
            self.parts[number].channel_mut().keys.forget_key(key);
        }
        self.adjust_song(values);
    }

    /// Sounds the held notes again, each as far gone as it would be at `now_s`.
    pub fn resume(&mut self, now_s: f32, values: &SceneValues) {
        for number in 0..self.parts.len() {
            for key in self.parts[number].channel().keys.held().iter() {
                self.start(number, self.parts[number].channel().resumed(key, now_s), values);
            }
        }
    }

    /// Releases every key and pedal from frame `at`.
    pub fn release_keys(&mut self, at: usize, values: &SceneValues) {
        for controller in [cc::SUSTAIN, cc::SOSTENUTO, cc::ALL_NOTES_OFF] {
            self.zero_controller(controller, at, values);
        }
    }

    #[inline]
    fn sliders<'a>(&self, values: &'a SceneValues) -> GeneratorSliders<'a> {
        GeneratorSliders { values: values.instruments(self.role.strip()), tuning_hz: values.global[MASTER_TUNING] }
    }

    fn start(&mut self, number: usize, onset: Onset, values: &SceneValues) -> Option<Note> {
        self.onsets += 1;
        self.metered = self.metered.max(number + 1);
        if self.onsets > MOST_ONSETS {
            return None;
        }
        let sliders = self.sliders(values);
        let part = &mut self.parts[number];
        let controls = part.controls(&self.common);
        if !self.generators.is_busy(number) {
            // Nothing sounds that a jump could click, and the note should start at the level set for it.
            part.finish_fades();
        }
        let note = routing::route(self.role, number, part.channel(), onset, values)?;
        self.generators.start(number, &note, &controls, sliders);
        Some(note)
    }

    /// Renders a part up to frame `to` of the block.
    fn advance(&mut self, number: usize, to: usize, values: &SceneValues) {
        let range = usize::from(self.cursors[number])..to.min(BLOCK);
        if range.is_empty() {
            return;
        }
        self.cursors[number] = range.end as u8;
        if !self.generators.is_busy(number) {
            return;
        }
        let sliders = self.sliders(values);
        let part = &mut self.parts[number];
        let controls = part.controls(&self.common);
        let gains = part.advance(range.len());
        let peak = &mut self.peaks[number];
        let mut send = BusSend { buses: &mut self.buses, range, gains: &gains.faders, sends: gains.sends(), peak };
        self.generators.render(number, &controls, sliders, &mut send);
    }

    /// Completes the block, and returns its sound unless it is silent.
    #[inline]
    pub fn finish(&mut self, values: &SceneValues) -> Option<SynthBlock<'_>> {
        let sent = if self.generators.is_silent() { None } else { Some(self.render(values)) };
        for peak in &mut self.peaks[..self.metered] {
            *peak = if *peak > 1e-4 { *peak * self.meter_fall } else { 0.0 };
        }
        self.cursors = [0; PARTS];
        self.onsets = 0;
        let [_, has_chorus, has_reverb] = sent?;
        let [main, chorus, reverb] = &*self.outputs;
        Some(SynthBlock { main, sends: [has_chorus.then_some(chorus), has_reverb.then_some(reverb)] })
    }

    /// Renders the rest of the block into the outputs, and says which of them have anything.
    fn render(&mut self, values: &SceneValues) -> [bool; Destination::ALL.len()] {
        for number in bits(self.generators.busy_parts()) {
            self.advance(number, BLOCK, values);
        }
        let sent = Destination::ALL.map(|destination| self.mix(destination, values));
        self.generators.finish();
        self.common.lfo_turns += MOD_WHEEL_HZ * self.block_s - f32::from(self.common.lfo_turns >= 1.0);
        sent
    }

    /// Sums a destination's buses, through the bodies and strings that they feed, into its output. False if it has
    /// none.
    fn mix(&mut self, destination: Destination, values: &SceneValues) -> bool {
        let index = destination as usize;
        let sliders = self.sliders(values);
        let buses = &mut self.buses[index];
        let out = &mut self.outputs[index];
        let is_main = destination == Destination::Main;
        if !is_main && buses.is_empty() && !self.ringing[index] {
            return false;
        }
        *out = *buses.get(Bus::Direct).unwrap_or(&SILENCE);
        self.generators.resonate(destination, buses, sliders, out);
        self.ringing[index] = is_main || !buses.is_empty() || peak(out.as_flattened()) > 0.0;
        buses.clear();
        true
    }

    /// Whether a note has started in the block so far.
    pub fn has_onset(&self) -> bool {
        self.onsets > 0
    }

    /// On any part.
    pub fn held_keys(&self) -> Keys {
        Keys(self.parts[..self.metered].iter().fold(0, |keys, part| keys | part.channel().keys.held_keys.0))
    }

    pub fn publish(&self, status: &mut [PartStatus]) {
        for (status, (part, &peak)) in status.iter_mut().zip(self.parts.iter().zip(&self.peaks)) {
            let Channel { keys, program, drums, .. } = part.channel();
            *status = PartStatus { held_keys: keys.held_keys, program: *program, drums: *drums, peak };
        }
    }
}

//! A synth: MIDI parts and the generators that play them. The song has one and each manual another, so that none steals
//! another's voices and a seek never cuts a live note.

use super::channel::{Action, Channel, Onset};
use super::midi::{CHANNELS, Event, Message, cc};
use super::note_routing::{self, Role};
use super::part::{Part, Shared};
use super::practice::Practised;
use super::song::Cue;
use super::status::PartStatus;
use super::strip::Sliders;
use super::usage::Usage;
use crate::dsp::units::{db_to_gain, hz_to_key};
use crate::dsp::{BLOCK, SILENCE, Stereo, peak};
use crate::instruments::{Bus, BusSend, Buses, Context, Destination, Factory, Generator, PartSet};
use crate::params::{self, GeneratorKind, MASTER_TUNING, PARTS, SONG_AUTO_LEVEL, Values};

const FADER_S: f32 = 0.012;
const MOD_WHEEL_HZ: f32 = 5.5;
const METER_FALL_DB_PER_S: f32 = 30.0;
/// No music starts more notes than this within a block. Past it they are skipped, which bounds a callback's work.
const MOST_ONSETS: usize = 512;

/// One block of a synth's sound.
pub struct Output<'a> {
    pub main: &'a Stereo,
    /// What the chorus and the reverb are to take, beyond what they take of everything.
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
    /// By `GeneratorKind`. A render leaves out those that it does not use.
    generators: [Option<Box<dyn Generator>>; GeneratorKind::ALL.len()],
    /// For each generator, the parts that it has something to render for.
    busy: [PartSet; GeneratorKind::ALL.len()],
    /// A bit for each generator that has a busy part or may still resonate.
    active: u32,
    buses: Box<[Buses; Destination::ALL.len()]>,
    outputs: Box<[Stereo; Destination::ALL.len()]>,
    /// Whether each send had any input or output in the last block, and so may ring on. The main output's is not read.
    ringing: [bool; Destination::ALL.len()],
    /// The gain that keeps the song clear of the limiter, and whether it is wanted.
    headroom: (f32, bool),
    shared: Shared,
    has_sounded: bool,
    onsets: usize,
    block_s: f32,
    meter_fall: f32,
}

/// The places of the bits that are set, the lowest first.
fn bits(set: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)))
        .take_while(|&set| set != 0)
        .map(|set| set.trailing_zeros() as usize)
}

impl Synth {
    pub fn new(role: Role, usage: &Usage, factory: &Factory, rate: f32) -> Self {
        let part = |number| Part::new(number, (FADER_S * rate) as u32);
        let block_s = BLOCK as f32 / rate;
        Self {
            role,
            parts: (0..if role == Role::Song { PARTS } else { CHANNELS }).map(part).collect(),
            cursors: [0; PARTS],
            peaks: [0.0; PARTS],
            metered: 0,
            generators: GeneratorKind::ALL.map(|kind| usage.has_generator(kind).then(|| factory.build(kind))),
            busy: Default::default(),
            active: 0,
            buses: Box::default(),
            outputs: Box::new([SILENCE; Destination::ALL.len()]),
            ringing: Default::default(),
            headroom: (1.0, false),
            shared: Shared { tuning: 0.0, brightness: 0.0, gain: 1.0, lfo_turns: 0.0 },
            has_sounded: false,
            onsets: 0,
            block_s,
            meter_fall: db_to_gain(-METER_FALL_DB_PER_S * block_s),
        }
    }

    /// Applies changed parameters.
    pub fn adjust(&mut self, values: &Values) {
        self.generators.iter_mut().flatten().for_each(|generator| generator.adjust());
        self.shared.tuning = hz_to_key(values[MASTER_TUNING]) - 69.0;
        self.set_headroom(self.headroom.0, values.is_on(SONG_AUTO_LEVEL));
        if let Role::Manual(number) = self.role {
            let manual = params::manual(number);
            self.shared.brightness = 0.5 * values.share(manual.brightness);
            return self.parts.iter_mut().for_each(|part| part.channel_mut().forced_mono = values.is_on(manual.mono));
        }
        let is_any_soloed = (0..PARTS).any(|number| values.is_on(params::part(number).solo));
        for (number, part) in self.parts.iter_mut().enumerate() {
            part.set_sliders(Sliders::of(number, is_any_soloed, values));
        }
    }

    fn set_headroom(&mut self, gain: f32, is_wanted: bool) {
        (self.headroom, self.shared.gain) = ((gain, is_wanted), if is_wanted { gain } else { 1.0 });
    }

    /// Takes another's pedals, wheels and programs, and none of its keys.
    pub fn copy_controllers(&mut self, other: &Self) {
        for (part, other) in self.parts.iter_mut().zip(&other.parts) {
            *part.channel_mut() = *other.channel();
            part.channel_mut().keys.forget();
        }
    }

    /// Plays a live message on frame `at` of the block.
    pub fn play(&mut self, message: Message, at: usize, cx: Context) {
        message.each_channel().for_each(|number| self.play_part(number, message.event, at, 0.0, cx));
    }

    /// `now_s` is the song's time at that frame.
    pub fn play_part(&mut self, number: usize, event: Event, at: usize, now_s: f32, cx: Context) {
        self.advance(number, at, cx);
        match self.parts[number].channel_mut().apply(event, now_s) {
            Action::None => {}
            Action::Start(onset) => self.start(number, onset, cx),
            Action::Silence => self.choke(number),
        }
    }

    /// Sets a controller to zero on every part, from frame `at`.
    pub fn zero(&mut self, controller: u8, at: usize, cx: Context) {
        (0..self.parts.len()).for_each(|number| self.play_part(number, Event::control(controller, 0), at, 0.0, cx));
    }

    fn choke(&mut self, number: usize) {
        if self.is_busy(number) {
            self.generators.iter_mut().flatten().for_each(|generator| generator.choke(number));
        }
    }

    /// Fades out every voice from frame `at`. The keys stay as they are, for `resume`.
    pub fn fade_out(&mut self, at: usize, cx: Context) {
        for number in 0..self.parts.len() {
            self.advance(number, at, cx);
            self.choke(number);
        }
    }

    /// Fades out what sounds, and puts every channel as it would be at the cue, less the notes that are being
    /// practised.
    pub fn jump(&mut self, cue: &Cue, at: usize, cx: Context) {
        self.fade_out(at, cx);
        self.set_headroom(db_to_gain(cue.level_db), self.headroom.1);
        for (number, part) in self.parts.iter_mut().enumerate() {
            *part.channel_mut() = cue.channels.get(number).copied().unwrap_or_else(|| Channel::new(number));
        }
        let practised = Practised::of(|param| cx.values[param]);
        for (number, key) in cue.notes.iter().filter_map(|note| practised.note(note)) {
            self.parts[number].channel_mut().keys.forget_key(key);
        }
    }

    /// Sounds the held notes again, each as far gone as it would be at `now_s`.
    pub fn resume(&mut self, now_s: f32, cx: Context) {
        for number in 0..self.parts.len() {
            for key in self.parts[number].channel().keys.held().iter() {
                self.start(number, self.parts[number].channel().resumed(key, now_s), cx);
            }
        }
    }

    /// Releases every key and pedal from frame `at`.
    pub fn release_keys(&mut self, at: usize, cx: Context) {
        [cc::SUSTAIN, cc::SOSTENUTO, cc::ALL_NOTES_OFF].into_iter().for_each(|number| self.zero(number, at, cx));
    }

    fn busy_parts(&self) -> PartSet {
        self.busy.iter().fold(0, |all, parts| all | parts)
    }

    fn is_busy(&self, number: usize) -> bool {
        self.busy_parts() >> number & 1 == 1
    }

    fn start(&mut self, number: usize, onset: Onset, cx: Context) {
        (self.onsets, self.metered) = (self.onsets + 1, self.metered.max(number + 1));
        if self.onsets > MOST_ONSETS {
            return;
        }
        let (is_busy, part) = (self.is_busy(number), &mut self.parts[number]);
        let controls = part.controls(&self.shared);
        if !is_busy {
            // Nothing sounds that a jump could click, and the note should start at the level set for it.
            part.finish_fades();
        }
        for note in note_routing::route(self.role, number, part.channel(), onset, cx.values).iter().flatten() {
            let place = cx.resources.generator(note.style.instrument) as usize;
            let Some(generator) = &mut self.generators[place] else { continue };
            generator.start(number, note, &controls, cx);
            self.busy[place] |= 1 << number;
            self.active |= 1 << place;
        }
    }

    /// Renders a part up to frame `to` of the block.
    fn advance(&mut self, number: usize, to: usize, cx: Context) {
        let range = usize::from(self.cursors[number])..to.min(BLOCK);
        if range.is_empty() {
            return;
        }
        self.cursors[number] = range.end as u8;
        if !self.is_busy(number) {
            return;
        }
        let part = &mut self.parts[number];
        let (controls, gains) = (part.controls(&self.shared), part.advance(range.len()));
        let (gains, sends) = (&gains.faders, gains.sends());
        let mut send = BusSend { buses: &mut self.buses, range, gains, sends, peak: &mut self.peaks[number] };
        for place in bits(self.active.into()).filter(|&place| self.busy[place] >> number & 1 == 1) {
            self.generators[place].iter_mut().for_each(|generator| generator.render(number, &controls, cx, &mut send));
        }
    }

    /// Completes the block, and returns its sound unless it is silent.
    #[inline]
    pub fn finish(&mut self, cx: Context) -> Option<Output<'_>> {
        self.has_sounded = !self.is_silent();
        let sent = self.has_sounded.then(|| self.render(cx));
        for peak in &mut self.peaks[..self.metered] {
            *peak = if *peak > 1e-4 { *peak * self.meter_fall } else { 0.0 };
        }
        (self.cursors, self.onsets) = ([0; PARTS], 0);
        let ([main, chorus, reverb], [_, has_chorus, has_reverb]) = (&*self.outputs, sent?);
        Some(Output { main, sends: [has_chorus.then_some(chorus), has_reverb.then_some(reverb)] })
    }

    /// Renders the rest of the block into the outputs, and says which of them have anything.
    fn render(&mut self, cx: Context) -> [bool; Destination::ALL.len()] {
        bits(self.busy_parts()).for_each(|number| self.advance(number, BLOCK, cx));
        let sent = Destination::ALL.map(|destination| self.mix(destination, cx));
        for place in bits(self.active.into()) {
            let (Some(generator), busy) = (&mut self.generators[place], &mut self.busy[place]) else { continue };
            if *busy != 0 {
                generator.finish();
                *busy = generator.busy_parts();
            }
            if *busy == 0 && !generator.is_resonating() {
                self.active &= !(1 << place);
            }
        }
        self.shared.lfo_turns += MOD_WHEEL_HZ * self.block_s - f32::from(self.shared.lfo_turns >= 1.0);
        sent
    }

    /// Sums a destination's buses, through the bodies and strings that they feed, into its output. False if it has
    /// none.
    fn mix(&mut self, destination: Destination, cx: Context) -> bool {
        let (buses, ringing) = (&mut self.buses[destination as usize], &mut self.ringing[destination as usize]);
        let is_main = destination == Destination::Main;
        if !is_main && buses.is_empty() && !*ringing {
            return false;
        }
        let out = &mut self.outputs[destination as usize];
        *out = *buses.get(Bus::Direct).unwrap_or(&SILENCE);
        for place in bits(self.active.into()) {
            self.generators[place].iter_mut().for_each(|generator| generator.resonate(destination, buses, cx, out));
        }
        *ringing = is_main || !buses.is_empty() || peak(out.as_flattened()) > 0.0;
        buses.clear();
        true
    }

    pub fn shed(&mut self, overload: f32) {
        self.generators.iter_mut().flatten().for_each(|generator| generator.voices_mut().shed(overload));
    }

    /// Whether a note has started in the block so far.
    pub fn has_onset(&self) -> bool {
        self.onsets > 0
    }

    /// Whether the last block had any sound.
    pub fn has_sounded(&self) -> bool {
        self.has_sounded
    }

    pub fn is_silent(&self) -> bool {
        self.active == 0
    }

    pub fn voices(&self) -> usize {
        self.generators.iter().flatten().map(|generator| generator.voices().count()).sum()
    }

    pub fn status(&self) -> impl Iterator<Item = PartStatus> {
        self.parts.iter().map(Part::channel).zip(self.peaks).map(|(channel, peak)| PartStatus {
            held_keys: channel.keys.held_keys,
            sustain: channel.is_sustained(),
            gain: channel.gain(),
            program: channel.program,
            drums: channel.drums,
            peak,
        })
    }
}

//! The declarations. Scripts and presets depend on the ids, so add new ones and never rename one.

use super::choices::*;
use super::kinds::*;
use super::registered::{ALL_OR_EFFECT, AUTO_OR_INSTRUMENT, EFFECTS, INSTRUMENTS, OFF_OR_INSTRUMENT};
use super::{Param, Spec};

pub(super) const BUNDLED: &[&str] = &["bundled"];

/// It glides, since each of its stops is 3 dB.
const fn drawbar(default: i32) -> Spec {
    whole(0, 8, default, "").gliding(30.0)
}

macro_rules! bodies {
    ($($drum:literal)*; $($other:literal)*) => {
        &[$(
            concat!($drum, "-open"), concat!($drum, "-rim"), concat!($drum, "-centre"), concat!($drum, "-muted"),
            concat!($drum, "-slap"), concat!($drum, "-tight"), concat!($drum, "-slack"), concat!($drum, "-calf"),
            concat!($drum, "-plastic"), concat!($drum, "-dry"),
        )* $($other),*]
    };
}

/// Five drums with ten heads each, eleven oddities, and the hit's own.
pub const BODIES: &[&str] = bodies!(
    "macho" "hembra" "tiny" "middle" "grand";
    "bell" "glass" "pipe" "bottle" "pot" "gong" "marimba" "anvil" "spring" "vowel" "tank" "own"
);

macro_rules! table {
    ($($name:ident $id:literal $label:literal $spec:expr, $help:literal;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Row { $($name),* }
        $(#[doc = $help] pub const $name: Param = Param(Row::$name as u16);)*
        pub(super) const SPECS: &[Spec] = &[$($spec.named($id, $label, $help)),*];
    };
}

table! {
    MASTER_LEVEL "master.level" "volume" fader().survives_preset(), "Level of everything, before the limiter";
    MASTER_TUNING "master.tuning" "A4" linear(400.0, 470.0, 440.0, "Hz").survives_preset(), "Concert pitch";

    SONG_INSTRUMENT "song.instrument" "instrument" choice(AUTO_OR_INSTRUMENT), "What plays the song; auto follows its programs";
    SONG_LEVEL "song.level" "level" fader().survives_preset(), "Level of the song";
    SONG_MUTE "song.mute" "mute" switch(false).survives_preset(), "Silences the song, which plays on";
    SONG_EFFECTS "song.effects" "effects" switch(true), "Off, the song bypasses the effects";
    SONG_SPEED "song.speed" "speed" log(25.0, 400.0, 100.0, "%").survives_preset().instant(), "Tempo, as a share of the written one";
    SONG_TRANSPOSE "song.transpose" "transpose" whole(-24, 24, 0, "st").survives_preset(), "Semitones added to every part but the drums";
    SONG_AUTO_LEVEL "song.auto_level" "auto level" switch(true).survives_preset(), "Turns a loud song down as a whole, so that it stays clear of the limiter";
    SONG_SENDS "song.sends" "sends" choice(Sends::NAMES), "When the parts' reverb and chorus sends count: always, only for an effect that is on in the rack, or never";

    KEYS_INSTRUMENT "keys.instrument" "instrument" choice(INSTRUMENTS), "What the computer keyboard and MIDI controllers play";
    KEYS_LEVEL "keys.level" "level" fader(), "Level of live playing";
    KEYS_MUTE "keys.mute" "mute" switch(false).survives_preset(), "Silences live playing";
    KEYS_EFFECTS "keys.effects" "effects" switch(true), "Off, live playing bypasses the effects";
    KEYS_TRANSPOSE "keys.transpose" "transpose" whole(-24, 24, 0, "st").survives_preset(), "Semitones added to live notes, on every manual";
    KEYS_BRIGHTNESS "keys.brightness" "brightness" offset(), "Darker or brighter, on any instrument";
    KEYS_ATTACK "keys.attack" "attack" offset().instant(), "A quicker or slower start, on any instrument";
    KEYS_RELEASE "keys.release" "release" offset().instant(), "A shorter or longer end, on any instrument";
    KEYS_LAYER "keys.layer" "layer" choice(OFF_OR_INSTRUMENT), "A second instrument that doubles the first";
    KEYS_LAYER_LEVEL "keys.layer_level" "layer level" linear(-30.0, 12.0, -6.0, "dB").instant(), "Level of the layer";
    KEYS_LOWER "keys.lower" "lower" choice(OFF_OR_INSTRUMENT), "The instrument below the split";
    KEYS_SPLIT "keys.split" "split at" whole(21, 108, 60, "").key(), "The lowest key of the upper instrument, by number or name; 60 is C4";
    KEYS_LOWER_LEVEL "keys.lower_level" "lower level" linear(-30.0, 12.0, 0.0, "dB").instant(), "Level below the split";
    KEYS_LOWER_OCTAVE "keys.lower_octave" "lower octave" whole(-3, 3, 0, ""), "Octaves added below the split";
    KEYS_MONO "keys.mono" "mono" switch(false), "One note at a time, slurred when keys overlap";
    KEYS_CURVE "keys.curve" "touch" linear(-100.0, 100.0, 0.0, "%").survives_preset().instant(), "Velocity curve: above 0 a light touch plays louder";
    KEYS_PEDAL "keys.pedal" "pedal" choice(PedalPolarity::NAMES).survives_preset(), "Polarity of a controller's sustain pedal";
    KEYS_PROGRAMS "keys.programs" "programs" choice(ProgramChange::NAMES).survives_preset(), "What a program change picks; unless ignored, it steps an open set list";

    PIANO_FORM "piano.form" "form" choice(Form::NAMES), "The fitted piano, or plain harmonics under one envelope";
    PIANO_MODEL "piano.model" "model" source(&["grand"]), "The bundled model, or one made by `analyze piano`";
    PIANO_BRIGHTNESS "piano.brightness" "brightness" percent(100.0, 50.0).instant(), "Hardness of the hammers; 50 is the piano as recorded";
    PIANO_DECAY "piano.decay" "decay" log(25.0, 400.0, 100.0, "%").instant(), "How long the strings ring";
    PIANO_HAMMER "piano.hammer" "hammer noise" percent(300.0, 100.0).instant(), "The knock of hammer, key and soundboard";
    PIANO_DETUNE "piano.detune" "unison detune" linear(0.0, 30.0, 1.0, "cents").instant(), "How far apart a key's strings are tuned";
    PIANO_STRETCH "piano.stretch" "stretch" percent(200.0, 100.0).instant(), "Octave stretch; 0 is exact equal temperament";
    PIANO_WIDTH "piano.width" "width" percent(100.0, 70.0).instant(), "Stereo image, bass on the left as the player has it";
    PIANO_RESONANCE "piano.resonance" "resonance" percent(300.0, 100.0), "Sympathetic ringing of the undamped strings";

    VIOLIN_FORM "violin.form" "form" choice(Form::NAMES), "A body of many modes, or just the five formants";
    VIOLIN_MODEL "violin.model" "model" source(BUNDLED), "What the violin's body is fitted to: the bundled model, or one made by `analyze instrument`";
    VIOLIN_SIZE "violin.size" "size" choice(BodySize::NAMES), "Which body sounds; auto goes by program and range";
    VIOLIN_PLAYERS "violin.players" "players" choice(Players::NAMES), "One player or four; auto goes by program";
    VIOLIN_BRIGHTNESS "violin.brightness" "brightness" percent(100.0, 50.0), "Bow pressure and nearness to the bridge";
    VIOLIN_NOISE "violin.noise" "bow noise" percent(300.0, 100.0), "The hiss of hair on the string";
    VIOLIN_VIBRATO "violin.vibrato" "vibrato" linear(0.0, 100.0, 36.0, "cents"), "Vibrato from top to bottom; the mod wheel and aftertouch add to it";
    VIOLIN_VIBRATO_RATE "violin.vibrato_rate" "vibrato rate" linear(3.0, 9.0, 5.9, "Hz"), "Speed of the vibrato";
    VIOLIN_LEGATO "violin.legato" "legato" switch(true), "Slurs a note that starts as a nearby one ends";
    VIOLIN_PORTAMENTO "violin.portamento" "portamento" log(5.0, 1000.0, 25.0, "ms").instant(), "How long the slide of a slur takes";
    VIOLIN_ATTACK "violin.attack" "attack" log(5.0, 3000.0, 70.0, "ms").instant(), "Time to full level";
    VIOLIN_DECAY "violin.decay" "decay" log(10.0, 3000.0, 300.0, "ms").instant(), "Time from there to the sustain level";
    VIOLIN_SUSTAIN "violin.sustain" "sustain" percent(100.0, 85.0), "Level of a held note";
    VIOLIN_RELEASE "violin.release" "release" log(20.0, 5000.0, 450.0, "ms").instant(), "Time to fall 60 dB once the key is up";

    F1_HZ "violin.f1_hz" "formant 1" log(150.0, 8000.0, 280.0, "Hz"), "The air in the body";
    F1_WIDTH "violin.f1_width" "  bandwidth" log(20.0, 4000.0, 70.0, "Hz"), "Bandwidth of formant 1";
    F1_GAIN "violin.f1_gain" "  gain" linear(-30.0, 18.0, -3.0, "dB"), "Height of formant 1";
    F2_HZ "violin.f2_hz" "formant 2" log(150.0, 8000.0, 490.0, "Hz"), "The bending of the plates";
    F2_WIDTH "violin.f2_width" "  bandwidth" log(20.0, 4000.0, 190.0, "Hz"), "Bandwidth of formant 2";
    F2_GAIN "violin.f2_gain" "  gain" linear(-30.0, 18.0, 3.0, "dB"), "Height of formant 2";
    F3_HZ "violin.f3_hz" "formant 3" log(150.0, 8000.0, 1650.0, "Hz"), "The nasal middle";
    F3_WIDTH "violin.f3_width" "  bandwidth" log(20.0, 4000.0, 450.0, "Hz"), "Bandwidth of formant 3";
    F3_GAIN "violin.f3_gain" "  gain" linear(-30.0, 18.0, 4.0, "dB"), "Height of formant 3";
    F4_HZ "violin.f4_hz" "formant 4" log(150.0, 8000.0, 2500.0, "Hz"), "The bridge hill, which makes a violin carry";
    F4_WIDTH "violin.f4_width" "  bandwidth" log(20.0, 4000.0, 1100.0, "Hz"), "Bandwidth of formant 4";
    F4_GAIN "violin.f4_gain" "  gain" linear(-30.0, 18.0, 6.0, "dB"), "Height of formant 4";
    F5_HZ "violin.f5_hz" "formant 5" log(150.0, 8000.0, 5000.0, "Hz"), "The sheen";
    F5_WIDTH "violin.f5_width" "  bandwidth" log(20.0, 4000.0, 3000.0, "Hz"), "Bandwidth of formant 5";
    F5_GAIN "violin.f5_gain" "  gain" linear(-30.0, 18.0, 4.0, "dB"), "Height of formant 5";
    VIOLA_MODEL "viola.model" "model" source(BUNDLED), "What the viola's body is fitted to; its sliders are the violin's";
    CELLO_MODEL "cello.model" "model" source(BUNDLED), "What the cello's body is fitted to; its sliders are the violin's";
    DOUBLE_BASS_MODEL "double-bass.model" "model" source(BUNDLED), "What the double bass's body is fitted to; its sliders are the violin's";

    COMB_FORM "comb.form" "form" choice(Form::NAMES), "With loss in the loop, as a string has, or without";
    COMB_KIND "comb.kind" "kind" choice(CombKind::NAMES), "Fed back, with sharp peaks; or one echo, with broad ones";
    COMB_SOURCE "comb.source" "source" source(CombSource::NAMES), "What excites it; auto is a pluck for the stage IIR, and otherwise noise";
    COMB_SIGN "comb.sign" "sign" choice(CombSign::NAMES), "Positive has every harmonic; negative only the odd ones, and sounds hollow";
    COMB_FEEDBACK "comb.feedback" "feedback" linear(50.0, 100.0, 99.5, "%").instant(), "The comb's gain, for noise and recordings";
    COMB_DECAY "comb.decay" "decay" log(0.1, 20.0, 4.5, "s").instant(), "Time for a plucked G3 to fall 60 dB";
    COMB_BRIGHTNESS "comb.brightness" "brightness" percent(100.0, 50.0).instant(), "From gut and thumb to steel and pick";
    COMB_POSITION "comb.position" "pluck point" linear(4.0, 50.0, 17.0, "%").instant(), "How far along the string it is plucked";
    COMB_RELEASE "comb.release" "release" log(20.0, 8000.0, 220.0, "ms").instant(), "Time to fall 60 dB once the key is up";

    BONGO_FORM "bongo.form" "form" choice(Form::NAMES), "Pitched by the keys and never the same twice, or the bare cross-synthesis";
    BONGO_HIT "bongo.hit" "hit" source(BongoHit::NAMES), "The blow: a bundled one, or any recording";
    BONGO_BODY "bongo.body" "body" source(BODIES), "What rings: one of 61, the hit's own, or any recording";
    BONGO_HIT_ORDER "bongo.hit_order" "hit order" whole(2, 96, 24, ""), "Poles taken out of the hit; more leave less of its own ring";
    BONGO_BODY_ORDER "bongo.body_order" "body order" whole(2, 96, 24, ""), "Poles in the body; more ring longer and truer";
    BONGO_DRIVE "bongo.drive" "drive" linear(0.0, 60.0, 0.0, "dB").instant(), "Clips the residual, and nothing else, by this much";
    BONGO_VARY "bongo.vary" "vary" percent(100.0, 40.0).instant(), "How much one stroke differs from the next";
    BONGO_TUNE "bongo.tune" "tune" linear(-24.0, 24.0, 0.0, "st").instant(), "Pitch at middle C, against the body's own";
    BONGO_TRACKING "bongo.tracking" "tracking" percent(100.0, 100.0).instant(), "How far the pitch follows the keys";

    DRUMS_KIT "drums.kit" "kit" choice(DrumKit::NAMES), "Which kit sounds; auto goes by the channel's program";
    DRUMS_MODEL "drums.model" "model" source(BUNDLED), "The bundled model, or one made by `analyze kit`";
    DRUMS_BRIGHTNESS "drums.brightness" "brightness" percent(100.0, 50.0).instant(), "From felt to a hard stick; 50 is the kit as recorded";
    DRUMS_TUNE "drums.tune" "tune" linear(-12.0, 12.0, 0.0, "st").instant(), "Pitch of every drum";
    DRUMS_DECAY "drums.decay" "decay" log(25.0, 400.0, 100.0, "%").instant(), "How long they ring";

    DRAWBAR_1 "organ.drawbar1" "16'" drawbar(6), "An octave below the key";
    DRAWBAR_2 "organ.drawbar2" "5 1/3'" drawbar(6), "A fifth above the key";
    DRAWBAR_3 "organ.drawbar3" "8'" drawbar(8), "The key itself";
    DRAWBAR_4 "organ.drawbar4" "4'" drawbar(6), "The second harmonic";
    DRAWBAR_5 "organ.drawbar5" "2 2/3'" drawbar(0), "The third harmonic";
    DRAWBAR_6 "organ.drawbar6" "2'" drawbar(3), "The fourth harmonic";
    DRAWBAR_7 "organ.drawbar7" "1 3/5'" drawbar(0), "The fifth harmonic";
    DRAWBAR_8 "organ.drawbar8" "1 1/3'" drawbar(0), "The sixth harmonic";
    DRAWBAR_9 "organ.drawbar9" "1'" drawbar(2), "The eighth harmonic";
    ORGAN_BRIGHTNESS "organ.brightness" "brightness" percent(100.0, 50.0), "Pulls out or pushes in the upper drawbars together";
    ORGAN_PERCUSSION "organ.percussion" "percussion" choice(Percussion::NAMES), "A harmonic that dies away, on notes that are not played legato";
    ORGAN_PERCUSSION_DECAY "organ.percussion_decay" "  decay" log(200.0, 5000.0, 1000.0, "ms").instant(), "Time for it to fall 60 dB";
    ORGAN_CLICK "organ.click" "key click" percent(300.0, 100.0).instant(), "The noise of the key's contacts";
    ORGAN_ROTARY "organ.rotary" "rotary" choice(Rotary::NAMES), "Speed of the rotary speaker; the mod wheel makes a slow one fast";

    INPUT_LEVEL "input.level" "level" fader().survives_preset(), "Level of the audio input";
    INPUT_MUTE "input.mute" "mute" switch(false).survives_preset(), "Silences the audio input";
    INPUT_EFFECTS "input.effects" "effects" switch(true), "Off, the audio input bypasses the effects";
    INPUT_CHANNELS "input.channels" "channels" choice(InputChannels::NAMES).survives_preset(), "A guitar in one socket of two needs left or right";

    METRONOME_ON "metronome.on" "on" switch(false).survives_preset(), "Clicks on the song's beats, or at its own tempo when none plays";
    METRONOME_TEMPO "metronome.tempo" "tempo" linear(30.0, 300.0, 100.0, "bpm").survives_preset().instant(), "The tempo when there is neither a song nor a MIDI clock; `tap` sets it";
    METRONOME_BEATS "metronome.beats" "beats" whole(1, 12, 4, "").survives_preset(), "Beats in a bar";
    METRONOME_LEVEL "metronome.level" "level" fader().survives_preset(), "Level of the click";

    PRACTICE_HAND "practice.hand" "hand" choice(PractisedHand::NAMES).survives_preset(), "The hand that you play, which the song leaves silent";
    PRACTICE_PART "practice.part" "or part" whole(0, 64, 0, "").survives_preset(), "The part that you play in place of a hand, by its channel; 0 is none";
    PRACTICE_WAIT "practice.wait" "wait" switch(false).survives_preset(), "The song waits until you have played each of your notes";
    PRACTICE_COUNT_IN "practice.count_in" "count-in" switch(false).survives_preset(), "A bar of clicks before the song starts, and before each repeat of a loop";
    PRACTICE_NAMES "practice.names" "note names" choice(NoteNames::NAMES).survives_preset(), "Names on the falling notes; auto names those that you play";

    CLOCK_SOURCE "clock.source" "source" choice(ClockSource::NAMES).survives_preset(), "The tempo comes from the song or the metronome, or from MIDI clock";
    CLOCK_SEND "clock.send" "send to" text("off").survives_preset(), "Parts of the names of MIDI ports, or paths of devices, to send clock to, with commas";

    LOOPER_LEVEL "looper.level" "level" fader().survives_preset(), "Level of the loop";
    LOOPER_MUTE "looper.mute" "mute" switch(false).survives_preset(), "Silences the loop, which plays on";

    EFFECTS_ORDER "effects.order" "order" order(&EFFECTS), "The order of the rack; any left out follow in their usual order";
    EFFECTS_CHOSEN "effects.chosen" "chosen" choice(ALL_OR_EFFECT), "The effect that the amount acts on";
    EFFECTS_AMOUNT "effects.amount" "amount" percent(100.0, 100.0).instant(), "How much of the sound goes into the chosen effect, if it is on";

    DISTORTION_ON "distortion.on" "on" switch(false), "Switches the distortion on";
    DISTORTION_FORM "distortion.form" "form" choice(Form::NAMES), "Oversampled, with drive and tone; or bare clipping at the threshold";
    DISTORTION_DRIVE "distortion.drive" "drive" linear(0.0, 48.0, 12.0, "dB"), "Gain into the curve";
    DISTORTION_THRESHOLD "distortion.threshold" "threshold" log(0.01, 1.0, 0.1, ""), "The level that is clipped at, where 1 is full scale";
    DISTORTION_CURVE "distortion.curve" "curve" choice(&["soft", "hard"]).gliding(30.0), "A rounded corner or a sharp one";
    DISTORTION_TONE "distortion.tone" "tone" log(500.0, 20_000.0, 6000.0, "Hz"), "Low-pass after the curve";
    DISTORTION_LEVEL "distortion.level" "level" linear(-24.0, 18.0, 0.0, "dB"), "Gain after the curve";

    VOCODER_ON "vocoder.on" "on" switch(false), "Makes the sound speak";
    VOCODER_FORM "vocoder.form" "form" choice(Form::NAMES), "A gliding lattice, or sixteen coefficients swapped 47 times a second";
    VOCODER_SPEECH "vocoder.speech" "speech" source(SpeechSource::NAMES), "The voice: the bundled phrase, the audio input, or any recording";
    VOCODER_SPEED "vocoder.speed" "speed" log(10.0, 400.0, 100.0, "%"), "How fast the phrase is spoken";
    VOCODER_FREEZE "vocoder.freeze" "freeze" switch(false), "Holds the present vowel";
    VOCODER_RESTART "vocoder.restart" "restart" switch(false), "Starts the phrase again with each note";
    VOCODER_NOISE "vocoder.noise" "consonants" percent(100.0, 80.0), "Noise where the voice is a hiss";
    VOCODER_MIX "vocoder.mix" "mix" percent(100.0, 100.0), "From the plain sound to the speaking one";

    FLANGER_ON "flanger.on" "on" switch(false), "One echo, swept";
    FLANGER_FORM "flanger.form" "form" choice(Form::NAMES), "With feedback and stereo, or without";
    FLANGER_RATE "flanger.rate" "rate" log(0.02, 8.0, 0.5, "Hz"), "Sweeps a second";
    FLANGER_DELAY "flanger.delay" "delay" log(0.5, 20.0, 10.0, "ms").gliding(200.0), "The longest that the echo gets";
    FLANGER_DEPTH "flanger.depth" "depth" percent(100.0, 75.0), "Level of the echo";
    FLANGER_FEEDBACK "flanger.feedback" "feedback" linear(-95.0, 95.0, 45.0, "%"), "Sharpens the peaks; below 0 it sounds hollow";
    FLANGER_SPREAD "flanger.spread" "spread" linear(0.0, 180.0, 60.0, "deg").gliding(200.0), "How far the right channel's sweep is ahead";

    CHORUS_ON "chorus.on" "on" switch(false), "One player becomes several";
    CHORUS_FORM "chorus.form" "form" choice(Form::NAMES), "Spread out and level, or simply added";
    CHORUS_VOICES "chorus.voices" "voices" whole(1, 8, 4, ""), "Number of copies";
    CHORUS_DEPTH "chorus.depth" "depth" linear(0.0, 10.0, 1.6, "ms").gliding(200.0), "How far each copy's delay wanders";
    CHORUS_RATE "chorus.rate" "rate" log(0.2, 5.0, 1.2, "Hz"), "How fast it wanders";
    CHORUS_MIX "chorus.mix" "mix" percent(100.0, 50.0), "The copies' share of the power";
    CHORUS_WIDTH "chorus.width" "width" percent(100.0, 90.0), "How far apart the copies stand";

    REVERB_ON "reverb.on" "on" switch(false), "A room, by convolution";
    REVERB_FORM "reverb.form" "form" choice(Form::NAMES), "The synthetic room: in stereo with dying highs, or plain noise after four echoes";
    REVERB_ROOM "reverb.room" "room" source(&["synthetic"]), "Or an audio file of a real room's response, up to 20 s";
    REVERB_T60 "reverb.t60" "decay" log(0.1, 20.0, 2.1, "s").instant(), "Time for the synthetic room to fall 60 dB";
    REVERB_MIX "reverb.mix" "mix" linear(0.0, 2.0, 0.3, ""), "Gain of the wet sound";
    REVERB_PREDELAY "reverb.predelay" "pre-delay" linear(0.0, 200.0, 24.0, "ms").instant(), "Silence before the synthetic room answers";
    REVERB_DAMPING "reverb.damping" "damping" linear(1.0, 8.0, 2.5, "x").instant(), "How many times faster its highs die";

    DELAY_ON "delay.on" "on" switch(false), "Echoes";
    DELAY_TIME "delay.time" "time" log(10.0, 2000.0, 375.0, "ms").instant(), "From one echo to the next, while sync is off";
    DELAY_SYNC "delay.sync" "sync" choice(NoteValue::NAMES), "That time as a note value at the tempo; a dot adds half, and t is a triplet";
    DELAY_FEEDBACK "delay.feedback" "feedback" percent(95.0, 35.0), "Level of each echo against the one before";
    DELAY_TONE "delay.tone" "tone" log(300.0, 20_000.0, 5000.0, "Hz"), "Low-pass in the feedback, which makes each echo darker; at the top there is none";
    DELAY_MIX "delay.mix" "mix" percent(100.0, 35.0), "Level of the first echo";
    DELAY_PING_PONG "delay.ping_pong" "ping-pong" switch(false).gliding(30.0), "Echoes go left and right by turns";

    EQ_ON "eq.on" "on" switch(false), "Two shelves and a swept middle";
    EQ_LOW "eq.low" "low" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the low shelf";
    EQ_LOW_HZ "eq.low_hz" "  below" log(40.0, 800.0, 200.0, "Hz"), "Where it has half that gain";
    EQ_MID "eq.mid" "mid" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the middle band";
    EQ_MID_HZ "eq.mid_hz" "  at" log(100.0, 10_000.0, 1000.0, "Hz"), "Its centre";
    EQ_MID_Q "eq.mid_q" "  Q" log(0.3, 8.0, 1.0, ""), "How narrow it is";
    EQ_HIGH "eq.high" "high" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the high shelf";
    EQ_HIGH_HZ "eq.high_hz" "  above" log(1500.0, 12_000.0, 4000.0, "Hz"), "Where it has half that gain";

    CAR_VOICE "car.voice" "voice" choice(CarVoice::NAMES), "An electric car, the textbook's sine, a sawtooth, or a combustion engine";
    CAR_RATE "car.rate" "play rate" log(0.1, 8.0, 1.0, "x").survives_preset().instant(), "How fast the log is played; the pitch stays the car's own";
    CAR_ZOOM "car.zoom" "zoom" log(1.0, 2000.0, 1.0, "x").survives_preset().instant(), "How closely the Drive page shows the log";
    CAR_REVERSE "car.reverse" "reverse" switch(false).survives_preset(), "Plays the log backwards";
    CAR_HOLD "car.hold" "hold" switch(false).survives_preset(), "While paused, goes on sounding that moment";
    CAR_MANUAL "car.manual" "by hand" switch(false).survives_preset(), "Drives by the three controls below, in place of any log";
    CAR_THROTTLE "car.throttle" "throttle" percent(100.0, 0.0).survives_preset().gliding(120.0), "For driving by hand";
    CAR_BRAKE "car.brake" "brake" percent(100.0, 0.0).survives_preset(), "For driving by hand";
    CAR_STEERING "car.steering" "steering" linear(-90.0, 90.0, 0.0, "deg").survives_preset(), "For driving by hand";
    CAR_LEVEL "car.level" "level" fader().survives_preset(), "Level of the car";
    CAR_MUTE "car.mute" "mute" switch(false).survives_preset(), "Silences the car, which drives on";
    CAR_EFFECTS "car.effects" "effects" switch(true), "Off, the car bypasses the effects";
    CAR_PITCH "car.pitch" "pitch" linear(-24.0, 24.0, 0.0, "st"), "Transposes the motor";
    CAR_WHINE "car.whine" "whine" percent(300.0, 100.0), "The electric motor's orders, or the engine's intake";
    CAR_BODY "car.body" "body" percent(300.0, 100.0), "The electric motor's growl, or the engine's burble";
    CAR_TYRES "car.tyres" "tyres" percent(300.0, 100.0), "Road noise, which follows the speed";
    CAR_WARNING "car.warning" "warning" percent(300.0, 100.0), "The electric car's chord for pedestrians, below 30 km/h";
    CAR_CYLINDERS "car.cylinders" "cylinders" whole(1, 12, 4, ""), "Of the combustion engine";
    CAR_BEEP "car.beep" "beep" switch(true), "Sounds when the wheel comes to the centre or passes it";
    CAR_BEEP_LEVEL "car.beep_level" "beep level" linear(-50.0, 0.0, -20.0, "dB"), "Level of its noise";
    CAR_BEEP_LENGTH "car.beep_length" "beep length" log(20.0, 1000.0, 120.0, "ms"), "Length of its Gaussian window";
    CAR_SMOOTHING "car.smoothing" "smoothing" log(4.0, 2000.0, 200.0, "ms"), "For tone and saw: RPM is averaged over this long";
    CAR_BASE "car.base" "base" linear(0.0, 500.0, 10.0, "Hz"), "For tone and saw: the frequency at 0 RPM";
    CAR_RPM_PER_HZ "car.rpm_per_hz" "rpm a hertz" log(2.0, 120.0, 30.0, ""), "For tone and saw: RPM for each further Hz";
    CAR_ROUND "car.round" "whole hertz" switch(true), "Rounds the tone's frequency";
    CAR_LOW_CUT "car.low_cut" "low cut" log(10.0, 2000.0, 168.0, "Hz"), "For tone and saw: the lower corner of the band-pass";
    CAR_HIGH_CUT "car.high_cut" "high cut" log(500.0, 20_000.0, 4830.0, "Hz"), "For tone and saw: its upper corner";
}

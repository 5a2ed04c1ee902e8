//! The parameters of which the engine has just one.

use crate::params::{ALL_OR_EFFECT, AUTO_OR_INSTRUMENT, Choice, INSTRUMENTS, OFF_OR_INSTRUMENT, Param, choices, table};

choices! {
    ProgramChange { Instrument "instrument", Preset "preset", Ignore "ignore" }
    Sends { Always "always", Rack "rack", Never "never" }
    PractisedHand { Off "off", Left "left", Right "right", Both "both" }
    SongRepeat { Off "off", One "one", All "all" }
    NoteNames { Auto "auto", All "all", Off "off" }
    ClockSource { Internal "internal", Midi "midi" }
    BundledPattern {
        Click "click", Rock "rock", Pop "pop", Ballad "ballad", Funk "funk", Disco "disco", Reggae "reggae", Bossa "bossa",
        Shuffle "shuffle", Swing "swing", Waltz "waltz", March "march", SixEight "six-eight", FiveFour "five-four",
        SevenEight "seven-eight"; File
    }
    Keymap { Auto "auto", None "none"; File }
    InputChannels { Stereo "stereo", Left "left", Right "right", Mono "mono" }
}

table! {
    pub GLOBAL: Other;
    MASTER_LEVEL "master.level" "volume" fader().survives_preset(), "Level of everything, before the limiter";
    MASTER_MONO_SPLIT "master.mono_split" "mono split" switch(false).survives_preset(), "For a card with two outputs: the metronome and the cue on the right, and all else in mono on the left";
    MASTER_TUNING "master.tuning" "A4" linear(400.0, 470.0, 440.0, "Hz").survives_preset(), "Concert pitch";
    MASTER_SCALE "master.scale" "scale" source(&["equal"]).prepared().survives_preset(), "Equal temperament, or a Scala file, with 1/1 on middle C";
    MASTER_KEYMAP "master.keymap" "key map" source(Keymap::NAMES).prepared().survives_preset(), "A Scala keyboard map; auto takes the one with the scale's name, if it is there";
    SONG_INSTRUMENT "song.instrument" "instrument" choice(AUTO_OR_INSTRUMENT), "What plays the song; auto follows its programs";
    SONG_SPEED "song.speed" "speed" log(25.0, 400.0, 100.0, "%").survives_preset().instant(), "Tempo, as a share of the written one";
    SONG_TRANSPOSE "song.transpose" "transpose" whole(-24, 24, 0, "st").survives_preset(), "Semitones added to every part but the drums";
    SONG_BPM "song.bpm" "track tempo" linear(0.0, 400.0, 0.0, "bpm").precise(1.0, 3).survives_preset().instant(), "An audio track's tempo, which gives it bars of metronome.beats; 0 is none";
    SONG_DOWNBEAT "song.downbeat" "first bar at" linear(0.0, 600.0, 0.0, "s").precise(0.01, 4).survives_preset().instant(), "When an audio track's first bar starts";
    SONG_UPBEAT "song.upbeat" "upbeat" linear(0.0, 12.0, 0.0, "beats").precise(0.5, 3).survives_preset().instant(), "The beats before bar 1 of a MIDI song that does not mark them; it is remembered for the file";
    SONG_REPEAT "song.repeat" "repeat" choice(SongRepeat::NAMES).survives_preset(), "Play the song again, between its loop marks if it has them; or all the songs";
    SONG_SHUFFLE "song.shuffle" "shuffle" switch(false).survives_preset(), "Play a folder or a playlist in a random order";
    SONG_AUTO_LEVEL "song.auto_level" "auto level" switch(true).survives_preset(), "Turns a loud song down as a whole, so that it stays clear of the limiter";
    SONG_SENDS "song.sends" "sends" choice(Sends::NAMES), "When the parts' reverb and chorus sends count: always, only for an effect that is on in the rack, or never";
    KEYS_INSTRUMENT "keys.instrument" "instrument" choice(INSTRUMENTS), "What the computer keyboard and MIDI controllers play";
    KEYS_TRANSPOSE "keys.transpose" "transpose" whole(-24, 24, 0, "st").survives_preset(), "Semitones added to live notes, in every zone";
    KEYS_LAYER "keys.layer" "layer" choice(OFF_OR_INSTRUMENT), "A second instrument that doubles the first";
    KEYS_LAYER_LEVEL "keys.layer_level" "layer level" linear(-60.0, 12.0, -6.0, "dB").instant(), "Level of the layer";
    KEYS_LOWER "keys.lower" "split" choice(OFF_OR_INSTRUMENT), "The instrument below the split";
    KEYS_SPLIT "keys.split" "split at" whole(21, 108, 60, "").key(), "The lowest key of the upper instrument, by number or name; 60 is C4";
    KEYS_LOWER_LEVEL "keys.lower_level" "lower level" fader(), "Level below the split";
    KEYS_LOWER_OCTAVE "keys.lower_octave" "lower octave" whole(-3, 3, 0, ""), "Octaves added below the split";
    KEYS_LOWER_SUSTAIN "keys.lower_sustain" "lower pedal" switch(true), "Off, the sustain pedal does not hold the notes below the split";
    KEYS_CURVE "keys.curve" "touch" linear(-100.0, 100.0, 0.0, "%").survives_preset().instant(), "Velocity curve: above 0 a light touch plays louder";
    KEYS_PROGRAMS "keys.programs" "programs" choice(ProgramChange::NAMES).survives_preset(), "What a program change picks; unless ignored, it steps an open set list";
    INPUT_CHANNELS "input.channels" "channels" choice(InputChannels::NAMES).survives_preset(), "A guitar in one socket of two needs left or right";
    METRONOME_ON "metronome.on" "on" switch(false).survives_preset(), "Clicks on the song's beats, or at its own tempo when none plays";
    METRONOME_TEMPO "metronome.tempo" "tempo" linear(30.0, 300.0, 100.0, "bpm").survives_preset().instant(), "The tempo when there is neither a song nor a MIDI clock; `tap` sets it";
    METRONOME_BEATS "metronome.beats" "beats" whole(1, 12, 4, "").survives_preset(), "Beats in a bar";
    METRONOME_PATTERN "metronome.pattern" "pattern" source(BundledPattern::NAMES).prepared().survives_preset(), "The click, a drum pattern, or a MIDI file's drums in a loop; with no song, a pattern has its own metre";
    PRACTICE_HAND "practice.hand" "hand" choice(PractisedHand::NAMES).survives_preset(), "The hand that you play, which the song leaves silent";
    PRACTICE_PART "practice.part" "or part" whole(0, 64, 0, "").survives_preset(), "The part that you play in place of a hand, by its channel; 0 is none";
    PRACTICE_WAIT "practice.wait" "wait" switch(false).survives_preset(), "The song waits until you have played each of your notes";
    PRACTICE_COUNT_IN "practice.count_in" "count-in" switch(false).survives_preset(), "A bar of clicks before the song starts, and before each repeat of a loop";
    PRACTICE_LOW "practice.low" "lowest key" whole(0, 127, 0, "").key().survives_preset(), "Your keyboard's lowest key. Notes below it are played for you; `range` sets both ends from two keys";
    PRACTICE_HIGH "practice.high" "highest key" whole(0, 127, 127, "").key().survives_preset(), "Your keyboard's highest key. Notes above it are played for you";
    PRACTICE_NAMES "practice.names" "note names" choice(NoteNames::NAMES).survives_preset(), "Names on the falling notes; auto names those that you play";
    LOOPER_FEEDBACK "looper.feedback" "feedback" linear(10.0, 100.0, 100.0, "%").survives_preset().instant(), "What is left of the loop after each time round; below 100, old layers fade away";
    CLOCK_SOURCE "clock.source" "source" choice(ClockSource::NAMES).survives_preset(), "The tempo comes from the song or the metronome, or from MIDI clock";
    CLOCK_SEND "clock.send" "send to" text("off").survives_preset(), "Parts of the names of MIDI ports, or paths of devices, to send clock to, with commas";
    EFFECTS_ORDER "effects.order" "order" order(), "The order of the rack; any left out follow in their usual order";
    EFFECTS_CHOSEN "effects.chosen" "chosen" choice(ALL_OR_EFFECT), "The effect that the amount acts on";
    EFFECTS_AMOUNT "effects.amount" "amount" percent(100.0, 100.0).instant(), "How much of the sound goes into the chosen effect, if it is on";
}

/// Whether a file gives the keys their pitches.
pub fn is_retuned(value: impl Fn(Param) -> f32) -> bool {
    value(MASTER_SCALE) != 0.0 || Keymap::chosen(MASTER_KEYMAP, value(MASTER_KEYMAP)) == Keymap::File
}

//! What a song can ask of its parts: sends, sound controllers and ports; and the level that it is given.

use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::*;
use crate::dsp::measure::{click_db, rms_db};
use crate::engine::midi::cc;
use crate::formats::{self, midi_codec};

/// One short note, after these controllers.
fn note_with(program: u8, controls: &[(u8, u8)], pairs: &str) -> Vec<f32> {
    let controls = controls.iter().map(|&(number, value)| (0.0, Event::control(number, value)));
    let notes = [(0.0, Event::Program(program)), (0.05, Event::note(60, 100)), (0.65, Event::note(60, 0))];
    side(&Rig::new(pairs).play(&song(&controls.chain(notes).collect::<Vec<_>>(), 2.0)).stereo(2.0), 0)
}

fn tail_db(sound: &[f32]) -> f32 {
    rms_db(&sound[60_000..72_000])
}

#[test]
fn cc91_sets_a_parts_reverb_whether_the_racks_is_on_or_off() {
    // A flute goes straight to the bus, and a violin through a body that other parts share.
    for program in [73, 40] {
        let (dry, usual) = (note_with(program, &[], ""), note_with(program, &[], "reverb.on=true"));
        assert!(tail_db(&dry) < -100.0 && tail_db(&usual) > -65.0);
        for pairs in ["", "reverb.on=true"] {
            let sent = |value| note_with(program, &[(cc::REVERB, value)], pairs);
            assert!(error_db(&sent(0), &dry) < -70.0 && error_db(&sent(64), &usual) < -70.0, "{program} {pairs}");
            assert_within!(tail_db(&sent(127)) - tail_db(&usual), 5.8..6.1);
        }
    }
}

#[test]
fn sends_are_on_sliders_too_and_dry_stays_dry() {
    let dry = note_with(73, &[], "");
    let both = [(cc::REVERB, 127), (cc::CHORUS, 127)];
    let preset = formats::preset::Preset::find("dry").unwrap().values;
    assert!(
        preset == [(crate::settings::SONG_SENDS, settings("song.sends=rack").get(crate::settings::SONG_SENDS).clone())]
    );
    assert!(
        note_with(73, &both, "song.sends=rack") == dry
            && note_with(73, &both, "part1.reverb=-100 part1.chorus=-100") == dry
    );
    assert!(note_with(73, &both, "song.sends=never reverb.on=true") == note_with(73, &[], "reverb.on=true"));
    assert!(note_with(73, &[], "part1.reverb=100 part1.chorus=100") == note_with(73, &both, ""));
    let chorused = note_with(73, &both[1..], "");
    assert!(error_db(&chorused, &note_with(73, &[], "chorus.on=true")) < -60.0 && error_db(&chorused, &dry) > -10.0);
    assert_eq!(crate::dsp::peak(&note_with(73, &both, "song.mute=true")), 0.0);
}

#[test]
fn a_send_that_jumps_does_not_click() {
    let events = [(0.0, Event::Program(60)), (0.0, Event::note(48, 60)), (0.5, Event::control(cc::CHORUS, 127))];
    let sound = Rig::new("horn.noise=0").play(&song(&events, 1.0)).run(0.9);
    assert!(click_db(&sound[22_000..]) < -95.0);
}

#[test]
fn the_sound_controllers_and_their_nrpns_do_what_they_are_named_for() {
    type Measure = fn(&[f32]) -> f32;
    let swing: Measure = |sound| span(&pitch_track(&sound[17_000..31_000], 261.6));
    let cases: [(u8, u8, u8, Measure); 9] = [
        (cc::BRIGHTNESS, 0x20, 0, |sound| treble_db(sound, 2000.0)),
        (cc::BRIGHTNESS, 0x20, 56, |sound| treble_db(sound, 2000.0)),
        (cc::RESONANCE, 0x21, 81, |sound| treble_db(sound, 2200.0)),
        (cc::ATTACK, 0x63, 56, |sound| -rms_db(&sound[..4800])),
        (cc::DECAY, 0x64, 25, |sound| rms_db(&sound[24_000..30_000])),
        (cc::RELEASE, 0x66, 0, |sound| rms_db(&sound[40_000..44_000])),
        (cc::VIBRATO_DEPTH, 0x09, 71, swing),
        (cc::VIBRATO_DELAY, 0x0A, 40, |sound| -span(&pitch_track(&sound[9_000..20_000], 261.6))),
        (cc::VIBRATO_RATE, 0x08, 40, |sound| {
            crate::dsp::measure::Spectrum::of(&pitch_track(&sound[9_000..31_000], 261.6), 100.0).peak_hz(2.0, 14.0)
        }),
    ];
    for (controller, nrpn, program, measure) in cases {
        let [low, high] = [20, 110].map(|value| note_with(program, &[(controller, value)], ""));
        assert!(measure(&high) > measure(&low) + 2.5, "CC{controller}: {} {}", measure(&low), measure(&high));
        assert!(note_with(program, &[(cc::NRPN, 1), (cc::NRPN_FINE, nrpn), (cc::DATA, 110)], "") == high);
        assert!(note_with(program, &[(controller, 64)], "") == note_with(program, &[], ""));
    }
}

fn file(tracks: Vec<Vec<(u32, TrackEventKind)>>) -> Song {
    let timed = |track: Vec<_>| {
        track.into_iter().map(|(delta, kind): (u32, _)| TrackEvent { delta: delta.into(), kind }).collect()
    };
    let header = Header::new(Format::Parallel, Timing::Metrical(500.into()));
    let mut bytes = Vec::new();
    Smf { header, tracks: tracks.into_iter().map(timed).collect() }.write_std(&mut bytes).unwrap();
    formats::song::read(&bytes).unwrap()
}

fn midi(channel: u8, event: Event) -> TrackEventKind<'static> {
    TrackEventKind::Midi { channel: channel.into(), message: midi_codec::to_channel_message(event).unwrap() }
}

fn track(port: u8, channel: u8, program: u8, name: &str) -> Vec<(u32, TrackEventKind<'_>)> {
    let metas = [MetaMessage::TrackName(name.as_bytes()), MetaMessage::MidiPort(port.into())].map(TrackEventKind::Meta);
    let events = [Event::Program(program), Event::note(60, 100)].map(|event| midi(channel, event));
    [events[0], metas[0], metas[1], events[1]]
        .map(|kind| (0, kind))
        .into_iter()
        .chain([(500, midi(channel, Event::note(60, 0)))])
        .collect()
}

fn parts(song: &Song) -> Vec<(u8, u8, bool, &str)> {
    song.parts.iter().map(|part| (part.channel, part.program, part.drums, part.name.as_str())).collect()
}

#[test]
fn ports_that_share_a_channel_get_parts_of_their_own_and_others_keep_their_numbers() {
    let song = file(vec![track(1, 0, 0, "Piano"), track(5, 0, 40, "Track 2"), track(5, 9, 8, "Kit")]);
    assert_eq!(parts(&song), [(0, 0, false, "Piano"), (16, 40, false, ""), (25, 8, true, "Kit")]);
    let song = Arc::new(song);
    let alone = |pairs| Rig::new(pairs).play(&song).send(EngineCommand::Seek(song.cue(0.2))).run(0.2);
    assert!(
        alone("part17.solo=true") == alone("part1.mute=true part26.mute=true")
            && rms_db(&alone("part17.solo=true")) > -30.0
    );
    assert_eq!(parts(&file(vec![track(0, 0, 0, ""), track(1, 3, 40, "")])), [(0, 0, false, ""), (3, 40, false, "")]);
    let crowded = file((0..6).map(|port| track(port, 0, 0, "")).collect());
    assert!(crowded.parts.len() == 4 && crowded.notes() == 6 && crowded.warnings.concat().contains("6 MIDI ports"));
}

#[test]
fn a_reset_comes_before_the_programs_on_its_tick_whichever_track_it_is_in() {
    let resets: [&[u8]; 3] =
        [b"\x7E\x7F\x09\x01\xF7", b"\x41\x10\x42\x12\x40\x00\x7F\x00\x41\xF7", b"\x43\x10\x4C\x00\x00\x7E\x00\xF7"];
    for reset in resets {
        let song = file(vec![track(0, 0, 73, ""), vec![(0, TrackEventKind::SysEx(reset))]]);
        assert!(matches!(song.events[0].message.event, Event::Reset(_)) && song.parts[0].program == 73);
        assert!(rms_db(&Rig::new("").play(&Arc::new(song)).wait(0.3).run(0.1)) > -30.0);
    }
}

#[test]
fn a_breath_controller_that_a_song_only_zeroes_does_not_silence_its_winds() {
    let mut flute = track(0, 0, 73, "");
    flute.insert(0, (0, midi(0, Event::control(cc::BREATH, 0))));
    assert!(rms_db(&Rig::new("").play(&Arc::new(file(vec![flute]))).run(0.3)) > -30.0);
}

/// The share of a song for which the limiter works.
fn limited(song: &Arc<Song>, pairs: &str) -> f32 {
    let mut rig = Rig::with(settings(pairs), 32_000.0);
    rig.play(song).wait(song.seconds as f32).handle.poll().limited_blocks as f32 / (500.0 * song.seconds as f32)
}

#[test]
fn a_loud_song_is_turned_down_as_a_whole_and_a_quiet_one_is_left_alone() {
    let mut band = formats::open_song("night-ferry".as_ref()).unwrap();
    for event in &mut band.events {
        event.message.event = match event.message.event {
            Event::NoteOn { key, velocity } => Event::note(key, (velocity + 25).min(127)),
            Event::Control { number: cc::VOLUME, .. } => Event::control(cc::VOLUME, 127),
            other => other,
        };
    }
    band.level_db = crate::engine::headroom::level_db(&band.events, band.seconds);
    let band = Arc::new(band);
    assert!(limited(&band, "song.auto_level=false") > 0.1 && limited(&band, "") < 0.01);
    let quietly = |pairs: String| Rig::new(&pairs).play(&band).run(12.0);
    let by_hand = quietly(format!("song.auto_level=false master.level={}", band.level_db - 20.0));
    assert_within!(error_db(&quietly("master.level=-20".into()), &by_hand), -200.0..-60.0);
    assert_eq!(formats::open_song("prelude".as_ref()).unwrap().level_db, 0.0);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_bands_stay_off_the_limiter_and_two_ports_have_two_instruments() {
    for path in corpus_files("midi/bands") {
        assert_within!(limited(&Arc::new(formats::open_song(&path).unwrap()), ""), 0.0..0.001, path);
    }
    let song = formats::open_song(&corpus("faults/two-ports.mid")).unwrap();
    assert_eq!(song.parts.iter().map(|part| (part.program, part.notes)).collect::<Vec<_>>(), [(0, 8), (40, 8)]);
}

#[test]
fn the_barcarolle_has_its_tune_after_bar_16() {
    let song = formats::open_song("barcarolle".as_ref()).unwrap();
    // Four bars of introduction come before the tune's first.
    let tune = |from: u32, to: u32| -> Vec<u8> {
        let bar = |seconds: f32| song.beat_at(f64::from(seconds) + 0.01).unwrap().bar - 4;
        song.spans
            .iter()
            .filter(|span| span.channel == 0 && (from..=to).contains(&bar(span.start_s)))
            .map(|span| span.key)
            .collect()
    };
    assert_eq!(
        tune(17, 24),
        [69, 71, 71, 72, 74, 69, 71, 72, 71, 69, 71, 71, 71, 71, 73, 73, 74, 76, 71, 73, 74, 73, 71, 69, 57, 61, 64]
    );
    assert_eq!(tune(42, 46), [81, 83, 85, 86, 88, 90, 88, 86, 85, 86, 83, 81, 81, 83, 85, 85]);
    assert_eq!(
        song.parts.iter().map(|part| (part.channel, part.program)).collect::<Vec<_>>(),
        [(0, 48), (3, 48), (6, 0)]
    );
}

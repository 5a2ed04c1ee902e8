//! A render builds only what it uses, and has to sound as a whole engine does.

use super::*;
use crate::control::offline::RenderJob;
use crate::engine::midi::cc;

fn assert_renders_as_live(song: &Arc<Song>, pairs: &str, from_s: f64) {
    let mut rendered = Vec::new();
    let settings = settings(pairs);
    let job = RenderJob {
        rate: RATE as u32,
        settings,
        song: Some(song.clone()),
        drive: None,
        input: None,
        from_s,
        to_s: None,
    };
    job.run(None, |frames| {
        rendered.extend_from_slice(frames);
        Ok(())
    })
    .unwrap();
    let mut rig = Rig::new(pairs);
    rig.send(EngineCommand::Song(Some(song.clone()), song.cue(from_s))).send(EngineCommand::Play);
    let live = rig.process(&[], (song.seconds - from_s) as f32);
    assert!(crate::dsp::peak(live.as_flattened()) > 1e-3, "{pairs}: {:?}", song.events[0]);
    assert!(live == rendered[..live.len()], "{pairs}: {:?}", song.events[0]);
}

#[test]
fn every_program_and_the_drums_that_others_play() {
    let programs = (0..128).map(|program| [Event::Program(program), Event::note(60, 100)]);
    let drums = [38, 60].map(|key| [Event::Drums(true), Event::note(key, 100)]);
    for [first, note] in programs.chain(drums) {
        assert_renders_as_live(&song(&[(0.0, first), (0.01, note)], 0.2), "reverb.on=false", 0.0);
    }
    let timpani = [Event::Drums(true), Event::Program(48), Event::note(45, 100)].map(|event| (0.0, event));
    assert_renders_as_live(&song(&timpani, 0.2), "reverb.on=false", 0.0);
}

#[test]
fn sends_effects_and_a_note_that_is_held_across_the_start() {
    let plain = [(0.0, Event::note(60, 100)), (0.1, Event::Program(73))];
    for pairs in [
        "reverb.on=true",
        "vocoder.on=true",
        "song.instrument=comb",
        "song.instrument=koto",
        "part1.instrument=upright-piano",
        "reverb.on=false part1.reverb=50",
    ] {
        assert_renders_as_live(&song(&plain, 0.4), pairs, 0.0);
    }
    let sent = song(&[plain[0], plain[1], (0.15, Event::control(cc::REVERB, 90))], 0.4);
    for from_s in [0.0, 0.05, 0.2] {
        assert_renders_as_live(&sent, "reverb.on=false song.sends=always", from_s);
    }
}

#[test]
fn a_muted_part_is_not_heard_where_a_song_starts_in_the_middle_of_its_note() {
    let song = song(&[(0.0, Event::note(60, 100))], 1.0);
    let mut rig = Rig::new("part1.mute=true");
    rig.send(EngineCommand::Song(Some(song.clone()), song.cue(0.2))).send(EngineCommand::Play);
    assert_eq!(crate::dsp::peak(&rig.run(0.1)), 0.0);
}

#[test]
fn a_model_that_is_read_on_demand_is_there_for_the_next_note_with_no_other_thread() {
    let song = song(&[(0.0, Event::Program(104)), (0.2, Event::note(60, 100))], 0.5);
    let mut rig = Rig::new("");
    let is_heard = |rig: &mut Rig| {
        let sound = rig.send(EngineCommand::Panic).wait(0.3).play(&song).run(0.3);
        crate::dsp::peak(&sound) > 0.01 && !rig.handle.lacks_pieces()
    };
    assert!(is_heard(&mut rig));
    rig.handle.set(&settings("part1.instrument=koto"));
    assert!(is_heard(&mut rig));
    let other = settings("sitar.brightness=80");
    rig.handle.change_sound(&other, rig.handle.workshop().build_scene(&other).unwrap());
    assert!(!rig.handle.lacks_pieces() && is_heard(&mut rig));
}

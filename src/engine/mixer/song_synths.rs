//! The song's synths, as the sequencer plays them. A note starts in the present scene, and ends in whichever has it.

use super::scene::Scene;
use crate::engine::channel::InSong;
use crate::engine::midi::Event;
use crate::engine::song::Cue;
use crate::params::Values;

/// The present scene is the first.
pub struct SongSynths<'a>(pub(super) &'a mut [Box<Scene>]);

impl SongSynths<'_> {
    /// The global ones.
    pub fn values(&self) -> &Values {
        &self.0[0].values.global
    }

    /// Plays an event on frame `at` of the block.
    pub fn play(&mut self, part: usize, event: Event, at: usize, in_song: InSong) {
        let scenes = if matches!(event, Event::NoteOn { .. }) { &mut self.0[..1] } else { &mut *self.0 };
        for scene in scenes {
            scene.song.play_part(part, event, at, in_song, &scene.values);
        }
    }

    /// Fades out every voice from frame `at`. The keys stay as they are, for `resume`.
    pub fn fade_out(&mut self, at: usize) {
        for scene in self.0.iter_mut() {
            scene.song.fade_out(at, &scene.values);
        }
    }

    /// Fades out what sounds, and puts every channel as it would be at the cue.
    pub fn jump(&mut self, cue: &Cue, at: usize) {
        SongSynths(&mut self.0[1..]).fade_out(at);
        let scene = &mut *self.0[0];
        scene.song.jump(cue, at, &scene.values);
    }

    /// Sounds the held notes again, each as far gone as it would be at `now_s`.
    pub fn resume(&mut self, now_s: f32) {
        let scene = &mut *self.0[0];
        scene.song.resume(now_s, &scene.values);
    }

    /// Releases every key and pedal from frame `at`.
    pub fn release_keys(&mut self, at: usize) {
        for scene in self.0.iter_mut() {
            scene.song.release_keys(at, &scene.values);
        }
    }
}

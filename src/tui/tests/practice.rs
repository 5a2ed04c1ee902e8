//! The roll: in practice, and beside a band.

use super::*;
use crate::engine::practice::{PracticeStatus, Tally};

#[test]
fn the_players_hand_is_named_and_a_wrong_key_is_marked() {
    let mut harness = Harness::new();
    let keys = |keys: &[u8]| Keys(keys.iter().map(|key| 1 << key).sum());
    harness.snapshot.settings = crate::tests::settings("practice.hand=left");
    harness.snapshot.live.held_keys = keys(&[45, 52, 60]);
    let tally = Tally { right: 7, missed: 0, wrong: 1 };
    harness.snapshot.practice = PracticeStatus {
        awaited: keys(&[55]),
        right: keys(&[45, 52]),
        wrong: keys(&[60]),
        tally,
        ..PracticeStatus::default()
    };
    insta::assert_snapshot!("practice-80", harness.text(80, 24));
}

#[test]
fn beside_a_band_the_drums_have_a_lane_and_the_player_stays_in_view() {
    let mut harness = Harness::new();
    let song = harness.snapshot.song.as_mut().unwrap();
    let instrument =
        |channel| if channel == 6 { InstrumentKind::Drums } else { InstrumentKind::ALL[usize::from(channel) + 4] };
    song.parts = (0..16)
        .map(|channel| PartView {
            has_hands: channel == 0,
            channel,
            instrument: instrument(channel),
            name: instrument(channel).name().into(),
            db: -20.0,
            held_keys: Keys(0),
        })
        .collect();
    song.lyrics = None;
    harness.snapshot.live.held_keys = Keys(1 << 103);
    insta::assert_snapshot!("band-80", harness.text(80, 24));
    assert!(harness.ui.pointer.hits().iter().any(|(_, hit)| *hit == crate::tui::mouse::Hit::Key(103)));
}

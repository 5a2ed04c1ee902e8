//! Which outputs the strips go to, and what to say of those that cannot be heard.

use crate::settings::{MUTE, Output, Settings, StripId, is_unused_zone};

pub struct Outputs(Vec<StripOutput>);

struct StripOutput {
    strip: StripId,
    output: Output,
    is_muted: bool,
}

impl Outputs {
    /// `has_cue` says that a backing track has channels 3 and 4.
    pub fn in_use(settings: &Settings, has_cue: bool) -> Self {
        let is_in_use = |&strip: &StripId| {
            !is_unused_zone(strip, |param| settings.number(param)) && (has_cue || strip != StripId::Cue)
        };
        let strips = StripId::ALL.into_iter().filter(is_in_use);
        let routed =
            |strip| StripOutput { strip, output: settings.output(strip), is_muted: settings.is_on(MUTE.of(strip)) };
        Self(strips.map(routed).collect())
    }

    /// How many the device is to be opened with. They come in pairs.
    pub fn channels(&self) -> usize {
        self.0.iter().map(|routed| 2 * routed.output.pair() + 2).max().unwrap_or(2)
    }

    /// Names the strips that are not muted and go to a channel beyond 2 which `is_missing`. Channels count from 1.
    pub fn silent(&self, is_missing: impl Fn(usize) -> bool) -> Option<String> {
        let silent = self.0.iter().filter(|StripOutput { output, is_muted, .. }| {
            !is_muted && output.pair() > 0 && output.channels().any(&is_missing)
        });
        let names: Vec<String> =
            silent.map(|StripOutput { strip, output, .. }| format!("{} on {output}", strip.name())).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }
}

#[test]
fn only_the_strips_in_use_ask_for_outputs() {
    let settings = crate::tests::settings("metronome.output=5 keys2.output=7-8 song.output=1");
    let [without_cue, with_cue] = [false, true].map(|has_cue| Outputs::in_use(&settings, has_cue));
    assert_eq!((Outputs::in_use(&Settings::default(), false).channels(), without_cue.channels()), (2, 6));
    assert_eq!(with_cue.silent(|channel| channel > 2).unwrap(), "metronome on 5 and cue on 3-4");
    assert_eq!(with_cue.silent(|channel| channel > 5), None);
}

//! The parameters of the organ.

use crate::params::{Choice, Spec, choices, kinds, table};

choices! {
    Percussion { Off "off", Second "second", Third "third" }
    Rotary { Slow "slow", Fast "fast", Off "off" }
    Vibrato { Off "off", V1 "v1", V2 "v2", V3 "v3", C1 "c1", C2 "c2", C3 "c3" }
}

/// It glides, since each of its stops is 3 dB.
const fn drawbar(default: i32) -> Spec {
    kinds::whole(0, 8, default, "").gliding(30.0)
}

table! {
    pub(in crate::instruments) TABLE: Instrument;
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
    ORGAN_VIBRATO "organ.vibrato" "vibrato" choice(Vibrato::NAMES), "Three depths of vibrato, and three of chorus";
    ORGAN_ROTARY "organ.rotary" "rotary" choice(Rotary::NAMES), "Speed of the rotary speaker; the mod wheel makes a slow one fast";
}

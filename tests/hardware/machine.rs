//! The emulated machine's card and USB port.

use std::path::Path;

use crate::support::sound::Wav;
use crate::support::*;

const CARD: &str = "/job/card.wav";
const GADGET: &str = "/sys/kernel/config/usb_gadget/keyboard";
pub const HDA: &str = "hw:CARD=Intel,DEV=0";
/// Settings with which the emulated processor keeps up.
pub const LIGHT: &str = "--rate 48000 --buffer 2048";
/// Runs a command as a user with no rights.
pub const AS_NOBODY: &str = "setpriv --reuid=65534 --regid=65534 --clear-groups";

/// These tests unbind drivers and change devices' modes, which must never happen on a user's machine.
pub fn machine() -> Home {
    assert!(Path::new(CARD).exists(), "run these tests by `make test-hardware`");
    let home = Home::new();
    home.tool("chmod 777 . run && chmod a+rw /dev/snd/* && chmod a+rx /dev/snd");
    home
}

/// Waits for the HDA card, which its driver sets up some time after it is bound, and unmutes it. udev may restore the
/// card's stored levels, so that has to end first.
pub fn turn_up_card(home: &Home) {
    assert!(eventually(|| home.shell("amixer -c Intel get Master").output().unwrap().status.success()));
    home.tool("{ [ ! -e /run/udev/control ] || udevadm settle; } && amixer -q -c Intel set Master 100% unmute");
}

/// How many bytes the HDA card has played.
pub fn played() -> u64 {
    std::fs::metadata(CARD).unwrap().len()
}

impl Home {
    /// The next second that the HDA card plays.
    pub fn card(&self) -> Wav {
        let start = played() / 4 * 4;
        assert!(eventually(|| played() > start + 192_000), "the card is not playing\n{}", self.read("said"));
        self.tool(&format!("tail -c +{} {CARD} | head -c 192000 | sox -t s16 -r 48000 -c 2 - card.wav", start + 1));
        self.wav("card.wav")
    }

    #[track_caller]
    pub fn until_card_plays(&self, key: u8) {
        sound::until_pitch(|| self.card(), key);
    }
}

/// A USB MIDI keyboard, seen through the kernel's own class driver. It is unplugged when it is dropped.
pub struct Keyboard<'a>(&'a Home);

impl<'a> Keyboard<'a> {
    pub fn plug(home: &'a Home, name: &str, ports: usize) -> Self {
        home.tool(&format!(
            "mkdir -p {GADGET} && cd {GADGET} && mkdir -p strings/0x409 configs/c.1 functions/midi.0 && rm -f configs/c.1/midi.0 \
             && echo 0x1d6b >idVendor && echo 0x0104 >idProduct && echo '{name}' >strings/0x409/product \
             && echo 7 >functions/midi.0/index && echo {ports} | tee functions/midi.0/in_ports >functions/midi.0/out_ports \
             && ln -s functions/midi.0 configs/c.1 && ls /sys/class/udc >UDC"
        ));
        assert!(eventually(|| home.tool("aconnect -i").contains(name)));
        Self(home)
    }

    /// Pulls the cable and puts it straight back.
    pub fn replug(&self) {
        self.0.tool(&format!("cd {GADGET} && udc=$(cat UDC) && echo >UDC && echo $udc >UDC"));
    }

    /// `port` counts from 0.
    pub fn send(&self, port: usize, hex: &str) {
        self.0.tool(&format!("amidi -p hw:7,0,{port} -S '{hex}'"));
    }
}

impl Drop for Keyboard<'_> {
    fn drop(&mut self) {
        self.0.tool(&format!("echo >{GADGET}/UDC"));
    }
}

//! Which of a channel's keys sound, and why: held keys, pedals and mono mode.

use super::channel::InSong;
use crate::instruments::Keys;

#[derive(Clone, Copy, Debug, Default)]
pub struct KeyPress {
    pub velocity: u8,
    pub in_song: InSong,
    /// Tells apart presses at the same moment.
    order: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct KeyState {
    /// The keys that are under a finger.
    pub held_keys: Keys,
    /// The held keys that sound: all of them, or in mono mode the latest.
    down: Keys,
    /// What the sostenuto pedal has caught, while it is down.
    sostenuto: Option<Keys>,
    /// What the sustain pedal keeps, while it is down.
    sustained: Option<Keys>,
    presses: [KeyPress; 128],
    count: u16,
}

impl Default for KeyState {
    fn default() -> Self {
        Self {
            held_keys: Keys::default(),
            down: Keys::default(),
            sostenuto: None,
            sustained: None,
            presses: [KeyPress::default(); 128],
            count: 0,
        }
    }
}

impl KeyState {
    /// The keys whose dampers a finger or the sostenuto pedal keeps up.
    pub fn pressed(&self) -> Keys {
        Keys(self.down.0 | self.sostenuto.unwrap_or_default().0)
    }

    /// Every key that sounds: those that are `pressed`, and those that the sustain pedal keeps.
    pub fn held(&self) -> Keys {
        Keys(self.pressed().0 | self.sustained.unwrap_or_default().0)
    }

    pub fn last_press(&self, key: u8) -> KeyPress {
        self.presses[usize::from(key & 127)]
    }

    /// True if, in mono mode, the key takes over from another.
    pub fn press(&mut self, key: u8, velocity: u8, in_song: InSong, mono: bool) -> bool {
        let slurred = mono && !self.down.is_empty();
        self.count = self.count.wrapping_add(1);
        self.presses[usize::from(key & 127)] = KeyPress { velocity, in_song, order: self.count };
        self.held_keys.set(key, true);
        if mono {
            self.down = Keys::default();
            self.sustained = self.sustained.map(|_| Keys::default());
        }
        self.down.set(key, true);
        slurred
    }

    /// In mono mode, returns the earlier key that is still down and now sounds again.
    pub fn release(&mut self, key: u8, mono: bool) -> Option<u8> {
        self.held_keys.set(key, false);
        if !self.down.has(key) {
            return None;
        }
        self.down.set(key, false);
        let waiting = self.held_keys.iter().filter(|&other| mono && !self.down.has(other));
        let earlier = waiting.min_by_key(|&other| self.count.wrapping_sub(self.last_press(other).order));
        match (earlier, &mut self.sustained) {
            (Some(earlier), _) => self.down.set(earlier, true),
            (None, Some(sustained)) => sustained.set(key, true),
            (None, None) => {}
        }
        earlier
    }

    /// Releases every key. The pedals go on holding their notes.
    pub fn release_all(&mut self) {
        if let Some(sustained) = &mut self.sustained {
            sustained.0 |= self.down.0;
        }
        self.held_keys = Keys::default();
        self.down = Keys::default();
    }

    /// As if the key had never been struck.
    pub fn forget_key(&mut self, key: u8) {
        let pedals = [&mut self.sostenuto, &mut self.sustained].into_iter().flatten();
        for keys in pedals.chain([&mut self.held_keys, &mut self.down]) {
            keys.set(key, false);
        }
    }

    /// Forgets every note, and leaves the pedals where they are.
    pub fn forget(&mut self) {
        let empty = |pedal: Option<Keys>| pedal.map(|_| Keys::default());
        self.held_keys = Keys::default();
        self.down = Keys::default();
        self.sostenuto = empty(self.sostenuto);
        self.sustained = empty(self.sustained);
    }

    pub fn set_sustain(&mut self, pressed: bool) {
        self.sustained = pressed.then(|| self.sustained.unwrap_or_default());
    }

    pub fn set_sostenuto(&mut self, pressed: bool) {
        if let (false, Some(caught), Some(sustained)) = (pressed, self.sostenuto, &mut self.sustained) {
            sustained.0 |= caught.0;
        }
        self.sostenuto = pressed.then(|| self.sostenuto.unwrap_or(self.down));
    }
}

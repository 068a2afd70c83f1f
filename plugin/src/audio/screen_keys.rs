//! The editor's keyboard: the keys that it presses, and those that it shows as sounding.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use betwixt_engines::{NoteEvent, NoteId};

const VELOCITY: f32 = 0.8;

/// A bit for each MIDI key.
#[derive(Default)]
pub struct KeySet([AtomicU64; 2]);

impl KeySet {
    pub fn get(&self) -> u128 {
        self.joined(|half| half.load(Relaxed))
    }

    pub fn set(&self, keys: u128) {
        self.0[0].store(keys as u64, Relaxed);
        self.0[1].store((keys >> 64) as u64, Relaxed);
    }

    fn insert(&self, key: u8) {
        self.0[usize::from(key / 64)].fetch_or(1 << (key % 64), Relaxed);
    }

    fn remove(&self, key: u8) {
        self.0[usize::from(key / 64)].fetch_and(!(1 << (key % 64)), Relaxed);
    }

    fn joined(&self, read: impl Fn(&AtomicU64) -> u64) -> u128 {
        u128::from(read(&self.0[0])) | u128::from(read(&self.0[1])) << 64
    }
}

#[derive(Default)]
pub struct ScreenKeys {
    pub down: KeySet,
    /// Since the last block, for a click can be over before the next.
    struck: KeySet,
    /// From any keyboard.
    pub sounding: KeySet,
    pub has_had_notes: AtomicBool,
    /// Since the last reset, a General MIDI song has sent drums.
    pub has_left_out_drums: AtomicBool,
}

impl ScreenKeys {
    pub fn press(&self, key: u8) {
        self.struck.insert(key);
        self.down.insert(key);
    }

    pub fn lift(&self, key: u8) {
        self.down.remove(key);
    }

    /// Audio thread. What has changed since `known` were down, which it brings up to date.
    pub fn events(&self, known: &mut u128) -> impl Iterator<Item = NoteEvent> + use<> {
        let down = self.down.get() | self.struck.joined(|half| half.swap(0, Relaxed));
        let changed = std::mem::replace(known, down) ^ down;
        (0..u128::BITS - changed.leading_zeros()).filter(move |key| changed >> key & 1 == 1).map(move |key| {
            let id = NoteId::of_midi(0, key as u8);
            if down >> key & 1 == 1 { NoteEvent::On(id, VELOCITY) } else { NoteEvent::Off(id) }
        })
    }
}

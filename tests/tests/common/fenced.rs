//! A channel that ends where memory does, so that one sample read or written past it stops the test.

use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ffi::{c_int, c_void};

/// A whole number of pages on every processor.
const FENCE_BYTES: usize = 1 << 16;
const ROOM_BYTES: usize = 2 * FENCE_BYTES;
const NO_ACCESS: c_int = 0;
const READ_AND_WRITE: c_int = 3;

unsafe extern "C" {
    fn mprotect(start: *mut c_void, bytes: usize, access: c_int) -> c_int;
}

pub struct Fenced(*mut u8);

impl Fenced {
    pub fn new() -> Self {
        // SAFETY: the layout is not empty, and the fence lies within it.
        unsafe {
            let start = alloc_zeroed(layout());
            assert!(!start.is_null());
            assert_eq!(mprotect(start.add(ROOM_BYTES).cast(), FENCE_BYTES, NO_ACCESS), 0);
            Self(start)
        }
    }

    /// The last `count` samples before the fence.
    pub fn samples(&mut self, count: usize) -> &mut [f32] {
        assert!(4 * count <= ROOM_BYTES);
        // SAFETY: they lie within the room, and any bytes are a valid sample.
        unsafe { std::slice::from_raw_parts_mut(self.0.add(ROOM_BYTES - 4 * count).cast(), count) }
    }

    /// Fills the last `count` samples with noise, and points to the first of them.
    pub fn noise(&mut self, count: usize, random: &mut fastrand::Rng) -> *mut f32 {
        let samples = self.samples(count);
        samples.fill_with(|| random.f32() - 0.5);
        samples.as_mut_ptr()
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this, and the allocator gets it back as it gave it.
        unsafe {
            mprotect(self.0.add(ROOM_BYTES).cast(), FENCE_BYTES, READ_AND_WRITE);
            dealloc(self.0, layout());
        }
    }
}

fn layout() -> Layout {
    Layout::from_size_align(ROOM_BYTES + FENCE_BYTES, FENCE_BYTES).unwrap()
}

/// A sample of a block, or one just outside it, or one far away.
pub fn any_time(samples: usize, random: &mut fastrand::Rng) -> i32 {
    let samples = samples as i32;
    match random.u8(..8) {
        0 => samples,
        1 => samples + random.i32(1..5000),
        2 => -random.i32(1..5000),
        3 => random.choice([i32::MIN, i32::MAX]).unwrap(),
        _ => random.i32(0..samples.max(1)),
    }
}

/// Mostly one from 0 to 1.
pub fn any_value(random: &mut fastrand::Rng) -> f64 {
    if random.u8(..8) > 0 {
        return random.f64();
    }
    random.choice([f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, 1e30, -1e300]).unwrap()
}

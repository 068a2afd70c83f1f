//! The library's entry points. They stand in for nice-plug's macros, so that each new instance can be repaired.

mod clap;
mod vst3;

use std::ptr::null_mut;

pub use self::clap::ClapLatency;
pub use self::vst3::Vst3Repairs;

/// A host's input bus as a left and a right channel, or `None` if it has no sound to give. nice-plug follows a bus's
/// channels even when they are null, as those of a deactivated one may be, and leaves the right of a mono one silent.
///
/// # Safety
/// `channels` is null, or points to `count` pointers.
unsafe fn left_and_right(channels: *mut *mut f32, count: usize) -> Option<[*mut f32; 2]> {
    let last = count.checked_sub(1).filter(|_| !channels.is_null())?;
    // SAFETY: the caller's promise.
    Some([0, 1].map(|channel| unsafe { *channels.add(last.min(channel)) })).filter(|pair| !pair.contains(&null_mut()))
}

//! Fault: nice-plug follows a bus's channels even when they are null, as those of a deactivated one may be, and leaves
//! the right of a mono one silent.

use std::ptr::null_mut;

/// A host's bus as a left and a right channel, or `None` if it has no sound to give.
///
/// # Safety
/// `channels` is null, or points to `count` pointers.
pub unsafe fn left_and_right(channels: *mut *mut f32, count: usize) -> Option<[*mut f32; 2]> {
    let last = count.checked_sub(1).filter(|_| !channels.is_null())?;
    // SAFETY: the caller's promise.
    let pair = [0, 1].map(|channel| unsafe { *channels.add(last.min(channel)) });
    (!pair.contains(&null_mut())).then_some(pair)
}

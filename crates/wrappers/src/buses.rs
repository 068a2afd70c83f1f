//! Fault: nice-plug follows a bus's channels even when they are null, as those of a deactivated one may be, and leaves
//! the right of a mono one silent. It writes the output before it has read the sidechain, though a host may use one
//! buffer for both. On a mono track it drops the right of a stereo sidechain. And with no main input, it plays whatever
//! the output's buffer held.

use std::ptr::null_mut;

use atomic_refcell::AtomicRefCell;

/// A left and a right channel, or `None` if the bus has no sound to give.
pub type Bus = Option<[*mut f32; 2]>;

/// Of the main input's left and right, and of the sidechain's.
#[derive(Default)]
pub struct InputCopies(AtomicRefCell<[[Vec<f32>; 2]; 2]>);

impl InputCopies {
    pub fn make_room(&self, samples: usize) {
        if let Ok(mut copies) = self.0.try_borrow_mut() {
            copies.iter_mut().flatten().for_each(|copy| *copy = vec![0.0; samples]);
        }
    }

    /// Audio thread. Calls `process` with copies of the two inputs, which are mixed down if the output `is_mono`.
    ///
    /// # Safety
    /// Each channel holds `samples`.
    pub unsafe fn with<T>(
        &self,
        inputs: [Bus; 2],
        samples: usize,
        is_mono: bool,
        process: impl FnOnce([Bus; 2]) -> T,
    ) -> T {
        let Some(mut copies) = self.0.try_borrow_mut().ok().filter(|copies| samples <= copies[0][0].len()) else {
            return process(inputs);
        };
        let copy = |bus: usize| {
            let [of_left, of_right] = copies[bus].each_mut().map(|copy| &mut copy[..samples]);
            let Some([left, right]) = inputs[bus] else {
                of_left.fill(0.0);
                of_right.fill(0.0);
                return Some([of_left.as_mut_ptr(), of_right.as_mut_ptr()]);
            };
            // SAFETY: the caller's promise.
            unsafe {
                of_left.copy_from_slice(std::slice::from_raw_parts(left, samples));
                of_right.copy_from_slice(std::slice::from_raw_parts(right, samples));
            }
            if is_mono && left != right {
                of_left.iter_mut().zip(&*of_right).for_each(|(left, right)| *left = 0.5 * (*left + right));
            }
            Some([of_left.as_mut_ptr(), of_right.as_mut_ptr()])
        };
        let copied = [0, 1].map(copy);
        process(copied)
    }
}

/// # Safety
/// `channels` is null, or points to `count` pointers.
pub unsafe fn left_and_right(channels: *mut *mut f32, count: usize) -> Bus {
    let last = count.checked_sub(1).filter(|_| !channels.is_null())?;
    // SAFETY: the caller's promise.
    let pair = [0, 1].map(|channel| unsafe { *channels.add(last.min(channel)) });
    (!pair.contains(&null_mut())).then_some(pair)
}

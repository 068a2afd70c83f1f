//! A copy of a system exclusive message, which can outlive the host's call.

/// Enough for a reset or a tuning of the octave. Longer messages are dumps, and are left out.
const MOST_BYTES: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SysEx {
    bytes: [u8; MOST_BYTES],
    length: u8,
}

impl SysEx {
    /// Fault: both wrappers abort on a message whose bytes are null.
    ///
    /// # Safety
    /// `bytes` is null, or points to `length` bytes.
    pub unsafe fn copy(bytes: *const u8, length: u32) -> Option<Self> {
        let length = length as usize;
        if bytes.is_null() || !(1..=MOST_BYTES).contains(&length) {
            return None;
        }
        let mut copy = Self { bytes: [0; MOST_BYTES], length: length as u8 };
        // SAFETY: the caller's promise.
        copy.bytes[..length].copy_from_slice(unsafe { std::slice::from_raw_parts(bytes, length) });
        Some(copy)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

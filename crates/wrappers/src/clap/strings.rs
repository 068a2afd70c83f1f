use std::ffi::{CStr, c_char};

/// # Safety
/// `text` is null or ends in a zero.
pub unsafe fn equals(text: *const c_char, expected: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == expected
}

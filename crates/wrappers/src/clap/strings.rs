use std::ffi::{CStr, CString, c_char};

/// # Safety
/// `text` is null or ends in a zero.
pub unsafe fn equals(text: *const c_char, expected: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == expected
}

/// Empty if `text` has a zero in it.
pub fn c_string(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}

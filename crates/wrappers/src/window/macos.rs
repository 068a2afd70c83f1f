//! Fault: baseview draws on `NSView`'s display link, without asking whether there is one. Before macOS 14 there is not,
//! and the host would crash.

use std::ffi::{c_char, c_void};

#[link(name = "objc")]
unsafe extern "C" {
    fn objc_getClass(name: *const c_char) -> *const c_void;
    fn sel_registerName(name: *const c_char) -> *const c_void;
    fn class_getInstanceMethod(class: *const c_void, selector: *const c_void) -> *const c_void;
}

pub fn has_a_display_link() -> bool {
    // SAFETY: the Objective-C runtime's own functions, which take a class that is null.
    unsafe {
        let selector = sel_registerName(c"displayLinkWithTarget:selector:".as_ptr());
        !class_getInstanceMethod(objc_getClass(c"NSView".as_ptr()), selector).is_null()
    }
}

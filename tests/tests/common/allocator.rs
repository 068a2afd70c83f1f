//! Counts calls to the C allocator, which is what the loaded bundle's Rust allocator uses. On Windows none are seen.

use std::cell::Cell;
#[cfg(target_os = "linux")]
use std::ffi::{c_int, c_void};

thread_local! {
    pub static COUNTING: Cell<bool> = const { Cell::new(false) };
    pub static CALLS: Cell<usize> = const { Cell::new(0) };
}

#[cfg(target_os = "linux")]
macro_rules! counted {
    ($name:ident, $real:ident, ($($argument:ident: $kind:ty),*) -> $result:ty) => {
        unsafe extern "C" {
            fn $real($($argument: $kind),*) -> $result;
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            CALLS.set(CALLS.get() + usize::from(COUNTING.get()));
            // SAFETY: glibc's own function, with the caller's arguments.
            unsafe { $real($($argument),*) }
        }
    };
}

#[cfg(target_os = "linux")]
counted!(malloc, __libc_malloc, (size: usize) -> *mut c_void);
#[cfg(target_os = "linux")]
counted!(calloc, __libc_calloc, (count: usize, size: usize) -> *mut c_void);
#[cfg(target_os = "linux")]
counted!(realloc, __libc_realloc, (memory: *mut c_void, size: usize) -> *mut c_void);
#[cfg(target_os = "linux")]
counted!(memalign, __libc_memalign, (alignment: usize, size: usize) -> *mut c_void);
#[cfg(target_os = "linux")]
counted!(free, __libc_free, (memory: *mut c_void) -> ());

#[cfg(target_os = "linux")]
#[unsafe(no_mangle)]
unsafe extern "C" fn posix_memalign(memory: *mut *mut c_void, alignment: usize, size: usize) -> c_int {
    const OUT_OF_MEMORY: c_int = 12;
    // SAFETY: the caller gives a place for the pointer.
    unsafe {
        *memory = memalign(alignment, size);
        if (*memory).is_null() { OUT_OF_MEMORY } else { 0 }
    }
}

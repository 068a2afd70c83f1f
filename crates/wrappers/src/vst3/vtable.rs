//! Replaces some methods of one COM object, which nice-plug has made and gives no other way to change.

use std::sync::Arc;

use crate::host::Host;

/// The object points to this in place of its own table, and so each method finds the rest.
#[repr(C)]
pub struct Patched<V> {
    repaired: V,
    pub original: V,
    /// It owns this table.
    host: *const Host,
}

// SAFETY: nothing in it changes, and `Host` can be shared.
unsafe impl<V> Send for Patched<V> {}

impl<V: Copy + 'static> Patched<V> {
    /// `table` is the object's pointer to its table.
    ///
    /// # Safety
    /// No other thread can reach the object yet, and its last call comes before `host` is dropped.
    pub unsafe fn install(table: &mut *const V, host: &Arc<Host>, repair: impl FnOnce(V) -> V) {
        // SAFETY: the caller's promise.
        let original = unsafe { **table };
        let patched = Arc::new(Self { repaired: repair(original), original, host: Arc::as_ptr(host) });
        *table = Arc::as_ptr(&patched).cast();
        host.keep_alive(Box::new(patched));
    }

    /// # Safety
    /// `table` is that of a living object on which [`Self::install`] was called.
    pub unsafe fn of<'a>(table: *const V) -> &'a Self {
        // SAFETY: the caller's promise, and the repaired table is the first field.
        unsafe { &*table.cast() }
    }

    pub fn host(&self) -> &Host {
        // SAFETY: it owns this table.
        unsafe { &*self.host }
    }
}

// SAFETY: as for `Send`.
unsafe impl<V> Sync for Patched<V> {}

//! What is said to a CLAP host, each thing on the thread and at the moment that CLAP allows.
//!
//! Fault: the wrapper lets the latency change while the plugin is active, announces it while that is inactive, and
//! never announces a new tail. It knows the number of voices only from a block, which an editor or a state cannot wait for.

use std::ffi::{CStr, c_char};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_host_preset_load};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::voice_info::{CLAP_EXT_VOICE_INFO, clap_host_voice_info};
use clap_sys::host::clap_host;

use super::strings::c_string;
use crate::host::Host;
use crate::news::Change;

pub struct Callbacks {
    host: &'static clap_host,
    tail: Option<&'static clap_host_tail>,
    is_active: AtomicBool,
    told_latency: AtomicU32,
    told_tail: AtomicU32,
    told_voices: AtomicU32,
    has_asked_to_tell_voices: AtomicBool,
    has_asked_for_a_restart: AtomicBool,
}

/// # Safety
/// `T` is the table of this extension.
pub unsafe fn extension_of<T>(host: &'static clap_host, id: &CStr) -> Option<&'static T> {
    // SAFETY: the caller's promise.
    unsafe { host.get_extension?(host, id.as_ptr()).cast::<T>().as_ref() }
}

/// All of the plugin's voices are counted as 0, which no patch can have.
fn voices_of(shared: &Host) -> u32 {
    shared.plugin.voice_count().unwrap_or(0)
}

impl Callbacks {
    /// During the plugin's `init`. It is dropped with the instance, which the host outlives.
    pub fn new(host: &'static clap_host, shared: &Host) -> Self {
        Self {
            host,
            // SAFETY: the table is that of the extension.
            tail: unsafe { extension_of(host, CLAP_EXT_TAIL) },
            is_active: false.into(),
            told_latency: 0.into(),
            told_tail: 0.into(),
            told_voices: voices_of(shared).into(),
            has_asked_to_tell_voices: false.into(),
            has_asked_for_a_restart: false.into(),
        }
    }

    /// Any thread.
    pub fn request_callback(host: &clap_host) {
        // SAFETY: the host's own function.
        host.request_callback.inspect(|request| unsafe { request(host) });
    }

    /// During activation, the only time at which the latency may change.
    pub fn activated(&self, shared: &Host) -> Option<()> {
        self.is_active.store(true, Relaxed);
        self.has_asked_for_a_restart.store(false, Relaxed);
        self.told_tail.store(shared.plugin.tail_samples(), Relaxed);
        let samples = shared.agreed_latency_samples();
        (self.told_latency.swap(samples, Relaxed) != samples).then_some(())?;
        // SAFETY: the table is that of the extension.
        unsafe { extension_of::<clap_host_latency>(self.host, CLAP_EXT_LATENCY)?.changed?(self.host) };
        Some(())
    }

    pub fn deactivated(&self) {
        self.is_active.store(false, Relaxed);
    }

    /// Audio thread.
    pub fn processed(&self, shared: &Host) {
        self.restart_if_needed(shared);
        self.notice_voices(shared);
        let samples = shared.plugin.tail_samples();
        if self.told_tail.swap(samples, Relaxed) != samples {
            // SAFETY: the host's own function.
            self.tail.and_then(|tail| tail.changed).inspect(|changed| unsafe { changed(self.host) });
        }
    }

    /// Any thread. The host is told of a new number of voices on its main thread.
    pub fn notice_voices(&self, shared: &Host) {
        if self.has_new_voices(shared) && !self.has_asked_to_tell_voices.swap(true, Relaxed) {
            Self::request_callback(self.host);
        }
    }

    /// Main thread.
    pub fn tell_news(&self, shared: &Host) {
        // SAFETY: the host's own functions, from the tables of their extensions.
        unsafe {
            if shared.news.take(Change::Values) {
                let params = extension_of::<clap_host_params>(self.host, CLAP_EXT_PARAMS);
                params.and_then(|params| params.rescan).inspect(|rescan| rescan(self.host, CLAP_PARAM_RESCAN_VALUES));
            }
            if shared.news.take(Change::Project) {
                let state = extension_of::<clap_host_state>(self.host, CLAP_EXT_STATE);
                state.and_then(|state| state.mark_dirty).inspect(|mark_dirty| mark_dirty(self.host));
            }
        }
        self.tell_voices(shared);
        shared.news.take(Change::Latency);
        self.restart_if_needed(shared);
    }

    /// Main thread.
    ///
    /// # Safety
    /// The two strings are null or end in a zero.
    pub unsafe fn preset_loaded(
        &self,
        error: Option<&String>,
        kind: u32,
        location: *const c_char,
        key: *const c_char,
    ) -> Option<()> {
        // SAFETY: the caller's promise, and the table is that of the extension.
        unsafe {
            let ids = [CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT];
            let table = ids.into_iter().find_map(|id| extension_of::<clap_host_preset_load>(self.host, id))?;
            match error {
                None => table.loaded?(self.host, kind, location, key),
                Some(error) => table.on_error?(self.host, kind, location, key, 0, c_string(error).as_ptr()),
            }
        }
        Some(())
    }

    /// A host may ask for the voices only while the plugin is active, so it is told only then.
    fn has_new_voices(&self, shared: &Host) -> bool {
        self.is_active.load(Relaxed) && voices_of(shared) != self.told_voices.load(Relaxed)
    }

    fn tell_voices(&self, shared: &Host) {
        self.has_asked_to_tell_voices.store(false, Relaxed);
        if !self.has_new_voices(shared) {
            return;
        }
        self.told_voices.store(voices_of(shared), Relaxed);
        // SAFETY: the host's own function, from the table of its extension.
        unsafe {
            let table = extension_of::<clap_host_voice_info>(self.host, CLAP_EXT_VOICE_INFO);
            if let Some(changed) = table.and_then(|table| table.changed) {
                changed(self.host);
            }
        }
    }

    /// Once in an activation at most.
    fn restart_if_needed(&self, shared: &Host) {
        let is_needed =
            self.is_active.load(Relaxed) && shared.plugin.latency_samples() != self.told_latency.load(Relaxed);
        if is_needed && !self.has_asked_for_a_restart.swap(true, Relaxed) {
            // SAFETY: the host's own function.
            self.host.request_restart.inspect(|request| unsafe { request(self.host) });
        }
    }
}

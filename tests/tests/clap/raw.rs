//! Calls to the plugin that clack-host would not make, or has no method for.

use std::mem::zeroed;
use std::ptr::{null, null_mut};

use betwixt_hosts::Instance;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::*;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process};

/// The bytes of any event, in the order given.
#[derive(Default)]
pub struct Events(Vec<[u64; 16]>);

impl Events {
    /// Fills in the header, which each kind of event starts with.
    pub fn push<T>(&mut self, time: u32, kind: u16, event: T) {
        let mut bytes = [0_u64; 16];
        assert!((size_of::<clap_event_header>()..=size_of_val(&bytes)).contains(&size_of::<T>()));
        let size = size_of::<T>() as u32;
        let header = clap_event_header { size, time, space_id: CLAP_CORE_EVENT_SPACE_ID, type_: kind, flags: 0 };
        // SAFETY: both fit.
        unsafe {
            bytes.as_mut_ptr().cast::<T>().write(event);
            bytes.as_mut_ptr().cast::<clap_event_header>().write(header);
        }
        self.0.push(bytes);
    }

    pub fn note(&mut self, time: u32, kind: u16, key: i16) {
        let note = clap_event_note { header: header(), note_id: -1, port_index: 0, channel: 0, key, velocity: 0.8 };
        self.push(time, kind, note);
    }

    pub fn midi(&mut self, time: u32, data: [u8; 3]) {
        self.push(time, CLAP_EVENT_MIDI, clap_event_midi { header: header(), port_index: 0, data });
    }

    pub fn value(&mut self, time: u32, plugin: &Instance, name: &str, value: f64) {
        let event = clap_event_param_value {
            header: header(),
            param_id: plugin.parameters()[name].get(),
            cookie: null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value,
        };
        self.push(time, CLAP_EVENT_PARAM_VALUE, event);
    }

    fn table(&self) -> clap_input_events {
        unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
            // SAFETY: the context is the events.
            unsafe { &*(*list).ctx.cast::<Events>() }.0.len() as u32
        }
        unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
            // SAFETY: the context is the events.
            unsafe { &*(*list).ctx.cast::<Events>() }.0[index as usize].as_ptr().cast()
        }
        clap_input_events { ctx: std::ptr::from_ref(self).cast_mut().cast(), size: Some(size), get: Some(get) }
    }
}

/// For [`Events::push`] to fill in.
pub fn header() -> clap_event_header {
    clap_event_header { size: 0, time: 0, space_id: 0, type_: 0, flags: 0 }
}

/// A song that is playing at 120 beats a minute.
pub fn song_at(seconds: f64) -> clap_event_transport {
    let timelines = CLAP_TRANSPORT_HAS_BEATS_TIMELINE | CLAP_TRANSPORT_HAS_SECONDS_TIMELINE;
    clap_event_transport {
        flags: timelines | CLAP_TRANSPORT_HAS_TEMPO | CLAP_TRANSPORT_IS_PLAYING,
        song_pos_beats: (2.0 * seconds * CLAP_BEATTIME_FACTOR as f64) as i64,
        song_pos_seconds: (seconds * CLAP_SECTIME_FACTOR as f64) as i64,
        tempo: 120.0,
        // SAFETY: the rest are numbers, for which zeroes are valid.
        ..unsafe { zeroed() }
    }
}

pub fn bus(channels: &mut [*mut f32]) -> clap_audio_buffer {
    let channel_count = channels.len() as u32;
    clap_audio_buffer { data32: channels.as_mut_ptr(), data64: null_mut(), channel_count, latency: 0, constant_mask: 0 }
}

/// # Safety
/// Each channel of each bus is null, or holds `samples`.
pub unsafe fn process_buses(
    plugin: &mut Instance,
    samples: usize,
    (inputs, outputs): (&[clap_audio_buffer], &mut [clap_audio_buffer]),
    events: &Events,
    song: Option<clap_event_transport>,
) {
    let block = clap_process {
        steady_time: -1,
        frames_count: samples as u32,
        transport: song.as_ref().map_or(null(), std::ptr::from_ref),
        audio_inputs: inputs.as_ptr(),
        audio_outputs: outputs.as_mut_ptr(),
        audio_inputs_count: inputs.len() as u32,
        audio_outputs_count: outputs.len() as u32,
        in_events: &events.table(),
        out_events: null(),
    };
    let around_process = plugin.around_process;
    let handle = plugin.handle();
    let raw = handle.as_raw();
    around_process(true);
    // SAFETY: the caller's promise, and the plugin is processing.
    let status = unsafe { raw.process.unwrap()(raw, &block) };
    around_process(false);
    assert_ne!(status, CLAP_PROCESS_ERROR);
}

/// One block with no input, into buffers that hold what was left in them. Returns the left channel.
pub fn process(plugin: &mut Instance, samples: usize, events: &Events, song: Option<clap_event_transport>) -> Vec<f32> {
    let mut left = vec![0.25; samples];
    let mut right = vec![0.25; samples];
    let mut channels = [left.as_mut_ptr(), right.as_mut_ptr()];
    // SAFETY: both channels hold the block.
    unsafe { process_buses(plugin, samples, (&[], &mut [bus(&mut channels)]), events, song) };
    left
}

pub fn flush(plugin: &mut Instance, events: &Events) {
    let around_process = plugin.around_process;
    let handle = plugin.handle();
    let raw = handle.as_raw();
    // SAFETY: the table is that of the extension, and no block is being processed.
    unsafe {
        let params = raw.get_extension.unwrap()(raw, CLAP_EXT_PARAMS.as_ptr()).cast::<clap_plugin_params>();
        around_process(true);
        (*params).flush.unwrap()(raw, &events.table(), null());
        around_process(false);
    }
}

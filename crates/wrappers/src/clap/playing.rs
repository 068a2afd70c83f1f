//! Takes a CLAP host's blocks and flushes to the wrapper.
//!
//! Fault: the wrapper drops the notes and controllers that come in a flush, or in a block that it cannot play. It
//! aborts on a block that comes before the first activation.

use std::ptr::null;

use clap_sys::events::{clap_event_header, clap_input_events};
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};

use super::event::Event;
use super::event_list::{EventList, Timeline};
use super::process::with_safe_buses;
use super::transport;
use crate::host::Host;
use crate::room::{MOST_WAITING_EVENTS, has_room};

/// What the last activation agreed on.
#[derive(Clone, Copy)]
pub struct Format {
    pub channels: u32,
    pub sample_rate_hz: f64,
}

/// All but its constructor is for the audio thread, or for when the plugin is inactive.
pub struct Playing {
    pub format: Option<Format>,
    /// For the start of the next block.
    waiting: Vec<Event>,
}

impl Playing {
    pub fn new() -> Self {
        Self { format: None, waiting: Vec::with_capacity(MOST_WAITING_EVENTS) }
    }

    /// After a reset, a host would not end a note that it had sent before.
    pub fn forget_waiting(&mut self) {
        self.waiting.clear();
    }

    /// Calls `process` with the block as the wrapper can take it.
    ///
    /// # Safety
    /// `block` is the host's.
    pub unsafe fn process(
        &mut self,
        host: &Host,
        block: &clap_process,
        process: impl FnOnce(&clap_process) -> clap_process_status,
    ) -> clap_process_status {
        let Some(format) = self.format else { return CLAP_PROCESS_ERROR };
        let with_safe_events = |block: &clap_process| {
            // SAFETY: the caller's promise. The output has been checked.
            unsafe {
                let has_every_channel =
                    block.audio_outputs.as_ref().is_some_and(|output| output.channel_count == format.channels);
                let reaches_the_plugin = has_every_channel && block.frames_count > 0;
                let waiting = if reaches_the_plugin { &self.waiting[..] } else { &[] };
                let list = EventList::new(waiting, block.in_events, block.frames_count, format.sample_rate_hz);
                let at_start = block.transport.as_ref();
                let at_start = at_start.map(|&given| transport::at_block_start(given, 0, format.sample_rate_hz));
                let status = process(&clap_process {
                    in_events: &list.table(),
                    transport: at_start.as_ref().map_or(null(), std::ptr::from_ref),
                    ..*block
                });
                if reaches_the_plugin {
                    self.waiting.clear();
                } else {
                    self.keep_notes(block.in_events);
                }
                status
            }
        };
        // SAFETY: the caller's promise.
        unsafe {
            note_points(host, block);
            with_safe_buses(host, block, format.channels, with_safe_events)
        }
    }

    /// Calls `flush` with each change of a parameter, in a list of its own.
    ///
    /// # Safety
    /// `events` is null or the host's.
    pub unsafe fn flush(&mut self, events: *const clap_input_events, mut flush: impl FnMut(&clap_input_events)) {
        // SAFETY: the caller's promise.
        unsafe {
            self.keep_notes(events);
            for event in Event::all_of(events) {
                if !event.is_for_notes() {
                    let mut event = event.at(0);
                    flush(&clap_input_events {
                        ctx: event.pointer().cast_mut().cast(),
                        size: Some(one),
                        get: Some(only),
                    });
                }
            }
        }
    }

    /// # Safety
    /// `events` is null or the host's.
    unsafe fn keep_notes(&mut self, events: *const clap_input_events) {
        // SAFETY: the caller's promise.
        for event in unsafe { Event::all_of(events) } {
            if event.is_for_notes() && has_room(self.waiting.len(), MOST_WAITING_EVENTS, event.is_release()) {
                self.waiting.push(event.at(0));
            }
        }
    }
}

extern "C" fn one(_: *const clap_input_events) -> u32 {
    1
}

unsafe extern "C" fn only(list: *const clap_input_events, _: u32) -> *const clap_event_header {
    // SAFETY: the wrapper passes the list that it was given, whose context is the event.
    unsafe { (*list).ctx.cast() }
}

/// # Safety
/// `block` is the host's.
unsafe fn note_points(host: &Host, block: &clap_process) {
    let mut timeline = Timeline::of_block(block.frames_count);
    let point = |event: Event| {
        let sample = timeline.place(event);
        let Event::Value(change) = event else { return None };
        Some((sample as usize, host.ids.find(change.param_id)?))
    };
    // SAFETY: the caller's promise.
    let events = unsafe { Event::all_of(block.in_events) };
    host.points.start_block(events.filter_map(point));
}

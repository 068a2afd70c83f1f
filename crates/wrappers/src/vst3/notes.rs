//! Queues a VST3 host's notes and controllers for the plugin, in the wrapper's place.
//!
//! Fault: the wrapper drops those that come in a call with no samples, which is how a host flushes parameters. It also
//! plays an event that is early at the end of its block, and reads one that the host has failed to give.

use std::cmp::Reverse;

use atomic_refcell::AtomicRefCell;
use nice_plug::midi::sysex::SysExMessage;
use nice_plug::prelude::NoteEvent;
use vst3::ComRef;
use vst3::Steinberg::Vst::{Event, IEventListTrait, ProcessData};
use vst3::Steinberg::kResultOk;

use super::controllers::Controllers;
use super::midi_event::MidiEvent;
use super::note_events::Translator;
use crate::room::{MOST_EVENTS, MOST_WAITING_EVENTS, has_room};

/// All but its constructor is for the audio thread, or for when that is stopped.
pub struct Notes(AtomicRefCell<Inner>);

struct Inner {
    controllers: Controllers,
    translator: Translator,
    /// While the plugin plays a block, the next to be played is last. Between blocks it is first.
    queue: Vec<Queued>,
}

struct Queued {
    /// As the host gave it, so that events outside the block keep their order.
    offset: i32,
    turn: Turn,
    arrival: usize,
    /// The sample of the block at which it is played.
    timing: u32,
    event: MidiEvent,
}

/// The order at one sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Waited,
    /// It may be a reset, which must not undo what comes with it.
    SysEx,
    /// A note starts with the bend and the pedals that come with it.
    Controller,
    Note,
}

impl Notes {
    pub fn new() -> Self {
        Self(AtomicRefCell::new(Inner {
            controllers: Controllers::new(),
            translator: Translator::new(),
            queue: Vec::with_capacity(MOST_EVENTS),
        }))
    }

    /// Queues the block's events behind those that have waited for it.
    ///
    /// # Safety
    /// `data` is the host's.
    pub unsafe fn start_block(&self, data: &ProcessData) {
        let Ok(mut inner) = self.0.try_borrow_mut() else { return };
        let Inner { controllers, translator, queue } = &mut *inner;
        let last_sample = data.numSamples.max(1) - 1;
        let mut push = |offset: i32, event: MidiEvent| {
            let turn = match event {
                MidiEvent::SysEx(_) => Turn::SysEx,
                MidiEvent::Controller { .. } => Turn::Controller,
                MidiEvent::Note(..) => Turn::Note,
            };
            let arrival = queue.len();
            let timing = offset.clamp(0, last_sample) as u32;
            if has_room(arrival, MOST_EVENTS, event.is_release()) {
                queue.push(Queued { offset, turn, arrival, timing, event });
            }
        };
        // SAFETY: the caller's promise. Each index is below the count, and zeroes are a valid event.
        unsafe {
            for point in controllers.read(data.inputParameterChanges) {
                push(point.offset, point.event());
            }
            if let Some(events) = ComRef::from_raw(data.inputEvents) {
                for index in 0..events.getEventCount() {
                    let mut event: Event = std::mem::zeroed();
                    if events.getEvent(index, &mut event) == kResultOk {
                        translator.translate(&event, |translated| push(event.sampleOffset, translated));
                    }
                }
            }
        }
        queue.sort_unstable_by_key(|queued| Reverse((queued.offset, queued.turn, queued.arrival)));
    }

    pub fn pop<S: SysExMessage>(&self) -> Option<NoteEvent<S>> {
        let mut inner = self.0.try_borrow_mut().ok()?;
        while let Some(queued) = inner.queue.pop() {
            if let Some(event) = queued.event.for_plugin(queued.timing) {
                return Some(event);
            }
        }
        None
    }

    /// What the plugin has not taken waits for the start of the next block.
    pub fn end_block(&self) {
        let Ok(mut inner) = self.0.try_borrow_mut() else { return };
        inner.queue.reverse();
        let mut kept = 0;
        inner.queue.retain_mut(|queued| {
            if !has_room(kept, MOST_WAITING_EVENTS, queued.event.is_release()) {
                return false;
            }
            *queued = Queued { offset: i32::MIN, turn: Turn::Waited, arrival: kept, timing: 0, event: queued.event };
            kept += 1;
            true
        });
    }

    pub fn clear(&self) {
        if let Ok(mut inner) = self.0.try_borrow_mut() {
            inner.queue.clear();
        }
    }
}

//! A block's events as the wrapper can take them: in order of time, and inside the block.
//!
//! Fault: the wrapper cuts the block at each change of a parameter or of the transport, wherever that is timed, and so
//! reads and writes past the host's buffers. It plays a note that is out of order late, after those that follow it.

use std::cell::{Cell, RefCell};
use std::ptr::null;

use clap_sys::events::{clap_event_header, clap_input_events};

use super::event::Event;
use super::transport;
use crate::room::{MOST_EVENTS, has_room};

/// Gives each event its sample. One that is out of order is played straight after the one before it, and one that is
/// past the end on the last sample.
#[derive(Clone, Copy)]
pub struct Timeline {
    now: u32,
    last_sample: u32,
}

impl Timeline {
    pub fn of_block(samples: u32) -> Self {
        Self { now: 0, last_sample: samples.saturating_sub(1) }
    }

    pub fn place(&mut self, event: Event) -> u32 {
        self.now = event.time().clamp(self.now, self.last_sample);
        self.now
    }
}

/// It lives on the audio thread's stack. The host's events are copied one by one as the wrapper asks for them, so there
/// is no limit to a block's automation. The wrapper asks in order, and again for the event at which it cut the block.
pub struct EventList<'a> {
    /// They come first.
    waiting: &'a [Event],
    of_host: *const clap_input_events,
    sample_rate_hz: f64,
    timeline: Cell<Timeline>,
    /// The index that was last asked for, and the answer.
    last_asked: Cell<Option<(u32, *const clap_event_header)>>,
    /// Since the block was last cut, which is when the wrapper empties its own queue.
    given: Cell<usize>,
    copy: RefCell<Option<Event>>,
    /// The wrapper keeps a pointer to one change of the transport while it looks at the next, so these take turns.
    transport_copies: [RefCell<Option<Event>>; 2],
    transports_given: Cell<usize>,
}

impl<'a> EventList<'a> {
    /// # Safety
    /// `of_host` is null or the host's, and outlives the list.
    pub unsafe fn new(
        waiting: &'a [Event],
        of_host: *const clap_input_events,
        samples: u32,
        sample_rate_hz: f64,
    ) -> Self {
        Self {
            waiting,
            of_host,
            sample_rate_hz,
            timeline: Cell::new(Timeline::of_block(samples)),
            last_asked: Cell::new(None),
            given: Cell::new(0),
            copy: RefCell::new(None),
            transport_copies: Default::default(),
            transports_given: Cell::new(0),
        }
    }

    /// The table must not outlive the list.
    pub fn table(&self) -> clap_input_events {
        clap_input_events { ctx: std::ptr::from_ref(self).cast_mut().cast(), size: Some(size), get: Some(get) }
    }

    /// Null is an event to pass over.
    fn get(&self, index: u32) -> *const clap_event_header {
        if let Some((last_index, answer)) = self.last_asked.get()
            && last_index == index
        {
            self.given.set(1);
            return answer;
        }
        let answer = self.next(index).map_or(null(), |event| self.keep(event));
        self.last_asked.set(Some((index, answer)));
        answer
    }

    fn next(&self, index: u32) -> Option<Event> {
        let mut event = match self.waiting.get(index as usize) {
            Some(&event) => event,
            // SAFETY: the list is the host's, and the wrapper's index is below the count of the two together.
            None => unsafe { Event::read(self.of_host, index - self.waiting.len() as u32) }?,
        };
        let mut timeline = self.timeline.get();
        let sample = timeline.place(event);
        self.timeline.set(timeline);
        if let Event::Transport(change) = &mut event {
            // The next block brings its own transport.
            if change.header.time > timeline.last_sample {
                return None;
            }
            *change = transport::at_block_start(*change, change.header.time, self.sample_rate_hz);
        }
        if event.is_for_notes() && !has_room(self.given.get(), MOST_EVENTS, event.is_release()) {
            return None;
        }
        self.given.set(self.given.get() + 1);
        Some(event.at(sample))
    }

    fn keep(&self, event: Event) -> *const clap_event_header {
        let mut place = &self.copy;
        if matches!(event, Event::Transport(_)) {
            place = &self.transport_copies[self.transports_given.get() % 2];
            self.transports_given.set(self.transports_given.get() + 1);
        }
        place.borrow_mut().insert(event).pointer()
    }
}

unsafe extern "C" fn size(table: *const clap_input_events) -> u32 {
    // SAFETY: only `EventList::table` makes a table with this function.
    unsafe {
        let list = &*(*table).ctx.cast::<EventList>();
        Event::count_of(list.of_host).saturating_add(list.waiting.len() as u32)
    }
}

unsafe extern "C" fn get(table: *const clap_input_events, index: u32) -> *const clap_event_header {
    // SAFETY: only `EventList::table` makes a table with this function.
    unsafe { &*(*table).ctx.cast::<EventList>() }.get(index)
}

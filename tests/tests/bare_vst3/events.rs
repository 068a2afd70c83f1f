//! A block's notes, as a VST3 host hands them to a plugin.

use vst3::Class;
use vst3::Steinberg::Vst::Event_::EventTypes_;
use vst3::Steinberg::Vst::{
    Event, Event__type0, IEventList, IEventListTrait, NoteExpressionValueEvent, NoteOffEvent, NoteOnEvent,
};
use vst3::Steinberg::{kResultOk, tresult};

pub struct Events(pub Vec<Event>);

impl Class for Events {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Events {
    unsafe fn getEventCount(&self) -> i32 {
        self.0.len() as i32
    }

    unsafe fn getEvent(&self, index: i32, event: *mut Event) -> tresult {
        // SAFETY: the plugin gives a place for it.
        unsafe { *event = self.0[index as usize] };
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        unreachable!("a plugin only reads its input")
    }
}

pub fn note_on(sample: i32, id: i32, pitch: i16, cents: f32) -> Event {
    let note = NoteOnEvent { channel: 0, pitch, tuning: cents, velocity: 0.8, length: 0, noteId: id };
    event(sample, EventTypes_::kNoteOnEvent as u16, Event__type0 { noteOn: note })
}

pub fn note_off(sample: i32, id: i32, pitch: i16) -> Event {
    let note = NoteOffEvent { channel: 0, pitch, tuning: 0.0, velocity: 0.0, noteId: id };
    event(sample, EventTypes_::kNoteOffEvent as u16, Event__type0 { noteOff: note })
}

pub fn expression(sample: i32, id: i32, kind: u32, value: f64) -> Event {
    let expression = NoteExpressionValueEvent { typeId: kind, noteId: id, value };
    event(sample, EventTypes_::kNoteExpressionValueEvent as u16, Event__type0 { noteExpressionValue: expression })
}

pub fn event(sample: i32, kind: u16, body: Event__type0) -> Event {
    Event { busIndex: 0, sampleOffset: sample, ppqPosition: 0.0, flags: 0, r#type: kind, __field0: body }
}

//! How many events are taken at once.
//!
//! Fault: nice-plug allocates on the audio thread when a block has more events than it has room for.

/// A plugin gives this as its `INPUT_EVENT_CAPACITY`.
pub const MOST_EVENTS: usize = 8192;
/// Of those that wait for the next block. It leaves that block room for its own.
pub const MOST_WAITING_EVENTS: usize = MOST_EVENTS / 4;

/// Whether one more event is taken. The last quarter of the room is kept for releases, so that a flood leaves no note
/// hanging.
pub fn has_room(taken: usize, room: usize, is_release: bool) -> bool {
    if is_release { taken < room } else { taken < room - room / 4 }
}

/// Whether this controller, at a value from 0 to 1, can end a note.
pub fn is_releasing_controller(controller: u8, value: f32) -> bool {
    const SUSTAIN: u8 = 64;
    const SOSTENUTO: u8 = 66;
    const ALL_SOUND_OFF: u8 = 120;
    const POLY_MODE: u8 = 127;
    match controller {
        SUSTAIN | SOSTENUTO => value < 0.5,
        ALL_SOUND_OFF..=POLY_MODE => true,
        _ => false,
    }
}

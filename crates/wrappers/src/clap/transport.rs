//! Fault: in each part of a block, the wrapper adds the time since the block's start to the song's position, even to
//! a position that the host gave for a later sample. And if the host gives no tempo, it adds nothing at all.

use clap_sys::events::{CLAP_TRANSPORT_HAS_SECONDS_TIMELINE, CLAP_TRANSPORT_HAS_TEMPO, clap_event_transport};
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};

/// Winds a transport that is for this `sample` back to the block's start, so that the wrapper's sum comes out right.
pub fn at_block_start(mut transport: clap_event_transport, sample: u32, sample_rate_hz: f64) -> clap_event_transport {
    if transport.flags & CLAP_TRANSPORT_HAS_TEMPO == 0 {
        if transport.flags & CLAP_TRANSPORT_HAS_SECONDS_TIMELINE == 0 {
            return transport;
        }
        // This has the wrapper count the seconds on, and no plugin can take it for a real tempo.
        transport.flags |= CLAP_TRANSPORT_HAS_TEMPO;
        transport.tempo = 0.0;
    }
    let seconds = f64::from(sample) / sample_rate_hz;
    let beats = seconds * transport.tempo / 60.0;
    let fixed_seconds = (seconds * CLAP_SECTIME_FACTOR as f64).round() as i64;
    let fixed_beats = (beats * CLAP_BEATTIME_FACTOR as f64).round() as i64;
    transport.song_pos_seconds = transport.song_pos_seconds.saturating_sub(fixed_seconds);
    transport.song_pos_beats = transport.song_pos_beats.saturating_sub(fixed_beats);
    transport
}

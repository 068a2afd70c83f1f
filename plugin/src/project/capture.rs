//! How five seconds of the live sounds are asked for, and come back from the audio thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use betwixt_clips::Clip;
use crossbeam::atomic::AtomicCell;

const CAPTURE_SECONDS: usize = 5;
const _: () = assert!(AtomicCell::<Option<Box<Recording>>>::is_lock_free());

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CaptureRequest {
    pub sides: [bool; 2],
    /// To be kept as clips. Otherwise it is to learn from, and a side that plays a clip of its own is passed over.
    pub as_clips: bool,
}

impl CaptureRequest {
    pub const LEARN: Self = Self { sides: [true; 2], as_clips: false };

    /// An ID has its request in the low three bits, below a serial number.
    pub fn of(id: u64) -> Self {
        Self { sides: [id & 1 != 0, id & 2 != 0], as_clips: id & 4 != 0 }
    }

    fn bits(self) -> u64 {
        u64::from(self.sides[0]) + 2 * u64::from(self.sides[1]) + 4 * u64::from(self.as_clips)
    }
}

/// The ID of the latest request. Each cancels the one before.
pub struct CaptureRequests(AtomicU64);

impl Default for CaptureRequests {
    /// With nothing stored, a capture is wanted.
    fn default() -> Self {
        Self(CaptureRequest::LEARN.bits().into())
    }
}

impl CaptureRequests {
    /// Any thread.
    pub fn set(&self, request: CaptureRequest) {
        self.0.update(SeqCst, SeqCst, |id| (id | 7) + 1 + request.bits());
    }

    pub fn cancel(&self) {
        self.set(CaptureRequest::default());
    }

    pub fn wanted(&self) -> Option<CaptureRequest> {
        self.open_id().map(CaptureRequest::of)
    }

    pub fn open_id(&self) -> Option<u64> {
        Some(self.0.load(SeqCst)).filter(|id| id & 3 != 0)
    }

    /// Fails if a newer request has come.
    fn close(&self, id: u64) -> bool {
        self.0.compare_exchange(id, id & !7, SeqCst, SeqCst).is_ok()
    }
}

pub struct Recording {
    pub request_id: u64,
    pub is_needed: [bool; 2],
    /// The host's sample at which it began.
    pub origin: i64,
    pub sides: [Clip; 2],
}

pub struct Captured {
    pub request: CaptureRequest,
    /// `None` for a side that was not wanted, or was passed over.
    pub clips: [Option<Clip>; 2],
    /// Where on the host's timeline they began.
    pub origin_seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CaptureProgress {
    /// Whether A, and B, have sounded in the last second, or are not needed.
    Waiting([bool; 2]),
    Recording {
        percent: u8,
    },
}

/// One recording, which the audio thread takes out to fill and another to read. Neither waits for the other.
pub struct CaptureBuffer {
    pub requests: Arc<CaptureRequests>,
    pub recording: AtomicCell<Option<Box<Recording>>>,
    /// The last request for which it was filled.
    pub filled_id: AtomicU64,
    pub recorded: AtomicUsize,
    pub are_sounding: [AtomicBool; 2],
    length: usize,
}

impl CaptureBuffer {
    pub fn new(requests: Arc<CaptureRequests>, sample_rate_hz: u32, channels: usize) -> Self {
        let length = CAPTURE_SECONDS * sample_rate_hz as usize;
        let sides = [(); 2].map(|()| Clip { sample_rate_hz, channels: vec![vec![0.0; length]; channels] });
        let recording = Some(Box::new(Recording { request_id: 0, is_needed: [false; 2], origin: 0, sides })).into();
        Self { requests, recording, filled_id: 0.into(), recorded: 0.into(), are_sounding: Default::default(), length }
    }

    /// `None` unless a capture is wanted.
    pub fn progress(&self) -> Option<CaptureProgress> {
        self.requests.open_id().map(|_| match self.recorded.load(Relaxed) {
            0 => CaptureProgress::Waiting(self.are_sounding.each_ref().map(|is_sounding| is_sounding.load(Relaxed))),
            recorded => CaptureProgress::Recording { percent: (100 * recorded / self.length) as u8 },
        })
    }

    pub fn is_filled(&self) -> bool {
        self.requests.open_id() == Some(self.filled_id.load(SeqCst))
    }

    /// A finished capture, once. One whose request has been replaced is dropped.
    pub fn collect(&self) -> Option<Captured> {
        let recording = self.is_filled().then(|| self.recording.take())??;
        let id = recording.request_id;
        let clips = [0, 1].map(|side| recording.is_needed[side].then(|| recording.sides[side].clone()));
        let origin_seconds = recording.origin as f64 / f64::from(recording.sides[0].sample_rate_hz);
        self.recording.store(Some(recording));
        self.requests.close(id).then_some(Captured { request: CaptureRequest::of(id), clips, origin_seconds })
    }
}

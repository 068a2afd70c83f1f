//! Records the two sounds on the audio thread, for the worker to learn from.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64, AtomicUsize, fence};

use betwixt_clips::Clip;

pub const CAPTURE_SECONDS: usize = 5;
/// -60 dBFS.
const THRESHOLD: f32 = 0.001;

/// The latest word on whether to capture: a serial number, which is odd for yes. Each cancels the one before.
pub struct Orders(AtomicU64);

impl Orders {
    /// With nothing stored, a capture is wanted.
    pub fn new() -> Self {
        Self(AtomicU64::new(1))
    }

    /// Any thread.
    pub fn give(&self, capture: bool) {
        self.0.update(SeqCst, SeqCst, |order| (order | 1) + 1 + u64::from(capture));
    }

    /// Cancels `order` unless a newer one has come.
    fn close(&self, order: u64) -> bool {
        self.0.compare_exchange(order, order + 1, SeqCst, SeqCst).is_ok()
    }

    fn open(&self) -> Option<u64> {
        Some(self.0.load(SeqCst)).filter(|order| order % 2 == 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// Whether A, and B, have sounded in the last second.
    Waiting([bool; 2]),
    Recording {
        percent: u8,
    },
}

/// Memory that the audio thread writes and another reads, with neither waiting for the other.
pub struct Tape {
    orders: Arc<Orders>,
    sample_rate_hz: u32,
    channels: usize,
    /// Bits of floats: each channel of A, then each of B.
    samples: Box<[AtomicU32]>,
    recorded: AtomicUsize,
    /// The host's sample at which recording began.
    origin: AtomicI64,
    sounding: [AtomicBool; 2],
    /// The order that the tape is full for.
    filled_order: AtomicU64,
}

impl Tape {
    pub fn new(orders: Arc<Orders>, sample_rate_hz: u32, channels: usize) -> Self {
        let samples =
            (0..2 * channels * CAPTURE_SECONDS * sample_rate_hz as usize).map(|_| AtomicU32::new(0)).collect();
        let (recorded, origin, sounding, filled_order) = Default::default();
        Self { orders, sample_rate_hz, channels, samples, recorded, origin, sounding, filled_order }
    }

    /// `None` unless a capture is wanted.
    pub fn progress(&self) -> Option<Progress> {
        self.orders.open().map(|_| match self.recorded.load(Relaxed) {
            0 => Progress::Waiting(self.sounding.each_ref().map(|sounding| sounding.load(Relaxed))),
            recorded => Progress::Recording { percent: (100 * recorded / self.length()) as u8 },
        })
    }

    /// A finished capture, once. One that a newer order began to record over while it was read is dropped.
    pub fn collect(&self) -> Option<[Clip; 2]> {
        let order = self.orders.open().filter(|&order| order == self.filled_order.load(Acquire))?;
        let read = |track: &[AtomicU32]| track.iter().map(|bits| f32::from_bits(bits.load(Relaxed))).collect();
        let mut tracks = self.samples.chunks_exact(self.length()).map(read);
        let mut clip =
            || Clip { sample_rate_hz: self.sample_rate_hz, channels: tracks.by_ref().take(self.channels).collect() };
        let clips = [clip(), clip()];
        fence(Acquire);
        self.orders.close(order).then_some(clips)
    }

    pub fn origin_seconds(&self) -> f64 {
        self.origin.load(Relaxed) as f64 / f64::from(self.sample_rate_hz)
    }

    fn length(&self) -> usize {
        CAPTURE_SECONDS * self.sample_rate_hz as usize
    }
}

/// The audio thread's end of a [`Tape`].
pub struct Recorder {
    tape: Arc<Tape>,
    order: u64,
    /// For A and B, the samples since each was last above the threshold.
    quiet_samples: [u32; 2],
    recorded: usize,
}

impl Recorder {
    pub fn new(tape: Arc<Tape>) -> Self {
        Self { tape, order: 0, quiet_samples: [u32::MAX; 2], recorded: 0 }
    }

    /// Audio thread. A capture is unbroken, so one that is under way starts again.
    pub fn restart(&mut self) {
        (self.quiet_samples, self.recorded) = ([u32::MAX; 2], 0);
    }

    /// Audio thread. Whatever `b` lacks is silence. `position` is the host's, if it is playing.
    pub fn listen(&mut self, a: &[&mut [f32]], b: &[&mut [f32]], position: Option<i64>) {
        let Some(order) = self.tape.orders.open().filter(|&order| order != self.tape.filled_order.load(Relaxed)) else {
            return self.tape.recorded.store(0, Relaxed);
        };
        if std::mem::replace(&mut self.order, order) != order {
            self.restart();
        }
        fence(Release);
        let (tape, length) = (&*self.tape, self.tape.length());
        let is_sounding = |quiet_samples: u32| quiet_samples <= tape.sample_rate_hz;
        for at in 0..a.first().map_or(0, |channel| channel.len()) {
            for (side, sound) in [a, b].into_iter().enumerate() {
                self.quiet_samples[side] = self.quiet_samples[side].saturating_add(1);
                for channel in 0..tape.channels {
                    let sample = sound.get(channel).and_then(|samples| samples.get(at)).copied();
                    let sample = sample.map_or(0.0, betwixt_engines::playable);
                    tape.samples[(side * tape.channels + channel) * length + self.recorded]
                        .store(sample.to_bits(), Relaxed);
                    if sample.abs() > THRESHOLD {
                        self.quiet_samples[side] = 0;
                    }
                }
            }
            if self.recorded > 0 || self.quiet_samples.into_iter().all(is_sounding) {
                if self.recorded == 0 {
                    tape.origin.store(position.map_or(0, |position| position.saturating_add(at as i64)), Relaxed);
                }
                self.recorded += 1;
            }
            if self.recorded == length {
                tape.filled_order.store(order, Release);
                break;
            }
        }
        tape.recorded.store(self.recorded, Relaxed);
        for (sounding, quiet_samples) in tape.sounding.iter().zip(self.quiet_samples) {
            sounding.store(is_sounding(quiet_samples), Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten seconds at 1 kHz, with single clicks at these samples.
    fn play(recorder: &mut Recorder, in_a: &[usize], in_b: &[usize]) {
        let clicks =
            |at: &[usize]| (0..10_000).map(|now| if at.contains(&now) { 0.5 } else { 0.0 }).collect::<Vec<f32>>();
        for (a, b) in clicks(in_a).chunks_mut(77).zip(clicks(in_b).chunks_mut(77)) {
            recorder.listen(&[a], &[b], None);
        }
    }

    fn recorder() -> (Recorder, Arc<Tape>) {
        let tape = Arc::new(Tape::new(Arc::new(Orders::new()), 1000, 1));
        (Recorder::new(tape.clone()), tape)
    }

    #[test]
    fn capture_starts_when_both_have_sounded_within_a_second_and_keeps_its_gaps() {
        let (mut recorder, tape) = recorder();
        play(&mut recorder, &[100, 3000, 6000], &[1200, 3900]);
        let [a, b] = tape.collect().unwrap();
        assert_eq!((a.len(), b.channels[0][0], a.channels[0][2100]), (5000, 0.5, 0.5));
    }

    #[test]
    fn capture_happens_once_until_it_is_ordered_again() {
        let (mut recorder, tape) = recorder();
        play(&mut recorder, &[0], &[0]);
        assert!(tape.collect().is_some());
        play(&mut recorder, &[0], &[0]);
        assert_eq!((tape.collect(), tape.progress()), (None, None));
        tape.orders.give(true);
        play(&mut recorder, &[9500], &[]);
        assert_eq!(tape.progress(), Some(Progress::Waiting([true, false])));
        play(&mut recorder, &[], &[0]);
        assert!(tape.collect().is_some());
    }

    #[test]
    fn a_cancelled_capture_is_not_collected() {
        let (mut recorder, tape) = recorder();
        play(&mut recorder, &[0], &[0]);
        tape.orders.give(false);
        assert_eq!(tape.collect(), None);
    }
}

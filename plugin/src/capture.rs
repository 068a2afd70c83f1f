//! Records the two sounds on the audio thread, for the worker to learn from.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64, AtomicUsize, fence};

use betwixt_clips::Clip;

pub const CAPTURE_SECONDS: usize = 5;
/// -60 dBFS.
const THRESHOLD: f32 = 0.001;

/// What to capture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Order {
    pub sides: [bool; 2],
    /// To be kept as clips. Otherwise it is to learn from, and a side that plays a clip of its own is passed over.
    pub as_clips: bool,
}

impl Order {
    pub const LEARN: Self = Self { sides: [true; 2], as_clips: false };

    fn of(word: u64) -> Self {
        Self { sides: [word & 1 != 0, word & 2 != 0], as_clips: word & 4 != 0 }
    }
}

/// The latest order in the low three bits, below a serial number. Each cancels the one before.
pub struct Orders(AtomicU64);

impl Orders {
    /// With nothing stored, a capture is wanted.
    pub fn new() -> Self {
        let orders = Self(AtomicU64::new(0));
        orders.give(Order::LEARN);
        orders
    }

    /// Any thread.
    pub fn give(&self, Order { sides: [a, b], as_clips }: Order) {
        self.0
            .update(SeqCst, SeqCst, |word| (word | 7) + 1 + u64::from(a) + 2 * u64::from(b) + 4 * u64::from(as_clips));
    }

    pub fn wanted(&self) -> Option<Order> {
        self.open().map(Order::of)
    }

    /// Cancels `order` unless a newer one has come.
    fn close(&self, order: u64) -> bool {
        self.0.compare_exchange(order, order & !7, SeqCst, SeqCst).is_ok()
    }

    fn open(&self) -> Option<u64> {
        Some(self.0.load(SeqCst)).filter(|order| order & 3 != 0)
    }
}

pub struct Captured {
    pub order: Order,
    /// `None` for a side that was not wanted, or was passed over.
    pub clips: [Option<Clip>; 2],
    /// Where on the host's timeline they began.
    pub origin_seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// Whether A, and B, have sounded in the last second, or are not needed.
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
    is_needed: [AtomicBool; 2],
    /// The order that the tape is full for.
    filled_order: AtomicU64,
}

impl Tape {
    pub fn new(orders: Arc<Orders>, sample_rate_hz: u32, channels: usize) -> Self {
        let samples =
            (0..2 * channels * CAPTURE_SECONDS * sample_rate_hz as usize).map(|_| AtomicU32::new(0)).collect();
        let (recorded, origin, sounding, is_needed, filled_order) = Default::default();
        Self { orders, sample_rate_hz, channels, samples, recorded, origin, sounding, is_needed, filled_order }
    }

    /// `None` unless a capture is wanted.
    pub fn progress(&self) -> Option<Progress> {
        self.orders.open().map(|_| match self.recorded.load(Relaxed) {
            0 => Progress::Waiting(self.sounding.each_ref().map(|sounding| sounding.load(Relaxed))),
            recorded => Progress::Recording { percent: (100 * recorded / self.length()) as u8 },
        })
    }

    /// A finished capture, once. One that a newer order began to record over while it was read is dropped.
    pub fn collect(&self) -> Option<Captured> {
        let order = self.orders.open().filter(|&order| order == self.filled_order.load(Acquire))?;
        let read = |track: &[AtomicU32]| track.iter().map(|bits| f32::from_bits(bits.load(Relaxed))).collect();
        let clips = std::array::from_fn(|side| {
            let tracks = self.samples.chunks_exact(self.length()).skip(side * self.channels).take(self.channels);
            let clip = || Clip { sample_rate_hz: self.sample_rate_hz, channels: tracks.map(read).collect() };
            self.is_needed[side].load(Relaxed).then(clip)
        });
        let origin_seconds = self.origin.load(Relaxed) as f64 / f64::from(self.sample_rate_hz);
        fence(Acquire);
        self.orders.close(order).then_some(Captured { order: Order::of(order), clips, origin_seconds })
    }

    fn length(&self) -> usize {
        CAPTURE_SECONDS * self.sample_rate_hz as usize
    }
}

/// The audio thread's end of a [`Tape`].
pub struct Recorder {
    tape: Arc<Tape>,
    /// With the sides that it needs.
    order: (u64, [bool; 2]),
    /// For A and B, the samples since each was last above the threshold.
    quiet_samples: [u32; 2],
    recorded: usize,
}

impl Recorder {
    pub fn new(tape: Arc<Tape>) -> Self {
        Self { tape, order: (0, [false; 2]), quiet_samples: [u32::MAX; 2], recorded: 0 }
    }

    /// Audio thread. A capture is unbroken, so one that is under way starts again.
    pub fn restart(&mut self) {
        (self.quiet_samples, self.recorded) = ([u32::MAX; 2], 0);
    }

    /// Audio thread. Whatever `b` lacks is silence. `position` is the host's, if it is playing.
    pub fn listen(&mut self, a: &[&mut [f32]], b: &[&[f32]], position: Option<i64>, plays_own_clip: [bool; 2]) {
        let Some(order) = self.tape.orders.open().filter(|&order| order != self.tape.filled_order.load(Relaxed)) else {
            return self.tape.recorded.store(0, Relaxed);
        };
        let Order { sides, as_clips } = Order::of(order);
        let is_needed = [0, 1].map(|side| sides[side] && (as_clips || !plays_own_clip[side]));
        if std::mem::replace(&mut self.order, (order, is_needed)) != (order, is_needed) {
            self.restart();
        }
        fence(Release);
        let (tape, length) = (&*self.tape, self.tape.length());
        tape.is_needed.iter().zip(is_needed).for_each(|(shown, is_needed)| shown.store(is_needed, Relaxed));
        if is_needed == [false; 2] {
            return tape.filled_order.store(order, Release);
        }
        let are_sounding =
            |quiet_samples: [u32; 2]| [0, 1].map(|side| quiet_samples[side] <= tape.sample_rate_hz || !is_needed[side]);
        for at in 0..a.first().map_or(0, |channel| channel.len()) {
            for side in 0..2 {
                self.quiet_samples[side] = self.quiet_samples[side].saturating_add(1);
                for channel in 0..tape.channels {
                    let samples =
                        if side == 0 { a.get(channel).map(|samples| &**samples) } else { b.get(channel).copied() };
                    let sample = samples.and_then(|samples| samples.get(at)).copied();
                    let sample = sample.map_or(0.0, betwixt_engines::playable);
                    tape.samples[(side * tape.channels + channel) * length + self.recorded]
                        .store(sample.to_bits(), Relaxed);
                    if sample.abs() > THRESHOLD {
                        self.quiet_samples[side] = 0;
                    }
                }
            }
            if self.recorded > 0 || are_sounding(self.quiet_samples) == [true; 2] {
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
        for (shown, is_sounding) in tape.sounding.iter().zip(are_sounding(self.quiet_samples)) {
            shown.store(is_sounding, Relaxed);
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
            recorder.listen(&[a], &[b], None, [false; 2]);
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
        let [a, b] = tape.collect().unwrap().clips.map(Option::unwrap);
        assert_eq!((a.len(), b.channels[0][0], a.channels[0][2100]), (5000, 0.5, 0.5));
    }

    #[test]
    fn capture_happens_once_until_it_is_ordered_again() {
        let (mut recorder, tape) = recorder();
        play(&mut recorder, &[0], &[0]);
        assert!(tape.collect().is_some());
        play(&mut recorder, &[0], &[0]);
        assert!(tape.collect().is_none() && tape.progress().is_none());
        tape.orders.give(Order::LEARN);
        play(&mut recorder, &[9500], &[]);
        assert_eq!(tape.progress(), Some(Progress::Waiting([true, false])));
        play(&mut recorder, &[], &[0]);
        assert!(tape.collect().is_some());
    }

    #[test]
    fn a_cancelled_capture_is_not_collected() {
        let (mut recorder, tape) = recorder();
        play(&mut recorder, &[0], &[0]);
        tape.orders.give(Order::default());
        assert!(tape.collect().is_none());
    }

    #[test]
    fn a_side_that_plays_its_own_clip_is_not_waited_for_unless_a_new_clip_is_ordered() {
        let (mut recorder, tape) = recorder();
        let mut listen = || recorder.listen(&[&mut [0.5; 5000]], &[], None, [false, true]);
        listen();
        assert!(matches!(tape.collect().unwrap().clips, [Some(_), None]));
        tape.orders.give(Order { sides: [false, true], as_clips: true });
        listen();
        assert_eq!(tape.progress(), Some(Progress::Waiting([true, false])));
    }
}

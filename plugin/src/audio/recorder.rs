//! Records the two live sounds when a capture is asked for.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crate::project::capture::{CaptureBuffer, CaptureRequest, Recording};

/// -60 dBFS.
const THRESHOLD: f32 = 0.001;

pub struct Recorder {
    buffer: Arc<CaptureBuffer>,
    /// While it is being filled.
    recording: Option<Box<Recording>>,
    /// For A and B, the samples since each was last above the threshold.
    quiet_samples: [u32; 2],
    recorded: usize,
}

impl Recorder {
    pub fn new(buffer: Arc<CaptureBuffer>) -> Self {
        Self { buffer, recording: None, quiet_samples: [u32::MAX; 2], recorded: 0 }
    }

    /// A capture is unbroken, so one that is under way starts again.
    pub fn restart(&mut self) {
        self.quiet_samples = [u32::MAX; 2];
        self.recorded = 0;
    }

    /// Whatever `b` lacks is silence. `position` is the host's, if it is playing.
    pub fn listen(&mut self, a: &[&mut [f32]], b: &[&[f32]], position: Option<i64>, plays_own_clip: [bool; 2]) {
        let Some(id) = self.buffer.requests.open_id().filter(|&id| id != self.buffer.filled_id.load(Relaxed)) else {
            return self.buffer.recorded.store(0, Relaxed);
        };
        let Some(mut recording) = self.recording.take().or_else(|| self.buffer.recording.take()) else { return };
        let request = CaptureRequest::of(id);
        let is_needed = [0, 1].map(|side| request.sides[side] && (request.as_clips || !plays_own_clip[side]));
        if recording.request_id != id || recording.is_needed != is_needed {
            recording.request_id = id;
            recording.is_needed = is_needed;
            self.restart();
        }
        let is_full = is_needed == [false; 2] || self.record(&mut recording, a, b, position);
        self.buffer.recorded.store(self.recorded, Relaxed);
        for (shown, is_sounding) in self.buffer.are_sounding.iter().zip(self.are_sounding(&recording)) {
            shown.store(is_sounding, Relaxed);
        }
        if is_full {
            self.buffer.recording.store(Some(recording));
            self.buffer.filled_id.store(id, SeqCst);
        } else {
            self.recording = Some(recording);
        }
    }

    /// Returns whether the recording is full.
    fn record(&mut self, recording: &mut Recording, a: &[&mut [f32]], b: &[&[f32]], position: Option<i64>) -> bool {
        for at in 0..a.first().map_or(0, |channel| channel.len()) {
            for (side, clip) in recording.sides.iter_mut().enumerate() {
                self.quiet_samples[side] = self.quiet_samples[side].saturating_add(1);
                for (channel, recorded) in clip.channels.iter_mut().enumerate() {
                    let input = if side == 0 { a.get(channel).map(|it| &**it) } else { b.get(channel).copied() };
                    let sample = input.and_then(|input| input.get(at)).copied().map_or(0.0, betwixt_engines::playable);
                    recorded[self.recorded] = sample;
                    if sample.abs() > THRESHOLD {
                        self.quiet_samples[side] = 0;
                    }
                }
            }
            if self.recorded == 0 {
                recording.origin = position.map_or(0, |position| position.saturating_add(at as i64));
            }
            if self.recorded > 0 || self.are_sounding(recording) == [true; 2] {
                self.recorded += 1;
            }
            if self.recorded == recording.sides[0].len() {
                return true;
            }
        }
        false
    }

    fn are_sounding(&self, recording: &Recording) -> [bool; 2] {
        let one_second = recording.sides[0].sample_rate_hz;
        [0, 1].map(|side| self.quiet_samples[side] <= one_second || !recording.is_needed[side])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::capture::CaptureProgress;

    /// Ten seconds at 1 kHz, with single clicks at these samples.
    fn play(recorder: &mut Recorder, in_a: &[usize], in_b: &[usize]) {
        let clicks =
            |at: &[usize]| (0..10_000).map(|now| if at.contains(&now) { 0.5 } else { 0.0 }).collect::<Vec<f32>>();
        for (a, b) in clicks(in_a).chunks_mut(77).zip(clicks(in_b).chunks_mut(77)) {
            recorder.listen(&[a], &[b], None, [false; 2]);
        }
    }

    fn recorder() -> (Recorder, Arc<CaptureBuffer>) {
        let buffer = Arc::new(CaptureBuffer::new(Arc::default(), 1000, 1));
        (Recorder::new(buffer.clone()), buffer)
    }

    #[test]
    fn capture_starts_when_both_have_sounded_within_a_second_and_keeps_its_gaps() {
        let (mut recorder, buffer) = recorder();
        play(&mut recorder, &[100, 3000, 6000], &[1200, 3900]);
        let [a, b] = buffer.collect().unwrap().clips.map(Option::unwrap);
        assert_eq!((a.len(), b.channels[0][0], a.channels[0][2100]), (5000, 0.5, 0.5));
    }

    #[test]
    fn capture_happens_once_until_it_is_requested_again() {
        let (mut recorder, buffer) = recorder();
        play(&mut recorder, &[0], &[0]);
        assert!(buffer.collect().is_some());
        play(&mut recorder, &[0], &[0]);
        assert!(buffer.collect().is_none() && buffer.progress().is_none());
        buffer.requests.set(CaptureRequest::LEARN);
        play(&mut recorder, &[9500], &[]);
        assert_eq!(buffer.progress(), Some(CaptureProgress::Waiting([true, false])));
        play(&mut recorder, &[], &[0]);
        assert!(buffer.collect().is_some());
    }

    #[test]
    fn a_cancelled_capture_is_not_collected() {
        let (mut recorder, buffer) = recorder();
        play(&mut recorder, &[0], &[0]);
        buffer.requests.cancel();
        assert!(buffer.collect().is_none());
    }

    #[test]
    fn a_side_that_plays_its_own_clip_is_not_waited_for_unless_a_new_clip_is_requested() {
        let (mut recorder, buffer) = recorder();
        let mut listen = || recorder.listen(&[&mut [0.5; 5000]], &[], None, [false, true]);
        listen();
        assert!(matches!(buffer.collect().unwrap().clips, [Some(_), None]));
        buffer.requests.set(CaptureRequest { sides: [false, true], as_clips: true });
        listen();
        assert_eq!(buffer.progress(), Some(CaptureProgress::Waiting([true, false])));
    }
}

//! Finds a steady, pitched stretch in a sound, and sums it up as one periodic note.

use betwixt_dsp::simd::{TINY, dot};
use betwixt_dsp::{Analyser, Framing, PitchTracker};
use serde::{Deserialize, Serialize};

use crate::frames::frame::Frame;

pub const MOST_HARMONICS: usize = 64;
pub const SHORTEST_SECONDS: f32 = 0.15;
/// How far the pitch may stray within a stretch, from lowest to highest. Vibrato passes, and a new note does not.
const WIDEST_SEMITONES: f32 = 0.9;
/// The main lobe of a Hann window, and a little more.
const LEAST_REACH_BINS: f32 = 2.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Note {
    pub pitch_hz: f32,
    /// Of each harmonic, with squares that add up to 1.
    pub amplitudes: Vec<f32>,
}

/// One frame that has a pitch.
struct PitchedFrame {
    pitch_hz: f32,
    level: f32,
    /// Each harmonic's share of the frame's power.
    shares: [f32; MOST_HARMONICS],
}

impl Note {
    /// Of the stretch that is longest and loudest.
    pub fn steadiest(channels: &[Vec<f32>], sample_rate_hz: u32) -> Option<Self> {
        let framing = Framing::studio(sample_rate_hz as f32);
        let pitched_frames = pitched_frames(channels, &framing);
        let stretch_from = |first: usize| -> Vec<&PitchedFrame> {
            let mut lowest = f32::MAX;
            let mut highest = 0.0_f32;
            let pitched = pitched_frames[first..].iter().map_while(Option::as_ref);
            let is_steady = |frame: &&PitchedFrame| {
                lowest = lowest.min(frame.pitch_hz);
                highest = highest.max(frame.pitch_hz);
                12.0 * (highest / lowest).log2() <= WIDEST_SEMITONES
            };
            pitched.take_while(is_steady).collect()
        };
        let worth = |stretch: &[&PitchedFrame]| stretch.iter().map(|frame| frame.level.powf(0.6)).sum::<f32>();
        let stretches = (0..pitched_frames.len()).map(stretch_from);
        let best = stretches
            .filter(|stretch| stretch.len() as f32 * framing.hop_seconds() >= SHORTEST_SECONDS)
            .max_by(|one, other| worth(one).total_cmp(&worth(other)))?;

        let median = |of: &dyn Fn(&PitchedFrame) -> f32| {
            let mut values: Vec<f32> = best.iter().map(|frame| of(frame)).collect();
            *values.select_nth_unstable_by(best.len() / 2, f32::total_cmp).1
        };
        let powers: Vec<f32> = (0..MOST_HARMONICS).map(|index| median(&|frame| frame.shares[index])).collect();
        let total = powers.iter().sum::<f32>().max(TINY);
        let amplitudes = powers.iter().map(|power| (power / total).sqrt()).collect();
        Some(Self { pitch_hz: median(&|frame| frame.pitch_hz), amplitudes })
    }

    pub fn is_possible(&self) -> bool {
        (10.0..10_000.0).contains(&self.pitch_hz)
            && self.amplitudes.len() == MOST_HARMONICS
            && self.amplitudes.iter().all(|amplitude| (0.0..=1.0).contains(amplitude))
    }
}

fn pitched_frames(channels: &[Vec<f32>], framing: &Framing) -> Vec<Option<PitchedFrame>> {
    let mut analyser = Analyser::new(framing, channels.len());
    let mut tracker = PitchTracker::new(framing);
    let mut frame = Frame::new(framing, channels.len());
    let hop = framing.hop_samples;
    let measure = |index: usize| {
        for (channel, samples) in channels.iter().enumerate() {
            analyser.incoming(channel).copy_from_slice(&samples[index * hop..][..hop]);
        }
        analyser.analyse(&mut frame.channels);
        frame.measure();
        let pitch_hz = tracker.track(&frame.magnitudes)?;
        let spacing = pitch_hz / framing.bin_hz();
        let reach = (0.25 * spacing).max(LEAST_REACH_BINS).min(0.5 * spacing);
        let share = |index: usize| {
            let [first, end] = [-reach, reach].map(|side| ((index + 1) as f32 * spacing + side).ceil() as usize);
            frame.magnitudes.get(first..end).map_or(0.0, |bins| dot(bins, bins)) / frame.level.powi(2)
        };
        Some(PitchedFrame { pitch_hz, level: frame.level, shares: std::array::from_fn(share) })
    };
    (0..channels[0].len() / hop).map(measure).collect()
}

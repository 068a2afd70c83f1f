//! A sound's course in time: its amplitude envelope, its attack and its release.

const BLOCK_SECONDS: f32 = 0.0005;
/// A period of the lowest note. A dip shorter than this is the waveform's, not the envelope's.
const BRIDGED_BLOCKS: usize = 50;
const THRESHOLDS: usize = 9;
/// A tenth of the height that takes this many times as long as usual is no longer part of the attack.
const STRONG_EFFORT: f64 = 3.0;

/// The line over a waveform's peaks. It starts and ends at zero.
pub struct AmplitudeEnvelope {
    block_samples: usize,
    /// At the edge between each two blocks.
    heights: Vec<f32>,
}

/// In samples, and in this order.
#[derive(Clone, Copy, Debug)]
pub struct Landmarks {
    pub attack: [f64; 2],
    pub release: [f64; 2],
}

impl AmplitudeEnvelope {
    pub fn new(channels: &[Vec<f32>], sample_rate_hz: u32) -> Self {
        let block_samples = ((BLOCK_SECONDS * sample_rate_hz as f32) as usize).max(1);
        let mut heights = vec![0.0_f32; channels[0].len() / block_samples + 3];
        for channel in channels {
            for (height, block) in heights[1..].iter_mut().zip(channel.chunks(block_samples)) {
                // The bits of numbers that are not negative are in their order, and whole numbers vectorise.
                let highest = block.iter().fold(0, |highest, sample| highest.max(sample.abs().to_bits() as i32));
                *height = height.max(f32::from_bits(highest as u32));
            }
        }
        let is_anchor = |at: &usize| {
            let before = &heights[at.saturating_sub(BRIDGED_BLOCKS)..*at];
            let after = &heights[at + 1..];
            let tops = |others: &[f32]| others.iter().take(BRIDGED_BLOCKS).all(|&other| other <= heights[*at]);
            let is_crest = tops(&before[before.len().saturating_sub(1)..]) && tops(&after[..after.len().min(1)]);
            // The last block before a sound that starts at once is no crest, but the line has to start there.
            let is_foot = |quiet: &[f32]| quiet.iter().take(BRIDGED_BLOCKS).all(|&other| other == 0.0);
            is_crest && (tops(before) || tops(after)) || heights[*at] == 0.0 && (is_foot(before) || is_foot(after))
        };
        let anchors: Vec<usize> = (0..heights.len()).filter(is_anchor).collect();
        for &[from, to] in anchors.array_windows() {
            for at in from + 1..to {
                heights[at] = betwixt_dsp::lerp(heights[from], heights[to], (at - from) as f32 / (to - from) as f32);
            }
        }
        Self { block_samples, heights }
    }

    /// Audio thread.
    pub fn at(&self, sample: f64) -> f32 {
        let place = (sample / self.block_samples as f64).max(0.0);
        match self.heights.get(place as usize..) {
            Some([from, to, ..]) => betwixt_dsp::lerp(*from, *to, place.fract() as f32),
            _ => 0.0,
        }
    }

    /// The attack and the release each last a sample or more, unless the sound is shorter than that.
    pub fn landmarks(&self, length: usize) -> Landmarks {
        let block = self.block_samples as f64;
        let last = (self.heights.len() - 1) as f64;
        let [start, peak] = rise(self.heights.iter().copied()).map(|blocks| blocks * block);
        let [end, fall] = rise(self.heights.iter().copied().rev()).map(|blocks| (last - blocks) * block);
        let peak = peak.max(start + 1.0);
        let fall = fall.max(peak);
        let [start, peak, fall, end] = [start, peak, fall, end.max(fall + 1.0)].map(|mark| mark.min(length as f64));
        Landmarks { attack: [start, peak], release: [fall.min(length as f64 - 1.0).max(peak), end] }
    }
}

impl Landmarks {
    pub fn log_attack_time(&self, sample_rate_hz: u32) -> f32 {
        log_seconds(self.attack, sample_rate_hz)
    }

    pub fn log_release_time(&self, sample_rate_hz: u32) -> f32 {
        log_seconds(self.release, sample_rate_hz)
    }
}

fn log_seconds([from, to]: [f64; 2], sample_rate_hz: u32) -> f32 {
    ((to - from).max(1.0) / f64::from(sample_rate_hz)).log10() as f32
}

/// Peeters's method of the weakest effort: the first unbroken run of tenths of the height that are climbed
/// quickly, with one more tenth at each end. A note that swells after its attack is not taken to be still in it.
fn rise(heights: impl Iterator<Item = f32> + Clone) -> [f64; 2] {
    let top = heights.clone().fold(0.0, f32::max);
    let reached: [f64; THRESHOLDS] = std::array::from_fn(|index| {
        let threshold = top * (index + 1) as f32 / 10.0;
        let mut steps = heights.clone().zip(heights.clone().skip(1)).enumerate();
        let step = steps.find(|(_, (_, after))| *after > threshold);
        step.map_or(0.0, |(at, (before, after))| at as f64 + f64::from((threshold - before) / (after - before)))
    });
    let efforts: [f64; THRESHOLDS - 1] = std::array::from_fn(|index| reached[index + 1] - reached[index]);
    let mut sorted = efforts;
    sorted.sort_by(f64::total_cmp);
    let usual = sorted[sorted.len() / 2];
    let is_weak = |effort: &f64| *effort <= STRONG_EFFORT * usual;
    let first = efforts.iter().position(is_weak).unwrap_or(0);
    let last = first + efforts[first..].iter().take_while(|effort| is_weak(effort)).count();
    [(reached[first] - usual).max(0.0), reached[last] + usual]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn landmarks(loudness: impl Fn(f32) -> f32) -> Landmarks {
        let times = (0..96_000).map(|at| at as f32 / 48_000.0);
        let note = times.map(|time| loudness(time) * ((2000.0 * time).sin() + 0.5 * (4000.0 * time).cos())).collect();
        AmplitudeEnvelope::new(&[note], 48_000).landmarks(96_000)
    }

    #[test]
    fn attack_and_release_are_found_within_a_sixth_even_if_the_note_swells() {
        for (attack, release, swell) in [(0.01, 0.3, 0.0), (0.04, 0.05, 0.0), (0.16, 0.1, 0.0), (0.08, 0.2, 0.25)] {
            let found = landmarks(|time| {
                let swelling = 1.0 + swell * (1.0 - (time - 1.0).abs() * 2.0).max(0.0);
                ((time - 0.1) / attack).min((1.9 - time) / release).clamp(0.0, 1.0) * swelling
            });
            let ratios = [
                10_f32.powf(found.log_attack_time(48_000)) / attack,
                10_f32.powf(found.log_release_time(48_000)) / release,
            ];
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.16), "{ratios:?} for {attack} and {release}");
            assert!((found.attack[0] / 48_000.0 - 0.1).abs() < 0.002, "{found:?}");
        }
    }

    #[test]
    fn any_sound_has_its_landmarks_in_order() {
        let mut random = fastrand::Rng::with_seed(11);
        for _ in 0..300 {
            let length = random.usize(1..400);
            let density = random.f32().powi(4);
            let sound = (0..length).map(|_| if random.f32() < density { random.f32() } else { 0.0 }).collect();
            let Landmarks { attack, release } = AmplitudeEnvelope::new(&[sound], 8000).landmarks(length);
            assert!([0.0, attack[0], attack[1], release[0], release[1], length as f64].is_sorted());
        }
    }
}

//! At an end, the chain gives a sound back with the rounding of its transforms. In a file, that would not be the sound to
//! the bit, and would be dithered.

use betwixt_dsp::simd::peak;

/// Of a sound's peak so far: -110 dB.
const ROUNDING: f32 = 3e-6;
/// A stretch is the sound or is not, so that a hybrid which happens to cross it is left alone.
const STRETCH_SAMPLES: usize = 256;

/// The two sounds, from where the output has got to.
pub struct ExactEnds {
    waiting: [Vec<Vec<f32>>; 2],
    peaks: [f32; 2],
}

impl ExactEnds {
    pub fn new(channels: usize) -> Self {
        Self { waiting: [(); 2].map(|()| vec![Vec::new(); channels]), peaks: [0.0; 2] }
    }

    pub fn add(&mut self, side: usize, block: &[Vec<f32>]) {
        for (waiting, samples) in self.waiting[side].iter_mut().zip(block) {
            waiting.extend(samples);
            self.peaks[side] = self.peaks[side].max(peak(samples));
        }
    }

    /// The next block of the output, with the sound itself wherever it is one but for rounding.
    pub fn restore(&mut self, block: &[&[f32]]) -> Vec<Vec<f32>> {
        let mut output: Vec<Vec<f32>> = block.iter().map(|samples| samples.to_vec()).collect();
        for (sound, peak) in self.waiting.iter_mut().zip(self.peaks) {
            // One absurd sample must not widen this.
            let most = ROUNDING * peak.min(1.0);
            for (waiting, samples) in sound.iter_mut().zip(&mut output) {
                for (stretch, own) in samples.chunks_mut(STRETCH_SAMPLES).zip(waiting.chunks(STRETCH_SAMPLES)) {
                    if stretch.iter().zip(own).all(|(heard, own)| (heard - own).abs() <= most) {
                        stretch.iter_mut().zip(own).for_each(|(heard, own)| *heard = *own);
                    }
                }
                waiting.drain(..samples.len());
            }
        }
        output
    }
}

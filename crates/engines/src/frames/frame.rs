use betwixt_dsp::simd::dot;
use betwixt_dsp::{Bands, Buffer, Complex, EnvelopeGrid, Framing, power_to_db, vectorised};

/// A level of about -200 dB.
pub const SILENCE: f32 = 1e-10;
/// From the level of a frame under a Hann window to the root mean square of its sound.
pub const LEVEL_TO_RMS: f32 = 2.309_401;

/// One sound's spectrum at one moment.
pub struct Frame {
    /// One or two.
    pub channels: Vec<Buffer<Complex>>,
    /// The root mean square over the channels, which does not cancel as their sum can.
    pub magnitudes: Buffer<f32>,
    /// The norm of `magnitudes`.
    pub level: f32,
    pub pitch_hz: Option<f32>,
    /// Per channel, the DC offset that has been taken out.
    pub offsets: [f32; 2],
}

pub fn higher_pitch_hz(frames: &[Frame; 2]) -> Option<f32> {
    frames.iter().filter_map(|frame| frame.pitch_hz).reduce(f32::max)
}

impl Frame {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let bins = framing.bins();
        Self {
            channels: vec![Buffer::filled(Complex::ZERO, bins); channels],
            magnitudes: Buffer::filled(0.0, bins),
            level: 0.0,
            pitch_hz: None,
            offsets: [0.0; 2],
        }
    }

    /// Audio thread. An offset is no sound. Left in, it would be taken for one in a rest, and amplified.
    pub fn take_out_offsets(&mut self) {
        for (channel, offset) in self.channels.iter_mut().zip(&mut self.offsets) {
            *offset = 2.0 * channel[0].re;
            add_offset(channel, -*offset);
        }
    }

    /// Audio thread. In place of any that it has.
    pub fn put_in_offsets(&mut self, offsets: [f32; 2]) {
        self.take_out_offsets();
        self.channels.iter_mut().zip(offsets).for_each(|(channel, offset)| add_offset(channel, offset));
        self.offsets = offsets;
    }

    /// Audio thread.
    pub fn silence(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
        self.magnitudes.fill(0.0);
        self.level = 0.0;
        self.pitch_hz = None;
    }

    /// Audio thread. Brings the rest up to date with `channels`.
    pub fn measure(&mut self) {
        let left = &self.channels[0];
        let right = &self.channels[self.channels.len() - 1];
        vectorised!(for (magnitude, (left, right)) in self.magnitudes.iter_mut().zip(left.iter().zip(right)) {
            *magnitude = (0.5 * (left.norm_sqr() + right.norm_sqr())).sqrt();
        });
        self.level = dot(&self.magnitudes, &self.magnitudes).sqrt();
    }

    /// Audio thread.
    pub fn copy_from(&mut self, other: &Self) {
        self.channels.iter_mut().zip(&other.channels).for_each(|(own, other)| own.copy_from_slice(other));
        self.magnitudes.copy_from_slice(&other.magnitudes);
        self.level = other.level;
        self.pitch_hz = other.pitch_hz;
    }

    /// Audio thread.
    pub fn set_level(&mut self, level: f32) {
        let gain = level / self.level.max(SILENCE);
        self.level = level;
        vectorised!(self.magnitudes.iter_mut().for_each(|magnitude| *magnitude *= gain));
        for channel in &mut self.channels {
            vectorised!(channel.iter_mut().for_each(|bin| *bin *= gain));
        }
    }

    pub fn power_of(&self, channel: usize) -> f32 {
        self.channels[channel].iter().map(Complex::norm_sqr).sum()
    }

    pub fn level_db(&self) -> f32 {
        power_to_db(self.level * self.level)
    }

    /// Audio thread. As if its level were 1, and smoothed over harmonics that lie this far apart.
    pub fn envelope_db(&self, grid: &EnvelopeGrid, spacing_hz: Option<f32>) -> Bands {
        let level_db = self.level_db();
        grid.measure_db(&self.magnitudes, spacing_hz).map(|db| db - level_db)
    }

    /// Audio thread. `gains` has one for each bin.
    pub fn filter(&mut self, gains: &[f32]) {
        for channel in &mut self.channels {
            vectorised!(channel.iter_mut().zip(gains).for_each(|(bin, gain)| *bin *= gain));
        }
        vectorised!(self.magnitudes.iter_mut().zip(gains).for_each(|(magnitude, gain)| *magnitude *= gain));
        self.level = dot(&self.magnitudes, &self.magnitudes).sqrt();
    }

    /// Audio thread. The strongest of a bin and its neighbours.
    pub fn floor_near(&self, bin: usize) -> f32 {
        self.magnitudes.iter().skip(bin.saturating_sub(1)).take(3).copied().fold(0.0, f32::max)
    }
}

/// Audio thread. Under a Hann window, a constant lies in the first two bins.
pub fn add_offset(spectrum: &mut [Complex], offset: f32) {
    spectrum[0].re += 0.5 * offset;
    spectrum[1].re -= 0.25 * offset;
}

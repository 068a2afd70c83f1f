use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, WindowFunction};

/// One channel at another rate, not shifted in time. It takes no more memory than the longer of the two.
///
/// # Panics
/// If either rate is zero.
pub fn resample(mut samples: Vec<f32>, from_hz: u32, to_hz: u32) -> Vec<f32> {
    const PIECE: usize = 1 << 14;
    if from_hz == to_hz {
        return samples;
    }
    let length = samples.len();
    let new_length = (length as u64 * u64::from(to_hz)).div_ceil(from_hz.into()) as usize;
    // From the far end, the input is never overtaken by the output.
    let first = new_length.saturating_sub(length);
    samples.reserve_exact(first);
    samples.resize(first + length, 0.0);
    samples.copy_within(..length, first);
    let mut resampler = Resampler::new(from_hz, to_hz);
    let mut output = Vec::new();
    let mut written = 0;
    for start in (first..first + length).step_by(PIECE) {
        resampler.push(&samples[start..samples.len().min(start + PIECE)], &mut output);
        samples[written..written + output.len()].copy_from_slice(&output);
        written += output.len();
        output.clear();
    }
    resampler.finish(&mut output);
    samples.truncate(written);
    samples.extend(output);
    samples.shrink_to_fit();
    samples
}

/// Changes the rate of one channel as it comes, without shifting it in time.
pub struct Resampler {
    /// `None` where the two rates are one.
    filter: Option<Fft<f32>>,
    rates_hz: [u64; 2],
    chunk: usize,
    waiting: Vec<f32>,
    /// Output that is still the filter's delay.
    to_drop: usize,
    taken: u64,
    given: u64,
}

impl Resampler {
    /// # Panics
    /// If either rate is zero.
    pub fn new(from_hz: u32, to_hz: u32) -> Self {
        let from = from_hz as usize;
        let to = to_hz as usize;
        // The filter delays by half a chunk, which is whole samples only if the chunk has an even number of
        // the periods in which both rates' samples coincide.
        let period = from / greatest_common_divisor(from, to);
        let chunk = 2 * period * 512_usize.max(512 * from / to).div_ceil(period);
        let filter = (from != to).then(|| {
            Fft::new_custom(from, to, chunk, 1, 1, WindowFunction::BlackmanHarris2, FixedSync::Both)
                .expect("no rate is zero")
        });
        let to_drop = filter.as_ref().map_or(0, rubato::Resampler::output_delay);
        Self {
            filter,
            rates_hz: [from_hz.into(), to_hz.into()],
            chunk,
            waiting: Vec::new(),
            to_drop,
            taken: 0,
            given: 0,
        }
    }

    pub fn push(&mut self, mut samples: &[f32], output: &mut Vec<f32>) {
        if self.filter.is_none() {
            return output.extend(samples);
        }
        self.taken += samples.len() as u64;
        while !samples.is_empty() {
            let (now, later) = samples.split_at(samples.len().min(self.chunk - self.waiting.len()));
            self.waiting.extend(now);
            samples = later;
            if self.waiting.len() == self.chunk {
                self.convert(output);
            }
        }
    }

    /// Gives what is still in the filter.
    pub fn finish(&mut self, output: &mut Vec<f32>) {
        while self.given < self.due() {
            self.waiting.resize(self.chunk, 0.0);
            self.convert(output);
        }
    }

    fn due(&self) -> u64 {
        (self.taken * self.rates_hz[1]).div_ceil(self.rates_hz[0])
    }

    fn convert(&mut self, output: &mut Vec<f32>) {
        let (still_due, Some(filter)) = ((self.due() - self.given) as usize, &mut self.filter) else { return };
        let input = InterleavedSlice::new(&self.waiting, 1, self.chunk).expect("the buffer is one chunk long");
        let converted =
            rubato::Resampler::process(filter, &input, None).expect("the buffer is one chunk long").take_data();
        let (dropped, kept) = converted.split_at(self.to_drop.min(converted.len()));
        let kept = &kept[..kept.len().min(still_due)];
        self.to_drop -= dropped.len();
        self.given += kept.len() as u64;
        output.extend(kept);
        self.waiting.clear();
    }
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

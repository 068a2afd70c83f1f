//! What the tests hear.

use std::ops::Range;

use betwixt_dsp::{Complex, Fft, Spectrogram, hann};

use crate::{RATE, SECOND, Sound};

pub fn power_db(samples: &[f32]) -> f32 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).log10()
}

/// The power of the difference, relative to that of `expected`.
pub fn error_db(heard: &[f32], expected: &[f32]) -> f32 {
    power_db(&heard.iter().zip(expected).map(|(heard, expected)| heard - expected).collect::<Vec<_>>())
        - power_db(expected)
}

pub fn magnitudes(sound: &Sound) -> Vec<f32> {
    let mut all = Vec::new();
    Spectrogram::new(4096, 4096, 1024)
        .for_each_frame(sound, |power| all.extend(power.iter().map(|power| power.sqrt())));
    all
}

/// The level of each tenth of a second, without the first three and the last three.
pub fn levels_db(sound: &Sound) -> Vec<f32> {
    sound[0][SECOND * 3 / 10..sound[0].len() - SECOND * 3 / 10].chunks(SECOND / 10).map(power_db).collect()
}

/// From the least to the greatest.
pub fn span(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max) - values.iter().copied().fold(f32::MAX, f32::min)
}

pub fn cents(hz: f32, from_hz: f32) -> f32 {
    1200.0 * (hz / from_hz).log2()
}

/// The largest third difference, away from the edges. It leaves little of a low tone, and all of a click.
pub fn roughness(samples: &[f32]) -> f32 {
    let inner = &samples[SECOND / 4..samples.len() - SECOND / 4];
    inner.windows(4).map(|x| (x[3] - 3.0 * x[2] + 3.0 * x[1] - x[0]).abs()).fold(0.0, f32::max)
}

/// Power at each whole frequency in Hz.
pub struct Spectrum(pub Vec<f32>);

impl Spectrum {
    /// Of the second in the middle.
    pub fn of(sound: &Sound) -> Self {
        Self::of_samples(&sound[0][(sound[0].len() - SECOND) / 2..][..SECOND])
    }

    /// Of a second or less.
    pub fn of_samples(samples: &[f32]) -> Self {
        let (mut fft, mut bins) = (Fft::new(SECOND), vec![Complex::ZERO; SECOND / 2 + 1]);
        for ((windowed, sample), weight) in fft.samples.iter_mut().zip(samples).zip(hann(samples.len())) {
            *windowed = sample * weight;
        }
        fft.forward(&mut bins);
        Self(bins.iter().map(Complex::norm_sqr).collect())
    }

    pub fn power(&self, hz: Range<f32>) -> f32 {
        self.0[hz.start.ceil() as usize..(hz.end.ceil() as usize).min(self.0.len())].iter().sum()
    }

    /// Of all the power, what lies within 3 Hz and 5 cents of these frequencies.
    pub fn share_at(&self, frequencies_hz: impl IntoIterator<Item = f32>) -> f32 {
        let near = |hz: f32| self.power(hz * 0.997 - 3.0..hz * 1.003 + 3.0);
        frequencies_hz.into_iter().map(near).sum::<f32>() / self.power(0.0..RATE as f32)
    }

    /// The mean frequency of the power in a band.
    pub fn centre_hz(&self, hz: Range<f32>) -> f32 {
        let bins = hz.start.ceil() as usize..hz.end.ceil() as usize;
        bins.map(|bin| bin as f32 * self.0[bin]).sum::<f32>() / self.power(hz)
    }

    /// Of a note that lies within a quarter tone of `near_hz`, from its first five harmonics.
    pub fn pitch_hz(&self, near_hz: f32) -> f32 {
        let bands =
            (1..=5).map(|number| (number as f32, number as f32 * near_hz * 0.97..number as f32 * near_hz * 1.03));
        let weighted = bands.clone().map(|(number, band)| self.power(band.clone()) * self.centre_hz(band) / number);
        weighted.sum::<f32>() / bands.map(|(_, band)| self.power(band)).sum::<f32>()
    }

    pub fn strongest_db(&self, hz: Range<f32>) -> f32 {
        10.0 * self.0[hz.start as usize..hz.end as usize].iter().copied().fold(0.0, f32::max).log10()
    }
}

/// Of a sound whose fundamental is much its strongest partial, from each cycle's length. Without the edges.
pub fn pitches_hz(samples: &[f32]) -> Vec<f32> {
    let inner = samples[SECOND / 2..samples.len() - SECOND / 4].windows(2).enumerate();
    let rising = inner.filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let crossings: Vec<f64> = rising.map(|(at, pair)| at as f64 + f64::from(pair[0] / (pair[0] - pair[1]))).collect();
    crossings.windows(5).map(|times| (4.0 * f64::from(RATE) / (times[4] - times[0])) as f32).collect()
}

/// Of the first channel, between these times.
pub fn between(sound: &Sound, seconds: Range<f32>) -> &[f32] {
    &sound[0][(seconds.start * RATE as f32) as usize..(seconds.end * RATE as f32) as usize]
}

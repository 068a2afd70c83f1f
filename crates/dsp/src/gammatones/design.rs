//! Where the bands lie, and how they are weighted.
//!
//! Each is weighted so that at the delay its response is real, and as large as its share of the spectrum. There they add
//! up, and elsewhere they cancel.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use crate::{lerp, smoothstep};

pub const GAMMATONES: usize = 48;
pub const ORDER: usize = 3;
/// At 48 kHz and below. Above, all is as long in time.
pub const LEAST_DELAY_SAMPLES: usize = 64;
/// Bands widen by this much over so many. Any wider, and their sum would have a peak before the delay.
const WIDENING: f32 = 6.3;
const WIDENING_BANDS: f32 = 32.0;
/// The damping over the spacing, of the narrowest and the widest. With less, the sum would have an echo.
const OVERLAPS: [f32; 2] = [1.3, 0.72];
/// The sound passes a zero first, or a loud bass would leak into the treble's bands. In spacings of the narrowest.
const ZERO_CORNER: f64 = 1.5;
/// So the bands lie in the same places at 44.1 and 48 kHz, and a project sounds the same at both.
const TOP_HZ: f64 = 22_050.0;
const FLATTENING_ROUNDS: usize = 4;

/// Frequencies are in cycles per sample.
pub struct Design {
    pub centres: [f64; GAMMATONES],
    pub widths: [f64; GAMMATONES],
    pub zero: f64,
    pub poles: [Complex64; GAMMATONES],
    pub weights: [Complex64; GAMMATONES],
}

impl Design {
    pub fn new(delay_samples: usize, sample_rate_hz: f32) -> Self {
        let widened = |band: usize| smoothstep(0.0, WIDENING_BANDS, band as f32);
        let sizes: [f64; GAMMATONES] = std::array::from_fn(|band| lerp(1.0, WIDENING, widened(band)).into());
        let top = 0.5 * LEAST_DELAY_SAMPLES as f64 / delay_samples as f64;
        let top = top.min(TOP_HZ / f64::from(sample_rate_hz));
        let widths = sizes.map(|size| size * top / sizes.iter().sum::<f64>());
        let centres = std::array::from_fn(|band| widths[..band].iter().sum::<f64>() + 0.5 * widths[band]);
        let poles = std::array::from_fn(|band| {
            let damping = widths[band] * f64::from(lerp(OVERLAPS[0], OVERLAPS[1], widened(band)));
            (Complex64::new(-damping, centres[band]) * TAU).exp()
        });
        let zero = (-TAU * ZERO_CORNER * widths[0]).exp();
        let mut design = Self { centres, widths, zero, poles, weights: [Complex64::ONE; _] };
        design.weights = std::array::from_fn(|band| 2.0 * widths[band] / design.response_after(band, delay_samples));
        // As the bands are not all alike, their sum is flattened at their centres.
        for _ in 0..FLATTENING_ROUNDS {
            let correction = |band: usize| 0.5 * (1.0 + design.sum_at(centres[band], delay_samples).inv());
            design.weights = std::array::from_fn(|band| design.weights[band] * correction(band));
        }
        design
    }

    /// From a band's mean square, without its weight, to the sound's power within its width.
    pub fn power_scale(&self, band: usize) -> f64 {
        let decay = self.poles[band].norm_sqr();
        let energy = (1.0 + decay * (4.0 + decay)) / (1.0 - decay).powi(5);
        2.0 * self.widths[band] / energy / self.zero_at(self.centres[band]).norm_sqr()
    }

    fn zero_at(&self, cycles: f64) -> Complex64 {
        1.0 - self.zero * Complex64::cis(-TAU * cycles)
    }

    /// To an impulse.
    fn response_after(&self, band: usize, samples: usize) -> Complex64 {
        let of_poles =
            |samples: usize| self.poles[band].powu(samples as u32) * ((samples + 1) * (samples + 2) / 2) as f64;
        of_poles(samples) - self.zero * of_poles(samples - 1)
    }

    /// Of the real parts of all the weighted bands, with the delay taken out.
    fn sum_at(&self, cycles: f64, delay_samples: usize) -> Complex64 {
        let step = Complex64::cis(-TAU * cycles);
        let of = |weight: Complex64, pole: Complex64| weight / (1.0 - pole * step).powu(ORDER as u32);
        let bands = self
            .weights
            .iter()
            .zip(self.poles)
            .map(|(weight, pole)| of(*weight, pole) + of(weight.conj(), pole.conj()));
        0.5 * bands.sum::<Complex64>() * self.zero_at(cycles) * Complex64::cis(TAU * cycles * delay_samples as f64)
    }
}

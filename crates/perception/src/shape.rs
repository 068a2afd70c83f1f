//! Caetano and Rodet's descriptors of spectral shape (their section 5.2).

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{OUTLINE_STEP_HZ, Outline, db_to_gain, hz_to_mel, lerp, mel_to_hz};

const POINTS: usize = 256;

/// The moments of an envelope's amplitudes along the mel scale, as the middle ear passes them on.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub centroid_mels: f32,
    pub spread_mels: f32,
    pub skewness: f32,
    pub kurtosis: f32,
    /// Of the straight line that fits best, as a share of the mean amplitude.
    pub slope_per_mel: f32,
}

impl Shape {
    pub fn of(envelope_db: &Outline) -> Self {
        let top_mels = hz_to_mel((envelope_db.len() - 1) as f32 * OUTLINE_STEP_HZ);
        let mels: [f32; POINTS] = std::array::from_fn(|at| top_mels * (at as f32 + 0.5) / POINTS as f32);
        let amplitudes = mels.map(mel_to_hz).map(|hz| {
            let place = hz / OUTLINE_STEP_HZ;
            let db = lerp(envelope_db[place as usize], envelope_db[place as usize + 1], place.fract());
            db_to_gain(db + ear_db(hz))
        });
        let total = amplitudes.iter().sum::<f32>().max(TINY);
        let moment = |centre: f32, power: i32| {
            mels.iter().zip(amplitudes).map(|(mel, amplitude)| (mel - centre).powi(power) * amplitude).sum::<f32>()
                / total
        };
        let centroid_mels = moment(0.0, 1);
        let spread_mels = moment(centroid_mels, 2).sqrt();
        Self {
            centroid_mels,
            spread_mels,
            skewness: moment(centroid_mels, 3) / spread_mels.powi(3),
            kurtosis: moment(centroid_mels, 4) / spread_mels.powi(4),
            slope_per_mel: (centroid_mels - top_mels / 2.0) / (top_mels.powi(2) / 12.0),
        }
    }
}

/// The paper gives its filter only as a picture. This is Terhardt's formula for the outer and middle ear.
fn ear_db(hz: f32) -> f32 {
    let khz = hz / 1000.0;
    -3.64 * khz.powf(-0.8) + 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() - 1e-3 * khz.powi(4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bell_that_reaches_the_ear_has_the_moments_of_a_bell() {
        let shape = Shape::of(&std::array::from_fn(|step| {
            let hz = (step as f32 * OUTLINE_STEP_HZ).max(50.0);
            8.686 * -0.5 * ((hz_to_mel(hz) - 25.0) / 3.0).powi(2) - ear_db(hz)
        }));
        assert!((shape.centroid_mels - 25.0).abs() < 0.1 && (shape.spread_mels - 3.0).abs() < 0.1, "{shape:?}");
        assert!(
            shape.skewness.abs() < 0.1 && (shape.kurtosis - 3.0).abs() < 0.1 && shape.slope_per_mel < 0.0,
            "{shape:?}"
        );
    }
}

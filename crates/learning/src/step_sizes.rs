//! How large a curve's steps are to the ear.

use betwixt_diffusion::{Error, OnProgress, checkpoint};
use betwixt_engines::{Curve, Position};
use betwixt_perception::HearingModel;

use crate::probe::Prober;

pub const MEASURED_STEPS: usize = 10;

/// Each of ten equal moves of Morph, as a multiple of their mean. All are 1 on a perfect curve.
pub type StepSizes = [f32; MEASURED_STEPS];

/// `None` if nothing changes along the curve.
pub fn measure(prober: &mut Prober, curve: &Curve, on_progress: OnProgress) -> Result<Option<StepSizes>, Error> {
    let mut ear = HearingModel::new(prober.sample_rate_hz);
    let mut hear = |step: usize| {
        let position = step as f32 / MEASURED_STEPS as f32;
        checkpoint(on_progress, position).map(|()| ear.hear(&prober.play(curve.at(Position(position))).channels))
    };
    let mut sizes = [0.0; MEASURED_STEPS];
    let mut last = hear(0)?;
    for (step, size) in sizes.iter_mut().enumerate() {
        let next = hear(step + 1)?;
        *size = last.distance(&next);
        last = next;
    }
    let mean = sizes.iter().sum::<f32>() / MEASURED_STEPS as f32;
    Ok(mean.is_normal().then(|| sizes.map(|size| size / mean)))
}

//! Adam, on batches that are worked on in two halves.

use betwixt_dsp::vectorised;

const DECAYS: [f32; 2] = [0.9, 0.99];

pub struct Adam {
    moments: [Vec<f32>; 2],
    steps_done: usize,
}

impl Adam {
    pub fn new(parameter_count: usize) -> Self {
        Self { moments: [(); 2].map(|()| vec![0.0; parameter_count]), steps_done: 0 }
    }

    /// The gradient is the sum of the two halves', times `scale`.
    pub fn descend(&mut self, parameters: &mut [f32], [one, other]: [&[f32]; 2], scale: f32, rate: f32) {
        self.steps_done += 1;
        let [first_bias, second_bias] = DECAYS.map(|decay| 1.0 - decay.powf(self.steps_done as f32));
        let rate = rate * second_bias.sqrt() / first_bias;
        let [first, second] = &mut self.moments;
        let moments = first.iter_mut().zip(second);
        let gradients = one.iter().zip(other);
        vectorised!(for ((parameter, (one, other)), (first, second)) in
            parameters.iter_mut().zip(gradients).zip(moments)
        {
            let gradient = (one + other) * scale;
            // The small terms keep the moments of an idle weight from becoming denormal, and slow.
            *first = DECAYS[0] * *first + (1.0 - DECAYS[0]) * gradient + 1e-20;
            *second = DECAYS[1] * *second + (1.0 - DECAYS[1]) * gradient * gradient + 1e-20;
            *parameter -= rate * *first / (second.sqrt() + 1e-8);
        });
    }
}

/// On one core or on two, with the same result.
pub fn both<T: Send>(takes_two_cores: bool, [one, other]: [T; 2], work: impl Fn(T) -> f32 + Sync) -> [f32; 2] {
    if !takes_two_cores {
        return [one, other].map(work);
    }
    std::thread::scope(|scope| {
        let other = scope.spawn(|| work(other));
        [work(one), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))]
    })
}

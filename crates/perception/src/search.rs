//! SoundMorpher's Algorithm 2, with fewer renders: every target starts from all the probes so far, and
//! guesses by interpolation in place of halving.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    pub factor: f32,
    pub proportion: f32,
}

/// Where the proportion stalls or turns back, the factor still moves no more than about seven times as fast
/// as the slider.
const LEAST_SLOPE: f32 = 0.15;
/// Closer to 1 than this, an `f32` has too few steps left.
const NEAREST_TO_AN_END: f32 = 1e-6;
const TRIES_PER_TARGET: i32 = 6;

pub struct Search {
    /// By rising factor, from one end to the other.
    probes: Vec<Probe>,
    most_probes: usize,
}

impl Search {
    pub fn new(most_probes: usize) -> Self {
        Self { probes: [0.0, 1.0].map(|end| Probe { factor: end, proportion: end }).to_vec(), most_probes }
    }

    /// Measures a factor of the caller's choosing. One at an end, or measured before, is passed over.
    pub fn probe<E>(&mut self, factor: f32, measure: &mut impl FnMut(f32) -> Result<f32, E>) -> Result<(), E> {
        if let Err(at) = self.probes.binary_search_by(|probe| probe.factor.total_cmp(&factor))
            && self.probes.len() - 2 < self.most_probes
        {
            self.probes.insert(at, Probe { factor, proportion: measure(factor)? });
        }
        Ok(())
    }

    /// Looks for the factors that cut the way into `parts` even steps.
    pub fn divide<E>(
        &mut self,
        parts: usize,
        tolerance: f32,
        measure: &mut impl FnMut(f32) -> Result<f32, E>,
    ) -> Result<(), E> {
        // Coarse steps come first, so that probes which run out are missed least.
        let mut steps: Vec<usize> = (1..parts).collect();
        steps.sort_by_key(|step| (std::cmp::Reverse(step.trailing_zeros()), step.abs_diff(parts / 2)));
        // A step that was missed is easier to find once its neighbours are known.
        for step in steps.repeat(2) {
            let target = step as f32 / parts as f32;
            for attempt in 0..TRIES_PER_TARGET {
                if (self.nearest(target).proportion - target).abs() <= tolerance {
                    break;
                }
                self.probe(self.guess(target, attempt), measure)?;
            }
        }
        Ok(())
    }

    /// For measuring in batches: a new factor to try for each of the even steps that is still missed.
    pub fn guesses(&self, parts: usize, tolerance: f32, attempt: i32) -> Vec<f32> {
        let targets = (1..parts).map(|step| step as f32 / parts as f32);
        let missed = targets.filter(|&target| (self.nearest(target).proportion - target).abs() > tolerance);
        let mut factors: Vec<f32> = missed.map(|target| self.guess(target, attempt)).collect();
        factors.retain(|factor| factor.is_finite() && self.probes.iter().all(|probe| probe.factor != *factor));
        factors.dedup();
        factors
    }

    /// The probes between the ends, with proportions made to rise: the closest fit that is nowhere flatter
    /// than [`LEAST_SLOPE`], found by pooling neighbours that are out of order.
    pub fn rising(&self) -> Vec<Probe> {
        let inner = &self.probes[1..self.probes.len() - 1];
        let mut pools: Vec<(f32, usize)> = Vec::new();
        for probe in inner {
            let mut sum = probe.proportion - LEAST_SLOPE * probe.factor;
            let mut count = 1;
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f32 > sum / count as f32) {
                sum += last.0;
                count += last.1;
            }
            pools.push((sum, count));
        }
        let means = pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f32, count));
        let mut rising: Vec<Probe> = Vec::new();
        for (probe, mean) in inner.iter().zip(means) {
            let proportion = mean.clamp(0.0, 1.0 - LEAST_SLOPE) + LEAST_SLOPE * probe.factor;
            if rising.last().map_or(0.0, |last| last.proportion) < proportion && proportion < 1.0 {
                rising.push(Probe { proportion, ..*probe });
            }
        }
        rising
    }

    pub fn nearest(&self, target: f32) -> Probe {
        let miss = |probe: &Probe| (probe.proportion - target).abs();
        self.probes.iter().fold(self.probes[0], |best, probe| if miss(probe) < miss(&best) { *probe } else { best })
    }

    /// With digital silence, most of the way can lie within 0.001 of an end. So guesses close in on an end
    /// geometrically, harder with each attempt, and between probes they are spaced by their odds.
    fn guess(&self, target: f32, attempt: i32) -> f32 {
        let above = self.probes.iter().position(|probe| probe.proportion > target).unwrap_or(self.probes.len() - 1);
        let low = self.probes[above.max(1) - 1];
        let high = self.probes[above];
        let share = (target - low.proportion) / (high.proportion - low.proportion);
        let pull = 1.5 * 2_f32.powi(attempt);
        let factor = match (low.factor == 0.0, high.factor == 1.0) {
            (true, true) => target,
            (true, false) => high.factor * share.powf(pull),
            (false, true) => 1.0 - (1.0 - low.factor) * (1.0 - share).powf(pull),
            (false, false) => {
                let [low, high] = [low, high].map(|probe| (probe.factor / (1.0 - probe.factor)).ln());
                let share = if attempt > 1 { share.clamp(0.3, 0.7) } else { share };
                1.0 / (1.0 + (-low - share * (high - low)).exp())
            }
        };
        factor.clamp(NEAREST_TO_AN_END, 1.0 - NEAREST_TO_AN_END)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn searched(shape: impl Fn(f32) -> f32) -> (Vec<Probe>, Search) {
        let mut search = Search::new(40);
        search.divide(10, 0.01, &mut |factor| Ok::<_, ()>(shape(factor))).unwrap();
        ((1..10).map(|step| search.nearest(step as f32 / 10.0)).collect(), search)
    }

    #[test]
    fn even_steps_are_found_even_when_they_crowd_against_an_end() {
        let crowded = |factor: f32| 0.8 * factor / (factor + 2e-4) + 0.2 * factor;
        let shapes: [&dyn Fn(f32) -> f32; 4] = [&|f| f, &|f| f.powf(0.3), &crowded, &|f| 1.0 - crowded(1.0 - f)];
        for shape in shapes {
            for (step, probe) in searched(shape).0.iter().enumerate() {
                assert!((shape(probe.factor) - (step + 1) as f32 / 10.0).abs() <= 0.01, "{probe:?}");
            }
        }
    }

    #[test]
    fn a_proportion_that_turns_back_still_gives_a_smooth_slider() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..200 {
            let depth = random.f32() * 0.4;
            let waves = random.u32(1..9) as f32;
            let (_, search) = searched(|f| (f + depth * (f * waves * std::f32::consts::PI).sin()).clamp(0.0, 1.0));
            for pair in search.rising().windows(2) {
                let run = pair[1].factor - pair[0].factor;
                let rise = pair[1].proportion - pair[0].proportion;
                assert!(run > 0.0 && rise > 0.0 && rise + 1e-6 >= LEAST_SLOPE * run, "{pair:?}");
            }
        }
    }
}

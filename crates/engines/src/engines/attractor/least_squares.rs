use nalgebra::{DMatrix, DVector};

/// The weights that best give each target from its row, with a penalty of `ridge` per row on their squares.
///
/// The normal equations are solved in doubles, for wide basis functions are much alike. Where they have no solution
/// the weights are 0, and the model falls silent.
pub fn solve(examples: &[(Vec<f32>, f32)], ridge: f64) -> Vec<f32> {
    let size = examples[0].0.len();
    // Only one triangle of the symmetric matrix is summed, a column at a time.
    let mut upper = DMatrix::<f64>::zeros(size, size);
    let mut targets = DVector::<f64>::zeros(size);
    betwixt_dsp::vectorised!(for (row, target) in examples {
        for (index, column) in upper.as_mut_slice().chunks_exact_mut(size).enumerate() {
            let value = f64::from(row[index]);
            column[..=index].iter_mut().zip(row).for_each(|(sum, &other)| *sum += value * f64::from(other));
            column[index] += ridge;
            targets[index] += value * f64::from(*target);
        }
    });
    match upper.transpose().cholesky() {
        Some(factors) => factors.solve(&targets).iter().map(|&weight| weight as f32).collect(),
        None => vec![0.0; size],
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_weights_of_an_exact_sum_are_found() {
        let mut random = fastrand::Rng::with_seed(12);
        let weights = [0.5, -2.0, 0.0, 3.0];
        let rows = (0..20).map(|_| weights.map(|_| random.f32()).to_vec());
        let examples: Vec<_> = rows.map(|row| (row.clone(), betwixt_dsp::simd::dot(&row, &weights))).collect();
        assert!(
            super::solve(&examples, 1e-12).iter().zip(weights).all(|(found, weight)| (found - weight).abs() < 1e-4)
        );
    }
}

/// The weights that best give each target from its row, with a penalty of `ridge` per row on their squares.
///
/// The normal equations are solved by Cholesky's method, in doubles, for wide basis functions are much alike.
pub fn solve(examples: &[(Vec<f32>, f32)], ridge: f64) -> Vec<f32> {
    let size = examples[0].0.len();
    let mut lower = vec![vec![0.0; size]; size];
    let mut weights = vec![0.0; size];
    betwixt_dsp::vectorised!(for (row, target) in examples {
        for (index, value) in row.iter().copied().map(f64::from).enumerate() {
            lower[index][..=index].iter_mut().zip(row).for_each(|(sum, &other)| *sum += value * f64::from(other));
            lower[index][index] += ridge;
            weights[index] += value * f64::from(*target);
        }
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for row in 0..size {
        for column in 0..=row {
            let rest = lower[row][column] - dot(&lower[row][..column], &lower[column]);
            lower[row][column] = if row == column { rest.sqrt() } else { rest / lower[column][column] };
        }
        weights[row] = (weights[row] - dot(&lower[row][..row], &weights)) / lower[row][row];
    }
    for row in (0..size).rev() {
        let later: f64 = (row + 1..size).map(|other| lower[other][row] * weights[other]).sum();
        weights[row] = (weights[row] - later) / lower[row][row];
    }
    weights.into_iter().map(|weight| weight as f32).collect()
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

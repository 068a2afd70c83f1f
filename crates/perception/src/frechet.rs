//! The Fréchet distance between two clouds of points, each taken to be Gaussian.

use nalgebra::{DMatrix, DVector};

/// Each cloud has one point or more, laid end to end. As in FAD, the distance is squared.
pub fn frechet_distance(one: &[f32], other: &[f32], dimensions: usize) -> f32 {
    let [(mean_one, one), (mean_other, other)] = [one, other].map(|cloud| gaussian(cloud, dimensions));
    let root = square_root(one.clone());
    let shared = square_root(&root * &other * &root).trace();
    ((mean_one - mean_other).norm_squared() + one.trace() + other.trace() - 2.0 * shared).max(0.0) as f32
}

fn gaussian(cloud: &[f32], dimensions: usize) -> (DVector<f64>, DMatrix<f64>) {
    let mut points = DMatrix::from_iterator(dimensions, cloud.len() / dimensions, cloud.iter().map(|&x| f64::from(x)));
    let mean = points.column_mean();
    points.column_iter_mut().for_each(|mut point| point -= &mean);
    (mean, &points * points.transpose() / points.ncols() as f64)
}

fn square_root(symmetric: DMatrix<f64>) -> DMatrix<f64> {
    let mut parts = symmetric.symmetric_eigen();
    parts.eigenvalues.apply(|value| *value = value.max(0.0).sqrt());
    parts.recompose()
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_adds_the_squared_differences_of_the_means_and_of_the_spreads() {
        let square = [1.0, 1.0, -1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
        let moved_and_stretched = [5.0, 1.0, -1.0, 1.0, 5.0, -1.0, -1.0, -1.0];
        assert!(super::frechet_distance(&square, &square, 2) < 1e-6);
        assert!((super::frechet_distance(&square, &moved_and_stretched, 2) - (4.0 + 4.0)).abs() < 1e-5);
    }
}

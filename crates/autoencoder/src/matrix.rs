//! Matrix products for training.

/// A view of a whole slice, so that its shape and strides cannot reach outside it.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    values: &'a [f32],
    shape: [usize; 2],
    strides: [isize; 2],
}

impl<'a> Matrix<'a> {
    pub fn new(values: &'a [f32], columns: usize) -> Self {
        Self { values, shape: [values.len() / columns, columns], strides: [columns as isize, 1] }
    }

    pub fn transposed(self) -> Self {
        Self { shape: [self.shape[1], self.shape[0]], strides: [self.strides[1], self.strides[0]], ..self }
    }

    pub fn add_product(self, right: Matrix<'_>, sums: &mut [f32]) {
        let [rows, inner] = self.shape;
        let columns = right.shape[1];
        assert_eq!((inner, sums.len()), (right.shape[0], rows * columns));
        let [a, b] = [self, right].map(|m| m.values.as_ptr());
        let [a_strides, b_strides] = [self.strides, right.strides];
        // SAFETY: both views lie inside their slices by construction, and the shapes were just checked.
        unsafe {
            matrixmultiply::sgemm(
                rows,
                inner,
                columns,
                1.0,
                a,
                a_strides[0],
                a_strides[1],
                b,
                b_strides[0],
                b_strides[1],
                1.0,
                sums.as_mut_ptr(),
                columns as isize,
                1,
            );
        }
    }
}

use std::ops::{Deref, DerefMut};

use aligned_vec::{ABox, AVec, ConstAlign};

/// Values that start on a cache line, so that no vector of them straddles two.
#[derive(Clone)]
pub struct Buffer<T>(ABox<[T], ConstAlign<64>>);

impl<T: Clone> Buffer<T> {
    pub fn filled(value: T, length: usize) -> Self {
        std::iter::repeat_n(value, length).collect()
    }
}

impl<T> FromIterator<T> for Buffer<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(AVec::from_iter(0, values).into_boxed_slice())
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'a, T> IntoIterator for &'a Buffer<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut Buffer<T> {
    type Item = &'a mut T;
    type IntoIter = std::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

//! Holds a control back by some samples, so that it meets the sound that it came in with.

use std::collections::VecDeque;

/// All but its constructor is for the audio thread.
pub struct Delayed<T> {
    /// The value that is due, and the newest. `None` until there has been one.
    values: Option<[T; 2]>,
    /// Each with the sample at which it is due.
    changes: VecDeque<(u64, T)>,
    now: u64,
}

impl<T: Copy + PartialEq> Delayed<T> {
    /// It has room for a change at every sample.
    pub fn new(longest_delay_samples: usize) -> Self {
        Self { values: None, changes: VecDeque::with_capacity(longest_delay_samples + 1), now: 0 }
    }

    /// The next value is due at once, and may come with another delay.
    pub fn reset(&mut self) {
        self.values = None;
        self.changes.clear();
    }

    /// Takes in this sample's value, and returns the one that is due.
    pub fn exchange(&mut self, value: T, delay_samples: usize) -> T {
        let [due, newest] = self.values.get_or_insert([value; 2]);
        if *newest != value && self.changes.len() < self.changes.capacity() {
            *newest = value;
            self.changes.push_back((self.now + delay_samples as u64, value));
        }
        while let Some(&(_, value)) = self.changes.front().filter(|(sample, _)| *sample <= self.now) {
            *due = value;
            self.changes.pop_front();
        }
        *due
    }

    /// Whether no change is on its way.
    pub fn is_settled(&self) -> bool {
        self.changes.is_empty()
    }

    /// After [`Self::exchange`], it is 1 or more.
    pub fn samples_to_next_change(&self) -> usize {
        self.changes.front().map_or(usize::MAX, |(sample, _)| sample.saturating_sub(self.now) as usize)
    }

    pub fn advance(&mut self, samples: usize) {
        self.now += samples as u64;
    }
}

//! When in a block the host sends a value for a parameter.
//!
//! Fault: nice-plug says nothing of a value that is the same as before, so a level automation lane would go unnoticed.

use atomic_refcell::AtomicRefCell;
use nice_plug::prelude::ParamPtr;

/// Further ones in a block are played, and go unnoticed.
const MOST_POINTS: usize = 4096;

/// All but its constructor is for the audio thread.
pub struct Points(AtomicRefCell<Block>);

struct Block {
    /// The latest first.
    points: Vec<(usize, ParamPtr)>,
    /// nice-plug hands the plugin a block in parts. This is where the current one starts.
    part_start: usize,
}

impl Points {
    pub fn new() -> Self {
        Self(AtomicRefCell::new(Block { points: Vec::with_capacity(MOST_POINTS), part_start: 0 }))
    }

    pub fn start_block(&self, points: impl Iterator<Item = (usize, ParamPtr)>) {
        let Ok(mut block) = self.0.try_borrow_mut() else { return };
        block.part_start = 0;
        block.points.clear();
        block.points.extend(points.take(MOST_POINTS));
        block.points.sort_unstable_by_key(|&(sample, _)| std::cmp::Reverse(sample));
    }

    /// Shows `notice` those that are due at this sample of the part, and returns the sample of the next.
    pub fn advance_to(&self, sample: usize, mut notice: impl FnMut(ParamPtr)) -> Option<usize> {
        let mut block = self.0.try_borrow_mut().ok()?;
        let start = block.part_start;
        while let Some((_, param)) = block.points.pop_if(|(due, _)| *due <= start + sample) {
            notice(param);
        }
        block.points.last().map(|(due, _)| due - start)
    }

    pub fn end_part(&self, samples: usize) {
        self.0.try_borrow_mut().iter_mut().for_each(|block| block.part_start += samples);
    }
}

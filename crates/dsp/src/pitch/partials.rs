//! The partials of a frame, and whether one harmonic series explains them.

use std::ops::Range;

use crate::simd::{TINY, larger, nearest_whole, smaller};
use crate::smoothstep;

/// Of the strongest: 30 dB down.
const WEAKEST: f32 = 0.03;
/// How far a partial stands above the lowest bin within [`VALLEY_BINS`] on either side: 12 dB.
const PROMINENCE: f32 = 4.0;
const VALLEY_BINS: usize = 4;
const MOST_PARTIALS: usize = 96;
/// A partial that moves less than this in a hop is held.
const HELD_BINS: f32 = 0.5;
/// A harmonic may be off its place by this share of its frequency, as in a stiff string, or by the error of measuring.
const MISTUNING: f32 = 0.015;
const MISTUNING_BINS: f32 = 0.4;
/// In fundamentals. With more, any high partial would fit a low note.
const MOST_MISTUNING: f32 = 0.1;
/// Oscillators or players are on one note while each is within this share of its pitch: 40 cents. Those of a semitone
/// are 50 off.
const MOST_DETUNING: f32 = 0.0235;
/// Of the partials' weight, what may be further than that from any harmonic of one note.
const MOST_BETWEEN: f32 = 0.03;
/// A note has this many partials among its first eight harmonics. The common period of a chord has fewer.
const LEAST_LOW_PARTIALS: usize = 4;
const LOW_HARMONICS: f32 = 8.5;
/// In fundamentals, how far the next harmonic of a run is. A square wave has only every second one.
const SPACINGS: Range<f32> = 0.7..2.3;
/// It has at least this share of a partial's height, and is at least this share as far off, to the same side.
const NEIGHBOUR_HEIGHT: f32 = 0.25;
const NEIGHBOUR_OFFSET: f32 = 0.5;
/// Below about 500 Hz a partial counts for less, as it does to the ear, or a bass line would hide the chords above it.
const BASS_BINS: f32 = 50.0;
/// One or two foreign partials are the modes of a drum or a bar, and it takes more to make other notes.
const FOREIGN_PARTIALS: [f32; 2] = [1.0, 6.0];
/// A fundamental is there if it is at most 26 dB below the strongest partial.
const WEAKEST_ROOT: f32 = 0.05;
/// Without one, this many harmonics in a row make a note. No triad, seventh or fifth fills as many.
const UNBROKEN_HARMONICS: usize = 6;
/// A harmonic 20 dB below both of its neighbours is a gap.
const GAP: f32 = 0.1;
/// The ear finds no pitch in a series that starts higher.
const HIGHEST_FIRST_HARMONIC: usize = 16;

/// How far a sinusoid lies above the middle one of three bins. Exact for a steady one under a Hann window.
pub fn peak_offset(below: f32, height: f32, above: f32) -> f32 {
    2.0 * (above - below) / (below + 2.0 * height + above).max(TINY)
}

#[derive(Clone, Copy)]
struct Partial {
    bin: f32,
    height: f32,
    is_held: bool,
}

impl Partial {
    fn weight(&self) -> f32 {
        self.height * self.bin.min(BASS_BINS)
    }

    /// Above the nearest harmonic.
    fn offset_bins(&self, pitch_bins: f32) -> f32 {
        self.bin - nearest_whole(self.bin / pitch_bins).max(1.0) * pitch_bins
    }
}

pub struct Partials {
    now: Vec<Partial>,
    before: Vec<Partial>,
}

impl Partials {
    pub fn new() -> Self {
        Self { now: Vec::with_capacity(MOST_PARTIALS), before: Vec::with_capacity(MOST_PARTIALS) }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.now.clear();
    }

    /// Audio thread. `strongest` is the greatest of the magnitudes.
    pub fn find(&mut self, magnitudes: &[f32], strongest: f32) {
        std::mem::swap(&mut self.now, &mut self.before);
        self.now.clear();
        let lowest = |bins: &[f32]| bins.iter().fold(f32::MAX, |lowest, &bin| smaller(bin, lowest));
        let mut earlier = self.before.iter().peekable();
        for (top, &[below, height, above]) in (1_usize..).zip(magnitudes.array_windows()) {
            if !((height > WEAKEST * strongest) & (height > below) & (height >= above)) {
                continue;
            }
            let lower = &magnitudes[top.saturating_sub(VALLEY_BINS)..top];
            let upper = &magnitudes[top + 1..magnitudes.len().min(top + 1 + VALLEY_BINS)];
            if height > PROMINENCE * larger(lowest(lower), lowest(upper)) && self.now.len() < MOST_PARTIALS {
                let bin = top as f32 + peak_offset(below, height, above);
                while earlier.next_if(|partial| partial.bin < bin - HELD_BINS).is_some() {}
                let is_held = earlier.peek().is_some_and(|partial| partial.bin < bin + HELD_BINS);
                self.now.push(Partial { bin, height, is_held });
            }
        }
    }

    /// Audio thread. The share of the partials that are held, and belong to other notes than this one, or without a
    /// pitch, than the strongest partial's.
    pub fn foreign_share(&self, pitch_bins: Option<f32>) -> f32 {
        let strongest = self.now.iter().max_by(|one, other| one.height.total_cmp(&other.height));
        let Some(pitch_bins) = pitch_bins.or(strongest.map(|partial| partial.bin)) else { return 0.0 };
        let may_be_one_note = self.may_be_one_note(pitch_bins);
        let mut foreign = 0.0;
        let mut all = TINY;
        let mut count = 0.0;
        // A stiff string pushes each harmonic further up than the last.
        let mut stretch_bins = 0.0;
        for (index, partial) in self.now.iter().enumerate() {
            let place = ((partial.bin - stretch_bins) / pitch_bins).round().max(1.0) * pitch_bins + stretch_bins;
            let slack = (MISTUNING * place).min(MOST_MISTUNING * pitch_bins).max(MISTUNING_BINS);
            let weight = partial.weight();
            if (partial.bin - place).abs() <= slack {
                stretch_bins = (stretch_bins + partial.bin - place).max(0.0);
            } else if partial.is_held && !(may_be_one_note && self.is_in_a_run(index, pitch_bins)) {
                foreign += weight;
                count += 1.0;
            }
            all += weight;
        }
        foreign / all * smoothstep(FOREIGN_PARTIALS[0], FOREIGN_PARTIALS[1], count)
    }

    /// Whether the low harmonics are there, with next to nothing between them that detuning does not explain.
    fn may_be_one_note(&self, pitch_bins: f32) -> bool {
        let low = self.now.partition_point(|partial| partial.bin < LOW_HARMONICS * pitch_bins);
        let is_between = |partial: &&Partial| {
            partial.is_held && partial.offset_bins(pitch_bins).abs() > MOST_DETUNING * partial.bin + MISTUNING_BINS
        };
        let between: f32 = self.now.iter().filter(is_between).map(Partial::weight).sum();
        let all: f32 = self.now.iter().map(Partial::weight).sum();
        low >= LEAST_LOW_PARTIALS && between < MOST_BETWEEN * all
    }

    /// The high harmonics of detuned oscillators, of players in unison and of a low string are far from their places.
    /// But so are their neighbours, whereas those of a chord's third are the bass's own, and in place.
    fn is_in_a_run(&self, index: usize, pitch_bins: f32) -> bool {
        let own = self.now[index];
        let offset_bins = own.offset_bins(pitch_bins);
        let spacing = |other: &Partial| (other.bin - own.bin).abs() / pitch_bins;
        let is_near = |other: &&Partial| spacing(other) < SPACINGS.end;
        let below = self.now[..index].iter().rev().take_while(is_near);
        let above = self.now[index + 1..].iter().take_while(is_near);
        let mut neighbours = below.chain(above).filter(|other| SPACINGS.contains(&spacing(other)));
        neighbours.any(|other| {
            other.height > NEIGHBOUR_HEIGHT * own.height
                && other.offset_bins(pitch_bins) / offset_bins > NEIGHBOUR_OFFSET
        })
    }

    /// Audio thread. The place of a partial near this one, if it outweighs all others within a third.
    pub fn alone_near(&self, bin: f32) -> Option<f32> {
        let is_within = |partial: &Partial, share: f32| (partial.bin / bin - 1.0).abs() < share;
        let near = self.now.iter().filter(|partial| is_within(partial, 0.25));
        let total: f32 = near.clone().map(|partial| partial.height).sum();
        near.filter(|partial| is_within(partial, 0.03)).find(|partial| 2.0 * partial.height > total).map(|it| it.bin)
    }
}

/// Audio thread. A chord repeats at a pitch that none of its notes has, and so does a note whose fundamental has been
/// filtered out. But the note has all of its harmonics from some point on, and the chord only a few.
pub fn is_one_series(magnitudes: &[f32], strongest: f32, pitch_bins: f32) -> bool {
    let highest = |bins: &[f32]| match *bins {
        [below, above] => larger(below, above),
        _ => bins.iter().fold(0.0, |highest, &bin| larger(bin, highest)),
    };
    let height = |number: usize| {
        let place = number as f32 * pitch_bins;
        let reach = 0.5 * MISTUNING * place;
        magnitudes.get((place - reach) as u32 as usize..(place + reach) as u32 as usize + 2).map_or(0.0, highest)
    };
    let is_there = |number: &usize| height(*number) > WEAKEST_ROOT * strongest;
    let Some(first) = (1..=HIGHEST_FIRST_HARMONIC).find(is_there) else { return false };
    if first == 1 {
        return true;
    }
    let is_gap = |number: usize| {
        let above = larger(height(number + 1), height(number + 2));
        height(number) < GAP * smaller(height(number - 1), above)
    };
    // Most candidates are a multiple of the true period, and end here.
    if height(first + 1) < GAP * WEAKEST_ROOT * strongest {
        return false;
    }
    let last = (first..first + 2 * UNBROKEN_HARMONICS).rfind(is_there).unwrap_or(first);
    let is_long_enough = last + 1 - first >= if first == 2 { 2 } else { UNBROKEN_HARMONICS - 2 };
    is_long_enough && !(first + 1..last.min(first + UNBROKEN_HARMONICS)).any(is_gap)
}

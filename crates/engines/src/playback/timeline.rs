//! Caetano and Rodet's temporal alignment (their section 6.1): which moments of two sounds belong together.

use std::ops::Range;

use betwixt_perception::Landmarks;

use super::Track;

/// A plucked note starts its release at once. It is given this share of its decay to stretch as a sustain.
const LEAST_SUSTAIN: f64 = 0.2;
/// Of a length that is imposed, the most that may go to parts which keep their own.
const MOST_KEPT: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    /// The ear hears attack and release times as ratios.
    Logarithmic,
    Linear,
}

/// One part of both sounds.
struct Segment {
    /// In each track's samples.
    sources: [Range<f64>; 2],
    pace: Pace,
}

impl Segment {
    fn duration(&self, share: f32) -> f64 {
        let ([a, b], share) = (self.sources.each_ref().map(|source| source.end - source.start), f64::from(share));
        match self.pace {
            Pace::Logarithmic => a.powf(1.0 - share) * b.powf(share),
            Pace::Linear => a * (1.0 - share) + b * share,
        }
    }
}

/// Where a track is to be at some moment.
pub(super) struct Aim {
    pub sample: f64,
    /// What may be played in its place, to splice without a click. `None` where the track is not stretched.
    pub leeway: Option<Range<f64>>,
}

pub struct Timeline {
    segments: Vec<Segment>,
}

impl Timeline {
    pub fn new(tracks: [&Track; 2]) -> Self {
        let marks = tracks.map(|track| {
            let Landmarks { attack, release } = track.envelope.landmarks(track.len());
            let sustained = release[0].max(attack[1] + LEAST_SUSTAIN * (release[1] - attack[1]));
            [0.0, attack[0], attack[1], sustained, release[1], track.len() as f64]
        });
        let paces = [Pace::Linear, Pace::Logarithmic, Pace::Linear, Pace::Logarithmic, Pace::Linear];
        let segment = |(at, pace)| Segment { sources: marks.map(|marks: [f64; 6]| marks[at]..marks[at + 1]), pace };
        Self { segments: paces.into_iter().enumerate().map(segment).collect() }
    }

    /// The length between the two sounds', in samples. `share` is B's.
    pub fn length(&self, share: f32) -> f64 {
        self.segments.iter().map(|segment| segment.duration(share)).sum()
    }

    /// Audio thread. For the two played over `length` samples, which need not be their own.
    pub(super) fn aim(&self, side: usize, time: f64, share: f32, length: f64) -> Aim {
        let (mut start, mut aim) = (0.0, Aim { sample: time, leeway: None });
        for (segment, duration) in self.durations(share, length).filter(|(_, duration)| *duration > 0.0) {
            if time < start {
                break;
            }
            let Range { start: first, end } = segment.sources[side];
            let is_stretched = (end - first - duration).abs() > 0.5;
            let leeway = is_stretched.then(|| 0.0..self.segments[self.segments.len() - 1].sources[side].end);
            aim = Aim { sample: first + (time - start) * (end - first) / duration, leeway };
            start += duration;
        }
        aim
    }

    /// Attacks and releases keep their times if there is room for them, and the other parts give way.
    fn durations(&self, share: f32, length: f64) -> impl Iterator<Item = (&Segment, f64)> {
        let gives_way = |segment: &Segment| segment.pace == Pace::Linear;
        let natural = self.length(share);
        let giving: f64 = self.segments.iter().filter(|segment| gives_way(segment)).map(|it| it.duration(share)).sum();
        let of_kept = (MOST_KEPT * length / (natural - giving)).max(length / natural).min(1.0);
        let of_giving = (length - of_kept * (natural - giving)) / giving.max(1e-9);
        self.segments.iter().map(move |segment| {
            (segment, segment.duration(share) * if gives_way(segment) { of_giving } else { of_kept })
        })
    }
}

use std::f64::consts::TAU;

use betwixt_controls::LfoShape;
use betwixt_playback::{Clock, Playhead, Tempo};

use crate::controls::performance::LfoControls;

/// For the audio thread.
pub(crate) struct Lfo {
    /// It is not the clips' clock, which Free Run takes off the song.
    song: Clock,
    sample_rate_hz: f64,
    free_cycles: f64,
}

impl Lfo {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self { song: Clock::new(sample_rate_hz.into()), sample_rate_hz: sample_rate_hz.into(), free_cycles: 0.0 }
    }

    pub fn reset(&mut self) {
        self.song.reset();
        self.free_cycles = 0.0;
    }

    /// Without a position, beats are counted on.
    pub fn locate(&mut self, position: Option<i64>, tempo: Option<Tempo>) {
        self.song.locate(position.map_or(Playhead::Free, Playhead::At));
        if let Some(tempo) = tempo {
            self.song.set_tempo(Tempo { beat: position.and(tempo.beat), ..tempo });
        }
    }

    pub fn advance(&mut self, samples: usize) {
        self.song.position += samples as i64;
    }

    /// Once a slot, so that a new rate counts from a sample that does not depend on the block size.
    pub fn run_freely(&mut self, controls: &LfoControls, slot_samples: usize) {
        self.free_cycles += f64::from(controls.rate_hz) / self.sample_rate_hz * slot_samples as f64;
    }

    /// From -1 to 1, as it was `samples_ago`.
    pub fn read(&self, controls: &LfoControls, samples_ago: f64) -> f32 {
        let cycles_per_sample = f64::from(controls.rate_hz) / self.sample_rate_hz;
        let cycles = match controls.beats {
            Some(beats) => (self.song.beat() - samples_ago / self.song.beat_samples) / f64::from(beats),
            None => self.free_cycles - samples_ago * cycles_per_sample,
        };
        wave(controls.shape, cycles) as f32
    }
}

fn wave(shape: LfoShape, cycles: f64) -> f64 {
    let phase = cycles.rem_euclid(1.0);
    match shape {
        LfoShape::Sine => (TAU * phase).sin(),
        LfoShape::Triangle => 1.0 - 4.0 * ((phase + 0.25).fract() - 0.5).abs(),
        LfoShape::Saw => 2.0 * phase - 1.0,
        LfoShape::Square => (0.5 - phase).signum(),
        LfoShape::Random => {
            2.0 * fastrand::Rng::with_seed((cycles.floor() as i64 as u64).wrapping_mul(SCATTER)).f64() - 1.0
        }
    }
}

/// Neighbouring seeds would give related values.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

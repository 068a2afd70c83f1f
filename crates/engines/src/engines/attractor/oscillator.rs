//! Plays the iterated model at any pitch and any sample rate.
//!
//! Iterating at the played pitch would cost more with every octave. So the model runs one cycle in two hops, and
//! that cycle, without the harmonics that would alias, is what the samples are read from.

use betwixt_dsp::{Analyser, Buffer, Complex, Fft, Framing, lerp, smoothstep};

use super::note::MOST_HARMONICS;
use super::orbits::Orbits;
use super::orbits::{Cycle, PIECES_PER_CYCLE};
use super::predictor::Trajectory;
use crate::controls::sound::Factor;

const TABLE_SAMPLES: usize = 4096;
/// Harmonics fade out between these shares of the sample rate.
const BAND_LIMIT: [f32; 2] = [0.4, 0.47];
/// More than this in a hop is a new note.
const LEAP_OCTAVES: f32 = 0.05;

pub struct Oscillator {
    sample_rate_hz: f32,
    /// With the identity of the orbits that it belongs to.
    trajectory: Option<(Trajectory, [f32; 2])>,
    /// The one that is being iterated, and how many of its pieces are done.
    cycle: (Cycle, usize),
    /// Of the last whole one.
    modelled: [Complex; MOST_HARMONICS],
    harmonics: Buffer<Complex>,
    /// Its samples are the newest cycle.
    fft: Fft,
    earlier_cycle: Buffer<f32>,
    pitch_hz: Option<f32>,
    turns: f64,
    /// The moment between two frames' centres, from the end of the first and from the start of the second.
    crossing_seconds: f32,
    analyser: Analyser,
}

impl Oscillator {
    pub fn new(framing: &Framing) -> Self {
        Self {
            sample_rate_hz: framing.sample_rate_hz,
            trajectory: None,
            cycle: ([0.0; _], 0),
            modelled: [Complex::ZERO; _],
            harmonics: Buffer::filled(Complex::ZERO, TABLE_SAMPLES / 2 + 1),
            fft: Fft::new(TABLE_SAMPLES),
            earlier_cycle: Buffer::filled(0.0, TABLE_SAMPLES),
            pitch_hz: None,
            turns: 0.0,
            crossing_seconds: (framing.window_samples() - framing.hop_samples) as f32 / 2.0 / framing.sample_rate_hz,
            analyser: Analyser::new(framing, 1),
        }
    }

    pub fn reset(&mut self) {
        self.trajectory = None;
        self.pitch_hz = None;
        self.turns = 0.0;
    }

    /// Audio thread. Plays one more hop, and analyses it with those before.
    pub fn play(&mut self, pitch_hz: f32, spectrum: &mut [Buffer<Complex>; 1]) {
        self.earlier_cycle.copy_from_slice(&self.fft.samples);
        self.draw_cycle(pitch_hz);
        let last_hz = self.pitch_hz.replace(pitch_hz);
        let earlier_hz = last_hz.filter(|hz| (pitch_hz / hz).log2().abs() < LEAP_OCTAVES);
        if let (Some(last_hz), None) = (last_hz, earlier_hz) {
            // The two notes meet in phase where their frames cross, and do not cancel there.
            self.turns = (self.turns - f64::from((last_hz + pitch_hz) * self.crossing_seconds)).rem_euclid(1.0);
        }
        // The pitch is that of the window's centre. A new note fills the whole window, or it would come late.
        let (samples, earlier_cycle) = match earlier_hz {
            Some(_) => (self.analyser.incoming(0), &self.earlier_cycle),
            None => (self.analyser.next_window(0), &self.fft.samples),
        };
        let length = samples.len() as f32;
        for (at, sample) in samples.iter_mut().enumerate() {
            let share = at as f32 / length;
            let place = self.turns * TABLE_SAMPLES as f64;
            let whole = place as i32 as usize % TABLE_SAMPLES;
            let part = (place - f64::from(place as i32)) as f32;
            let read = |cycle: &[f32]| lerp(cycle[whole], cycle[(whole + 1) % TABLE_SAMPLES], part);
            *sample = lerp(read(earlier_cycle), read(&self.fft.samples), share);
            self.turns += f64::from(lerp(earlier_hz.unwrap_or(pitch_hz), pitch_hz, share) / self.sample_rate_hz);
        }
        self.turns = self.turns.fract();
        self.analyser.analyse(spectrum);
    }

    /// Audio thread. Runs the model for the next piece of a cycle.
    pub fn iterate(&mut self, orbits: &Orbits, factor: Factor) {
        self.trajectory.take_if(|(_, identity)| *identity != orbits.identity());
        let (trajectory, _) = self.trajectory.get_or_insert_with(|| {
            // The orbit is found while the note's attack is still left to the sounds.
            self.cycle.1 = 0;
            self.modelled = [Complex::ZERO; _];
            (orbits.start(), orbits.identity())
        });
        let (cycle, pieces_done) = &mut self.cycle;
        orbits.iterate_piece(trajectory, factor, *pieces_done, cycle);
        *pieces_done = (*pieces_done + 1) % PIECES_PER_CYCLE;
        if *pieces_done == 0 {
            self.modelled = orbits.harmonics_of(cycle);
        }
    }

    fn draw_cycle(&mut self, pitch_hz: f32) {
        for (harmonic, number) in self.modelled.into_iter().zip(1..) {
            let of_rate = number as f32 * pitch_hz / self.sample_rate_hz;
            self.harmonics[number] = harmonic * (1.0 - smoothstep(BAND_LIMIT[0], BAND_LIMIT[1], of_rate));
        }
        self.fft.inverse(&self.harmonics);
    }
}

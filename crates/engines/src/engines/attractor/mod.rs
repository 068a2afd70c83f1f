//! Röbel: the convex mix of two predictors, iterated in the time domain.
//!
//! The predictors give the waveform. Its pitch and loudness are those of the two sounds as they are played.

mod least_squares;
mod note;
pub mod orbits;
mod oscillator;
mod predictor;

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Buffer, Complex, Framing, lerp, smoothstep};

use self::oscillator::Oscillator;
use crate::controls::sound::{EngineKind, Factor};
use crate::engines::engine::{Declaration, Engine, Fit, PREPARING_PARTS, Request};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::pitch::transpose::keep_floor;
use crate::pitch::unison::Unison;

/// Within this of an end, the attractor hands over to the sound itself.
const HANDOVER: f32 = 0.15;
/// How long the attractor takes to enter on a note, or to leave it.
const ENTRY_SECONDS: f32 = 0.05;
/// The models know only a steady note, so its attack is left to the sounds.
const ATTACK_SECONDS: f32 = 0.1;

pub const DECLARATION: Declaration = Declaration {
    fit: Some(Fit::Orbits),
    stand_in: Some(EngineKind::Neural),
    joins_pitches: true,
    about: &[
        "Each orbit is a model of one note's",
        "waveform. Morph mixes the two models,",
        "and the sounds play the result.",
    ],
    ..Declaration::new(|framing, channels| Box::new(Attractor::new(framing, channels)))
};

struct Attractor {
    bin_hz: f32,
    hop_seconds: f32,
    seconds_pitched: f32,
    oscillator: Oscillator,
    /// If the oscillator has played in this hop: how many harmonics, and their spacing in bins.
    played: Option<(usize, f32)>,
    /// From 0 to 1: how far the sounds have a pitch to follow.
    voicing: f32,
    /// The two sounds fused, and the oscillator.
    handover: Sounds,
    unison: Unison,
    spectrum: [Buffer<Complex>; 1],
}

impl Attractor {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            bin_hz: framing.bin_hz(),
            hop_seconds: framing.hop_seconds(),
            seconds_pitched: 0.0,
            oscillator: Oscillator::new(framing),
            played: None,
            voicing: 0.0,
            handover: Sounds::new(framing, channels),
            unison: Unison::new(),
            spectrum: [Buffer::filled(Complex::ZERO, framing.bins())],
        }
    }

    /// The oscillator is one voice, placed between the speakers where the sounds are. What the models do not hold is
    /// left to the sounds: the breath between the harmonics, and all that lies above the last.
    fn complete(&mut self, harmonics: usize, pitch_bins: f32) {
        let [fused, played] = &mut self.handover.frames;
        let edge = |index: usize| (((index as f32 + 0.5) * pitch_bins) as usize).min(fused.magnitudes.len());
        played.copy_from(fused);
        for index in 0..harmonics {
            let floor = fused.floor_near(edge(index)).min(fused.floor_near(edge(index + 1)));
            keep_floor(fused, &mut played.channels, if index == 0 { 0 } else { edge(index) }..edge(index + 1), floor);
        }
        let power = |bins: &[Complex]| bins[..edge(harmonics)].iter().map(Complex::norm_sqr).sum::<f32>();
        for (channel, of_sounds) in played.channels.iter_mut().zip(&fused.channels) {
            let gain = (power(of_sounds) / power(&self.spectrum[0]).max(TINY)).sqrt();
            channel.iter_mut().zip(&self.spectrum[0]).for_each(|(bin, played)| *bin += played * gain);
        }
        played.measure();
    }
}

impl Engine for Attractor {
    fn reset(&mut self) {
        self.oscillator.reset();
        self.seconds_pitched = 0.0;
        self.voicing = 0.0;
        self.unison = Unison::new();
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, Request { factor, data, .. }: Request) {
        let [of_a, of_b] = sounds.frames.each_ref().map(|frame| frame.pitch_hz);
        let shared_hz = of_a.zip(of_b).map(|(a, b)| lerp(a.log2(), b.log2(), factor.0).exp2());
        self.played = None;
        match data.fits.orbits.as_ref().zip(shared_hz.or(of_a).or(of_b)).filter(|_| factor.end().is_none()) {
            Some((orbits, _)) if part + 1 < PREPARING_PARTS => self.oscillator.iterate(orbits, factor),
            Some((orbits, pitch_hz)) => {
                sounds.share_mean_envelope(factor);
                self.oscillator.play(pitch_hz, &mut self.spectrum);
                self.played = Some((orbits.harmonics(), pitch_hz / self.bin_hz));
            }
            None => {}
        }
    }

    fn morph(&mut self, sounds: &mut Sounds, Request { factor, .. }: Request, hybrid: &mut Frame) {
        if let Some(side) = factor.end() {
            self.reset();
            return hybrid.copy_from(&sounds.frames[side]);
        }
        // Consonants, drums and chords have no pitch to follow, and are fused as the other engines fuse them.
        let Some((harmonics, pitch_bins)) = self.played else {
            self.reset();
            sounds.share_mean_envelope(factor);
            return sounds.blend(factor, hybrid);
        };
        sounds.blend(factor, &mut self.handover.frames[0]);
        self.complete(harmonics, pitch_bins);

        let [of_a, of_b] = sounds.frames.each_ref().map(|frame| frame.pitch_hz);
        let voicing = smoothstep(0.0, 0.5, lerp(f32::from(of_a.is_some()), f32::from(of_b.is_some()), factor.0));
        self.seconds_pitched += self.hop_seconds;
        let step = f32::from(self.seconds_pitched > ATTACK_SECONDS) * self.hop_seconds / ENTRY_SECONDS;
        self.voicing += (voicing - self.voicing).clamp(-step, step);
        let share = Factor(self.voicing * smoothstep(0.0, HANDOVER, factor.0.min(1.0 - factor.0)));
        self.unison.join(&mut self.handover.frames, Some(pitch_bins), share);
        self.handover.interpolate(share, hybrid);
    }
}

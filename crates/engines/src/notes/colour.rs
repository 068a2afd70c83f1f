//! What the long frames know of the hybrid that short frames of the two sounds cannot tell.

use betwixt_dsp::simd::{TINY, dot, sum};
use betwixt_dsp::{Bands, ENVELOPE_BANDS, EnvelopeGrid, lerp, smoothstep};

use crate::chain::analyse::Balance;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

/// Breath and the stereo image are measured in this many zones of neighbouring bands.
pub const ZONES: usize = 16;
pub const BANDS_PER_ZONE: usize = ENVELOPE_BANDS / ZONES;
/// A sound with no pitch is smoothed as if it had this one, or a note's harmonics could fall between a chord's.
const UNPITCHED_SPACING_HZ: f32 = 200.0;
const COLOURS_DB: [f32; 2] = [-60.0, 36.0];
/// The mean magnitude, squared, over the mean power. Partials give little, and noise 0.8.
const FLATNESS: [f32; 2] = [0.3, 0.8];

#[derive(Clone, Copy)]
pub struct Colour {
    /// The hybrid's envelope over the mean of the two sounds'.
    pub db: Bands,
    /// Of each sound's harmonics.
    pub spacings_hz: [f32; 2],
    /// From 0 to 1.
    pub noisiness: [f32; ZONES],
    pub balance: Balance,
}

impl Colour {
    /// Until a frame has been morphed.
    pub fn plain(balance: Balance) -> Self {
        Self { db: [0.0; _], spacings_hz: [UNPITCHED_SPACING_HZ; 2], noisiness: [0.0; _], balance }
    }
}

pub struct ColourMeter {
    pub colour: Colour,
    own_db: [Bands; 2],
    spacings_hz: [f32; 2],
}

impl ColourMeter {
    pub fn new() -> Self {
        Self { colour: Colour::plain(Balance::default()), own_db: [[0.0; _]; 2], spacings_hz: [0.0; 2] }
    }

    /// Audio thread. Before the sounds are changed.
    pub fn listen(&mut self, sounds: &Sounds) {
        self.spacings_hz = sounds.frames.each_ref().map(spacing_hz);
        self.own_db = sounds.frames.each_ref().map(|frame| shape_db(frame, spacing_hz(frame), &sounds.grid));
    }

    /// Audio thread.
    pub fn measure(&mut self, hybrid: &Frame, grid: &EnvelopeGrid, balance: Balance) {
        if balance.is_silent() {
            self.colour = Colour::plain(balance);
            return;
        }
        let heard_db = shape_db(hybrid, spacing_hz(hybrid), grid);
        let [a, b] = &self.own_db;
        let db = |band: usize| heard_db[band] - lerp(a[band], b[band], balance.shape.0);
        let noisiness = |zone: usize| {
            let magnitudes = &hybrid.magnitudes[zone_bins(grid, zone)];
            let flatness = sum(magnitudes).powi(2) / (magnitudes.len() as f32 * dot(magnitudes, magnitudes)).max(TINY);
            smoothstep(FLATNESS[0], FLATNESS[1], flatness)
        };
        self.colour = Colour {
            db: std::array::from_fn(|band| db(band).clamp(COLOURS_DB[0], COLOURS_DB[1])),
            spacings_hz: self.spacings_hz,
            noisiness: std::array::from_fn(noisiness),
            balance,
        };
    }
}

fn spacing_hz(frame: &Frame) -> f32 {
    frame.pitch_hz.unwrap_or(UNPITCHED_SPACING_HZ)
}

/// A frame's envelope, as if its level were 1.
pub fn shape_db(frame: &Frame, spacing_hz: f32, grid: &EnvelopeGrid) -> Bands {
    let level_db = frame.level_db();
    grid.measure_db(&frame.magnitudes, Some(spacing_hz)).map(|db| db - level_db)
}

pub fn zone_bins(grid: &EnvelopeGrid, zone: usize) -> std::ops::Range<usize> {
    grid.bins(zone * BANDS_PER_ZONE..(zone + 1) * BANDS_PER_ZONE)
}

//! What the engines and all three outputs do to spectral envelopes. An envelope is a level in dB for each band.
//!
//! Each has bands of its own, for its latency sets how finely it can measure. So these take any number of them.

use betwixt_dsp::{lerp, smoothstep};

/// Lifted further than this, what a sound has in a band is only its noise.
pub const LARGEST_BOOST_DB: f32 = 24.0;
/// The same at full Articulation, which has to lift a dull sound far for it to say "s".
pub const LARGEST_ARTICULATED_BOOST_DB: f32 = 36.0;
const LARGEST_CUT_DB: f32 = 60.0;

/// The envelope that lies between A's and B's, with this share of B's.
#[inline(always)]
pub fn mean_db<const BANDS: usize>([a, b]: [&[f32; BANDS]; 2], share: f32) -> [f32; BANDS] {
    std::array::from_fn(|band| lerp(a[band], b[band], share))
}

/// The colour of an envelope: how far it lies above the mean of the two sounds' own.
pub fn colour_db<const BANDS: usize>(db: &[f32; BANDS], own_db: &[[f32; BANDS]; 2], share: f32) -> [f32; BANDS] {
    let mean_db = mean_db(own_db.each_ref(), share);
    std::array::from_fn(|band| db[band] - mean_db[band])
}

/// The mean of the two sounds' envelopes, with a colour added.
#[inline(always)]
pub fn coloured_db<const BANDS: usize>(
    own_db: [&[f32; BANDS]; 2],
    share: f32,
    colour_db: &[f32; BANDS],
) -> [f32; BANDS] {
    let mean_db = mean_db(own_db, share);
    std::array::from_fn(|band| mean_db[band] + colour_db[band])
}

/// The gains that take one envelope to another, as far as that is of use.
pub fn matching_gains_db<const BANDS: usize>(own_db: &[f32; BANDS], shared_db: &[f32; BANDS]) -> [f32; BANDS] {
    std::array::from_fn(|band| (shared_db[band] - own_db[band]).clamp(-LARGEST_CUT_DB, LARGEST_BOOST_DB))
}

/// Where each band reads its level from, for the formants to move up by so many semitones.
pub fn formant_sources_hz<const BANDS: usize>(centres_hz: [f32; BANDS], semitones: f32) -> [f32; BANDS] {
    let ratio = (-semitones / 12.0).exp2();
    centres_hz.map(|hz| hz * ratio)
}

/// An envelope's level at a frequency, by a straight line between the two nearest of its bands.
pub fn level_at(levels_db: &[f32], centres_hz: &[f32], hz: f32) -> f32 {
    let above = centres_hz.partition_point(|&centre| centre < hz).clamp(1, centres_hz.len() - 1);
    let share = (hz - centres_hz[above - 1]) / (centres_hz[above] - centres_hz[above - 1]);
    lerp(levels_db[above - 1], levels_db[above], share.clamp(0.0, 1.0))
}

/// Nearly as it is while it is small, and ever nearer to the limit beyond that.
#[inline(always)]
pub fn soft_limited(db: f32, limit_db: f32) -> f32 {
    db / (1.0 + (db / limit_db).powi(2)).sqrt()
}

/// One step of following a level. A change below the first of `changes_db` may be ripple, and only `slowest_pace` of
/// it is followed. One above the second is a hit or a consonant, and is followed at once.
#[inline(always)]
pub fn followed_db(last_db: f32, now_db: f32, changes_db: [f32; 2], slowest_pace: f32) -> f32 {
    let change_db = now_db - last_db;
    last_db + change_db * lerp(slowest_pace, 1.0, smoothstep(changes_db[0], changes_db[1], change_db.abs()))
}

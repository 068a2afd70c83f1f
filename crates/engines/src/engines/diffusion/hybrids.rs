//! The diffusion model's hybrids of two sounds, in the form in which they are played and stored.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use betwixt_dsp::{db_to_gain, lerp, power_to_db};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::controls::sound::Factor;
use crate::frames::loudness::Loudness;

pub const LONGEST_HYBRID_SECONDS: f32 = 60.0;
pub const MOST_BANDS: usize = 256;
/// A byte holds levels from this one down.
const TOP_DB: f32 = 12.0;
const STEPS_PER_DB: f32 = 2.0;
const LARGEST_LIFT_DB: f32 = 6.0;

/// Log-mel spectrograms, one for each hybrid, from A to B.
#[derive(Serialize, Deserialize)]
pub struct Spectrograms {
    frame_seconds: f32,
    centres_hz: Vec<f32>,
    levels: Vec<Bytes>,
}

/// What a vocoder made of each hybrid between the ends, in 16 bits.
#[derive(Serialize, Deserialize)]
pub struct Waveforms {
    pub(super) sample_rate_hz: u32,
    samples: Vec<Bytes>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Body {
    #[serde(rename = "pictures")]
    Spectrograms(Spectrograms),
    #[serde(rename = "voices")]
    Waveforms(Waveforms),
}

#[derive(Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Hybrids {
    /// The factor at which each is played, from 0 to 1.
    places: Vec<f32>,
    pub(super) body: Body,
    /// Per picture and frame, how much louder it is than the two sounds would make it.
    #[serde(skip)]
    lifts_db: Vec<Vec<f32>>,
}

#[derive(Deserialize)]
struct Unchecked {
    places: Vec<f32>,
    body: Body,
}

impl Spectrograms {
    /// Each is frames of as many values as there are centres, in dB below the sounds' peaks.
    pub fn new<'a>(frame_seconds: f32, centres_hz: Vec<f32>, log_mels: impl Iterator<Item = &'a [f32]>) -> Self {
        let pack =
            |log_mel: &[f32]| Bytes(log_mel.iter().map(|db| ((TOP_DB - db) * STEPS_PER_DB).round() as u8).collect());
        Self { frame_seconds, centres_hz, levels: log_mels.map(pack).collect() }
    }

    pub(super) fn centres_hz(&self) -> &[f32] {
        &self.centres_hz
    }

    pub(super) fn last(&self) -> usize {
        self.levels.len() - 1
    }

    /// Audio thread. One picture's levels at a moment.
    pub(super) fn levels_db(&self, picture: usize, seconds: f64) -> [f32; MOST_BANDS] {
        let bands = self.centres_hz.len();
        let (frames, share) = self.frames_at(seconds);
        let [before, after] = frames.map(|frame| &self.levels[picture].0[frame * bands..][..bands]);
        let mut levels_db = [0.0; MOST_BANDS];
        for (db, (&before, &after)) in levels_db.iter_mut().zip(before.iter().zip(after)) {
            *db = TOP_DB - lerp(before.into(), after.into(), share) / STEPS_PER_DB;
        }
        levels_db
    }

    fn frames(&self) -> usize {
        self.levels[0].0.len() / self.centres_hz.len()
    }

    fn frames_at(&self, seconds: f64) -> ([usize; 2], f32) {
        let place = (seconds as f32 / self.frame_seconds).max(0.0);
        ([place, place + 1.0].map(|frame| (frame as usize).min(self.frames() - 1)), place.fract())
    }

    fn is_possible(&self, count: usize) -> bool {
        let bands = self.centres_hz.len();
        let length = self.levels.first().map_or(0, |levels| levels.0.len());
        (2..=MOST_BANDS).contains(&bands)
            && (1e-4..10.0).contains(&self.frame_seconds)
            && self.centres_hz.is_sorted_by(|low, high| 0.0 < *low && low < high && *high < 1e6)
            && self.levels.len() == count
            && length > 0
            && length.is_multiple_of(bands)
            && self.levels.iter().all(|levels| levels.0.len() == length)
    }

    /// Without their mean, for the level of the whole is the curve's business.
    fn lifts_db(&self, places: &[f32]) -> Vec<Vec<f32>> {
        let level = |picture: usize, frame: usize| {
            let levels_db = self.levels_db(picture, frame as f64 * f64::from(self.frame_seconds));
            let power = |(edges, db): (&[f32], &f32)| (edges[1] - edges[0]) * db_to_gain(2.0 * db);
            self.centres_hz.windows(2).zip(&levels_db).map(power).sum::<f32>().sqrt()
        };
        let of_picture = |(picture, &place): (usize, &f32)| {
            let loudness = Loudness::new(Factor(place), Factor(place), 0.0);
            let usual: Vec<f32> =
                (0..self.frames()).map(|at| loudness.level(level(0, at), level(self.last(), at))).collect();
            let lifts_db: Vec<f32> =
                usual.iter().enumerate().map(|(at, usual)| 2.0 * power_to_db(level(picture, at) / usual)).collect();
            let mean_db = betwixt_dsp::simd::dot(&lifts_db, &usual) / usual.iter().sum::<f32>();
            lifts_db.iter().map(|db| LARGEST_LIFT_DB * ((db - mean_db) / LARGEST_LIFT_DB).tanh()).collect()
        };
        places.iter().enumerate().map(of_picture).collect()
    }
}

impl Waveforms {
    pub fn new<'a>(sample_rate_hz: u32, hybrids: impl Iterator<Item = &'a [f32]>) -> Self {
        let pack = |samples: &[f32]| {
            Bytes(samples.iter().flat_map(|x| ((x * 32_767.0).round() as i16).to_le_bytes()).collect())
        };
        Self { sample_rate_hz, samples: hybrids.map(pack).collect() }
    }

    /// Audio thread. Of a hybrid between the ends, counted from A. Beyond its length is silence.
    pub(super) fn sample(&self, hybrid: usize, at: i64) -> f32 {
        let bytes = usize::try_from(at).ok().and_then(|at| self.samples[hybrid - 1].0.as_chunks().0.get(at));
        bytes.map_or(0.0, |bytes| f32::from(i16::from_le_bytes(*bytes)) / 32_767.0)
    }
}

impl Hybrids {
    pub fn of_pictures(places: Vec<f32>, pictures: Spectrograms) -> Result<Self, &'static str> {
        Unchecked { places, body: Body::Spectrograms(pictures) }.try_into()
    }

    pub fn of_voices(places: Vec<f32>, voices: Waveforms) -> Result<Self, &'static str> {
        Unchecked { places, body: Body::Waveforms(voices) }.try_into()
    }

    /// The ends included.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// Audio thread. The hybrids on either side of a factor, and the share of the second.
    pub(super) fn neighbours(&self, factor: Factor) -> ([usize; 2], f32) {
        let above = self.places.partition_point(|&place| place <= factor.0).clamp(1, self.count() - 1);
        let low = self.places[above - 1];
        let high = self.places[above];
        ([above - 1, above], (factor.0 - low) / (high - low))
    }

    /// Audio thread.
    pub(super) fn lift_db(&self, factor: Factor, seconds: f64) -> f32 {
        let Body::Spectrograms(pictures) = &self.body else { return 0.0 };
        let (neighbours, of_second) = self.neighbours(factor);
        let ([before, after], of_later) = pictures.frames_at(seconds);
        let [first, second] = neighbours.map(|at| lerp(self.lifts_db[at][before], self.lifts_db[at][after], of_later));
        lerp(first, second, of_second) * factor.away_from_the_ends()
    }
}

impl TryFrom<Unchecked> for Hybrids {
    type Error = &'static str;

    fn try_from(Unchecked { places, body }: Unchecked) -> Result<Self, Self::Error> {
        if !(matches!(places[..], [0.0, .., 1.0]) && places.is_sorted_by(|low, high| low < high)) {
            return Err("the hybrids are out of order");
        }
        let lifts_db = match &body {
            Body::Spectrograms(pictures) if pictures.is_possible(places.len()) => pictures.lifts_db(&places),
            Body::Waveforms(voices) if voices.samples.len() + 2 == places.len() && voices.sample_rate_hz > 0 => {
                Vec::new()
            }
            _ => return Err("the hybrids have an impossible shape"),
        };
        Ok(Self { places, body, lifts_db })
    }
}

/// Stored as Base64.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(de::Error::custom)
    }
}

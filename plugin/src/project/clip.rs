//! A sound that a project holds.

use std::ops::Range;
use std::sync::Arc;

use betwixt_clips::{Clip, LONGEST_SECONDS, PackedClip};
use betwixt_dsp::simd::peak;
use serde::{Deserialize, Serialize, Serializer};

const OVERVIEW_POINTS: usize = 400;
/// Over ten minutes of stereo at 48 kHz. Nothing larger fits in a project unless it is nearly all silence.
const MOST_SAMPLES: usize = 60_000_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredClip {
    pub name: String,
    pub audio: Arc<Audio>,
    /// The samples that are played.
    pub looped: Range<usize>,
    /// Where on the host's timeline they start.
    pub origin_seconds: f64,
}

/// It stays packed, for only the part that is looped is needed, and only at the host's rate.
#[derive(Deserialize)]
#[serde(try_from = "PackedClip")]
pub struct Audio {
    pub packed: PackedClip,
    pub length: usize,
    pub seconds: f64,
    /// Peaks, to draw.
    pub overview: Vec<f32>,
}

impl StoredClip {
    /// The error is worded to follow the name.
    pub fn new(name: &str, clip: &Clip, origin_seconds: f64) -> Result<Self, &'static str> {
        if clip.len() * clip.channels.len() > MOST_SAMPLES {
            return Err("has too many samples to keep in a project. Trim it first.");
        }
        let audio = Arc::new(Audio::new(PackedClip::new(clip), clip));
        Ok(Self { name: name.into(), audio, looped: 0..clip.len(), origin_seconds })
    }

    pub fn is_valid(&self) -> bool {
        !self.looped.is_empty() && self.looped.end <= self.audio.length
    }

    /// The part that is looped.
    pub fn unpack(&self) -> Clip {
        let whole = self.audio.packed.unpack(LONGEST_SECONDS as usize).expect("audio is checked when it is restored");
        if self.looped.len() == whole.len() { whole } else { whole.excerpts(std::slice::from_ref(&self.looped)) }
    }

    /// One round of the loop, from this moment of the host's timeline.
    pub fn unpack_from(&self, seconds: f64) -> Clip {
        let mut clip = self.unpack();
        let late = ((seconds - self.origin_seconds) * f64::from(clip.sample_rate_hz)).round() as i64;
        let start = late.rem_euclid(clip.len() as i64) as usize;
        clip.channels.iter_mut().for_each(|channel| channel.rotate_left(start));
        clip
    }
}

impl PartialEq for StoredClip {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.audio, &other.audio) && self.looped == other.looped
    }
}

impl Audio {
    fn new(packed: PackedClip, clip: &Clip) -> Self {
        let height = |point: usize| {
            let first = point * clip.len() / OVERVIEW_POINTS;
            let end = ((point + 1) * clip.len()).div_ceil(OVERVIEW_POINTS);
            clip.channels.iter().map(|channel| peak(&channel[first..end])).fold(0.0, f32::max)
        };
        Self {
            packed,
            length: clip.len(),
            seconds: clip.seconds(),
            overview: (0..OVERVIEW_POINTS).map(height).collect(),
        }
    }
}

impl TryFrom<PackedClip> for Audio {
    type Error = &'static str;

    fn try_from(packed: PackedClip) -> Result<Self, Self::Error> {
        let clip = (packed.sample_count() <= MOST_SAMPLES).then(|| packed.unpack(LONGEST_SECONDS as usize));
        clip.flatten().map(|clip| Self::new(packed, &clip)).ok_or("a sound does not unpack")
    }
}

impl Serialize for Audio {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.packed.serialize(serializer)
    }
}

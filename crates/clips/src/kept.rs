//! A sound in the form in which a project keeps it: the file that it came from, unless packing its samples is smaller.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flac_codec::encode::{FlacSampleWriter, Options};
use serde::{Deserialize, Serialize};

use crate::packed::{self, is_plausible};
use crate::{Clip, FileError, LONGEST_SECONDS, Loaded, LoopInfo, Reader, SamplerInfo};

/// A larger file is decoded from the disk, and is not kept.
const LARGEST_KEPT_FILE: u64 = 200 << 20;
/// Packing cannot be expected to beat a file that takes less than this for each sample.
const COMPRESSED_BYTES_PER_SAMPLE: f64 = 1.5;
/// A channel has room for an eighth more, so that it goes from 44.1 to 48 kHz without being moved.
const SPARE_SHARE: usize = 8;
const FLAC_BLOCK_SAMPLES: usize = 4096;

/// One of `samples` and `file` is there. The text can be borrowed, for it may take hundreds of megabytes.
#[derive(Serialize, Deserialize)]
pub struct KeptAudio<'a> {
    sample_rate_hz: u32,
    channels: usize,
    length: usize,
    /// As in [`crate::PackedClip`].
    #[serde(borrow, default, skip_serializing_if = "Option::is_none")]
    samples: Option<Base64<'a>>,
    /// An audio file of any kind that can be read.
    #[serde(borrow, default, skip_serializing_if = "Option::is_none")]
    file: Option<Base64<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Base64<'a>(#[serde(borrow)] Cow<'a, str>);

pub struct OpenedFile {
    pub loaded: Loaded,
    pub loop_info: LoopInfo,
    pub time_stamp_seconds: Option<f64>,
    /// Just those that were decoded, though the file may have changed since. `None` if there are too many.
    pub bytes: Option<Arc<Vec<u8>>>,
}

impl OpenedFile {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::read_with_sampler_info(path).map(|(file, _)| file)
    }

    pub fn read_with_sampler_info(path: &Path) -> Result<(Self, SamplerInfo), FileError> {
        // This refuses what is not audio before all of it is in memory.
        let on_disk = Reader::open(path)?;
        let file = crate::open(path)?;
        let size = file.metadata().map_or(u64::MAX, |metadata| metadata.len());
        if size > LARGEST_KEPT_FILE {
            return Self::of(on_disk, None);
        }
        let mut bytes = Vec::with_capacity(size as usize);
        let outcome = file.take(size).read_to_end(&mut bytes);
        outcome.map_err(|error| FileError::new(path, format!("cannot be read: {error}")))?;
        let bytes = Arc::new(bytes);
        Self::of(Reader::of_bytes(path, bytes.clone())?, Some(bytes))
    }

    fn of(reader: Reader, bytes: Option<Arc<Vec<u8>>>) -> Result<(Self, SamplerInfo), FileError> {
        let sampler_info = reader.sampler_info();
        let loop_info = sampler_info.loop_info.clone();
        let time_stamp_seconds = reader.time_stamp_seconds();
        Ok((Self { loaded: reader.read_all()?, loop_info, time_stamp_seconds, bytes }, sampler_info))
    }
}

impl KeptAudio<'_> {
    /// Slow, unless `file`, which decodes to `clip`, is a compressed one. It is never larger than that, plus Base64.
    pub fn new(clip: &Clip, file: Option<&[u8]>) -> Self {
        let of = |samples: Option<String>, file: Option<&[u8]>| Self {
            sample_rate_hz: clip.sample_rate_hz,
            channels: clip.channels.len(),
            length: clip.len(),
            samples: samples.map(|text| Base64(text.into())),
            file: file.map(|bytes| Base64(BASE64_STANDARD.encode(bytes).into())),
        };
        let sample_count = clip.len() * clip.channels.len();
        if file.is_some_and(|file| (file.len() as f64) < COMPRESSED_BYTES_PER_SAMPLE * sample_count as f64) {
            return of(None, file);
        }
        let packed = match as_flac(clip) {
            Some(flac) => of(None, Some(&flac)),
            None => of(Some(packed::pack(clip)), None),
        };
        let is_smaller = |file: &[u8]| file.len().div_ceil(3) * 4 < packed.text_bytes();
        if file.is_some_and(is_smaller) { of(None, file) } else { packed }
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.sample_rate_hz
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Of each channel, as claimed.
    pub fn length(&self) -> usize {
        self.length
    }

    /// As claimed: the length times the channels.
    pub fn sample_count(&self) -> usize {
        self.length.saturating_mul(self.channels)
    }

    /// `None` if it is damaged or longer than a clip can be, which is checked before anything is decoded.
    pub fn unpack(&self) -> Option<Clip> {
        is_plausible(self.sample_rate_hz, self.channels, self.length, LONGEST_SECONDS as usize).then_some(())?;
        match (&self.samples, &self.file) {
            (Some(samples), None) => packed::unpack(&samples.0, self.sample_rate_hz, self.channels, self.length),
            (None, Some(file)) => self.decode(BASE64_STANDARD.decode(&*file.0).ok()?),
            _ => None,
        }
    }

    fn text_bytes(&self) -> usize {
        self.samples.iter().chain(&self.file).map(|text| text.0.len()).sum()
    }

    /// A later decoder may find a little more or less in the same file. The sound keeps the shape that it was saved with.
    fn decode(&self, file: Vec<u8>) -> Option<Clip> {
        let mut reader = Reader::of_bytes("a stored sound".as_ref(), Arc::new(file)).ok()?;
        let mut clip = self.read_up_to_length(&mut reader)?;
        // Earlier releases kept more of some MP4 and CAF files, and a project's loop counts in those samples.
        if clip.len() < self.length
            && let Some(mut earlier) = reader.as_trimmed_earlier()
        {
            drop(clip);
            clip = self.read_up_to_length(&mut earlier)?;
        }
        let lacking = self.length - clip.len();
        if lacking > self.length / 100 {
            return None;
        }
        clip.channels.iter_mut().for_each(|channel| channel.resize(self.length, 0.0));
        Some(if clip.channels.len() == self.channels { clip } else { clip.with_channels(self.channels) })
    }

    fn read_up_to_length(&self, reader: &mut Reader) -> Option<Clip> {
        if reader.sample_rate_hz() != self.sample_rate_hz {
            return None;
        }
        let channels =
            (0..reader.channels()).map(|_| Vec::with_capacity(self.length + self.length / SPARE_SHARE)).collect();
        let mut clip = Clip { sample_rate_hz: self.sample_rate_hz, channels };
        while clip.len() < self.length
            && let Some(planes) = reader.next_block().ok()?
        {
            let count = planes[0].len().min(self.length - clip.len());
            clip.channels.iter_mut().zip(planes).for_each(|(channel, plane)| channel.extend(&plane[..count]));
        }
        Some(clip)
    }
}

/// `None` unless every sample is a whole number of 16 or 24 bits, and the file reads back the same.
fn as_flac(clip: &Clip) -> Option<Vec<u8>> {
    let scale_of = |bits: u32| (1 << (bits - 1)) as f32;
    let fits = |&bits: &u32| {
        let scale = scale_of(bits);
        let is_whole = |sample: &f32| (sample * scale) as i32 as f32 == sample * scale && (-1.0..1.0).contains(sample);
        clip.channels.iter().flatten().all(is_whole)
    };
    let bits = [16, 24].into_iter().find(fits)?;
    let count = clip.channels.len();
    let mut file = Cursor::new(Vec::new());
    let options = Options::default().no_padding().no_seektable();
    let total = Some((clip.len() * count) as u64);
    let mut writer = FlacSampleWriter::new(&mut file, options, clip.sample_rate_hz, bits, count as u8, total).ok()?;
    for first in (0..clip.len()).step_by(FLAC_BLOCK_SAMPLES) {
        let frame = |at: usize| clip.channels.iter().map(move |channel| (channel[at] * scale_of(bits)) as i32);
        writer.write(&(first..clip.len().min(first + FLAC_BLOCK_SAMPLES)).flat_map(frame).collect::<Vec<_>>()).ok()?;
    }
    writer.finalize().ok()?;
    let file = Arc::new(file.into_inner());
    reads_back(&file, clip).then(|| Arc::unwrap_or_clone(file))
}

/// The encoder and the decoder are not one library, and what does not come back would be lost with the project.
fn reads_back(file: &Arc<Vec<u8>>, clip: &Clip) -> bool {
    let Ok(mut reader) = Reader::of_bytes("".as_ref(), file.clone()) else { return false };
    let mut done = 0;
    while let Ok(Some(planes)) = reader.next_block() {
        if !planes.iter().zip(&clip.channels).all(|(plane, channel)| channel[done..].starts_with(plane)) {
            return false;
        }
        done += planes[0].len();
    }
    done == clip.len() && reader.sample_rate_hz() == clip.sample_rate_hz
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_of_any_depth_length_and_rate_come_back_the_same_and_whole_numbers_are_compressed() {
        let mut random = fastrand::Rng::with_seed(3);
        for (steps, length, sample_rate_hz, most_bytes) in [
            (32_768.0, 30_000, 44_100, 2.0),
            (8_388_608.0, 30_000, 96_000, 3.2),
            (1e9, 30_000, 48_000, 5.4),
            (32_768.0, 1, 44_100, 99.0),
            (32_768.0, 9000, 700_001, 4.0),
        ] {
            let mut sample =
                |at: usize| (((at as f32 / 9.0).sin() / 2.0 + random.f32() / 999.0) * steps).round() / steps;
            let channels = (0..2).map(|_| (0..length).map(&mut sample).collect()).collect();
            let clip = Clip { sample_rate_hz, channels };
            let kept = KeptAudio::new(&clip, None);
            assert!(kept.unpack() == Some(clip), "{steps}, {length}");
            assert!((kept.text_bytes() as f32) < most_bytes * 2.0 * length as f32, "{steps}: {}", kept.text_bytes());
            assert!(KeptAudio { length: 2 * length + 9, ..kept }.unpack().is_none());
        }
    }
}

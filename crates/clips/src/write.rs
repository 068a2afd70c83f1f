use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use flac_codec::encode::{FlacSampleWriter, Options};

use crate::{Clip, FileError, PendingFile, WrittenFile};

/// The Vorbis comment in which ffmpeg keeps a broadcast WAV's time stamp.
pub(crate) const TIME_REFERENCE: &str = "time_reference";
/// A sample within this share of a step is taken to be on it.
const EXACT_WITHIN: f64 = 1e-3;

/// Integers have 16 or 24 bits. Samples that do not fit those are dithered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    FloatWav,
    Wav { bits: u32 },
    Flac { bits: u32 },
}

impl Encoding {
    pub fn extension(self) -> &'static str {
        if matches!(self, Self::Flac { .. }) { "flac" } else { "wav" }
    }

    fn bits(self) -> u32 {
        match self {
            Self::FloatWav => 32,
            Self::Wav { bits } | Self::Flac { bits } => bits,
        }
    }
}

enum Sink {
    Wav(BufWriter<File>),
    Flac(Box<FlacSampleWriter<BufWriter<File>>>),
}

/// Writes a sound of a known length block by block.
pub struct Writer {
    sink: Sink,
    pending: PendingFile,
    encoding: Encoding,
    is_odd: bool,
    dither: fastrand::Rng,
    clipped_samples: u64,
    peak: f32,
}

impl Writer {
    pub fn create(
        path: &Path,
        encoding: Encoding,
        sample_rate_hz: u32,
        channels: usize,
        length: usize,
    ) -> Result<Self, FileError> {
        Self::create_stamped(path, encoding, sample_rate_hz, channels, length, None)
    }

    /// With a broadcast time stamp, by which a DAW puts the file in its place.
    pub fn create_stamped(
        path: &Path,
        encoding: Encoding,
        sample_rate_hz: u32,
        channels: usize,
        length: usize,
        time_stamp_seconds: Option<f64>,
    ) -> Result<Self, FileError> {
        let pending = PendingFile::create(path)?;
        let time_reference = time_stamp_seconds.map(|seconds| (seconds * f64::from(sample_rate_hz)).round() as u64);
        let bits = encoding.bits();
        let mut file = BufWriter::new(pending.handle()?);
        let count = (channels * length) as u64;
        let sink = if let Encoding::Flac { .. } = encoding {
            let options = time_reference.iter().fold(Options::default(), |options, at| options.tag(TIME_REFERENCE, at));
            let flac = FlacSampleWriter::new(file, options, sample_rate_hz, bits, channels as u8, Some(count));
            Sink::Flac(flac.map_err(|error| pending.failed(error))?.into())
        } else {
            file.write_all(&wav_header(bits, sample_rate_hz, channels as u32, length as u64, time_reference))
                .map_err(|error| pending.failed(error.kind()))?;
            Sink::Wav(file)
        };
        let is_odd = count * u64::from(bits / 8) % 2 == 1;
        Ok(Self { sink, pending, encoding, is_odd, dither: fastrand::Rng::with_seed(0), clipped_samples: 0, peak: 0.0 })
    }

    pub fn write(&mut self, block: &[impl AsRef<[f32]>]) -> Result<(), FileError> {
        let samples = (0..block[0].as_ref().len()).flat_map(|at| block.iter().map(move |channel| channel.as_ref()[at]));
        let words: Vec<i32> = match self.encoding {
            Encoding::FloatWav => samples.map(|sample| sample.to_bits() as i32).collect(),
            _ => samples.map(|sample| self.quantise(sample)).collect(),
        };
        let width = self.encoding.bits() as usize / 8;
        match &mut self.sink {
            Sink::Flac(flac) => flac.write(&words).map_err(|error| self.pending.failed(error)),
            Sink::Wav(file) => {
                let written = words.iter().try_for_each(|word| file.write_all(&word.to_le_bytes()[..width]));
                written.map_err(|error| self.pending.failed(error.kind()))
            }
        }
    }

    /// Also returns a warning, to follow the file's name, if integers could not hold the sound.
    pub fn finish(self) -> Result<(WrittenFile, Option<String>), FileError> {
        match self.sink {
            Sink::Flac(flac) => flac.finalize().map_err(|error| self.pending.failed(error))?,
            Sink::Wav(mut file) => {
                let padded = file.write_all(&[0][..usize::from(self.is_odd)]).and_then(|()| file.flush());
                padded.map_err(|error| self.pending.failed(error.kind()))?;
            }
        }
        let over_db = (200.0 * self.peak.log10()).ceil() / 10.0;
        let warning =
            format!("clips at {} samples. Lower Output by {over_db} dB, or write 32-bit WAV.", self.clipped_samples);
        Ok((self.pending.close()?, (self.clipped_samples > 0).then_some(warning)))
    }

    /// With triangular dither, which makes the error a steady hiss that does not depend on the sound. A sample that fits
    /// has no error, so silence stays silent.
    fn quantise(&mut self, sample: f32) -> i32 {
        let full_scale = f64::from(1 << (self.encoding.bits() - 1));
        self.clipped_samples += u64::from(sample.abs() > 1.0);
        self.peak = self.peak.max(sample.abs());
        let steps = f64::from(sample) * full_scale;
        let fits = (steps - steps.round()).abs() < EXACT_WITHIN;
        let dither = if fits { 0.0 } else { self.dither.f64() - self.dither.f64() };
        (steps + dither).round().clamp(-full_scale, full_scale - 1.0) as i32
    }
}

/// Returns [`Writer::finish`]'s warning.
pub fn write(path: &Path, clip: &Clip, encoding: Encoding) -> Result<Option<String>, FileError> {
    let mut writer = Writer::create(path, encoding, clip.sample_rate_hz, clip.channels.len(), clip.len())?;
    writer.write(&clip.channels)?;
    let (file, warning) = writer.finish()?;
    file.commit().map(|()| warning)
}

/// As 32-bit float.
pub fn write_wav(path: &Path, clip: &Clip) -> Result<(), FileError> {
    write(path, clip, Encoding::FloatWav).map(drop)
}

/// 32 bits are float. Past 4 GB it is RF64.
fn wav_header(bits: u32, sample_rate_hz: u32, channels: u32, length: u64, time_reference: Option<u64>) -> Vec<u8> {
    let is_float = bits == 32;
    let block_bytes = channels * bits / 8;
    let word = |number: u64| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();
    let chunk = |name: &[u8], body: &[u8]| [name, &word(body.len() as u64), body].concat();
    let fields = [
        if is_float { 3 } else { 1 } | channels << 16,
        sample_rate_hz,
        sample_rate_hz * block_bytes,
        block_bytes | bits << 16,
    ];
    let mut chunks =
        chunk(b"fmt ", &[fields.map(u32::to_le_bytes).as_flattened(), if is_float { &[0, 0] } else { &[] }].concat());
    if is_float {
        chunks.extend(chunk(b"fact", &word(length)));
    }
    chunks.extend(time_reference.iter().flat_map(|&samples| chunk(b"bext", &broadcast_extension(samples))));
    let data_bytes = length * u64::from(block_bytes);
    let riff_bytes = 4 + chunks.len() as u64 + 8 + data_bytes.next_multiple_of(2);
    if riff_bytes < u32::MAX.into() {
        return [b"RIFF", &word(riff_bytes)[..], b"WAVE", &chunks, b"data", &word(data_bytes)].concat();
    }
    let sizes =
        chunk(b"ds64", &[[riff_bytes + 36, data_bytes, length].map(u64::to_le_bytes).as_flattened(), &[0; 4]].concat());
    [b"RF64", &[0xff; 4][..], b"WAVE", &sizes, &chunks, b"data", &[0xff; 4]].concat()
}

/// Version 1 of EBU Tech 3285, with nothing but its originator and its time reference.
fn broadcast_extension(time_reference: u64) -> [u8; 602] {
    let mut body = [0; _];
    for (at, field) in [(256, &b"Betwixt"[..]), (338, &time_reference.to_le_bytes()), (346, &1_u16.to_le_bytes())] {
        body[at..at + field.len()].copy_from_slice(field);
    }
    body
}

#[cfg(test)]
mod tests {
    #[test]
    fn past_four_gigabytes_the_header_is_rf64_and_is_read_back() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let header = super::wav_header(32, 48_000, 2, 600_000_000, None);
        std::fs::write(&file, [&header[..], &0.25_f32.to_le_bytes().repeat(6)].concat()).unwrap();
        let loaded = crate::read(file.path()).unwrap();
        assert!(header.starts_with(b"RF64") && header[28..36] == 4_800_000_000_u64.to_le_bytes());
        assert!(loaded.clip.channels == [[0.25; 3]; 2] && loaded.notices[0].contains("cut short"));
    }
}

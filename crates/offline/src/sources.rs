use std::path::{Path, PathBuf};

use betwixt_clips::{Clip, FileError, Reader, Stream};
use betwixt_engines::LONGEST_HYBRID_SECONDS;
use betwixt_learning::{OnProgress, PairLearner, even_excerpts};
use betwixt_playback::Aligned;

use crate::Error;

/// The two sounds of a render, at A's rate, and in stereo if either is.
pub struct Sources {
    pub(crate) sample_rate_hz: u32,
    pub(crate) channels: usize,
    /// A's.
    pub(crate) length: usize,
    pub(crate) supply: Supply,
}

pub(crate) enum Supply {
    /// Read as they are played.
    Files([PathBuf; 2]),
    /// B has A's length.
    Held([Clip; 2]),
    Aligned(Box<Aligned>),
}

impl Sources {
    pub fn of_clips(a: &Clip, b: &Clip, align: bool) -> Self {
        let ([a, b], sample_rate_hz) = (conformed(a, b), a.sample_rate_hz);
        let channels = a.channels.len();
        let length = a.len();
        let supply = match align {
            true => Supply::Aligned(Aligned::new([&a.channels, &b.channels], sample_rate_hz).into()),
            false => Supply::Held([a, b.fitted(length, channels)]),
        };
        Self { sample_rate_hz, channels, length, supply }
    }

    pub fn seconds(&self) -> f64 {
        self.length as f64 / f64::from(self.sample_rate_hz)
    }

    /// With what there is to learn from: the two sounds, or excerpts of long ones. Only Align holds them whole.
    /// `warn` is told what had to be changed or left out.
    pub fn open(
        paths: [&Path; 2],
        align: bool,
        warn: &dyn Fn(FileError),
        on_progress: OnProgress,
    ) -> Result<(Self, PairLearner), Error> {
        let tell = |side: usize, notices: Vec<String>| {
            notices.into_iter().for_each(|notice| warn(FileError::new(paths[side], notice)));
        };
        if align {
            let a = betwixt_clips::read(paths[0])?;
            let b = betwixt_clips::read(paths[1])?;
            tell(0, a.notices);
            tell(1, b.notices);
            let [a, b] = conformed(&a.clip, &b.clip);
            return Ok((Self::of_clips(&a, &b, true), PairLearner::new(&a, &b, true)));
        }
        let mut a = Reader::open(paths[0])?;
        let b = Reader::open(paths[1])?;
        let sample_rate_hz = a.sample_rate_hz();
        let channels = a.channels().max(b.channels());
        let length = count(&mut a, on_progress)?;
        tell(0, a.notices());
        let ranges = even_excerpts(length, LONGEST_HYBRID_SECONDS as usize * sample_rate_hz as usize);
        let a = Stream::open(paths[0], sample_rate_hz, channels)?.excerpts(&ranges)?;
        let mut stream = Stream::open(paths[1], sample_rate_hz, channels)?;
        let b = stream.excerpts(&ranges)?;
        tell(1, stream.notices);
        let supply = Supply::Files(paths.map(Path::to_owned));
        Ok((Self { sample_rate_hz, channels, length, supply }, PairLearner::of_excerpts(&a, &b, length)))
    }
}

/// A header can claim any length, so the samples are counted.
pub(crate) fn count(reader: &mut Reader, on_progress: OnProgress) -> Result<usize, Error> {
    let mut count = 0;
    while let Some(planes) = reader.next_block()? {
        count += planes[0].len();
        on_progress(0.0).then_some(()).ok_or(Error::Cancelled)?;
    }
    Ok(count)
}

/// At A's rate, and in stereo if either is.
pub fn conformed(a: &Clip, b: &Clip) -> [Clip; 2] {
    [a, &b.resampled(a.sample_rate_hz)].map(|sound| sound.with_channels(a.channels.len().max(b.channels.len())))
}

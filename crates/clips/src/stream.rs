use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::resample::Resampler;
use crate::{Clip, FileError, Reader};

/// A sound this short is kept, so that looping it does not open its file again and again.
const KEPT_SECONDS: usize = 20;

/// A file at a chosen rate and with chosen channels, round and round, in little memory however long it is.
pub struct Stream {
    passes: Passes,
    sample_rate_hz: u32,
    /// They run on from one pass into the next, so that a seamless loop stays seamless.
    resamplers: Vec<Resampler>,
    ready: Vec<Vec<f32>>,
    /// How much of `ready` has been handed out.
    used: usize,
    /// From the file's first pass, each to follow its name.
    pub notices: Vec<String>,
}

/// The file as it is, again and again.
struct Passes {
    path: PathBuf,
    /// `None` once the whole sound is in `kept`.
    reader: Option<Reader>,
    /// The blocks so far, until there prove to be too many.
    kept: Option<Vec<Vec<Vec<f32>>>>,
    kept_samples: usize,
    next_kept: usize,
    has_ended: bool,
}

impl Stream {
    pub fn open(path: &Path, sample_rate_hz: u32, channels: usize) -> Result<Self, FileError> {
        let reader = Reader::open(path)?;
        let resampler = |_| Resampler::new(reader.sample_rate_hz(), sample_rate_hz);
        Ok(Self {
            sample_rate_hz,
            resamplers: (0..reader.channels()).map(resampler).collect(),
            ready: vec![Vec::new(); channels],
            used: 0,
            notices: Vec::new(),
            passes: Passes {
                path: path.to_owned(),
                reader: Some(reader),
                kept: Some(Vec::new()),
                kept_samples: 0,
                next_kept: 0,
                has_ended: false,
            },
        })
    }

    /// Fills `block`, which has the stream's channels.
    pub fn fill(&mut self, block: &mut [impl AsMut<[f32]>]) -> Result<(), FileError> {
        let length = block[0].as_mut().len();
        let mut done = 0;
        while done < length {
            let count = (self.ready[0].len() - self.used).min(length - done);
            for (channel, ready) in block.iter_mut().zip(&self.ready) {
                channel.as_mut()[done..done + count].copy_from_slice(&ready[self.used..self.used + count]);
            }
            done += count;
            self.used += count;
            if self.used == self.ready[0].len() {
                self.read_on()?;
            }
        }
        Ok(())
    }

    /// These stretches, which are in order, one after another.
    pub fn excerpts(&mut self, ranges: &[Range<usize>]) -> Result<Clip, FileError> {
        const SKIPPED_AT_ONCE: usize = 1 << 16;
        let mut channels = vec![Vec::new(); self.ready.len()];
        let mut reached = 0;
        for range in ranges {
            for start in (reached..range.start).step_by(SKIPPED_AT_ONCE) {
                self.fill(&mut vec![vec![0.0; SKIPPED_AT_ONCE.min(range.start - start)]; channels.len()])?;
            }
            let mut block = vec![vec![0.0; range.len()]; channels.len()];
            self.fill(&mut block)?;
            channels.iter_mut().zip(block).for_each(|(channel, block)| channel.extend(block));
            reached = range.end;
        }
        Ok(Clip { sample_rate_hz: self.sample_rate_hz, channels })
    }

    fn read_on(&mut self) -> Result<(), FileError> {
        let planes = self.passes.next_block(&mut self.notices)?;
        let mut block = vec![Vec::new(); self.resamplers.len()];
        for ((resampler, output), plane) in self.resamplers.iter_mut().zip(&mut block).zip(planes.iter().cycle()) {
            resampler.push(plane, output);
        }
        let block = Clip { sample_rate_hz: self.sample_rate_hz, channels: block };
        self.ready = block.with_channels(self.ready.len()).channels;
        self.used = 0;
        Ok(())
    }
}

impl Passes {
    /// `notices` is kept up to date during the first pass.
    fn next_block(&mut self, notices: &mut Vec<String>) -> Result<Vec<Vec<f32>>, FileError> {
        while let Some(reader) = &mut self.reader {
            let block = reader.next_block()?.map(<[_]>::to_vec);
            if !self.has_ended {
                *notices = reader.notices();
            }
            let Some(block) = block else {
                self.has_ended = true;
                self.reader = self.kept.is_none().then(|| Reader::open(&self.path)).transpose()?;
                continue;
            };
            self.kept_samples += block[0].len();
            self.kept.take_if(|_| self.kept_samples > KEPT_SECONDS * reader.sample_rate_hz() as usize);
            self.kept.iter_mut().for_each(|kept| kept.push(block.clone()));
            return Ok(block);
        }
        let kept =
            self.kept.as_ref().expect("a file that has opened has a block, and its reader stays unless it is kept");
        self.next_kept += 1;
        Ok(kept[(self.next_kept - 1) % kept.len()].clone())
    }
}

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::resample::Resampler;
use crate::{Clip, FileError, Reader};

/// A sound this short is kept, so that looping it does not open its file again and again.
const KEPT_SECONDS: usize = 20;

/// A file at a chosen rate and with chosen channels, round and round, in little memory however long it is.
pub struct Stream {
    path: PathBuf,
    sample_rate_hz: u32,
    /// `None` once the whole sound is in `ready`.
    reading: Option<(Reader, Vec<Resampler>)>,
    ready: Vec<Vec<f32>>,
    /// How much of `ready` has been handed out.
    used: usize,
    has_dropped_any: bool,
    has_ended: bool,
    /// From the file's first pass, each to follow its name.
    pub notices: Vec<String>,
}

impl Stream {
    pub fn open(path: &Path, sample_rate_hz: u32, channels: usize) -> Result<Self, FileError> {
        Ok(Self {
            path: path.to_owned(),
            sample_rate_hz,
            reading: Some(start(path, sample_rate_hz)?),
            ready: vec![Vec::new(); channels],
            used: 0,
            has_dropped_any: false,
            has_ended: false,
            notices: Vec::new(),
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
        let Some((reader, resamplers)) = &mut self.reading else {
            self.used = 0;
            return Ok(());
        };
        if self.used > KEPT_SECONDS * self.sample_rate_hz as usize || self.has_dropped_any {
            self.ready.iter_mut().for_each(Vec::clear);
            self.used = 0;
            self.has_dropped_any = true;
        }
        let mut block = vec![Vec::new(); resamplers.len()];
        let planes = reader.next_block()?;
        for (index, (resampler, output)) in resamplers.iter_mut().zip(&mut block).enumerate() {
            match planes {
                Some(planes) => resampler.push(&planes[index], output),
                None => resampler.finish(output),
            }
        }
        let is_at_the_end = planes.is_none();
        let block = Clip { sample_rate_hz: self.sample_rate_hz, channels: block }.with_channels(self.ready.len());
        self.ready.iter_mut().zip(block.channels).for_each(|(ready, block)| ready.extend(block));
        if !self.has_ended {
            self.notices = reader.notices();
            self.has_ended = is_at_the_end;
        }
        if is_at_the_end {
            self.reading = self.has_dropped_any.then(|| start(&self.path, self.sample_rate_hz)).transpose()?;
        }
        Ok(())
    }
}

fn start(path: &Path, sample_rate_hz: u32) -> Result<(Reader, Vec<Resampler>), FileError> {
    let reader = Reader::open(path)?;
    let resamplers = (0..reader.channels()).map(|_| Resampler::new(reader.sample_rate_hz(), sample_rate_hz)).collect();
    Ok((reader, resamplers))
}

//! A host's stream, for the state.

use std::io::{self, BufWriter, Read, Write};

use vst3::ComRef;
use vst3::Steinberg::{IBStream, IBStreamTrait, kResultOk};

use crate::hosted::{LARGEST_STATE_BYTES, Saver};

struct Stream<'a>(ComRef<'a, IBStream>);

/// # Safety
/// `stream` is null or the host's.
pub unsafe fn write(saver: &Saver, stream: *mut IBStream) -> Option<()> {
    // SAFETY: the caller's promise.
    let mut output = BufWriter::new(Stream(unsafe { ComRef::from_raw(stream)? }));
    saver(&mut output).and_then(|()| output.flush()).ok()
}

/// To its end, for not every stream can seek.
///
/// # Safety
/// `stream` is null or the host's.
pub unsafe fn read(stream: *mut IBStream) -> Option<Vec<u8>> {
    // SAFETY: the caller's promise.
    let input = Stream(unsafe { ComRef::from_raw(stream)? });
    let mut state = Vec::new();
    input.take(LARGEST_STATE_BYTES as u64 + 1).read_to_end(&mut state).ok()?;
    (state.len() <= LARGEST_STATE_BYTES).then_some(state)
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = i32::try_from(bytes.len()).unwrap_or(i32::MAX);
        let mut written = count;
        // SAFETY: the stream is the host's, only reads the bytes, and is given no more than there are.
        match unsafe { self.0.write(bytes.as_ptr().cast_mut().cast(), count, &mut written) } {
            outcome if outcome == kResultOk => Ok(written.clamp(0, count) as usize),
            _ => Err(io::Error::other("the host's stream has failed")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Stream<'_> {
    /// Hosts answer a read past the end with an error or without, so only the count is believed.
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let wanted = i32::try_from(room.len()).unwrap_or(i32::MAX);
        let mut count = 0;
        // SAFETY: the stream is the host's, and is asked for no more than fits.
        unsafe { self.0.read(room.as_mut_ptr().cast(), wanted, &mut count) };
        Ok(count.clamp(0, wanted) as usize)
    }
}

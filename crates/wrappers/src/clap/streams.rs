//! A state as nice-plug has always given it to a CLAP host: its length in eight bytes, and then itself.

use std::io::{self, BufWriter, Read, Write};

use clap_sys::stream::{clap_istream, clap_ostream};

use crate::hosted::{LARGEST_STATE_BYTES, Saver};

struct Output<'a>(&'a clap_ostream);
struct Input<'a>(&'a clap_istream);
struct Counter(u64);

/// # Safety
/// `stream` is the host's.
pub unsafe fn write(saver: &Saver, stream: &clap_ostream) -> io::Result<()> {
    let mut counter = Counter(0);
    saver(&mut counter)?;
    let mut output = BufWriter::new(Output(stream));
    output.write_all(&counter.0.to_le_bytes())?;
    saver(&mut output)?;
    output.flush()
}

/// # Safety
/// `stream` is the host's.
pub unsafe fn read(stream: &clap_istream) -> Option<Vec<u8>> {
    let mut input = Input(stream);
    let mut length = [0; 8];
    input.read_exact(&mut length).ok()?;
    let length = usize::try_from(u64::from_le_bytes(length)).ok().filter(|&length| length <= LARGEST_STATE_BYTES)?;
    let mut state = Vec::new();
    state.try_reserve_exact(length).ok()?;
    input.take(length as u64).read_to_end(&mut state).ok()?;
    Some(state)
}

fn count_of(answer: Option<i64>, most: usize) -> io::Result<usize> {
    let count = answer.and_then(|count| usize::try_from(count).ok()).filter(|&count| count <= most);
    count.ok_or_else(|| io::Error::other("the host's stream has failed"))
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the stream is the host's, and is given no more than there is.
        count_of(
            self.0.write.map(|write| unsafe { write(self.0, bytes.as_ptr().cast(), bytes.len() as u64) }),
            bytes.len(),
        )
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Input<'_> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the stream is the host's, and is asked for no more than fits.
        count_of(
            self.0.read.map(|read| unsafe { read(self.0, room.as_mut_ptr().cast(), room.len() as u64) }),
            room.len(),
        )
    }
}

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

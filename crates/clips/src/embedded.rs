use flac_codec::decode::{FlacSampleReader, Metadata};

use crate::Clip;

/// For the sounds that are built into a program.
pub fn decode_flac(bytes: &[u8]) -> Option<Clip> {
    let mut reader = FlacSampleReader::new(bytes).ok()?;
    let mut samples = Vec::new();
    reader.read_to_end(&mut samples).ok()?;
    let count = usize::from(reader.channel_count());
    let step = 0.5_f32.powi(reader.bits_per_sample() as i32 - 1);
    let channel =
        |index: usize| samples.iter().skip(index).step_by(count).map(|&sample| sample as f32 * step).collect();
    Some(Clip { sample_rate_hz: reader.sample_rate(), channels: (0..count).map(channel).collect() })
}

//! Opus, as its identification header sets it up (RFC 7845, section 5.1).

use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};

use super::chunks::{big, little};

pub const SAMPLE_RATE_HZ: u32 = 48_000;
const HEAD_BYTES: usize = 19;

pub struct Opus {
    decoder: OpusMSDecoder,
    gain: f32,
    /// What is still to come of the encoder's delay.
    to_skip: usize,
    interleaved: Vec<f32>,
}

/// The encoder's delay, where the decoder skips it. In MP4, the file's edit list comes first.
pub fn pre_skip(head: &[u8]) -> u64 {
    head.get(10..12).filter(|_| !is_of_mp4(head)).map_or(0, little)
}

/// For an MP4 that has no edit list.
pub fn pre_skip_of_mp4(head: &[u8]) -> u64 {
    head.get(10..12).map_or(0, big)
}

fn is_of_mp4(head: &[u8]) -> bool {
    head[8] == 0
}

impl Opus {
    pub fn new(head: &[u8]) -> Result<Self, String> {
        let (fixed, mapping) = head.split_at_checked(HEAD_BYTES).ok_or("Opus with no header")?;
        let channels = usize::from(fixed[9]);
        let family = fixed[18];
        let unknown = || format!("Opus with {channels} channels, in mapping family {family}");
        let decoder = OpusMSDecoder::new(SAMPLE_RATE_HZ as i32, channels, family).map_err(|_| unknown())?;
        let usual = decoder.layout();
        let usual = [&[usual.nb_streams as u8, usual.nb_coupled_streams as u8], &usual.mapping[..]].concat();
        if family > 0 && !mapping.starts_with(&usual) {
            return Err(unknown());
        }
        let gain_db = f32::from(if is_of_mp4(head) { big } else { little }(&fixed[16..18]) as i16) / 256.0;
        Ok(Self {
            decoder,
            gain: 10_f32.powf(gain_db / 20.0),
            to_skip: pre_skip(head) as usize,
            interleaved: vec![0.0; MAX_PACKET_SAMPLES * channels],
        })
    }

    pub fn channels(&self) -> usize {
        self.decoder.channels()
    }

    /// Without the last `padding` samples. `None` for a packet that does not decode.
    pub fn decode(&mut self, packet: &[u8], padding: usize) -> Option<Vec<Vec<f32>>> {
        let length = opus_pure::packet::samples_48k(packet).ok().filter(|&length| length <= MAX_PACKET_SAMPLES)?;
        let length = self.decoder.decode(packet, length, &mut self.interleaved).ok()?;
        let skipped = self.to_skip.min(length);
        self.to_skip -= skipped;
        let channels = self.decoder.channels();
        let frames = self.interleaved.chunks(channels).take(length.saturating_sub(padding)).skip(skipped);
        Some((0..channels).map(|channel| frames.clone().map(|frame| frame[channel] * self.gain).collect()).collect())
    }
}

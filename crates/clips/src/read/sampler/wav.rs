//! A WAV's `smpl`, `inst` and `acid` chunks.

use std::io::Result;

use super::{SamplerInfo, corrected_key, stated_beats, stated_key};
use crate::LoopDirection;
use crate::read::chunks::find;
use crate::read::input::Input;
use crate::read::wav::Wave;

const ACID_IS_ONE_SHOT: u64 = 1;
const ACID_HAS_ROOT_NOTE: u64 = 2;
const PITCH_FRACTIONS_PER_SEMITONE: f32 = (1_u64 << 32) as f32;

/// Of the three root keys, the most exact is taken: that of `smpl`, then of `inst`, then of `acid`.
pub fn parse(wave: &Wave, file: &Input) -> Result<SamplerInfo> {
    let mut info = SamplerInfo::default();
    if let Some(chunk) = find(&wave.chunks, b"smpl") {
        read_sampler(&mut info, wave, &chunk.head(file, 52)?);
    }
    if let Some(chunk) = find(&wave.chunks, b"inst") {
        info.root_key = info.root_key.or(corrected_key(&chunk.head(file, 2)?));
    }
    if let Some(chunk) = find(&wave.chunks, b"acid") {
        read_acid(&mut info, wave, &chunk.head(file, 24)?);
    }
    Ok(info)
}

fn read_sampler(info: &mut SamplerInfo, wave: &Wave, chunk: &[u8]) {
    let field = |at: usize| wave.number(&chunk[at..at + 4]) as usize;
    let unity_note = field(12) as f32;
    let fraction = field(16) as f32 / PITCH_FRACTIONS_PER_SEMITONE;
    info.root_key = stated_key(unity_note + fraction);

    let loop_count = field(28);
    if loop_count == 0 {
        return;
    }
    let direction = match field(40) {
        1 => LoopDirection::PingPong,
        2 => LoopDirection::Backward,
        _ => LoopDirection::Forward,
    };
    let first_sample = field(44);
    let last_sample = field(48);
    info.set_loop(first_sample..last_sample.saturating_add(1), direction);
}

fn read_acid(info: &mut SamplerInfo, wave: &Wave, chunk: &[u8]) {
    let flags = wave.number(&chunk[..4]);
    if flags & ACID_HAS_ROOT_NOTE != 0 {
        info.root_key = info.root_key.or(stated_key(wave.number(&chunk[4..6]) as f32));
    }
    if flags & ACID_IS_ONE_SHOT == 0 {
        let tempo = f32::from_bits(wave.number(&chunk[20..24]) as u32);
        info.loop_info.beats = stated_beats(wave.number(&chunk[12..16]));
        info.loop_info.beats_per_minute = (1.0..1000.0).contains(&tempo).then_some(tempo);
    }
}

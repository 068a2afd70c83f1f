//! Loops, beats and root keys, as sample libraries save them.

use std::fs;
use std::ops::Range;
use std::sync::Arc;

use betwixt_clips::LoopDirection::{Backward, Forward, PingPong};
use betwixt_clips::{LoopDirection, Reader, SamplerInfo, guess_beats};

use crate::{caf_chunk, encoded, sound};

const LENGTH: usize = 4000;

fn plain(container: &str, codec: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::read(encoded(&folder, &sound(8000, 1, LENGTH), container, codec)).unwrap()
}

/// The sound itself has to load whole, whatever else its file says.
#[track_caller]
fn info_of(file: Vec<u8>) -> SamplerInfo {
    let reader = Reader::of_bytes("sample".as_ref(), Arc::new(file)).unwrap();
    let info = reader.sampler_info();
    assert_eq!(reader.loop_info(), info.loop_info);
    let loaded = reader.read_all().unwrap();
    assert!(loaded.clip.len() == LENGTH && loaded.notices.is_empty());
    info
}

fn loop_of(info: &SamplerInfo) -> Option<(Range<usize>, LoopDirection)> {
    Some((info.loop_info.points_within(LENGTH)?, info.direction_within(LENGTH)))
}

fn riff_chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&name[..], &(body.len() as u32).to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
}

fn aiff_chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&name[..], &(body.len() as u32).to_be_bytes(), body, &vec![0; body.len() % 2]].concat()
}

fn smpl(key: u32, fraction: u32, kind: u32, first: u32, last: u32) -> Vec<u8> {
    let fields = [0, 0, 0, key, fraction, 0, 0, 1, 0, 0, kind, first, last, 0, 0];
    riff_chunk(b"smpl", fields.map(u32::to_le_bytes).as_flattened())
}

fn acid(flags: u32, key: u32, beats: u32) -> Vec<u8> {
    riff_chunk(b"acid", [flags, key, 0, beats, 0, 0].map(u32::to_le_bytes).as_flattened())
}

fn aiff_instrument(key: u8, cents: i8, mode: u16, ids: [u16; 2]) -> Vec<u8> {
    let loops = [mode, ids[0], ids[1], 0, 0, 0].map(u16::to_be_bytes);
    aiff_chunk(b"INST", &[&[key, cents as u8, 0, 127, 1, 127, 0, 0], loops.as_flattened()].concat())
}

fn aiff_markers() -> Vec<u8> {
    let markers = [(900_u16, 3000_u32, "end"), (1, 10, ""), (32_000, 3500, "tail"), (7, 1000, "beg loop")];
    let mut body = (markers.len() as u16).to_be_bytes().to_vec();
    for (id, position, name) in markers {
        body.extend([&id.to_be_bytes()[..], &position.to_be_bytes(), &[name.len() as u8], name.as_bytes()].concat());
        body.resize(body.len().next_multiple_of(2), 0);
    }
    aiff_chunk(b"MARK", &body)
}

fn basc(beats: u32, key: u16) -> Vec<u8> {
    let fields = [1, beats, u32::from(key) << 16 | 2, 4 << 16 | 4].map(u32::to_be_bytes);
    aiff_chunk(b"basc", &[fields.as_flattened(), &[0; 68]].concat())
}

fn flac_keeping(flac: &[u8], application: &[u8; 4], chunks: &[Vec<u8>]) -> Vec<u8> {
    let (stream_info, rest) = flac.split_at(42);
    let mut file = stream_info.to_vec();
    for chunk in chunks {
        file.extend((2 << 24 | (4 + chunk.len() as u32)).to_be_bytes());
        file.extend(application);
        file.extend(chunk);
    }
    file.extend(rest);
    file
}

fn caf_marker(kind: &[u8; 4], sample: f64) -> Vec<u8> {
    [&kind[..], &sample.to_be_bytes(), &[0; 16]].concat()
}

/// Each has an ID, flags and its samples.
fn caf_regions(regions: &[(u32, u32, Range<f64>)]) -> Vec<u8> {
    let mut body = (regions.len() as u64).to_be_bytes().to_vec();
    for (id, flags, samples) in regions {
        body.extend([*id, *flags, 2].map(u32::to_be_bytes).as_flattened());
        body.extend(caf_marker(b"rbeg", samples.start));
        body.extend(caf_marker(b"rend", samples.end));
    }
    caf_chunk(b"regn", &body)
}

fn caf_instrument(key: f32, sustain_id: u32) -> Vec<u8> {
    caf_chunk(b"inst", [key.to_bits(), 0, 0, 0, sustain_id, 0, 0].map(u32::to_be_bytes).as_flattened())
}

#[test]
fn a_wavs_loop_has_its_direction_also_when_it_is_the_whole_sound() {
    let wav = plain("wav", "pcm_s16le");
    let with = |chunk: Vec<u8>| info_of([wav.clone(), chunk].concat());
    for (kind, direction) in [(0, Forward), (1, PingPong), (2, Backward), (32, Forward)] {
        assert_eq!(loop_of(&with(smpl(60, 0, kind, 1000, 2999))), Some((1000..3000, direction)));
        assert_eq!(with(smpl(60, 0, kind, 0, 3999)).direction_within(LENGTH), direction);
        assert_eq!(with(smpl(60, 0, kind, 0, 9999)).direction_within(LENGTH), Forward);
    }
}

#[test]
fn a_wavs_root_key_comes_from_the_most_exact_chunk_that_states_one() {
    let wav = plain("wav", "pcm_s16le");
    let inst = riff_chunk(b"inst", &[45, 25, 0, 0, 127, 1, 127]);
    for (chunks, key) in [
        (vec![], None),
        (vec![acid(2, 50, 4), inst.clone(), smpl(57, 1 << 30, 0, 0, 0)], Some(57.25)),
        (vec![acid(2, 50, 4), inst, smpl(0, 0, 0, 0, 0)], Some(44.75)),
        (vec![acid(3, 50, 0)], Some(50.0)),
        (vec![acid(0, 50, 4), smpl(200, 0, 0, 0, 0)], None),
    ] {
        assert_eq!(info_of([wav.clone(), chunks.concat()].concat()).root_key, key);
    }
}

#[test]
fn an_aiffs_sustain_loop_lies_between_the_markers_that_its_instrument_names() {
    let aiff = plain("aiff", "pcm_s16be");
    for (mode, ids, expected) in [
        (1, [7, 900], Some((1000..3000, Forward))),
        (2, [1, 32_000], Some((10..3500, PingPong))),
        (0, [7, 900], None),
        (1, [900, 7], None),
        (1, [7, 8], None),
    ] {
        let info = info_of([aiff.clone(), aiff_instrument(64, -50, mode, ids), aiff_markers()].concat());
        assert_eq!(loop_of(&info), expected, "{mode}, {ids:?}");
        assert_eq!(info.root_key, Some(64.5));
    }
}

#[test]
fn an_apple_loop_has_its_beats_and_its_key_in_aiff_and_in_caf() {
    let aiff = plain("aiff", "pcm_s16be");
    let caf = plain("caf", "pcm_s16be");
    let strings = b"\0\0\0\x03genre\0beat count\0beat count\x008\0key signature\0Eb\0";
    let uuid = 0x29819273_b5bf_4aef_b78d_62d1ef90bb2c_u128.to_be_bytes();
    for file in [
        [aiff.clone(), basc(8, 51)].concat(),
        [caf.clone(), caf_chunk(b"uuid", &[0; 40]), caf_chunk(b"uuid", &[&uuid[..], strings].concat())].concat(),
        [caf, caf_chunk(b"info", strings)].concat(),
    ] {
        let info = info_of(file);
        assert_eq!(guess_beats(&info.loop_info, "loop", 8.0 * 60.0 / 170.0, 1.0), 8);
        assert_eq!(info.root_key, Some(51.0));
    }
    assert_eq!(info_of([aiff, basc(0, 0)].concat()), SamplerInfo::default());
}

#[test]
fn a_flac_says_what_the_chunks_that_it_kept_say() {
    let flac = plain("flac", "flac");
    let of_wav = [
        b"RIFF\xff\xff\0\0WAVE".to_vec(),
        b"data\x40\x1f\0\0".to_vec(),
        smpl(40, 1 << 31, 2, 1000, 2999),
        acid(0, 0, 6),
    ];
    let of_aiff = [
        b"FORM\0\0\xff\xffAIFF".to_vec(),
        aiff_markers(),
        b"SSND\0\0\x1f\x48\0\0\0\0\0\0\0\0".to_vec(),
        aiff_instrument(41, 50, 2, [7, 900]),
        basc(6, 48),
    ];
    for (application, chunks, direction) in [(b"riff", &of_wav[..], Backward), (b"aiff", &of_aiff, PingPong)] {
        let info = info_of(flac_keeping(&flac, application, chunks));
        assert_eq!(loop_of(&info), Some((1000..3000, direction)));
        assert!(info.loop_info.beats == Some(6) && info.root_key == Some(40.5));
    }
    assert_eq!(info_of(flac_keeping(&flac, b"else", &of_wav)), SamplerInfo::default());
}

#[test]
fn a_flacs_comments_can_give_its_loop() {
    for (comments, expected) in [
        ("LOOPSTART=500 -metadata LOOPLENGTH=1500", Some(500..2000)),
        ("loop_start=500 -metadata loop_end=2500", Some(500..2500)),
        ("LOOPSTART=500", Some(500..LENGTH)),
        ("LOOPSTART=soon", None),
    ] {
        let info = info_of(plain("flac", &format!("flac -metadata {comments}")));
        assert_eq!(info.loop_info.points, expected, "{comments}");
    }
}

#[test]
fn a_cafs_loop_is_its_sustain_region_or_another_that_loops_or_lies_between_its_markers() {
    let caf = plain("caf", "pcm_s16be");
    let regions = caf_regions(&[(1, 0, 0.0..500.0), (2, 3, 500.0..900.0), (3, 7, 1000.0..3000.0), (4, 5, 9.0..99.0)]);
    let markers = [2_u64.to_be_bytes().to_vec(), caf_marker(b"slen", 700.0), caf_marker(b"slbg", 200.0)];
    for (chunks, expected, key) in [
        (vec![caf_instrument(60.5, 3), regions.clone()], (1000..3000, PingPong), Some(60.5)),
        (vec![regions.clone(), caf_instrument(f32::NAN, 4)], (9..99, Backward), None),
        (vec![regions], (500..900, Forward), None),
        (vec![caf_chunk(b"mark", &markers.concat())], (200..700, Forward), None),
    ] {
        let info = info_of([caf.clone(), chunks.concat()].concat());
        assert_eq!(loop_of(&info), Some(expected));
        assert_eq!(info.root_key, key);
    }
}

#[test]
fn damaged_chunks_give_a_loop_that_lies_in_the_sound_or_none() {
    let mut random = fastrand::Rng::with_seed(24);
    let of_wav = [smpl(60, 0, 1, 10, 99), acid(2, 50, 4)].concat();
    let of_aiff = [aiff_instrument(60, 0, 1, [7, 900]), basc(4, 50), aiff_markers()].concat();
    let of_caf = [caf_instrument(60.0, 1), caf_regions(&[(1, 3, 5.0..50.0)])].concat();
    let flac = plain("flac", "flac");
    for (file, application, chunks) in [
        (plain("wav", "pcm_s16le"), b"riff", of_wav),
        (plain("aiff", "pcm_s16be"), b"aiff", of_aiff),
        (plain("caf", "pcm_s16be"), b"w64 ", of_caf),
    ] {
        for _ in 0..500 {
            let mut damaged = chunks.clone();
            let at = random.usize(4..damaged.len() - 4);
            match random.u8(..3) {
                0 => damaged.truncate(at),
                1 => damaged[at..at + 4].fill(0xff),
                _ => damaged[at] = random.u8(..),
            }
            let appended = [&file[..], &damaged].concat();
            for info in [info_of(appended), info_of(flac_keeping(&flac, application, &[damaged]))] {
                assert!(loop_of(&info).is_none_or(|(points, _)| !points.is_empty() && points.end <= LENGTH));
                assert!(info.root_key.is_none_or(|key| (0.0..128.0).contains(&key)));
            }
        }
    }
}

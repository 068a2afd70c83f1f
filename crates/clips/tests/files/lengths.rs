//! What an MP4's edit list and a CAF's packet table leave out of what was encoded.

use std::fs;
use std::sync::Arc;

use betwixt_clips::{Clip, KeptAudio, Reader};

use crate::{caf_chunk, encoded, error_db, sound};

/// Of ffmpeg's AAC encoder.
const DELAY: usize = 1024;
const EMPTY: i64 = -1;

#[track_caller]
fn decoded(file: &[u8]) -> Clip {
    let loaded = Reader::of_bytes("sound".as_ref(), Arc::new(file.to_vec())).unwrap().read_all().unwrap();
    assert!(loaded.notices.is_empty(), "{:?}", loaded.notices);
    loaded.clip
}

fn bytes_of(clip: &Clip, container: &str, codec: &str) -> Vec<u8> {
    fs::read(encoded(&tempfile::tempdir().unwrap(), clip, container, codec)).unwrap()
}

/// Each edit has a duration in milliseconds, and a start in samples. The index is at the file's end, so it can grow.
fn with_edits(m4a: &[u8], version: u8, edits: &[(u64, i64)]) -> Vec<u8> {
    let unused_bytes = if version == 1 { 0 } else { 4 };
    let mut body = [[version, 0, 0, 0], (edits.len() as u32).to_be_bytes()].concat();
    for (duration, start) in edits {
        body.extend(&duration.to_be_bytes()[unused_bytes..]);
        body.extend(&start.to_be_bytes()[unused_bytes..]);
        body.extend([0, 1, 0, 0]);
    }
    let name_at = |name: &[u8; 4]| m4a.windows(4).rposition(|found| found == name).unwrap();
    let old_body = name_at(b"elst") + 4..name_at(b"elst") + 24;
    let mut file = [&m4a[..old_body.start], &body, &m4a[old_body.end..]].concat();
    for at in [b"moov", b"trak", b"edts", b"elst"].map(name_at) {
        let size = u32::from_be_bytes(file[at - 4..at].try_into().unwrap()) as usize + body.len() - old_body.len();
        file[at - 4..at].copy_from_slice(&(size as u32).to_be_bytes());
    }
    file
}

/// Of a mono sound at 48 kHz, whose packet table states `valid` samples after `priming`.
fn aac_in_caf(clip: &Clip, priming: usize, valid: usize, data_has_a_size: bool) -> Vec<u8> {
    let stream = bytes_of(clip, "adts", "aac");
    let mut rest = &stream[..];
    let mut count = 0_u64;
    let mut sizes = Vec::new();
    let mut data = vec![0; 4];
    while !rest.is_empty() {
        let frame_bytes = (u32::from_be_bytes(rest[2..6].try_into().unwrap()) >> 5 & 0x1fff) as usize;
        let packet = &rest[7..frame_bytes];
        sizes.extend([0x80 | (packet.len() >> 7) as u8, packet.len() as u8 & 0x7f]);
        data.extend(packet);
        count += 1;
        rest = &rest[frame_bytes..];
    }
    let shape = [0_u32, 0, 1024, 1, 0].map(u32::to_be_bytes);
    let format = [&48_000_f64.to_be_bytes()[..], b"aac ", shape.as_flattened()].concat();
    let cookie = [&[3, 25, 0, 0, 0, 4, 17, 0x40, 0x14][..], &[0; 11], &[5, 2, 0x11, 0x88, 6, 1, 2]].concat();
    let counts = [count, valid as u64, (priming as u64) << 32].map(u64::to_be_bytes);
    let table = [counts.as_flattened(), &sizes].concat();
    let mut data = caf_chunk(b"data", &data);
    if !data_has_a_size {
        data[4..12].fill(0xff);
    }
    let head = b"caff\0\x01\0\0".to_vec();
    [head, caf_chunk(b"desc", &format), caf_chunk(b"kuki", &cookie), caf_chunk(b"pakt", &table), data].concat()
}

#[test]
fn an_m4a_is_what_its_edit_list_plays() {
    let clip = sound(48_000, 1, 96_007);
    let m4a = bytes_of(&clip, "ipod", "aac");
    let whole = decoded(&m4a);
    assert!(whole.len() == clip.len() && error_db(&whole.channels[0], &clip.channels[0]) < -15.0);
    let at = |sample: i64| DELAY as i64 + sample;
    for (edits, parts) in [
        (vec![(700, at(0))], vec![(0, 33_600)]),
        (vec![(1000, at(5000))], vec![(5000, 53_000)]),
        (vec![(250, EMPTY), (2000, at(0))], vec![(0, 96_007)]),
        (vec![(250, EMPTY), (100, at(77)), (50, EMPTY)], vec![(77, 4877)]),
        (vec![(0, at(5000))], vec![(5000, 96_007)]),
        (vec![(99_000, at(0))], vec![(0, 96_007)]),
        (vec![(100, at(0)), (100, at(4810))], vec![(0, 9610)]),
        (vec![(100, at(0)), (10, at(5000)), (500, at(40_000))], vec![(0, 4800), (5000, 5480), (40_000, 64_000)]),
    ] {
        let parts: Vec<_> = parts.into_iter().map(|(start, end)| start..end).collect();
        for version in [0, 1] {
            let heard = decoded(&with_edits(&m4a, version, &edits));
            assert!(heard == whole.excerpts(&parts), "{edits:?}, version {version}: {} samples", heard.len());
        }
    }
}

#[test]
fn an_edit_list_that_cannot_be_followed_leaves_the_whole_sound() {
    let m4a = bytes_of(&sound(48_000, 1, 20_000), "ipod", "alac");
    for edits in [&[(100, 1 << 30)][..], &[(100, EMPTY)], &[(100, 9000), (100, 0)], &[]] {
        assert_eq!(decoded(&with_edits(&m4a, 0, edits)).len(), 20_000, "{edits:?}");
    }
}

#[test]
fn a_short_edit_of_a_file_that_is_too_long_for_a_clip_loads() {
    let m4a = bytes_of(&sound(8000, 1, 610 * 8000), "ipod", "alac -compression_level 0");
    assert_eq!(decoded(&with_edits(&m4a, 0, &[(2000, 605 * 8000)])).len(), 16_000);
}

#[test]
fn an_mp4_in_fragments_is_longer_than_its_header_says() {
    let m4a = bytes_of(&sound(48_000, 1, 96_000), "mp4", "aac -frag_duration 500000");
    assert!((96_000..96_000 + 2 * DELAY).contains(&decoded(&m4a).len()));
}

#[test]
fn aac_in_caf_is_in_time_and_as_long_as_its_packet_table_says() {
    let clip = sound(48_000, 1, 30_001);
    for (priming, valid, data_has_a_size) in [(DELAY, 30_001, true), (2112, 20_000, true), (DELAY, 30_001, false)] {
        let heard = decoded(&aac_in_caf(&clip, priming, valid, data_has_a_size));
        assert_eq!(heard.len(), valid);
        assert!(error_db(&heard.channels[0], &clip.channels[0][priming - DELAY..]) < -15.0, "{priming}");
    }
}

#[test]
fn a_kept_file_comes_back_as_it_was_stored_whether_or_not_it_was_trimmed_then() {
    let clip = sound(48_000, 1, 30_000);
    let m4a = bytes_of(&clip, "ipod", "aac");
    for (file, as_read_earlier) in [
        (with_edits(&m4a, 0, &[(200, 3000)]), with_edits(&m4a, 0, &[(0, 3000)])),
        (with_edits(&m4a, 0, &[(50, EMPTY), (625, DELAY as i64)]), with_edits(&m4a, 0, &[(0, 0)])),
        (aac_in_caf(&clip, DELAY, 30_000, true), aac_in_caf(&clip, 0, 0, true)),
    ] {
        let trimmed = decoded(&file);
        let untrimmed = decoded(&as_read_earlier);
        assert!(trimmed.len() < untrimmed.len());
        for stored in [trimmed, untrimmed] {
            assert!(KeptAudio::new(&stored, Some(&file)).unpack() == Some(stored));
        }
    }
}

use std::fs;

use betwixt_clips::read;

use crate::{decoded_by_ffmpeg, encoded, error_db, ffmpeg, interleaved, sound};

/// In stereo at 44.1 kHz. `number` writes its lowest bytes.
fn wav(name: &[u8], tag: u64, bits: u64, data: &[u8], number: fn(u64, usize) -> Vec<u8>) -> Vec<u8> {
    let fields = [(16, 4), (tag, 2), (2, 2), (44_100, 4), (0, 4), (bits / 4, 2), (bits, 2)];
    let format = fields.map(|(value, bytes)| number(value, bytes)).concat();
    let chunks =
        [b"WAVEfmt ", &format[..], b"data", &number(data.len() as u64, 4), data, b"LIST", &number(4, 4), b"INFO"];
    [name, &number(chunks.concat().len() as u64, 4), &chunks.concat()].concat()
}

#[test]
fn a_big_endian_wav_is_the_same_sound() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 2, 5000));
    let [raw, path] = ["raw", "big"].map(|name| folder.path().join(name));
    for (kind, tag, bits) in [("s16", 1, 16), ("s24", 1, 24), ("s32", 1, 32), ("f32", 3, 32), ("f64", 3, 64)] {
        let little = encoded(&folder, &clip, "wav", &format!("pcm_{kind}le"));
        ffmpeg(&little, &format!("-f {kind}be"), &raw);
        let big = |value: u64, bytes: usize| value.to_be_bytes()[8 - bytes..].to_vec();
        fs::write(&path, wav(b"RIFX", tag, bits, &fs::read(&raw).unwrap(), big)).unwrap();
        let loaded = read(&path).unwrap();
        assert!(loaded.clip == read(&little).unwrap().clip && loaded.notices.is_empty(), "{kind}");
    }
}

#[test]
fn a_wav_that_holds_a_stream_is_that_stream_and_a_cut_is_noticed() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 2, 100_000));
    let path = folder.path().join("wrapped");
    let kinds =
        [("ogg", "libvorbis", 0x674f), ("ogg", "libvorbis", 0x6770), ("mp3", "libmp3lame", 0x55), ("mp2", "mp2", 0x50)];
    for (container, codec, tag) in kinds {
        let bare = encoded(&folder, &clip, container, codec);
        let little = |value: u64, bytes: usize| value.to_le_bytes()[..bytes].to_vec();
        let bytes = wav(b"RIFF", tag, 16, &fs::read(&bare).unwrap(), little);
        fs::write(&path, &bytes).unwrap();
        let loaded = read(&path).unwrap();
        assert!(loaded.clip == read(&bare).unwrap().clip && loaded.notices.is_empty(), "{codec}");
        assert!(error_db(&interleaved(&loaded.clip), &decoded_by_ffmpeg(&bare)) < -60.0, "{codec}");
        fs::write(&path, &bytes[..bytes.len() * 3 / 4]).unwrap();
        assert!(read(&path).unwrap().notices[0].contains("cut short"), "{codec}");
    }
}

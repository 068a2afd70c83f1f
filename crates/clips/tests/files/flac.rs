use std::fs;

use betwixt_clips::read;
use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use crate::{encoded, sound};

/// Of 16 bits in mono at 44.1 kHz, stored verbatim. Frames are numbered by their first samples.
fn flac_in_blocks(samples: &[i16], sizes: &[usize], stated: [u16; 2], sync: u16) -> Vec<u8> {
    let shape = 44_100 << 44 | 15 << 36 | samples.len() as u64;
    let stated = stated.map(u16::to_be_bytes);
    let mut file = [b"fLaC\x80\0\0\x22", stated.as_flattened(), &[0; 6], &shape.to_be_bytes(), &[0; 16]].concat();
    let mut first = 0;
    for &size in sizes {
        let number = char::from_u32(first as u32).unwrap().to_string();
        let mut frame =
            [&sync.to_be_bytes()[..], &[0x79, 0x08], number.as_bytes(), &(size as u16 - 1).to_be_bytes()].concat();
        let (mut of_head, mut of_frame) = (Crc8Ccitt::new(0), Crc16Ansi::new(0));
        of_head.process_buf_bytes(&frame);
        frame.extend([of_head.crc(), 0x02]);
        frame.extend(samples[first..first + size].iter().flat_map(|sample| sample.to_be_bytes()));
        of_frame.process_buf_bytes(&frame);
        file.extend(frame.into_iter().chain(of_frame.crc().to_be_bytes()));
        first += size;
    }
    file
}

#[test]
fn variable_blocks_load_whole_however_they_are_signalled_and_a_cut_is_still_noticed() {
    let (file, mut random) = (tempfile::NamedTempFile::new().unwrap(), fastrand::Rng::with_seed(19));
    let sizes = [4096, 512, 512, 2048, 4096, 1024, 3000, 77];
    let samples: Vec<i16> = (0..sizes.iter().sum()).map(|_| random.i16(..)).collect();
    let expected: Vec<f32> = samples.iter().map(|&sample| f32::from(sample) / 32_768.0).collect();
    for (stated, sync) in [([512, 4096], 0xfff9), ([512, 4096], 0xfff8), ([4096, 4096], 0xfff9)] {
        let bytes = flac_in_blocks(&samples, &sizes, stated, sync);
        fs::write(&file, &bytes).unwrap();
        let loaded = read(file.path()).unwrap();
        assert!(loaded.clip.channels == [&expected[..]] && loaded.notices.is_empty(), "{stated:?}, {sync:x}");
        fs::write(&file, &bytes[..bytes.len() - 1000]).unwrap();
        assert!(read(file.path()).unwrap().notices[0].contains("cut short"));
    }
}

#[test]
fn tags_after_a_stream_make_no_difference() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 2, 20_000));
    let id3v1 = [&b"TAG"[..], &[b'x'; 125]].concat();
    let ape_foot = |flags: u8| [&b"APETAGEX\xd0\x07\0\0\x25\0\0\0\x01\0\0\0\0\0\0"[..], &[flags], &[0; 8]].concat();
    let tags = [
        id3v1.clone(),
        [&b"TAG+"[..], &[b'y'; 223], &id3v1].concat(),
        [&ape_foot(0xa0)[..], b"items", &ape_foot(0x80), &id3v1].concat(),
        [&b"LYRICSBEGINla000013LYRICS200"[..], &id3v1].concat(),
        b"ID3\x04\0\x10\0\0\0\x02ab3DI\x04\0\x10\0\0\0\x02".to_vec(),
    ];
    for (container, codec) in [("flac", "flac"), ("mp3", "libmp3lame"), ("ogg", "libvorbis"), ("adts", "aac")] {
        let path = encoded(&folder, &clip, container, codec);
        let (plain, expected) = (fs::read(&path).unwrap(), read(&path).unwrap().clip);
        for (index, tag) in tags.iter().enumerate() {
            fs::write(&path, [&plain[..], tag].concat()).unwrap();
            let loaded = read(&path).unwrap();
            assert!(loaded.clip == expected && loaded.notices.is_empty(), "{codec}, tag {index}");
        }
    }
}

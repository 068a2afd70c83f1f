use std::fs;

use betwixt_clips::read;

use crate::{decoded_by_ffmpeg, encoded, error_db, ffmpeg, interleaved, sound};

#[test]
fn apples_note_of_the_encoders_silence_is_followed() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 1, 9000));
    let note = "iTunSMPB................_00000000_00000840_00000000_0000000000001000";
    let path = encoded(&folder, &clip, "ipod", &format!("alac -metadata comment={note}"));
    let mut bytes = fs::read(&path).unwrap();
    let at = bytes.windows(note.len()).position(|found| found == note.as_bytes()).unwrap();
    bytes[at..at + note.len()].copy_from_slice(note.replace('_', " ").as_bytes());
    fs::write(&path, bytes).unwrap();
    let loaded = read(&path).unwrap().clip;
    assert!(loaded.len() == 4096 && error_db(&loaded.channels[0], &clip.channels[0][2112..]) < -80.0);
}

#[test]
fn he_aac_has_its_full_rate_and_agrees_with_ffmpeg() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(48_000, 2, 60_000));
    let [source, path] = ["source", "he"].map(|name| folder.path().join(name));
    // An M4A that is made from a bare stream does not say that it is HE-AAC, and states half the rate.
    let (declared, bare) = (syom::EncodeOptions::m4a, syom::EncodeOptions::adts);
    let cases = [(declared(), "ipod", true), (bare(), "ipod", false), (bare(), "adts", false)];
    for (options, container, states_its_delay) in cases {
        let options = options.with_bitrate_bps(32_000);
        for options in [options.clone().with_he(true), options.with_he_v2(true)] {
            fs::write(&source, syom::encode_with(&clip.channels, 48_000, &options).unwrap()).unwrap();
            ffmpeg(&source, &format!("-c copy -f {container}"), &path);
            let (loaded, case) = (read(&path).unwrap(), format!("{container}, {options:?}"));
            assert!(loaded.notices.is_empty() && loaded.clip.sample_rate_hz == 48_000, "{case}");
            let samples = interleaved(&loaded.clip);
            if states_its_delay {
                // ffmpeg 5 skips twice the delay that is stated, so the source is the better measure of time.
                assert!(loaded.clip.len() == 60_000 && error_db(&samples, &interleaved(&clip)) < -6.0, "{case}");
            } else {
                let expected = decoded_by_ffmpeg(&path);
                assert!(samples.len() == expected.len() && error_db(&samples, &expected) < -80.0, "{case}");
            }
        }
    }
}

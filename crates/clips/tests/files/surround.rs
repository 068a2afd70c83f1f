use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;
use std::fs;

use betwixt_clips::{Clip, read, write_wav};

use crate::{decoded_by_ffmpeg, encoded, error_db, interleaved, sound};

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn each_speaker_goes_to_its_side_at_its_usual_gain_in_every_kind_of_file() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(48_000, 2, 20_000));
    let kinds = [
        ("wav", "pcm_s24le", "2.1 3.0 4.0 quad 5.0 5.1 5.1(side) 6.1 7.1"),
        ("flac", "flac", "2.1 3.0 4.0 quad 5.1 7.1"),
        ("aiff", "pcm_s16be", "2.1 4.0 quad 5.1 7.1"),
        ("caf", "pcm_f32le", "2.1 4.0 5.0 5.1 6.1"),
        ("ipod", "alac", "3.0 4.0 5.1"),
        ("ipod", "aac", "3.0 4.0 quad 5.1 7.1"),
        ("adts", "aac", "5.1 7.1"),
        ("ogg", "libvorbis", "3.0 quad 5.1 7.1"),
        ("webm", "libvorbis", "quad 5.1"),
        // ffmpeg 5 itself misplaces the channels of 5.0 and 6.1 in Opus.
        ("ogg", "libopus", "3.0 quad 5.1 7.1"),
        ("webm", "libopus", "5.1"),
    ];
    for (container, codec, layouts) in kinds {
        for layout in layouts.split(' ') {
            let speakers = match layout {
                "2.1" => [("FL", [1.0, 0.0]), ("LFE", [0.0; 2])],
                "3.0" => [("FC", [HALF_POWER; 2]), ("FR", [0.0, 1.0])],
                "4.0" | "6.1" => [("FC", [HALF_POWER; 2]), ("BC", [0.5; 2])],
                "quad" => [("BL", [HALF_POWER, 0.0]), ("FR", [0.0, 1.0])],
                "5.1(side)" | "7.1" => [("SL", [HALF_POWER, 0.0]), ("LFE", [0.0; 2])],
                _ => [("FC", [HALF_POWER; 2]), ("BR", [0.0, HALF_POWER])],
            };
            // With gains of just 1, ffmpeg 5 takes a shortcut that loses channels.
            let flags = format!("{codec} -af pan={layout}|{}=0.999*c0|{}=c1", speakers[0].0, speakers[1].0);
            let loaded = read(&encoded(&folder, &clip, container, &flags)).unwrap();
            assert!(loaded.notices.len() == 1 && loaded.notices[0].ends_with("to stereo"), "{container} {flags}");
            // A bare AAC stream does not state its delay.
            let delay = if container == "adts" { 1024 } else { 0 };
            for (source, (_, expected)) in clip.channels.iter().zip(speakers) {
                let gains = [0, 1].map(|side| dot(&loaded.clip.channels[side][delay..], source) / dot(source, source));
                assert!(
                    (0..2).all(|side| (gains[side] - expected[side]).abs() < 0.05),
                    "{container} {flags}: {gains:?}"
                );
            }
        }
    }
}

#[test]
fn with_no_layout_no_channel_is_lost() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (channels, side_count, least_gain) in [(3, 2, 0.7), (4, 2, 0.7), (6, 2, 0.7), (8, 2, 0.7), (10, 1, 0.099)] {
        let one_each = (0..channels).map(|channel| (0..channels).map(|at| f32::from(at == channel)).collect());
        write_wav(file.path(), &Clip { sample_rate_hz: 8000, channels: one_each.collect() }).unwrap();
        assert!(fs::read(&file).unwrap()[20] == 3, "the format is plain float, with no mask");
        let mixed = read(file.path()).unwrap().clip.channels;
        assert!(mixed.len() == side_count && (0..channels).all(|at| mixed.iter().any(|side| side[at] > least_gain)));
    }
}

#[test]
fn vorbis_with_a_sound_in_every_channel_agrees_with_ffmpeg_at_any_quality() {
    let folder = tempfile::tempdir().unwrap();
    for quality in [0, 3, 8] {
        let path = encoded(&folder, &sound(48_000, 4, 30_000), "ogg", &format!("libvorbis -q:a {quality}"));
        let mix_down = |frame: &[f32]| [0, 1].map(|side| frame[side] + HALF_POWER * frame[2 + side]);
        let expected: Vec<f32> = decoded_by_ffmpeg(&path).chunks(4).flat_map(mix_down).collect();
        let loaded = read(&path).unwrap().clip;
        assert!(loaded.len() == 30_000 && error_db(&interleaved(&loaded), &expected) < -80.0, "quality {quality}");
    }
}

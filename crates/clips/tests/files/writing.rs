use std::process::Command;

use betwixt_clips::{Encoding, Reader, Writer, read, write};

use crate::{decoded_by_ffmpeg, encoded, interleaved, sound};

#[test]
fn what_is_written_is_read_by_ffmpeg_with_dither_and_a_warning_where_it_clips() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let encodings =
        [16, 24].map(|bits| [Encoding::Wav { bits }, Encoding::Flac { bits }].map(|encoding| (encoding, bits)));
    for (encoding, bits) in encodings.into_iter().flatten() {
        for mut clip in [sound(384_000, 2, 20_000), sound(8000, 1, 4097), sound(44_100, 1, 1)] {
            assert_eq!(write(&path, &clip, encoding).unwrap(), None);
            let (heard, step) = (decoded_by_ffmpeg(&path), 0.5_f32.powi(bits as i32 - 1));
            assert!(
                heard == interleaved(&read(&path).unwrap().clip) && heard.len() == interleaved(&clip).len(),
                "{encoding:?}"
            );
            let rounded = heard.iter().zip(interleaved(&clip)).filter(|(_, own)| (own / step).fract() != 0.0);
            let noise = rounded.clone().map(|(a, b)| ((a - b) / step).powi(2)).sum::<f32>() / rounded.count() as f32;
            assert!(
                clip.len() == 1 || (0.22..0.28).contains(&noise),
                "triangular dither leaves a quarter of a step squared: {noise}"
            );
            clip.channels[0][0] = 2.0;
            assert!(
                write(&path, &clip, encoding)
                    .unwrap()
                    .unwrap()
                    .starts_with("clips at 1 samples. Lower Output by 6.1 dB")
            );
        }
    }
}

#[test]
fn samples_that_fit_are_written_as_they_are_and_silence_after_a_dithered_sound_is_silent() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    for (bits, encoding) in
        [16, 24].into_iter().flat_map(|bits| [(bits, Encoding::Wav { bits }), (bits, Encoding::Flac { bits })])
    {
        let mut clip = sound(44_100, 1, 3000);
        let steps = 2_f32.powi(bits as i32 - 1);
        clip.channels[0][1000..2000].fill(0.0);
        clip.channels[0][2000..].iter_mut().for_each(|sample| *sample = (*sample * steps).round() / steps);
        clip.channels[0][2999] = -1.0;
        write(&path, &clip, encoding).unwrap();
        assert!(read(&path).unwrap().clip.channels[0][1000..] == clip.channels[0][1000..], "{encoding:?}");
    }
}

#[test]
fn a_time_stamp_is_read_and_written_as_ffmpeg_does() {
    const SAMPLES: u64 = 23 * 3600 * 96_000 + 7;
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(96_000, 1, 99));
    let stamp_of =
        |container, codec: &str| Reader::open(&encoded(&folder, &clip, container, codec)).unwrap().time_stamp_seconds();
    let seconds = Some(SAMPLES as f64 / 96_000.0);
    for (container, codec) in
        [("wav", "pcm_s24le -write_bext 1"), ("wav", "pcm_s16le -write_bext 1 -rf64 always"), ("flac", "flac")]
    {
        assert_eq!(stamp_of(container, &format!("{codec} -metadata time_reference={SAMPLES}")), seconds, "{codec}");
    }
    assert_eq!(stamp_of("wav", "pcm_s16le"), None);
    for encoding in [Encoding::FloatWav, Encoding::Wav { bits: 24 }, Encoding::Flac { bits: 16 }] {
        let path = folder.path().join("stamped");
        let mut writer = Writer::create_stamped(&path, encoding, 96_000, 1, clip.len(), seconds).unwrap();
        writer.write(&clip.channels).unwrap();
        writer.finish().unwrap().0.commit().unwrap();
        let probed = Command::new("ffprobe").arg("-show_format").arg(&path).output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&probed).contains(&format!("time_reference={SAMPLES}\n")), "{encoding:?}");
        assert_eq!(decoded_by_ffmpeg(&path).len(), clip.len());
    }
}

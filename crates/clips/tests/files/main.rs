//! Files of every kind, which the tests have ffmpeg write and read.

mod aac;
mod flac;
mod joined;
mod lengths;
mod sampler;
mod surround;
mod wav;
mod writing;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use betwixt_clips::{Clip, Stream, read, write_wav};
use tempfile::TempDir;

/// The container, the codec, and how far below the sound the difference from ffmpeg's own decoding has to lie.
const KINDS: [(&str, &str, f32); 46] = [
    ("wav", "pcm_u8", EXACT),
    ("wav", "pcm_s16le", EXACT),
    ("wav", "pcm_s24le", EXACT),
    ("wav", "pcm_s32le", EXACT),
    ("wav", "pcm_f32le", EXACT),
    ("wav", "pcm_f64le", EXACT),
    ("wav", "pcm_alaw", EXACT),
    ("wav", "pcm_mulaw", EXACT),
    ("wav", "adpcm_ms", -40.0),
    ("wav", "adpcm_ima_wav", -40.0),
    ("wav", "pcm_s24le -write_bext 1", EXACT),
    ("wav", "pcm_s16le -rf64 always", EXACT),
    ("w64", "pcm_s24le", EXACT),
    ("w64", "pcm_f32le", EXACT),
    ("aiff", "pcm_s8", EXACT),
    ("aiff", "pcm_s16be -write_id3v2 1", EXACT),
    ("aiff", "pcm_s24be", EXACT),
    ("aiff", "pcm_s16le", EXACT),
    ("aiff", "pcm_f32be", EXACT),
    ("aiff", "pcm_mulaw", EXACT),
    ("aiff", "pcm_alaw", EXACT),
    ("aiff", "adpcm_ima_qt", -40.0),
    ("caf", "pcm_s16be", EXACT),
    ("caf", "pcm_f32le", EXACT),
    ("caf", "pcm_s24le", EXACT),
    ("caf", "pcm_mulaw", EXACT),
    ("caf", "adpcm_ima_qt", -40.0),
    ("caf", "alac", EXACT),
    ("flac", "flac", EXACT),
    ("ogg", "flac", EXACT),
    ("ogg", "libvorbis", -80.0),
    ("mp3", "libmp3lame", -80.0),
    ("ipod", "aac", -80.0),
    ("ipod", "aac -movflags +faststart", -80.0),
    ("ipod", "alac", EXACT),
    ("ogg", "libopus", -60.0),
    ("webm", "libopus", -60.0),
    ("webm", "libopus -live 1", -60.0),
    ("ogg", "libopus -application voip -b:a 24k -frame_duration 60", -60.0),
    ("webm", "libopus -frame_duration 2.5", -60.0),
    ("ogg", "libopus -application voip -b:a 9k", -60.0),
    ("mp4", "libopus", -60.0),
    ("webm", "libvorbis", -80.0),
    ("matroska", "flac", EXACT),
    ("matroska", "pcm_s16le", EXACT),
    ("matroska", "pcm_f32le", EXACT),
];
const EXACT: f32 = -130.0;

fn sound(sample_rate_hz: u32, channels: usize, length: usize) -> Clip {
    let channel = |index: usize| {
        (0..length).map(|at| 0.5 * (at as f32 * (0.03 + 0.02 * index as f32 + at as f32 * 1e-6)).sin()).collect()
    };
    Clip { sample_rate_hz, channels: (0..channels).map(channel).collect() }
}

fn ffmpeg(input: &Path, flags: &str, output: &Path) {
    ffmpeg_with(&[], input, flags, output);
}

fn ffmpeg_with(input_flags: &[&str], input: &Path, flags: &str, output: &Path) {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-y"]).args(input_flags).arg("-i").arg(input).args(flags.split(' ')).arg(output);
    assert!(command.status().expect("the tests need ffmpeg").success(), "{flags}");
}

/// Under a name that says nothing true about it.
fn encoded(folder: &TempDir, clip: &Clip, container: &str, codec: &str) -> PathBuf {
    let [source, path] = ["source.wav", "Ünï 音 take 1.OPUS"].map(|name| folder.path().join(name));
    write_wav(&source, clip).unwrap();
    ffmpeg(&source, &format!("-metadata title=Odd -f {container} -c:a {codec}"), &path);
    path
}

fn caf_chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&name[..], &(body.len() as u64).to_be_bytes(), body].concat()
}

/// Interleaved.
fn decoded_by_ffmpeg(path: &Path) -> Vec<f32> {
    // Its own decoder of Opus resamples speech in another way than the reference does.
    let is_opus = fs::read(path).unwrap().windows(4).any(|name| name == b"Opus");
    let decoder: &[&str] = if is_opus { &["-request_sample_fmt", "flt", "-c:a", "libopus"] } else { &[] };
    ffmpeg_with(decoder, path, "-f f32le", &path.with_extension("raw"));
    fs::read(path.with_extension("raw")).unwrap().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

fn interleaved(clip: &Clip) -> Vec<f32> {
    (0..clip.len()).flat_map(|at| clip.channels.iter().map(move |channel| channel[at])).collect()
}

/// Over the length that both have.
fn error_db(samples: &[f32], expected: &[f32]) -> f32 {
    let sums = samples
        .iter()
        .zip(expected)
        .fold([1e-30; 2], |[error, power], (a, b)| [error + (a - b).powi(2), power + b * b]);
    10.0 * (sums[0] / sums[1]).log10()
}

#[test]
fn every_kind_of_file_agrees_with_ffmpeg_starts_on_time_and_loads_as_far_as_it_goes_when_cut() {
    let folder = tempfile::tempdir().unwrap();
    for (index, (container, codec, most_db)) in KINDS.into_iter().enumerate() {
        let rate_hz = if codec.contains("opus") { 48_000 } else { [44_100, 22_050, 48_000][index % 3] };
        let clip = sound(rate_hz, 1 + index % 2, 150_001);
        let path = encoded(&folder, &clip, container, codec);
        let (loaded, case) = (read(&path).unwrap(), format!("{codec} in {container}"));
        let samples = interleaved(&loaded.clip);
        assert!(
            loaded.notices.is_empty() && loaded.clip.sample_rate_hz == clip.sample_rate_hz,
            "{case}: {:?}",
            loaded.notices
        );
        assert!(
            error_db(&samples, &decoded_by_ffmpeg(&path)) < most_db,
            "{case}: {}",
            error_db(&samples, &decoded_by_ffmpeg(&path))
        );
        // ffmpeg counts the bytes that pad W64 as sound.
        // And it does not state the padding of Vorbis in WebM.
        let padding = if codec.starts_with("adpcm") || case == "libvorbis in webm" {
            2048
        } else {
            2 * usize::from(container == "w64")
        };
        assert!((clip.len()..=clip.len() + padding).contains(&loaded.clip.len()), "{case}: {}", loaded.clip.len());
        assert!(codec.contains("voip") || error_db(&samples, &interleaved(&clip)) < -12.0, "{case}");

        let bytes = fs::read(&path).unwrap();
        fs::write(&path, &bytes[..bytes.len() * 2 / 3]).unwrap();
        match read(&path) {
            Ok(cut) => {
                assert!(cut.notices[0].contains("cut short") && samples.starts_with(&interleaved(&cut.clip)), "{case}")
            }
            // These keep their index at the end.
            Err(error) => {
                assert!(
                    matches!((container, codec), ("ipod" | "caf" | "mp4", "alac" | "aac" | "libopus")),
                    "{case}: {error}"
                )
            }
        }
    }
}

#[test]
fn damaged_files_give_sound_or_an_error_and_never_a_panic_or_more_than_they_hold() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(16));
    for (container, codec, _) in KINDS {
        let path = encoded(&folder, &sound(8000, 2, 3000), container, codec);
        let good = fs::read(&path).unwrap();
        for _ in 0..150 {
            let mut bytes = good.clone();
            let reach = if random.bool() { 120.min(good.len()) } else { good.len() };
            let at = random.usize(..reach - 4);
            match random.u8(..4) {
                0 => bytes.truncate(at),
                1 => bytes[at..at + 4].fill(0xff),
                2 => bytes[at..at + 4].fill(0),
                _ => bytes[at] = random.u8(..),
            }
            fs::write(&path, &bytes).unwrap();
            match read(&path) {
                Ok(loaded) => {
                    assert!(loaded.clip.len() < 200_000 && interleaved(&loaded.clip).iter().all(|x| x.is_finite()))
                }
                Err(error) => {
                    let is_own_parser = ["wav", "w64", "aiff"].contains(&container);
                    assert!(
                        !(is_own_parser && error.problem.contains("too damaged")),
                        "{codec} in {container}, at {at}"
                    );
                }
            }
        }
    }
}

#[test]
fn odd_chunks_tags_in_front_and_sizes_never_written_make_no_difference() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(8000, 1, 999));
    let path = folder.path().join("a.wav");
    write_wav(&path, &clip).unwrap();
    let plain = fs::read(&path).unwrap();
    let (head, rest, size_at) = (&plain[..12], &plain[12..], plain.len() - 999 * 4 - 4);
    let with_size = |size: [u8; 4]| [&plain[..size_at], &size, &plain[size_at + 4..]].concat();
    let variants = [
        [head, b"note\x03\0\0\0abc\0", rest].concat(),
        [head, b"note\x03\0\0\0abc", rest].concat(),
        [&plain[..], b"LIST\x04\0\0\0INFO"].concat(),
        [b"ID3\x03\0\0\0\0\0\x02ab", &plain[..]].concat(),
        with_size([0xff; 4]),
        with_size([0, 0xf0, 0xff, 0x7f]),
        with_size([0; 4]),
        with_size([0, 0, 0, 0xf0]),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        fs::write(&path, bytes).unwrap();
        let loaded = read(&path).unwrap();
        assert!(loaded.clip == clip && loaded.notices.len() == usize::from(index > 5), "variant {index}");
    }
}

#[test]
fn what_follows_damage_stays_in_time_and_the_damage_is_reported() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 1, 200_000));
    for (container, codec) in [("ogg", "libvorbis"), ("ogg", "flac"), ("flac", "flac")] {
        let path = encoded(&folder, &clip, container, codec);
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() * 3 / 5;
        bytes[middle] ^= 1;
        fs::write(&path, bytes).unwrap();
        let loaded = read(&path).unwrap();
        assert!(
            loaded.notices[0].contains("damaged") && loaded.clip.len() == clip.len(),
            "{codec}: {}",
            loaded.clip.len()
        );
        assert!(error_db(&loaded.clip.channels[0][190_000..], &clip.channels[0][190_000..]) < -12.0, "{codec}");
    }
}

#[test]
fn an_ogg_file_whose_timestamps_drift_gets_no_silence() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 1, 200_000));
    let loaded = read(&encoded(&folder, &clip, "ogg", "libvorbis -af asetpts=1.02*PTS")).unwrap();
    assert!(error_db(&loaded.clip.channels[0], &clip.channels[0]) < -12.0);
}

#[test]
fn libsndfiles_halved_count_and_padded_table_make_no_difference() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(44_100, 2, 20_000));
    let assert_no_difference = |container, codec, name: &[u8; 4], change: &dyn Fn(&mut Vec<u8>, usize)| {
        let path = encoded(&folder, &clip, container, codec);
        let (mut bytes, expected) = (fs::read(&path).unwrap(), interleaved(&read(&path).unwrap().clip));
        let at = bytes.windows(4).position(|found| found == name).unwrap();
        change(&mut bytes, at);
        fs::write(&path, bytes).unwrap();
        let loaded = read(&path).unwrap();
        assert!(interleaved(&loaded.clip).starts_with(&expected) && loaded.notices.is_empty(), "{codec}");
    };
    assert_no_difference("wav", "adpcm_ima_wav", b"fact", &|bytes, at| {
        bytes[at + 8..at + 12].copy_from_slice(&10_000_u32.to_le_bytes())
    });
    assert_no_difference("caf", "alac", b"pakt", &|bytes, at| {
        bytes[at + 11] += 2;
        bytes.extend(b"\0\0free\0\0\0\0\0\0\0\0");
    });
}

#[test]
fn what_cannot_be_read_is_named_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    for (container, codec) in
        [("ogg", "libopus -mapping_family 255"), ("matroska", "ac3"), ("wav", "adpcm_yamaha"), ("ipod", "ac3")]
    {
        let error = read(&encoded(&folder, &sound(48_000, 1, 5000), container, codec)).err().unwrap().to_string();
        assert!(error.contains("take 1.OPUS uses a codec that Betwixt cannot decode"), "{error}");
    }
    for (container, codec) in [("wav", "pcm_u8"), ("flac", "flac"), ("matroska", "pcm_s16le")] {
        let error = read(&encoded(&folder, &sound(1000, 1, 605_000), container, codec)).err().unwrap().to_string();
        assert!(error.contains("longer than 10 min"), "{error}");
    }
}

#[test]
fn a_stream_is_the_file_looped_and_resampled_whether_it_is_kept_or_read_again() {
    let folder = tempfile::tempdir().unwrap();
    for (length, from_hz, to_hz) in [(1, 8000, 8000), (777, 8000, 11_025), (50_000, 2000, 3000), (30_000, 1000, 1000)] {
        let (path, clip) = (folder.path().join("a.wav"), sound(from_hz, 1, length));
        write_wav(&path, &clip).unwrap();
        let ranges = [0..10, 5000..90_000, 170_000..170_100];
        let streamed = Stream::open(&path, to_hz, 2).unwrap().excerpts(&ranges).unwrap();
        assert!(streamed == clip.fitted(200_000, 2).resampled(to_hz).excerpts(&ranges), "{length} samples");
    }
}

#[test]
fn opus_in_an_mp4_with_no_edit_list_starts_on_time() {
    let (folder, clip) = (tempfile::tempdir().unwrap(), sound(48_000, 1, 30_000));
    let loaded = read(&encoded(&folder, &clip, "mp4", "libopus -movflags frag_keyframe+empty_moov")).unwrap();
    assert!(error_db(&loaded.clip.channels[0], &clip.channels[0]) < -20.0 && loaded.notices.is_empty());
}

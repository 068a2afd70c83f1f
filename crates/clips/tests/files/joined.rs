use std::fs;

use betwixt_clips::{Clip, read};

use crate::{encoded, error_db, sound};

#[test]
fn files_that_were_joined_or_state_no_length_are_read_to_their_end() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(3));
    // Noise first, so that a length guessed from the first frames is too short.
    let mut clip = sound(44_100, 1, 90_000);
    clip.channels[0][..20_000].fill_with(|| random.f32() - 0.5);
    for (container, codec) in [("mp3", "libmp3lame"), ("mp3", "libmp3lame -q:a 2 -write_xing 0"), ("ogg", "libvorbis")]
    {
        let path = encoded(&folder, &clip, container, codec);
        fs::write(&path, fs::read(&path).unwrap().repeat(2)).unwrap();
        let loaded = read(&path).unwrap();
        assert!((180_000..186_000).contains(&loaded.clip.len()), "{codec}: {}", loaded.clip.len());
        assert!(loaded.notices.is_empty(), "{codec}: {:?}", loaded.notices);
    }
}

#[test]
fn joined_files_of_other_channels_and_rates_are_one_sound_in_stereo_at_the_first_rate() {
    let folder = tempfile::tempdir().unwrap();
    let mp3 = ("mp3", "libmp3lame -b:a 160k");
    let kinds = [mp3, ("mp3", "libmp3lame -b:a 160k -write_xing 0"), ("ogg", "libvorbis -q:a 8"), ("ogg", "libopus")];
    let shapes = [
        [(48_000, 1), (48_000, 2)],
        [(48_000, 2), (48_000, 1)],
        [(48_000, 1), (24_000, 2)],
        [(24_000, 2), (48_000, 2)],
    ];
    for ((container, codec), shapes) in kinds.into_iter().flat_map(|kind| shapes.map(|shapes| (kind, shapes))) {
        let halves = shapes.map(|(rate_hz, channels)| sound(rate_hz, channels, rate_hz as usize));
        let path = folder.path().join("joined");
        let bytes = halves.each_ref().map(|half| fs::read(encoded(&folder, half, container, codec)).unwrap());
        fs::write(&path, bytes.concat()).unwrap();
        let (loaded, case) = (read(&path).unwrap(), format!("{codec}, {shapes:?}"));
        let Clip { sample_rate_hz, channels } = &loaded.clip;
        assert!(loaded.notices.is_empty() && channels.len() == 2, "{case}: {:?}", loaded.notices);
        assert!(codec == "libopus" || *sample_rate_hz == shapes[0].0, "{case}");
        assert!((2.0..2.2).contains(&loaded.clip.seconds()), "{case}: {}", loaded.clip.seconds());
        // An MP3 keeps its encoder's delay in the middle.
        let second = *sample_rate_hz as usize;
        let right = &halves[1].resampled(*sample_rate_hz).with_channels(2).channels[1][second / 2..][..1000];
        let errors_db =
            channels[1][second * 3 / 2..].windows(1000).take(second / 5).map(|heard| error_db(heard, right));
        assert!(errors_db.fold(0.0, f32::min) < -15.0, "{case}");
    }
}

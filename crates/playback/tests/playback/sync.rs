use betwixt_playback::Clock;

use crate::*;

/// A bar of eighth notes at 120 beats a minute.
fn drums() -> Song {
    Song::new(track(hit(12_000).repeat(8), RATE), Play::Loop, true, Timing { beats: 4, start_beat: None })
}

/// Each eighth is there once, within half a millisecond, and its first 10 ms are as they were.
#[track_caller]
fn assert_on_the_grid(heard: &[f32], tempo: f64, first: usize) {
    let eighth = beat_samples(tempo) / 2.0;
    let hits: Vec<_> = hits_in(heard).into_iter().filter(|&at| at + 30 > (first as f64 * eighth) as usize).collect();
    let hits: Vec<_> = hits.into_iter().filter(|at| at + 480 < heard.len()).collect();
    assert_eq!(first + hits.len(), (heard.len() as f64 / eighth).round() as usize, "at {tempo}: {hits:?}");
    for (index, at) in (first..).zip(hits) {
        assert!((at as f64 - index as f64 * eighth).abs() < 24.0, "at {tempo}, hit {index} is at {at}");
        assert!(
            heard[at..at + 480].iter().zip(hit(480)).all(|(heard, own)| (heard - own).abs() < 0.01),
            "{tempo}, {index}"
        );
    }
}

#[test]
fn hits_land_on_the_grid_and_stay_sharp_at_any_tempo_and_through_changes_and_jumps() {
    for tempo in [45.0, 87.0, 120.0, 133.3, 174.0, 240.0] {
        assert_on_the_grid(&drums().play(9.0, tempo), tempo, 0);
    }
    let mut song = drums();
    song.play(3.0, 120.0);
    assert_on_the_grid(&song.play(5.0, 90.0), 90.0, 1);
    for beat in [2.0, 1001.5, -4.0] {
        song.jump_to(beat);
        assert_on_the_grid(&song.play(3.0, 150.0), 150.0, 1);
    }
}

#[test]
fn at_its_own_tempo_a_synced_clip_is_itself_and_at_any_block_size_it_is_the_same() {
    assert!(drums().play(8.0, 120.0) == hit(12_000).repeat(16));
    let [one, other] = [1, 4099].map(|block_samples| Song { block_samples, ..drums() }.play(6.0, 97.0));
    assert!(one == other);
}

#[test]
fn a_stretched_note_keeps_its_pitch_and_its_level_and_comes_round_without_a_click() {
    for (hz, tempo) in [(41, 80.0), (220, 70.0), (220, 170.0), (3001, 100.0)] {
        let timing = Timing { beats: 2, start_beat: None };
        let heard = Song::new(track(cycles(hz, 48_000), RATE), Play::Loop, true, timing).play(7.0, tempo);
        assert!(departure_from(hz as f64, &heard) < 1e-3, "{hz} Hz at {tempo}: {}", departure_from(hz as f64, &heard));
        assert!(
            heard.chunks_exact(1200).all(|part| part.iter().any(|sample| sample.abs() > 0.48)),
            "{hz} Hz at {tempo}"
        );
    }
}

#[test]
fn any_tempo_position_length_and_count_of_beats_plays_within_the_clips_own_level() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..150 {
        let length = 1 + (random.f64().powi(4) * 30_000.0) as usize;
        let start = random.usize(..length);
        let clip = Clip {
            sample_rate_hz: random.choice([8000, RATE, 96_000]).unwrap(),
            channels: vec![hit(3000).repeat(10)[..length].into()],
        };
        let track = Track::of_clip(clip, start..random.usize(start + 1..=length), RATE);
        let timing = Timing { beats: 1 << random.u32(..13), start_beat: random.bool().then(|| random.f64()) };
        let mut song = Song::new(track, random.choice([Play::Loop, Play::Once, Play::Hit]).unwrap(), true, timing);
        for tempo in [1.0, 9999.0, f64::NAN, 20.0 + 300.0 * random.f64()] {
            song.jump_to(random.choice([0.0, -3.3, 1e8, f64::INFINITY]).unwrap());
            assert!(song.play_over(hit(3000), tempo).iter().all(|sample| sample.abs() < 6.0));
        }
    }
}

#[test]
fn a_host_that_counts_in_ticks_does_not_splice_an_attack() {
    for tempo in [47.0, 61.0, 83.0, 97.0, 133.3] {
        let exact = drums().play(16.0, tempo);
        for block_samples in [64, 441, 1024] {
            let mut song = Song { block_samples, ticks_per_beat: Some(1920.0), ..drums() };
            let heard = song.play(16.0, tempo);
            assert_on_the_grid(&heard, tempo, 0);
            assert!(heard == exact, "at {tempo}, in blocks of {block_samples}");
        }
    }
}

#[test]
fn the_clock_stays_within_a_tick_of_a_host_whose_tempo_glides_and_follows_its_jumps_exactly() {
    let mut clock = Clock::new(RATE.into());
    let mut beat = 0.0_f64;
    for block in 0..4000 {
        let beats_per_minute = 60.0 + 0.02 * f64::from(block);
        let rounded = (beat * 1920.0).floor() / 1920.0;
        clock.set_tempo(Tempo { beats_per_minute, beat: Some(rounded) });
        assert!((clock.beat() - rounded).abs() * 1920.0 < 1.3, "in block {block}");
        clock.position += 512;
        beat += 512.0 / beat_samples(beats_per_minute + 0.01);
    }
    clock.set_tempo(Tempo { beats_per_minute: 140.0, beat: Some(8.0) });
    assert_eq!(clock.beat(), 8.0);
}

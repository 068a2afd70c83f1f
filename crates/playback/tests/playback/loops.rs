use crate::*;

#[test]
fn a_seamless_loop_stays_seamless_and_in_tune_at_another_rate() {
    for (rate, length, count) in [(44_100, 22_050, 110), (44_100, 10_007, 50), (96_000, 30_001, 70), (22_254, 101, 1)] {
        let heard =
            Song::new(track(cycles(count, length), rate), Play::Loop, false, Timing::default()).play(6.0, 120.0);
        let hz = f64::from(rate) * count as f64 / length as f64;
        assert!(
            departure_from(hz, &heard[2000..]) < 5e-4,
            "{rate} Hz, {length}: {}",
            departure_from(hz, &heard[2000..])
        );
        let crossings = heard.windows(2).filter(|x| x[0] < 0.0 && x[1] >= 0.0).count();
        assert!((crossings as f64 - 3.0 * hz).abs() < 1.0, "{rate} Hz, {length}");
    }
}

#[test]
fn a_clip_with_loop_points_plays_its_start_once_and_its_end_only_when_it_is_played_once() {
    for rate in [RATE, 32_000] {
        let part = rate as usize;
        let sound =
            || Clip { sample_rate_hz: rate, channels: vec![[900, 300, 1500].map(|hz| cycles(hz, part)).concat()] };
        let [looped, once] = [Play::Loop, Play::Once].map(|play| {
            Song::new(Track::of_clip(sound(), part..2 * part, RATE), play, false, Timing::default()).play(8.0, 120.0)
        });
        assert!(departure_from(900.0, &looped[500..47_500]) < 1e-4 && departure_from(300.0, &looped[48_500..]) < 1e-4);
        let expected = sound().resampled(RATE).channels.remove(0);
        assert!(
            once.iter().zip(&expected[..143_000]).all(|(heard, expected)| (heard - expected).abs() < 1e-3),
            "{rate}"
        );
        assert!(once[144_000..].iter().all(|&sample| sample == 0.0));
    }
}

#[test]
fn a_clip_starts_at_its_bar_though_the_tempo_changes_before_and_after() {
    let timing = Timing { beats: 1, start_beat: Some(8.0) };
    for (play, sync, expected) in [
        (Play::Once, false, vec![0]),
        (Play::Loop, false, vec![0, 20_000, 40_000]),
        (Play::Loop, true, vec![0, 18_000, 50_000]),
    ] {
        let mut song = Song::new(track(hit(20_000), RATE), play, sync, timing);
        let before = [song.play(5.0, 100.0), song.play(3.0, 160.0)].concat();
        let after = [song.play(1.0, 160.0), song.play(1.2, 90.0)].concat();
        assert!(before.iter().all(|&sample| sample.abs() < 1e-6), "{play:?}");
        assert_eq!(hits_in(&after), expected, "{play:?}, {sync}");
    }
}

#[test]
fn hit_starts_the_clip_within_a_millisecond_of_each_hit_of_the_other_sound_and_not_for_a_held_note() {
    let gaps = [9000, 5000, 20_011, 7000];
    let mut drums = [vec![0.0; 3000], gaps.map(hit).concat()].concat();
    drums.iter_mut().zip(cycles(34, 48_000)).for_each(|(sample, hum)| *sample += 0.002 * hum);
    let [heard, in_other_blocks] = [512, 37].map(|block_samples| {
        let song = Song::new(track(hit(30_000), RATE), Play::Hit, false, Timing::default());
        Song { block_samples, ..song }.play_over(drums.clone(), 120.0)
    });
    let starts = hits_in(&heard);
    assert!(heard == in_other_blocks && starts.len() == gaps.len(), "{starts:?}");
    for (start, cause) in starts.into_iter().zip(hits_in(&drums)) {
        assert!((cause..cause + 48).contains(&start) && heard[start].abs() > 0.79, "{start} for {cause}");
    }
    for hz in [41, 440] {
        let mut song = Song::new(track(hit(30_000), RATE), Play::Hit, false, Timing::default());
        assert_eq!(hits_in(&song.play_over(cycles(hz, 48_000), 120.0)).len(), 1, "{hz} Hz");
    }
}

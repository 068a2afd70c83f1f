//! Clips, and their alignment in time.

use betwixt_engines::{Chain, Position, Settings};
use betwixt_perception::AmplitudeEnvelope;
use betwixt_playback::{Aligned, Clips, Playhead, Source, Track};

use crate::*;

/// A sawtooth after 50 ms of silence, with these times in seconds.
fn shaped(hz: f64, [attack, release, length]: [f32; 3]) -> Sound {
    let gain = |time: f32| ((time - 0.05) / attack).min((length - time) / release).clamp(0.0, 1.0);
    let samples = sawtooth(hz).remove(0).into_iter().take((length * RATE as f32) as usize);
    vec![samples.enumerate().map(|(at, sample)| sample * gain(at as f32 / RATE as f32)).collect()]
}

fn quick_and_slow() -> [Sound; 2] {
    [shaped(220.0, [0.01, 0.05, 1.0]), shaped(262.0, [0.16, 0.45, 2.0])]
}

fn assert_times(sound: &Sound, expected: [f32; 2], case: impl std::fmt::Debug) {
    let marks = AmplitudeEnvelope::new(sound, RATE).landmarks(sound[0].len());
    let times = [marks.log_attack_time(RATE), marks.log_release_time(RATE)].map(|log| 10_f32.powf(log));
    assert!(
        times.iter().zip(expected).all(|(time, expected)| (time / expected - 1.0).abs() < 0.2),
        "{times:?}: {case:?}"
    );
}

/// Plays `seconds` from clips, with what `change` says at each hundredth of a second.
fn play_clips(sounds: &[Sound; 2], seconds: usize, change: impl Fn(usize) -> (Playhead, Settings)) -> Vec<f32> {
    let tracks = sounds.clone().map(|sound| Some(Track::looping(sound, RATE)));
    let material = EngineData {
        clips: Arc::new(Clips::new(tracks.map(|track| track.map(Arc::new)), [0; 2])),
        ..material(&sounds[0], &sounds[1], EngineKind::Diffusion)
    };
    let (mut chain, mut heard) = (Chain::new(RATE as f32, 1), vec![0.0; seconds * SECOND + 4096]);
    for (index, block) in heard.chunks_mut(SECOND / 100).enumerate() {
        let (playhead, settings) = change(index);
        chain.locate(playhead);
        chain.process(&mut [block], &[[]], &settings, &material);
    }
    heard.split_off(4096)
}

fn clips_at(position: f32, align: bool) -> Settings {
    let mut settings = Settings { position: Position(position), sources: [Source::Clip; 2], ..Settings::default() };
    settings.controls.align = align;
    settings
}

#[test]
fn attacks_of_10_and_160_ms_align_to_40_with_every_engine_and_the_length_lies_between() {
    let [a, b] = quick_and_slow();
    let (aligned, middle) = (Aligned::new([&a, &b], RATE), Position(0.5));
    let length = aligned.length(middle);
    assert!((1.3..1.5).contains(&(length as f32 / RATE as f32)));
    let [a, b] = aligned.stretched(length, |_| middle);
    for (sound, hz) in [(&a, 220.0), (&b, 262.0)] {
        assert_times(sound, [0.04, 0.15], hz);
        let sustain = Spectrum::of_samples(&sound[0][SECOND / 5..SECOND * 6 / 5]);
        assert!(sustain.share_at((1..23).map(|number| number as f32 * hz)) > 0.99, "stretching keeps {hz} Hz");
    }
    for controls in every_engine() {
        assert_times(&hybrid(&a, &b, 0.5, controls), [0.04, 0.15], controls.engine);
    }
}

#[test]
fn aligned_to_an_end_that_sound_is_untouched() {
    let mut random = fastrand::Rng::with_seed(14);
    let mut pairs = vec![quick_and_slow(), [factory("piano"), factory("voice")]];
    pairs.extend(
        (0..50).map(|_| [(); 2].map(|()| vec![(0..random.usize(1..3000)).map(|_| random.f32().powi(9)).collect()])),
    );
    for sounds in pairs {
        let aligned = Aligned::new([&sounds[0], &sounds[1]], RATE);
        for (side, sound) in sounds.iter().enumerate() {
            let end = Position(side as f32);
            let both = aligned.stretched(aligned.length(end), |_| end);
            assert!(both[side] == *sound && both[1 - side].iter().flatten().all(|sample| sample.abs() <= 2.0));
        }
    }
}

#[test]
fn clips_are_aligned_as_they_play_in_a_loop_as_long_as_a() {
    let heard = play_clips(&quick_and_slow(), 2, |_| (Playhead::Free, clips_at(0.5, true)));
    for pass in heard.chunks(SECOND) {
        assert_times(&vec![pass.to_vec()], [0.04, 0.15], "playing");
    }
}

#[test]
fn a_clip_follows_the_host_exactly_and_stops_with_it() {
    let sounds = [vec![factory("piano").remove(0)], sawtooth(100.0)];
    let playhead = |index: usize| match index {
        ..50 => Playhead::At((index * 441 + index % 2) as i64),
        50..100 => Playhead::Stopped,
        _ => Playhead::At((index * 441) as i64 - 5 * SECOND as i64 + 1000),
    };
    let heard = play_clips(&sounds, 2, |index| (playhead(index), clips_at(0.0, false)));
    assert!(error_db(&heard[..SECOND / 2], &sounds[0][0][..SECOND / 2]) < -80.0);
    assert!(power_db(&heard[SECOND * 6 / 10..SECOND]) < -120.0);
    assert!(error_db(&heard[SECOND + 441..][..SECOND / 2], &sounds[0][0][1441..][..SECOND / 2]) < -80.0);
}

#[test]
fn loops_jumps_and_changes_of_source_make_no_click() {
    let cut = |hz: f64| vec![synthesise(|time| 0.5 * sine(hz, time + 0.001)).remove(0)[..9000].to_vec()];
    let heard = play_clips(&[cut(220.0), cut(330.0)], 3, |index| {
        let playhead =
            if index % 70 > 60 { Playhead::Stopped } else { Playhead::At((index * 441 + index / 33 * 777) as i64) };
        let source = if index % 90 > 80 { Source::Live } else { Source::Clip };
        (playhead, Settings { sources: [source; 2], ..clips_at(0.0, false) })
    });
    assert!(power_db(&heard) > -12.0 && roughness(&heard) < 5e-4, "{}", roughness(&heard));
}

#[test]
fn two_rhythms_of_unlike_tempo_and_swing_give_one() {
    let hits = |hz: f64, starts: &[f64], seconds: f64| {
        let since =
            |time: f64| starts.iter().map(|start| time - start).filter(|since| *since >= 0.0).fold(9.0, f64::min);
        let sound = synthesise(|time| 0.5 * (-since(time) / 0.04).exp() * sine(hz, since(time)));
        vec![sound[0][..(seconds * f64::from(RATE)) as usize].to_vec()]
    };
    let straight = [0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75];
    let swung = [0.0, 0.27, 0.4, 0.67, 0.8, 1.07, 1.2, 1.47];
    let (a, b) = (hits(300.0, &straight, 2.0), hits(1200.0, &swung, 1.6));
    let (aligned, middle) = (Aligned::new([&a, &b], RATE), Position(0.5));
    let [a, b] = aligned.stretched(aligned.length(middle), |_| middle);
    for sound in [&a, &b, &hybrid(&a, &b, 0.5, Controls::default())] {
        let found: Vec<f64> =
            betwixt_perception::onsets(sound, RATE).iter().map(|onset| onset.sample / f64::from(RATE)).collect();
        let expected = straight.iter().zip(swung).map(|(straight, swung)| (straight + swung) / 2.0);
        assert!(
            found.len() == 8 && found.iter().zip(expected).all(|(at, expected)| (at - expected).abs() < 0.006),
            "{found:?}"
        );
    }
}

#[test]
fn at_its_end_a_clip_that_is_longer_than_a_plays_whole_also_under_hybrids() {
    let (sounds, mut settings) = (quick_and_slow(), clips_at(1.0, false));
    settings.controls.engine = EngineKind::Diffusion;
    let heard = play_clips(&sounds, 2, |_| (Playhead::Free, settings));
    assert!(error_db(&heard[SECOND / 2..3 * SECOND / 2], &sounds[1][0][SECOND / 2..3 * SECOND / 2]) < -60.0);
}

#[test]
fn two_hits_keep_their_attack_when_they_are_aligned_and_on_each_pass_of_a_loop() {
    let mut random = fastrand::Rng::with_seed(9);
    let mut hit = |silence: f64, decay: f64, seconds: f64| {
        let gain = |time: f64| if time < silence { 0.0 } else { (-(time - silence) / decay).exp() };
        vec![synthesise(|time| gain(time) * (random.f64() - 0.5)).remove(0)[..(seconds * 44_100.0) as usize].to_vec()]
    };
    let first_db = |samples: &[f32]| {
        let start = samples.iter().position(|sample| sample.abs() > 0.25).unwrap();
        power_db(&samples[start..start + SECOND / 500])
    };
    for (silences, decays) in [([0.0, 0.0], [0.05, 0.3]), ([0.0, 0.0], [0.08, 0.02]), ([0.03, 0.1], [0.05, 0.2])] {
        let sounds = [hit(silences[0], decays[0], 0.5), hit(silences[1], decays[1], 1.5)];
        let (aligned, own_db) = (Aligned::new([&sounds[0], &sounds[1]], RATE), first_db(&sounds[0][0]));
        for position in [0.2, 0.5, 0.9].map(Position) {
            let [a, b] = aligned.stretched(aligned.length(position), |_| position);
            let heard_db = first_db(&hybrid(&a, &b, position.0, Controls::default())[0]);
            assert!(heard_db > own_db - 2.5, "{heard_db} for {own_db} dB at {position:?}, {decays:?}");
        }
        let heard = play_clips(&sounds, 2, |_| (Playhead::Free, clips_at(0.5, true)));
        let loudest_db = |pass: &[f32]| pass.chunks(SECOND / 500).map(power_db).fold(f32::MIN, f32::max);
        for pass in heard.chunks(SECOND / 2).filter(|_| silences[0] == 0.0) {
            let heard_db = power_db(&pass[..SECOND / 500]);
            assert!(heard_db > loudest_db(pass) - 3.0 && heard_db > own_db - 3.0, "{heard_db} dB, {decays:?}");
        }
    }
}

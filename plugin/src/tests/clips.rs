//! Loading, capturing and playing clips.

use super::rig::*;

#[test]
fn a_file_that_fails_to_load_is_named_and_the_old_sound_plays_on() {
    let mut rig = Rig::with_clips();
    let before = rig.play(1);
    let bad = rig.path("notes.txt");
    for (text, command, cause) in [
        ("words", Command::LoadClip(0, bad.clone()), "notes.txt is not WAV"),
        ("words", Command::LoadModel(bad.clone()), "notes.txt cannot be used as a model"),
        ("words", Command::LoadPreset(bad.clone()), "notes.txt is not a Betwixt preset"),
        ("{\"format\": 99}", Command::LoadPreset(bad.clone()), "notes.txt is from a newer Betwixt"),
        ("{\"format\": 1, \"param", Command::LoadPreset(bad.clone()), "notes.txt is damaged"),
    ] {
        std::fs::write(&bad, text).unwrap();
        assert!(rig.run(command).is_err_and(|error| error.contains(cause)) && rig.play(1) == before, "{cause}");
    }
}

#[test]
fn clips_follow_the_transport_unless_they_run_freely_and_gain_is_applied() {
    let mut rig = Rig::with_clips();
    let clip = factory::sound("organ").unwrap().unpack();
    for (id, value) in [("morph", 1.0), ("output", 0.0), ("gain_b", -6.0206)] {
        rig.set(id, Value::Number(value));
    }
    let starts_at = |heard: Clip, start: usize| {
        (9000..40_000).all(|at| (2.0 * heard.channels[0][at] - clip.channels[0][start + at - 4096]).abs() < 1e-4)
    };
    assert!(starts_at(rig.play_over(silence(1), playing_at(70_000)), 0));
    rig.set("free_run", Value::Switch(false));
    rig.meters.is_watched.store(true, Relaxed);
    assert!(starts_at(rig.play_over(silence(1), playing_at(70_000)), 70_000) && peak(&rig.play(1)) == 0.0);
    assert!(rig.status().warnings[0].contains("press play"));
}

#[test]
fn a_files_loop_direction_and_root_key_are_played_and_kept_in_the_project() {
    let mut rig = Rig::with_clips();
    let path = rig.path("ping-pong.wav");
    let rising: Vec<f32> = (0..12_000).map(|at| 0.5 * (at as f32 * (0.03 + at as f32 * 1e-6)).sin()).collect();
    betwixt_clips::write_wav(&path, &Clip { sample_rate_hz: RATE, channels: vec![rising.clone()] }).unwrap();
    let sampler = [60_u32, 0, 0, 0, 57, 1 << 30, 0, 0, 1, 0, 0, 1, 2000, 9999, 0, 0].map(u32::to_le_bytes);
    std::fs::write(&path, [&std::fs::read(&path).unwrap()[..], b"smpl", sampler.as_flattened()].concat()).unwrap();
    rig.run(Command::LoadClip(1, path)).unwrap();
    rig.set("morph", Value::Number(1.0));
    rig.set("output", Value::Number(0.0));
    rig.set("gain_b", Value::Number(0.0));

    let falling: Vec<f32> = rising[2000..10_000].iter().rev().copied().collect();
    let cycle = [&rising[2000..10_000], &falling].concat();
    let reopened = rig.reopened();
    let clip = reopened.project.state_to_save().sides[1].played().unwrap().clone();
    assert_eq!(clip.root_key, Some(57.25));
    assert!(clip.unpack().channels == [&cycle[..]]);
    let heard = rig.play(1).channels.remove(0);
    let second_cycle = &heard[4096 + 18_000..];
    assert!(second_cycle.iter().zip(&cycle[..15_800]).all(|(heard, expected)| (heard - expected).abs() < 1e-3));
}

#[test]
fn a_capture_that_is_still_waiting_does_not_replace_a_clip_that_is_loaded_meanwhile() {
    let mut rig = Rig::with_clips();
    rig.project.capture_requests.set(CaptureRequest { sides: [true, false], as_clips: true });
    rig.run(Command::LoadClip(0, asset("sounds/oboe.flac"))).unwrap();
    rig.play_over(factory::sound("piano").unwrap().unpack().fitted(6 * RATE as usize, 2), playing_at(0));
    assert_eq!(rig.project.state_to_save().sides[0].played().unwrap().name, "oboe.flac");
}

#[test]
fn a_clip_that_is_captured_with_no_window_becomes_the_source() {
    let mut rig = Rig::new();
    rig.project.capture_requests.set(CaptureRequest { sides: [true, false], as_clips: true });
    rig.play_over(factory::sound("piano").unwrap().unpack().fitted(6 * RATE as usize, 2), playing_at(0));
    let _worker = rig.start_worker();
    let has_switched = |_| {
        std::thread::sleep(Duration::from_millis(20));
        rig.project.params.settings().sources == [Source::Clip, Source::Live]
    };
    assert!((0..3000).any(has_switched));
}

#[test]
fn with_no_editor_open_the_audio_thread_copies_nothing_for_it() {
    let mut rig = Rig::with_clips();
    let heard = rig.play(1);
    assert!(rig.meters.chunks.iter().all(|chunks| chunks.is_empty()));
    rig.meters.is_watched.store(true, Relaxed);
    assert!(
        rig.play(1) == heard
            && rig
                .meters
                .chunks
                .iter()
                .all(|chunks| std::iter::from_fn(|| chunks.pop()).any(|chunk| chunk.peak > 0.05))
    );
}

#[test]
fn midi_can_play_each_control_that_is_a_number() {
    let params = Project::new(Product::Effect).params;
    for &control in Control::ALL {
        let is_a_number = matches!(control.row().kind, betwixt_controls::Kind::Number { .. });
        assert_eq!(params.continuous(control).is_some(), is_a_number, "{control:?}");
        assert_eq!(params.control_of(params.get(control).key()), Some(control));
    }
}

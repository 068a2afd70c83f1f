//! Two clips, played from a keyboard.

use betwixt_engines::{Instrument, NoteControls, NoteMode, Position, Settings};
use betwixt_playback::{Clips, Track};

use crate::*;

/// Two seconds, in blocks of at most this size.
fn play(sounds: &[Sound; 2], position: f32, notes: &[(usize, NoteEvent)], block_samples: usize) -> Sound {
    let tracks = sounds.clone().map(|sound| Some(Arc::new(Track::looping(sound, RATE))));
    let data = EngineData { clips: Arc::new(Clips::new(tracks, [0; 2])), ..EngineData::new(bundled()) };
    let mut instrument = Instrument::new(RATE as f32, 1);
    let controls = NoteControls { mode: NoteMode::Poly, morph_depths: [1.0; 3], ..NoteControls::default() };
    instrument.set_performance(&Performance { notes: controls, ..Performance::default() });
    let settings = Settings { position: Position(position), ..Settings::default() };
    let mut heard = vec![0.0; 2 * SECOND];
    let mut done = 0;
    for (sample, event) in notes.iter().copied().chain([(heard.len(), NoteEvent::ReleaseAll)]) {
        for block in heard[done..sample].chunks_mut(block_samples) {
            instrument.process(&mut [block], &settings, &data, |_, _| ());
        }
        instrument.play_note(event);
        done = sample;
    }
    vec![heard]
}

#[test]
fn each_note_plays_the_clips_from_their_start_at_its_own_sample() {
    let pluck = |hz| vec![sawtooth(hz)[0].iter().zip(0..).map(|(x, at)| x * (-at as f32 / 4000.0).exp()).collect()];
    let heard = play(&[pluck(220.0), pluck(262.0)], 0.0, &[(1003, on(60)), (45_103, on(67))], 512);
    assert_eq!(heard[0].iter().position(|&sample| sample != 0.0), Some(1003));
    for (start, key) in [(1003, 60), (45_103, 67)] {
        let [attack, tail] = [0, 16_000].map(|after| &heard[0][start + after..][..4000]);
        assert!(power_db(attack) > -28.0 && power_db(tail) < power_db(attack) - 25.0, "{key}");
        assert!(cents(Spectrum::of_samples(attack).pitch_hz(key_hz(key)), key_hz(key)).abs() < 10.0);
    }
}

#[test]
fn velocity_pressure_slide_and_modulation_move_the_morph_of_one_note_alone() {
    let sounds = [vowel(110.0, 700.0), vowel(110.0, 2400.0)];
    let moved = NoteId { number: Some(7), ..NoteId::of_midi(1, 57) };
    let brightness = |spectrum: &Spectrum, key| {
        let near = |hz: f32| spectrum.share_at([(hz / key_hz(key)).round() * key_hz(key)]);
        near(2400.0) / near(700.0)
    };
    for (velocity, change) in [
        (1.0, NoteEvent::Sustain(false)),
        (0.5, NoteEvent::Pressure(moved, 0.5)),
        (0.5, NoteEvent::ChannelPressure { channel: 1, value: 0.5 }),
        (0.5, NoteEvent::ChannelSlide { channel: 1, value: 1.0 }),
        (0.5, NoteEvent::MorphOffset(NoteId { number: Some(7), ..NoteId::ALL }, 0.5)),
    ] {
        let notes = [NoteEvent::On(NoteId::of_midi(0, 50), 0.5), NoteEvent::On(moved, velocity), change];
        let spectrum = Spectrum::of(&play(&sounds, 0.25, &notes.map(|event| (0, event)), 512));
        let [of_moved, of_other] = [57, 50].map(|key| brightness(&spectrum, key));
        assert!(of_moved > 30.0 * of_other, "{of_moved}, {of_other}: {change:?}");
    }
}

#[test]
fn block_size_does_not_change_what_is_played() {
    let sounds = ["choir", "guitar"].map(|name| vec![factory(name).remove(0)]);
    let event = |step: usize| if step % 4 == 3 { off(50 + step as u8 - 2) } else { on(50 + step as u8) };
    let notes: Vec<_> = (0..24).map(|step| (step * 3301, event(step))).collect();
    let [expected, others @ ..] = [512, 1, 77, 16_384].map(|size| play(&sounds, 0.5, &notes, size));
    assert!(power_db(&expected[0]) > -40.0 && others.iter().all(|heard| *heard == expected));
}

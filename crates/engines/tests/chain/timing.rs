//! A change of a control is heard where it was made, once the latency has been taken off.

use betwixt_controls::{Control, ControlValues};
use betwixt_engines::{
    BlockRenderer, Chain, Curve, Instrument, LfoControls, LfoShape, Movement, Position, Settings, fill_from,
};
use betwixt_playback::{Clips, Tempo, Track};

use crate::*;

/// In Studio, these lie at different places in a hop.
const MOMENTS: [usize; 3] = [40_000, 44_444, 47_777];

fn tone(hz: f64, amplitude: f64) -> Sound {
    synthesise(|time| amplitude * sine(hz, time))
}

/// The amplitude at each sample, of a sine of about `hz`.
fn amplitudes(samples: &[f32], hz: f32) -> Vec<f32> {
    let period = (RATE as f32 / hz).round() as usize;
    let around = |at: usize| &samples[at.saturating_sub(period)..samples.len().min(at + period)];
    let amplitude = |part: &[f32]| (2.0 * part.iter().map(|it| it * it).sum::<f32>() / part.len() as f32).sqrt();
    (0..samples.len()).map(|at| amplitude(around(at))).collect()
}

/// How much later than `sample` the values are half-way through their step, which is within 100 ms of it.
fn lateness_ms(values: &[f32], sample: usize) -> f32 {
    let reach = SECOND / 10;
    let around = &values[sample - reach..=sample + reach];
    let [from, to] = [around[0], around[2 * reach]];
    assert!((to - from).abs() > 0.2 * from.max(to), "no step from {from} to {to}");
    let half_way = around.iter().position(|value| (value - from) / (to - from) > 0.5).unwrap();
    1000.0 * (half_way as f32 - reach as f32) / RATE as f32
}

/// A control that jumps from one value to another at a sample, while others stand at theirs.
#[derive(Clone, Copy, Debug)]
struct Jump<'a> {
    control: Control,
    values: [f32; 2],
    sample: usize,
    others: &'a [(Control, f32)],
}

impl Jump<'_> {
    /// With a key struck at the jump, and without the latency.
    fn play(&self, [a, b]: [&Sound; 2], block_samples: usize) -> Vec<f32> {
        let data = EngineData::new(bundled());
        let mut chain = Chain::new(RATE as f32, 1);
        chain.set_curve(&Curve::linear());
        let mut values = ControlValues::default();
        self.others.iter().for_each(|&(control, value)| values[control] = value);
        let latency = Settings::from(&values).controls.latency;
        let mut heard = a[0][..3 * SECOND / 2].to_vec();
        for (part, value) in [0..self.sample, self.sample..heard.len()].into_iter().zip(self.values) {
            values[self.control] = value;
            chain.set_values(&values);
            if part.start > 0 {
                chain.play_note(on(69), latency);
            }
            for (a, b) in heard[part.clone()].chunks_mut(block_samples).zip(b[0][part].chunks(block_samples)) {
                chain.process(&mut [a], &[b], &Settings::from(&values), &data);
            }
        }
        heard.split_off(chain.latency_samples(latency))
    }
}

const STEPS_IN_LEVEL: [(Control, [f32; 2]); 9] = [
    (Control::Morph, [0.0, 1.0]),
    (Control::Morph, [0.8, 0.3]),
    (Control::Mix, [0.0, 1.0]),
    (Control::Output, [0.0, -24.0]),
    (Control::Bypass, [0.0, 1.0]),
    (Control::Bypass, [1.0, 0.0]),
    (Control::Dynamics, [-1.0, 1.0]),
    (Control::Articulation, [1.0, -1.0]),
    (Control::Notes, [2.0, 0.0]),
];

#[test]
fn a_step_in_level_is_heard_where_it_was_made() {
    let sounds = [&tone(1000.0, 0.4), &tone(1000.0, 0.05)];
    // Live cannot start a ramp ahead of time, so there the middle of one is late.
    for (latency, bounds_ms) in [(0.0, -3.0..3.0), (1.0, 0.0..12.0)] {
        for (control, values) in STEPS_IN_LEVEL {
            for sample in MOMENTS {
                let jump =
                    Jump { control, values, sample, others: &[(Control::Morph, 1.0), (Control::Latency, latency)] };
                let late_ms = lateness_ms(&amplitudes(&jump.play(sounds, 512), 1000.0), sample);
                assert!(bounds_ms.contains(&late_ms), "{late_ms} ms: {jump:?}");
            }
        }
    }
}

#[test]
fn block_size_does_not_change_how_a_step_is_heard() {
    let sounds = [&sawtooth(220.0), &tone(330.0, 0.05)];
    for (control, values) in STEPS_IN_LEVEL {
        let jump = Jump { control, values, sample: MOMENTS[1], others: &[(Control::LfoMorph, 0.3)] };
        assert!(jump.play(sounds, 7) == jump.play(sounds, 4099), "{jump:?}");
    }
}

#[test]
fn a_step_in_timbre_or_pitch_is_heard_where_it_was_made() {
    // A choice cannot be made half, so it lands at the nearest frame.
    for (control, values, b_hz, most_ms) in [
        (Control::Morph, [0.0, 1.0], 220.0, 8.0),
        (Control::Formant, [-6.0, 6.0], 220.0, 8.0),
        (Control::Pitch, [1.0, 2.0], 311.0, 15.0),
        (Control::Engine, [0.0, 2.0], 311.0, 15.0),
    ] {
        let sounds = [&vowel(220.0, 900.0), &vowel(b_hz, 1800.0)];
        for sample in MOMENTS {
            let jump = Jump { control, values, sample, others: &[] };
            let heard = jump.play(sounds, 512);
            let spectrum_at = |centre: usize| Spectrum::of_samples(&heard[centre - 512..centre + 512]).0;
            let [before, after] = [sample - SECOND / 10, sample + SECOND / 10].map(spectrum_at);
            let distance = |from: &[f32], to: &[f32]| {
                from.iter().zip(to).map(|(from, to)| (from.sqrt() - to.sqrt()).powi(2)).sum::<f32>()
            };
            let share_before = |centre: usize| {
                let spectrum = spectrum_at(centre);
                let [from_before, from_after] = [&before, &after].map(|end| distance(&spectrum, end));
                from_after / (from_before + from_after)
            };
            let samples_before = 64.0 * (sample - 3008 + 32..sample + 3008).step_by(64).map(share_before).sum::<f32>();
            let late_ms = 1000.0 * (samples_before - 3008.0) / RATE as f32;
            assert!(late_ms.abs() < most_ms, "{late_ms} ms: {jump:?}");
        }
    }
}

#[test]
fn a_cut_leaves_the_sound_before_it_alone() {
    let [a, b] = ["drums", "pad"].map(|name| vec![factory(name).remove(0)]);
    for (control, values) in
        [(Control::Output, [0.0, -36.0]), (Control::Bypass, [0.0, 1.0]), (Control::Notes, [0.0, 2.0])]
    {
        let cut = Jump { control, values, sample: SECOND, others: &[] };
        let uncut = Jump { values: [values[0]; 2], ..cut };
        let until_the_ramp = ..SECOND - SECOND / 100;
        assert!(cut.play([&a, &b], 512)[until_the_ramp] == uncut.play([&a, &b], 512)[until_the_ramp], "{control:?}");
    }
}

#[test]
fn a_note_that_comes_with_the_notes_switch_has_the_hybrids_level_from_its_start() {
    let sounds = [&sawtooth(220.0), &note(220.0, |number, _| 0.1 / number)];
    let switched =
        Jump { control: Control::Notes, values: [0.0, 2.0], sample: SECOND, others: &[(Control::Morph, 0.9)] };
    let [heard, expected] = [switched, Jump { values: [2.0; 2], ..switched }].map(|jump| jump.play(sounds, 512));
    let start = SECOND + SECOND / 100..SECOND + SECOND / 20;
    let difference_db = power_db(&heard[start.clone()]) - power_db(&expected[start]);
    assert!(difference_db.abs() < 0.5, "{difference_db} dB");
}

/// At 128 beats a minute, it takes Morph to A at the middle of each beat.
const GATE: Movement = Movement {
    lfo: LfoControls { shape: LfoShape::Square, rate_hz: 1.0, beats: Some(1.0) },
    lfo_depths: [1.0, 0.0, 0.0, 0.0],
    follower: betwixt_engines::FollowerControls { side: 0, release_seconds: 0.2 },
    follower_depths: [0.0; 4],
};

/// Of each edge of [`GATE`] that has a sound on both sides.
fn lateness_of_edges_ms(amplitudes: &[f32]) -> Vec<f32> {
    (2..8).map(|edge| lateness_ms(amplitudes, edge * SECOND * 30 / 128)).collect()
}

#[test]
fn a_synced_lfo_keeps_to_its_grid() {
    let [a, b] = [0.4, 0.0].map(|amplitude| tone(1000.0, amplitude));
    let score =
        Score { beats_per_minute: 128.0, ..without_notes(Performance { movement: GATE, ..Performance::default() }) };
    let heard = renderer(&a, &b, Controls::default()).with_score(score).render(&Curve::linear(), |_| Position(0.5));
    let late_ms = lateness_of_edges_ms(&amplitudes(&heard[0], 1000.0));
    assert!(late_ms.iter().all(|ms| ms.abs() < 3.0), "{late_ms:?}");
}

#[test]
fn a_synced_lfo_keeps_to_its_grid_in_keys() {
    let tracks = [0.4, 0.05].map(|amplitude| Some(Arc::new(Track::looping(tone(440.0, amplitude), RATE))));
    let data = EngineData { clips: Arc::new(Clips::new(tracks, [0; 2])), ..EngineData::new(bundled()) };
    let mut instrument = Instrument::new(RATE as f32, 1);
    instrument.set_curve(&Curve::linear());
    instrument.set_performance(&Performance { movement: GATE, ..Performance::default() });
    instrument.locate_song(Some(0), Some(Tempo { beats_per_minute: 128.0, beat: Some(0.0) }));
    instrument.play_note(NoteEvent::On(NoteId::of_midi(0, 69), 0.5));
    let mut heard = vec![0.0; 2 * SECOND];
    let settings = Settings { position: Position(0.5), ..Settings::default() };
    instrument.process(&mut [&mut heard], &settings, &data, |_, _| ());
    let late_ms = lateness_of_edges_ms(&amplitudes(&heard, 440.0));
    assert!(late_ms.iter().all(|ms| ms.abs() < 6.0), "{late_ms:?}");
}

#[test]
fn a_jump_in_a_rendered_course_is_heard_at_its_time() {
    let sounds = [tone(1000.0, 0.4), tone(1000.0, 0.05)];
    for sample in MOMENTS {
        let mut renderer = BlockRenderer::new(RATE, 1, Controls::default(), EngineData::new(bundled()));
        renderer.set_curve(&Curve::linear());
        let mut heard = Vec::new();
        let played = renderer.play(
            2 * SECOND,
            |progress| Position(f32::from(progress.seconds * f64::from(RATE) > sample as f64)),
            |side, first, block| {
                fill_from(&sounds[side], first, block);
                Ok::<_, ()>(())
            },
            |block| {
                heard.extend(block[0]);
                Ok(())
            },
        );
        let late_ms = lateness_ms(&amplitudes(&heard, 1000.0), sample);
        assert!(played.is_ok() && late_ms.abs() < 3.0, "{late_ms} ms at {sample}");
    }
}

#[test]
fn two_notes_of_one_level_stay_level_under_a_fast_lfo() {
    for ([a_hz, b_hz], rate_hz) in [([440.0, 660.0], 4.0), ([220.0, 330.0], 10.0), ([880.0, 587.0], 5.0)] {
        let lfo = LfoControls { shape: LfoShape::Sine, rate_hz, beats: None };
        let movement = Movement { lfo, lfo_depths: [0.8, 0.0, 0.0, 0.0], ..Movement::default() };
        let score = without_notes(Performance { movement, ..Performance::default() });
        let [a, b] = [a_hz, b_hz].map(|hz| tone(hz, 0.25));
        let heard = renderer(&a, &b, Controls::default()).with_score(score).render(&Curve::linear(), |_| Position(0.5));
        let half_cycles = between(&heard, 0.5..1.5).chunk_by(|sample, next| sample.signum() == next.signum());
        let peak_db = |half: &[f32]| 20.0 * half.iter().map(|sample| sample.abs()).fold(0.0, f32::max).log10();
        let peaks_db: Vec<f32> = half_cycles.map(peak_db).collect();
        // The first and the last are cut off.
        let swing_db = span(&peaks_db[1..peaks_db.len() - 1]);
        assert!(swing_db < 2.0, "{swing_db} dB from {a_hz} to {b_hz} Hz");
    }
}

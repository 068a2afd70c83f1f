//! A program that was written against release 06b91c8. It writes out each struct that can be written out, and matches each
//! enum whole, so it stops compiling if one of them gains a field or a variant. Never change it to make it compile.

use std::sync::Arc;

use betwixt_engines::{
    Controls, Curve, EngineData, EngineKind, FittedModels, NoteControls, NoteEvent, NoteId, NoteMode, Performance,
    Position, Renderer, Score,
};

macro_rules! write_out {
    ($($($name:ident)::+ { $($field:tt),* })*) => {
        $({
            use $($name)::+ as Released;
            let _ = |old: Released| {
                let _written = Released { $($field: old.$field),* };
            };
        })*
    };
}

macro_rules! match_whole {
    ($($($name:ident)::+ { $($variant:ident $(($($unnamed:tt)*))? $({ $($named:tt)* })?),* })*) => {
        $({
            use $($name)::+ as Released;
            let _ = |value: Released| match value {
                $(Released::$variant $(($($unnamed)*))? $({ $($named)* })? => stringify!($variant)),*
            };
        })*
    };
}

const _: fn() = || {
    write_out! {
        betwixt_autoencoder::Plan { from_scratch, loss, passes, seed, takes_two_cores }
        betwixt_autoencoder::Round { steps_done, most_steps, training_loss, held_out_loss, is_the_best }
        betwixt_clips::Clip { sample_rate_hz, channels }
        betwixt_clips::OpenedFile { loaded, loop_info, time_stamp_seconds, bytes }
        betwixt_clips::FileError { path, problem }
        betwixt_clips::LoopInfo { points, beats, beats_per_minute }
        betwixt_clips::Loaded { clip, notices }
        betwixt_diffusion::Points { values, dimensions }
        betwixt_diffusion::Fitting { embedding_steps, lora_steps }
        betwixt_diffusion::Fit { loss_before, loss_after }
        betwixt_diffusion::FrontEnd { sample_rate_hz, fft_samples, hop_samples, bands, top_hz, window_frames, floor_db,
            scale }
        betwixt_diffusion::Encoded { latent, embedding }
        betwixt_diffusion::Lora { 0 }
        betwixt_diffusion::SampledLatent { state, embedding, guidance }
        betwixt_diffusion::NoisedLatents { latents, timesteps, noise, embeddings }
        betwixt_diffusion::Gradients { loss, embeddings, lora }
        betwixt_diffusion::Quality { reconstruction_error_db, clarity, lurches }
        betwixt_diffusion::Resources { runtime, runtime_is_bundled, pack, remedy }
        betwixt_diffusion::Recipe { fitting, sampling_steps, hybrids }
        betwixt_diffusion::SeriesOptions { by_hearing, seed }
        betwixt_diffusion::Hybrid { factor, proportion, log_mel, samples }
        betwixt_diffusion::Series { front_end, hybrids, fit }
        betwixt_dsp::Comparison { product, powers }
        betwixt_dsp::Contrast { mean_octaves, db }
        betwixt_dsp::Measures { powers, products }
        betwixt_engines::Factor { 0 }
        betwixt_engines::Controls { engine, pitch, dynamics, formant_semitones, detail, warp, iterations, mass, align,
            effort, gains_db, latency, articulation, measure }
        betwixt_engines::Waypoint { factor, trim_db, envelope_db }
        betwixt_engines::Knot { position, waypoint }
        betwixt_engines::FittedModels { orbits, hybrids }
        betwixt_engines::EngineData { model, fits, clips }
        betwixt_engines::Levels { mix, output_db, bypass }
        betwixt_engines::FollowerControls { side, release_seconds }
        betwixt_engines::LfoControls { shape, rate_hz, beats }
        betwixt_engines::Movement { lfo, lfo_depths, follower, follower_depths }
        betwixt_engines::NoteControls { mode, attack_seconds, release_seconds, glide_seconds, bend_semitones, is_mpe,
            morph_depths }
        betwixt_engines::NoteId { key, channel, number }
        betwixt_engines::Performance { in_key, notes, movement }
        betwixt_engines::KeyAndScale { key, scale }
        betwixt_engines::RenderProgress { passed, seconds }
        betwixt_engines::Score { performance, notes, beats_per_minute }
        betwixt_engines::Settings { position, controls, levels, sources }
        betwixt_learning::DiffusionCurve { curve, unrefined_error }
        betwixt_learning::Pair { a, b }
        betwixt_offline::Arrangement { files, clips, modes, beats_per_minute, start }
        betwixt_offline::Render { sources, controls, levels, material, curve, encoding }
        betwixt_offline::Playback { modes, beats, beats_per_minute }
        betwixt_offline::Row { line, cells }
        betwixt_offline::Training { sounds, held_out, out, plan }
        betwixt_offline::Trained { losses, was_interrupted }
        betwixt_perception::Landmarks { attack, release }
        betwixt_perception::Onset { sample, strength }
        betwixt_perception::StepScore { even, spdp, mfcc_proportion, rms_db, timbre }
        betwixt_perception::Score { steps, spdp_error, mfcc_error, level_db, timbre_path, frechet_mfcc }
        betwixt_perception::Probe { factor, proportion }
        betwixt_perception::Shape { centroid_mels, spread_mels, skewness, kurtosis, slope_per_mel }
        betwixt_perception::Timbre { log_attack_time, centroid_hz, flux }
        betwixt_playback::Timing { beats, start_beat }
        betwixt_playback::Position { 0 }
        betwixt_playback::ClipMode { play, sync }
        betwixt_playback::Tempo { beats_per_minute, beat }
        betwixt_playback::PlaybackSettings { sources, modes, position, align, plays_hybrids }
        betwixt_wrappers::window::DraggedFile { path, at, is_dropped }
    }
    let _ = |old: betwixt_dsp::AllPole<2>| betwixt_dsp::AllPole::<2> { coefficients: old.coefficients };
    match_whole! {
        betwixt_autoencoder::Architecture { SourceFilter, ColonelKeene }
        betwixt_autoencoder::Loss { Even, Peaks }
        betwixt_autoencoder::ModelError { NotAModel, Version(_), Damaged(_) }
        betwixt_clips::Encoding { FloatWav, Wav { bits: _ }, Flac { bits: _ } }
        betwixt_diffusion::Error { Runtime { path: _, problem: _ }, Pack { path: _, problem: _ }, NoGpu(_), Cancelled }
        betwixt_diffusion::Device { Cpu, WebGpu, Cuda, DirectMl, CoreMl }
        betwixt_diffusion::DeviceChoice { Auto, Cpu, Gpu }
        betwixt_diffusion::GpuVerdict { Usable, NotFaster, Failed(_), BadPack, Untried(_) }
        betwixt_engines::EngineKind { Neural, Transport, Timbral, Attractor, Diffusion }
        betwixt_engines::PitchMode { Glide, Snap, KeepA, KeepB, Both }
        betwixt_engines::Mass { Magnitude, Power }
        betwixt_engines::Effort { Quick, Normal, Paper }
        betwixt_engines::Latency { Studio, Live }
        betwixt_engines::Measure { Hearing, Spdp }
        betwixt_engines::OrbitError { NoSteadyPitch(_), Unstable, Damaged }
        betwixt_engines::LfoShape { Sine, Triangle, Saw, Square, Random }
        betwixt_engines::NoteMode { Off, Mono, Poly }
        betwixt_engines::NoteEvent { On(_, _), Off(_), Choke(_), Pressure(_, _), Slide(_, _), Tuning(_, _),
            MorphOffset(_, _), Bend { channel: _, value: _ }, ChannelPressure { channel: _, value: _ }, ChannelSlide {
            channel: _, value: _ }, Sustain(_), ResetControllers, ReleaseAll }
        betwixt_engines::Scale { Off, Major, Minor, HarmonicMinor, MelodicMinor, Dorian, Phrygian, Lydian, Mixolydian,
            Locrian, MajorPentatonic, MinorPentatonic, Blues, WholeTone, Chromatic }
        betwixt_learning::Error { Diffusion(_), OrbitError(_), TooLong(_), Unplayable(_) }
        betwixt_offline::Error { File(_), Training(_), Cancelled }
        betwixt_offline::MorphMotion { Still(_), Sweep, Drawn(_) }
        betwixt_offline::Report { Skipped(_), Warning(_), Started { frames: _, held_out_frames: _, mean_frame_loss: _,
            held_out_loss: _ }, Round(_) }
        betwixt_playback::Source { Live, Clip }
        betwixt_playback::Playhead { At(_), Stopped, Free }
        betwixt_playback::Play { Loop, Once, Hit }
        betwixt_wrappers::Change { Project, Values, Latency }
    }
};

#[test]
fn a_pedalled_note_is_rendered_through_the_released_types() {
    let tone = [(0..44_100).map(|at| 0.3 * (at as f32 * 0.03).sin()).collect::<Vec<_>>()];
    let data = EngineData {
        model: betwixt_autoencoder::Model::bundled().unwrap(),
        fits: FittedModels { orbits: None, hybrids: None },
        clips: Arc::default(),
    };
    let note = NoteId { key: Some(57), channel: Some(3), number: None };
    let score = Score {
        performance: Performance {
            notes: NoteControls { mode: NoteMode::Poly, ..NoteControls::default() },
            ..Performance::default()
        },
        notes: vec![(0.25, NoteEvent::On(note, 1.0)), (0.3, NoteEvent::Sustain(true)), (0.4, NoteEvent::Off(note))],
        beats_per_minute: 120.0,
    };
    let controls = Controls::default().with_engine(EngineKind::Transport);
    let mut renderer = Renderer::new(44_100, &tone, &tone, controls, data).with_score(score);
    let heard = renderer.render(&Curve::linear(), |_| Position(0.5)).remove(0);
    assert_eq!(heard.iter().position(|&sample| sample != 0.0), Some(11_025));
    assert!(heard[38_000..40_000].iter().any(|sample| sample.abs() > 0.05));
}

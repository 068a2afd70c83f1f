use betwixt_autoencoder::{Architecture, Model};
use betwixt_controls::MOST_ITERATIONS;
use betwixt_dsp::simd::{dot, squared_distance};
use betwixt_dsp::{Analyser, Framing};

use crate::controls::curve::Waypoint;
use crate::controls::sound::{Controls, Factor};
use crate::engines::data::EngineData;
use crate::frames::frame::Frame;
use crate::morph::morpher::{Hop, Morpher};
use crate::output::interface::Output;
use crate::output::studio::Studio;
use crate::schedule::{STUDIO, Scheduler};

/// How far Griffin-Lim's magnitudes are from the ones that the engine asked for, relative to those.
fn inconsistency(names: [&str; 2], iterations: u32) -> f32 {
    let sounds = names.map(|name| {
        let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
        betwixt_clips::read(path.as_ref()).unwrap().clip.channels.remove(0)
    });
    let framing = Framing::studio(44_100.0);
    let mut scheduler = Scheduler::new(&framing, &STUDIO);
    let mut morpher = Morpher::new(&framing, 1);
    let mut studio = Studio::new(&framing, 1);
    let data = EngineData::new(Model::bundled_as(Architecture::SourceFilter).unwrap());
    let mut output = Analyser::new(&framing, 1);
    let mut frame = Frame::new(&framing, 1);
    let mut asked = Vec::new();
    let mut heard = Vec::new();
    let mut played = vec![0.0; 4096 - framing.synthesis_samples()];
    let controls = Controls { iterations, ..Controls::default() };
    for hop in 0..200 {
        for (analyser, sound) in morpher.analysis.analysers.iter_mut().zip(&sounds) {
            analyser.incoming(0).copy_from_slice(&sound[hop * 1024..][..1024]);
        }
        scheduler.begin_hop(&STUDIO, Hop { waypoint: Waypoint::plain(Factor(0.5)), controls, ..Hop::default() });
        while scheduler.samples_into_hop < framing.hop_samples {
            scheduler.run(&mut morpher, &data, |step, morpher, hop| studio.run(step, morpher, hop));
            scheduler.samples_into_hop += scheduler.samples_to_next_stop();
        }
        morpher.hybrid.measure();
        asked.extend(&morpher.hybrid.magnitudes);
        played.extend(&studio.griffin_lim.output(0)[..1024]);
        output.incoming(0).copy_from_slice(&played[hop * 1024..][..1024]);
        output.analyse(&mut frame.channels);
        frame.measure();
        heard.extend(&frame.magnitudes);
    }
    // A frame is whole three hops after it was added.
    (squared_distance(&heard[3 * framing.bins()..], &asked) / dot(&asked, &asked)).sqrt()
}

#[test]
fn each_griffin_lim_iteration_lowers_the_inconsistency_of_real_hybrids() {
    for pair in [["voice", "organ"], ["tabla", "pad"], ["piano", "drums"]] {
        let figures: Vec<f32> = (0..=MOST_ITERATIONS).map(|iterations| inconsistency(pair, iterations)).collect();
        println!("{pair:?}: {figures:.4?}");
        assert!(figures.is_sorted_by(|fewer, more| more < fewer), "{pair:?}: {figures:?}");
    }
}

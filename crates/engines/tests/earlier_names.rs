//! A program that was written against the first release.
#![allow(deprecated)]

use std::sync::Arc;

use betwixt_engines::{Chain, Clips, Fits, Material, Playhead, Position, Settings, Source, Track};

#[test]
fn a_clip_plays_through_the_names_of_the_first_release() {
    let track = Track::looping(vec![vec![0.25; 1000]], 44_100);
    let clips = Arc::new(Clips::new([Some(Arc::new(track)), None], [0; 2]));
    let material = Material { model: betwixt_autoencoder::Model::bundled().unwrap(), fits: Fits::default(), clips };
    let settings = Settings { position: Position(0.0), sources: [Source::Clip, Source::Live], ..Settings::default() };
    let mut chain = Chain::new(44_100.0, 1);
    let mut track = [vec![0.0; 20_000]];
    chain.locate(Playhead::Free);
    chain.process(&mut track, &[[0.0; 0]], &settings, &material);
    assert!((track[0][19_999] - 0.25).abs() < 1e-4);
}

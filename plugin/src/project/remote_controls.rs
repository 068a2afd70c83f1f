//! The pages of a CLAP host's hardware controller.

use nice_plug::prelude::{RemoteControlsContext, RemoteControlsPage, RemoteControlsSection};

use super::params::Parameters;

pub fn add_pages(params: &Parameters, context: &mut impl RemoteControlsContext) {
    context.add_section("Betwixt", |section| {
        section.add_page("Play", |page| {
            [&params.morph, &params.dynamics, &params.formant].into_iter().for_each(|param| page.add_param(param));
            page.add_param(&params.engine);
            page.add_param(&params.pitch);
            [&params.detail, &params.mix, &params.output].into_iter().for_each(|param| page.add_param(param));
        });
        section.add_page("Sources", |page| {
            page.add_param(&params.source_a);
            page.add_param(&params.gain_a);
            page.add_param(&params.source_b);
            page.add_param(&params.gain_b);
            page.add_param(&params.curve);
            [&params.free_run, &params.learn, &params.bypass].into_iter().for_each(|param| page.add_param(param));
        });
        section.add_page("Warp", |page| params.warp.iter().for_each(|warp| page.add_param(&warp.gain)));
        section.add_page("Shape", |page| {
            let shape = [&params.morph, &params.articulation, &params.dynamics, &params.formant];
            shape.into_iter().for_each(|param| page.add_param(param));
        });
        section.add_page("Clips", |page| {
            for (play, sync) in [(&params.play_a, &params.sync_a), (&params.play_b, &params.sync_b)] {
                page.add_param(play);
                page.add_param(sync);
            }
        });
    });
}

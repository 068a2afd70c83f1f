//! The pages of a CLAP host's hardware controller.

use nice_plug::prelude::{RemoteControlsContext, RemoteControlsPage, RemoteControlsSection};

use super::params::Parameters;

pub fn add_pages(params: &Parameters, context: &mut impl RemoteControlsContext) {
    context.add_section("Betwixt", |section| {
        if params.is_keys() {
            add_page_of_keys(params, section);
            return add_performance_pages(params, section);
        }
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
        add_performance_pages(params, section);
    });
}

fn add_page_of_keys(params: &Parameters, section: &mut impl RemoteControlsSection) {
    section.add_page("Play", |page| {
        params.moving().into_iter().for_each(|param| page.add_param(param));
        page.add_param(&params.engine);
        [&params.gain_a, &params.gain_b, &params.output].into_iter().for_each(|param| page.add_param(param));
    });
}

fn add_performance_pages(params: &Parameters, section: &mut impl RemoteControlsSection) {
    let own = &params.performance;
    section.add_page("Notes", |page| {
        page.add_param(&own.notes);
        [&own.attack, &own.release, &own.glide].into_iter().for_each(|param| page.add_param(param));
        if params.is_keys() {
            [&own.velocity_morph, &own.pressure_morph, &own.slide_morph]
                .into_iter()
                .for_each(|param| page.add_param(param));
        } else {
            page.add_param(&own.key);
            page.add_param(&own.scale);
        }
    });
    section.add_page("LFO", |page| {
        own.lfo_depths().into_iter().chain([&own.lfo_rate]).for_each(|param| page.add_param(param));
        page.add_param(&own.lfo_sync);
        page.add_param(&own.lfo_beats);
        page.add_param(&own.lfo_shape);
    });
    section.add_page("Follower", |page| {
        own.follower_depths().into_iter().chain([&own.follow_release]).for_each(|param| page.add_param(param));
        page.add_param(&own.follow);
    });
}

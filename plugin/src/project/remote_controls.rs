//! The pages of a CLAP host's hardware controller.

use betwixt_controls::{Control, Page};
use nice_plug::prelude::{RemoteControlsContext, RemoteControlsSection};

use super::params::Parameters;

pub fn add_pages(params: &Parameters, context: &mut impl RemoteControlsContext) {
    context.add_section("Betwixt", |section| {
        for &page in if params.is_keys() { Page::OF_KEYS } else { Page::OF_THE_EFFECT } {
            let place = |control: Control| control.row().pages.iter().find(|(own, _)| *own == page).map(|it| it.1);
            let mut controls = Control::ALL.to_vec();
            controls.retain(|&control| params.product.shows(control) && place(control).is_some());
            controls.sort_by_key(|&control| place(control));
            section.add_page(page.name(), |page| controls.iter().for_each(|&control| params.add_to(page, control)));
        }
    });
}

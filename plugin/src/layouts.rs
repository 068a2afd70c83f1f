//! The buses that a host can choose from.

use nice_plug::prelude::*;

pub const OF_THE_EFFECT: &[AudioIOLayout] = &[
    layout("Stereo with sidechain", 2, &[new_nonzero_u32(2)]),
    layout("Stereo", 2, &[]),
    layout("Mono with sidechain", 1, &[new_nonzero_u32(1)]),
    layout("Mono", 1, &[]),
    layout("Mono with stereo sidechain", 1, &[new_nonzero_u32(2)]),
];
pub const OF_KEYS: &[AudioIOLayout] = &[
    AudioIOLayout { main_input_channels: None, ..layout("Stereo", 2, &[]) },
    AudioIOLayout { main_input_channels: None, ..layout("Mono", 1, &[]) },
];

const fn layout(name: &'static str, channels: u32, sidechain: &'static [NonZeroU32]) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        aux_input_ports: sidechain,
        aux_output_ports: &[],
        names: PortNames { layout: Some(name), aux_inputs: &["Sidechain"], ..PortNames::const_default() },
    }
}

//! The CLAP entry point, and the repairs to that wrapper.

mod callbacks;
mod event;
mod event_list;
mod factory;
mod instance;
mod playing;
mod presets;
mod process;
mod streams;
mod strings;
mod transport;

pub use clap_sys::entry::clap_plugin_entry;
pub use factory::entry;

/// Stands in for `nice_export_clap`, so that each new instance can be repaired.
#[macro_export]
macro_rules! export_clap {
    ($plugin:ty) => {
        #[unsafe(export_name = "clap_entry")]
        static CLAP_ENTRY: $crate::clap::clap_plugin_entry = $crate::clap::entry::<$plugin>();
    };
}

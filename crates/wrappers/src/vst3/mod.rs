//! The VST3 entry points, and the repairs to that wrapper.

pub(crate) mod arrangement;
pub(crate) mod automation;
mod controllers;
mod factory;
mod frame;
mod instance;
pub(crate) mod messages;
mod midi_event;
mod midi_values;
mod note_events;
pub(crate) mod notes;
mod preset_file;
mod process;
mod run_loop;
mod streams;
mod view;
mod vtable;

pub use factory::{enter_module, plugin_factory};
pub use preset_file::preset_file;

/// Stands in for `nice_export_vst3`, so that each new instance can be repaired.
#[macro_export]
macro_rules! export_vst3 {
    ($plugin:ty) => {
        #[unsafe(export_name = "GetPluginFactory")]
        extern "system" fn vst3_plugin_factory() -> *mut std::ffi::c_void {
            $crate::vst3::plugin_factory::<$plugin>()
        }

        #[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
        #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
        #[cfg_attr(windows, unsafe(export_name = "InitDll"))]
        extern "system" fn vst3_enter_module(#[cfg(unix)] _library: *mut std::ffi::c_void) -> bool {
            $crate::vst3::enter_module::<$plugin>()
        }

        #[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
        #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
        #[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
        extern "system" fn vst3_leave_module() -> bool {
            true
        }
    };
}

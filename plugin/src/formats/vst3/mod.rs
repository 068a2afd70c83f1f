//! The VST3 entry points.

mod automation;
mod midi_values;
mod repairs;

use std::ffi::c_void;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IAudioProcessor, IComponent, IEditController};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3, IPluginFactory3Trait,
    IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo, TUID, kInvalidArgument, kResultOk,
    tresult,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

pub use self::repairs::Vst3Repairs;
use crate::Betwixt;

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Describes the one class that there is.
///
/// # Safety
/// `answer` is null or can be written.
unsafe fn describe<T>(class: i32, answer: *mut T, description: T) -> tresult {
    if class != 0 || answer.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the caller's promise.
    unsafe { answer.write(description) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, class: i32, info: *mut PClassInfo) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(&self, class_id: FIDString, interface_id: FIDString, answer: *mut *mut c_void) -> tresult {
        // SAFETY: a class ID is 16 bytes.
        let asked_for = unsafe { class_id.cast::<[u8; 16]>().as_ref() };
        if asked_for != Some(self.0.cid) || interface_id.is_null() || answer.is_null() {
            return kInvalidArgument;
        }
        let repairs = Vst3Repairs::for_the_next_plugin();
        let instance = ComWrapper::new(Wrapper::<Betwixt>::new());
        let component = instance.as_com_ref::<IComponent>().map(|component| component.as_ptr());
        let controller = instance.as_com_ref::<IEditController>().map(|controller| controller.as_ptr());
        let Some(((processor, component), controller)) =
            instance.as_com_ref::<IAudioProcessor>().map(|processor| processor.as_ptr()).zip(component).zip(controller)
        else {
            return kInvalidArgument;
        };
        // SAFETY: the instance is alive and no other thread has it yet; the host's pointers are not null.
        unsafe {
            repairs.apply(processor, component, controller);
            ((*(*processor).vtbl).base.queryInterface)(processor.cast(), interface_id.cast::<TUID>(), answer)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, class: i32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, class: i32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(export_name = "GetPluginFactory")]
extern "system" fn plugin_factory() -> *mut IPluginFactory {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Betwixt>()));
    factory.to_com_ptr().map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
extern "system" fn enter_module(#[cfg(unix)] _library: *mut c_void) -> bool {
    nice_plug::wrapper::setup_logger::<Betwixt>();
    true
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
extern "system" fn leave_module() -> bool {
    true
}

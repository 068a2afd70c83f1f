//! Describes and makes the library's one plugin.

use std::ffi::c_void;
use std::marker::PhantomData;

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};
use parking_lot::Mutex;
use vst3::Steinberg::Vst::IComponent;
use vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3, IPluginFactory3Trait,
    IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo, TUID, kInternalError, kInvalidArgument,
    kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::instance::repair;
use crate::host::Host;
use crate::pin::pin_this_library;

struct Factory<P> {
    info: PluginInfo,
    /// On Linux it may have the host's run loop.
    host_context: Mutex<Option<ComPtr<FUnknown>>>,
    plugin: PhantomData<P>,
}

impl<P: Vst3Plugin> Class for Factory<P> {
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

impl<P: Vst3Plugin> IPluginFactoryTrait for Factory<P> {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(0, info, self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, class: i32, info: *mut PClassInfo) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.info.create_class_info()) }
    }

    unsafe fn createInstance(&self, class_id: FIDString, interface_id: FIDString, answer: *mut *mut c_void) -> tresult {
        // SAFETY: a class ID is 16 bytes.
        let asked_for = unsafe { class_id.cast::<[u8; 16]>().as_ref() };
        if asked_for != Some(self.info.cid) || interface_id.is_null() || answer.is_null() {
            return kInvalidArgument;
        }
        if !pin_this_library() {
            return kInternalError;
        }
        let instance = ComWrapper::new(Wrapper::<P>::new());
        // SAFETY: no other thread has the instance yet, and the host's pointers are not null.
        let create = || unsafe {
            let component = instance.to_com_ptr::<IComponent>()?;
            let host = Host::last_made()?;
            repair(&component, &host)?;
            let context = self.host_context.lock().clone();
            context.inspect(|context| host.messages.start_timer(context.as_ptr()));
            let unknown = component.as_ptr().cast::<FUnknown>();
            Some(((*(*unknown).vtbl).queryInterface)(unknown, interface_id.cast::<TUID>(), answer))
        };
        create().unwrap_or(kInvalidArgument)
    }
}

impl<P: Vst3Plugin> IPluginFactory2Trait for Factory<P> {
    unsafe fn getClassInfo2(&self, class: i32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.info.create_class_info_2()) }
    }
}

impl<P: Vst3Plugin> IPluginFactory3Trait for Factory<P> {
    unsafe fn getClassInfoUnicode(&self, class: i32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: VST3 has the host pass memory to fill.
        unsafe { describe(class, info, self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host's own argument.
        *self.host_context.lock() = unsafe { ComRef::from_raw(context) }.map(|context| context.to_com_ptr());
        kResultOk
    }
}

pub fn plugin_factory<P: Vst3Plugin>() -> *mut c_void {
    let info = PluginInfo::for_plugin::<P>();
    let factory = ComWrapper::new(Factory::<P> { info, host_context: Mutex::default(), plugin: PhantomData });
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), ComPtr::into_raw).cast()
}

pub fn enter_module<P: Vst3Plugin>() -> bool {
    nice_plug::wrapper::setup_logger::<P>();
    true
}

//! The methods of an instance that are replaced.

use std::sync::Arc;

use vst3::ComPtr;
use vst3::Steinberg::Vst::{
    BusDirections_, IAudioProcessor, IAudioProcessorVtbl, IComponent, IComponentVtbl, IEditController,
    IEditControllerVtbl, ParamID, ProcessData, ProcessSetup,
};
use vst3::Steinberg::{IBStream, TBool, kInvalidArgument, kResultFalse, kResultOk, tresult};

use super::process::with_safe_buses;
use super::vtable::Patched;
use crate::host::Host;
use crate::refusal::was_refused;

/// # Safety
/// The instance is new, no other thread can reach it, and `host` is its plugin's.
pub unsafe fn repair(component: &ComPtr<IComponent>, host: &Arc<Host>) -> Option<()> {
    let processor = component.cast::<IAudioProcessor>()?;
    let controller = component.cast::<IEditController>()?;
    // SAFETY: the caller's promise.
    unsafe {
        Patched::install(&mut (*component.as_ptr()).vtbl, host, |table| IComponentVtbl {
            setState: set_state,
            ..table
        });
        Patched::install(&mut (*processor.as_ptr()).vtbl, host, |table| IAudioProcessorVtbl {
            setupProcessing: set_up,
            setProcessing: set_processing,
            process,
            getTailSamples: tail_samples,
            ..table
        });
        Patched::install(&mut (*controller.as_ptr()).vtbl, host, |table| IEditControllerVtbl {
            getParamNormalized: get_value,
            setParamNormalized: set_value,
            ..table
        });
    }
    Some(())
}

unsafe extern "system" fn set_processing(this: *mut IAudioProcessor, is_on: TBool) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        patched.host().automation.set_processing(is_on != 0);
        (patched.original.setProcessing)(this, is_on)
    }
}

unsafe extern "system" fn get_value(this: *mut IEditController, id: ParamID) -> f64 {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let of_midi = patched.host().automation.midi_values.get(id);
        of_midi.unwrap_or_else(|| (patched.original.getParamNormalized)(this, id))
    }
}

unsafe extern "system" fn set_value(this: *mut IEditController, id: ParamID, value: f64) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let is_taken = patched.host().automation.set(id, value);
        if is_taken { kResultOk } else { (patched.original.setParamNormalized)(this, id, value) }
    }
}

unsafe extern "system" fn set_state(this: *mut IComponent, state: *mut IBStream) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    let outcome = unsafe { (Patched::of((*this).vtbl).original.setState)(this, state) };
    if outcome == kResultOk && was_refused() { kResultFalse } else { outcome }
}

/// Fault: the wrapper hands the plugin the mode of the call before, so a bounce would count as playback, and the
/// playback after it as a bounce. Asking twice makes the two the same.
unsafe extern "system" fn set_up(this: *mut IAudioProcessor, setup: *mut ProcessSetup) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let original = Patched::of((*this).vtbl).original;
        (original.setupProcessing)(this, setup);
        (original.setupProcessing)(this, setup)
    }
}

/// Fault: the wrapper knows of no tail until it has processed something, and hosts ask before that.
unsafe extern "system" fn tail_samples(this: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host's own argument, on a repaired instance.
    unsafe {
        let original = Patched::of((*this).vtbl).original;
        (original.getTailSamples)(this).max(3 * (original.getLatencySamples)(this))
    }
}

unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let Some(data) = data.as_ref() else { return kInvalidArgument };
        let patched = Patched::of((*this).vtbl);
        let mut speakers = 0;
        (patched.original.getBusArrangement)(this, BusDirections_::kOutput as i32, 0, &mut speakers);
        with_safe_buses(data, speakers.count_ones() as i32, |data| {
            patched.host().automation.during(data.inputParameterChanges, |of_midi| {
                (patched.original.process)(this, &mut ProcessData { inputParameterChanges: of_midi, ..data })
            })
        })
    }
}

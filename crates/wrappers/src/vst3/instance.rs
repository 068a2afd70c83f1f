//! The methods of an instance that are replaced.

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use vst3::Steinberg::Vst::{
    BusDirection, BusDirections_, BusInfo, IAudioProcessor, IAudioProcessorVtbl, IComponent, IComponentHandler,
    IComponentVtbl, IEditController, IEditControllerVtbl, IHostApplication, IHostApplicationTrait,
    INoteExpressionController, INoteExpressionControllerVtbl, MediaType, MediaTypes_, NoteExpressionTypeIDs_,
    NoteExpressionTypeInfo, ParamID, ParameterInfo, ProcessData, ProcessModes_, ProcessSetup, SpeakerArrangement,
};
use vst3::Steinberg::{
    FIDString, FUnknown, IBStream, IPlugView, IPluginBase, IPluginBaseVtbl, TBool, kInvalidArgument, kResultFalse,
    kResultOk, tresult,
};
use vst3::{ComPtr, ComRef};

use super::arrangement::Arrangement;
use super::midi_values::resting_value;
use super::note_events::UNITY_VOLUME;
use super::process::with_safe_buses;
use super::vtable::Patched;
use super::{streams, view};
use crate::host::Host;
use crate::panics::catch_panic;

const OFFLINE: i32 = ProcessModes_::kOffline as i32;

/// # Safety
/// The instance is new, no other thread can reach it, and `host` is its plugin's.
pub unsafe fn repair(component: &ComPtr<IComponent>, host: &Arc<Host>) -> Option<()> {
    let processor = component.cast::<IAudioProcessor>()?;
    let controller = component.cast::<IEditController>()?;
    let expressions = component.cast::<INoteExpressionController>()?;
    // SAFETY: the caller's promise.
    unsafe {
        Patched::install(&mut (*component.as_ptr()).vtbl, host, |table| IComponentVtbl {
            base: IPluginBaseVtbl { initialize, terminate, ..table.base },
            getBusInfo: describe_bus,
            setActive: set_active,
            setState: set_state,
            getState: get_state,
            ..table
        });
        Patched::install(&mut (*processor.as_ptr()).vtbl, host, |table| IAudioProcessorVtbl {
            setBusArrangements: set_arrangements,
            getBusArrangement: get_arrangement,
            getLatencySamples: latency_samples,
            setupProcessing: set_up,
            setProcessing: set_processing,
            process,
            getTailSamples: tail_samples,
            ..table
        });
        Patched::install(&mut (*controller.as_ptr()).vtbl, host, |table| IEditControllerVtbl {
            getParameterInfo: describe_parameter,
            getParamNormalized: get_value,
            setParamNormalized: set_value,
            setComponentHandler: set_handler,
            createView: create_view,
            ..table
        });
        Patched::install(&mut (*expressions.as_ptr()).vtbl, host, |table| INoteExpressionControllerVtbl {
            getNoteExpressionInfo: describe_expression,
            ..table
        });
    }
    Some(())
}

unsafe extern "system" fn initialize(this: *mut IPluginBase, context: *mut FUnknown) -> tresult {
    // SAFETY: the host's own arguments, on the component of a repaired instance.
    unsafe {
        let patched = Patched::of((*this.cast::<IComponent>()).vtbl);
        let messages = &patched.host().messages;
        let mut name = [0; 128];
        ComRef::from_raw(context).and_then(|it| it.cast::<IHostApplication>()).map(|host| host.getName(&mut name));
        let name = String::from_utf16_lossy(&name);
        messages.is_ardour.store(name.starts_with("Ardour") || name.starts_with("Mixbus"), SeqCst);
        messages.start(context);
        (patched.original.base.initialize)(this, context)
    }
}

unsafe extern "system" fn terminate(this: *mut IPluginBase) -> tresult {
    // SAFETY: the host's own argument, the component of a repaired instance.
    unsafe {
        let patched = Patched::of((*this.cast::<IComponent>()).vtbl);
        patched.host().messages.stop();
        (patched.original.base.terminate)(this)
    }
}

/// Fault: the wrapper makes its buffers here, and aborts if it is later sent more channels than they have, as it is by a
/// host that changes the arrangement of an active plugin.
unsafe extern "system" fn set_active(this: *mut IComponent, is_on: TBool) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance. Zeroes are a valid description of a bus.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let host = patched.host();
        let outcome = (patched.original.setActive)(this, is_on);
        if is_on == 0 {
            host.vst3_notes.clear();
        } else if outcome == kResultOk {
            let mut bus: BusInfo = std::mem::zeroed();
            let audio = MediaTypes_::kAudio as MediaType;
            (patched.original.getBusInfo)(this, audio, BusDirections_::kOutput as BusDirection, 0, &mut bus);
            host.vst3_channels.store(bus.channelCount as u32, SeqCst);
        }
        outcome
    }
}

unsafe extern "system" fn set_handler(this: *mut IEditController, handler: *mut IComponentHandler) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let proxy = patched.host().messages.set_handler(ComRef::from_raw(handler).map(|it| it.to_com_ptr()));
        (patched.original.setComponentHandler)(this, proxy.as_ref().map_or(null_mut(), ComPtr::as_ptr))
    }
}

unsafe extern "system" fn create_view(this: *mut IEditController, name: FIDString) -> *mut IPlugView {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let inner = ComPtr::from_raw((patched.original.createView)(this, name));
        inner.and_then(|inner| view::wrap(inner, patched.host().messages.clone())).map_or(null_mut(), ComPtr::into_raw)
    }
}

unsafe extern "system" fn describe_parameter(
    this: *mut IEditController,
    index: i32,
    answer: *mut ParameterInfo,
) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance. The wrapper has checked the pointer.
    unsafe {
        let outcome = (Patched::of((*this).vtbl).original.getParameterInfo)(this, index, answer);
        if outcome == kResultOk
            && let Some(value) = resting_value((*answer).id)
        {
            (*answer).defaultNormalizedValue = value;
        }
        outcome
    }
}

/// Fault: the wrapper's default is 0.5 for every expression, which for Volume is 6 dB up.
unsafe extern "system" fn describe_expression(
    this: *mut INoteExpressionController,
    bus: i32,
    channel: i16,
    index: i32,
    answer: *mut NoteExpressionTypeInfo,
) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance. The wrapper has checked the pointer.
    unsafe {
        let outcome = (Patched::of((*this).vtbl).original.getNoteExpressionInfo)(this, bus, channel, index, answer);
        if outcome == kResultOk && (*answer).typeId == NoteExpressionTypeIDs_::kVolumeTypeID {
            (*answer).valueDesc.defaultValue = UNITY_VOLUME;
        }
        outcome
    }
}

/// Where a host has no run loop, this call and the next are the chances to speak to it.
unsafe extern "system" fn get_value(this: *mut IEditController, id: ParamID) -> f64 {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        patched.host().messages.mark_dirty();
        patched.host().automation.get(id).unwrap_or_else(|| (patched.original.getParamNormalized)(this, id))
    }
}

unsafe extern "system" fn set_value(this: *mut IEditController, id: ParamID, value: f64) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let host = patched.host();
        let latency = host.plugin.latency_samples();
        if !host.automation.set(id, value) {
            return (patched.original.setParamNormalized)(this, id, value);
        }
        if host.plugin.latency_samples() != latency && !host.messages.has_a_timer() {
            host.messages.deliver();
        }
        kResultOk
    }
}

unsafe extern "system" fn get_state(this: *mut IComponent, stream: *mut IBStream) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    let save = || unsafe { streams::write(&Patched::of((*this).vtbl).host().plugin.saver(), stream) };
    if catch_panic(save) == Ok(Some(())) { kResultOk } else { kResultFalse }
}

unsafe extern "system" fn set_state(this: *mut IComponent, stream: *mut IBStream) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    let load = || unsafe {
        let host = Patched::of((*this).vtbl).host();
        host.plugin.load(streams::read(stream)?).then(|| host.automation.forget_announced())
    };
    if catch_panic(load) == Ok(Some(())) { kResultOk } else { kResultFalse }
}

unsafe extern "system" fn set_arrangements(
    this: *mut IAudioProcessor,
    inputs: *mut SpeakerArrangement,
    input_count: i32,
    outputs: *mut SpeakerArrangement,
    output_count: i32,
) -> tresult {
    if inputs.is_null() && input_count != 0 || outputs.is_null() || input_count < 0 || output_count < 0 {
        return kInvalidArgument;
    }
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let of_inputs = if input_count == 0 { &[] } else { std::slice::from_raw_parts(inputs, input_count as usize) };
        let of_outputs = std::slice::from_raw_parts(outputs, output_count as usize);
        if !Arrangement::can_play(of_inputs, of_outputs) {
            return kResultFalse;
        }
        let mut as_wide_as_the_output = [of_outputs[0]; 2];
        let outcome =
            (patched.original.setBusArrangements)(this, as_wide_as_the_output.as_mut_ptr(), input_count, outputs, 1);
        if outcome == kResultOk {
            patched.host().arrangement.set(of_inputs, of_outputs);
        }
        outcome
    }
}

unsafe extern "system" fn get_arrangement(
    this: *mut IAudioProcessor,
    direction: BusDirection,
    index: i32,
    answer: *mut SpeakerArrangement,
) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance. The wrapper has checked the pointer.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let outcome = (patched.original.getBusArrangement)(this, direction, index, answer);
        if let Some(speakers) = patched.host().arrangement.get(direction, index).filter(|_| outcome == kResultOk) {
            *answer = speakers;
        }
        outcome
    }
}

unsafe extern "system" fn describe_bus(
    this: *mut IComponent,
    kind: MediaType,
    direction: BusDirection,
    index: i32,
    answer: *mut BusInfo,
) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance. The wrapper has checked the pointer.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let outcome = (patched.original.getBusInfo)(this, kind, direction, index, answer);
        let is_audio = outcome == kResultOk && kind == MediaTypes_::kAudio as MediaType;
        if let Some(speakers) = patched.host().arrangement.get(direction, index).filter(|_| is_audio) {
            (*answer).channelCount = speakers.count_ones() as i32;
        }
        outcome
    }
}

unsafe extern "system" fn latency_samples(this: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host's own argument, a repaired instance.
    unsafe { Patched::of((*this).vtbl) }.host().agree_on_latency()
}

unsafe extern "system" fn tail_samples(this: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host's own argument, a repaired instance.
    unsafe { Patched::of((*this).vtbl) }.host().plugin.tail_samples()
}

/// Fault: the wrapper hands the plugin the mode of the call before, and passes over that of each block.
unsafe extern "system" fn set_up(this: *mut IAudioProcessor, setup: *mut ProcessSetup) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        let is_offline = setup.as_ref().is_some_and(|setup| setup.processMode == OFFLINE);
        patched.host().is_set_up_offline.store(is_offline, SeqCst);
        (patched.original.setupProcessing)(this, setup)
    }
}

unsafe extern "system" fn set_processing(this: *mut IAudioProcessor, is_on: TBool) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let patched = Patched::of((*this).vtbl);
        patched.host().automation.set_processing(is_on != 0);
        (patched.original.setProcessing)(this, is_on)
    }
}

/// Fault: the wrapper takes a negative count of samples for a huge one, and aborts on a call that comes before its set-up.
unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
    // SAFETY: the host's own arguments, on a repaired instance.
    unsafe {
        let Some(data) = data.as_ref() else { return kInvalidArgument };
        let patched = Patched::of((*this).vtbl);
        let host = patched.host();
        host.is_block_offline.store(data.processMode == OFFLINE, SeqCst);
        let channels = host.vst3_channels.load(SeqCst) as i32;
        let samples = if channels == 0 { 0 } else { data.numSamples.max(0) as usize };
        // The wrapper is left only the sound.
        let play = || {
            if samples == 0 {
                return kResultOk;
            }
            with_safe_buses(host, data, channels, |data| {
                let mut sound = ProcessData { inputParameterChanges: null_mut(), inputEvents: null_mut(), ..data };
                (patched.original.process)(this, &mut sound)
            })
        };
        host.vst3_notes.start_block(data);
        let outcome = host.automation.during(data.inputParameterChanges, samples, &host.points, play);
        host.vst3_notes.end_block();
        outcome
    }
}

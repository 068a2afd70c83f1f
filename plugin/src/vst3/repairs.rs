//! Faults of nice-plug 0.4.2's VST3 wrapper, put right by standing between it and the host.

use std::ptr::null_mut;
use std::sync::OnceLock;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, IAudioProcessor, IAudioProcessorVtbl, ProcessData, ProcessSetup,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{kInvalidArgument, tresult};

struct Tables {
    original: IAudioProcessorVtbl,
    repaired: IAudioProcessorVtbl,
}

/// Every instance has the same type, and so the same table of methods.
static TABLES: OnceLock<Tables> = OnceLock::new();

/// Points an instance at a copy of its table with three methods replaced.
///
/// # Safety
/// `processor` belongs to a new instance that no other thread can reach.
pub unsafe fn apply(processor: *mut IAudioProcessor) {
    // SAFETY: the caller's promise. Only the host reads this pointer afterwards.
    unsafe {
        let original = *(*processor).vtbl;
        let repaired =
            IAudioProcessorVtbl { setupProcessing: set_up, process, getTailSamples: tail_samples, ..original };
        (*processor).vtbl = &TABLES.get_or_init(|| Tables { original, repaired }).repaired;
    }
}

/// The wrapper hands the plugin the mode of the call before, so a bounce would count as playback, and the
/// playback after it as a bounce. Asking twice makes the two the same.
unsafe extern "system" fn set_up(this: *mut IAudioProcessor, setup: *mut ProcessSetup) -> tresult {
    // SAFETY: the host's own arguments.
    TABLES.get().map_or(kInvalidArgument, |tables| unsafe {
        (tables.original.setupProcessing)(this, setup);
        (tables.original.setupProcessing)(this, setup)
    })
}

/// The wrapper knows of no tail until it has processed something, and hosts ask before that.
unsafe extern "system" fn tail_samples(this: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host's own argument.
    TABLES.get().map_or(0, |tables| unsafe {
        (tables.original.getTailSamples)(this).max(2 * (tables.original.getLatencySamples)(this))
    })
}

/// The wrapper reads a sidechain bus whether or not the host sent one, and follows its channels even when
/// they are null, as those of a deactivated bus may be. It gets an empty bus in both cases, and a mono
/// sidechain on both sides.
unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
    // SAFETY: VST3 has the host pass `numInputs` buses, each with `numChannels` pointers or none at all.
    // What is passed on points to locals that outlive the call.
    unsafe {
        let (Some(tables), Some(mut data)) = (TABLES.get(), data.as_ref().copied()) else { return kInvalidArgument };
        let empty = AudioBusBuffers {
            numChannels: 0,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: null_mut() },
        };
        let bus = |at: i32| {
            if at < data.numInputs && !data.inputs.is_null() { *data.inputs.offset(at as isize) } else { empty }
        };
        let mut buses = [bus(0), bus(1)];
        let (count, pointers) = (buses[1].numChannels, buses[1].__field0.channelBuffers32);
        let channel = |at: i32| {
            if count > 0 && !pointers.is_null() { *pointers.offset(at.min(count - 1) as isize) } else { null_mut() }
        };
        let mut channels = [channel(0), channel(1)];
        buses[1] = empty;
        if !channels.contains(&null_mut()) {
            buses[1].numChannels = 2;
            buses[1].__field0.channelBuffers32 = channels.as_mut_ptr();
        }
        data.inputs = buses.as_mut_ptr();
        (tables.original.process)(this, &mut data)
    }
}

//! Fault: the wrapper reads a sidechain bus whether or not the host sent one, and aborts on more channels than the
//! layout or the output has.

use std::ptr::null_mut;

use vst3::Steinberg::Vst::{AudioBusBuffers, AudioBusBuffers__type0, ProcessData};

use crate::buses::{Bus, left_and_right};
use crate::host::Host;

/// Calls `process` with the block as the wrapper can take it. `channel_count` is the layout's.
///
/// # Safety
/// `data` is the host's, and has as many buses and channels as it counts.
pub unsafe fn with_safe_buses<T>(
    host: &Host,
    data: &ProcessData,
    channel_count: i32,
    process: impl FnOnce(ProcessData) -> T,
) -> T {
    // SAFETY: the caller's promise.
    let channels = |buses: *mut AudioBusBuffers, count: i32, index: i32| unsafe {
        let bus = (index < count && !buses.is_null()).then(|| *buses.offset(index as isize))?;
        Some((bus.numChannels, left_and_right(bus.__field0.channelBuffers32, bus.numChannels.try_into().ok()?)?))
    };
    let pairs = [0, 1].map(|index| Some(channels(data.inputs, data.numInputs, index)?.1));
    let output = channels(data.outputs, data.numOutputs, 0);
    if output.is_some() {
        // SAFETY: the host has sent this bus.
        unsafe { (*data.outputs).silenceFlags = 0 };
    }
    let process = |pairs| with_buses(data, channel_count, pairs, output, process);
    // SAFETY: the caller's promise.
    unsafe { host.inputs.with(pairs, data.numSamples.max(0) as usize, channel_count == 1, process) }
}

fn with_buses<T>(
    data: &ProcessData,
    channel_count: i32,
    mut input_pairs: [Bus; 2],
    mut output_pair: Option<(i32, [*mut f32; 2])>,
    process: impl FnOnce(ProcessData) -> T,
) -> T {
    let bus = |count: i32, pair: Option<&mut [*mut f32; 2]>| AudioBusBuffers {
        numChannels: count.min(channel_count) * i32::from(pair.is_some()),
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: pair.map_or(null_mut(), |pair| pair.as_mut_ptr()) },
    };
    let mut inputs = input_pairs.each_mut().map(|pair| bus(2, pair.as_mut()));
    let mut output = output_pair.as_mut().map(|(count, pair)| bus(*count, Some(pair)));
    if let Some(output) = output {
        inputs[0].numChannels = inputs[0].numChannels.min(output.numChannels);
    }
    process(ProcessData {
        inputs: inputs.as_mut_ptr(),
        numOutputs: output.is_some().into(),
        outputs: output.as_mut().map_or(null_mut(), std::ptr::from_mut),
        ..*data
    })
}

//! Fault: the wrapper reads a sidechain bus whether or not the host sent one, and aborts on more channels than the
//! layout or the output has.

use std::ptr::null_mut;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::process::clap_process;

use crate::buses::{Bus, left_and_right};
use crate::host::Host;

/// Calls `process` with the block as the wrapper can take it. `channel_count` is the layout's.
///
/// # Safety
/// `block` is the host's, and has as many buses and channels as it counts.
pub unsafe fn with_safe_buses<T>(
    host: &Host,
    block: &clap_process,
    channel_count: u32,
    process: impl FnOnce(&clap_process) -> T,
) -> T {
    // SAFETY: the caller's promise.
    let channels = |buses: *const clap_audio_buffer, count: u32, index: u32| unsafe {
        let bus = (index < count && !buses.is_null()).then(|| *buses.add(index as usize))?;
        Some((bus, left_and_right(bus.data32, bus.channel_count as usize)?))
    };
    let pairs = [0, 1].map(|index| Some(channels(block.audio_inputs, block.audio_inputs_count, index)?.1));
    let output = channels(block.audio_outputs, block.audio_outputs_count, 0).map(|(bus, _)| bus);
    let process = |pairs| with_buses(block, channel_count, pairs, output, process);
    // SAFETY: the caller's promise.
    unsafe { host.inputs.with(pairs, block.frames_count as usize, channel_count == 1, process) }
}

fn with_buses<T>(
    block: &clap_process,
    channel_count: u32,
    mut pairs: [Bus; 2],
    mut output: Option<clap_audio_buffer>,
    process: impl FnOnce(&clap_process) -> T,
) -> T {
    let mut inputs = pairs.each_mut().map(|pair| {
        let data32 = pair.as_mut().map_or(null_mut(), |pair| pair.as_mut_ptr());
        clap_audio_buffer { data32, data64: null_mut(), channel_count, latency: 0, constant_mask: 0 }
    });
    if let Some(output) = &mut output {
        output.channel_count = output.channel_count.min(channel_count);
        inputs[0].channel_count = output.channel_count;
    }
    process(&clap_process {
        audio_inputs: inputs.as_ptr(),
        audio_inputs_count: 2,
        audio_outputs_count: output.is_some().into(),
        audio_outputs: output.as_mut().map_or(null_mut(), std::ptr::from_mut),
        ..*block
    })
}

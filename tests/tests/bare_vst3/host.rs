//! One stereo instance, whose audio runs on a thread of its own.

use std::ffi::c_void;
use std::mem::zeroed;
use std::ops::Range;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use betwixt_clips::Clip;
use betwixt_hosts::{Automation, Sidechain, keys_vst3_library, vst3_library};
use libloading::Library;
use vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, Event, IAudioProcessor, IAudioProcessorTrait, IComponent, IComponentTrait,
    IEditController, IEditControllerTrait, ParamID, ProcessData, ProcessSetup,
};
use vst3::Steinberg::{IPluginBaseTrait, IPluginFactory, IPluginFactoryTrait, kResultOk};
use vst3::{ComPtr, ComWrapper, Interface};

use crate::allocator::{CALLS, COUNTING};
use crate::changes::{Changes, Queue};
use crate::context::{Context, Told};
use crate::events::Events;
use crate::stream::Stream;

pub const RATE: u32 = 48_000;

/// The sample of a block, the parameter's name, and its value from 0 to 1.
pub type Point<'a> = (i32, &'a str, f64);

static EFFECT: LazyLock<Library> = LazyLock::new(|| load(&vst3_library()));
static KEYS: LazyLock<Library> = LazyLock::new(|| load(&keys_vst3_library()));

fn load(path: &Path) -> Library {
    let entry = if cfg!(windows) { "InitDll" } else { "ModuleEntry" };
    // SAFETY: the bundle under test, and VST3's entry point, which on Windows passes over its argument.
    unsafe {
        let library = Library::new(path).unwrap();
        assert!(library.get::<extern "system" fn(*mut c_void) -> bool>(entry).unwrap()(null_mut()));
        library
    }
}

pub fn bus(channels: i32, pointers: *mut *mut f32) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: channels,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: pointers },
    }
}

/// Instances share a helper thread, which one of the tests watches.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

pub struct Instance {
    pub component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    pub context: ComWrapper<Context>,
    pub parameters: Vec<(String, ParamID)>,
    pub sidechain: Sidechain,
    pub outputs: i32,
    /// The right output is written over the sidechain's left, as Ardour does on a mono track.
    pub shares_buffers: bool,
    /// Used in turn.
    pub block_sizes: Vec<usize>,
    _turn: MutexGuard<'static, ()>,
}

impl Instance {
    pub fn new() -> Self {
        Self::of(&EFFECT)
    }

    pub fn keys() -> Self {
        Self::of(&KEYS)
    }

    fn of(library: &Library) -> Self {
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the calls of VST3's start-up, in its order. Zeroes are valid for the structures that they fill.
        unsafe {
            let factory = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap()();
            let (factory, mut class, mut made) = (ComPtr::from_raw(factory).unwrap(), zeroed(), null_mut());
            factory.getClassInfo(0, &mut class);
            factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut made);
            let component = ComPtr::<IComponent>::from_raw(made.cast()).unwrap();
            assert_eq!(component.initialize(null_mut()), kResultOk);
            let (processor, controller) =
                (component.cast::<IAudioProcessor>().unwrap(), component.cast::<IEditController>().unwrap());
            let context = ComWrapper::new(Context::default());
            controller.setComponentHandler(context.as_com_ref().unwrap().as_ptr());
            let parameters = (0..controller.getParameterCount()).map(|index| {
                let mut info = zeroed();
                controller.getParameterInfo(index, &mut info);
                (String::from_utf16_lossy(info.title.split(|&unit| unit == 0).next().unwrap()), info.id)
            });
            let mut setup = ProcessSetup { maxSamplesPerBlock: 16_384, sampleRate: RATE.into(), ..zeroed() };
            let outcomes = [processor.setupProcessing(&mut setup), component.setActive(1), processor.setProcessing(1)];
            assert_eq!(outcomes, [kResultOk; 3]);
            Self {
                parameters: parameters.collect(),
                component,
                processor,
                sidechain: Sidechain::Sent,
                context,
                outputs: 2,
                shares_buffers: false,
                block_sizes: vec![512],
                _turn: turn,
            }
        }
    }

    /// Runs the run loop until the plugin has said this, and returns all that it has said. The limit is only there so
    /// that a fault does not hang the test.
    #[track_caller]
    pub fn until_told(&self, wanted: Told) -> Vec<Told> {
        let mut told = Vec::new();
        let has_come = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            told.extend(self.context.run());
            told.contains(&wanted)
        };
        assert!((0..3000).any(has_come), "{told:?}");
        told
    }

    pub fn latency_and_tail_samples(&self) -> [usize; 2] {
        // SAFETY: the instance is active.
        unsafe { [self.processor.getLatencySamples(), self.processor.getTailSamples()].map(|count| count as usize) }
    }

    /// Each parameter whose value is not its default, with that value.
    pub fn moved_parameters(&self) -> Vec<(&str, f64)> {
        let controller = self.component.cast::<IEditController>().unwrap();
        let moved = |(index, (_, id)): (i32, &'_ (String, ParamID))| {
            // SAFETY: zeroes are valid for the structure that the call fills.
            unsafe {
                let mut info = zeroed();
                controller.getParameterInfo(index, &mut info);
                let value = controller.getParamNormalized(*id);
                (value != info.defaultNormalizedValue).then_some((index as usize, value))
            }
        };
        let found = (0..).zip(&self.parameters).filter_map(moved);
        found.map(|(index, value)| (&*self.parameters[index].0, value)).collect()
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream { bytes: Vec::new().into(), place: 0.into() });
        // SAFETY: the stream outlives the call.
        assert_eq!(unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) }, kResultOk);
        stream.bytes.take()
    }

    /// Whether the plugin took it.
    pub fn load(&self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream { bytes: state.to_vec().into(), place: 0.into() });
        // SAFETY: the stream outlives the call.
        unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) == kResultOk }
    }

    /// In place, with the latency left in. Values run from 0 to 1. No block may call the allocator.
    pub fn process(&self, a: &Clip, b: &Clip, automation: &[Automation]) -> Clip {
        let mut sounds = [a.clone(), b.clone()];
        let audio_thread = || {
            let (mut done, mut sizes) = (0, self.block_sizes.iter().cycle());
            while done < a.len() {
                let block = done..a.len().min(done + sizes.next().unwrap());
                let mut queues = Vec::<Queue>::new();
                for &(sample, name, value) in automation.iter().filter(|point| block.contains(&point.0)) {
                    let id = self.parameters.iter().find(|(title, _)| title == name).expect(name).1;
                    let point = ((sample - done) as i32, value);
                    match queues.iter_mut().find(|queue| queue.0 == id) {
                        Some(queue) => queue.1.push(point),
                        None => queues.push(Queue(id, vec![point])),
                    }
                }
                for (id, value) in self.ramps_at_the_end_of(&block, automation) {
                    let point = (block.len() as i32 - 1, value);
                    match queues.iter_mut().find(|queue| queue.0 == id) {
                        Some(queue) => queue.1.push(point),
                        None => queues.push(Queue(id, vec![point])),
                    }
                }
                let pointers = sounds.each_mut().map(|clip| [0, 1].map(|at| clip.channels[at][done..].as_mut_ptr()));
                self.process_block(pointers, block.len(), Changes(queues.into_iter().map(ComWrapper::new).collect()));
                done = block.end;
            }
            CALLS.get()
        };
        assert_eq!(std::thread::scope(|scope| scope.spawn(audio_thread).join().unwrap()), 0, "calls to the allocator");
        let [mut heard, mut b] = sounds;
        if self.shares_buffers {
            heard.channels[1] = b.channels.remove(0);
        }
        heard
    }

    /// One block with no input. Returns the left channel.
    pub fn play(&self, samples: usize, points: &[Point], events: &[Event]) -> Vec<f32> {
        let mut left = vec![0.0; samples];
        let mut right = vec![0.0; samples];
        let mut channels = [left.as_mut_ptr(), right.as_mut_ptr()];
        let mut output = bus(2, channels.as_mut_ptr());
        // SAFETY: both channels hold the block, and zeroes are valid for the rest.
        unsafe {
            let data = ProcessData { numSamples: samples as i32, numOutputs: 1, outputs: &mut output, ..zeroed() };
            self.send(data, points, events);
        }
        left
    }

    /// One call, with these points and events in the order given. It may not call the allocator.
    ///
    /// # Safety
    /// Each pointer in `data` is null or to something that outlives the call, and the channels hold the block.
    pub unsafe fn send(&self, mut data: ProcessData, points: &[Point], events: &[Event]) {
        let mut queues = Vec::<Queue>::new();
        for &(sample, name, value) in points {
            let id = self.parameters.iter().find(|(title, _)| title == name).expect(name).1;
            match queues.iter_mut().find(|queue| queue.0 == id) {
                Some(queue) => queue.1.push((sample, value)),
                None => queues.push(Queue(id, vec![(sample, value)])),
            }
        }
        let changes = ComWrapper::new(Changes(queues.into_iter().map(ComWrapper::new).collect()));
        let events = ComWrapper::new(Events(events.to_vec()));
        data.inputParameterChanges = changes.as_com_ref().unwrap().as_ptr();
        data.inputEvents = events.as_com_ref().unwrap().as_ptr();
        COUNTING.set(true);
        // SAFETY: the caller's promise.
        let outcome = unsafe { self.processor.process(&mut data) };
        COUNTING.set(false);
        assert_eq!(outcome, kResultOk);
        assert_eq!(CALLS.get(), 0, "calls to the allocator");
    }

    /// VST3 has a host cut a ramp with a point at the end of each block that it crosses.
    fn ramps_at_the_end_of(&self, block: &Range<usize>, automation: &[Automation]) -> Vec<(ParamID, f64)> {
        let cut = |name: &str| {
            let last = block.end.checked_sub(1).filter(|_| !block.is_empty())?;
            let points = || automation.iter().filter(|point| point.1 == name);
            let &(start, _, from) = points().rfind(|point| point.0 <= last)?;
            let &(end, _, to) = points().find(|point| point.0 > last).filter(|_| start < last)?;
            let id = self.parameters.iter().find(|(title, _)| title == name)?.1;
            Some((id, from + (to - from) * (last - start) as f64 / (end - start) as f64))
        };
        ["Morph", "Mix", "Formant"].into_iter().filter_map(cut).collect()
    }

    fn process_block(&self, [mut a, mut b]: [[*mut f32; 2]; 2], samples: usize, changes: Changes) {
        let (changes, mut nulls) = (ComWrapper::new(changes), [null_mut(); 2]);
        let sidechain = match self.sidechain {
            // What lies past the buses that are counted must not be heard.
            Sidechain::Sent | Sidechain::Stereo | Sidechain::Omitted => bus(2, b.as_mut_ptr()),
            Sidechain::Mono => bus(1, b.as_mut_ptr()),
            Sidechain::NullBus => bus(2, null_mut()),
            Sidechain::NullChannels => bus(2, nulls.as_mut_ptr()),
        };
        let mut outputs = [a[0], if self.shares_buffers { b[0] } else { a[1] }];
        let (mut inputs, mut output) = ([bus(2, a.as_mut_ptr()), sidechain], bus(self.outputs, outputs.as_mut_ptr()));
        // SAFETY: each pointer is null or to something that outlives the call, and the channels hold the block.
        unsafe {
            let mut data = ProcessData {
                numSamples: samples as i32,
                numInputs: if matches!(self.sidechain, Sidechain::Omitted) { 1 } else { 2 },
                numOutputs: 1,
                inputs: inputs.as_mut_ptr(),
                outputs: &mut output,
                inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
                ..zeroed()
            };
            COUNTING.set(true);
            let outcome = self.processor.process(&mut data);
            COUNTING.set(false);
            assert_eq!(outcome, kResultOk);
        }
    }
}

// SAFETY: only `process` uses an instance from another thread, for the one call that VST3 has there, while the thread
// that made it waits.
unsafe impl Sync for Instance {}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the calls of VST3's shut-down, in its order.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
        assert!(std::thread::panicking() || self.context.timers.borrow().is_empty() && self.context.sockets.get() == 0);
    }
}

//! Faults of nice-plug 0.4.2's VST3 wrapper, put right by standing between it and the host.

use std::cell::{Cell, UnsafeCell};
use std::mem::{MaybeUninit, offset_of};
use std::ptr::null_mut;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, BusDirections_, IAudioProcessor, IAudioProcessorVtbl, IComponent,
    IComponentVtbl, IEditController, IEditControllerVtbl, ParamID, ProcessData, ProcessSetup,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{IBStream, TBool, kInvalidArgument, kResultFalse, kResultOk, tresult};

use super::automation::Automation;
use crate::formats::left_and_right;
use crate::restore;

struct Tables {
    original: IAudioProcessorVtbl,
    of_controller: IEditControllerVtbl,
    /// The original, and the repaired one.
    of_component: [IComponentVtbl; 2],
}

/// Every instance has the same type, and so the same table of methods.
static TABLES: OnceLock<Tables> = OnceLock::new();

thread_local! {
    /// nice-plug makes the plugin itself, and takes no arguments for it.
    static FOR_THE_NEXT_PLUGIN: Cell<Option<Arc<Vst3Repairs>>> = const { Cell::new(None) };
}

/// An instance's own tables of methods, by which its calls find the rest. The plugin keeps it alive.
#[repr(C)]
pub struct Vst3Repairs {
    table: UnsafeCell<MaybeUninit<IAudioProcessorVtbl>>,
    of_controller: UnsafeCell<MaybeUninit<IEditControllerVtbl>>,
    is_processing: AtomicBool,
    pub automation: Automation,
}

// SAFETY: the tables are written once, before another thread can reach the instance.
unsafe impl Sync for Vst3Repairs {}

impl Vst3Repairs {
    pub(super) fn for_the_next_plugin() -> Arc<Self> {
        let repairs = Arc::new(Self {
            table: MaybeUninit::uninit().into(),
            of_controller: MaybeUninit::uninit().into(),
            is_processing: false.into(),
            automation: Automation::new(Arc::default()),
        });
        FOR_THE_NEXT_PLUGIN.set(Some(repairs.clone()));
        repairs
    }

    /// `None` unless this plugin is being made for a VST3 host.
    pub fn take() -> Option<Arc<Self>> {
        FOR_THE_NEXT_PLUGIN.take()
    }

    /// Points an instance at copies of its tables with some methods replaced.
    ///
    /// # Safety
    /// All belong to the new instance that has taken `self`, and no other thread can reach it.
    pub(super) unsafe fn apply(
        self: &Arc<Self>,
        processor: *mut IAudioProcessor,
        component: *mut IComponent,
        controller: *mut IEditController,
    ) {
        // SAFETY: the caller's promise. Only the host reads these pointers afterwards.
        unsafe {
            let original = *(*processor).vtbl;
            let repaired = IAudioProcessorVtbl {
                setupProcessing: set_up,
                setProcessing: set_processing,
                process,
                getTailSamples: tail_samples,
                ..original
            };
            (*self.table.get()).write(repaired);
            let of_component = [*(*component).vtbl, IComponentVtbl { setState: set_state, ..*(*component).vtbl }];
            let of_controller = *(*controller).vtbl;
            (*self.of_controller.get()).write(IEditControllerVtbl {
                getParamNormalized: get_value,
                setParamNormalized: set_value,
                ..of_controller
            });
            (*controller).vtbl = Arc::as_ptr(self).byte_add(offset_of!(Self, of_controller)).cast();
            let tables = TABLES.get_or_init(|| Tables { original, of_controller, of_component });
            ((*processor).vtbl, (*component).vtbl) = (Arc::as_ptr(self).cast(), &tables.of_component[1]);
        }
    }
}

unsafe extern "system" fn set_processing(this: *mut IAudioProcessor, is_on: TBool) -> tresult {
    // SAFETY: the host's own arguments, and `apply` has pointed the table into the repairs.
    TABLES.get().map_or(kInvalidArgument, |tables| unsafe {
        (*(*this).vtbl.cast::<Vst3Repairs>()).is_processing.store(is_on != 0, SeqCst);
        (tables.original.setProcessing)(this, is_on)
    })
}

/// # Safety
/// `apply` has pointed the controller's table into the repairs, which outlive the call.
unsafe fn repairs_of<'a>(controller: *mut IEditController) -> &'a Vst3Repairs {
    // SAFETY: the caller's promise.
    unsafe { &*(*controller).vtbl.byte_sub(offset_of!(Vst3Repairs, of_controller)).cast() }
}

/// The wrapper makes up a value for MIDI's parameters.
unsafe extern "system" fn get_value(this: *mut IEditController, id: ParamID) -> f64 {
    // SAFETY: the host's own arguments, and `apply` has pointed the table into the repairs.
    TABLES.get().map_or(0.0, |tables| unsafe {
        let of_midi = repairs_of(this).automation.midi_values.get(id);
        of_midi.unwrap_or_else(|| (tables.of_controller.getParamNormalized)(this, id))
    })
}

/// Keeps a change from the wrapper, as [`Automation`] does. While audio runs, the value comes with the audio too.
unsafe extern "system" fn set_value(this: *mut IEditController, id: ParamID, value: f64) -> tresult {
    // SAFETY: the host's own arguments, and `apply` has pointed the table into the repairs.
    TABLES.get().map_or(kInvalidArgument, |tables| unsafe {
        let own = repairs_of(this);
        if own.automation.midi_values.set(id, value) || own.is_processing.load(SeqCst) || own.automation.set(id, value)
        {
            return kResultOk;
        }
        (tables.of_controller.setParamNormalized)(this, id, value)
    })
}

/// The wrapper cannot say that a state was refused.
unsafe extern "system" fn set_state(this: *mut IComponent, state: *mut IBStream) -> tresult {
    // SAFETY: the host's own arguments.
    let outcome =
        TABLES.get().map_or(kInvalidArgument, |tables| unsafe { (tables.of_component[0].setState)(this, state) });
    if outcome == kResultOk && restore::was_refused() { kResultFalse } else { outcome }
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
        (tables.original.getTailSamples)(this).max(3 * (tables.original.getLatencySamples)(this))
    })
}

/// The wrapper reads a sidechain bus whether or not the host sent one, and aborts on more channels than the layout
/// or the output has.
unsafe extern "system" fn process(this: *mut IAudioProcessor, data: *mut ProcessData) -> tresult {
    // SAFETY: VST3 has the host pass as many buses and channels as it counts. What is passed on points to locals
    // that outlive the call.
    unsafe {
        let (Some(tables), Some(mut data)) = (TABLES.get(), data.as_ref().copied()) else { return kInvalidArgument };
        let mut speakers = 0;
        (tables.original.getBusArrangement)(this, BusDirections_::kOutput as i32, 0, &mut speakers);
        let sent = |buses: *mut AudioBusBuffers, count: i32, at: i32| {
            let bus = (at < count && !buses.is_null()).then(|| *buses.offset(at as isize))?;
            Some((bus.numChannels, left_and_right(bus.__field0.channelBuffers32, bus.numChannels.try_into().ok()?)?))
        };
        let bus = |count: i32, pair: Option<&mut [*mut f32; 2]>| AudioBusBuffers {
            numChannels: count.min(speakers.count_ones() as i32) * i32::from(pair.is_some()),
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: pair.map_or(null_mut(), |pair| pair.as_mut_ptr()) },
        };
        let (mut inputs, mut output) =
            ([0, 1].map(|at| sent(data.inputs, data.numInputs, at)), sent(data.outputs, data.numOutputs, 0));
        let mut inputs = inputs.each_mut().map(|sent| bus(2, sent.as_mut().map(|(_, pair)| pair)));
        let mut output = output.as_mut().map(|(count, pair)| bus(*count, Some(pair)));
        if let Some(output) = output {
            inputs[0].numChannels = inputs[0].numChannels.min(output.numChannels);
            (*data.outputs).silenceFlags = 0;
        }
        data.inputs = inputs.as_mut_ptr();
        (data.numOutputs, data.outputs) =
            (output.is_some().into(), output.as_mut().map_or(null_mut(), std::ptr::from_mut));
        (*(*this).vtbl.cast::<Vst3Repairs>()).automation.during(data.inputParameterChanges, |others| {
            (tables.original.process)(this, &mut ProcessData { inputParameterChanges: others, ..data })
        })
    }
}

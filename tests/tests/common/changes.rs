//! A block's automation, as a VST3 host hands it to a plugin.

use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait, ParamID,
};
use vst3::Steinberg::{kResultOk, tresult};
use vst3::{Class, ComWrapper};

/// One parameter's points: a sample of the block, and a value from 0 to 1.
pub struct Queue(pub ParamID, pub Vec<(i32, f64)>);
pub struct Changes(pub Vec<ComWrapper<Queue>>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.1.len() as i32
    }

    unsafe fn getPoint(&self, index: i32, offset: *mut i32, value: *mut f64) -> tresult {
        // SAFETY: the plugin gives places for both.
        unsafe { (*offset, *value) = self.1[index as usize] };
        kResultOk
    }

    unsafe fn addPoint(&self, _: i32, _: f64, _: *mut i32) -> tresult {
        unreachable!("a plugin only reads its input")
    }
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> i32 {
        self.0.len() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut i32) -> *mut IParamValueQueue {
        unreachable!("a plugin only reads its input")
    }
}

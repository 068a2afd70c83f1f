//! Asks the host for another size.
//!
//! Fault: on X11, baseview tells the host only once its own window has changed size. A parent that redirects its
//! children's requests, as a GtkSocket does, waits for the host, so nothing happens.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use baseview::dpi::LogicalSize;
use baseview::{HandlerError, WindowSize};
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use parking_lot::Mutex;

/// With the scale factor.
type ScaledSize = (LogicalSize<f32>, f64);

/// The window's end.
#[derive(Clone)]
pub struct SizeRequests {
    wanted: Arc<Mutex<Option<ScaledSize>>>,
    main_thread: Arc<Mutex<Box<dyn HostMainThreadCaller>>>,
}

/// The main thread's end.
#[derive(Clone)]
pub struct HostFrame {
    pub requests: SizeRequests,
    callbacks: Rc<RefCell<Box<dyn HostCallbacks>>>,
}

impl SizeRequests {
    pub fn ask_for(&self, size: LogicalSize<f32>, scale_factor: f64) {
        *self.wanted.lock() = Some((size, scale_factor));
        self.call();
    }

    /// Where the window's thread is the main one, this is called again from inside itself, and need not be.
    fn call(&self) {
        self.main_thread.try_lock().iter_mut().for_each(|main_thread| main_thread.call_main_thread());
    }
}

impl HostFrame {
    pub fn new(HostMethods { callbacks, main_thread_caller }: HostMethods) -> Self {
        let requests = SizeRequests { wanted: Arc::default(), main_thread: Arc::new(main_thread_caller.into()) };
        Self { requests, callbacks: Rc::new(callbacks.into()) }
    }

    /// nice-plug and baseview each have their own traits for the same calls.
    pub fn for_baseview(&self) -> baseview::host::Host {
        baseview::host::Host::new().with_callbacks(self.clone()).with_main_thread(self.requests.clone())
    }

    pub fn pass_on_requests(&self) {
        let wanted = self.requests.wanted.lock().take();
        if let (Some((size, scale_factor)), Ok(mut host)) = (wanted, self.callbacks.try_borrow_mut()) {
            drop(host.request_resize(size.into(), scale_factor));
        }
    }
}

impl baseview::host::HostCallbacks for HostFrame {
    /// A host that is being asked already has caused this change itself.
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        let Ok(mut host) = self.callbacks.try_borrow_mut() else { return Ok(()) };
        host.request_resize(size.physical.into(), size.scale_factor).map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.callbacks.try_borrow_mut().iter_mut().for_each(|host| host.destroyed());
    }
}

impl baseview::host::HostMainThreadCaller for SizeRequests {
    fn call_main_thread(&mut self) {
        self.call();
    }
}

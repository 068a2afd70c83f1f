//! The editor, as nice-plug sees it. `window` draws and takes input, `app` decides, and `panels` lays out.

mod action;
mod app;
mod browser;
mod canvas;
mod control;
mod gestures;
mod input;
mod keyboard;
mod menu;
mod panels;
mod scope;
mod theme;
mod thread_end;
mod view;
mod widgets;
mod window;

use std::error::Error;
use std::sync::Arc;

use baseview::dpi::LogicalSize;
use baseview::gl::GlConfig;
use baseview::{HandlerError, Window, WindowSettings, WindowSize};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use parking_lot::Mutex;

use self::app::App;
use self::theme::{SIZE, ZOOMS};
use self::thread_end::ThreadEnd;
use self::window::Handler;
use crate::monitor::Monitor;
use crate::params::BetwixtParams;

/// The whole design grows and shrinks with the window.
const RESIZING: ResizeHint = ResizeHint::RESIZABLE
    .with_aspect_ratio(SIZE.x as u32, SIZE.y as u32)
    .with_min_logical_size(LogicalSize::new(SIZE.x * *ZOOMS.start(), SIZE.y * *ZOOMS.start()));

pub struct Editor {
    params: Arc<BetwixtParams>,
    /// It outlives each window, so that training goes on when one closes.
    app: Arc<Mutex<App>>,
    /// The system's, as last seen.
    scale_factor: Arc<AtomicF32>,
}

impl Editor {
    pub fn new(params: Arc<BetwixtParams>, monitor: Arc<Monitor>) -> Self {
        let app = Arc::new(Mutex::new(App::new(params.clone(), monitor)));
        Self { params, app, scale_factor: Arc::new(AtomicF32::new(1.0)) }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let size = SIZE * self.params.memory.lock().stored.editor_zoom.clamp(*ZOOMS.start(), *ZOOMS.end());
        LogicalSize::new(size.x, size.y)
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        host: GuiContext,
        methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let settings = WindowSettings::new()
            .with_title("Betwixt")
            .with_size(self.logical_size())
            .with_resizable(true)
            .with_min_size(LogicalSize::new(SIZE.x * ZOOMS.start(), SIZE.y * ZOOMS.start()))
            .with_parent(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale_factor)
            .with_gl_config(GlConfig { alpha_bits: 0, depth_bits: 0, stencil_bits: 0, ..GlConfig::default() });
        let methods = methods.map(|HostMethods { callbacks, main_thread_caller }| {
            baseview::host::Host::new().with_callbacks(Relay(callbacks)).with_main_thread(Relay(main_thread_caller))
        });
        let (app, scale_factor, api) = (self.app.clone(), self.scale_factor.clone(), host.plugin_api());
        let (end, mark_the_thread) = ThreadEnd::new();
        let build = |window| {
            mark_the_thread();
            Handler::new(window, app, host, scale_factor)
        };
        let window = Open { window: Window::create_with_host(settings, build, methods)?, _end: end };
        if api == PluginApi::Standalone {
            crate::standalone::let_signals_end_the_program();
        }
        Ok(SpawnedEditor { handle: Handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(
            self.logical_size().into(),
            self.scale_factor.load(std::sync::atomic::Ordering::Relaxed).into(),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        RESIZING
    }
}

/// The fields are dropped in this order.
pub struct Open {
    window: Window,
    _end: ThreadEnd,
}

/// The window looks for changes itself, so it needs no word of them.
pub struct Handle;

impl EditorHandle for Handle {
    type Window = Open;
    type Error = baseview::Error;

    fn run_until_closed(open: Open) -> Result<(), Self::Error> {
        open.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, Open { window, .. }: &Open) -> Result<(), Self::Error> {
        window.set_parent(&parent)
    }

    fn show(&self, Open { window, .. }: &Open) -> Result<(), Self::Error> {
        window.show()
    }

    fn hide(&self, Open { window, .. }: &Open) -> Result<(), Self::Error> {
        window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, Open { window, .. }: &Open) -> Result<(), Self::Error> {
        window.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, Open { window, .. }: &Open) -> Option<NativeSize<u32>> {
        let now = window.size();
        Some(RESIZING.adjust_size(
            size,
            NativeSize::from_logical_or_physical(now.logical, now.physical),
            now.scale_factor,
        ))
    }

    fn set_fallback_scale_factor(&self, scale_factor: f64, Open { window, .. }: &Open) -> Result<(), Self::Error> {
        window.suggest_fallback_scale_factor(scale_factor)
    }

    fn host_main_thread_callback(&self, Open { window, .. }: &Open) {
        window.host_main_thread_callback();
    }

    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}

/// nice-plug and baseview each have their own traits for the same calls.
struct Relay<T: ?Sized>(Box<T>);

impl baseview::host::HostCallbacks for Relay<dyn HostCallbacks> {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.0.request_resize(size.physical.into(), size.scale_factor).map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

impl baseview::host::HostMainThreadCaller for Relay<dyn HostMainThreadCaller> {
    fn call_main_thread(&mut self) {
        self.0.call_main_thread();
    }
}

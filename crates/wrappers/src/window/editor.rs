//! The window, as nice-plug sees it.

use std::error::Error;
use std::sync::Arc;

use baseview::dpi::LogicalSize;
use baseview::gl::GlConfig;
use baseview::{Window, WindowSettings};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use parking_lot::Mutex;

use super::app::App;
use super::handler::{Handler, Shared};
use super::resize::HostFrame;
use super::thread_end::ThreadEnd;

pub struct Editor<A> {
    shared: Arc<Shared<A>>,
    /// It does not need the app, which is locked while it paints.
    stored_zoom: Box<dyn Fn() -> f32 + Send>,
}

impl<A: App> Editor<A> {
    pub fn new(app: A, stored_zoom: impl Fn() -> f32 + Send + 'static) -> Self {
        #[cfg(windows)]
        let scale_factor = super::win32::system_scale_factor();
        #[cfg(not(windows))]
        let scale_factor = 1.0;
        let shared = Shared { app: Mutex::new(app), scale_factor: scale_factor.into(), zoom: None.into() };
        Self { shared: Arc::new(shared), stored_zoom: Box::new(stored_zoom) }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let zoom = self.shared.zoom.load().unwrap_or_else(&self.stored_zoom);
        Self::size_at(zoom.clamp(*A::ZOOMS.start(), *A::ZOOMS.end()))
    }

    fn size_at(zoom: f32) -> LogicalSize<f32> {
        LogicalSize::new(A::SIZE.x * zoom, A::SIZE.y * zoom)
    }
}

impl<A: App> nice_plug::editor::Editor for Editor<A> {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        host: GuiContext,
        methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        #[cfg(target_os = "macos")]
        if !super::macos::has_a_display_link() {
            return Err("the editor needs macOS 14 or later".into());
        }
        // Fault: before Windows 10's version 1803, baseview can go by this alone, which many hosts leave out.
        #[cfg(windows)]
        let fallback_scale_factor = fallback_scale_factor.or(Some(super::win32::system_scale_factor()));
        let settings = WindowSettings::new()
            .with_title(A::TITLE)
            .with_size(self.logical_size())
            .with_resizable(true)
            .with_min_size(Self::size_at(*A::ZOOMS.start()))
            .with_parent(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale_factor)
            .with_gl_config(GlConfig { alpha_bits: 0, depth_bits: 0, stencil_bits: 0, ..GlConfig::default() });
        let frame = methods.map(HostFrame::new);
        let size_requests = frame.as_ref().map(|frame| frame.requests.clone());
        let shared = self.shared.clone();
        let api = host.plugin_api();
        let (end, mark_the_thread) = ThreadEnd::new();
        let build = |window| {
            mark_the_thread();
            Handler::new(window, shared, host, size_requests)
        };
        let window = Window::create_with_host(settings, build, frame.as_ref().map(HostFrame::for_baseview))?;
        let window = OpenWindow { window, _end: end, frame };
        if api == PluginApi::Standalone {
            let_signals_end_the_program();
        }
        Ok(SpawnedEditor { handle: Handle(self.resize_hint()), window })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), self.shared.scale_factor.load())
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::RESIZABLE
            .with_aspect_ratio(A::SIZE.x as u32, A::SIZE.y as u32)
            .with_min_logical_size(Self::size_at(*A::ZOOMS.start()))
    }
}

/// Fault: the standalone wrapper catches these signals, and heeds them only while it has no window.
fn let_signals_end_the_program() {
    #[cfg(unix)]
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the default action runs none of the program's code.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}

/// The fields are dropped in this order.
pub struct OpenWindow {
    window: Window,
    _end: ThreadEnd,
    frame: Option<HostFrame>,
}

/// The window looks for changes itself, so it needs no word of them.
pub struct Handle(ResizeHint);

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn run_until_closed(open: OpenWindow) -> Result<(), Self::Error> {
        open.window.run_until_closed()
    }

    fn set_parent(
        &self,
        parent: ParentWindowHandle,
        OpenWindow { window, .. }: &OpenWindow,
    ) -> Result<(), Self::Error> {
        window.set_parent(&parent)
    }

    fn show(&self, OpenWindow { window, .. }: &OpenWindow) -> Result<(), Self::Error> {
        window.show()
    }

    fn hide(&self, OpenWindow { window, .. }: &OpenWindow) -> Result<(), Self::Error> {
        window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, OpenWindow { window, .. }: &OpenWindow) -> Result<(), Self::Error> {
        window.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, OpenWindow { window, .. }: &OpenWindow) -> Option<NativeSize<u32>> {
        let now = window.size();
        let current = NativeSize::from_logical_or_physical(now.logical, now.physical);
        Some(self.0.adjust_size(size, current, now.scale_factor))
    }

    fn set_fallback_scale_factor(
        &self,
        scale_factor: f64,
        OpenWindow { window, .. }: &OpenWindow,
    ) -> Result<(), Self::Error> {
        window.suggest_fallback_scale_factor(scale_factor)
    }

    fn host_main_thread_callback(&self, OpenWindow { window, frame, .. }: &OpenWindow) {
        window.host_main_thread_callback();
        frame.iter().for_each(HostFrame::pass_on_requests);
    }

    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}

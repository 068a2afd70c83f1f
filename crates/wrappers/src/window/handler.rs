//! Paints an app, and gives it a window's events.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use baseview::dpi::LogicalSize;
use baseview::gl::GlContext;
use baseview::{Event, EventStatus, HandlerError, TimerHandle, WindowContext, WindowHandler, WindowSize};
use crossbeam::atomic::AtomicCell;
use egui::{Color32, FullOutput, OutputCommand, Pos2, RawInput, Rect, ViewportId, vec2};
use egui_glow::{Painter, glow};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::nice_error;
use parking_lot::Mutex;

use super::app::App;
use super::input::{Input, cursor};
use super::keyboard::Keyboard;
use super::resize::SizeRequests;
#[cfg(target_os = "linux")]
use super::x11::X11Window;
use crate::panics::catch_panic;

const TICK: Duration = Duration::from_millis(30);

/// What the host's thread and the window's both use.
pub struct Shared<A> {
    pub app: Mutex<A>,
    /// The system's, as last seen.
    pub scale_factor: AtomicCell<f64>,
    /// Of the window, once it has been resized and until it closes.
    pub zoom: AtomicCell<Option<f32>>,
}

pub struct Handler<A: App> {
    window: WindowContext,
    shared: Arc<Shared<A>>,
    host: GuiContext,
    /// `None` after a panic, which loses the editor and nothing else.
    surface: RefCell<Option<Surface>>,
    size_requests: Option<SizeRequests>,
    /// Fault: a host makes its frame before there is a window to know the display's scale, and nothing corrects it. On
    /// macOS sizes are in points, whatever the scale.
    is_misfit: Cell<bool>,
    /// Fault: before Windows 10's version 1803, and under Wine, baseview takes a host that knows each monitor's scale for
    /// one that knows none. This is the scale that it then misses.
    missed_scale: f32,
    opening_size: LogicalSize<f32>,
    /// Until it has been drawn.
    #[cfg(target_os = "linux")]
    blank: RefCell<Option<X11Window>>,
    _timer: TimerHandle,
}

struct Surface {
    egui: egui::Context,
    gl: GlContext,
    painter: Painter,
    input: Input,
    keyboard: Keyboard,
    opened: Instant,
    /// When egui wants its next frame, for a tooltip or a blinking cursor.
    next_frame: Option<Instant>,
}

impl<A: App> Handler<A> {
    pub fn new(
        window: WindowContext,
        shared: Arc<Shared<A>>,
        host: GuiContext,
        size_requests: Option<SizeRequests>,
    ) -> Result<Self, HandlerError> {
        let surface = catch_panic(|| Surface::new(&window, A::context()));
        let surface = surface.map_err(|cause| HandlerError::from_boxed(cause.into()))??;
        #[cfg(windows)]
        let scale_factor = super::win32::scale_factor_of(&window).unwrap_or(window.scale_factor());
        #[cfg(not(windows))]
        let scale_factor = window.scale_factor();
        let missed_scale = (scale_factor / window.scale_factor()) as f32;
        let is_misfit = shared.scale_factor.swap(scale_factor) != scale_factor || missed_scale != 1.0;
        let LogicalSize { width, height } = window.size().logical.cast::<f32>();
        let timer = window.create_timer(TICK)?;
        shared.app.lock().open(&host);
        Ok(Self {
            #[cfg(target_os = "linux")]
            blank: X11Window::new(&window).into(),
            missed_scale,
            opening_size: LogicalSize::new(width * missed_scale, height * missed_scale),
            window,
            shared,
            host,
            surface: Some(surface).into(),
            size_requests,
            is_misfit: (is_misfit && !cfg!(target_os = "macos")).into(),
            _timer: timer,
        })
    }

    /// Some systems call back into a handler from inside it. Such a call is passed over.
    fn guarded<T>(&self, work: impl FnOnce(&mut Surface) -> T) -> Option<T> {
        let mut surface = self.surface.try_borrow_mut().ok()?;
        let outcome = surface.as_mut().map(|surface| catch_panic(|| work(surface)))?;
        if let Err(cause) = &outcome {
            nice_error!("The editor has failed: {cause}");
            drop(catch_panic(|| *surface = None));
        }
        outcome.ok()
    }

    fn ask_the_host_for(&self, size: LogicalSize<f32>) {
        self.size_requests.iter().for_each(|requests| requests.ask_for(size, self.window.scale_factor()));
    }

    fn pixels_per_point(&self) -> f32 {
        let size = self.window.size().physical;
        (size.width as f32 / A::SIZE.x).min(size.height as f32 / A::SIZE.y).max(0.1)
    }

    /// Returns the zoom that the user has asked for, if any.
    fn paint(&self, surface: &mut Surface) -> Result<Option<f32>, HandlerError> {
        let size = self.window.size().physical;
        let pixels = [size.width, size.height];
        let scale = self.pixels_per_point();
        let input = surface.take_input(pixels, scale);
        let mut app = self.shared.app.lock();
        let mut zoom = None;
        let mut output =
            surface.egui.run_ui(input, |ui| zoom = app.show(ui, &self.host, &mut surface.input.dragged).or(zoom));
        let is_typing = app.is_typing();
        drop(app);
        surface.keyboard.set_wanted(is_typing, &self.window);
        let delay = output.viewport_output.get(&ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        surface.next_frame = delay.and_then(|delay| Instant::now().checked_add(delay));
        drop(self.window.set_mouse_cursor(cursor(output.platform_output.cursor_icon)));
        for command in output.platform_output.commands.drain(..) {
            if let OutputCommand::CopyText(text) = command {
                surface.input.clipboard.set_text(text);
            }
        }
        surface.present(output, pixels, A::BACKGROUND)?;
        Ok(zoom)
    }
}

impl<A: App> WindowHandler for Handler<A> {
    fn draw(&self) -> Result<(), HandlerError> {
        #[cfg(target_os = "linux")]
        self.blank.take();
        if let Some(zoom) = self.guarded(|surface| self.paint(surface)).transpose()?.flatten() {
            let size = (A::SIZE * zoom * self.missed_scale).round();
            let size = LogicalSize::new(size.x, size.y);
            drop(self.window.resize(size));
            if cfg!(target_os = "linux") {
                self.ask_the_host_for(size);
            }
        }
        Ok(())
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        let whole = A::SIZE * self.missed_scale;
        let zoom = (size.logical.width as f32 / whole.x).min(size.logical.height as f32 / whole.y);
        self.shared.scale_factor.store(size.scale_factor * f64::from(self.missed_scale));
        self.shared.zoom.store(Some(zoom));
        if let Some(mut app) = self.shared.app.try_lock() {
            app.resized(zoom);
        }
        self.window.request_redraw();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let scale = self.pixels_per_point();
        let status = self.guarded(|surface| surface.input.handle(event, scale, surface.keyboard.is_wanted()));
        self.window.request_redraw();
        status.unwrap_or(EventStatus::Ignored)
    }

    fn on_timer(&self, _: &TimerHandle) {
        #[cfg(target_os = "linux")]
        self.blank.borrow().as_ref().and_then(X11Window::ask_for_the_first_frame);
        if self.is_misfit.take() {
            if self.missed_scale != 1.0 {
                drop(self.window.resize(self.opening_size));
            }
            self.ask_the_host_for(self.opening_size);
        }
        let is_due = |surface: &mut Surface| {
            self.shared.app.lock().tick(&self.host) | surface.next_frame.take_if(|due| *due <= Instant::now()).is_some()
        };
        if self.guarded(is_due) == Some(true) {
            self.window.request_redraw();
        }
    }
}

impl<A: App> Drop for Handler<A> {
    fn drop(&mut self) {
        self.shared.zoom.store(None);
        drop(catch_panic(|| self.shared.app.lock().close(&self.host)));
    }
}

impl Surface {
    fn new(window: &WindowContext, egui: egui::Context) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("there is no OpenGL".into()))?;
        // SAFETY: the context is this thread's while its functions are looked up and the painter is made.
        let painter = unsafe {
            gl.make_current()?;
            let functions = glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name));
            let painter = Painter::new(Arc::new(functions), "", None, true);
            gl.make_not_current()?;
            painter?
        };
        let keyboard = Keyboard::new(window);
        Ok(Self { egui, gl, painter, input: Input::default(), keyboard, opened: Instant::now(), next_frame: None })
    }

    fn take_input(&mut self, [width, height]: [u32; 2], pixels_per_point: f32) -> RawInput {
        let mut input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(width as f32, height as f32) / pixels_per_point)),
            max_texture_side: Some(self.painter.max_texture_side()),
            time: Some(self.opened.elapsed().as_secs_f64()),
            events: std::mem::take(&mut self.input.events),
            ..Default::default()
        };
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(pixels_per_point);
        input
    }

    fn present(&mut self, mut output: FullOutput, pixels: [u32; 2], background: Color32) -> Result<(), HandlerError> {
        let meshes = self.egui.tessellate(output.shapes, output.pixels_per_point);
        // SAFETY: the context belongs to this window and this thread, and is let go again below.
        unsafe { self.gl.make_current()? };
        self.painter.clear(pixels, background.to_normalized_gamma_f32());
        self.painter.paint_and_update_textures(pixels, output.pixels_per_point, &meshes, &mut output.textures_delta);
        let swapped = self.gl.swap_buffers();
        // SAFETY: as above.
        unsafe { self.gl.make_not_current()? };
        Ok(swapped?)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: the window is still there. Without this, the objects of whatever context is current would go.
        unsafe {
            if self.gl.make_current().is_ok() {
                self.painter.destroy();
                drop(self.gl.make_not_current());
            }
        }
    }
}

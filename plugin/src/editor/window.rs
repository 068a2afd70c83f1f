//! egui in a baseview window.
//!
//! nice-plug's own adapter drops no files on the editor, keeps the space bar from the host on X11, and lets a panic
//! reach the host.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use baseview::dpi::LogicalSize;
use baseview::gl::GlContext;
use baseview::{Event, EventStatus, HandlerError, TimerHandle, WindowContext, WindowHandler, WindowSize};
use egui::{Pos2, Rect, ViewportId, vec2};
use egui_glow::{Painter, glow};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{AtomicF32, nice_error};
use parking_lot::Mutex;

use super::app::App;
use super::input::{Input, cursor};
use super::keyboard::Keyboard;
use super::theme::{self, SIZE};
use crate::worker::survive;

const TICK: Duration = Duration::from_millis(30);

pub struct Handler {
    window: WindowContext,
    app: Arc<Mutex<App>>,
    host: GuiContext,
    scale_factor: Arc<AtomicF32>,
    /// `None` after a panic, which loses the editor and nothing else.
    surface: RefCell<Option<Surface>>,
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

impl Handler {
    pub fn new(
        window: WindowContext,
        app: Arc<Mutex<App>>,
        host: GuiContext,
        scale_factor: Arc<AtomicF32>,
    ) -> Result<Self, HandlerError> {
        let surface = survive(|| Surface::new(&window)).map_err(|cause| HandlerError::from_boxed(cause.into()))??;
        scale_factor.store(window.scale_factor() as f32, Relaxed);
        let timer = window.create_timer(TICK)?;
        app.lock().open(&host);
        Ok(Self { window, app, host, scale_factor, surface: Some(surface).into(), _timer: timer })
    }

    /// Some systems call back into a handler from inside it. Such a call is passed over.
    fn guarded<T>(&self, work: impl FnOnce(&mut Surface) -> T) -> Option<T> {
        let mut surface = self.surface.try_borrow_mut().ok()?;
        let outcome = surface.as_mut().map(|surface| survive(|| work(surface)))?;
        if let Err(cause) = &outcome {
            nice_error!("The editor has failed: {cause}");
            drop(survive(|| *surface = None));
        }
        outcome.ok()
    }

    fn pixels_per_point(&self) -> f32 {
        let size = self.window.size().physical;
        (size.width as f32 / SIZE.x).min(size.height as f32 / SIZE.y).max(0.1)
    }

    /// Returns the zoom that the user has asked for, if any.
    fn paint(&self, surface: &mut Surface) -> Result<Option<f32>, HandlerError> {
        let (size, scale) = (self.window.size().physical, self.pixels_per_point());
        let mut input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(size.width as f32, size.height as f32) / scale)),
            max_texture_side: Some(surface.painter.max_texture_side()),
            time: Some(surface.opened.elapsed().as_secs_f64()),
            events: std::mem::take(&mut surface.input.events),
            ..Default::default()
        };
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(scale);
        let (mut app, mut zoom) = (self.app.lock(), None);
        let mut output =
            surface.egui.run_ui(input, |ui| zoom = app.show(ui, &self.host, &mut surface.input.dragged).or(zoom));
        let is_typing = app.is_typing();
        drop(app);
        surface.keyboard.set_wanted(is_typing, &self.window);
        let delay = output.viewport_output.get(&ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        surface.next_frame = delay.and_then(|delay| Instant::now().checked_add(delay));
        drop(self.window.set_mouse_cursor(cursor(output.platform_output.cursor_icon)));

        let (meshes, pixels) = (surface.egui.tessellate(output.shapes, scale), [size.width, size.height]);
        // SAFETY: the context belongs to this window and this thread, and is let go again below.
        unsafe { surface.gl.make_current()? };
        surface.painter.clear(pixels, theme::BACKGROUND.to_normalized_gamma_f32());
        surface.painter.paint_and_update_textures(pixels, scale, &meshes, &mut output.textures_delta);
        let swapped = surface.gl.swap_buffers();
        // SAFETY: as above.
        unsafe { surface.gl.make_not_current()? };
        Ok(swapped.map(|()| zoom)?)
    }
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        if let Some(zoom) = self.guarded(|surface| self.paint(surface)).transpose()?.flatten() {
            drop(self.window.resize(LogicalSize::new((SIZE.x * zoom).round(), (SIZE.y * zoom).round())));
        }
        Ok(())
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.scale_factor.store(size.scale_factor as f32, Relaxed);
        if let Some(app) = self.app.try_lock() {
            app.note_zoom((size.logical.width as f32 / SIZE.x).min(size.logical.height as f32 / SIZE.y));
        }
        self.window.request_redraw();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let scale = self.pixels_per_point();
        let status = self.guarded(|surface| surface.input.take_in(event, scale, surface.keyboard.is_wanted()));
        self.window.request_redraw();
        status.unwrap_or(EventStatus::Ignored)
    }

    fn on_timer(&self, _: &TimerHandle) {
        let is_due = |surface: &mut Surface| {
            self.app.lock().tick(&self.host) | surface.next_frame.take_if(|due| *due <= Instant::now()).is_some()
        };
        if self.guarded(is_due) == Some(true) {
            self.window.request_redraw();
        }
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        drop(survive(|| self.app.lock().close(&self.host)));
    }
}

impl Surface {
    fn new(window: &WindowContext) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("there is no OpenGL".into()))?;
        // SAFETY: the context is this thread's while its functions are looked up and the painter is made.
        let painter = unsafe {
            gl.make_current()?;
            let functions = glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name));
            let painter = Painter::new(Arc::new(functions), "", None, true);
            gl.make_not_current()?;
            painter?
        };
        let (egui, keyboard) = (theme::context(), Keyboard::new(window));
        Ok(Self { egui, gl, painter, input: Input::default(), keyboard, opened: Instant::now(), next_frame: None })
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

//! What the editor remembers, and what it does when asked.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use betwixt_controls::Control;
use betwixt_wrappers::window::{self, DraggedFile};
use egui::{Color32, Ui, Vec2};
use nice_plug::context::gui::GuiContext;

use super::action::{Action, Menu};
use super::browser::Browser;
use super::canvas::{Canvas, Interaction};
use super::panels::Page;
use super::purpose::Purpose;
use super::scope::Scope;
use super::view::View;
use super::{menu, panels, theme};
use crate::audio::meters::Meters;
use crate::project::capture::CaptureRequest;
use crate::project::params::Parameters;
use crate::project::preset::users_folder;
use crate::worker::Worker;
use crate::worker::command::Command;
use crate::worker::listing::Listing;
use crate::worker::reply::Reply;

/// A fault stays until it is dismissed, or something else is done.
const NOTICE_TIME: Duration = Duration::from_secs(8);

pub struct App {
    params: Arc<Parameters>,
    worker: Arc<Worker>,
    meters: Arc<Meters>,
    /// What the last command had to say, and when.
    notice: Option<(Result<String, String>, Instant)>,
    browser: Browser,
    interaction: Interaction,
    page: Page,
    menu: Option<Menu>,
    users_presets: Vec<PathBuf>,
    /// `None` while there is no window.
    shown: Option<(View, Scope)>,
}

impl window::App for App {
    const TITLE: &'static str = "Betwixt";
    const SIZE: Vec2 = theme::SIZE;
    const ZOOMS: RangeInclusive<f32> = theme::ZOOMS;
    const BACKGROUND: Color32 = theme::BACKGROUND;

    fn context() -> egui::Context {
        theme::context()
    }

    fn open(&mut self, host: &GuiContext) {
        let view = View::new(&self.worker.snapshot(), &self.params, &self.meters, None);
        self.shown = Some((view, Scope::new(&self.meters)));
        self.meters.is_watched.store(true, Relaxed);
        self.worker.send(Command::ListPresets);
        self.tick(host);
    }

    fn close(&mut self, host: &GuiContext) {
        self.tick(host);
        // What goes on without a window cannot tell the host when it ends.
        let view = self.shown.take().map(|(view, _)| view);
        if view.is_some_and(|view| view.commands.is_busy || view.is_capturing_a_clip.contains(&true)) {
            self.mark_as_changed(host);
        }
        self.meters.is_watched.store(false, Relaxed);
        self.worker.send(Command::LearnMidi(None));
        self.browser.close();
        self.menu = None;
        self.meters.keys.down.set(0);
        let mut gestures = std::mem::take(&mut self.interaction).gestures;
        gestures.end_all(&self.params, host);
        if let Some(earlier_values) = gestures.take_earlier_values() {
            self.worker.send(Command::RecordGesture(earlier_values));
        }
    }

    fn resized(&mut self, zoom: f32) {
        self.worker.send(Command::SetZoom(zoom));
    }

    fn tick(&mut self, host: &GuiContext) -> bool {
        let outcomes = self.worker.outcomes();
        let expired = self.notice.take_if(|(notice, since)| notice.is_ok() && since.elapsed() > NOTICE_TIME);
        let has_news = expired.is_some() || !outcomes.is_empty();
        for outcome in outcomes {
            match outcome {
                Ok(reply) => self.receive(reply, host),
                Err(fault) => self.notice = Some((Err(fault), Instant::now())),
            }
        }
        let Some((view, scope)) = &mut self.shown else { return false };
        let next = View::new(&self.worker.snapshot(), &self.params, &self.meters, Some(view));
        let has_changed = next != *view;
        let has_learned_midi = view.midi_learner.is_some() && next.midi_learner.is_none();
        *view = next;
        let has_sound = scope.update(&self.meters);
        if has_learned_midi {
            self.mark_as_changed(host);
        }
        has_news || has_sound || has_changed
    }

    fn show(&mut self, ui: &mut Ui, host: &GuiContext, dragged: &mut Option<DraggedFile>) -> Option<f32> {
        let (view, scope) = self.shown.as_ref()?;
        let mut canvas = Canvas::new(ui, &self.params, host, view, &mut self.interaction);
        let notice = self.notice.as_ref().map(|(notice, _)| notice);
        let shown = panels::Shown { scope, users_presets: &self.users_presets, keys: &self.meters.keys, notice };
        panels::show(&mut canvas, &shown, &mut self.page, dragged);
        self.menu.iter().for_each(|menu| menu::show(&mut canvas, menu));
        if let Some(folder) = self.browser.show(&mut canvas) {
            self.worker.send(Command::ListFolder(folder));
        }
        let actions = canvas.finish();
        if let Some(earlier_values) = self.interaction.gestures.take_earlier_values() {
            self.worker.send(Command::RecordGesture(earlier_values));
            ui.ctx().request_repaint();
        }
        if !actions.is_empty() {
            ui.ctx().request_repaint();
        }
        actions.into_iter().filter_map(|action| self.act(action, host)).last()
    }

    fn is_typing(&self) -> bool {
        self.browser.is_open() || self.interaction.typing.is_some()
    }
}

impl App {
    pub fn new(params: Arc<Parameters>, worker: Arc<Worker>, meters: Arc<Meters>) -> Self {
        Self {
            page: if params.is_keys() { Page::Notes } else { Page::Sound },
            params,
            worker,
            meters,
            notice: None,
            browser: Browser::default(),
            interaction: Interaction::default(),
            menu: None,
            users_presets: Vec::new(),
            shown: None,
        }
    }

    /// Returns the zoom that is asked for, if any.
    fn act(&mut self, action: Action, host: &GuiContext) -> Option<f32> {
        let params = self.params.clone();
        self.menu = None;
        self.browser.close();
        match action {
            Action::Send(command) => {
                self.notice.take_if(|_| command.kind().is_some());
                self.worker.send(command);
            }
            Action::Browse(purpose) => self.browser.open(purpose, self.shown.as_ref()?.0.preset.as_deref()),
            Action::Open(menu) => self.menu = Some(menu),
            Action::Close => {}
            Action::Reset(control) => {
                self.interaction.gestures.set(control, params.get(control).default_value(), &params, host);
            }
            Action::Set(control, value) => self.interaction.gestures.set(control, value, &params, host),
            Action::Type(control) => self.interaction.start_typing(control, &params),
            Action::Learn => {
                // A host may fold the on and the off into nothing, so the worker is also told directly.
                self.announce(Control::Learn, 1.0, host);
                self.announce(Control::Learn, 0.0, host);
                self.worker.send(Command::Capture(CaptureRequest::LEARN));
            }
            Action::Dismiss => {
                self.notice = None;
                self.worker.send(Command::DismissLoadError);
            }
            Action::Zoom(zoom) => return Some(zoom),
        }
        None
    }

    fn receive(&mut self, reply: Reply, host: &GuiContext) {
        for control in reply.changed_ids.iter().filter_map(|id| Control::with_id(id)) {
            self.announce(control, self.params.get(control).value(), host);
        }
        if reply.has_changed_the_project {
            self.mark_as_changed(host);
            self.worker.send(Command::ListPresets);
        }
        if let Some(message) = reply.message {
            self.notice = Some((Ok(message), Instant::now()));
        }
        reply.listing.into_iter().for_each(|listing| self.receive_listing(listing));
    }

    fn receive_listing(&mut self, listing: Listing) {
        if listing.folder == users_folder("presets") {
            self.users_presets = listing.files().filter(|file| Purpose::Preset.lists(file)).cloned().collect();
        }
        self.browser.receive(listing);
    }

    fn mark_as_changed(&mut self, host: &GuiContext) {
        let most = self.params.get(Control::Edits).plain_of(1.0);
        let next = (self.params.playing(Control::Edits) + 1.0) % (most + 1.0);
        self.announce(Control::Edits, next / most, host);
    }

    fn announce(&mut self, control: Control, value: f32, host: &GuiContext) {
        self.interaction.gestures.announce(control, value, &self.params, host);
    }
}

//! What the editor remembers, and what it does when asked.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use betwixt_engines::Source;
use egui::Ui;
use nice_plug::context::gui::GuiContext;

use super::action::Action;
use super::browser::{Browser, Listing, Purpose};
use super::canvas::{Canvas, Hands};
use super::control::Control;
use super::input::Dragged;
use super::menu::{self, Menu};
use super::panels;
use super::scope::Scope;
use super::view::View;
use crate::capture::Order;
use crate::errands::Errands;
use crate::monitor::Monitor;
use crate::params::{BetwixtParams, MOST_EDITS};
use crate::preset::users_folder;
use crate::status::Offer;
use crate::take::Take;
use crate::tasks::{Done, Task};

/// A fault stays until it is dismissed, or something else is done.
const NOTICE_TIME: Duration = Duration::from_secs(8);

pub struct App {
    params: Arc<BetwixtParams>,
    monitor: Arc<Monitor>,
    errands: Errands<Done>,
    listings: Errands<Listing>,
    /// What the last errand had to say, and when.
    notice: Option<(Result<String, String>, Instant)>,
    /// The side whose clip is being captured, and what it had before.
    capturing: Option<(usize, Option<Take>)>,
    browser: Browser,
    /// `None` while there is no window.
    shown: Option<Shown>,
}

struct Shown {
    view: View,
    scope: Scope,
    hands: Hands,
    menu: Option<Menu>,
    users_presets: Vec<PathBuf>,
}

impl App {
    pub fn new(params: Arc<BetwixtParams>, monitor: Arc<Monitor>) -> Self {
        let (errands, listings, notice, capturing, browser, shown) = Default::default();
        Self { params, monitor, errands, listings, notice, capturing, browser, shown }
    }

    pub fn open(&mut self, host: &GuiContext) {
        let (view, scope) = (View::new(&self.params, &self.monitor, None, None), Scope::new());
        self.shown = Some(Shown { view, scope, hands: Hands::default(), menu: None, users_presets: Vec::new() });
        self.monitor.is_watched.store(true, Relaxed);
        self.list_presets();
        self.tick(host);
    }

    pub fn close(&mut self, host: &GuiContext) {
        self.tick(host);
        // What goes on without a window cannot tell the host when it ends.
        if self.capturing.is_some() || !self.errands.is_empty() {
            self.mark_as_changed(host);
        }
        self.monitor.is_watched.store(false, Relaxed);
        self.params.memory.midi.learn(None);
        self.browser.close();
        self.shown.take().into_iter().for_each(|mut shown| shown.hands.gestures.let_go(host));
    }

    pub fn note_zoom(&self, zoom: f32) {
        self.params.memory.lock().stored.editor_zoom = zoom;
    }

    pub fn is_typing(&self) -> bool {
        self.browser.is_open() || self.shown.as_ref().is_some_and(|shown| shown.hands.typing.is_some())
    }

    /// Takes in what has happened. Returns whether the picture has to be painted again.
    pub fn tick(&mut self, host: &GuiContext) -> bool {
        let (outcomes, listings) = (self.errands.finished(), self.listings.finished());
        let has_expired =
            self.notice.take_if(|(notice, since)| notice.is_ok() && since.elapsed() > NOTICE_TIME).is_some();
        let has_news = has_expired || !outcomes.is_empty() || !listings.is_empty();
        outcomes.into_iter().for_each(|outcome| self.take_in(outcome, host));
        let Some(shown) = &mut self.shown else { return false };
        for listing in listings.into_iter().flatten() {
            if listing.folder == users_folder("presets") {
                shown.users_presets = listing.files_for(Purpose::Preset).collect();
            }
            self.browser.take_in(listing);
        }
        let view = View::new(&self.params, &self.monitor, self.errands.shown(), Some(&shown.view));
        let (last, has_sound) = (std::mem::replace(&mut shown.view, view), shown.scope.update(&self.monitor));
        let (view, has_changed) = (&shown.view, shown.view != last);
        let has_learned = last.midi_learner.is_some() && view.midi_learner.is_none();
        let captured =
            self.capturing.take_if(|(side, before)| view.has_own_clip[*side] && view.takes[*side] != *before);
        if let Some((side, _)) = captured {
            self.set([Control::of(&self.params.source_a), Control::of(&self.params.source_b)][side], 1.0, host);
        }
        if has_learned || captured.is_some() {
            self.mark_as_changed(host);
        }
        has_news || has_sound || has_changed
    }

    /// Returns the zoom that the user has asked for, if any.
    pub fn show(&mut self, ui: &mut Ui, host: &GuiContext, dragged: &mut Option<Dragged>) -> Option<f32> {
        let Shown { view, scope, hands, menu, users_presets } = self.shown.as_mut()?;
        let mut canvas = Canvas::new(ui, &self.params, host, view, hands);
        panels::show(&mut canvas, scope, users_presets, self.notice.as_ref().map(|(notice, _)| notice), dragged);
        menu.iter().for_each(|menu| menu::show(&mut canvas, menu));
        if let Some(folder) = self.browser.show(&mut canvas) {
            self.listings.start("browser", String::new(), |watch| Ok(Listing::of(folder, watch)));
        }
        let actions = canvas.finish();
        if !actions.is_empty() {
            ui.ctx().request_repaint();
        }
        actions.into_iter().filter_map(|action| self.act(action, host)).last()
    }

    fn act(&mut self, action: Action, host: &GuiContext) -> Option<f32> {
        let (params, shown) = (self.params.clone(), self.shown.as_mut()?);
        let memory = &params.memory;
        shown.menu = None;
        self.browser.close();
        match action {
            Action::Run(task) => self.run(task),
            Action::Browse(purpose) => self.browser.open(purpose, shown.view.preset.as_deref()),
            Action::Open(menu) => shown.menu = Some(menu),
            Action::Close => {}
            Action::Reset(control) => self.set(control, control.default_value(), host),
            Action::Type(control) => shown.hands.start_typing(control, &params),
            Action::MidiLearn(index) => memory.midi.learn(index),
            Action::MidiForget(index) => {
                memory.midi.forget(index);
                self.mark_as_changed(host);
            }
            Action::Capture(side) => {
                self.capturing = Some((side, shown.view.takes[side].clone()));
                memory.orders.give(Order { sides: [side == 0, side == 1], as_clips: true });
            }
            Action::Learn => {
                // A host may fold the on and the off into nothing, so the order is also given directly.
                [1.0, 0.0].into_iter().for_each(|value| self.set(Control::of(&params.learn), value, host));
                memory.orders.give(Order::LEARN);
            }
            Action::Accept(offer) => self.accept(offer),
            Action::CancelErrand => self.errands.cancel_shown(),
            Action::Dismiss => (self.notice, memory.lock().refusal) = (None, None),
            Action::Device(device) => {
                let mut contents = memory.lock();
                contents.stored.device = device;
                contents.start_over();
                drop(contents);
                self.mark_as_changed(host);
            }
            Action::Zoom(zoom) => return Some(zoom),
        }
        None
    }

    fn run(&mut self, task: Task) {
        let ((kind, title), params) = (task.heading(), self.params.clone());
        self.errands.start(kind, title, move |watch| task.run(&params, watch));
        (self.notice, self.capturing) = (None, self.capturing.take().filter(|_| kind != "preset"));
    }

    fn accept(&mut self, offer: Offer) {
        let (sources, mut contents) = (self.params.settings().sources, self.params.memory.lock());
        match offer {
            Offer::CancelCapture => {
                self.params.memory.orders.give(Order::default());
                self.capturing = None;
            }
            Offer::CancelSearch => contents.stop_searching(),
            Offer::Resume => contents.start_over(),
            Offer::SearchAgain => {
                for (side, source) in contents.stored.sides.iter_mut().zip(sources) {
                    side.capture.take_if(|_| source == Source::Clip && side.clip.is_some());
                }
                contents.search_again();
            }
        }
    }

    fn take_in(&mut self, outcome: Result<Done, String>, host: &GuiContext) {
        if let Ok(done) = &outcome {
            for (_, control) in Control::all(&self.params).filter(|(id, _)| done.changed.contains(id)) {
                self.set(control, control.own_value(), host);
            }
            if done.has_changed_the_project {
                self.mark_as_changed(host);
                self.list_presets();
            }
        }
        if let Some(notice) = outcome.map(|done| done.message).transpose() {
            self.notice = Some((notice, Instant::now()));
        }
    }

    fn list_presets(&mut self) {
        self.listings.start("presets", String::new(), |watch| Ok(Listing::of(users_folder("presets"), watch)));
    }

    fn mark_as_changed(&mut self, host: &GuiContext) {
        let next = (self.params.edits.value() + 1) % (MOST_EDITS + 1);
        self.set(Control::of(&self.params.edits), next as f32 / MOST_EDITS as f32, host);
    }

    fn set(&mut self, control: Control, value: f32, host: &GuiContext) {
        self.shown.iter_mut().for_each(|shown| shown.hands.gestures.set(control, value, &self.params, host));
    }
}

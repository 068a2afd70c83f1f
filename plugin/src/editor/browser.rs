//! Chooses files and folders inside the window. A system dialog can block a host, outlive the plugin, or on Linux
//! be missing.

use std::path::{Path, PathBuf};

use egui::{Align, Color32, Key, Rect, Response, ScrollArea, Sense, Ui, UiBuilder, Vec2, vec2};

use super::action::Action;
use super::canvas::Canvas;
use super::layout::within;
use super::purpose::Purpose;
use super::theme::{ACCENT, DIM, HOVERED, PANEL, RAISED, SIZE, TEXT, WARNING, WELL, plain, strong};
use crate::project::factory;
use crate::project::preset::file_name;
use crate::worker::command::Command;
use crate::worker::export::Export;
use crate::worker::listing::{Found, Listing};

const ROW: f32 = 26.0;

#[derive(Default)]
pub struct Browser {
    dialog: Option<Dialog>,
    last_folder: Option<PathBuf>,
}

struct Dialog {
    purpose: Purpose,
    listing: Option<Listing>,
    shows_factory_sounds: bool,
    name: String,
    /// The field is to be given the keyboard.
    is_fresh: bool,
    /// The path that is being looked at, and whether the user has chosen it.
    awaited: Option<(PathBuf, bool)>,
    has_asked: bool,
    /// A file that saving again will replace.
    to_replace: Option<PathBuf>,
    remark: String,
    chosen: Option<Command>,
}

impl Browser {
    pub fn open(&mut self, purpose: Purpose, preset: Option<&str>) {
        let folder = purpose.home().or(self.last_folder.clone()).or(dirs::home_dir()).unwrap_or("/".into());
        let name = match purpose {
            Purpose::SavePreset => preset.unwrap_or("My preset").into(),
            Purpose::Export(export) => {
                format!("{} {}", preset.unwrap_or("Betwixt"), ["hybrid", "steps", "sweep"][export as usize])
            }
            _ => String::new(),
        };
        self.dialog = Some(Dialog {
            purpose,
            listing: None,
            shows_factory_sounds: false,
            name,
            is_fresh: true,
            awaited: Some((folder, false)),
            has_asked: false,
            to_replace: None,
            remark: String::new(),
            chosen: None,
        });
    }

    pub fn close(&mut self) {
        self.dialog = None;
    }

    pub fn is_open(&self) -> bool {
        self.dialog.is_some()
    }

    pub fn receive(&mut self, listing: Listing) {
        let Some(dialog) = &mut self.dialog else { return };
        let Some((path, is_chosen)) = dialog.awaited.take_if(|(path, _)| *path == listing.folder) else { return };
        let purpose = dialog.purpose;
        if purpose.home().is_none() && is_chosen && matches!(listing.found, Found::File | Found::Nothing) {
            self.last_folder = path.parent().map(Path::to_owned);
        }
        match &listing.found {
            Found::Entries(_) if is_chosen && purpose == Purpose::Export(Export::Steps) => {
                dialog.remark = "There is a folder of that name already.".into()
            }
            Found::Entries(_) if is_chosen && purpose.is_for_a_folder() => dialog.chosen = Some(purpose.command(path)),
            Found::Entries(_) => {
                if !purpose.is_for_saving() {
                    dialog.name.clear();
                }
                dialog.listing = Some(listing);
                dialog.shows_factory_sounds = false;
            }
            Found::File if purpose.is_for_saving() && dialog.to_replace.replace(path.clone()) != Some(path.clone()) => {
                dialog.remark =
                    format!("{} is there already. Press {} again to replace it.", file_name(&path), purpose.words()[1]);
            }
            Found::File if is_chosen && !purpose.is_for_a_folder() => dialog.chosen = Some(purpose.command(path)),
            Found::Nothing if is_chosen && purpose.is_for_saving() => dialog.chosen = Some(purpose.command(path)),
            found => {
                let cause = if let Found::Unreadable(cause) = found { cause } else { "not found" };
                dialog.remark = format!("{} cannot be opened: {cause}.", path.display());
                dialog.listing.get_or_insert(listing);
            }
        }
    }

    /// Returns a path that has to be looked at.
    pub fn show(&mut self, canvas: &mut Canvas) -> Option<PathBuf> {
        let dialog = self.dialog.as_mut()?;
        dialog.show(canvas);
        dialog.chosen.take().into_iter().for_each(|command| canvas.ask(Action::Send(command)));
        dialog.awaited.clone().filter(|_| !std::mem::replace(&mut dialog.has_asked, true)).map(|(path, _)| path)
    }
}

impl Dialog {
    fn look_at(&mut self, path: PathBuf, is_chosen: bool) {
        self.awaited = Some((path, is_chosen));
        self.has_asked = false;
        self.is_fresh = true;
        self.remark.clear();
    }

    fn show(&mut self, canvas: &mut Canvas) {
        let rect = Rect::from_center_size((SIZE / 2.0).to_pos2(), vec2(720.0, 520.0));
        let [title, verb] = self.purpose.words();
        canvas.sense(canvas.ui.max_rect(), "outside the browser", Sense::click_and_drag(), "");
        canvas.paint().rect_filled(canvas.ui.max_rect(), 0.0, Color32::from_black_alpha(170));
        canvas.fill(rect, PANEL);
        canvas.outline(rect, HOVERED);
        canvas.text(within(rect, 20.0, 14.0, 680.0, 28.0), Align::LEFT, title, strong(16.0), TEXT);
        self.show_places(canvas, within(rect, 20.0, 54.0, 140.0, 380.0));

        let folder = self.listing.as_ref().map(|listing| listing.folder.clone()).unwrap_or_default();
        if let Some(parent) = canvas
            .key(within(rect, 172.0, 54.0, 50.0, 28.0), "Up", None, "")
            .clicked()
            .then(|| folder.parent())
            .flatten()
        {
            self.look_at(parent.into(), false);
        }
        let place = if self.shows_factory_sounds { "Factory sounds".into() } else { folder.to_string_lossy() };
        canvas.text(within(rect, 232.0, 54.0, 468.0, 28.0), Align::LEFT, &place, plain(12.5), DIM);
        self.show_entries(canvas, within(rect, 172.0, 90.0, 528.0, 352.0));

        let (remark, colour) =
            if self.remark.is_empty() { ("Type a name, or a whole path.", DIM) } else { (&*self.remark, WARNING) };
        canvas.text(within(rect, 20.0, 446.0, 680.0, 24.0), Align::LEFT, remark, plain(12.0), colour);
        canvas.field(
            within(rect, 20.0, 472.0, 484.0, 30.0),
            "file name",
            &mut self.name,
            std::mem::take(&mut self.is_fresh),
            Align::LEFT,
        );
        let [enter, escape] = [Key::Enter, Key::Escape].map(|key| canvas.ui.input(|input| input.key_pressed(key)));
        if canvas.key(within(rect, 516.0, 472.0, 88.0, 30.0), "Cancel", None, "").clicked() || escape {
            canvas.ask(Action::Close);
        }
        if canvas.key(within(rect, 612.0, 472.0, 88.0, 30.0), verb, Some(ACCENT), "").clicked() || enter {
            self.confirm(&folder);
        }
    }

    fn confirm(&mut self, folder: &Path) {
        let name = self.name.trim().trim_matches('"');
        let in_home = name.strip_prefix("~/").zip(dirs::home_dir()).map(|(rest, home)| home.join(rest));
        let path = in_home.unwrap_or(folder.join(name));
        let is_a_place = self.purpose.is_for_saving() && (name.is_empty() || name.ends_with(['/', '\\']));
        self.look_at(if is_a_place { path } else { self.purpose.completed(path) }, !is_a_place);
    }

    fn show_places(&mut self, canvas: &mut Canvas, rect: Rect) {
        let factory = matches!(self.purpose, Purpose::Clip(_)).then(|| ("Factory sounds".into(), None));
        let own = self.purpose.home().map(|folder| ("Betwixt".into(), Some(folder)));
        let others =
            self.listing.iter().flat_map(|listing| listing.places.clone()).map(|(name, path)| (name, Some(path)));
        let places: Vec<(String, Option<PathBuf>)> = factory.into_iter().chain(own).chain(others).take(11).collect();
        for (index, (name, path)) in places.into_iter().enumerate() {
            if canvas.key(within(rect, 0.0, 34.0 * index as f32, rect.width(), 28.0), &name, None, "").clicked() {
                self.shows_factory_sounds = path.is_none();
                path.into_iter().for_each(|path| self.look_at(path, false));
            }
        }
    }

    fn show_entries(&mut self, canvas: &mut Canvas, rect: Rect) {
        canvas.fill(rect, WELL);
        let purpose = self.purpose;
        let entries = self.listing.as_ref().map_or(&[][..], Listing::entries);
        let sounds: Vec<_> = factory::sound_names().map(|name| (PathBuf::from(name), false)).collect();
        let rows: Vec<_> = match self.shows_factory_sounds {
            true => sounds.iter().collect(),
            false => entries.iter().filter(|(path, is_folder)| *is_folder || purpose.lists(path)).collect(),
        };
        if rows.is_empty() {
            canvas.text(
                rect,
                Align::Center,
                if self.awaited.is_some() { "Reading…" } else { "Nothing of this kind here" },
                plain(13.0),
                DIM,
            );
        }
        let mut clicked = None;
        let mut list = canvas.ui.new_child(UiBuilder::new().max_rect(rect.shrink(6.0)));
        list.spacing_mut().item_spacing = Vec2::ZERO;
        let scroll = ScrollArea::vertical()
            .id_salt((self.shows_factory_sounds, self.listing.as_ref().map(|listing| &listing.folder)));
        scroll.auto_shrink(false).show_rows(&mut list, ROW, rows.len(), |ui, shown| {
            for index in shown {
                let (path, is_folder) = rows[index];
                let response = show_row(ui, path, *is_folder);
                // The second click of a double one would land in the folder that the first has opened.
                clicked = clicked.or((response.clicked() && !response.double_clicked()).then_some(index));
            }
        });
        match (clicked.map(|index| (index, rows[index].clone())), purpose) {
            (Some((index, _)), Purpose::Clip(side)) if self.shows_factory_sounds => {
                self.chosen = factory::sound_names().nth(index).map(|name| Command::LoadFactorySound(side, name));
            }
            (Some((_, (path, true))), _) => self.look_at(path, false),
            (Some((_, (path, false))), _) if purpose.is_for_saving() => self.name = file_name(&path),
            (Some((_, (path, false))), _) if !purpose.is_for_a_folder() => self.look_at(path, true),
            _ => {}
        }
    }
}

fn show_row(ui: &mut Ui, path: &Path, is_folder: bool) -> Response {
    let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::CLICK);
    let paint = ui.painter();
    let icon = row.left_center() + vec2(15.0, 0.0);
    if response.hovered() {
        paint.rect_filled(row, 4.0, RAISED);
    }
    if is_folder {
        paint.rect_filled(Rect::from_center_size(icon, vec2(14.0, 10.0)), 2.0, DIM);
        paint.rect_filled(Rect::from_center_size(icon - vec2(3.5, 4.0), vec2(7.0, 5.0)), 1.5, DIM);
    } else {
        paint.circle_filled(icon, 3.0, ACCENT);
    }
    paint.text(icon + vec2(16.0, 0.0), egui::Align2::LEFT_CENTER, file_name(path), plain(13.0), TEXT);
    response
}

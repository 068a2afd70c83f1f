//! The system's clipboard. On X11 it takes a thread and a connection, so it is opened only when it is first used.

use nice_plug::prelude::nice_error;

#[derive(Default)]
pub struct Clipboard(Option<arboard::Clipboard>);

impl Clipboard {
    /// `None` if it holds no text.
    pub fn text(&mut self) -> Option<String> {
        self.opened()?.get_text().ok()
    }

    pub fn set_text(&mut self, text: String) {
        if let Some(Err(error)) = self.opened().map(|clipboard| clipboard.set_text(text)) {
            nice_error!("Nothing was copied: {error}");
        }
    }

    fn opened(&mut self) -> Option<&mut arboard::Clipboard> {
        if self.0.is_none() {
            self.0 = arboard::Clipboard::new().inspect_err(|error| nice_error!("There is no clipboard: {error}")).ok();
        }
        self.0.as_mut()
    }
}

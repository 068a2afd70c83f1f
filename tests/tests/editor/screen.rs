//! A screen of the test's own under Xvfb, with a mouse and a keyboard.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::damage::{ConnectionExt as _, ReportLevel};
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

pub struct Screen {
    x: RustConnection,
    server: Child,
    /// Stands in for the user's own.
    pub home: tempfile::TempDir,
    /// The plugin finds the screen through the environment, which the tests share.
    _turn: MutexGuard<'static, ()>,
}

impl Screen {
    pub fn new(has_opengl: bool) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let (turn, home) = (TURN.lock().unwrap_or_else(PoisonError::into_inner), tempfile::tempdir().unwrap());
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-screen",
            "0",
            "2200x1440x24",
            if has_opengl { "+extension" } else { "-extension" },
            "GLX",
        ]);
        let (mut server, mut number) =
            (server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("the tests need Xvfb"), String::new());
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        // SAFETY: the other tests are waiting for their turn, and have no plugin open.
        unsafe {
            std::env::set_var("DISPLAY", format!(":{}", number.trim()));
            std::env::set_var("HOME", home.path());
            std::env::remove_var("XDG_DATA_HOME");
        }
        Self { x: x11rb::connect(None).unwrap().0, server, home, _turn: turn }
    }

    /// A host's window, which has the keyboard.
    pub fn window(&self, top: i16) -> Window {
        let (window, root) = (self.x.generate_id().unwrap(), self.x.setup().roots[0].root);
        let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS);
        self.x.create_window(0, window, root, 0, top, 2200, 1440, 0, WindowClass::INPUT_OUTPUT, 0, &keys).unwrap();
        self.x.map_window(window).unwrap();
        self.x.set_input_focus(InputFocus::PARENT, window, x11rb::CURRENT_TIME).unwrap().check().unwrap();
        window
    }

    /// A host's window whose children are neither mapped nor resized when they ask.
    #[allow(dead_code, reason = "only the VST3's tests use it")]
    pub fn redirecting_window(&self) -> Window {
        let window = self.window(0);
        let mask = ChangeWindowAttributesAux::new().event_mask(EventMask::SUBSTRUCTURE_REDIRECT);
        self.x.change_window_attributes(window, &mask).unwrap().check().unwrap();
        window
    }

    #[allow(dead_code, reason = "only the VST3's tests use it")]
    pub fn map_children(&self, window: Window) {
        self.x.map_subwindows(window).unwrap().check().unwrap();
    }

    pub fn children(&self, window: Option<Window>) -> Vec<Window> {
        self.x.query_tree(window.unwrap_or(self.x.setup().roots[0].root)).unwrap().reply().unwrap().children
    }

    pub fn xdotool(&self, words: &str) {
        assert!(Command::new("xdotool").args(words.split(' ')).status().expect("the tests need xdotool").success());
    }

    /// Red, green and blue at a point of the screen.
    pub fn colour(&self, [x, y]: [i16; 2]) -> [u8; 3] {
        let image =
            self.x.get_image(ImageFormat::Z_PIXMAP, self.x.setup().roots[0].root, x, y, 1, 1, u32::MAX).unwrap();
        let data = image.reply().unwrap().data;
        [data[2], data[1], data[0]]
    }

    pub fn watch_for_painting(&self) {
        self.x.damage_query_version(1, 1).unwrap().reply().unwrap();
        let (id, root) = (self.x.generate_id().unwrap(), self.x.setup().roots[0].root);
        self.x.damage_create(id, root, ReportLevel::RAW_RECTANGLES).unwrap().check().unwrap();
    }

    /// Since the last call: how often something was painted, and how many keys the host's windows got.
    pub fn paints_and_keys(&self) -> [usize; 2] {
        self.x.sync().unwrap();
        let events: Vec<_> = std::iter::from_fn(|| self.x.poll_for_event().unwrap()).collect();
        let kinds: [fn(&&Event) -> bool; 2] =
            [|it| matches!(it, Event::DamageNotify(_)), |it| matches!(it, Event::KeyPress(_))];
        kinds.map(|kind| events.iter().filter(kind).count())
    }

    /// As a file manager does it, by XDND.
    pub fn drop_file(&self, target: Window, [x, y]: [u32; 2], file: &Path) {
        let atom = |name: &str| self.x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let (source, list) = (self.x.generate_id().unwrap(), atom("text/uri-list"));
        self.x
            .create_window(
                0,
                source,
                self.x.setup().roots[0].root,
                0,
                0,
                1,
                1,
                0,
                WindowClass::INPUT_ONLY,
                0,
                &Default::default(),
            )
            .unwrap();
        self.x.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        let send = |kind: &str, [a, b, c, d]: [u32; 4]| {
            let message = ClientMessageEvent::new(32, target, atom(kind), [source, a, b, c, d]);
            self.x.send_event(false, target, EventMask::NO_EVENT, message).unwrap().check().unwrap();
        };
        send("XdndEnter", [5 << 24, list, 0, 0]);
        send("XdndPosition", [0, x << 16 | y, 0, atom("XdndActionCopy")]);
        send("XdndDrop", [0; 4]);
        let mut events = std::iter::from_fn(|| self.x.wait_for_event().ok());
        let asked = events
            .find_map(|event| if let Event::SelectionRequest(asked) = event { Some(asked) } else { None })
            .unwrap();
        let SelectionRequestEvent { time, requestor, selection, target, property, .. } = asked;
        self.x
            .change_property8(
                PropMode::REPLACE,
                requestor,
                property,
                list,
                format!("file://{}\r\n", file.display()).as_bytes(),
            )
            .unwrap();
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        self.x.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap().check().unwrap();
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // Asked to end, and not killed, it removes its socket.
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.server.id())]).status();
        let _ = self.server.wait();
    }
}

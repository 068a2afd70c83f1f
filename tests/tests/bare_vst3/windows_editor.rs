//! The editor in a Windows host that is aware of the display's scale.

use std::cell::Cell;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::time::Duration;

use vst3::ComPtr;
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait};
use vst3::Steinberg::{IPlugViewTrait, ViewRect, kPlatformTypeHWND, kResultOk};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, RECT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::HiDpi::GetDpiForSystem;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use crate::context::Told;
use crate::host::Instance;

thread_local!(static SPACES: Cell<usize> = const { Cell::new(0) });

unsafe extern "system" fn count_spaces(window: HWND, message: u32, key: WPARAM, details: LPARAM) -> LRESULT {
    SPACES.set(SPACES.get() + usize::from(message == WM_KEYDOWN && key == usize::from(VK_SPACE)));
    // SAFETY: Windows's own arguments.
    unsafe { DefWindowProcW(window, message, key, details) }
}

/// At the top left of the screen.
fn host_window(size: ViewRect) -> HWND {
    // SAFETY: zeroes are a valid class, and its name lasts for ever.
    unsafe {
        RegisterClassW(&WNDCLASSW { lpfnWndProc: Some(count_spaces), lpszClassName: w!("Host"), ..zeroed() });
        let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
        let [width, height] = [size.right, size.bottom];
        CreateWindowExW(
            0,
            w!("Host"),
            w!("Host"),
            style,
            0,
            0,
            width,
            height,
            null_mut(),
            null_mut(),
            null_mut(),
            null_mut(),
        )
    }
}

/// Blue, green, red and a spare byte, row by row from the top.
fn screenshot(width: i32, height: i32) -> Vec<[u8; 4]> {
    let mut pixels = vec![[0; 4]; (width * height) as usize];
    // SAFETY: the pixels have the size and the format that the header gives.
    unsafe {
        let screen = GetDC(null_mut());
        let copy = CreateCompatibleDC(screen);
        let bitmap = CreateCompatibleBitmap(screen, width, height);
        SelectObject(copy, bitmap);
        BitBlt(copy, 0, 0, width, height, screen, 0, 0, SRCCOPY);
        let header =
            BITMAPINFOHEADER { biSize: 40, biWidth: width, biHeight: -height, biPlanes: 1, biBitCount: 32, ..zeroed() };
        let mut info = BITMAPINFO { bmiHeader: header, ..zeroed() };
        GetDIBits(copy, bitmap, 0, height as u32, pixels.as_mut_ptr().cast(), &mut info, DIB_RGB_COLORS);
        DeleteDC(copy);
        DeleteObject(bitmap);
        ReleaseDC(null_mut(), screen);
    }
    pixels
}

fn save_screenshot(name: &str, width: i32, height: i32) {
    let Some(folder) = std::env::var_os("BETWIXT_SCREENSHOTS") else { return };
    let fields = [54 + 4 * width * height, 0, 54, 40, width, -height, 32 << 16 | 1, 0, 0, 0, 0, 0, 0];
    let file = [b"BM", fields.map(i32::to_le_bytes).as_flattened(), screenshot(width, height).as_flattened()].concat();
    std::fs::write(std::path::Path::new(&folder).join(name), file).unwrap();
}

fn run_for_a_moment(plugin: &Instance) -> Vec<Told> {
    let turn = |_| {
        std::thread::sleep(Duration::from_millis(20));
        plugin.context.run()
    };
    (0..25).flat_map(turn).collect()
}

#[test]
fn the_editor_fills_its_frame_at_the_displays_scale_and_leaves_the_space_bar_to_the_host() {
    // SAFETY: the calls with which VST3 opens an editor, in its order, and Windows's own on the windows that they make.
    unsafe {
        SetProcessDPIAware();
        let percent = 100 * GetDpiForSystem() as i32 / 96;
        let scaled = |points: i32| points * percent / 100;
        let plugin = Instance::new();
        let view = plugin.component.cast::<IEditController>().unwrap().createView(c"editor".as_ptr());
        let view = ComPtr::from_raw(view).unwrap();
        let mut size = zeroed::<ViewRect>();
        view.getSize(&mut size);
        assert_eq!([size.right, size.bottom], [1040, 680].map(scaled));
        let host = host_window(size);
        view.setFrame(plugin.context.as_com_ref().unwrap().as_ptr());
        assert_eq!(view.attached(host.cast(), kPlatformTypeHWND), kResultOk);
        let editor = GetWindow(host, GW_CHILD);
        let has_drawn_its_last_panel = |_| {
            run_for_a_moment(&plugin);
            screenshot(size.right, size.bottom)[(scaled(660) * size.right + scaled(1018)) as usize][..3] == [38, 28, 26]
        };
        assert!((0..120).any(has_drawn_its_last_panel));
        let mut covered = zeroed::<RECT>();
        GetClientRect(editor, &mut covered);
        assert_eq!([covered.right, covered.bottom], [size.right, size.bottom]);

        let click = |x: i32, y: i32| {
            SetCursorPos(scaled(x), scaled(y));
            let mut told = run_for_a_moment(&plugin);
            for button in [MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP] {
                mouse_event(button, 0, 0, 0, 0);
                told.extend(plugin.context.run());
            }
            [told, run_for_a_moment(&plugin)].concat()
        };
        let press = |keys: &[VIRTUAL_KEY]| {
            for (&key, flags) in keys.iter().flat_map(|key| [(key, 0), (key, KEYEVENTF_KEYUP)]) {
                keybd_event(key as u8, MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8, flags, 0);
            }
            run_for_a_moment(&plugin)
        };
        SetForegroundWindow(host);
        click(400, 30);
        click(340, 167);
        run_for_a_moment(&plugin);
        save_screenshot(&format!("editor-{percent}.bmp"), size.right, size.bottom);
        SetFocus(editor);
        press(&[VK_SPACE]);
        assert_eq!(SPACES.take(), 1);
        click(893, 588);
        assert!(press(&[VK_2, VK_5, VK_SPACE, VK_RETURN]).contains(&Told::Value(0.25)));
        assert_eq!(SPACES.take(), 0);
        press(&[VK_SPACE]);
        assert_eq!(SPACES.take(), 1);
        assert_eq!(view.removed(), kResultOk);
        DestroyWindow(host);
    }
}

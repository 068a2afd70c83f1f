//! Steinberg's `.vstpreset` format: a header, the chunks, and their list.

use nice_plug::prelude::Vst3Plugin;

const VERSION: i32 = 1;
const HEADER_BYTES: usize = 48;

/// `state` is what the plugin is to be given.
pub fn preset_file<P: Vst3Plugin>(state: &[u8]) -> Vec<u8> {
    let class_id: String = P::VST3_CLASS_ID.iter().map(|byte| format!("{byte:02X}")).collect();
    let attributes = [("MediaType", "VstPreset"), ("PlugInName", P::NAME), ("PlugInVendor", P::VENDOR)];
    let attributes = attributes.map(|(id, value)| format!(r#"<Attribute id="{id}" value="{value}" type="string"/>"#));
    let info = format!(r#"<?xml version="1.0" encoding="utf-8"?><MetaInfo>{}</MetaInfo>"#, attributes.concat());
    let chunks = [(b"Comp", state), (b"Info", info.as_bytes())];

    let list_start = (HEADER_BYTES + state.len() + info.len()) as u64;
    let mut file = [b"VST3", &VERSION.to_le_bytes()[..], class_id.as_bytes(), &list_start.to_le_bytes()].concat();
    let mut list = [*b"List", (chunks.len() as i32).to_le_bytes()].concat();
    for (id, body) in chunks {
        list.extend(id);
        list.extend((file.len() as u64).to_le_bytes());
        list.extend((body.len() as u64).to_le_bytes());
        file.extend(body);
    }
    file.extend(list);
    file
}

//! Text in whatever encoding it was saved. A legacy one does not say which it is.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use oem_cp::code_table::{DECODING_TABLE_CP437, DECODING_TABLE_CP850, DECODING_TABLE_CP852};

/// What Windows, old Macs and Unix save in, most likely first.
const CODE_PAGES: &str = "windows-1252 windows-1250 windows-1251 shift_jis gbk euc-kr big5 windows-1253 windows-1254 \
    windows-1255 windows-1256 windows-1257 windows-1258 windows-874 macintosh x-mac-cyrillic ibm866 koi8-u iso-8859-2 \
    iso-8859-15 euc-jp";
const LATIN_CODE_PAGES: &str = "windows-1252 windows-1250 windows-1254 windows-1257";
/// With so many bytes outside ASCII, the detector can tell scripts apart.
const ENOUGH_BYTES: usize = 64;
const MOST_SAMPLE_LINES: usize = 200;
const MOST_SAMPLE_LINE_BYTES: usize = 2000;

pub struct Text {
    pub letters: String,
    /// The code page that it was read in, if nothing has confirmed that.
    pub guess: Option<Guess>,
}

#[derive(Clone)]
pub struct Guess {
    pub name: &'static str,
    /// Those outside ASCII that any likely code page has in the same place.
    certain_letters: Vec<char>,
}

#[derive(Clone, Copy, PartialEq)]
enum CodePage {
    Web(&'static Encoding),
    /// Of Windows' console.
    Dos(&'static str, &'static [char; 128]),
}

impl Guess {
    pub fn is_certain_of(&self, text: &str) -> bool {
        // Elsewhere in a word, these may be the letters of a Mac.
        let text = [" – ", " — ", "’s"].into_iter().fold(text.to_owned(), |text, signs| text.replace(signs, ""));
        text.chars().all(|letter| letter.is_ascii() || self.certain_letters.contains(&letter))
    }
}

impl CodePage {
    fn named(names: &'static str) -> impl Iterator<Item = Self> {
        names.split_whitespace().filter_map(|name| Encoding::for_label(name.as_bytes())).map(Self::Web)
    }

    fn all() -> impl Iterator<Item = Self> {
        let of_dos =
            [("CP850", &DECODING_TABLE_CP850), ("CP437", &DECODING_TABLE_CP437), ("CP852", &DECODING_TABLE_CP852)];
        Self::named(CODE_PAGES).chain(of_dos.map(|(name, table)| Self::Dos(name, table)))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::Dos(name, _) => name,
        }
    }

    fn is_of_windows(self) -> bool {
        self.name().starts_with("windows-")
    }

    fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0.into(),
            Self::Dos(_, table) => oem_cp::decode_string_complete_table(bytes, table),
        }
    }
}

/// `evidence` counts what speaks for one reading of some lines, such as the files that they name.
pub fn decode(bytes: &[u8], evidence: impl Fn(&str) -> usize) -> Text {
    if let Some(letters) = of_unicode(bytes) {
        return Text { letters, guess: None };
    }
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r'));
    let lines = lines.filter(|line| !line.is_ascii() && line.len() <= MOST_SAMPLE_LINE_BYTES);
    let sample = lines.take(MOST_SAMPLE_LINES).collect::<Vec<_>>().join(&b'\n');
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let detected = CodePage::Web(detector.guess(None, Utf8Detection::Deny));
    let scored: Vec<_> =
        CodePage::all().chain([detected]).map(|page| (page, evidence(&page.decode(&sample)))).collect();
    let most = scored.iter().map(|(_, score)| *score).max().unwrap_or(0);
    let mut best: Vec<_> = scored.into_iter().filter(|(_, score)| *score == most).map(|(page, _)| page).collect();
    let chosen = if best.contains(&detected) { detected } else { best[0] };
    let is_latin = !chosen.decode(&sample).chars().any(|letter| letter.is_alphabetic() && letter >= '\u{370}');
    let is_long = sample.iter().filter(|byte| !byte.is_ascii()).count() >= ENOUGH_BYTES;
    let certain_letters = match most {
        0 if is_latin => Some(shared_letters(chosen, &CodePage::named(LATIN_CODE_PAGES).collect::<Vec<_>>())),
        0 => (!is_long).then(Vec::new),
        _ => {
            // Where one of Windows' fits, the others are too rare to cast doubt on it.
            best.retain(|page| page.is_of_windows() || !chosen.is_of_windows());
            let is_one = |page: &CodePage| page.decode(&sample) == chosen.decode(&sample);
            (!best.iter().all(is_one)).then(|| shared_letters(chosen, &best))
        }
    };
    let guess = certain_letters.map(|certain_letters| Guess { name: chosen.name(), certain_letters });
    Text { letters: chosen.decode(bytes), guess }
}

/// Other signs are left out, for they are more often the letters of a DOS code page.
fn shared_letters(chosen: CodePage, others: &[CodePage]) -> Vec<char> {
    let is_shared = |byte: &u8| others.iter().all(|other| other.decode(&[*byte]) == chosen.decode(&[*byte]));
    let letters = chosen.decode(&(0x80..=0xff).filter(is_shared).collect::<Vec<u8>>());
    letters.chars().filter(|letter| letter.is_alphabetic()).collect()
}

fn of_unicode(bytes: &[u8]) -> Option<String> {
    let of_utf_32 = |number: fn([u8; 4]) -> u32| {
        let letter = |bytes: &[u8; 4]| char::from_u32(number(*bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
        Some(bytes.as_chunks().0.iter().map(letter).collect())
    };
    // Without a byte-order mark, UTF-16 shows in the zeros of its digits and separators.
    let unpadded = &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let zeros = |first: usize| unpadded.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] => return of_utf_32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => return of_utf_32(u32::from_be_bytes),
        _ if let Some((marked, _)) = Encoding::for_bom(bytes) => marked,
        _ if zeros(1) > (unpadded.len() / 8).max(2 * zeros(0)) => UTF_16LE,
        _ if zeros(0) > (unpadded.len() / 8).max(2 * zeros(1)) => UTF_16BE,
        _ if unpadded.contains(&0) || str::from_utf8(bytes).is_ok() => UTF_8,
        _ => return None,
    };
    Some(encoding.decode(bytes).0.into())
}

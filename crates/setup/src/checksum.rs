//! The checksum that lies beside the runtime.

use sha2::{Digest, Sha256};

const MACH_O_64: u32 = 0xfeed_facf;
const HEADER_BYTES: usize = 32;
const SEGMENT_64: u32 = 0x19;
const CODE_SIGNATURE: u32 = 0x1d;

/// SHA-256, in hexadecimal. Of a signed Mach-O library it leaves out what signing rewrites, for every bundle that holds
/// one is signed again.
pub fn checksum(file: &[u8]) -> String {
    sha256(&parts_that_signing_keeps(file).unwrap_or(vec![file]))
}

/// That of the whole file is as good.
pub fn has_checksum(file: &[u8], expected: &str) -> bool {
    checksum(file) == expected || sha256(&[file]) == expected
}

fn sha256(parts: &[&[u8]]) -> String {
    let digest = parts.iter().fold(Sha256::new(), |digest, part| digest.chain_update(part));
    digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// All but the signature, and the two load commands that give its size. `None` unless it is there, and whole.
fn parts_that_signing_keeps(file: &[u8]) -> Option<Vec<&[u8]>> {
    let word = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
    (word(0)? == MACH_O_64).then_some(())?;
    let mut parts = vec![file.get(..HEADER_BYTES)?];
    let mut signature_start = None;
    let mut at = HEADER_BYTES;
    for _ in 0..word(16)? {
        let command = file.get(at..)?.get(..word(at + 4)? as usize).filter(|command| command.len() >= 8)?;
        match word(at)? {
            CODE_SIGNATURE => {
                let start = word(at + 8)? as usize;
                signature_start = file.get(start..)?.get(..word(at + 12)? as usize).map(|_| start);
            }
            SEGMENT_64 if command[8..].starts_with(b"__LINKEDIT\0") => {}
            _ => parts.push(command),
        }
        at += command.len();
    }
    parts.push(file.get(at..signature_start?)?);
    Some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn library(code: &[u8; 8], signature: &[u8]) -> Vec<u8> {
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
        let size = signature.len() as u32;
        let header = words(&[MACH_O_64, 0, 0, 0, 2, 44, 0, 0, SEGMENT_64, 28]);
        [&header, &b"__LINKEDIT\0\0\0\0\0\0"[..], &words(&[size, CODE_SIGNATURE, 16, 84, size]), code, signature]
            .concat()
    }

    #[test]
    fn another_signature_keeps_the_checksum_and_other_code_or_a_cut_does_not() {
        let signed = library(b"the code", b"ad hoc");
        let expected = checksum(&signed);
        assert!(has_checksum(&library(b"the code", b"by a developer, and longer"), &expected));
        assert!(has_checksum(&signed, &sha256(&[&signed])));
        assert!(!has_checksum(&library(b"the cod3", b"ad hoc"), &expected));
        assert!((0..signed.len()).all(|length| !has_checksum(&signed[..length], &expected)));
    }
}

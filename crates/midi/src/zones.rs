//! MPE's zones. Each has a master channel, which speaks for all its notes, and member channels, which have a note each.

const LOWER_MASTER: u8 = 0;
const UPPER_MASTER: u8 = 15;
const MOST_MEMBERS: u8 = 15;

/// The lower zone's members count up from channel 2, and the upper zone's down from channel 15.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Zones {
    lower_members: u8,
    upper_members: u8,
}

impl Zones {
    /// What MPE devices assume until they are told otherwise.
    pub const ALL_IN_THE_LOWER: Self = Self { lower_members: MOST_MEMBERS, upper_members: 0 };

    /// After MPE's configuration message. The other zone gives up any channel that this one takes.
    /// `None` if `master` is no master channel.
    pub fn with_zone(self, master: u8, members: u8) -> Option<Self> {
        let members = members.min(MOST_MEMBERS);
        // Of the sixteen channels, two are the masters. A zone without members needs none.
        let room = if members == 0 { MOST_MEMBERS } else { (MOST_MEMBERS - 1).saturating_sub(members) };
        match master {
            LOWER_MASTER => Some(Self { lower_members: members, upper_members: self.upper_members.min(room) }),
            UPPER_MASTER => Some(Self { lower_members: self.lower_members.min(room), upper_members: members }),
            _ => None,
        }
    }

    /// `None` unless `channel` is a member.
    pub fn master_of(self, channel: u8) -> Option<u8> {
        if (1..=self.lower_members).contains(&channel) {
            Some(LOWER_MASTER)
        } else if (UPPER_MASTER - self.upper_members..UPPER_MASTER).contains(&channel) {
            Some(UPPER_MASTER)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masters(zones: Zones) -> String {
        let letter = |channel| match zones.master_of(channel) {
            Some(LOWER_MASTER) => 'l',
            Some(_) => 'u',
            None => '.',
        };
        (0..16).map(letter).collect()
    }

    #[test]
    fn the_newer_zone_takes_channels_from_the_other() {
        let lower = Zones::default().with_zone(0, 7).unwrap();
        assert_eq!(masters(lower), ".lllllll........");
        assert_eq!(masters(lower.with_zone(15, 11).unwrap()), ".llluuuuuuuuuuu.");
        assert_eq!(masters(lower.with_zone(15, 14).unwrap()), ".uuuuuuuuuuuuuu.");
        assert_eq!(masters(lower.with_zone(15, 127).unwrap()), "uuuuuuuuuuuuuuu.");
        assert_eq!(masters(Zones::ALL_IN_THE_LOWER.with_zone(15, 0).unwrap()), ".lllllllllllllll");
        assert_eq!(masters(lower.with_zone(0, 0).unwrap()), "................");
        assert_eq!(lower.with_zone(3, 2), None);
    }
}

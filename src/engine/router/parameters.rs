//! Follows one channel's RPN and NRPN messages, each of which is spread over several controllers.

use super::control::ControlValue;
use crate::engine::midi::cc;

const NULL: [u8; 2] = [127, 127];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataEntry {
    /// The controller has nothing to do with parameters, or only selects one.
    None,
    /// Data for the selected parameter, with more of it to come.
    Incomplete,
    Registered(u16, ControlValue),
    NonRegistered(u16, ControlValue),
}

#[derive(Clone, Copy)]
pub struct Parameters {
    selected: [u8; 2],
    is_registered: bool,
    coarse: u8,
    /// The last NRPN that came with fine data. Its coarse data alone would make the value jump.
    fine_number: Option<u16>,
}

impl Default for Parameters {
    fn default() -> Self {
        Self { selected: NULL, is_registered: true, coarse: 0, fine_number: None }
    }
}

impl Parameters {
    pub fn control(&mut self, controller: u8, value: u8) -> DataEntry {
        let number = u16::from(self.selected[0]) << 7 | u16::from(self.selected[1]);
        let value = match controller {
            cc::NRPN_FINE..=cc::RPN => {
                self.is_registered = controller >= cc::RPN_FINE;
                self.selected[usize::from(matches!(controller, cc::NRPN_FINE | cc::RPN_FINE))] = value;
                return DataEntry::None;
            }
            _ if self.selected == NULL => return DataEntry::None,
            cc::DATA => {
                self.coarse = value;
                if !self.is_registered && self.fine_number == Some(number) {
                    return DataEntry::Incomplete;
                }
                ControlValue::Coarse(value)
            }
            cc::DATA_FINE => {
                self.fine_number = (!self.is_registered).then_some(number);
                ControlValue::Fine(u16::from(self.coarse) << 7 | u16::from(value))
            }
            cc::DATA_UP => ControlValue::Step(1),
            cc::DATA_DOWN => ControlValue::Step(-1),
            _ => return DataEntry::None,
        };
        if self.is_registered { DataEntry::Registered(number, value) } else { DataEntry::NonRegistered(number, value) }
    }
}

//! The choices of what comes out, in which order, and how it is marked.

use super::{Choice, Clue, Search};
use crate::bench::PortRole::{self, *};
use crate::oracle::OutputPart;
use crate::protocol::names::has_word;
use crate::protocol::{Assumption, Framing, Interface, Order, Pin, RegisterForm, Transfer};

impl Search<'_> {
    /// A choice that the pins leave no room for changes nothing.
    pub(super) fn layouts(&self, base: &Interface) -> Vec<Vec<Choice>> {
        use OutputPart::{Leading, LeadingErrors};
        let contract = &base.contract;
        let only_if = |applies: bool, choices: Vec<Choice>| if applies { choices } else { vec![] };
        let part = |cost: u32, part: OutputPart| Choice::timing(cost, move |timing| timing.part = part);
        let is_systematic = contract.code.as_block().is_some_and(|code| code.is_systematic());
        let is_named_mask = has_word(&base.pins.name(OutData), "err error errors flip mask");
        let mask_cost = if is_named_mask { 1 } else { 2 };
        let parts = match () {
            () if contract.decodes() => vec![
                part(1, Leading),
                part(mask_cost, OutputPart::Errors),
                part(mask_cost + 1, LeadingErrors),
                part(1, OutputPart::Whole),
            ],
            () => only_if(
                contract.encoded_code().is_some() && is_systematic,
                vec![part(1, OutputPart::Parity), part(1, OutputPart::Whole)],
            ),
        };
        let order = |cost: u32, order: Order, form: RegisterForm| {
            Choice::timing(cost, move |timing| {
                (timing.input.order, timing.output.order, timing.register) = (order, order, form)
            })
        };
        let mut orders: Vec<Choice> =
            [Order::HighFirst, Order::LowFirst].map(|end| order(1, end, RegisterForm::Unchecked)).into();
        if contract.crc().is_none() && contract.input_field().size() == 2 {
            orders.extend(
                [Order::HighOctetLowBit, Order::LowOctetHighBit].map(|mixed| order(2, mixed, RegisterForm::Unchecked)),
            );
        }
        for end in [Order::TopBit, Order::BottomBit].into_iter().filter(|_| !contract.takes_input()) {
            orders.extend(
                [(1, RegisterForm::Fibonacci), (1, RegisterForm::Galois), (2, RegisterForm::Unchecked)]
                    .map(|(cost, form)| order(cost, end, form)),
            );
        }
        let flipped = |order: Order| if order == Order::HighFirst { Order::LowFirst } else { Order::HighFirst };
        let own_order = Choice::timing(if contract.decodes() { 2 } else { 3 }, move |timing| {
            timing.output.order = flipped(timing.input.order)
        });
        let pads_first = Choice::timing(2, |timing| (timing.input.pads_first, timing.output.pads_first) = (true, true));

        let toggled =
            |transfer: Transfer| if transfer == Transfer::Enable { Transfer::Handshake } else { Transfer::Enable };
        let on_enable = Choice::timing(1, move |timing| timing.input.transfer = toggled(timing.input.transfer));
        let mut outputs =
            vec![Choice::timing(1, move |timing| timing.output.transfer = toggled(timing.output.transfer))];
        for (cost, latency) in
            [(1, 1), (2, 0), (3, 2), (4, 3), (4, 4)].into_iter().take(if base.marks_ends() { 2 } else { 5 })
        {
            outputs.push(Choice::timing(cost, move |timing| {
                (timing.output.transfer, timing.output.latency) = (Transfer::Level, latency)
            }));
        }
        if matches!(base.timing.output.framing, Framing::Burst(_)) {
            outputs.push(Choice::timing(4, |timing| timing.output.framing = Framing::default()));
        }
        let is_mark =
            |clue: &&Clue| clue.may_be(OutFirst) && clue.port.width == 1 && clue.is_lively && !base.has(OutValid);
        for clue in self.subject.clues().iter().filter(is_mark).filter(|_| contract.input_length.is_some()) {
            let is_named = base.pins.role_of(&clue.port.name) == Some(OutFirst);
            if is_named || (!base.pins.uses(&clue.port.name) && !self.declared.names(OutFirst) && contract.decodes()) {
                let burst = |lead: usize| {
                    Choice::connect(if is_named { 1 } else { 3 } + lead as u32, OutFirst, Pin::of(&clue.port))
                        .and(move |changed| changed.timing.output.framing = Framing::Burst(lead))
                };
                outputs.extend((0..3).map(burst));
            }
        }
        let mut framings: Vec<Choice> =
            [0, 1].map(|lead| Choice::timing(1, move |timing| timing.input.framing = Framing::Start(lead))).into();
        if contract.gives_crc() {
            framings.push(Choice::assuming(2, &[(Assumption::Padding, 1)]));
            framings.push(Choice::new(if base.has(Clock) { 2 } else { 1 }, Interface::take_one_word));
        }
        if contract.crc().is_some() {
            framings.push(Choice::timing(2, |timing| timing.input.framing = Framing::Envelope));
        }
        let pushes = only_if(contract.decodes(), vec![Choice::assuming(2, &[(Assumption::LaterFrames, 1)])]);
        let loads = only_if(!contract.takes_input(), vec![Choice::assuming(1, &[(Assumption::LoadFollowsReset, 1)])]);
        vec![parts, orders, vec![own_order], vec![pads_first], vec![on_enable], outputs, framings, pushes, loads]
    }
}

impl Interface {
    /// A choice that depends on another makes no sense without it.
    pub fn is_sensible(&self) -> bool {
        let timing = &self.timing;
        let is_wide = |role: PortRole| self.has(role) && self.lanes(role) > 1;
        let is_register = matches!(timing.output.order, Order::TopBit | Order::BottomBit);
        let has_octets =
            [Data, OutData].iter().any(|&role| self.pins.width(role) > 8 && self.pins.width(role).is_multiple_of(8));
        let is_envelope_shown =
            self.has(Valid) && !self.has_any(&[Last, Parity]) && (self.has(OutValid) || !self.gives_one_result());
        let rules = [
            (self.has(Enable), self.has(Valid)),
            (self.has(Keep), !self.has(Count)),
            (self.has(Ready), !self.has(Idle) && !self.assumes(Assumption::Pace)),
            (self.has(Parity), !self.has(Last) || self.contract.input_length.is_some()),
            (self.has(OutReady) && self.contract.takes_input(), self.has(OutValid)),
            (
                self.takes_one_word(),
                self.contract.gives_crc()
                    && !self.has_any(&[Start, Last, StateIn, Parity, Keep])
                    && self.contract.input_length == Some(self.pins.width(Data)),
            ),
            (self.takes_one_word() && self.has(Clock), self.pins.width(Data) > 8),
            (timing.input.transfer == Transfer::Enable, !self.has(Ready)),
            (timing.input.framing == Framing::Envelope, is_envelope_shown),
            (timing.input.pads_first, !self.empty_lanes(Data).is_empty()),
            (matches!(timing.input.order, Order::HighOctetLowBit | Order::LowOctetHighBit), has_octets),
            (
                timing.output.order != timing.input.order,
                self.has(ErrorPosition) || (self.has(Data) && is_wide(OutData) && self.contract.crc().is_none()),
            ),
            (is_register, self.pins.width(OutData) > 1 && self.contract.output_field.size() == 2),
            (timing.register == RegisterForm::Galois, self.pins.width(OutData) == self.contract.extent),
            (matches!(timing.output.framing, Framing::Burst(_)), !self.has(OutValid)),
            (self.assumes(Assumption::LaterFrames), self.has(Valid) && !self.has(OutReady)),
        ];
        rules.iter().all(|&(holds, requirement)| !holds || requirement)
    }
}

//! Copia-e-cola codes that are well formed and cannot be paid: their address is under `.invalid`,
//! a domain that never resolves.

use crc::{CRC_16_IBM_3740, Crc};

pub fn for_mandate(uuid: &str, with_first_payment: bool) -> String {
    let pix = field("00", "br.gov.bcb.pix");
    let at = |kind: &str| pix.clone() + &field("25", &format!("simulator.invalid/{kind}/{uuid}"));
    let (single_use, payment) = if with_first_payment {
        (field("01", "12"), at("cob"))
    } else {
        (String::new(), pix.clone())
    };
    with_checksum(
        [
            field("00", "01"),
            single_use,
            field("26", &payment),
            field("52", "0000"),
            field("53", "986"),
            field("58", "BR"),
            field("59", "SIMULACAO NAO PAGUE"),
            field("60", "SAO PAULO"),
            field("62", &field("05", "***")),
            field("80", &at("rec")),
        ]
        .concat(),
    )
}

fn field(id: &str, value: &str) -> String {
    format!("{id}{:02}{value}", value.len())
}

fn with_checksum(fields: String) -> String {
    let signed = fields + "6304";
    format!("{signed}{:04X}", Crc::<u16>::new(&CRC_16_IBM_3740).checksum(signed.as_bytes()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_keeps_its_leading_zero() {
        let fields = "00020126180014br.gov.bcb.pix5204000053039865802BR5912Loja Exemplo6006RECIFE\
                      62070503***80430014br.gov.bcb.pix2521pix.example.com/rec/7";
        assert_eq!(super::with_checksum(fields.into()), format!("{fields}63040832"));
    }
}

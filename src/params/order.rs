//! An order of a few things as one number, so that it can be a parameter like any other. 0 is their usual order.

/// How many orders `count` things have.
pub const fn ways(count: usize) -> usize {
    if count < 2 { 1 } else { count * ways(count - 1) }
}

/// The things' places in their usual list, in the order that `number` stands for. It does not allocate.
pub fn places(number: f32, count: usize) -> impl Iterator<Item = usize> {
    let (mut number, mut taken) = (number as usize, 0u32);
    (0..count).filter_map(move |done| {
        let ways = ways(count - done - 1);
        let place = (0..count).filter(|place| taken >> place & 1 == 0).nth(number / ways)?;
        (number, taken) = (number % ways, taken | 1 << place);
        Some(place)
    })
}

/// The number of the order that starts with `first`, and goes on with the others in their usual order.
pub fn order_number(first: impl IntoIterator<Item = usize>, count: usize) -> f32 {
    let (mut left, mut number): (Vec<usize>, _) = ((0..count).collect(), 0);
    for place in first {
        if let Some(rank) = left.iter().position(|&other| other == place) {
            left.remove(rank);
            number += rank * ways(left.len());
        }
    }
    number as f32
}

/// The order `number`, with one thing moved so many places later.
pub fn moved(number: f32, count: usize, thing: usize, steps: i32) -> super::Value {
    let mut order: Vec<usize> = places(number, count).collect();
    if let Some(from) = order.iter().position(|&other| other == thing) {
        order.remove(from);
        order.insert(from.saturating_add_signed(steps as isize).min(order.len()), thing);
    }
    super::Value::Number(order_number(order, count))
}

#[test]
fn every_order_has_its_own_number() {
    assert!((0..120u8).map(f32::from).all(|number| order_number(places(number, 5), 5) == number));
    assert_eq!(places(order_number([3, 1, 3], 5), 5).collect::<Vec<_>>(), [3, 1, 0, 2, 4]);
}

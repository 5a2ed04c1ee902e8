//! The units that logs use.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Time,
    Rotation,
    Speed,
    Angle,
    Percent,
    /// Known, and none of ours.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub quantity: Quantity,
    /// To seconds, RPM, km/h, degrees, or a share of 1.
    pub factor: f64,
}

/// Each unit's spellings, the usual one first, in lower case and without spaces.
const UNITS: &[(Quantity, f64, &str)] = {
    use Quantity::*;
    &[
        (Time, 1.0, "s sec secs second seconds sek unixtime с сек 秒"),
        (Time, 1e-3, "ms msec msecs millis millisecond milliseconds мс"),
        (Time, 1e-6, "µs μs us usec micros microseconds"),
        (Time, 1e-9, "ns nsec nanoseconds"),
        (Time, 60.0, "min mins minutes"),
        (Time, 3600.0, "h hr hrs hours"),
        (
            Rotation,
            1.0,
            "rpm 1/min /min min-1 min^-1 min⁻¹ r/min rev/min revs/min u/min upm tr/min trs/min giri/min obr/min ot/min ot./min об/мин об./мин d/dk o/min omw/min varv/min 转/分",
        ),
        (Rotation, 1000.0, "krpm 1000/min rpmx1000 x1000rpm"),
        (Rotation, 9.549_296_585_5, "rad/s rad/sec radps"),
        (
            Speed,
            1.0,
            "km/h ㎞/h kmh kph kmph km/hr km/u km/t km/s kmhr kilometers/hour kilometres/hour км/ч км/год 公里/小时",
        ),
        (Speed, 1.609_344, "mph mi/h mi/hr miles/hour milesperhour"),
        (Speed, 3.6, "m/s mps m/sec ms-1 ms^-1 meters/second metres/second meterspersecond м/с"),
        (Speed, 1.097_28, "ft/s ft/sec"),
        (Speed, 0.1, "0.1km/h"),
        (Speed, 1.852, "knots kn kt kts"),
        (Angle, 1.0, "deg ° º degree degrees degs grad град"),
        (Angle, 57.295_779_513, "rad radian radians"),
        (Angle, 0.1, "0.1deg"),
        (Percent, 0.01, "% pct percent"),
        (Percent, 1.0, "0-1"),
        (Percent, 1.0 / 255.0, "0-255"),
        (Percent, 0.001, "0.1%"),
        (
            Other,
            1.0,
            "rpm/s rpm/sec km/h/s kph/s mph/s m/s2 m/s² m/s^2 m/s/s deg/s °/s %/s g m km mi ft mm v mv a w kw hp nm c °c ℃ f °f k kpa hpa pa bar mbar psi hz l l/h g/s mpg afr lambda",
        ),
    ]
};

impl Unit {
    /// Whether it shows that the logger was set to the units of the United States.
    pub fn is_imperial(self) -> bool {
        ["mph", "mi", "ft", "mpg", "°f", "f"].contains(&self.name)
    }
}

/// `text` with ASCII for the full-width forms, and round brackets for every other kind.
pub fn plain(text: &str) -> impl Iterator<Item = char> {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        c => c,
    };
    text.chars().map(narrow).map(|c| match c {
        '[' | '{' | '<' | '【' | '〔' | '〈' | '《' | '「' | '«' | '‹' | '⟨' => '(',
        ']' | '}' | '>' | '】' | '〕' | '〉' | '》' | '」' | '»' | '›' | '⟩' => ')',
        c => c,
    })
}

pub fn parse(text: &str) -> Option<Unit> {
    let text: String = plain(text)
        .filter(|c| !c.is_whitespace() && !"()".contains(*c))
        .take(24)
        .flat_map(char::to_lowercase)
        .collect();
    UNITS.iter().find_map(|&(quantity, factor, names)| {
        let spelling = names.split(' ').find(|name| *name == text)?;
        let name = if quantity == Quantity::Other { spelling } else { names.split(' ').next()? };
        Some(Unit { name, quantity, factor })
    })
}

//! Clipping curves, each as its mean between two inputs. That is first-order antiderivative anti-aliasing.

/// The mean of x / sqrt(1 + x²) from `a` to `b`.
#[inline]
pub fn soft(a: f32, b: f32) -> f32 {
    (a + b) / ((1.0 + a * a).sqrt() + (1.0 + b * b).sqrt())
}

/// The mean of x, clipped at -1 and 1, from `a` to `b`.
#[inline]
pub fn hard(a: f32, b: f32) -> f32 {
    let (inner_a, inner_b) = (a.clamp(-1.0, 1.0), b.clamp(-1.0, 1.0));
    let area = 0.5 * (inner_b - inner_a) * (inner_b + inner_a) + (b - inner_b).abs() - (a - inner_a).abs();
    if (b - a).abs() > 1e-3 { area / (b - a) } else { 0.5 * (inner_a + inner_b) }
}

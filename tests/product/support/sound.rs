//! Sound as sox reads it, so that our own reader is not the judge of our writer.

use realfft::RealFftPlanner;

use super::Home;

/// The left channel.
pub struct Wav {
    pub rate: usize,
    pub samples: Vec<f32>,
}

impl Home {
    /// One file, or several end to end.
    pub fn wav(&self, names: &str) -> Wav {
        let rate = self.tool(&format!("sox --i -r {names}")).lines().next().unwrap().parse().unwrap();
        let output = self.shell(&format!("sox {names} -t f32 - remix 1")).output().unwrap();
        // sox says this of every float file in the extensible format, and reads it all the same.
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && said.lines().all(|line| line.contains("missing extended part")), "{said}");
        Wav { rate, samples: output.stdout.as_chunks().0.iter().map(|bytes| f32::from_ne_bytes(*bytes)).collect() }
    }

    pub fn record_sink(&self) -> Wav {
        self.record_named_sink("out")
    }

    /// A second and a half of what a sink is playing.
    pub fn record_named_sink(&self, sink: &str) -> Wav {
        let capture = format!(
            "parec -d {sink}.monitor --latency-msec=50 --format=s16le --rate=48000 --channels=1 | head -c 144000"
        );
        self.tool(&format!("{capture} | sox -t s16 -r 48000 -c 1 - heard.wav"));
        self.wav("heard.wav")
    }

    /// A second and a half of what `listen` gives.
    pub fn listen(&self) -> Wav {
        self.run("listen | sox -V1 - heard.wav trim 0 1.5");
        self.wav("heard.wav")
    }
}

impl Wav {
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / self.rate as f64
    }

    pub fn peak(&self) -> f32 {
        self.samples.iter().fold(0.0, |most, sample| sample.abs().max(most))
    }

    /// The lowest strong peak has to be the key's, within 15 cents.
    pub fn check_pitch(&self, key: u8) -> Result<(), String> {
        let power = self.spectrum();
        let hz = 440.0 * ((f32::from(key) - 69.0) / 12.0).exp2();
        let strong = power.iter().copied().fold(0.0, f32::max) / 30.0;
        let is_peak =
            |&bin: &usize| power[bin] > strong && power[bin - 20..bin + 20].iter().all(|&near| near <= power[bin]);
        let found = (20..7900).find(is_peak).filter(|_| self.peak() > 0.005).ok_or("it is silent")? as f32;
        if (1200.0 * (found / hz).log2()).abs() < 15.0 { Ok(()) } else { Err(format!("{found} Hz, not {hz}")) }
    }

    /// Power by the hertz, up to 8 kHz.
    fn spectrum(&self) -> Vec<f32> {
        let fft = RealFftPlanner::new().plan_fft_forward(self.rate);
        let mut power = vec![0.0; 8000];
        for piece in self.samples.chunks(self.rate / 4) {
            let (mut time, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
            let window = |n: usize| (std::f32::consts::PI * n as f32 / piece.len() as f32).sin().powi(2);
            for (n, sample) in piece.iter().enumerate() {
                time[n] = sample * window(n);
            }
            fft.process(&mut time, &mut bins).unwrap();
            for (power, bin) in power.iter_mut().zip(bins) {
                *power += bin.norm_sqr();
            }
        }
        power
    }
}

#[track_caller]
pub fn assert_pitch(sound: &Wav, key: u8) {
    sound.check_pitch(key).unwrap();
}

/// A recording with dropouts in it has no clear pitch, so this records until one has.
#[track_caller]
pub fn until_pitch(record: impl Fn() -> Wav, key: u8) {
    let mut outcome = Ok(());
    super::eventually(|| {
        outcome = record().check_pitch(key);
        outcome.is_ok()
    });
    outcome.unwrap();
}

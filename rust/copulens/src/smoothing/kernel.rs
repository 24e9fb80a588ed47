//! How a row's weight falls with its distance.

/// A smoothing kernel. With several covariates, the weights of each are multiplied.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Kernel {
    /// `1 - t²`. The bandwidth is the half-width.
    #[default]
    Epanechnikov,
    /// `exp(-t² / 2)`. The bandwidth is the standard deviation, and the window ends at 9 of them.
    Gaussian,
    /// `1 - |t|`. The bandwidth is the half-width.
    Triangular,
    /// 1 up to the bandwidth, and at it.
    Uniform,
}

impl Kernel {
    /// The distance, in bandwidths, beyond which the weight is 0.
    pub(crate) fn reach(self) -> f64 {
        if self == Self::Gaussian { 9.0 } else { 1.0 }
    }

    /// The weight at a distance in bandwidths. It is 1 at the centre.
    #[inline(always)]
    pub(crate) fn weight(self, distance: f64) -> f64 {
        match self {
            Self::Epanechnikov => (1.0 - distance * distance).max(0.0),
            Self::Triangular => (1.0 - distance.abs()).max(0.0),
            _ if distance.abs() > self.reach() => 0.0,
            Self::Gaussian => (-0.5 * distance * distance).exp(),
            Self::Uniform => 1.0,
        }
    }

    /// The bandwidth that smooths as much as a Gaussian kernel's of 1: the fifth root of the ratio
    /// of their values of `∫K² / (∫t²K)²`.
    pub(crate) fn equivalent_bandwidth(self) -> f64 {
        let roughness: f64 = match self {
            Self::Epanechnikov => 15.0,
            Self::Gaussian => return 1.0,
            Self::Triangular => 24.0,
            Self::Uniform => 4.5,
        };
        (roughness * 2.0 * std::f64::consts::PI.sqrt()).powf(0.2)
    }
}

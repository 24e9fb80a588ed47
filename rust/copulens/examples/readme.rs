//! The two results of the README, without Python: `cargo run --release --example readme`.

use chrono::NaiveDate;
use copulens::copula::{Copula, Family};
use copulens::covariate::{Covariate, Values};
use copulens::hypothesis::{ChangePointOptions, ScanTestOptions, change_points, scan_test};
use copulens::ndarray::Array2;
use copulens::resample::Resampling;

/// The seed that Python draws from `rng=0`.
const SEED: u64 = 11_749_869_230_777_074_271;
const ROWS: usize = 2000;
const NANOSECONDS_PER_DAY: u64 = 86_400_000_000_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let u = Copula::from_tau(Family::Gaussian, 0.0)?.sample(ROWS, 4, SEED)?;
    let returns = |slope: &dyn Fn(usize) -> f64| {
        Array2::from_shape_fn((ROWS, 2), |(row, column)| {
            let (stock, noise) = (u[[row, 2]] - 0.5, u[[row, 3]] - 0.5);
            if column == 0 { stock } else { noise + stock * slope(row) }
        })
    };
    let resampling = Resampling::default().with_seed(SEED);

    let volatility: Vec<f64> =
        u.column(0).iter().map(|u| (100.0 + 300.0 * u).floor() / 10.0).collect();
    let sector: Vec<u32> = u.column(1).iter().map(|&u| u32::from(u >= 0.5)).collect();
    let sectors = ["bank".into(), "oil".into()];
    let z = [
        Covariate::new("volatility", Values::Real(&volatility)),
        Covariate::new("sector", Values::Categorical(&sector, &sectors)),
    ];
    let x = returns(&|row| if volatility[row] > 25.0 { 1.5 } else { 0.3 });
    let options = ScanTestOptions::default();
    let scan =
        scan_test(x.view(), &z, &options.with_scan(options.scan.with_resampling(resampling)))?;
    for (covariate, found) in z.iter().zip(&scan.covariates) {
        let Some(cut) = &found.cut else { continue };
        print!("{} {} {}", covariate.name, found.p_value, found.adjusted_p_value);
        if let Some([low, threshold, high]) = cut.rows.map(|rows| rows.map(|row| volatility[row])) {
            print!(" {threshold} {low} {high}");
        }
        println!(" {:.4} {:.4}", cut.left.mean, cut.right.mean);
    }

    let date = |year, month, day| NaiveDate::from_ymd_opt(year, month, day).ok_or("no such date");
    let (first, change) = (date(2018, 1, 1)?, date(2021, 3, 1)?);
    let dates: Vec<NaiveDate> = first.iter_days().take(ROWS).collect();
    let days: Vec<i64> = dates.iter().map(|date| date.to_epoch_days().into()).collect();
    let x = returns(&|row| if dates[row] >= change { 1.0 } else { 0.3 });
    let options = ChangePointOptions::default();
    let options = options.with_scan(options.scan.with_resampling(resampling));
    let found = change_points(x.view(), Some(Values::Date(&days, NANOSECONDS_PER_DAY)), &options)?;
    for (change, sides) in found.changes.iter().zip(found.segments.windows(2)) {
        let [time, low, high] =
            [change.position, change.interval.0, change.interval.1].map(|row| dates[row]);
        println!(
            "{time} {low} {high} {} {:.4} {:.4}",
            change.p_value, sides[0].mean, sides[1].mean
        );
    }
    for caution in scan.outcome.cautions.iter().chain(&found.outcome.cautions) {
        println!("Warning: {caution}");
    }
    Ok(())
}

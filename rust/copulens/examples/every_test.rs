//! One test of each kind on the same data: `cargo run --release --example every_test`.

use copulens::Groups;
use copulens::copula::{Copula, Family, Khoudraji};
use copulens::hypothesis::{self, Outcome};
use copulens::ndarray::{Axis, aview1, concatenate};
use copulens::tree::{Covariate, Values};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The first 300 rows are weakly dependent, and the last 300 strongly and asymmetrically.
    let weak = Copula::from_tau(Family::Frank, 0.1)?.sample(300, 2, 1)?;
    let tilted = Khoudraji::new(Copula::from_tau(Family::Clayton, 0.85)?, 0.3)?.sample(300, 2)?;
    let both = concatenate(Axis(0), &[weak.view(), tilted.view()])?;
    let (x, late) = (both.view(), tilted.view());
    let groups = Groups::from_labels(&[[0; 300], [1; 300]].concat(), 2)?;
    let time: Vec<f64> = (0..600).map(f64::from).collect();

    let show = |name: &str, outcome: Outcome| {
        println!("{name:>16}: p = {:.3} ({})", outcome.p_value, outcome.method);
        outcome.cautions.iter().for_each(|caution| println!("{caution}"));
    };
    let (first, second) = (x.column(0).to_vec(), x.column(1).to_vec());
    show("independence", hypothesis::kendall_test(&first, &second)?.outcome);
    show("equal taus", hypothesis::equal_tau_test(x, &groups, &Default::default())?.outcome);
    show("equal copulas", hypothesis::equal_copula_test(x, &groups, &Default::default())?.outcome);
    let parameters = hypothesis::equal_parameter_test(x, &groups, &Default::default())?;
    show("equal parameters", parameters.outcome);

    let z = [Covariate::new("time", Values::Real(&time))];
    show("scan", hypothesis::scan_test(x, &z, &Default::default())?.outcome);
    show("change points", hypothesis::change_points(x, None, &Default::default())?.outcome);
    show("tree", hypothesis::tree_test(x, &z, &Default::default())?.outcome);
    let z = aview1(&time).insert_axis(Axis(1));
    show("simplifying", hypothesis::simplifying_test(x, z, &Default::default())?.outcome);

    show("symmetry", hypothesis::symmetry_test(late, &Default::default())?);
    show("Khoudraji form", hypothesis::khoudraji_test(late, None, &Default::default())?.outcome);
    Ok(())
}

//! Tests for a change in dependence and finds where it is: `cargo run --example regimes`.

use copulens::Groups;
use copulens::copula::{Copula, Family};
use copulens::hypothesis::{equal_tau_test, tree_test};
use copulens::ndarray::{Axis, concatenate};
use copulens::tree::{Covariate, TreeOptions, Values, grow_tree};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Tau is 0.2 for 600 days, and 0.6 for the next 400.
    let calm = Copula::from_tau(Family::Gaussian, 0.2)?.sample(600, 2, 1)?;
    let stressed = Copula::from_tau(Family::Clayton, 0.6)?.sample(400, 2, 2)?;
    let x = concatenate(Axis(0), &[calm.view(), stressed.view()])?;

    let halves: Vec<u32> = (0..1000).map(|day| day / 500).collect();
    let test = equal_tau_test(x.view(), &Groups::from_labels(&halves, 2)?, &Default::default())?;
    println!("taus by half:\n{:.3}\np = {:.1e}", test.groups.taus, test.outcome.p_value);

    let days: Vec<i64> = (0..1000).collect();
    let z = [Covariate::new("day", Values::Integer(&days))];
    let mut options = TreeOptions::default();
    options.max_leaves = Some(2);
    let tree = grow_tree(x.view(), &z, &options)?;
    for (rule, leaf) in tree.rules().iter().zip(tree.leaves()) {
        println!("{rule}: tau {:.3}", leaf.taus[0].unwrap_or(f64::NAN));
    }
    println!(
        "tree test: p = {:.1e}",
        tree_test(x.view(), &z, &Default::default())?.outcome.p_value
    );
    Ok(())
}

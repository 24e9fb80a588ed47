//! The conditions of a tree in words.

use chrono::{DateTime, NaiveTime};

use super::model::{Rule, Split, TauTree};
use super::spec::Clock;
use super::spec::CovariateSpec;
use crate::covariate::{CovariateKind, Label};

const SECOND: i128 = 1_000_000_000;

/// Spells a date, given its covariate's position and its nanoseconds, or leaves that to the tree.
type ShowDate<'a> = &'a dyn Fn(usize, i128) -> Option<String>;

impl TauTree {
    /// For each leaf, the conditions that its rows meet. The crate holds no database of time zones,
    /// so dates with a zone are in UTC, and those of another calendar in days since 1970.
    pub fn rules(&self) -> Vec<String> {
        self.rules_with(&|_, _| None)
    }

    /// [`Self::rules`], where `show` may spell a date from its covariate and its nanoseconds.
    #[doc(hidden)]
    pub fn rules_with(&self, show: ShowDate) -> Vec<String> {
        let (mut rules, mut waiting) = (Vec::new(), vec![(0, Vec::new())]);
        while let Some((index, path)) = waiting.pop() {
            let Some(split) = &self.nodes[index].split else {
                let words: Vec<_> =
                    path.iter().map(|&(s, left)| self.condition(s, left, show)).collect();
                rules.push(if words.is_empty() { "all rows".into() } else { words.join(" and ") });
                continue;
            };
            for (child, left) in [(split.right, false), (split.left, true)] {
                // A later cut of a covariate on the same side is the tighter one.
                let is_implied = |&(earlier, side): &(&Split, bool)| {
                    earlier.covariate == split.covariate
                        && (side == left || matches!(split.rule, Rule::Levels { .. }))
                };
                let mut path: Vec<_> = path.iter().copied().filter(|s| !is_implied(s)).collect();
                // The two ends of a range stand together, the lower first.
                let other_end = path.iter().position(|(s, _)| s.covariate == split.covariate);
                let position = other_end.map_or(path.len(), |end| end + usize::from(left));
                path.insert(position, (split, left));
                waiting.push((child, path));
            }
        }
        rules
    }

    /// For each node, the condition that leads to it from its parent. The root's is "all rows".
    pub fn conditions(&self) -> Vec<String> {
        self.conditions_with(&|_, _| None)
    }

    /// [`Self::conditions`], with dates spelt as in [`Self::rules_with`].
    #[doc(hidden)]
    pub fn conditions_with(&self, show: ShowDate) -> Vec<String> {
        let mut conditions = vec![String::from("all rows"); self.nodes.len()];
        for split in self.nodes.iter().filter_map(|node| node.split.as_ref()) {
            conditions[split.left] = self.condition(split, true, show);
            conditions[split.right] = self.condition(split, false, show);
        }
        conditions
    }

    fn condition(&self, split: &Split, is_left: bool, show: ShowDate) -> String {
        let CovariateSpec { name, kind, levels, clock } = &self.covariates[split.covariate];
        let name = if let Label::Integer(_) = name { format!("z{name}") } else { name.to_string() };
        let bound = match (&split.rule, kind) {
            (Rule::Levels { left, right }, _) => {
                let side = if is_left { left } else { right };
                let names: Vec<_> = side.iter().map(|&c| levels[c as usize].to_string()).collect();
                return format!("{name} in {{{}}}", names.join(", "));
            }
            (Rule::AtMostWhole(0), CovariateKind::Ordered) if levels.len() == 2 => {
                return format!("{name} is {}", levels[usize::from(!is_left)]);
            }
            (&Rule::AtMost(bound), _) => number(bound),
            (&Rule::AtMostWhole(code), CovariateKind::Ordered) => levels[code as usize].to_string(),
            (&Rule::AtMostWhole(time), CovariateKind::Date) => show(split.covariate, time)
                .unwrap_or_else(|| match clock {
                    None => date(time),
                    Some(Clock::Zone(_)) => format!("{} UTC", date(time)),
                    Some(Clock::Calendar(_)) => format!("1970-01-01 + {}", duration(time)),
                }),
            (&Rule::AtMostWhole(time), CovariateKind::Duration) => duration(time),
            (Rule::AtMostWhole(bound), _) => bound.to_string(),
        };
        format!("{name} {} {bound}", if is_left { "<=" } else { ">" })
    }
}

/// Six significant digits, but never fewer than those before the point.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match value.abs() {
        0.0 | 1e-4..1e5 => rounded.to_string(),
        1e5..1e16 => value.to_string(),
        _ => format!("{rounded:e}"),
    }
}

fn date(nanoseconds: i128) -> String {
    let seconds = i64::try_from(nanoseconds.div_euclid(SECOND)).unwrap_or(i64::MAX);
    match DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(SECOND) as u32) {
        Some(moment) if moment.time() == NaiveTime::MIN => moment.date_naive().to_string(),
        Some(moment) => moment.naive_utc().to_string(),
        None => format!("1970-01-01 + {}", duration(nanoseconds)),
    }
}

/// Under a day, the form also reads as a time of day.
fn duration(nanoseconds: i128) -> String {
    let seconds = nanoseconds / SECOND;
    if nanoseconds % SECOND == 0 && (3600..86_400).contains(&seconds) {
        let parts = [(seconds / 3600, "h"), (seconds / 60 % 60, "min"), (seconds % 60, "s")];
        let shown = parts.iter().filter(|(count, _)| *count > 0);
        return shown.map(|(count, unit)| format!("{count} {unit}")).collect::<Vec<_>>().join(" ");
    }
    let units = [("days", 86_400 * SECOND), ("h", 3600 * SECOND), ("s", SECOND), ("ms", 1_000_000)];
    let (unit, size) =
        units.into_iter().find(|(_, size)| nanoseconds % size == 0).unwrap_or(("ns", 1));
    format!("{} {unit}", nanoseconds / size)
}

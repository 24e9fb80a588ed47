//! The stored form of a monitor. Every released version of it must stay readable.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Monitor;
use super::baseline::Baseline;
use super::evidence::{LONGEST_LOOK_BACK, Series};
use super::scores::WIDEST_WINDOW;
use super::season::n_waves;
use super::state::{KEPT_ROWS, Phase, State};
use crate::covariate::CovariateKind;
use crate::stored::Format;
use crate::{Error, Result};

const FORMAT: Format = Format { noun: "monitor", version: 1 };

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    format: String,
    version: u64,
    state: Cow<'a, State>,
}

impl Monitor {
    /// The whole state as JSON, which [`Self::from_json`] of this or any later release reads back.
    pub fn to_json(&self) -> String {
        let stored = Stored {
            format: FORMAT.name(),
            version: FORMAT.version,
            state: Cow::Borrowed(&self.state),
        };
        serde_json::to_string(&stored).expect("every key is text")
    }

    /// JSON of the options, the names, the clock and the last time, for a binding to label the rest.
    #[doc(hidden)]
    pub fn description(&self) -> String {
        let State { options, variables, clock, .. } = &self.state;
        serde_json::to_string(&(options, variables, clock, self.last_time()))
            .expect("every key is text")
    }

    /// Reads what [`Self::to_json`] wrote. A byte-order mark is skipped.
    ///
    /// # Errors
    /// If the text is damaged, nested too deeply or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        read(text).map_err(|reason| {
            Error::invalid("text", format!("cannot be read as a monitor: {reason}"))
        })
    }
}

fn read(text: &str) -> std::result::Result<Monitor, String> {
    let state = FORMAT.read::<Stored>(text)?.state.into_owned();
    let estimator =
        state.options.checked_estimator().map_err(|flaw| format!("it is damaged: {flaw}"))?;
    if let Some((part, _)) = checks(&state).into_iter().find(|(_, holds)| !holds) {
        return Err(format!("it is damaged: its \"{part}\" does not fit the rest"));
    }
    Ok(Monitor { noise: state.baseline.noise(), state, estimator, cautions: Vec::new() })
}

fn has_shape<T>(matrix: &[Vec<T>], rows: usize, columns: usize) -> bool {
    matrix.len() == rows && matrix.iter().all(|row| row.len() == columns)
}

/// Each part of the state, and whether it is sound.
fn checks(state: &State) -> [(&'static str, bool); 11] {
    let State { options, baseline, seasons, totals, times, thresholds, rows, .. } = state;
    let (width, kept, waves) = (state.width(), state.positions.len(), n_waves(&options.periods));
    let count = options.n_series(width);
    let are_seasons = has_shape(&seasons.margins, if waves > 0 { width } else { 0 }, waves)
        && has_shape(&seasons.scores, count, waves)
        && (seasons.variances.is_empty() || has_shape(&seasons.variances, count, waves))
        && has_shape(&seasons.covariance, waves, waves);
    let are_totals = (1..=LONGEST_LOOK_BACK.min(rows.saturating_add(1)).min(kept + 1))
        .contains(&totals.len())
        && totals.iter().all(|own| {
            [own.deviations.len(), own.shares.len(), own.waves.len()] == [count, count, waves]
        });
    let kind = times.front().map(|time| time.kind());
    let are_times = (times.is_empty() || times.len() == state.evidence.len() + 1)
        && times.iter().skip(1).zip(times).all(|(later, &earlier)| later.follows(earlier));
    let are_alarms = state.alarms.iter().all(|alarm| {
        (alarm.since_row..*rows).contains(&alarm.row)
            && [alarm.time, alarm.since].iter().all(|time| time.map(|time| time.kind()) == kind)
            && alarm.variable.is_none_or(|(column, _)| column < width)
    });
    let are_thresholds = thresholds.first().is_some_and(|first| first.0 == 0)
        && thresholds.is_sorted_by_key(|own| own.0)
        && thresholds.last().is_some_and(|last| last.0 <= *rows && last.1 == baseline.threshold);
    [
        ("positions", kept > baseline.window && (state.rows_in_state..=KEPT_ROWS).contains(&kept)),
        ("recent", state.recent.len() == kept * width),
        ("baseline", is_sound(baseline, width, count, waves)),
        ("seasons", are_seasons),
        ("totals", are_totals),
        ("evidence", state.evidence.len() == options.history.min(*rows) && *rows < usize::MAX / 2),
        ("times", are_times),
        ("clock", state.clock.is_none() || kind == Some(CovariateKind::Date)),
        (
            "phase",
            !matches!(state.phase, Phase::Learning(rows) if !(1..=KEPT_ROWS).contains(&rows)),
        ),
        ("thresholds", are_thresholds),
        ("alarms", are_alarms),
    ]
}

fn is_sound(baseline: &Baseline, width: usize, n_series: usize, waves: usize) -> bool {
    let Baseline { watched, series, .. } = baseline;
    let is_series =
        |own: &Series| (0.0..=1.0).contains(&own.weight) && own.share >= 0.0 && own.variance >= 0.0;
    (3..=WIDEST_WINDOW).contains(&baseline.window)
        && baseline.rows > baseline.window
        && watched.len() >= 2
        && watched.is_sorted_by(|a, b| a < b)
        && watched[watched.len() - 1] < width
        && has_shape(&baseline.pair_means, watched.len(), watched.len())
        && baseline.estimates.len() == watched.len()
        && baseline.mean_waves.len() == waves
        && series.len() == n_series
        && series.iter().all(is_series)
        && baseline.threshold > 0.0
}

/// Stores numbers with `null` for NaN.
pub(super) mod with_gaps {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    /// `serde_json` writes NaN as `null` by itself.
    pub fn serialize<S: Serializer>(values: &impl Serialize, to: S) -> Result<S::Ok, S::Error> {
        values.serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: FromIterator<f64>>(
        from: D,
    ) -> Result<T, D::Error> {
        let values = Vec::<Option<f64>>::deserialize(from)?;
        Ok(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
    }
}

/// Stores a measure under its name.
pub(super) mod by_name {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use crate::measure::Measure;

    pub fn serialize<S: Serializer>(measure: &Measure, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(measure)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Measure, D::Error> {
        let name = String::deserialize(from)?;
        name.parse().map_err(|_| de::Error::custom(format!("unknown measure \"{name}\"")))
    }
}

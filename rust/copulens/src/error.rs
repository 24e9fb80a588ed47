//! Every way in which a call can fail, and the warnings that a result can carry.

use std::fmt;

/// The result of any fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. `Display` numbers columns and groups; [`Error::describe`] names them.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its domain.
    #[non_exhaustive]
    InvalidArgument {
        /// The name of the argument.
        argument: &'static str,
        /// What is wrong, worded to follow the name.
        reason: String,
    },
    /// A column holds NaN where that is not allowed.
    #[non_exhaustive]
    MissingValue {
        /// The position of the column.
        column: usize,
    },
    /// A column has too little variation.
    #[non_exhaustive]
    ConstantColumn {
        /// The position of the column.
        column: usize,
        /// The group within which it is constant, if the data has groups.
        group: Option<usize>,
    },
    /// A covariate is a monotone function of a variable.
    #[non_exhaustive]
    RepeatedColumn {
        /// The position of the variable.
        column: usize,
        /// The argument that holds the covariate.
        argument: &'static str,
        /// The covariate, as in "column 'age'".
        covariate: String,
    },
    /// A sample or one of its groups is too small.
    #[non_exhaustive]
    TooFewRows {
        /// The group that is too small, if the data has groups.
        group: Option<usize>,
        /// The rows that it has.
        rows: usize,
        /// The rows that it needs.
        needed: usize,
    },
    /// All rows of a group belong to one unit.
    #[non_exhaustive]
    SingleUnit {
        /// The position of the group.
        group: usize,
    },
    /// Covariates or a season leave nothing of a column.
    #[non_exhaustive]
    ExplainedColumn {
        /// The name of the argument that holds them.
        argument: &'static str,
        /// The position of the column.
        column: usize,
    },
    /// The covariance of the estimates cannot be inverted.
    SingularCovariance,
    /// The statistic was undefined in over a fifth of the replicates.
    UndefinedReplicates,
    /// The work cannot fit in the memory that this process may use.
    #[non_exhaustive]
    OutOfMemory {
        /// What would be stored.
        work: &'static str,
        /// The bytes that it would need.
        needed: f64,
        /// The bytes that the machine has, or that the limits of the process leave.
        available: f64,
    },
    /// A stored tree could not be read.
    InvalidTree(String),
    /// The call was stopped through its `runtime::Monitor`.
    Cancelled,
}

/// The user's names for columns and groups. Those left out are shown by position.
#[derive(Debug, Clone, Default)]
pub struct Names {
    columns: Vec<String>,
    groups: Vec<String>,
}

impl Names {
    /// Names in the order of the columns of `x` and of the groups.
    pub fn new(columns: Vec<String>, groups: Vec<String>) -> Self {
        Self { columns, groups }
    }

    fn column(&self, index: usize) -> String {
        self.columns.get(index).cloned().unwrap_or_else(|| index.to_string())
    }

    fn group(&self, index: usize) -> String {
        self.groups.get(index).cloned().unwrap_or_else(|| index.to_string())
    }
}

impl Error {
    pub(crate) fn invalid(argument: &'static str, reason: impl Into<String>) -> Self {
        Self::InvalidArgument { argument, reason: reason.into() }
    }

    /// The message, with the user's names for columns and groups.
    pub fn describe(&self, names: &Names) -> String {
        match self {
            Self::InvalidArgument { argument, reason } => format!("{argument} {reason}"),
            Self::MissingValue { column } => {
                format!("column {} holds NaN; drop those rows", names.column(*column))
            }
            Self::ConstantColumn { column, group } => {
                let (within, remedy) = match group {
                    Some(group) => {
                        (format!(" in group {}", names.group(*group)), " or merge the group")
                    }
                    None => (String::new(), ""),
                };
                format!(
                    "column {} is constant{within} (or is so but for one row), so its dependence \
                     is undefined; drop the column{remedy}",
                    names.column(*column)
                )
            }
            Self::RepeatedColumn { column, argument, covariate } => format!(
                "{argument} repeats a variable: its {covariate} fixes column {} of x, which leaves \
                 no dependence to measure; drop it from {argument}",
                names.column(*column)
            ),
            Self::TooFewRows { group: Some(group), rows, needed } => format!(
                "group {} has {rows} rows, but at least {needed} are needed; merge or drop it",
                names.group(*group)
            ),
            Self::TooFewRows { group: None, rows, needed } => {
                format!("x has {rows} usable rows, but at least {needed} are needed")
            }
            Self::SingleUnit { group } => format!(
                "units has only one unit in group {}; a group needs many, so merge or drop it",
                names.group(*group)
            ),
            Self::ExplainedColumn { argument, column } => format!(
                "{argument} explains column {} wholly, so no dependence is left to study; leave \
                 that column out of x, or what repeats it out of {argument}",
                names.column(*column)
            ),
            Self::SingularCovariance => "the covariance of the estimates is singular: columns \
                are perfectly dependent, groups repeat each other, or there are too few rows or \
                units for so many variables; drop columns, use larger groups or fewer bins, or use a \
                statistic without a covariance, such as 'combined' in equal_tau_test"
                .into(),
            Self::UndefinedReplicates => "the statistic is undefined in over 20% of the \
                replicates, because groups or windows are too small or too tied; use larger ones"
                .into(),
            Self::OutOfMemory { work, needed, available } => format!(
                "{work} would need {:.2} GB of memory, but this process can have only {:.2} GB; \
                 ask for less",
                needed / 1e9,
                available / 1e9
            ),
            Self::InvalidTree(reason) => format!("cannot read the tree: {reason}"),
            Self::Cancelled => "the call was cancelled".into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(&Names::default()))
    }
}

/// A warning about a result that could be computed all the same.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Caution {
    /// Over 1% of the replicates were undefined and were drawn again.
    #[non_exhaustive]
    Redrawn {
        /// How many were drawn again.
        count: usize,
        /// How many there are.
        total: usize,
    },
    /// The method is known to miss its level on data like this.
    Unreliable(String),
    /// One column makes the method miss its level.
    #[non_exhaustive]
    InColumn {
        /// The position of the column.
        column: usize,
        /// What is wrong, worded to follow the name of the column.
        reason: String,
    },
    /// An estimate, and not a p-value, is undefined, was repaired or may mislead.
    #[non_exhaustive]
    Estimate {
        /// The position of the column that causes it, if one does.
        column: Option<usize>,
        /// What is wrong, worded to follow the name of the column if there is one.
        reason: String,
    },
    /// Some columns among many were set aside, and the others decide the result.
    #[non_exhaustive]
    Columns {
        /// The positions of the columns.
        columns: Vec<usize>,
        /// What they are, worded to follow both "it is" and "they are".
        reason: String,
    },
}

impl Caution {
    /// A warning about an estimate, which no single column causes.
    pub(crate) fn estimate(reason: impl Into<String>) -> Self {
        Self::Estimate { column: None, reason: reason.into() }
    }

    /// Whether it casts doubt on a p-value. The others concern an estimate or its meaning.
    pub fn doubts_p_value(&self) -> bool {
        !matches!(self, Self::Estimate { .. } | Self::Columns { .. })
    }

    /// The message, with the user's names for columns.
    pub fn describe(&self, names: &Names) -> String {
        match self {
            Self::Redrawn { count, total } => format!(
                "{count} of {total} replicates were undefined and were drawn again; \
                 groups or windows may be too small or too tied"
            ),
            Self::Unreliable(reason) => format!("the p-value may be wrong: {reason}"),
            Self::InColumn { column, reason } => {
                format!("the p-value may be wrong: column {} {reason}", names.column(*column))
            }
            Self::Estimate { column: Some(column), reason } => {
                format!("column {} {reason}", names.column(*column))
            }
            Self::Estimate { column: None, reason } => reason.clone(),
            Self::Columns { columns, reason } => {
                const LISTED: usize = 8;
                let listed = Vec::from_iter(columns.iter().take(LISTED).map(|&c| names.column(c)));
                let listed = listed.join(", ");
                match columns.len() {
                    1 => format!("column {listed} is {reason}"),
                    ..=LISTED => format!("columns {listed} are {reason}"),
                    count => format!("columns {listed} and {} more are {reason}", count - LISTED),
                }
            }
        }
    }
}

impl fmt::Display for Caution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(&Names::default()))
    }
}

/// Returns [`Error::InvalidArgument`] unless the condition holds. NaN fails any comparison.
macro_rules! require {
    ($condition:expr, $argument:expr, $($reason:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::invalid($argument, format!($($reason)+)));
        }
    }};
}
pub(crate) use require;

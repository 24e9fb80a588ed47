"""Every kind of labelled container, each made from a pandas DataFrame or Series."""

import importlib.util
from collections import namedtuple

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

from copulens._results import with_labels


def with_stored_index(frame):
    """A filtered frame has an index that Arrow stores as one more column."""
    return pa.table(frame.set_axis(np.arange(len(frame)) ** 2))


def as_named_tuple(series):
    return namedtuple("Point", series.index)(*series)


TABLES = {
    "pandas": lambda frame: frame,
    "dict": lambda frame: {name: series.to_numpy() for name, series in frame.items()},
    "dict of Series": dict,
    "records": lambda frame: frame.to_records(index=False),
    "masked records": lambda frame: np.ma.array(np.asarray(frame.to_records(index=False))),
    "list of dicts": lambda frame: frame.to_dict("records"),
    "list of Series": lambda frame: [row for _, row in frame.iterrows()],
    "list of named tuples": lambda frame: list(frame.itertuples(index=False)),
    "labelled array": lambda frame: with_labels(frame.to_numpy(), None, list(frame)),
    "polars": pl.from_pandas,
    "polars with a stored index": lambda frame: pl.from_arrow(with_stored_index(frame)),
    "narwhals": lambda frame: nw.from_native(pl.from_pandas(frame)),
    "arrow": pa.table,
    "arrow batch": pa.RecordBatch.from_pandas,
    "arrow with a stored index": with_stored_index,
    "arrow with a named index": lambda frame: pa.table(
        frame.set_axis(pd.Index(np.arange(len(frame)) ** 2, name="policy"))
    ),
}
VECTORS = {
    "Series": lambda series: series,
    "dict": lambda series: series.to_dict(),
    "named tuple": as_named_tuple,
    "record": lambda series: pd.DataFrame([series.to_dict()]).to_records(index=False)[0],
    "labelled array": lambda series: with_labels(series.to_numpy(), list(series.index)),
    "pandas row": lambda series: pd.DataFrame([series.to_dict()]),
    "polars row": lambda series: pl.DataFrame([series.to_dict()]),
    "arrow row": lambda series: pa.Table.from_pylist([series.to_dict()]),
}
# These hold one value per name too, but are no point: their one column has its own label.
COLUMNS = {
    "pandas column": lambda series: series.to_frame("value"),
    "arrow column": lambda series: pa.table(series.to_frame("value")),
}

if importlib.util.find_spec("xarray"):
    import xarray

    TABLES |= {"xarray matrix": xarray.DataArray, "xarray dataset": xarray.Dataset.from_dataframe}
    VECTORS |= {
        "xarray vector": xarray.DataArray,
        "xarray point": lambda series: xarray.Dataset(series.to_dict()),
    }

if importlib.util.find_spec("dask"):
    import dask.dataframe

    TABLES["dask"] = lambda frame: dask.dataframe.from_pandas(frame, npartitions=2, sort=False)
    VECTORS["dask"] = lambda series: dask.dataframe.from_pandas(series, npartitions=1, sort=False)

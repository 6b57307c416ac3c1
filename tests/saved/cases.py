"""One result of each shape that the format has. To keep the files of a new version, run

cd tests && python -m saved.cases
"""

import gzip
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import stats

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.stored.files import VERSION

X = stats.pareto(2).rvs(300, random_state=0).round(3)
YEARS = pd.date_range("1961", periods=60, freq="YS")
SEA = pd.Series(stats.gumbel_r(100, 10).rvs(60, random_state=0) + np.arange(60), YEARS).round()
FLOWS = pd.Series(X, pd.date_range("2001", periods=300, freq="7D")).rolling(3, min_periods=1).max()
TABLE = {"level": SEA.to_numpy(), "year": YEARS.year}

CASES = {
    "storms": lambda: tn.analyze(FLOWS),
    "maxima_on_a_date": lambda: tn.analyze(SEA[:25], maxima=True).at(1990),
    "rows": lambda: tn.GPD().fit(
        tn.Sample(
            -X, tail="lower", censored=X % 1 > 0.9, reported_above=-np.floor(X) // 2, years=5
        ),
        k=80,
    ),
    "parent": lambda: tn.TruncatedPareto().fit(tn.Sample(X[X < 6], years=5), k=100).parent,
    "tuned": lambda: tn.ExtendedPareto("min_variance").fit(tn.Sample(X, years=5), k=100),
    "automatic": lambda: tn.GPD().fit(tn.Sample(X, years=5)),
    "covariates": lambda: tn.GEV(location=["year"]).fit(TABLE, column="level").at(year=2020),
}


def answers(result):
    """A far level and a far return level, each with its interval."""
    level = 0.999 if result.sample.tail == "upper" else 0.001
    with gathered():
        ends = result.interval(0.9)
        return [
            *(result.quantile(level), *ends.quantile(level)),
            *(result.return_level(100), *ends.return_level(100)),
        ]


if __name__ == "__main__":
    folder, recorded = Path(__file__).with_name(f"version_{VERSION}"), {}
    folder.mkdir()  # the files of a version are never written again
    with TemporaryDirectory() as scratch, gathered():
        for name, make in CASES.items():
            result = make()
            content = result.save(Path(scratch, f"{name}.json")).read_bytes()
            (folder / f"{name}.json.gz").write_bytes(gzip.compress(content, mtime=0))
            recorded[name] = answers(result)
    (folder / "answers.json").write_text(json.dumps(recorded, indent=1) + "\n")

"""Run a notebook in a fresh process, without paying for the large imports every time."""

import multiprocessing
from functools import partial

from tailnb.studies import outputs

LARGE = "execnb.shell ipywidgets joblib matplotlib.pyplot pandas scipy.stats tailestim tqdm.auto"

if "forkserver" in multiprocessing.get_all_start_methods():
    CONTEXT = multiprocessing.get_context("forkserver")
    CONTEXT.set_forkserver_preload(LARGE.split())
else:
    CONTEXT = multiprocessing.get_context("spawn")

failure = partial(outputs.failure, context=CONTEXT)

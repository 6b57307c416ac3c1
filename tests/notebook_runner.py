"""Run a notebook in a fresh process, without paying for the large imports every time."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

LARGE = "execnb.shell ipywidgets joblib matplotlib.pyplot pandas scipy.stats tailestim tqdm.auto"

if "forkserver" in multiprocessing.get_all_start_methods():
    CONTEXT = multiprocessing.get_context("forkserver")
    CONTEXT.set_forkserver_preload(LARGE.split())
else:
    CONTEXT = multiprocessing.get_context("spawn")


def _execute(source, target):
    from execnb.shell import CaptureShell

    os.chdir(target.parent)
    os.environ["TQDM_DISABLE"] = "1"
    shell = CaptureShell(mpl_format="png")
    try:
        shell.execute(source, target, exc_stop=True)
    except Exception as error:
        return shell.prettytb() or repr(error)
    finally:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor().shutdown()
    return None


def failure(source, target):
    """Run the notebook `source` and save it as `target`. Returns the traceback, if it fails."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(1, CONTEXT) as pool:
        return pool.submit(_execute, source, target).result()

"""A real Dask cluster gives the serial results, also when a worker dies midway."""

import os

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from scipy import stats

import tailnb as tn
from tailnb.core.montecarlo import simulate
from tailnb.core.parallel import run_all


def saboteur(marker):
    class Saboteur(WorkerPlugin):
        """Kills the first worker to finish three tasks, with the results that it holds."""

        done = 0

        def transition(self, key, start, finish, **details):
            self.done += (start, finish) == ("executing", "memory")
            if self.done >= 3:
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    return Saboteur()


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # sockets of the killed workers
def test_results_on_a_cluster(tmp_path):
    x = stats.pareto(2).rvs(24_000, random_state=0)
    x[::2000] = np.nan
    table = pd.DataFrame(x.reshape(24, -1).T).assign(flat=1.0)  # every other column gets a note
    for name, column in table.items():
        column.dropna().to_frame("loss").to_parquet(tmp_path / f"{name}.parquet")
    jobs = {
        "simulate": lambda: simulate(lambda x: tn.analyze(x).xi, stats.t(3), n=200, runs=24),
        "series": lambda: tn.analyze_each(table),
        "array": lambda: tn.largest(da.from_array(x[x > 0], chunks=500), keep=300),
        "files": lambda: tn.largest(tmp_path, keep=300),
    }
    serial = {name: job() for name, job in jobs.items()}

    def same(name):
        found = jobs[name]()
        return found.equals(serial[name]) if name == "series" else np.all(found == serial[name])

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert os.getpid() not in set(run_all(os.getpid, [()] * 4, workers=1))
        for name in jobs:
            assert same(name), name
        for name in ("simulate", "series", "array"):
            client.wait_for_workers(2)
            client.register_plugin(saboteur(tmp_path / f"{name}.died"), name="saboteur")
            assert same(name) and (tmp_path / f"{name}.died").exists(), name


def test_largest_inside_a_task_does_not_wait_for_a_free_worker(tmp_path):
    import dask.array as da

    (tmp_path / "a.csv").write_text("loss\n5.5\n7.5\n")
    settings = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with Client(processes=False, n_workers=1, threads_per_worker=1, **settings) as client:
        of_files = client.submit(lambda: tn.largest(tmp_path, "loss").n)
        of_array = client.submit(lambda: tn.largest(da.arange(100, chunks=10)).n)
        assert (of_files.result(timeout=60), of_array.result(timeout=60)) == (2, 100)

"""Two Dask workers against one, on the coverage study's fits. It needs two idle cores."""

import argparse
import time

from distributed import Client
from measure import machine

from bayescde.studies.coverage import LIGHT
from bayescde.studies.replicate import replicate
from bayescde.studies.runner import Runner, Task, local_cluster


def fit(number):
    case = {"truth": "own", "method": LIGHT.environment.fit, "years": 34.0, "number": number}
    return Task(replicate, case | {"study": LIGHT, "candidate": False})


def timed(cluster, tasks):
    start = time.perf_counter()
    results = Runner(scheduler=cluster.scheduler_address).run(tasks)
    assert all("percentiles" in own for own in results), results
    return time.perf_counter() - start, results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=12)
    tasks = [fit(number) for number in range(parser.parse_args().records)]
    print(machine())
    with local_cluster(2) as cluster:
        start = time.perf_counter()
        with Client(cluster) as client:
            client.gather(
                [
                    client.submit(replicate, workers=[worker], pure=False, **tasks[0].arguments)
                    for worker in client.nthreads()
                ]
            )
        print(
            f"Importing, compiling and a first fit, once on each worker: {time.perf_counter() - start:.1f} s"
        )
        two, shared = timed(cluster, tasks)
        cluster.scale(1)
        while len(cluster.workers) > 1:
            time.sleep(0.1)
        one, alone = timed(cluster, tasks)
    print(f"{len(tasks)} records: one worker {one:.1f} s, two workers {two:.1f} s")
    print(f"Ratio {one / two:.2f}")
    print(f"The results are {'equal' if shared == alone else 'DIFFERENT'}")


if __name__ == "__main__":
    main()

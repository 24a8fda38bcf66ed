"""One day of spillovers, the network and DCC for 200 simulated names, through the commands.

python -m benchmarks.service.wide [--backfill DAYS]
"""

import argparse
import time

from benchmarks.harness import report, require_agreement
from benchmarks.service.deployment import DAILY, ONLY_DAILY, deployment
from benchmarks.service.panels import wide

DAYS = 720
NAMES, SECONDS, MEGABYTES = 200, 20, 2000
BYTES_STORED = """
    SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class
    WHERE relkind = 'r' AND starts_with(relname, 'result_')
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backfill", type=int, default=10, metavar="DAYS", help="default: 10")
    backfill = max(parser.parse_args().backfill, 1)
    sample = wide(DAYS + backfill, NAMES)
    days = sample.quotes.index.date
    with deployment(sample.configuration) as site:
        site.load(sample.quotes)
        ((empty,),) = site.query(BYTES_STORED)
        # The backfill comes first, so that no compiling is left for the day.
        many = site.measure(
            "estimate", *ONLY_DAILY, "--from", days[-1 - backfill], "--to", days[-2]
        )
        one = site.measure("estimate", *ONLY_DAILY, "--from", days[-1])
        nodes = site.query("SELECT value FROM indices WHERE name = 'nodes'")
        whole = nodes.count((NAMES,)) + nodes.count((len(site.panel.banks),))
        require_agreement(
            "Runs with every name, and runs due,", len(DAILY) * (backfill + 1) - whole, 0
        )
        ((full,),) = site.query(BYTES_STORED)
        # Without a configuration the service only serves, and leaves the earlier days alone.
        (site.command.cwd / "spillwatch.toml").unlink()
        with site.command.serve() as service:
            service.get("/metrics")
            start = time.perf_counter()
            page = service.get("/metrics").text
            scrape = time.perf_counter() - start

    what = f"One day of {NAMES} names"
    figure = f"{one.seconds:.1f} s, and {one.cpu_seconds:.1f} s of CPU"
    report(what, figure, f"{SECONDS} s", one.seconds < SECONDS)
    report(what, f"{one.megabytes:.0f} MB", f"{MEGABYTES} MB", one.megabytes < MEGABYTES)
    figure = f"{many.megabytes:.0f} MB, in {many.seconds:.0f} s"
    report(f"A backfill of {backfill} days", figure, f"{MEGABYTES} MB", many.megabytes < MEGABYTES)
    print(f"Results take {(full - empty) / (backfill + 1) / 1e6:.1f} MB a day, with their indexes.")
    series = sum(not line.startswith("#") for line in page.splitlines())
    episodes = page.count("\nspillwatch_episode_seen")
    print(f"/metrics takes {scrape:.2f} s for {series:,} series, with {episodes} open episodes.")


if __name__ == "__main__":
    main()

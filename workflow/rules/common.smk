import bisect
import re

from fadeout.pipeline import logs, plans
from fadeout.pipeline.running.session import planned

# The edition is a checksum of these rules as they were shipped. An edit of your own leaves it be.
RUN = planned(workflow, config, edition="086db213")

RESULTS = RUN.results_in_rules
STUDY = f"{RESULTS}/{{study}}"
TILE = f"{STUDY}/tiles/{{part}}.nc"
ORDERS = f"{STUDY}/.orders/{{part}}.zip"
CROSSINGS = f"{STUDY}/crossings/{{part}}.json"
SUMMARY = f"{STUDY}/summary.nc"
LOGS = f"{STUDY}/logs"
FIT = f"{RESULTS}/fits/{{fit}}"
SEARCHES = f"{RESULTS}/.searches"


envvars:
    "FADEOUT_PYTHON",
    "FADEOUT_RUN",


wildcard_constraints:
    study="|".join(map(re.escape, RUN.studies)) or "(?!)",
    fit="|".join(map(re.escape, RUN.fits)) or "(?!)",
    model="|".join(map(re.escape, RUN.searches)) or "(?!)",
    part=r"\d+",


def job(arguments):
    """The command for a job of fadeout.pipeline. Its warnings and errors also reach the console."""
    command = f'"$FADEOUT_PYTHON" -P -m fadeout.pipeline {arguments}'
    # With -C the shell overwrites no file, and Snakemake has removed a log that was fadeout's.
    start = f"(set -C; echo '{logs.HEADING}' > {{log:q}}) && "
    return start + command + " 2>&1 >> {log:q} | tee -a -- {log:q} >&2"


def plan_of(wildcards):
    if "fit" in wildcards.keys():
        return RUN.fits[wildcards.fit]
    if "model" in wildcards.keys():
        return RUN.searches[wildcards.model]
    return RUN.studies[wildcards.study]


def spec(kind):
    """A spec is named by the hash of all that a job's numbers depend on."""
    return lambda wildcards: local(plan_of(wildcards)["specs"][kind])


def parts(stage, pattern):
    def paths(wildcards):
        count = len(plan_of(wildcards)["seconds"][stage])
        return [pattern.format(study=wildcards.study, part=f"{n:04}") for n in range(count)]

    return paths


def prepared_tiles(wildcards):
    """The first, and their number."""
    return plan_of(wildcards)["preparations"][int(wildcards.part)]


def orders_of_tile(wildcards):
    firsts = [first for first, _ in plan_of(wildcards)["preparations"]]
    part = bisect.bisect_right(firsts, int(wildcards.part)) - 1
    return ORDERS.format(study=wildcards.study, part=f"{part:04}")


def minutes(stage):
    def limit(wildcards, attempt):
        seconds = plan_of(wildcards)["seconds"][stage][int(wildcards.get("part", 0))]
        return plans.minutes(seconds, attempt)

    return limit


def megabytes(stage):
    return lambda wildcards, attempt: plans.megabytes(
        plan_of(wildcards)["megabytes"][stage], attempt
    )


def in_report(path, subcategory):
    """Marks a file for snakemake --report."""
    return report(path, category="{study}", subcategory=subcategory)


def whole_specs():
    return [local(plan["specs"]["whole"]) for plan in RUN.studies.values()]


def fit_specs():
    return [local(plan["specs"]["fit"]) for plan in RUN.fits.values()]


def studies_with_scenarios():
    return [name for name, plan in RUN.studies.items() if plan["seconds"]["scenarios"]]

# storeplan: from measured series to a storage plan, its dispatch and a report.

from snakemake.utils import min_version

min_version("9.0")


include: "rules/common.smk"
include: "rules/built.smk"
include: "rules/series.smk"
include: "rules/scenarios.smk"
include: "rules/network.smk"
include: "rules/invest.smk"
include: "rules/dispatch.smk"
include: "rules/sweep.smk"
include: "rules/validation.smk"
include: "rules/adequacy.smk"
include: "rules/pathway.smk"
include: "rules/results.smk"
include: "rules/report.smk"
include: "rules/deferral.smk"
include: "rules/paper.smk"
include: "rules/items.smk"


rule all:
    default_target: True
    input:
        jobs.reports,

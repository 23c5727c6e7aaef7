"""The first step of a deferral study: a battery for every stage, control and technology."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from storeplan.deferral.battery import Size, overload_mw
from storeplan.deferral.foresight import least_with_foresight
from storeplan.deferral.hvac import HvacRun
from storeplan.deferral.site import Site
from storeplan.deferral.sizing import cheapest_size
from storeplan.series.record import Record
from storeplan.study.schema.study import Study


def _strain(site: Site, flow_mw: np.ndarray, hvac: HvacRun | None) -> dict[str, float]:
    """What a flow does to the line, and the HVAC units to the rooms, before any battery."""
    beyond_mw = np.abs(overload_mw(flow_mw, site.spec.limit_mw))
    edges = np.flatnonzero(np.diff(beyond_mw > 0, prepend=False, append=False))
    outside_c = hvac.outside_band_c if hvac else np.zeros(1)
    return {
        "peak_import_mw": max(0.0, float(flow_mw.max())),
        "peak_export_mw": max(0.0, float(-flow_mw.min())),
        "overload_mw": float(beyond_mw.max()),
        "overload_hours": np.count_nonzero(beyond_mw) * site.step_hours,
        "overload_mwh": float(beyond_mw.sum()) * site.step_hours,
        "longest_overload_hours": (edges[1::2] - edges[::2]).max(initial=0) * site.step_hours,
        "discomfort_hours": np.count_nonzero(outside_c) * site.step_hours,
        "discomfort_c": float(outside_c.max()),
    }


def size_options(study: Study, record: Record) -> pd.DataFrame:
    """Each option's size. A size is NaN where no battery will do."""
    site = Site.of(study, record)
    thermostats = site.buildings.thermostats if site.buildings else None
    rows, asked = [], []
    for stage in site.stages:
        flow_mw = site.flow_mw(stage)
        variants = [(False, flow_mw, thermostats)]
        if site.buildings and overload_mw(flow_mw, site.spec.limit_mw).any():
            variants.append((True, *site.controlled(stage)))
        for controlled, flow_mw, hvac in variants:
            duty, strain = site.duty(flow_mw), _strain(site, flow_mw, hvac)
            for technology in site.spec.technologies:
                labels = {"case": stage.case, "stage": stage.label, "year": stage.year}
                option = {"hvac_control": controlled, "technology": technology.name}
                rows.append(labels | option | strain | _columns(cheapest_size(duty, technology)))
                asked.append((duty, technology))
    ideal = pd.DataFrame(map(_columns, least_with_foresight(asked, study.solver)))
    return pd.DataFrame(rows).astype({"year": "Int64"}).join(ideal.add_prefix("foresight_"))


def _columns(size: Size | None) -> dict[str, float]:
    return asdict(size or Size(math.nan, math.nan))

"""The networks of several scenarios as one stochastic network."""

from collections.abc import Sequence

import pandas as pd
import pypsa

from storeplan.model.case import Case
from storeplan.outputs.export.components import off_default


def joined(networks: Sequence[pypsa.Network], case: Case) -> pypsa.Network:
    """They have the same components. The first becomes the whole."""
    if len(networks) == 1:
        return networks[0]
    by_name, static, dynamic = dict(zip(case.names, networks, strict=True)), {}, {}
    for kind in (each.name for each in networks[0].components if not each.name.endswith("Type")):
        tables = {name: each.components[kind].static for name, each in by_name.items()}
        static[kind] = pd.concat(tables, names=["scenario"])
        defaults = networks[0].components[kind].defaults
        for key in networks[0].components[kind].dynamic:
            # What varies in one scenario is a series in all.
            varying = [name for each in networks for name in each.components[kind].dynamic[key]]
            if len(names := pd.Index(varying, name="name").unique()):
                series = {
                    name: each.get_switchable_as_dense(kind, key, inds=names)
                    for name, each in by_name.items()
                }
                table = pd.concat(series, names=["scenario", "name"], axis=1)
                dynamic[kind, key] = off_default(table, defaults.at[key, "default"])
    whole = networks[0]
    whole.set_scenarios(dict(zip(case.names, case.weights.tolist(), strict=True)))
    for kind, table in static.items():
        whole.components[kind].static = table
    for (kind, key), table in dynamic.items():
        whole.components[kind].dynamic[key] = table
    return whole

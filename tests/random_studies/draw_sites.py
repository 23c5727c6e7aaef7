"""What the families whose subject is sites add: limits on how their stores may be used."""


def draw_sites(frame, system):
    for store in system["storage"]:
        store.shared("ramp_mw_per_hour", 0.4, (0.3, 1.5), frame.mw / frame.step_hours)

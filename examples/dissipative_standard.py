"""Cross the edge of the dissipative standard map's 1/2 tongue."""

import precorbits as po

damped = po.load_map("dissipative-standard", {"kappa": "0.8", "lambda": "0.5"})
for mu in ("0.25", "0.255", "0.3"):
    try:
        orbits = po.find_orbits(damped.with_parameters(mu=mu), "1/2")
    except po.NotFoundError as error:
        print(f"mu = {mu}: {error}")
    else:
        print(f"mu = {mu}: {', '.join(orbit.stability for orbit in orbits)}")

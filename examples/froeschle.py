"""The orbits of the Froeschlé map with rotation vector (4/7, 5/7), and their stability types."""

import precorbits as po

coupled = po.load_map("froeschle", {"kappa1": "0.5", "kappa2": "0.3", "epsilon": "0.05"})
for orbit in po.find_orbits(coupled, "4/7,5/7"):
    print(f"{orbit.stability:<22} trace = {orbit.trace.str(20, radius=False)}")

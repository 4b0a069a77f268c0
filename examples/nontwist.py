"""Both chains of the nontwist map's 1/2 orbits, before and after the hyperbolic pair collides."""

import precorbits as po

for b in ("0.1", "0.3"):
    print(f"b = {b}")
    for orbit in po.find_orbits(po.load_map("nontwist", {"a": "0.51", "b": b}), "1/2"):
        y, residue = (value.str(12, radius=False) for value in (orbit.point["y"], orbit.residue))
        print(f"  {orbit.stability:<10}  y = {y}  R = {residue}")

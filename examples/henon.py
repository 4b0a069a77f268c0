"""Count the short periodic orbits of the Hénon map, and prove that the box holds no other."""

import precorbits as po

henon = po.load_map("henon")
for period in range(1, 8):
    found = po.find_orbits(henon, period, search="x=-1.5..1.5,y=-0.45..0.45", complete=True)
    print(f"period {period}: {len(found)}")

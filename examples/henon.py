"""Count the short periodic orbits of the Hénon map. Each is proved; that none is missed is not."""

import precorbits as po

henon = po.load_map("henon")
for period in range(1, 8):
    try:
        count = len(po.find_orbits(henon, period, search="x=-1.5..1.5,y=-0.4..0.4"))
    except po.NotFoundError:
        count = 0
    print(f"period {period}: {count}")

"""Type a potential, prove both 55/89 orbits, save the certificate, and check it again."""

import precorbits as po

kicked = po.twist_map(potential="-k*cos(x)", mod="2*pi", parameters={"k": "0.96"})
orbits = po.find_orbits(kicked, "55/89", kind="both", digits=30)
print(orbits)
print("Mather's flux:", orbits.flux)

orbits.save("orbits.json")
for orbit in po.verify("orbits.json"):
    print(orbit.kind, orbit.residue.str(30))

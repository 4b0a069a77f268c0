"""`--around`: the orbits that go round an elliptic fixed point."""

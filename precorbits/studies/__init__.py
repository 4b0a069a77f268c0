"""Studies of many orbits: Greene's criterion, continuation, invariant circles, scans."""

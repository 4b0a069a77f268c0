"""The stable and unstable manifolds of a saddle in two dimensions."""

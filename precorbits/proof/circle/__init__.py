"""An invariant circle lies near a Fourier series: docs/proofs/circle.md."""

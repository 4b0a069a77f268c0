"""From text to syntax trees, derivatives and evaluators. It knows nothing of maps."""

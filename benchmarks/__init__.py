"""Speed and memory. Run from the checkout: python -m benchmarks.speed, .scale or .studies."""

"""The paper's empirical claims, each with a test that could fail. `python -m benchmarks claims` prints them."""

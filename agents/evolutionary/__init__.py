"""(1+λ) evolutionary algorithms. They differ in how many bits they flip."""

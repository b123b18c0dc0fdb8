"""Problems from CNF, WCNF, MaxCut and QUBO files."""

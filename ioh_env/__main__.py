"""`python -m ioh_env` is the `ioh-env` command."""

import sys

from ioh_env.cli import main

if __name__ == "__main__":
    sys.exit(main())

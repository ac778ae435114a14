"""`python -m clsc` is the `clsc` command."""

import sys

from clsc.cli import main

sys.exit(main())

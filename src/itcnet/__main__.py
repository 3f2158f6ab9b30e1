"""`python -m itcnet`."""

import sys

from itcnet.cli import main

sys.exit(main())

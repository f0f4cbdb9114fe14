import sys

from metacli.cli import main

sys.exit(main())

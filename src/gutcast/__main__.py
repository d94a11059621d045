import sys

from gutcast.cli import main

sys.exit(main())

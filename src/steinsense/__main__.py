import sys

from steinsense.cli.main import main

sys.exit(main())

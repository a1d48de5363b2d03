"""``python -m sirlib`` is the ``sirlib`` command."""

from sirlib._cli import main

raise SystemExit(main())

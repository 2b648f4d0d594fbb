from refugia.cli import main

raise SystemExit(main())

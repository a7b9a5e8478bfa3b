from feasibility.cli import main

raise SystemExit(main())

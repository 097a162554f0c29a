from strokebox.cli.main import main

raise SystemExit(main())

from mac_cli.cli.main import main

main()

from pmc.cli.main import main

main()

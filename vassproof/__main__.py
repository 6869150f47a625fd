from vassproof.cli.main import main

main()
